"""How much of a design trucks can build from its ramps.

Level by level from the bottom, fill is added wherever a truck can stand near enough and the face is not too
high. What is left over holds nothing up, so the design is cut back round it, and the count is made again.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.trees import from_root
from blockmodel.designs.shape import DumpShape
from blockmodel.ramps.limits import DOZED_RUN, LEVEL, RoadLimits
from blockmodel.ramps.raster import DumpRaster, levels_of
from blockmodel.ramps.tree import RampTree

ROUNDS = 8
THIN = 0.3  # m of design that is not worth a second look
PUSH = 0.8  # road widths from a way's centre line within which waste is placed, beyond the run of the face
SETTLED = 1e-4  # of the room: a round that takes less changes no way
SMALL_HEAP = 0.002  # of the dump's room
TOUCHING = np.ones((3, 3), bool)


@dataclass(frozen=True)
class Reach:
    raster: DumpRaster  # cut back to what can be built
    ceiling: Floats | None  # what cut it back; None if all of it can be built
    standing: Bools  # by node of the tree: it still has something beneath it
    missed: Floats  # by cell, the elevation up to which the uncut design could be filled

    @property
    def sheet(self) -> DumpRaster:
        return self.raster


def find_reach(
    shape: DumpShape,
    raster: DumpRaster,
    tree: RampTree,
    on_waste: Bools,
    limits: RoadLimits,
    assume_from: float = np.inf,
) -> Reach:
    """Levels from `assume_from` up count as reached, for ramps that are still to be laid out."""
    ceiling, missed = None, None
    standing = np.ones(len(on_waste), bool)
    for _ in range(ROUNDS):
        filled = _fill(shape, raster, tree, on_waste, standing, limits, assume_from)
        missed = filled if missed is None else missed
        if not (lost := raster.roof - filled > THIN).any():
            break
        cone = _cones(
            np.where(lost, filled - THIN, shape.top + 10), raster.cell / max(shape.profile.run, 0.1)
        )
        ceiling = cone if ceiling is None else np.minimum(ceiling, cone)
        room, raster = raster.room, replace(raster, design=np.minimum(raster.design, ceiling))
        beneath = raster.at(ceiling, *tree.across(limits.width / 2 - raster.cell)).reshape(3, -1).min(axis=0)
        standing = from_root(tree.parent, ~on_waste | (beneath >= tree.xyz[:, 2] - LEVEL), np.logical_and)
        if room - raster.room < SETTLED * room and standing.all():
            break
    assert missed is not None
    return Reach(raster, ceiling, standing, missed)


def face_floor(raster: DumpRaster, limits: RoadLimits) -> Floats:
    """The ground that a face is measured from: a gully too narrow for a truck fills as the face passes."""
    return ndimage.grey_closing(raster.floor, size=2 * math.ceil(limits.width / 2 / raster.cell) + 1)


class Pieces(NamedTuple):
    """The separate areas of one level on which a road fits."""

    number: Ints  # by cell, from 1; 0 elsewhere
    entered: Bools  # by cell: one of these ramp heads opens on to its piece


def pieces_at(raster: DumpRaster, level: float, limits: RoadLimits, heads: Floats | None = None) -> Pieces:
    clearance = raster.clearance(level, limits.width)
    number, count = ndimage.label(clearance >= limits.width / 2, TOUCHING)
    entered = np.zeros(count + 1, bool)
    if heads is not None:
        # Look out from each head, for as far as the level goes on unbroken.
        bearing = np.linspace(0, math.tau, 24, endpoint=False)
        out = np.arange(0, limits.width + raster.cell, raster.cell / 2)[:, None, None]
        cells = raster.cells(
            heads[:, None, None, :2] + out * np.column_stack([np.cos(bearing), np.sin(bearing)])
        )
        unbroken = np.logical_and.accumulate(
            (clearance[cells] > 0) | (out[..., 0] <= limits.width / 2), axis=1
        )
        entered[number[cells][unbroken]] = True
        entered[0] = False
    return Pieces(number, entered[number])


def _fill(
    shape: DumpShape,
    raster: DumpRaster,
    tree: RampTree,
    on_waste: Bools,
    standing: Bools,
    limits: RoadLimits,
    assume_from: float,
) -> Floats:
    filled, toe, push = raster.floor.copy(), face_floor(raster, limits), PUSH * limits.width
    below = np.zeros(filled.shape, bool)  # the ways of the level beneath
    for n, level in reversed(list(enumerate(levels_of(shape, raster)))):
        target = np.minimum(raster.roof, level)
        if not (empty := filled < target).any():
            below = np.zeros(filled.shape, bool)
            continue
        pieces, ways = pieces_at(raster, level, limits, tree.xyz[standing & (tree.head == n)])
        if level >= assume_from:
            ways = pieces > 0
        tips = ways.copy()
        tips[raster.cells(tree.xyz[standing & (on_waste & (tree.lowest_served == n) | (tree.head == n))])] = (
            True
        )
        box = raster.round_about(empty, push + limits.tip_height * DOZED_RUN)
        drop = level - filled[box]
        low = np.minimum(drop, level - toe[box]) <= limits.tip_height + THIN
        tipped = empty[box] & low & (raster.distance_to(tips[box]) <= push + drop * DOZED_RUN)
        heaped = empty[box] & ~tipped & (drop <= shape.lift_height + LEVEL)
        if heaped.any():
            # A lift with no flat top of its own is heaped from the level beneath; one with a top needs a
            # ramp.
            parts = ndimage.label(heaped, TOUCHING)[0]
            cut_off = np.isin(parts, parts[(pieces > 0)[box] & ~ways[box]])
            if (
                ways.any()
            ):  # heaps come last on their level, and a small one is not worth the next lift's wait
                room = np.bincount(parts.ravel(), (target - filled)[box].ravel()) * raster.cell**2
                cut_off |= room[parts] < SMALL_HEAP * raster.room
            tipped |= heaped & ~cut_off & (raster.distance_to(below[box]) <= push)
        filled[box][tipped] = target[box][tipped]
        below = ways
    return filled


def _cones(tips: Floats, rise: float) -> Floats:
    """The lowest of the cones that stand on every cell and gain `rise` metres a cell."""
    z, ramp = np.pad(tips, 2, constant_values=np.inf), rise * np.arange(tips.shape[1])
    moves = [(back, over) for back in (1, 2) for over in range(-2, 3) if math.gcd(back, over) == 1]
    for sweep in (z, z[::-1]):
        for j in range(2, len(z) - 2):
            row = sweep[j, 2:-2]
            for back, over in moves:
                np.minimum(
                    row, sweep[j - back, 2 + over :][: len(row)] + rise * math.hypot(back, over), out=row
                )
            np.minimum(row, np.minimum.accumulate(row - ramp) + ramp, out=row)
            np.minimum(row, np.minimum.accumulate((row + ramp)[::-1])[::-1] - ramp, out=row)
    return z[2:-2, 2:-2]
