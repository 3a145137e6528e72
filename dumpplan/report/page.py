"""Put report.html together."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from blockmodel.basics.messages import tr
from dumpplan.exports.filling import Filling
from dumpplan.report import assumptions, benches, comparison, headline, tables
from dumpplan.report.charts import PeriodCharts
from dumpplan.report.elements.amounts import amount
from dumpplan.report.elements.labels import heading
from dumpplan.report.elements.sections import Part, Section, Text
from dumpplan.report.elements.templates import render
from dumpplan.report.scene import scene_data
from dumpplan.results.outcome import Outcome, Plans

SCRIPTS = ("blocks.js", "figures.js", "surroundings.js", "scene.js", "map_drawing.js", "maps.js", "page.js")


def write_report(
    path: Path, outcome: Outcome, filling: Filling, topics: Sequence[Section], compared: Plans
) -> None:
    """`topics` are the sections on stability and land. `compared` has each method's plan, if any."""
    site, periods = outcome.site, outcome.site.problem.periods
    scene = scene_data(filling) | {"benchFlows": benches.flow_charts(outcome)}
    page = render(
        "report.html",
        site.spec.name,
        tr("Waste dump plan"),
        _sections(outcome, topics, compared),
        SCRIPTS,
        headline.alerts(site.account.warnings),
        notes=outcome.notes,
        subtitle=tr(
            "{first} to {last} · {volume} into {blocks} blocks · method: {method}",
            first=periods[0].label,
            last=periods[-1].label,
            volume=f"{amount(outcome.total('volume'))} m³",
            blocks=f"{(filling.period >= 0).sum():,}",
            method=tr(outcome.method),
        ),
        cards=headline.cards(outcome),
        colourings=_colourings(scene, site.spec.cost.currency),
        coarsened=_coarsened(scene, len(filling.table)),
        scene=scene,
    )
    path.write_bytes(page.encode("utf-8", "replace"))


def _sections(outcome: Outcome, topics: Sequence[Section], compared: Plans) -> list[Section]:
    charts = PeriodCharts(outcome, outcome.baselines | compared)
    volumes = _present(
        charts.volumes(),
        charts.room_left(),
        tables.dump_table(outcome),
        tables.phase_table(outcome),
        charts.flows(),
        tables.flow_table(outcome, by_period=False),
    )
    costs = [*charts.against("work", "cost"), *charts.savings(), *charts.against("haul", "rise")]
    charted = ["fuel", "co2", "open_area"]  # and the tables would be too wide to print
    years = _present(
        tables.year_table(outcome, charted),
        None if tables.is_yearly(outcome) else tables.period_table(outcome, charted),
        Text(tr("Costs are undiscounted. Volumes are m³ in the dump."), "hint"),
    )
    staged = compared.get("staged")
    return [
        comparison.section(outcome, compared),
        Section("years", tr("By year"), years),
        Section("volumes", tr("Where the waste goes"), volumes),
        benches.section(outcome),
        *topics,
        _ramps(outcome),
        Section("costs", tr("Work and cost"), costs),
        Section("cover", tr("Acid-forming rock"), charts.against("open_area")),
        Section("trucks", tr("Trucks"), charts.against("hours", "fleet", "fuel", "co2")),
        _stages(staged if isinstance(staged, Outcome) else outcome),
        *assumptions.sections(outcome),
    ]


def _present(*parts: Part | None) -> list[Part]:
    return [part for part in parts if part is not None]


def _ramps(outcome: Outcome) -> Section:
    floor = tr(
        "No ramps could give a shorter haul to the same blocks than the floor: the straight distance from an "
        "entrance, or the climb at the steepest grade."
    )
    heads = tr(
        "A tip head is a separate stretch of one level that takes waste in the period. They need not all be "
        "worked at once."
    )
    ramps = tables.ramp_table(outcome)
    parts = _present(
        ramps,
        Text(floor, "hint"),
        tables.earthworks_table(outcome),
        tables.working_table(outcome),
        Text(heads, "hint"),
    )
    return Section("ramps", ramps.title, parts)


def _stages(outcome: Outcome) -> Section:
    hint = tr("From the staged method: each stage's quantity, and what each dump takes of it, in m³.")
    table = tables.stage_table(outcome)
    return Section("stages", tr("Decision stages"), [Text(hint, "hint"), table] if table else [])


def _colourings(scene: dict[str, Any], currency: str) -> list[tuple[str, str]]:
    """The first is the one shown. A plan within one year is better told apart by period."""
    count = {key: len(names) for key, names in scene["names"].items()}
    keys = (
        ["year"]
        if count["period"] == count["year"]
        else ["year", "period"][:: 1 if count["year"] > 1 else -1]
    )
    keys += [
        "dump",
        *(key for key in ("phase", "material") if count[key] > 1),
        "lift",
        "block_haul",
        "unit_cost",
    ]
    return [(key, heading(key, currency)) for key in keys]


def _coarsened(scene: dict[str, Any], blocks: int) -> str:
    step, shown = max(d["step"] for d in scene["dumps"]), sum(d["count"] for d in scene["dumps"])
    if step == 1:
        return ""
    return tr(
        "To keep this page light, the view and the maps show one column of blocks in {step} each way, drawn "
        "wider: {shown} of {blocks} blocks. Charts and tables count every block.",
        step=step,
        shown=f"{shown:,}",
        blocks=f"{blocks:,}",
    )
