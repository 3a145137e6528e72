"""What a plan rests on, for whoever has the report but not the project file."""

import pandas as pd

from blockmodel.basics.messages import joined, phrase, tr
from dumpplan.building.site import Site
from dumpplan.report.elements.amounts import currency_name, money
from dumpplan.report.elements.labels import METHODS, Column, objective_name
from dumpplan.report.elements.sections import ReportTable, Section
from dumpplan.results.outcome import Outcome
from mineio.files.reference import FileRef
from mineio.project import schema

SITE_RULES = {
    "opens": phrase("opens {value}"),
    "closes": phrase("closes after {value}"),
    "max_volume": phrase("at most {value} m³ a period"),
    "max_rise": phrase("rises at most {value} m a period"),
    "land_cost": phrase("land costs {value} per m²"),
    "materials": phrase("takes only {value}"),
    "exclude": phrase("keeps out of a zone in {value}"),
    "as_built": phrase("starts from the survey {value}"),
    "after": phrase("starts when {value} is full"),
    "tip_height": phrase("faces up to {value} m"),
    "active_lifts": phrase("at most {value} lifts at work"),
}
ADVANCE = {"strips": phrase("by strips"), "lifts": phrase("lift by lift"), "free": phrase("in any order")}
COLUMNS = {
    "top": Column(phrase("Top, m"), "plain"),
    "lift_height": Column(phrase("Lift, m"), "plain"),
    "face_angle": Column(phrase("Face, °"), "plain"),
    "berm_width": Column(phrase("Berm, m"), "plain"),
    "lag": Column(phrase("Lag, m"), "plain"),
    "ramp_grade": Column(phrase("Ramp grade"), "share"),
    "ramps": Column(phrase("Ramps")),
    "advance": Column(phrase("Advance")),
    "site_rules": Column(phrase("Site rules")),
    "swell": Column(phrase("Swell"), "plain"),
    "density": Column(phrase("Density, t per bank m³"), "plain"),
    "cover": Column(phrase("Cover, m"), "plain"),
    "cover_within": Column(phrase("May lie open, periods")),
}


def sections(outcome: Outcome) -> list[Section]:
    site = outcome.site
    terms = ReportTable("", [tr("Item"), tr("Value")], ["plain"] * 2, [list(row) for row in facts(outcome)])
    headings = [tr("File"), tr("Read as"), tr("Used"), tr("Not used")]
    rows = [list(record.values()) for record in site.account.records()]
    return [
        Section("inputs", tr("Inputs and assumptions"), [terms, _dump_table(site), _material_table(site)]),
        Section(
            "read", tr("What was read"), [ReportTable("", headings, ["plain"] * 4, rows)] if rows else []
        ),
    ]


def facts(outcome: Outcome) -> list[tuple[str, str]]:
    site, spec = outcome.site, outcome.site.spec
    grid = site.problem.blocks.dumps[0].grid
    size = {"count": f"{len(site.problem.blocks):,}", "dx": _number(grid.dx), "dy": _number(grid.dy)}
    haul = {
        "source": tr("One way, loaded, from the source: pit, road, ramp and across the lift"),
        "entrance": tr("One way, loaded, from the dump's entrance: ramp and across the lift"),
    }
    limits = tr(
        "The plan passed an audit of volumes, support, access and site rules. Drainage is not checked, "
        "beyond a warning of dammed hollows. Costs come from the rates above and any land cost, and include "
        "nothing else."
    )
    return [
        (tr("Files"), ", ".join(dict.fromkeys(path.name for path in site.inputs))),
        (tr("Coordinates"), tr("Local mine grid") if site.crs is None else site.crs.name),
        (tr("Block model"), tr("{count} blocks, each {dx} × {dy} m and one lift high", **size)),
        (tr("Method"), tr(METHODS[outcome.method])),
        (tr("Minimised"), objective_name(spec.objective, spec.discount_rate)),
        (tr("Discount rate"), f"{spec.discount_rate * 100:g}%"),
        (tr("Haul"), haul[spec.haul_from]),
        (tr("Rates"), _rates(spec)),
        (tr("Earthworks"), _earthworks(site)),
        *(_truck(spec.truck) if spec.truck else []),
        (tr("Limits"), limits),
    ]


