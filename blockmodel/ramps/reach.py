"""How much of a design trucks can build from its ramps.

Level by level from the bottom, fill is added wherever a truck can stand near enough and the face is not too
high. What is left over holds nothing up, so the design is cut back round it, and the count is made again.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.trees import from_root
from blockmodel.designs.shape import DumpShape
from blockmodel.ramps.distances import lowest_cones
from blockmodel.ramps.limits import DOZED_RUN, LEVEL, RoadLimits
from blockmodel.ramps.raster import CELLS_ACROSS, DumpRaster, levels_of
from blockmodel.ramps.tree import RampTree

ROUNDS = 8
THIN = 0.3  # m of design that is not worth a second look
PUSH = 0.8  # road widths from a way's centre line within which waste is placed, beyond the run of the face
SETTLED = 1e-4  # of the room: a round that takes less changes no way
ROUGHLY_SETTLED = 5e-3  # the same, while layouts are compared
SMALL_HEAP = 0.002  # of the dump's room
TOUCHING = np.ones((3, 3), bool)


@dataclass(frozen=True)
class Reach:
    raster: DumpRaster  # cut back to what can be built
    ceiling: Floats | None  # what cut it back; None if all of it can be built
    standing: Bools  # by node of the tree: it still has something beneath it
    missed: Floats  # by cell, the elevation up to which the uncut design could be filled
    head_area: Floats  # by node: m² of level that it opens on to, if it is a head


def find_reach(
    shape: DumpShape,
    raster: DumpRaster,
    tree: RampTree,
    on_waste: Bools,
    limits: RoadLimits,
    assumed: Collection[float] = (),
    settled: float = SETTLED,
) -> Reach:
    """The `assumed` levels count as reached, for ramps that are still to be laid out."""
    ceiling, missed = None, None
    standing, toe = np.ones(len(on_waste), bool), face_floor(raster, limits)
    for _ in range(ROUNDS):
        filled, head_area = _fill(shape, raster, tree, on_waste, standing, limits, assumed, toe)
        missed = filled if missed is None else missed
        if not (lost := raster.roof - filled > THIN).any():
            break
        cone = lowest_cones(
            np.where(lost, filled - THIN, shape.top + 10), raster.cell / max(shape.profile.run, 0.1)
        )
        ceiling = cone if ceiling is None else np.minimum(ceiling, cone)
        room, raster = raster.room, replace(raster, design=np.minimum(raster.design, ceiling))
        beneath = raster.at(ceiling, *tree.across(limits.width / 2 - raster.cell)).reshape(3, -1).min(axis=0)
        standing = from_root(tree.parent, ~on_waste | (beneath >= tree.xyz[:, 2] - LEVEL), np.logical_and)
        if room - raster.room < settled * room and standing.all():
            break
    assert missed is not None
    return Reach(raster, ceiling, standing, missed, head_area)


def face_floor(raster: DumpRaster, limits: RoadLimits) -> Floats:
    """The ground that a face is measured from: a gully too narrow for a truck fills as the face passes."""
    return ndimage.grey_closing(raster.floor, size=2 * math.ceil(limits.width / 2 / raster.cell) + 1)


class Pieces(NamedTuple):
    """The separate areas of one level on which a road fits."""

    number: Ints  # by cell, from 1; 0 elsewhere
    entered: Bools  # by cell: one of these ramp heads opens on to its piece
    area: Floats  # by head: m² of the largest piece that it opens on to


def pieces_at(raster: DumpRaster, level: float, limits: RoadLimits, heads: Floats | None = None) -> Pieces:
    clearance = raster.clearance(level, limits.width)
    # On a coarse raster a berm one cell wide would pass for a road, so more clearance is asked for.
    doubt = max(raster.cell - limits.width / CELLS_ACROSS, 0) / 2
    number, count = ndimage.label(clearance >= limits.width / 2 + doubt, TOUCHING)
    entered, area = np.zeros(count + 1, bool), np.zeros(0)
    if heads is not None and len(heads):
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
        sizes = np.bincount(number[number > 0], minlength=1) * raster.cell**2
        area = (sizes[number[cells]] * unbroken).max(axis=(1, 2))
    return Pieces(number, entered[number], area)


def _fill(
    shape: DumpShape,
    raster: DumpRaster,
    tree: RampTree,
    on_waste: Bools,
    standing: Bools,
    limits: RoadLimits,
    assumed: Collection[float],
    toe: Floats,
) -> tuple[Floats, Floats]:
    """The elevation up to which each cell can be filled, and the area that each head opens on to."""
    filled, push, head_area = raster.floor.copy(), PUSH * limits.width, np.zeros(len(standing))
    below = np.zeros(filled.shape, bool)  # the ways of the level beneath
    for n, level in reversed(list(enumerate(levels_of(shape, raster)))):
        target = np.minimum(raster.roof, level)
        if not (empty := filled < target).any():
            below = np.zeros(filled.shape, bool)
            continue
        heads = standing & (tree.head == n)
        pieces, ways, head_area[heads] = pieces_at(raster, level, limits, tree.xyz[heads])
        if level in assumed:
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
            # A lift with no flat top is heaped from the level beneath; one with a top needs a ramp.
            parts = ndimage.label(heaped, TOUCHING)[0]
            cut_off = np.isin(parts, parts[(pieces > 0)[box] & ~ways[box]])
            # Heaps come last on their level, and a small one is not worth the next lift's wait.
            if ways.any():
                room = np.bincount(parts.ravel(), (target - filled)[box].ravel()) * raster.cell**2
                cut_off |= room[parts] < SMALL_HEAP * raster.room
            tipped |= heaped & ~cut_off & (raster.distance_to(below[box]) <= push)
        filled[box][tipped] = target[box][tipped]
        below = ways
    return filled, head_area
