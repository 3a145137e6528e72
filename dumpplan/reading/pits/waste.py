"""The pits' waste beside the schedule's, on one timeline. Each parcel of a period is a stream."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, concerning
from blockmodel.basics.messages import tr
from blockmodel.basics.periods import Period
from blockmodel.pits.blocks import bench_floors
from blockmodel.pits.parcels import Parcel, gather
from dumpplan.reading.pits.blocks import ScheduledBlocks, scheduled_blocks
from dumpplan.reading.waste import Waste, read_waste
from mineio.pits.block_file import read_block_file
from mineio.project import schema
from mineio.schedule.period_names import LAST_NUMBER
from mineio.schedule.timeline import MAX_PERIODS
from planner.rules.problem import Stream

MAX_STREAMS = 200  # of one pit


class PitWaste(NamedTuple):
    model: ScheduledBlocks
    floor: Floats  # of each row's bench
    bench_height: float
    faces: dict[tuple[int, int], Floats]  # x, y, z of each parcel, by stream and period
    ore_faces: list[Parcel]  # of all that is not waste


def read_all_waste(spec: schema.ProjectFile) -> tuple[Waste, list[PitWaste]]:
    plain = read_waste(spec) if spec.schedule else None
    if plain is not None and not spec.pit:
        return plain, []
    models = []
    for p, table in enumerate(spec.pit):
        with concerning(f"pit[{p}]", table.blocks.file):
            with concerning(".blocks"):
                file = read_block_file(table.blocks, table.columns, table.size)
            models.append(scheduled_blocks(file, table, spec.material))
    periods = _timeline([*(plain.periods if plain else ()), *(t for model in models for t in model.periods)])
    materials = _materials(spec, models)
    streams, tables = list(plain.streams if plain else ()), [_plain_table(spec, plain, periods)]
    pits = []
    for p, (table, model) in enumerate(zip(spec.pit, models, strict=True)):
        model = model.on_timeline(periods)
        floor, height = bench_floors(model.blocks.centre, model.blocks.size, table.bench_height)
        slots, faces, loads = _slots(_parcels(model, floor, model.dumped), len(periods), table.name, p)
        ore = _parcels(model, floor, model.blocks.mined & ~model.dumped)
        pits.append(
            PitWaste(model, floor, height, {(len(streams) + k, t): at for (k, t), at in faces.items()}, ore)
        )
        streams += [Stream(len(spec.source) + p, m) for m in slots]
        loads *= np.array([materials[m].swell for m in slots])[:, None]
        tables.append(np.array([loads, 0 * loads, 0 * loads]))
    if not streams:
        raise InputError(tr("No block of waste is mined in any period."), key="pit[0].waste")
    return Waste(periods, materials, tuple(streams), *np.concatenate(tables, axis=1)), pits


def _timeline(found: Sequence[Period]) -> tuple[Period, ...]:
    periods = tuple(sorted(set(found), key=lambda period: period.start))
    for early, late in pairwise(periods):
        if early.start + early.length > late.start + 1e-6 or early.year <= LAST_NUMBER < late.year:
            message = tr(
                "The periods {early} and {late} do not fit on one timeline. Give every block model and the "
                "schedule the same kind of period.",
                early=early.label,
                late=late.label,
            )
            raise InputError(message, key="pit")
    if len(periods) > MAX_PERIODS:
        message = tr(
            "The pits have {count:,} periods; the limit is {most:,}. Check the column of periods.",
            count=len(periods),
            most=MAX_PERIODS,
        )
        raise InputError(message, key="pit")
    return periods


def _materials(spec: schema.ProjectFile, models: Sequence[ScheduledBlocks]) -> tuple[schema.Material, ...]:
    """Where the block models weigh a material that has no density, trucks are loaded at its mean."""
    materials = []
    for m, material in enumerate(spec.material):
        mine = [(model, rows) for model in models if (rows := model.dumped & (model.material == m)).any()]
        if mine and "swell" not in material.model_fields_set:
            message = tr(
                'A block model is in bank m³ or tonnes, so "{name}" needs a swell, such as 1.25. Write swell '
                "= 1 if it takes no more room in a dump.",
                name=material.name,
            )
            raise InputError(message, key=f"material[{m}].swell")
        weighed = [
            (o.tonnes[rows].sum(), o.blocks.volume[rows].sum()) for o, rows in mine if o.tonnes is not None
        ]
        if weighed and material.density is None:
            tonnes, volume = np.sum(weighed, axis=0)
            material = material.model_copy(update={"density": float(tonnes / volume)})
        materials.append(material)
    return tuple(materials)


def _plain_table(spec: schema.ProjectFile, plain: Waste | None, periods: tuple[Period, ...]) -> Floats:
    """Volume, haul and rise by stream, with the periods that only the pits have put in."""
    table = np.zeros((3, len(plain.streams) if plain else 0, len(periods)))
    if plain is not None:
        sources = [spec.source[stream.source] for stream in plain.streams]
        table[1:] = np.array([[source.haul, source.rise] for source in sources]).T[..., None]
        table[:, :, list(map(periods.index, plain.periods))] = plain.volume, plain.pit_haul, plain.pit_rise
    return table


def _parcels(model: ScheduledBlocks, floor: Floats, rows: np.ndarray) -> list[Parcel]:
    blocks, material = model.blocks, model.material[rows].clip(0)
    if not rows.any():
        return []
    return gather(blocks.centre[rows, :2], floor[rows], blocks.volume[rows], blocks.period[rows], material)


def _slots(
    parcels: list[Parcel], periods: int, name: str, p: int
) -> tuple[list[int], dict[tuple[int, int], Floats], Floats]:
    """Each stream's material, the place of each of its parcels, and their bank m³ by [stream, period]."""
    counts: Counter[tuple[int, int]] = Counter()
    slot = []
    for parcel in parcels:
        slot.append((parcel.material, counts[parcel.period, parcel.material]))
        counts[parcel.period, parcel.material] += 1
    number = {key: k for k, key in enumerate(sorted(set(slot)))}
    if len(number) > MAX_STREAMS:
        message = tr(
            'Pit "{name}" mines waste from {count:,} benches and classes at once; the limit is {most:,}. '
            "Give it a larger bench_height.",
            name=name,
            count=len(number),
            most=MAX_STREAMS,
        )
        raise InputError(message, key=f"pit[{p}].bench_height")
    faces, volume = {}, np.zeros((len(number), periods))
    for parcel, key in zip(parcels, slot, strict=True):
        faces[number[key], parcel.period], volume[number[key], parcel.period] = (
            np.array(parcel.at),
            parcel.volume,
        )
    return [material for material, _ in number], faces, volume
