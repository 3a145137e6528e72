"""What a plan rests on, for whoever has the report but not the project file."""

import pandas as pd

from dumpplan.building.site import Site
from dumpplan.report.headline import RATES, default_rates
from dumpplan.report.sheets import Sheet, sheet
from dumpplan.report.words import Words
from dumpplan.results.outcome import Outcome
from mineio.files.reference import FileRef

SITE_RULES: tuple[str, ...] = (
    "opens",
    "closes",
    "max_volume",
    "max_rise",
    "land_cost",
    "materials",
    "exclude",
    "as_built",
)
SITE_RULES += ("after", "tip_height", "active_lifts")
SAID_AS = {"active_lifts": "most_lifts"}  # that key is a heading


def facts(outcome: Outcome, say: Words) -> list[tuple[str, str]]:
    site, spec = outcome.site, outcome.site.spec
    grid, count = site.problem.blocks.dumps[0].grid, f"{len(site.problem.blocks):,}"
    rows = [
        ("files", ", ".join(dict.fromkeys(path.name for path in site.inputs))),
        ("crs", say("local_grid") if site.crs is None else site.crs.name),
        ("block_size", say("block_size_is", count=count, dx=_number(grid.dx), dy=_number(grid.dy))),
        ("method", say(f"{outcome.method}_is")),
        ("nearest", say("nearest_is")),
        ("greedy", say("greedy_is")),
        ("objective", say.objective(spec.objective, spec.discount_rate)),
        ("discount_rate", f"{spec.discount_rate * 100:g}%"),
        ("haul_from", say(f"haul_from_{spec.haul_from}")),
        ("rates", say("rates_are", **{key: _number(getattr(spec.rates, key)) for key in RATES})),
    ]
    if unset := default_rates(outcome):
        rows.append(("note", say("rates_default", keys=", ".join(unset))))
    if spec.truck is not None:
        figures = {key: _number(value) for key, value in spec.truck if isinstance(value, int | float)}
        rows.append(("trucks", say("truck_is", **figures)))
        if spec.truck.max_hours is not None:
            rows.append(("max_hours", figures["max_hours"]))
    return [(say(key).capitalize(), text) for key, text in [*rows, ("limits", say("limits_are"))]]


def reading_sheet(site: Site, say: Words) -> Sheet:
    headings = [say(f"read_{key}") for key in ("file", "role", "used", "unused")]
    rows = [list(record.values()) for record in site.account.records()]
    return Sheet(say("what_was_read"), headings, ["plain"] * len(headings), rows)


def design_sheet(site: Site, say: Words) -> Sheet:
    rows = [
        {
            "dump": dump.name,
            **{key: getattr(shape, key) for key in ("top", "lift_height", "face_angle", "berm_width")},
            "lag": round(rules.lag, 1),
            "ramp_grade": dump.ramp_grade,
            "ramps_are": say(f"ramps_{_kind(dump.ramps)}", width=_number(dump.road_width)),
            "advance": say(f"advance_{dump.advance}"),
            "site_rules": "; ".join(
                say(SAID_AS.get(key, key), value=_setting(value))
                for key in SITE_RULES
                if (value := getattr(dump, key))
            ),
        }
        for dump, shape, rules in zip(site.spec.dump, site.shapes, site.problem.dumps, strict=True)
    ]
    table = pd.DataFrame(rows)
    table = table if any(table["site_rules"]) else table.drop(columns="site_rules")
    return sheet("inputs", table, say, form="plain")


def material_sheet(site: Site, say: Words) -> Sheet:
    rows = [(m.name, m.swell, m.density, m.cover, m.cover_within) for m in site.waste.materials]
    table = pd.DataFrame(rows, columns=["material", "swell", "density", "cover_depth", "cover_within"])
    return sheet("inputs", table.dropna(axis="columns", how="all"), say, form="plain")


def _kind(ramps: object) -> str:
    return "estimated" if ramps is None else "auto" if ramps == "auto" else "drawn"


def _number(value: float) -> str:
    return f"{value:,.12g}"


def _setting(value: object) -> str:
    if isinstance(value, FileRef):
        return ", ".join(tile.file.name for tile in value.each)
    if isinstance(value, list):
        return ", ".join(value)
    return _number(value) if isinstance(value, float) else str(value)