def _rates(spec: schema.ProjectFile) -> str:
    """Those in force, which are not 0."""
    rates = spec.rates
    values = {key: _number(rate) for key, rate in rates._asdict().items()}
    values["currency"] = currency_name(spec.cost.currency)
    terms = [
        (rates.base, tr("{base} {currency} per m³", **values)),
        (
            rates.per_km,
            tr("{per_km} {currency} per m³ for each km beyond {base_km} km", **values)
            if rates.base_km
            else tr("{per_km} {currency} per m³ for each km", **values),
        ),
        (rates.per_m_rise, tr("{per_m_rise} {currency} per m³ for each metre climbed", **values)),
        (rates.per_hour, tr("{per_hour} {currency} per truck hour", **values)),
        (rates.per_litre, tr("{per_litre} {currency} per litre of fuel", **values)),
    ]
    listed = joined("; ", [text for rate, text in terms if rate]) or "0"
    if spec.has_own_rates:
        return listed
    return tr(
        "{rates}. The project gives no rates, so these are defaults, from a Chinese coal mine in 2018.",
        rates=listed,
    )


def _earthworks(site: Site) -> str:
    rate = money(site.earthworks_rate, site.spec.cost.currency, digits=2)
    if site.spec.cost.earthworks is not None:
        return tr("{rate} per m³ of natural ground that is cut or banked for a ramp", rate=rate)
    return tr(
        "{rate} per m³ of natural ground that is cut or banked for a ramp. The project gives no price, so "
        "this is an assumption.",
        rate=rate,
    )


def _truck(truck: schema.Truck) -> list[tuple[str, str]]:
    values = {key: _number(value) for key, value in truck if isinstance(value, int | float)}
    make = tr(
        "{payload} t payload, {empty_mass} t empty, up to {max_speed} km/h; {hours_per_year} h a year each; "
        "{fuel_per_kwh} litres per kWh and {idle_fuel} an hour; {co2_per_litre} kg of CO₂ a litre. Speeds "
        "are steady, with no bunching on the road.",
        **values,
    )
    limits = {
        "max_speed_downhill": tr("{max_speed_downhill} km/h downhill", **values),
        "max_speed_dump": tr("{max_speed_dump} km/h on the dump", **values),
    }
    speeds = [
        text
        if key in truck.model_fields_set
        else tr("{limit} (an assumption: the project sets none)", limit=text)
        for key, text in limits.items()
    ]
    rows = [(tr("Trucks"), make), (tr("Speed limits"), joined("; ", speeds))]
    if truck.max_hours is not None:
        rows.append((tr("Truck hours a period, at most"), values["max_hours"]))
    return rows


def _dump_table(site: Site) -> ReportTable:
    rows = [
        {
            "dump": dump.name,
            **{key: getattr(shape, key) for key in ("top", "lift_height", "face_angle", "berm_width")},
            "lag": round(rules.lag, 1),
            "ramp_grade": dump.ramp_grade,
            "ramps": tr("from the pit walls") if d in site.backfill else _ramps(dump),
            "advance": tr(ADVANCE[dump.advance]),
            "site_rules": _site_rules(dump) or None,
        }
        for d, (dump, shape, rules) in enumerate(
            zip(site.spec.dump, site.shapes, site.problem.dumps, strict=True)
        )
    ]
    return ReportTable.of("", pd.DataFrame(rows).dropna(axis="columns", how="all"), columns=COLUMNS)


def _ramps(dump: schema.Dump) -> str:
    width = _number(dump.road_width)
    return (
        tr("Automatic, {width} m wide", width=width)
        if dump.ramps == "auto"
        else tr("Drawn, {width} m wide", width=width)
    )


def _site_rules(dump: schema.Dump) -> str:
    given = [(text, value) for key, text in SITE_RULES.items() if (value := getattr(dump, key))]
    return joined("; ", [tr(text, value=_setting(value)) for text, value in given])


def _material_table(site: Site) -> ReportTable:
    rows = [(m.name, m.swell, m.density, m.cover, m.cover_within) for m in site.waste.materials]
    table = pd.DataFrame(rows, columns=["material", "swell", "density", "cover", "cover_within"])
    return ReportTable.of("", table.dropna(axis="columns", how="all"), columns=COLUMNS)


def _number(value: float) -> str:
    return f"{value:,.12g}"


def _setting(value: object) -> str:
    if isinstance(value, FileRef):
        return ", ".join(tile.file.name for tile in value.each)
    if isinstance(value, list):
        return ", ".join(value)
    return _number(value) if isinstance(value, float) else str(value)
