"""Write a run's files."""

import json
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path

import pandas as pd

from blockmodel.basics.messages import speaking, translated
from dumpplan.building.site import Site
from dumpplan.closure.landform import Landform
from dumpplan.exports.blocks import write_block_exports
from dumpplan.exports.closure import plan_landform, write_land, write_landform
from dumpplan.exports.filling import Filling
from dumpplan.exports.paraview import write_scene
from dumpplan.exports.ramps import write_ramps
from dumpplan.exports.routes import write_routes
from dumpplan.exports.sections import write_stability
from dumpplan.exports.strings import lift_advances, write_strings
from dumpplan.exports.surfaces import write_surfaces
from dumpplan.exports.tipping import tipping_table
from dumpplan.report import closure, stability
from dumpplan.report.elements.sections import Alert, Section
from dumpplan.report.pack import write_pack
from dumpplan.report.page import write_report
from dumpplan.report.summary import summary
from dumpplan.report.workbook import write_workbook
from dumpplan.results import tables
from dumpplan.results.outcome import Outcome, Plans
from mineio.writers.csv_table import write_csv
from planner.rules.problem import Placements


def write_plan(outcome: Outcome, folder: Path, lang: str = "en") -> None:
    # Only the report needs the baselines, so another core plans them while the files are written. The two
    # share prepared geometries, which is safe once they have been used.
    with ThreadPoolExecutor(1) as pool:
        _write_plan(outcome, pool.submit(copy_context().run, lambda: outcome.baselines), folder, lang)


def _write_plan(outcome: Outcome, baselines: Future[Plans], folder: Path, lang: str) -> None:
    site, plan = outcome.site, outcome.solution.placements
    with outcome.steps("write", outcome.method):
        for name in ("blocks", "placements", "flows", "stages", "pit_flows"):
            if (table := getattr(outcome, name)) is not None:
                write_csv(folder / f"{name}.csv", table)
        filling = Filling(site, plan, outcome.blocks)
        write_scene(filling, folder)
        write_block_exports(filling, folder)
        write_ramps(site, folder)
    with outcome.steps("surfaces", outcome.method):
        write_surfaces(site, plan, folder)
        advances = lift_advances(site, plan, outcome.histories)
        write_strings(site, plan, outcome.histories, advances, folder)
        write_routes(site, plan, folder)
        write_csv(folder / "tipping.csv", tipping := tipping_table(site.problem, plan))
    with outcome.steps("closure", outcome.method):
        write_csv(folder / "periods.csv", outcome.periods_with_land)
        write_land(outcome.land, folder)
        if landform := plan_landform(site, plan, outcome.histories):
            write_landform(site, landform, folder)
    with outcome.steps("baselines"):
        baselines.result()
    with outcome.steps("stability", outcome.method):
        write_stability(outcome.stability, folder)
        _ = outcome.weak_slopes  # the search for remedies is slow, so it belongs to this step
    with outcome.steps("report", outcome.method), speaking(lang):
        topics = _topics(outcome, landform)
        if site.spec.export.pack:
            write_pack(folder / "pack.html", outcome, tipping, advances)
        write_report(folder / "report.html", outcome, filling, topics, {})
        write_workbook(folder / "plan.xlsx", outcome, topics)
    with speaking("en"):  # programs read it
        text = json.dumps(summary(outcome), indent=2, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")


def _topics(outcome: Outcome, landform: Landform | None) -> list[Section]:
    """The report's sections on stability and land, with their hazards, in the current language."""
    topics = [
        (stability.section(outcome), outcome.weak_slopes),
        (closure.section(outcome, landform), outcome.land.hazards),
    ]
    return [
        section._replace(
            alerts=[*(Alert(translated(text), hazard=True) for text in hazards), *section.alerts]
        )
        for section, hazards in topics
    ]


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


def write_comparison(outcomes: Plans, folder: Path, lang: str = "en") -> None:
    for method, outcome in outcomes.items():
        if isinstance(outcome, Outcome):
            (folder / method).mkdir()
            write_plan(outcome, folder / method, lang)
    best = outcomes["optimal"]
    assert isinstance(best, Outcome)
    filling = Filling(best.site, best.solution.placements, best.blocks)
    landform = plan_landform(best.site, best.solution.placements, best.histories)
    with speaking(lang):
        write_report(folder / "report.html", best, filling, _topics(best, landform), outcomes)
    with speaking("en"):
        write_csv(folder / "comparison.csv", comparison_table(outcomes))


def comparison_table(outcomes: Plans) -> pd.DataFrame:
    """A row for each method. `gap` is to the bound that `optimal` proved, which holds for them all."""
    best = outcomes["optimal"]
    assert isinstance(best, Outcome)
    bound, baseline = best.solution.bound, best.baselines["baseline"]
    rows = [
        {"method": method, "note": translated(plan)}
        if isinstance(plan, str)
        else {
            "method": method,
            "value": plan.solution.value,
            "saving": None if isinstance(baseline, str) else plan.saving_over(baseline).share,
            "gap": 1 - bound / plan.solution.value if bound is not None and plan.solution.value else None,
            "work": plan.total("work"),
            "cost": plan.total("cost"),
            "seconds": plan.steps.seconds["solve"],
            "note": " ".join(map(translated, plan.solution.notes)),
        }
        for method, plan in outcomes.items()
    ]
    table = pd.DataFrame(
        rows, columns=["method", "value", "saving", "gap", "work", "cost", "seconds", "note"]
    )
    return table.astype({"saving": float, "gap": float})
