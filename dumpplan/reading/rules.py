"""The project file's rules and truck, matched to the schedule's periods and materials."""

import math
from pathlib import Path

from blockmodel.basics.errors import InputError, concerning
from blockmodel.basics.messages import tr
from dumpplan.reading.names import find_name, first_period, period_range
from dumpplan.reading.waste import Waste
from mineio.project import schema
from planner.rules.problem import DumpRules
from planner.rules.trucks import Truck

LAG_BEYOND_FACE = 50.0  # m

Moves = list[tuple[int, list[float]]]  # where a source is, from each of these periods on


def dump_rules(path: Path, dump: schema.Dump, waste: Waste) -> DumpRules:
    place = tr('{path}, dump "{name}"', path=path, name=dump.name)
    with concerning(".opens" if dump.opens is not None else ".closes"):
        is_open = period_range(dump.opens, dump.closes, waste.periods, place)
    names = [material.name for material in waste.materials]
    with concerning(".materials"):
        takes = dump.materials and frozenset(
            find_name(name, names, "material", place) for name in dump.materials
        )
    face = dump.lift_height / math.tan(math.radians(dump.face_angle))
    return DumpRules(
        name=dump.name,
        lag=face + LAG_BEYOND_FACE if dump.lag is None else dump.lag,
        advance=dump.advance,
        strips_per_stage=dump.strips_per_stage,
        opens=is_open.start,
        closes=is_open.stop - 1,
        max_volume=dump.max_volume or math.inf,
        max_rise=dump.max_rise or math.inf,
        land_cost=dump.land_cost,
        materials=takes or None,
        active_lifts=dump.active_lifts,
    )


def source_moves(source: schema.Source, waste: Waste) -> Moves:
    place = tr('source "{name}", moves', name=source.name)
    moves = [(first_period(move.period, waste.periods, place), move.at) for move in source.moves]
    return sorted([(0, source.at), *moves], key=lambda move: move[0])


def make_truck(path: Path, spec: schema.ProjectFile, waste: Waste) -> Truck | None:
    if spec.truck is None:
        return None
    for stream in waste.streams:
        if (material := waste.materials[stream.material]).density is None:
            raise InputError(
                tr(
                    '{path}: a truck\'s payload is in tonnes, so "{name}" needs a density. '
                    "Add a [[material]] table with its name and density in t per bank m³.",
                    path=path,
                    name=material.name,
                ),
                key=next(
                    (
                        f"material[{n}].density"
                        for n, each in enumerate(spec.material)
                        if each.name == material.name
                    ),
                    "material",
                ),
            )
    speeds = spec.truck.speeds and tuple((row.grade, row.loaded, row.empty) for row in spec.truck.speeds)
    return Truck(**{**spec.truck.model_dump(exclude={"cost_per_hour", "fuel_price"}), "speeds": speeds})


def refuse_foreign_default_rates(spec: schema.ProjectFile) -> None:
    if not spec.has_own_rates and spec.cost.currency.upper() not in ("CNY", "RMB", "元", "人民币"):
        raise InputError(
            tr(
                "[cost] is in {currency} but gives no rates, and the default rates are in CNY. Give per_km, "
                "and base and per_m_rise if you pay them.",
                currency=spec.cost.currency,
            ),
            key="cost.per_km",
        )
