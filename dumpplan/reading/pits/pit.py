"""A pit on the terrain, once its block model is known to be one that can be mined."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
import shapely

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import joined, tr
from blockmodel.pits.blocks import UNMINED
from blockmodel.pits.ground import PitGround
from blockmodel.pits.parcels import Parcel
from blockmodel.surfaces.surface import Surface
from dumpplan.reading.pits.blocks import ScheduledBlocks
from dumpplan.reading.pits.waste import PitWaste
from dumpplan.reading.roads import mismatch
from mineio.files.ledger import Reading, record
from mineio.project.pit_schema import Pit as PitTable

LEAST_SLACK = 5.0  # m by which a model's top may always miss the terrain; more with higher blocks
UNLIKE = 0.15  # of the rock, by which the void and the blocks may differ before it is said


@dataclass(frozen=True)
class Pit:
    table: PitTable
    ground: PitGround
    exits: Floats  # x, y, and the level of the terrain unless one is given
    bench_height: float
    faces: dict[tuple[int, int], Floats]  # x, y, z of each parcel of waste, by stream and period
    ore_faces: list[Parcel]
    benches: pd.DataFrame  # period, bench, class, waste, volume in bank m³, and tonnes

    @property
    def name(self) -> str:
        return self.table.name

    @cached_property
    def outline(self) -> shapely.Geometry:
        return self.ground.outline()


def lay_pit(table: PitTable, waste: PitWaste, terrain: Surface) -> Pit:
    model = waste.model
    over = terrain.heights(*model.blocks.centre[:, :2].T.copy())
    _refuse_off_terrain(model, terrain, over)
    _refuse_impossible(model, over)
    ground = PitGround.of(model.blocks, over, len(model.periods))
    _doubt_volume(model, ground.void(terrain))
    exits = np.array([[*each.at, np.nan][:3] for each in table.exit], float)
    exits[:, 2] = np.where(np.isnan(exits[:, 2]), terrain.heights(*exits[:, :2].T.copy()), exits[:, 2])
    benches = bench_table(model, waste.floor)
    _record(table, model, benches)
    return Pit(table, ground, exits, waste.bench_height, waste.faces, waste.ore_faces, benches)


def _place(model: ScheduledBlocks, row: int) -> str:
    x, y, z = model.blocks.centre[row]
    return tr("({x:.1f}, {y:.1f}, {z:.1f}), row {row}", x=x, y=y, z=z, row=model.file.row[model.rows[row]])


def _refuse_off_terrain(model: ScheduledBlocks, terrain: Surface, over: Floats) -> None:
    blocks, name = model.blocks, model.file.name
    mined = np.flatnonzero(blocks.mined)
    if len(off := mined[np.isnan(over[mined])]):
        hint = mismatch(name, blocks.centre[mined], tr("the terrain"), np.reshape(terrain.bounds, (2, 2)))
        message = tr(
            "{name}: {count:,} blocks lie off the terrain, such as that at {place}. Give a terrain that "
            "covers the whole pit, in the same coordinates.",
            name=name,
            count=len(off),
            place=_place(model, off[0]),
        )
        raise InputError(joined("", [message, hint]), at=blocks.centre[off[:1]])
    tops = blocks.highest_mined()
    miss = blocks.top[tops] - over[tops]
    if len(tops) and abs(usual := np.median(miss)) > max(float(blocks.size[mined, 2].max()), LEAST_SLACK):
        row = tops[np.abs(miss - usual).argmin()]
        told = {"name": name, "height": abs(usual), "place": _place(model, row)}
        above = tr(
            "{name} lies off the terrain: its top is about {height:,.0f} m above the ground, as at {place}. "
            "Check the datum and units, give the ground before mining, and leave out blocks of air.",
            **told,
        )
        below = tr(
            "{name} lies off the terrain: its top is about {height:,.0f} m below the ground, as at {place}. "
            "Check the datum and units, and that the file holds every block down from the surface.",
            **told,
        )
        raise InputError(above if usual > 0 else below, at=blocks.centre[[row]])


def _refuse_impossible(model: ScheduledBlocks, over: Floats) -> None:
    blocks, name = model.blocks, model.file.name
    if len(rows := blocks.overfull()):
        message = tr(
            "{name}: blocks overlap. The rows of the block at {place} hold more than fits in it, and "
            "{count:,} blocks are like that. Delete rows that are repeated, give each part of a block its "
            "own tonnes or volume, and check size and density.",
            name=name,
            place=_place(model, rows[0]),
            count=len(rows),
        )
        raise InputError(message, at=blocks.centre[rows[:1]])
    lower, upper = blocks.overlapping()
    if len(lower):
        message = tr(
            "{name}: the blocks at {first} and at {second} overlap, as do {count:,} in all. Check their "
            "size, and that parent blocks are not listed beside their sub-blocks.",
            name=name,
            first=_place(model, lower[0]),
            second=_place(model, upper[0]),
            count=len(np.union1d(lower, upper)),
        )
        raise InputError(message, at=blocks.centre[lower[:1]])
    lower, upper = blocks.undercut()
    rock = blocks.mined[upper] | (
        blocks.centre[upper, 2] < over[upper]
    )  # what is left above the ground is air
    if rock.any():
        raise _undercut(model, lower[rock], upper[rock])


def _undercut(model: ScheduledBlocks, lower: Ints, upper: Ints) -> InputError:
    blocks = model.blocks
    early, late = (blocks.period[blocks.whole[1] == blocks.whole[1][row[0]]] for row in (lower, upper))
    message = tr(
        "{name}: the block at {place} is mined in {period}, before the block above it at {above} "
        "({later}). {count:,} blocks are like that. Mend the schedule, or check the column of periods.",
        name=model.file.name,
        place=_place(model, lower[0]),
        period=model.periods[early.min()].label,
        above=_place(model, upper[0]),
        later=tr("never mined") if late.max() == UNMINED else model.periods[late.max()].label,
        count=len(np.unique(lower)),
    )
    return InputError(message, at=blocks.centre[lower[:1]])


def _doubt_volume(model: ScheduledBlocks, void: float) -> None:
    rock = float(model.blocks.volume[model.blocks.mined].sum())
    if abs(void - rock) > UNLIKE * rock:
        warn(
            tr(
                "{name}: the blocks hold {rock:,.0f} bank m³, but the pit that they leave in the terrain is "
                "{void:,.0f} m³. Check that no blocks are missing or lie in the air, and check the density.",
                name=model.file.name,
                rock=rock,
                void=void,
            )
        )


def bench_table(model: ScheduledBlocks, floor: Floats) -> pd.DataFrame:
    blocks = model.blocks
    rows = pd.DataFrame(
        {
            "period": blocks.period,
            "bench": -floor,
            "class": model.file.kind[model.rows],
            "waste": model.material >= 0,
            "volume": blocks.volume,
            "tonnes": np.nan if model.tonnes is None else model.tonnes,
        }
    )
    table = rows[blocks.mined].groupby(["period", "bench", "class", "waste"]).sum(min_count=1).reset_index()
    labels, classes = [period.label for period in model.periods], model.file.classes
    named = {"period": [labels[t] for t in table["period"]], "class": [classes[n] for n in table["class"]]}
    return table.assign(bench=0.0 - table["bench"], **named)


def _record(table: PitTable, model: ScheduledBlocks, benches: pd.DataFrame) -> None:
    used = tr(
        "{rows:,} blocks in {periods} periods and {benches} benches; {waste:,.0f} bank m³ of waste, and "
        "{other:,.0f} that leave the site; columns {columns}",
        rows=int(model.blocks.mined.sum()),
        periods=benches["period"].nunique(),
        benches=benches["bench"].nunique(),
        waste=benches["volume"][benches["waste"]].sum(),
        other=benches["volume"][~benches["waste"]].sum(),
        columns=", ".join(model.file.headings.values()),
    )
    left = len(model.file.row) - int(model.blocks.mined.sum())
    unused = tr("{count:,} blocks that are empty or never mined", count=left) if left else ""
    record(Reading(table.blocks.file, tr('pit "{name}"', name=table.name), used, unused))


def refuse_overlapping(pits: Sequence[Pit]) -> None:
    for first, second in combinations(pits, 2):
        shared = first.outline.intersection(second.outline)
        if shared.area > first.ground.cell * second.ground.cell:
            at = shared.representative_point()
            message = tr(
                'Pits "{first}" and "{second}" overlap near ({x:.0f}, {y:.0f}). Give the pushbacks of one '
                "pit in one block model.",
                first=first.name,
                second=second.name,
                x=at.x,
                y=at.y,
            )
            raise InputError(message, key="pit", at=[(at.x, at.y)])
