"""Each value of a project against what mines have. A doubt is a warning: the value is used as given."""

from collections.abc import Iterator
from itertools import pairwise

from blockmodel.basics.errors import warn
from blockmodel.basics.messages import joined, tr
from dumpplan.reading.waste import Waste
from mineio.files.reference import Table
from mineio.project import schema

Doubt = tuple[str, str]  # the warning, and the key that it is about
STEEPEST_ROAD = 0.25
UPRIGHT = 90.0  # the sides of an idealised dump, which nobody types by mistake
# Wide on purpose: outside these a value is more likely in another unit than true. Zero always passes.
USUAL: dict[type[Table], dict[str, tuple[float, float, str]]] = {
    schema.ProjectFile: {
        "discount_rate": (0.005, 0.3, ""),
        "road_snap": (0.001, 50, "m"),
        "road_reach": (0.5, 5000, "m"),
    },
    schema.Cost: {"base_km": (0, 50, "km")},
    schema.Material: {"swell": (0.9, 2, ""), "density": (1.1, 5.5, "t/m³"), "cover": (0.2, 50, "m")},
    schema.Dump: {
        "lift_height": (1, 150, "m"),
        "face_angle": (10, 50, "°"),
        "berm_width": (0.5, 300, "m"),
        "strip_width": (1, 5000, "m"),
        "lag": (1, 5000, "m"),
        "ramp_grade": (0.02, STEEPEST_ROAD, ""),
        "max_rise": (0.2, 500, "m"),
    },
    schema.Truck: {
        "payload": (5, 500, "t"),
        "efficiency": (0.4, 1, ""),
        "rolling_resistance": (0.005, 0.2, ""),
        **dict.fromkeys(
            ("max_speed", "max_speed_loaded", "max_speed_downhill", "max_speed_dump"), (4, 100, "km/h")
        ),
        "load_minutes": (0.3, 30, "min"),
        "tip_minutes": (0.1, 15, "min"),
        "wait_minutes": (0, 45, "min"),
        "hours_per_year": (800, 8784, "h"),
        "fuel_per_kwh": (0.1, 0.6, "L/kWh"),
        "idle_fuel": (0, 300, "L/h"),
        "co2_per_litre": (0.1, 4, "kg/L"),
    },
    schema.Speed: {"grade": (0, 0.35, ""), "loaded": (2, 100, "km/h"), "empty": (2, 100, "km/h")},
}


def doubt_values(spec: schema.ProjectFile, waste: Waste) -> None:
    doubts = [*_unusual(spec), *_pit_hauls(spec, waste), *_gaps(spec, waste), *_rates(spec.cost)]
    for doubt, key in dict([*doubts, *(_truck(spec.truck) if spec.truck else ())]).items():
        warn(doubt, key=key)


def _unusual(spec: schema.ProjectFile) -> Iterator[Doubt]:
    tables: list[tuple[str, str, Table]] = [("", "", spec), ("[cost] ", "cost.", spec.cost)]
    tables += [(f'[[material]] "{m.name}", ', f"material[{n}].", m) for n, m in enumerate(spec.material)]
    tables += [(f'[[dump]] "{d.name}", ', f"dump[{n}].", d) for n, d in enumerate(spec.dump)]
    if spec.truck:
        speeds = enumerate(spec.truck.speeds or [])
        tables.append(("[truck] ", "truck.", spec.truck))
        tables += [("[truck] speeds, ", f"truck.speeds[{n}].", row) for n, row in speeds]
    for place, path, table in tables:
        for key, (low, high, unit) in USUAL[type(table)].items():
            value = getattr(table, key)
            if value and not low <= abs(value) <= high and (key, value) != ("face_angle", UPRIGHT):
                doubt = tr(
                    "{key} = {value:g} is outside what mines have, {low:g} to {high}. It is used as given.",
                    key=place + key,
                    value=value,
                    low=low,
                    high=f"{high:g} {unit}".strip(),
                )
                yield joined(" ", filter(None, [doubt, _hint(key)])), path + key


