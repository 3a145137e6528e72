"""A graph of what must be full before what. Each node comes after all that it needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array

from blockmodel.basics.arrays import Bools, Ints
from blockmodel.basics.kernels import kernel

GOLDEN = 0.618034  # its multiples spread evenly between whole numbers
Arcs = tuple[Ints, Ints, Ints, Ints]
WORD = 63  # nodes traced at once, a bit each
NEARLY_ALL = 0.9  # a lower share would crowd the `bottlenecks` into the middle of each lift


@dataclass(frozen=True)
class Graph:
    start: Ints  # node v needs needs[start[v]:start[v + 1]]
    needs: Ints

    @classmethod
    def of(cls, tails: Ints, heads: Ints, count: int) -> "Graph":
        """Of `count` nodes, in which each tail needs its head. An arc may be given twice."""
        return cls._indexed(csr_array((np.ones(len(tails), bool), (tails, heads)), (count, count)))

    @classmethod
    def _indexed(cls, arcs: csr_array | csc_array) -> "Graph":
        return cls(arcs.indptr.astype(np.int32, copy=False), arcs.indices.astype(np.int32, copy=False))

    def __len__(self) -> int:
        return len(self.start) - 1

    @cached_property
    def reverse(self) -> "Graph":
        arcs = csr_array((np.ones(len(self.needs), bool), self.needs, self.start), (len(self),) * 2)
        return self._indexed(arcs.tocsc())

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

    def merged(self, spare: Bools) -> tuple["Graph", Ints]:
        """Each `spare` node that only one other needs hands its needs to that one. Also the nodes left."""
        tails, owner = self.tails(), np.arange(len(self), dtype=np.int32)
        gone = spare & (np.bincount(self.needs, minlength=len(self)) == 1)
        stays = ~gone[self.needs]
        owner[self.needs[~stays]] = tails[~stays]
        while gone[owner].any():
            owner = owner[owner]
        left, number = np.flatnonzero(~gone), (~gone).cumsum(dtype=np.int32) - 1
        return Graph.of(number[owner[tails[stays]]], number[self.needs[stays]], len(left)), left

    def thinned(self, tier: Ints, share: float) -> "Graph":
        """With only a share of the arcs between tiers, at even steps. A node in tier -1 keeps all."""
        start, needs = np.zeros_like(self.start), np.empty_like(self.needs)
        _thin(self.start, self.needs, tier.astype(np.int32), share, start, needs)
        return Graph(start, needs[: start[-1]])

    def traced(self, marks: Ints, itself: bool = True) -> Iterator[Ints]:
        """For each `WORD` of marks, [2, node]: a bit for each mark that needs the node, or is `itself`; and a
        bit for each that the node needs."""
        for chunk in np.split(marks, range(WORD, len(marks), WORD)):
            word, bits = np.zeros((2, len(self)), np.int64), 1 << np.arange(len(chunk))
            word[:, chunk] = bits
            _spread(self.start, self.needs, word[0], word[1])
            word[int(itself) :, chunk] ^= bits
            yield word

    def bottlenecks(self, nodes: Ints, count: int) -> Ints:
        """From each of `count` runs of `nodes`, one that nearly all must come before or after, or else the
        middle one. Where a lift must wait for the whole lift below, that finds the node between them."""
        runs = np.array_split(nodes, min(count, len(nodes))) if len(nodes) else []
        sample = np.array([run[len(run) // 2] for run in runs], np.int64)
        tied = np.sum([np.bitwise_count(word[0] | word[1]) for word in self.traced(sample)], axis=0)
        best = np.array([run[tied[run].argmax()] for run in runs], np.int64)
        return np.where(tied[best] >= NEARLY_ALL * len(runs), best, sample)

    def without_shortcuts(self, marks: Ints) -> "Graph":
        """Without the arcs that go past a mark: those say nothing that the way through it does not."""
        graph = self
        for word in self.traced(marks, itself=False):
            start, needs = np.zeros_like(graph.start), np.empty_like(graph.needs)
            _bypass(graph.start, graph.needs, word[0], word[1], start, needs)
            graph = Graph(start, needs[: start[-1]])
        return graph

    def latest(self, when: Ints) -> None:
        """Put off each node until all that it needs."""
        _latest(self.start, self.needs, when)

    def soonest(self, when: Ints) -> None:
        """Bring each node forward to the first that needs it."""
        _soonest(self.start, self.needs, when)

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
def _thin(start: Ints, needs: Ints, tier: Ints, share: float, new_start: Ints, new_needs: Ints) -> None:
    n = 0
    for v in range(len(tier)):
        owed = v * GOLDEN % 1  # so that neighbours keep different arcs
        for arc in range(start[v], start[v + 1]):
            u = needs[arc]
            owed += share if tier[u] != tier[v] and min(tier[u], tier[v]) >= 0 else 1.0
            if owed >= 1:
                new_needs[n], n, owed = u, n + 1, owed - 1
        new_start[v + 1] = n


@kernel
def _bypass(start: Ints, needs: Ints, down: Ints, up: Ints, new_start: Ints, new_needs: Ints) -> None:
    n = 0
    for v in range(len(up)):
        for arc in range(start[v], start[v + 1]):
            if not up[v] & down[needs[arc]]:
                new_needs[n] = needs[arc]
                n += 1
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
