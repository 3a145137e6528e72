"""Parcels: runs of one lift's blocks along a sequence, which keep a 0-1 program small."""

from dataclasses import dataclass

import numpy as np

from blockmodel.basics.arrays import Floats, Ints, sum_by
from planner.rules.precedence import Graph, Precedence
from planner.rules.problem import Problem


@dataclass(frozen=True)
class Lanes:
    """By node. The blocks of one lane are filled in the order of the sequence; lanes advance freely."""

    dump: Ints
    lane: Ints

    @classmethod
    def of(cls, problem: Problem, rules: Precedence) -> "Lanes":
        blocks = problem.blocks
        # With no strip order, the entrances of a lift work apart; but cover is traced along whole lifts.
        apart = np.array([dump.advance == "free" and not problem.reactive for dump in problem.dumps])
        lane = blocks.lift * len(problem.entrances) + blocks.entrance * apart[blocks.dump]
        block = np.maximum.accumulate(rules.block)  # a strip's node follows its last block
        return cls(blocks.dump[block], lane[block])

    def among(self, nodes: Ints) -> "Lanes":
        return Lanes(self.dump[nodes], self.lane[nodes])


@dataclass(frozen=True)
class Parcels:
    """Numbered so that each follows those it needs."""

    of: Ints  # by node
    volume: Floats
    tail: Ints  # parcel tail[a] needs parcel head[a]
    head: Ints

    def __len__(self) -> int:
        return len(self.volume)


def make_parcels(
    graph: Graph, volume: Floats, order: Ints, lanes: Lanes, count: int, reach: float = np.inf
) -> Parcels:
    """About `count` parcels along a buildable order. No dump can take more than `reach` m³."""
    place = np.zeros(len(order), np.int64)
    for d in np.unique(lanes.dump):
        nodes = order[lanes.dump[order] == d]
        number = np.cumsum(volume[nodes] > 0)
        within = min(int(np.searchsorted(volume[nodes].cumsum(), reach)), len(nodes) - 1)
        place[nodes] = np.maximum(
            np.minimum(number, number[within] + (number - number[within] + 7) // 8) - 1, 0
        )
    lane = np.unique(lanes.dump * (lanes.lane.max() + 1) + lanes.lane, return_inverse=True)[1]
    width, run = int(lane.max()) + 1, max(int((volume > 0).sum()) // (2 * count), 1)
    while True:
        label = place // run * width + lane
        used = np.bincount(label) > 0
        if used.sum() <= count or run > place.max():
            break
        run = max(int(run * used.sum() / count * 1.03), run + 1)
    of = (used.cumsum() - 1)[label]
    needs = np.zeros((int(used.sum()),) * 2, bool)
    needs[np.repeat(of.astype(np.int32), np.diff(graph.start)), of.astype(np.int32)[graph.needs]] = True
    lane_of = np.flatnonzero(used) % width
    along = np.argsort(lane_of, kind="stable")
    follows = lane_of[along[1:]] == lane_of[along[:-1]]
    needs[along[1:][follows], along[:-1][follows]] = True
    return Parcels(of, sum_by(of, volume), *_essential(needs))


def _essential(needs: np.ndarray) -> tuple[Ints, Ints]:
    """The arcs that no others imply."""
    tail, head = [], []
    below = np.zeros_like(needs)
    for p in range(len(needs)):
        for q in np.flatnonzero(needs[p, :p])[::-1]:
            if not below[p, q]:
                tail.append(p)
                head.append(q)
                below[p] |= below[q]
                below[p, q] = True
    return np.array(tail, int), np.array(head, int)