def _hint(key: str) -> str:
    if key == "swell":
        return tr("It is a factor: for 25% write 1.25.")
    if key == "face_angle":
        return tr("It is in degrees: for a slope of 1 in 1.5 write 33.7.")
    if key in ("discount_rate", "ramp_grade", "rolling_resistance", "grade", "efficiency"):
        return tr("It is a fraction: for 8% write 0.08.")
    return ""


def _pit_hauls(spec: schema.ProjectFile, waste: Waste) -> Iterator[Doubt]:
    """From the project file or the schedule. The first doubt of each source is enough."""
    for number, source in enumerate(spec.source):
        mine = [k for k, stream in enumerate(waste.streams) if stream.source == number]
        moved = waste.volume[mine] > 0
        for haul, rise in zip(waste.pit_haul[mine][moved], waste.pit_rise[mine][moved], strict=True):
            told = {"name": source.name, "haul": haul, "rise": rise}
            if haul and rise > STEEPEST_ROAD * haul:
                doubt = tr(
                    'Source "{name}": a haul of {haul:g} m in the pit cannot climb {rise:g} m. Both are in '
                    "metres, not km.",
                    **told,
                )
                yield doubt, f"source[{number}].haul"
            elif 0 < haul < 20 or haul > 50_000:
                doubt = tr(
                    'Source "{name}": a haul of {haul:,g} m in the pit is outside what mines have. It is in '
                    "metres, not km.",
                    **told,
                )
                yield doubt, f"source[{number}].haul"
            elif rise > 1500:
                doubt = tr(
                    'Source "{name}": a rise of {rise:,g} m is more than any pit is deep. It is the height '
                    "climbed, not an elevation.",
                    **told,
                )
                yield doubt, f"source[{number}].rise"
            else:
                continue
            break


def _gaps(spec: schema.ProjectFile, waste: Waste) -> Iterator[Doubt]:
    """A mistyped year stands apart from the others. A winter with no mining does not."""
    least = 1 if len(waste.periods) > 2 else 2  # years; two periods set no rhythm
    gaps = [(a, b) for a, b in pairwise(waste.periods) if b.start - a.start - a.length > least - 1e-6]
    for early, late in gaps[:1]:
        doubt = tr(
            "{file} jumps from {early} to {late}. Check for a mistyped or missing year; if nothing is mined "
            "in between, give those years 0.",
            file=spec.schedule.file.name if spec.schedule else tr("The schedule"),
            early=early.label,
            late=late.label,
        )
        yield doubt, "schedule"


def _rates(cost: schema.Cost) -> Iterator[Doubt]:
    """Only their ratio can be judged in every currency. A metre of rise costs what 10 to 30 m of haul do."""
    if cost.per_km and cost.per_m_rise and cost.per_km < cost.per_m_rise:
        doubt = tr(
            "[cost] per_m_rise = {rise:g} makes a metre of climb dearer than a kilometre of haul (per_km = "
            "{haul:g}). Check their units.",
            rise=cost.per_m_rise,
            haul=cost.per_km,
        )
        yield doubt, "cost.per_m_rise"


def _truck(truck: schema.Truck) -> Iterator[Doubt]:
    if not 0.2 <= truck.empty_mass / truck.payload <= 1.5:
        doubt = tr(
            "[truck] empty_mass = {mass:g} t does not suit a payload of {payload:g} t: most trucks weigh 0.4 "
            "to 1 times what they carry.",
            mass=truck.empty_mass,
            payload=truck.payload,
        )
        yield doubt, "truck.empty_mass"
    elif truck.power and not 1.5 <= truck.power / (truck.payload + truck.empty_mass) <= 20:
        doubt = tr(
            "[truck] power = {power:g} kW does not suit a loaded mass of {mass:g} t: most trucks have 4 to 8 "
            "kW a tonne.",
            power=truck.power,
            mass=truck.payload + truck.empty_mass,
        )
        yield doubt, "truck.power"
