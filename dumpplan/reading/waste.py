"""The schedule as streams of waste: m³ in the dump, by source, material and period."""

from dataclasses import dataclass

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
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
    sources = [source.name for source in spec.source]
    schedule = read_schedule(spec.schedule, sources + [material.name for material in spec.material])
    named = {(row.material or "waste").strip().casefold(): row.material or "waste" for row in schedule.rows}
    materials = spec.material or [schema.Material(name=name) for name in named.values()]
    names = [material.name for material in materials]
    loads: dict[tuple[Stream, int], tuple[float, float, float]] = {}
    for row in schedule.rows:
        if row.amount == 0:
            continue
        s = _which(row.source or name_in(row.part or "", sources), sources, "source", row)
        m = _which(row.material or name_in(row.part or "", names), names, "material", row)
        source, material = spec.source[s], materials[m]
        if row.unit == "t" and material.density is None:
            raise InputError(
                tr(
                    '{place}: the schedule is in tonnes, so "{name}" needs a density. '
                    "Add a [[material]] table with its name and density in t per bank m³.",
                    place=row.place,
                    name=material.name,
                )
            )
        volume = row.amount / (material.density or 1 if row.unit == "t" else 1) * material.swell
        pit = (source.haul if row.haul is None else row.haul, source.rise if row.rise is None else row.rise)
        before = loads.get((Stream(s, m), row.period), (0.0, *pit))
        if before[1:] != pit:
            raise InputError(
                tr(
                    "{place}: another row gives this source and material a different haul or rise in the "
                    "same period. Merge the rows, or make them two sources.",
                    place=row.place,
                )
            )
        loads[Stream(s, m), row.period] = (before[0] + volume, *pit)
    if not loads:
        raise InputError(
            tr(
                "{file}: the schedule holds no waste. Give at least one period a volume.",
                file=spec.schedule.file,
            )
        )
    streams = sorted({stream for stream, _ in loads})
    table = np.zeros((3, len(streams), len(schedule.periods)))
    for k, stream in enumerate(streams):
        table[1:, k] = [[spec.source[stream.source].haul], [spec.source[stream.source].rise]]
    for (stream, period), values in loads.items():
        table[:, streams.index(stream), period] = values
    return Waste(schedule.periods, tuple(materials), tuple(streams), *table)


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
