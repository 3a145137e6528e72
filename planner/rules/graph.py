"""A graph of what must be full before what. Each node comes after all that it needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from blockmodel.basics.arrays import Ints, kernel

Arcs = tuple[Ints, Ints, Ints, Ints]


@dataclass(frozen=True)
class Graph:
    start: Ints  # node v needs needs[start[v]:start[v + 1]]
    needs: Ints

    def __len__(self) -> int:
        return len(self.start) - 1

    @cached_property
    def reverse(self) -> "Graph":
        arcs = csr_array(
            (np.ones(len(self.needs), np.int8), self.needs, self.start), (len(self),) * 2
        ).tocsc()
        return Graph(arcs.indptr.astype(np.int32, copy=False), arcs.indices.astype(np.int32, copy=False))

    @property
    def arcs(self) -> Arcs:
        """Both ways, for a compiled loop."""
        return self.start, self.needs, self.reverse.start, self.reverse.needs

    def among(self, nodes: Ints) -> "Graph":
        """The arcs between these nodes (ascending), renumbered from 0."""
        if len(nodes) == len(self):
            return self
        nodes = nodes.astype(np.int64, copy=False)
        number = np.full(len(self), -1, np.int32)
        number[nodes] = np.arange(len(nodes))
        start = np.zeros(len(nodes) + 1, np.int32)
        needs = np.empty(int((self.start[nodes + 1] - self.start[nodes]).sum()), np.int32)
        _keep(self.start, self.needs, nodes, number, start, needs)
        return Graph(start, needs[: start[-1]])

    def thinned(self, lane: Ints, share: float) -> "Graph":
        """With only a share of the arcs between lanes, at even steps. A node in lane -1 keeps all."""
        start, needs = np.zeros_like(self.start), np.empty_like(self.needs)
        _thin(self.start, self.needs, lane.astype(np.int32), share, start, needs)
        return Graph(start, needs[: start[-1]])

    def spread(self, down: Ints, up: Ints) -> None:
        """Pass the bits of `down` to all that a node needs, and those of `up` to all that need it."""
        _spread(self.start, self.needs, down, up)

    def latest(self, when: Ints) -> None:
        """Put off each node until all that it needs."""
        _latest(self.start, self.needs, when)

    def soonest(self, when: Ints) -> None:
        """Bring each node forward to the first that needs it."""
        _soonest(self.start, self.needs, when)

    def most(self, values: Ints) -> Ints:
        """For each node, the highest value among those that it needs itself; 0 if it needs none."""
        highest = np.maximum.reduceat(np.append(values[self.needs], values[:1] * 0), self.start[:-1])
        return highest * (np.diff(self.start) > 0)

    def tails(self) -> Ints:
        """For each arc, the node that needs."""
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.start))


@kernel
def _keep(start: Ints, needs: Ints, nodes: Ints, number: Ints, new_start: Ints, new_needs: Ints) -> None:
    n = 0
    for v in range(len(nodes)):
        for arc in range(start[nodes[v]], start[nodes[v] + 1]):
            if number[needs[arc]] >= 0:
                new_needs[n] = number[needs[arc]]
                n += 1
        new_start[v + 1] = n


@kernel
def _thin(start: Ints, needs: Ints, lane: Ints, share: float, new_start: Ints, new_needs: Ints) -> None:
    n = 0
    for v in range(len(lane)):
        owed = v * 0.618034 % 1  # so that neighbours keep different arcs
        for arc in range(start[v], start[v + 1]):
            u = needs[arc]
            owed += share if lane[u] != lane[v] and min(lane[u], lane[v]) >= 0 else 1.0
            if owed >= 1:
                new_needs[n], n, owed = u, n + 1, owed - 1
        new_start[v + 1] = n


@kernel
def _soonest(start: Ints, needs: Ints, when: Ints) -> None:
    for v in range(len(when) - 1, -1, -1):
        for arc in range(start[v], start[v + 1]):
            when[needs[arc]] = min(when[needs[arc]], when[v])


@kernel
def _latest(start: Ints, needs: Ints, when: Ints) -> None:
    for v in range(len(when)):
        for arc in range(start[v], start[v + 1]):
            when[v] = max(when[v], when[needs[arc]])


@kernel
def _spread(start: Ints, needs: Ints, down: Ints, up: Ints) -> None:
    for v in range(len(up)):
        for arc in range(start[v], start[v + 1]):
            up[v] |= up[needs[arc]]
    for v in range(len(down) - 1, -1, -1):
        if down[v]:
            for arc in range(start[v], start[v + 1]):
                down[needs[arc]] |= down[v]
