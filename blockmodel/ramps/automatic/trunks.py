"""Trunk roads: each lift's ramp runs on as a level road along its edge, which the next lift leaves open."""

import contextlib

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.errors import InputError
from blockmodel.ramps.automatic.next_ramp import UP, Candidate, RampSearch
from blockmodel.ramps.automatic.targets import Targets, find_targets
from blockmodel.ramps.limits import LEVEL
from blockmodel.ramps.raster import DumpRaster

TOLL = 3.0  # metres of road for a metre cut one lift deep: enough to keep a trunk road to the lift's edge
HASTE = 12.0  # metres of road that a trunk road would give to have a metre of its climb behind it
NEXT_RAMP = 6  # road widths along a trunk road within which the next lift's ramp leaves it
AT_ANY_COST = 1e6  # metres of road


def add_trunk_roads(search: RampSearch, current: Candidate, gate: int, served: Bools) -> Candidate:
    """A trunk road on each level above the entrance but the last, for as long as one is found."""
    levels, width = search.estimator.levels[::-1], search.limits.width
    nodes = np.array([gate])
    for level in levels[levels > search.setting.entrances[gate, 2] + LEVEL]:
        more = _add_trunk(search, current, nodes, level, served, to_far_end=level < levels[-1])
        if more is None:
            break
        tree = more.dump.tree
        nodes = np.flatnonzero(np.abs(tree.xyz[:, 2] - level) < 1e-3)
        nodes = nodes[nodes >= len(current.dump.tree.parent)]
        nodes, current = nodes[tree.along[nodes] <= tree.along[nodes[0]] + NEXT_RAMP * width], more
    return current


def _add_trunk(
    search: RampSearch, current: Candidate, nodes: Ints, level: float, served: Bools, to_far_end: bool
) -> Candidate | None:
    dump, profile = current.dump, search.setting.shape.profile
    hoped = dump.reach.raster
    targets = find_targets(dump, hoped, np.array([level]), search.estimator, served, 0.0)
    if targets is None:
        return None
    traffic = float(targets.traffic[0])
    worth = np.full(targets.gain.shape, AT_ANY_COST * traffic)
    # Ways leave a trunk road all along it, so its head has no pull towards the middle of the lift.
    targets = targets._replace(points=0 * targets.points, gain=worth, forfeit=worth[:, 0].copy())
    room_price = search.estimator.room_price(dump.room)
    if to_far_end:
        targets = _far_end(targets, hoped, dump.tree.xyz[nodes[0]], search.limits.width)._replace(
            haste=HASTE * traffic
        )
        room_price = TOLL * traffic / (profile.lift * (search.limits.width + profile.run * profile.lift))
    # Earthworks are dearer still, or the road would be built on a bank beside the dump instead.
    prices = room_price, search.setting.earthworks_price + 2 * room_price
    for line, shape_cost, _ in search.search(
        dump, search.layers(dump, hoped, UP), UP, targets, nodes, *prices
    ):
        with contextlib.suppress(InputError):
            return search.measure([*dump.lines, line], current.assumed, current.shape_cost + shape_cost)
    return None


def _far_end(targets: Targets, raster: DumpRaster, start: Floats, width: float) -> Targets:
    """The last stretch of the level's largest piece, half as long as the piece is wide."""
    piece = (targets.gap[0] == 0) & (targets.piece[0] == 0)
    far = np.hypot(*(raster.centres(*np.nonzero(piece)) - start[:2]).T)
    end = np.zeros(piece.shape, bool)
    end[piece] = far >= far.max() - max(len(far) * raster.cell**2 / (far.max() + width) / 2, width)
    return targets._replace(gap=raster.distance_to(end)[None])
