"""The ground that a nudge may move: a band just behind and just ahead of each face.

A front is a lane, or a part of one, and has a face at the end of each period.
"""

import numpy as np

from blockmodel.basics.arrays import Floats, Ints, sum_by
from planner.relaxed.flows import Flows

# How a node stands to the faces of a period. None ranks below a node that it needs.
FULL, BEHIND, PART_FILLED, AHEAD, EMPTY = range(5)


def draw_fronts(flows: Flows, step: float, rng: np.random.Generator) -> Ints:
    """Cut each lane into sectors that may advance apart, differently each time. Deep blocks go apart too."""
    blocks, tuning = flows.problem.blocks, flows.tuning
    sectors = int(rng.integers(tuning.sectors)) + 1 if step < tuning.shaping_step else 1
    size = np.bincount(flows.lane)
    i, j = (a - (sum_by(flows.lane, a) / size)[flows.lane] for a in (blocks.i, blocks.j))
    sector = ((np.arctan2(j, i) / (2 * np.pi) + 1 + rng.random()) * sectors).astype(int) % sectors
    front = flows.lane * sectors + sector
    if flows.covers:
        front *= 2
        front[flows.covers[0].deep] += 1
    return front


def standing(flows: Flows, share: Floats, place: Ints, front: Ints, step: float) -> Ints:
    """[period, node], for a draft's share[period, block] and bands that hold `step` of each front."""
    rules, order = flows.rules, np.argsort(front * len(place) + place)
    volume, size = flows.volume[order], sum_by(front, flows.volume)
    begins = np.empty(len(place))
    begins[order] = volume.cumsum() - volume - (size.cumsum() - size)[front[order]]
    ends = begins + flows.volume
    rank = np.empty((flows.periods, len(rules.block)), np.int8)
    for t, row in enumerate(share):
        face, full = sum_by(front, row * flows.volume)[front], row >= 1
        stays_empty = (row == 0) & (begins > face + step) | (flows.earliest > t)
        # What a block that stays full needs, stays full. The other marks pass to all that need them.
        stays_full = rules.on_nodes((full & (ends < face - step)).astype(np.int64))
        marks = np.zeros(len(rules.block), np.int64)
        rules.graph.spread(stays_full, marks)
        movable = stays_full[rules.node] == 0
        marks[rules.node] = movable | ~full << 1 | (row == 0) << 2 | stays_empty << 3
        rules.graph.spread(np.zeros_like(marks), marks)
        rank[t] = np.array([FULL, BEHIND, *[PART_FILLED] * 2, *[AHEAD] * 4, *[EMPTY] * 8])[marks]
    return rank
