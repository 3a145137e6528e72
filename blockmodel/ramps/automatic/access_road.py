"""A road on the ground, round an earlier phase, to the foot of its reserve, for a ramp up from there."""

import contextlib

import numpy as np

from blockmodel.basics.errors import InputError
from blockmodel.ramps.automatic.next_ramp import DOWN, Candidate, RampSearch
from blockmodel.ramps.automatic.targets import NEAR, POINTS, Targets
from blockmodel.ramps.limits import LEVEL
from blockmodel.ramps.ramped import refuse_clashes
from blockmodel.ramps.raster import OFF
from blockmodel.ramps.reach import pieces_at

STANDING_OFF = 0.7, 2.0  # road widths outside the toe, between which the road may end
HIGH_GROUND = 60  # the percentile of the ground there at which it ends: the higher, the shorter its fall
AT_ANY_COST = 1e12


def add_access_road(search: RampSearch, current: Candidate, gates: list[int]) -> Candidate | None:
    """None if there is no such room, or no way to it."""
    dump, raster, width = current.dump, search.raster, search.limits.width
    levels = [z for z in search.estimator.levels if pieces_at(raster, z, search.limits).number.any()]
    apart = raster.distance_to(raster.roof > raster.floor) / width
    foot = (apart >= STANDING_OFF[0]) & (apart <= STANDING_OFF[1]) & ~raster.earlier & ~raster.barred
    foot &= (raster.floor != OFF) & (raster.floor <= min(levels, default=-np.inf))
    if not foot.any():
        return None
    level = np.percentile(raster.floor[foot], HIGH_GROUND, method="lower").round(1)
    targets = Targets(
        level=np.array([level], float),
        traffic=np.zeros(1),
        forfeit=np.full(1, AT_ANY_COST),
        gap=raster.distance_to(foot & (np.abs(raster.floor - level) <= 2 * LEVEL))[None],
        piece=np.zeros((1, *foot.shape), np.int8),
        gain=np.full((1, 1), AT_ANY_COST),
        points=np.zeros((1, 1, POINTS, 3)),
        near=NEAR * width / 2,
        spur_price=0.0,
    )
    layers, nodes = search.layers(dump, raster, DOWN), search.branch_points(dump, DOWN, gates)
    for line, shape_cost, _ in search.search(dump, layers, DOWN, targets, nodes, 0.0):
        with contextlib.suppress(InputError):
            tried = search.measure([*dump.lines, line], current.assumed, current.shape_cost + shape_cost)
            refuse_clashes(tried.dump)
            return tried
    return None
