"""Put report.html together."""

from pathlib import Path
from typing import Any

from blockmodel.basics.messages import translated
from dumpplan.exports.filling import Filling
from dumpplan.report import assumptions, headline, sheets
from dumpplan.report.charts import Charts
from dumpplan.report.headline import Plans
from dumpplan.report.scene import scene_data
from dumpplan.report.templates import asset, render
from dumpplan.report.words import Words
from dumpplan.results.outcome import Outcome

SCRIPTS = ("blocks.js", "ways.js", "scene.js", "maps.js", "page.js")
SCRIPT_WORDS = (
    *(
        "play",
        "pause",
        "north",
        "no_webgl",
        "from_above",
        "unused",
        "block",
        "period",
        "dump",
        "lift",
        "strip",
    ),
    *("material", "room", "volume", "block_haul", "block_rise", "cost", "tipped_from", "dump_haul"),
)


def write_report(
    path: Path, outcome: Outcome, filling: Filling, baselines: Plans, lang: str, compared: Plans | None = None
) -> None:
    """With `compared`, the page also sets those methods side by side."""
    site, periods = outcome.site, outcome.site.problem.periods
    say, scene = Words(lang, site.spec.cost.currency), scene_data(filling)
    charts = Charts(outcome, compared or baselines, say).sections()
    staged = (compared or {}).get("staged")
    page = render(
        asset("report.html"),
        lang,
        title=say("title"),
        say=say,
        name=site.spec.name,
        subtitle=say(
            "subtitle",
            first=periods[0].label,
            last=periods[-1].label,
            volume=f"{say.amount(outcome.total('volume'))} m³",
            blocks=f"{(filling.period >= 0).sum():,}",
            method=say(outcome.method),
        ),
        cards=headline.cards(outcome, baselines, say),
        notes=headline.notes(outcome, baselines),
        comparison=compared and sheets.comparison_sheet(outcome, compared, say),
        colourings=_colourings(scene, say),
        coarsened=_coarsened(scene, len(filling.table), say),
        charts=charts,
        dumps=sheets.dump_sheet(outcome, say),
        ramps=sheets.ramp_sheet(outcome, say),
        at_work=sheets.working_sheet(outcome, say),
        driven=any(site.ramps),
        flows=sheets.flow_sheet(outcome, say, by_period=False),
        years=sheets.year_sheet(outcome, say),
        periods=None if sheets.is_yearly(outcome) else sheets.period_sheet(outcome, say),
        stages=sheets.stage_sheet(staged if isinstance(staged, Outcome) else outcome, say),
        facts=assumptions.facts(outcome, say),
        read=assumptions.reading_sheet(site, say),
        warnings=[translated(warning) for warning in site.account.warnings],
        designs=[assumptions.design_sheet(site, say), assumptions.material_sheet(site, say)],
        scene=scene,
        figures={chart.key: chart._asdict() for section in charts.values() for chart in section},
        words={key: say(key) for key in SCRIPT_WORDS} | {"lift_number": say("lift_number", lift="#")},
        style=asset("report.css"),
        script="\n".join(map(asset, SCRIPTS)),
    )
    path.write_bytes(page.encode("utf-8", "replace"))


def _colourings(scene: dict[str, Any], say: Words) -> list[tuple[str, str]]:
    """The first is the one shown. A plan within one year is better told apart by period."""
    count = {key: len(names) for key, names in scene["names"].items()}
    keys = (
        ["year"]
        if count["period"] == count["year"]
        else ["year", "period"][:: 1 if count["year"] > 1 else -1]
    )
    keys += ["dump", *(["material"] if count["material"] > 1 else []), "lift"]
    return [*((key, say(key)) for key in keys), ("haul", say("block_haul")), ("rate", say("unit_cost"))]


def _coarsened(scene: dict[str, Any], blocks: int, say: Words) -> str:
    step, shown = max(d["step"] for d in scene["dumps"]), sum(d["count"] for d in scene["dumps"])
    return say("coarsened", step=step, shown=f"{shown:,}", blocks=f"{blocks:,}") if step > 1 else ""
