"""Branch and bound on the cheapest buildable fill of one volume.

The shells' bound fills a share of every block of the shell that the volume cuts, which no truck can
do. Branching on one node closes that gap: either it is full, or nothing that needs it is started.
"""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from planner.relaxed.nested_closures import Ground, Shells, find_shells
from planner.solvers.clock import Clock

TRIALS = 63  # nodes weighed for each branch, one bit each


class _Branch(NamedTuple):
    bound: float
    number: int
    full: tuple[int, ...]
    unfinished: tuple[int, ...]
    pivot: int  # the node to branch on next; -1 if the bound is met


class Search:
    """`full` and `unfinished` are nodes taken to be so. With neither, `shells` may be handed in."""

    def __init__(
        self,
        ground: Ground,
        volume: float,
        clock: Clock,
        full: tuple[int, ...] = (),
        unfinished: tuple[int, ...] = (),
        shells: Shells | None = None,
    ) -> None:
        self.ground, self.volume, self.clock = ground, volume, clock
        self.best, self.steps = np.inf, 0
        self.fill: Ints = np.zeros(
            0, int
        )  # the best so far, in buildable order; its last block may be part-filled
        self._numbers = itertools.count()
        self._open: list[_Branch] = []
        self._keep(self._explore(full, unfinished, shells))

    @property
    def bound(self) -> float:
        return min(self._open[0].bound, self.best) if self._open else self.best

    def offer(self, order: Ints) -> None:
        """Take the start of a sequence as the best fill, if it is."""
        if (cost := float(self.ground.cost_of(order, np.array([self.volume]))[0])) <= self.best * (1 + 1e-12):
            self.best = cost
            self.fill = order[: np.searchsorted(self.ground.volume[order].cumsum(), self.volume) + 1]

    def step(self) -> None:
        """Split the branch with the lowest bound."""
        branch = self._open[0]
        with_it = self._explore((*branch.full, branch.pivot), branch.unfinished)
        without = self._explore(branch.full, (*branch.unfinished, branch.pivot))
        heapq.heappop(self._open)  # only now, so that running out of time loses no branch
        self._keep(with_it)
        self._keep(without)
        self.steps += 1

    def _keep(self, branch: _Branch | None) -> None:
        if branch is not None and branch.pivot >= 0 and branch.bound < self.best:
            heapq.heappush(self._open, branch)

    def _explore(
        self, full: tuple[int, ...], unfinished: tuple[int, ...], shells: Shells | None = None
    ) -> _Branch | None:
        ground = self.ground
        marks = np.zeros((2, len(ground.volume)), np.int64)
        marks[0, list(full)] = 1
        ground.graph.spread(marks[0], marks[1])
        filled, barred = marks[0] > 0, ground.graph.waiting_for(unfinished)
        if filled[list(unfinished)].any():
            return None
        nodes = np.flatnonzero(~filled & ~barred)
        rest = self.volume - ground.volume[filled].sum()
        if rest < -1e-6 or rest > ground.volume[nodes].sum() + 1e-6:
            return None
        free = ground.among(nodes)
        shells = shells or find_shells(free, np.array([rest]), self.clock)
        paid, cut = ground.cost[filled].sum(), shells.cut_by(rest)
        inside = np.flatnonzero(shells.rank == cut)
        shell, share = free.among(inside), rest - shells.volume[cut]
        order = shell.sequence(np.zeros(len(inside), int))
        value = paid + shells.cost[cut] + shell.cost_of(order, np.array([share]))[0]
        if value < self.best * (1 - 1e-12):
            filled[nodes[shells.rank < cut]] = True
            taken = order[: np.searchsorted(shell.volume[order].cumsum(), share) + 1]
            self.best, self.fill = float(value), np.append(np.flatnonzero(filled), nodes[inside[taken]])
        bound = float(paid + shells.bound(np.array([rest]))[0])
        pivot = -1 if value <= bound * (1 + 1e-12) else _pivot(shell, order, share)
        return _Branch(
            bound, next(self._numbers), full, unfinished, int(nodes[inside[pivot]]) if pivot >= 0 else -1
        )


def _pivot(shell: Ground, order: Ints, share: float) -> int:
    """The node whose two branches both promise to raise the bound most."""
    needed: Bools = np.zeros(len(order), bool)
    needed[shell.graph.needs] = True
    strips, blocks = (order[(needed & kind)[order]] for kind in (shell.volume == 0, shell.volume > 0))
    trials = _spaced(strips, TRIALS * 3 // 4)
    trials = np.append(trials, _spaced(blocks, TRIALS - len(trials)))
    if not len(trials):
        return -1
    marks = np.zeros((2, len(order)), np.int64)
    marks[:, trials] = 1 << np.arange(len(trials))
    shell.graph.spread(marks[0], marks[1])
    size = shell.volume.sum()
    dearer = shell.cost - shell.volume * (shell.cost.sum() / size)
    sums = [_sum_by_bit(mark, values)[: len(trials)] for mark in marks for values in (dearer, shell.volume)]
    paid, before, lost, after = sums[0], sums[1], dearer[trials] - sums[2], sums[3] - shell.volume[trials]
    # Fill what it needs and spread the rest evenly; or spread the share over what does not need it.
    if_full = paid * np.minimum((size - share) / np.maximum(size - before, 1e-9), 1)
    if_not = lost * np.minimum(share / np.maximum(size - after, 1e-9), 1)
    floor = 1e-9 * np.abs(dearer).sum()
    return int(trials[(np.maximum(if_full, floor) * np.maximum(if_not, floor)).argmax()])


def _spaced(items: Ints, count: int) -> Ints:
    return items if len(items) <= count else items[np.linspace(0, len(items) - 1, count).astype(int)]


def _sum_by_bit(marks: Ints, values: Floats) -> Floats:
    bits = (np.arange(256)[:, None] >> np.arange(8)) & 1
    return np.concatenate(
        [np.bincount((marks >> shift) & 255, values, 256) @ bits for shift in range(0, 64, 8)]
    )
