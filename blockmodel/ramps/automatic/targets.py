"""What a new ramp would gain on each level: room that is out of reach, and a shorter haul."""

import math
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.kernels import kernel
from blockmodel.ramps.automatic.estimates import Estimator
from blockmodel.ramps.distances import nearest_cells
from blockmodel.ramps.limits import DOZED_RUN
from blockmodel.ramps.ramped import RampedDump
from blockmodel.ramps.raster import DumpRaster
from blockmodel.ramps.reach import PUSH, THIN, face_floor, pieces_at

PIECES = 4  # of a level that a ramp may make for
POINTS = 24  # that stand for the waste of each
WORTH_A_RAMP = 3_000.0  # m³
NEAR = 0.6  # road widths from a piece within which a head opens on to it
SPUR_RISK = 0.3  # the chance that no spur can be built to a piece that its ramp passes by
SPUR_SECTION = 8.0  # road widths × metres of earthworks that a spur is taken to need


class Targets(NamedTuple):
    """Levels in the order in which a ramp meets them. A piece is an area of one on which a road fits."""

    level: Floats
    traffic: Floats  # discounted m³ that drive on the ramp as far as each level
    forfeit: Floats  # the cost of leaving a level with no new head
    gap: Floats  # [level, row, column]: metres to the nearest piece
    piece: Ints  # and its number
    gain: Floats  # [level, piece]: the part of the forfeit that a head on it spares
    points: Floats  # [level, piece, point, (x, y, discounted m³)]
    near: float  # m from a piece within which a head opens on to it
    spur_price: float  # of a metre of spur, from a head that is further off
    haste: float = 0.0  # more cost for each metre that is driven short of the next level


def find_targets(
    dump: RampedDump,
    hoped: DumpRaster,
    levels: Floats,
    estimator: Estimator,
    served: Bools | None,
    room_price: float,
) -> Targets | None:
    """`hoped` is what could be built if all these levels had heads. The ramp is to shorten the haul to the
    `served` cells, or with None only to reach more room. None if there is nothing to gain."""
    limits, lift = dump.setting.limits, dump.setting.shape.lift_height
    area, toe = hoped.cell**2, face_floor(hoped, limits)
    mine = hoped.roof > hoped.floor if served is None else (hoped.roof > hoped.floor) & served
    cells = np.flatnonzero(mine)
    floor, roof, toe, built = (
        z.ravel()[cells] for z in (hoped.floor, hoped.roof, toe, dump.reach.raster.roof)
    )
    xy = np.column_stack(np.divmod(cells, mine.shape[1])[::-1]) * hoped.cell
    origin = hoped.centres(np.array([0]), np.array([0]))
    from_above = np.zeros(len(cells), bool)  # the whole column can be tipped from a higher level
    found = {}
    for level in estimator.levels[estimator.levels >= levels.min()]:
        number = pieces_at(hoped, level, limits).number
        if not number.any():
            continue
        distance, index = nearest_cells(number > 0)
        piece = number.ravel()[index.ravel()[cells]]
        near = distance.ravel()[cells] * hoped.cell <= PUSH * limits.width + (level - floor) * DOZED_RUN
        near &= floor < level
        whole = near & (level - toe <= limits.tip_height + THIN)
        top, bottom = np.minimum(roof, level), np.maximum(floor, level - lift)
        lost = np.where(whole, roof - built, top - np.maximum(built, bottom)).clip(0) * (near & ~from_above)
        from_above |= whole
        if level not in levels:
            continue
        stake = np.bincount(piece, lost * area)
        load = (top - bottom).clip(0) * near * area * estimator.weight(level)
        volume = np.bincount(piece, load)
        worth = stake if served is None else np.maximum(stake, volume)
        chosen = [p for p in np.argsort(-worth, kind="stable")[:PIECES] if worth[p] > WORTH_A_RAMP]
        if not chosen:
            continue
        gain, points = np.zeros(PIECES), np.zeros((PIECES, POINTS, 3))
        slot = np.full(number.max() + 1, -1, np.int8)
        for n, p in enumerate(chosen):
            total = np.cumsum((load + 1e-6) * (piece == p))
            at = xy[np.searchsorted(total, (np.arange(POINTS) + 0.5) / POINTS * total[-1])]
            points[n], slot[p] = np.column_stack([at, np.full(POINTS, volume[p] / POINTS)]), n
            gain[n] = room_price * stake[p] + volume[p] * estimator.haul(dump, level, at + origin).mean()
        if len(chosen) < number.max():
            distance, index = nearest_cells(slot[number] >= 0)
        found[level] = volume[chosen[0]], distance * hoped.cell, slot[number.ravel()[index]], gain, points
    if not found:
        return None
    level = np.array([level for level in levels if level in found], float)
    volume, gap, piece, gain, points = (np.array(c) for c in zip(*(found[z] for z in level), strict=True))
    spur_price = dump.setting.earthworks_price * SPUR_SECTION * limits.width
    traffic = volume[::-1].cumsum()[::-1].copy()
    return Targets(
        level, traffic, gain.sum(axis=1), gap, piece, gain, points, NEAR * limits.width, spur_price
    )


@kernel
def head_cost(targets: Targets, k: int, x: float, y: float, cell: float, slack: float) -> tuple[float, bool]:
    """The cost of level `k` with a head here, and whether that head opens on to a piece."""
    j = min(int(y / cell + 0.5), targets.gap.shape[1] - 1)
    i = min(int(x / cell + 0.5), targets.gap.shape[2] - 1)
    piece, gap = targets.piece[k, j, i], targets.gap[k, j, i] - slack
    cost, points = 0.0, targets.points
    for n in range(POINTS):
        cost += points[k, piece, n, 2] * math.sqrt(
            (x - points[k, piece, n, 0]) ** 2 + (y - points[k, piece, n, 1]) ** 2
        )
    if gap > targets.near:  # a spur must turn off, and drive there
        cost += (gap + 4 * targets.near) * (targets.spur_price + POINTS * points[k, piece, 0, 2])
        cost += SPUR_RISK * targets.gain[k, piece]
    return targets.forfeit[k] + min(cost - targets.gain[k, piece], 0.0), gap <= targets.near
