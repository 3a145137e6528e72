"""Write a run's files."""

import json
from pathlib import Path

import pandas as pd

from blockmodel.basics.messages import speaking, translated
from dumpplan.building.site import Site
from dumpplan.exports.blocks import write_block_exports
from dumpplan.exports.filling import Filling
from dumpplan.exports.lines import write_lines
from dumpplan.exports.paraview import write_scene
from dumpplan.exports.ramps import write_ramps
from dumpplan.exports.surfaces import write_surfaces
from dumpplan.report.page import write_report
from dumpplan.report.sections import Section
from dumpplan.report.workbook import write_workbook
from dumpplan.results import tables
from dumpplan.results.outcome import BASELINES, Outcome, Plans
from mineio.writers.csv_table import write_csv
from planner.rules.problem import Placements


def write_plan(outcome: Outcome, folder: Path, lang: str = "en") -> None:
    with outcome.steps("baselines"):
        baselines = outcome.baselines
    _write_plan(outcome, baselines, folder, lang)


def _write_plan(outcome: Outcome, baselines: Plans, folder: Path, lang: str) -> None:
    site, plan = outcome.site, outcome.solution.placements
    with outcome.steps("write", outcome.method):
        for name in ("blocks", "placements", "flows", "periods", "stages"):
            if (table := getattr(outcome, name)) is not None:
                write_csv(folder / f"{name}.csv", table)
        filling = Filling(site, plan, outcome.blocks)
        write_scene(filling, folder)
        write_block_exports(filling, folder)
        write_ramps(site, folder)
    with outcome.steps("surfaces", outcome.method):
        write_surfaces(site, plan, folder)
        write_lines(site, plan, folder)
    with outcome.steps("report", outcome.method), speaking(lang):
        topics = _topics(outcome)
        write_report(folder / "report.html", outcome, filling, baselines, topics)
        write_workbook(folder / "plan.xlsx", outcome, baselines, topics)
    with speaking("en"):  # programs read it
        text = json.dumps(outcome.summary(), indent=2, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")


def _topics(outcome: Outcome) -> list[Section]:
    """The report's sections that only some sites have, in the current language."""
    return []


def write_blocks(site: Site, folder: Path) -> None:
    """The block model with no plan."""
    with site.steps("write"):
        nothing = Placements.joined([])
        filling = Filling(site, nothing, tables.block_table(site.problem, nothing))
        write_csv(folder / "blocks.csv", filling.table)
        write_scene(filling, folder)
        write_block_exports(filling, folder)
        write_ramps(site, folder)
        write_csv(folder / "capacity.csv", tables.capacity_table(site))


def write_comparison(outcomes: dict[str, Outcome | str], folder: Path, lang: str = "en") -> None:
    baselines = {method: outcomes[method] for method in BASELINES}
    for method, outcome in outcomes.items():
        if isinstance(outcome, Outcome):
            (folder / method).mkdir()
            _write_plan(outcome, baselines, folder / method, lang)
    best = outcomes["optimal"]
    assert isinstance(best, Outcome)
    filling = Filling(best.site, best.solution.placements, best.blocks)
    with speaking(lang):
        write_report(folder / "report.html", best, filling, baselines, _topics(best), outcomes)
    with speaking("en"):
        write_csv(folder / "comparison.csv", comparison_table(outcomes))


def comparison_table(outcomes: dict[str, Outcome | str]) -> pd.DataFrame:
    """A row for each method. `gap` is to the bound that `optimal` proved, which holds for them all."""
    best = outcomes.get("optimal")
    bound = best.solution.bound if isinstance(best, Outcome) else None
    rows: list[dict[str, object]] = []
    for method, outcome in outcomes.items():
        if isinstance(outcome, str):
            rows.append({"method": method, "note": translated(outcome)})
            continue
        value = outcome.solution.value
        row: dict[str, object] = {
            "method": method,
            "value": value,
            "gap": None if bound is None or not value else 1 - bound / value,
        }
        row |= {"work": outcome.total("work"), "cost": outcome.total("cost")}
        rows.append(
            row
            | {
                "seconds": outcome.steps.seconds["solve"],
                "note": " ".join(map(translated, outcome.solution.notes)),
            }
        )
    table = pd.DataFrame(rows, columns=["method", "value", "gap", "work", "cost", "seconds", "note"])
    return table.astype({"gap": float})
