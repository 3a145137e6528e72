"""The schedule as streams of waste: m³ in the dump, by source, material and period."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, concerning, warn
from blockmodel.basics.messages import tr
from blockmodel.basics.periods import Period
from dumpplan.reading.names import find_name
from mineio.project import schema
from mineio.schedule.entries import Row, read_schedule
from mineio.schedule.headings import name_in
from planner.rules.problem import Stream


@dataclass(frozen=True)
class Waste:
    periods: tuple[Period, ...]
    materials: tuple[schema.Material, ...]
    streams: tuple[Stream, ...]
    volume: Floats  # each of these is [stream, period]
    pit_haul: Floats
    pit_rise: Floats


def read_waste(spec: schema.ProjectFile) -> Waste:
    assert spec.schedule is not None
    sources = [source.name for source in spec.source]
    schedule = read_schedule(spec.schedule, sources, [material.name for material in spec.material])
    named = {(row.material or "waste").strip().casefold(): row.material or "waste" for row in schedule.rows}
    materials = spec.material or [schema.Material(name=name) for name in named.values()]
    names = [material.name for material in materials]
    loads: dict[tuple[Stream, int], list[tuple[float, float, float]]] = defaultdict(list)
    doubts: dict[str, str] = {}
    for row in schedule.rows:
        if row.amount == 0:
            continue
        with concerning("schedule", spec.schedule.file):
            s = _which(row.source or name_in(row.heading, sources), sources, "source", row)
            m = _which(row.material or name_in(row.heading, names), names, "material", row)
        source, material = spec.source[s], materials[m]
        volume = _in_the_dump(row, material, f"material[{m}]" if spec.material else "")
        if doubt := _doubt_swell(row, material):
            doubts.setdefault(f"material[{m}].swell", doubt)
        haul, rise = (
            source.haul if row.haul is None else row.haul,
            source.rise if row.rise is None else row.rise,
        )
        loads[Stream(s, m), row.period].append((volume, haul, rise))
    for key, doubt in doubts.items():
        warn(doubt, key=key)
    if not loads:
        raise InputError(
            tr(
                "{file}: the schedule holds no waste. Give at least one period a volume.",
                file=spec.schedule.file,
            ),
            key="schedule",
        )
    streams = sorted({stream for stream, _ in loads})
    table = np.zeros((3, len(streams), len(schedule.periods)))
    for k, stream in enumerate(streams):
        table[1:, k] = [[spec.source[stream.source].haul], [spec.source[stream.source].rise]]
    for (stream, period), rows in loads.items():
        volumes, *lengths = np.transpose(rows)
        # The mean haul and rise by volume keep the haul work of rows that are added.
        means = (length[0] + np.average(length - length[0], weights=volumes) for length in lengths)
        table[:, streams.index(stream), period] = volumes.sum(), *means
    return Waste(schedule.periods, tuple(materials), tuple(streams), *table)


def _in_the_dump(row: Row, material: schema.Material, key: str) -> float:
    """`key` is that of the material's table, or empty if the project has none."""
    if row.unit == "t":
        if material.density is None:
            raise InputError(
                tr(
                    '{place}: the schedule is in tonnes, so "{name}" needs a density. '
                    "Add a [[material]] table with its name and density in t per bank m³.",
                    place=row.place,
                    name=material.name,
                ),
                key=f"{key}.density" if key else "material",
            )
        return row.amount / material.density * material.swell
    if row.measure == "bank" and "swell" not in material.model_fields_set:
        raise InputError(
            tr(
                "{place}: the schedule is in bank measure, and rock takes more room once it is dug. Give "
                '"{name}" a swell, the m³ in the dump for each bank m³, in a [[material]] table of that '
                "name. A swell of 1 is allowed.",
                place=row.place,
                name=material.name,
            ),
            key=f"{key}.swell" if key else "material",
        )
    return row.amount * material.swell


def _doubt_swell(row: Row, material: schema.Material) -> str | None:
    if row.unit == "t" and "swell" not in material.model_fields_set:
        return tr(
            '"{name}" has a density but no swell, so it is taken to be as dense in the dump as in the '
            "ground. Give its swell, or 1 if the density is that in the dump.",
            name=material.name,
        )
    if row.measure == "loose" and material.swell > 1:
        return tr(
            '{place}: the schedule is in loose measure, yet the swell of "{name}" enlarges it again by '
            "{swell:g}. Check that this is meant.",
            place=row.place,
            name=material.name,
            swell=material.swell,
        )
    return None


def _which(name: str | None, known: list[str], column: str, row: Row) -> int:
    if name is None and len(known) > 1:
        raise InputError(
            tr(
                "{place}: the project has several to choose from ({names}), so each row of the schedule must "
                'name one. Add a "{column}" column, or put the name in the heading.',
                place=row.place,
                names=", ".join(known),
                column=column,
            )
        )
    return 0 if name is None else find_name(name, known, column, row.place)
