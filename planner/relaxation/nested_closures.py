"""Nested closures: the cheapest buildable fill of every volume, when blocks may be part-filled freely.

Splitting a set at its own mean price gives the part that is cheaper to fill and the part that is
dearer. A set that will not split is a shell. Only sets that a wanted volume cuts are split further
(the critical multiplier algorithm of Chicoisne et al. 2012).
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from planner.filling.tipping import in_order
from planner.rules.precedence import Graph
from planner.solvers.clock import Clock
from planner.solvers.closure import max_closure

ROUNDING = 1e-11  # of a set's cost


@dataclass(frozen=True)
class PricedGraph:
    """Nodes to be filled, at one price each."""

    graph: Graph
    volume: Floats
    cost: Floats  # of the whole node
    key: Floats  # lowest first, where the closures leave a choice

    def among(self, nodes: Ints) -> "PricedGraph":
        return PricedGraph(self.graph.among(nodes), self.volume[nodes], self.cost[nodes], self.key[nodes])

    def cost_of(self, order: Ints, volumes: Floats) -> Floats:
        """What the first so many m³ of a sequence cost."""
        return np.interp(
            volumes, np.append(0, self.volume[order].cumsum()), np.append(0, self.cost[order].cumsum())
        )

    def sequence(self, rank: Ints) -> Ints:
        """A buildable order: by rank, then by key. No node may rank before one that it needs."""
        position = np.empty(len(rank))
        position[np.lexsort((self.key, rank))] = np.arange(len(rank))
        return in_order(self.graph, np.where(self.volume > 0, position, -1.0))


@dataclass(frozen=True)
class Shells:
    rank: Ints  # of each node's set, cheapest first
    volume: Floats  # up to the start of each set, and the total
    cost: Floats

    def bound(self, volumes: Floats) -> Floats:
        """No buildable fill of these volumes costs less. Holds for the volumes that were asked for."""
        return np.interp(volumes, self.volume, self.cost)


class _Set(NamedTuple):
    begins: float  # the volume of all cheaper sets
    nodes: Ints
    priced: PricedGraph


def nested_closures(priced: PricedGraph, volumes: Floats, clock: Clock, cores: int = 1) -> Shells:
    sets = [_Set(0.0, np.arange(len(priced.volume)), priced)]
    shells: list[tuple[float, Ints]] = []
    with ThreadPoolExecutor(cores) as pool:
        while sets:
            with ExitStack() as stack:
                clocks = [stack.enter_context(clock.branch()) for _ in sets]
                splits = list(pool.map(_halves, sets, repeat(volumes), clocks))
            shells += [(each.begins, each.nodes) for each, two in zip(sets, splits, strict=True) if not two]
            sets = sorted(chain(*splits), key=lambda each: -len(each.nodes))  # so that the cores end together
    shells.sort(key=lambda shell: shell[0])
    rank = np.empty(len(priced.volume), np.int64)
    for n, (_, nodes) in enumerate(shells):
        rank[nodes] = n
    sums = ([0.0, *(a[nodes].sum() for _, nodes in shells)] for a in (priced.volume, priced.cost))
    return Shells(rank, *map(np.cumsum, sums))


def _halves(whole: _Set, volumes: Floats, clock: Clock) -> list[_Set]:
    """Its cheap and its dear part. Nothing if it need not split, or will not."""
    begins, nodes, priced = whole
    size, price = float(priced.volume.sum()), float(priced.cost.sum())
    if not ((volumes > begins) & (volumes < begins + size)).any():
        return []
    clock.check()
    gain = priced.volume * (price / size) - priced.cost
    cheap = max_closure(priced.graph, gain, clock)
    if gain[cheap].sum() <= ROUNDING * price or not priced.volume[~cheap].any():
        return []
    parts = (begins, np.flatnonzero(cheap)), (begins + priced.volume[cheap].sum(), np.flatnonzero(~cheap))
    return [_Set(start, nodes[part], priced.among(part)) for start, part in parts]
