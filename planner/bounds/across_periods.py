"""Raise the bound where one period's cheapest fill is not part of a later period's.

Bounding each period on its own lets a plan tip a strip one year and be without it the next. Split on
such a strip: either it is not full by the earlier period, or it is full from then on.
"""

import heapq
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats
from planner.bounds.one_period import Search

STEPS = 12  # for each search within a case


class Premise(NamedTuple):
    node: int
    period: int
    full: bool  # by that period's end


class _Case(NamedTuple):
    bound: float
    number: int
    searches: tuple[Search, ...]
    premises: tuple[Premise, ...]


class Nesting:
    """Branch and bound over the periods of `searches`. `tolerance` is the slack allowed to each."""

    def __init__(self, searches: Sequence[Search], weights: Floats, tolerance: float) -> None:
        self.weights, self.tolerance = weights, tolerance
        self.effort = 0  # branches explored
        self._numbers = itertools.count()
        self._open = [self._case(tuple(searches), (), -np.inf)]

    @property
    def bound(self) -> float:
        return self._open[0].bound

    @property
    def searches(self) -> tuple[Search, ...]:
        """Those of the cheapest case."""
        return self._open[0].searches

    def step(self) -> bool:
        """Split the cheapest case. False if its fills nest already."""
        case = self._open[0]
        if (conflict := self._conflict(case)) is None:
            return False
        halves = [self._assume(case, Premise(*conflict, full)) for full in (False, True)]
        heapq.heappop(self._open)
        for half in halves:
            heapq.heappush(self._open, half)
        return True

    def _conflict(self, case: _Case) -> tuple[int, int] | None:
        """A node amid what some period fills and later ones most lack, and that period."""
        volume = case.searches[0].ground.volume
        lacking, most, found = np.zeros(len(volume)), 0.0, None
        for t, search in reversed(list(enumerate(case.searches))):
            nodes = np.sort(search.fill[:-1][lacking[search.fill[:-1]] > 0])
            nodes = nodes[~np.isin(nodes, [p.node for p in case.premises if p.period == t])]
            lost = np.cumsum(lacking[nodes] * volume[nodes])
            if len(nodes) and (harm := lost[-1] * self.weights[t]) > most:
                choice = (
                    np.flatnonzero(volume[nodes] == 0)
                    if (volume[nodes] == 0).any()
                    else np.arange(len(nodes))
                )
                most, found = harm, (int(nodes[choice[np.abs(lost[choice] - lost[-1] / 2).argmin()]]), t)
            lacking += self.weights[t]
            lacking[search.fill] -= self.weights[t]
            lacking[lacking < 1e-12] = 0
        return found

    def _assume(self, case: _Case, premise: Premise) -> _Case:
        premises, searches = (*case.premises, premise), list(case.searches)
        for t in range(premise.period, len(searches)) if premise.full else range(premise.period + 1):
            old = searches[t]
            if (premise.node in old.fill[:-1]) != premise.full:
                full = tuple(p.node for p in premises if p.full and p.period <= t)
                unfinished = tuple(p.node for p in premises if not p.full and p.period >= t)
                searches[t] = search = Search(old.ground, old.volume, old.clock, full, unfinished)
                while search.steps < STEPS and search.best - search.bound > self.tolerance / self.weights[t]:
                    search.step()
                self.effort += search.steps + 1
        return self._case(tuple(searches), premises, case.bound)

    def _case(self, searches: tuple[Search, ...], premises: tuple[Premise, ...], least: float) -> _Case:
        bound = float(self.weights @ [search.bound for search in searches])
        return _Case(max(bound, least), next(self._numbers), searches, premises)
