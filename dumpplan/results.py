"""Write a run's files."""

import json
from pathlib import Path

import pandas as pd

from dumpplan import tables
from dumpplan.exports.blocks import write_block_exports
from dumpplan.exports.filling import Filling
from dumpplan.exports.paraview import write_scene
from dumpplan.outcome import Outcome
from dumpplan.site import Site
from mineio.writers.csv_table import write_csv
from planner.problem import Placements


def write_plan(outcome: Outcome, folder: Path, lang: str = "en") -> None:
    with outcome.steps("write", outcome.method):
        for name in ("blocks", "placements", "flows", "periods", "stages"):
            if (table := getattr(outcome, name)) is not None:
                write_csv(folder / f"{name}.csv", table)
        filling = Filling(outcome.site, outcome.solution.placements, outcome.blocks)
        write_scene(filling, folder)
        write_block_exports(filling, folder)
    text = json.dumps(outcome.summary(), indent=2, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")


def write_blocks(site: Site, folder: Path) -> None:
    """The block model with no plan."""
    with site.steps("write"):
        nothing = Placements.joined([])
        filling = Filling(site, nothing, tables.block_table(site.problem, nothing))
        write_csv(folder / "blocks.csv", filling.table)
        write_scene(filling, folder)
        write_block_exports(filling, folder)
        write_csv(folder / "capacity.csv", tables.capacity_table(site.problem))


def write_comparison(outcomes: dict[str, Outcome | str], folder: Path, lang: str = "en") -> None:
    for method, outcome in outcomes.items():
        if isinstance(outcome, Outcome):
            (folder / method).mkdir()
            write_plan(outcome, folder / method, lang)
    write_csv(folder / "comparison.csv", comparison_table(outcomes))


def comparison_table(outcomes: dict[str, Outcome | str]) -> pd.DataFrame:
    """A row for each method. `gap` is to the bound that `optimal` proved, which holds for them all."""
    best = outcomes.get("optimal")
    bound = best.solution.bound if isinstance(best, Outcome) else None
    rows = []
    for method, outcome in outcomes.items():
        if isinstance(outcome, str):
            rows.append({"method": method, "note": outcome})
            continue
        value = outcome.solution.value
        row = {
            "method": method,
            "value": value,
            "gap": None if bound is None or not value else 1 - bound / value,
        }
        row |= {"work": outcome.total("work"), "cost": outcome.total("cost")}
        rows.append(
            row | {"seconds": outcome.steps.seconds["solve"], "note": " ".join(outcome.solution.notes)}
        )
    table = pd.DataFrame(rows, columns=["method", "value", "gap", "work", "cost", "seconds", "note"])
    return table.astype({"gap": float})
