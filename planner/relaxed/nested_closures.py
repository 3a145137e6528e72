"""Nested closures: the cheapest buildable fill of every volume, when blocks may be part-filled freely.

Splitting a set at its own mean price gives the part that is cheaper to fill and the part that is
dearer. A set that will not split is a shell. Only sets that a wanted volume cuts are split further
(Chicoisne et al. 2012).
"""

from dataclasses import dataclass

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from planner.filling.tipping import in_order
from planner.rules.precedence import Graph
from planner.solvers.clock import Clock
from planner.solvers.closure import max_closure


@dataclass(frozen=True)
class Ground:
    """Nodes to be filled, at one price each."""

    graph: Graph
    volume: Floats
    cost: Floats  # of the whole node
    key: Floats  # lowest first, where the closures leave a choice

    def among(self, nodes: Ints) -> "Ground":
        return Ground(self.graph.among(nodes), self.volume[nodes], self.cost[nodes], self.key[nodes])

    def cost_of(self, order: Ints, volumes: Floats) -> Floats:
        """What the first so many m³ of a sequence cost."""
        return np.interp(
            volumes, np.append(0, self.volume[order].cumsum()), np.append(0, self.cost[order].cumsum())
        )

    def sequence(self, rank: Ints) -> Ints:
        """A buildable order: by rank, then by key. No node may rank before one that it needs."""
        place = np.empty(len(rank))
        place[np.lexsort((self.key, rank))] = np.arange(len(rank))
        return in_order(self.graph, np.where(self.volume > 0, place, -1.0))


@dataclass(frozen=True)
class Shells:
    rank: Ints  # of each node's set, cheapest first
    volume: Floats  # up to the start of each set, and the total
    cost: Floats

    def bound(self, volumes: Floats) -> Floats:
        """No buildable fill of these volumes costs less. Holds for the volumes that were asked for."""
        return np.interp(volumes, self.volume, self.cost)


def find_shells(ground: Ground, volumes: Floats, clock: Clock) -> Shells:
    rank = np.zeros(len(ground.volume), np.int64)
    volume, cost = [0.0], [0.0]
    pending = [(np.arange(len(rank)), ground)]
    while pending:
        nodes, whole = pending.pop()
        size, price = float(ground.volume[nodes].sum()), float(ground.cost[nodes].sum())
        if ((volumes > volume[-1]) & (volumes < volume[-1] + size)).any():
            clock.check()
            gain = whole.volume * (price / size) - whole.cost
            cheap = max_closure(whole.graph, gain, clock)
            if gain[cheap].sum() > 1e-11 * price and whole.volume[~cheap].any():
                parts = np.flatnonzero(~cheap), np.flatnonzero(cheap)
                pending += [(nodes[part], whole.among(part)) for part in parts]
                continue
        rank[nodes] = len(volume) - 1
        volume.append(volume[-1] + size)
        cost.append(cost[-1] + price)
    return Shells(rank, np.array(volume), np.array(cost))
