"""Raise the bound by splitting all plans into cases, and bounding each case on its own.

A case says of some nodes that they are, or are not, full by some period. The coarse program picks the
splits and gives each case its prices; `planner.bounds.lagrangian` then bounds the case.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from planner.bounds.across_periods import Premise
from planner.bounds.lagrangian import lagrangian_bound
from planner.bounds.whole_strips import StripGraph
from planner.relaxed.parcel_program import Coarse
from planner.rules.precedence import Precedence
from planner.solvers.clock import Clock
from planner.solvers.linear import Relaxation

# Effort is counted in blocks times periods bounded, not in seconds, so that every run gives the same answer.
EFFORT = 40_000_000
LOOSENED = 0.04  # the effort of a block whose dump is bounded on whole strips
EXACT = 4_000_000  # the largest model that is ever bounded block by block, where strips will serve
MAX_SPLITS = 40
MISLEADING = 1.02  # times the bound that is wanted
IDLE_SPLITS = 6  # if so many leave the bound where it was, more will not pay
TRIALS = 2  # periods tried for each split
PATIENCE = 2  # splits solved to the end when every quick trial gives up
PATIENT_COLUMNS = 6_000  # in a larger program, one such split takes longer than the rest of the search


class _Case(NamedTuple):
    bound: float
    estimate: float  # the coarse program's value: no bound, as parcels are less free than blocks
    choices: tuple[tuple[int, bool], ...]  # a `filled` column, and whether it is 1
    x: Floats
    duals: Floats
    exact: bool = False
    spurned: tuple[int, ...] = ()  # columns that split it badly


class Proof:
    def __init__(self, coarse: Coarse, rules: Precedence, order: Ints, clock: Clock) -> None:
        self.coarse, self.rules, self.clock = coarse, rules, clock
        self.relaxation = Relaxation(coarse.program, clock)
        # A parcel stands for its last strip's node or, with none, its last block.
        self.witness = np.zeros(len(coarse.parcels), int)
        strips = order[(rules.block[order] < 0) & (np.diff(rules.graph.start)[order] > 0)]
        for nodes in (order[rules.block[order] >= 0], strips):
            parcel, last = np.unique(coarse.parcels.of[nodes[::-1]], return_index=True)
            self.witness[parcel] = nodes[::-1][last]
        self._bars: dict[int, Bools] = {}
        self._effort = 0.0
        self._patience = PATIENCE if len(coarse.program.cost) <= PATIENT_COLUMNS else 0
        self._affordable = len(rules.block) * len(coarse.problem.periods) <= EXACT
        root = self._relax((), 0.0)
        self.cases = [] if root is None else [self._bounded(root, exact=self._affordable)]

    @property
    def bound(self) -> float:
        return min((case.bound for case in self.cases), default=0.0)

    def tighten(self, enough: float) -> Iterator[float]:
        """Work on the weakest case, yielding the bound, until it is `enough` or the effort is spent."""
        start, splits = self.bound, 0
        while self.cases and self.bound < enough and self._effort < EFFORT and splits < MAX_SPLITS:
            self.cases.sort(key=lambda case: case.bound)
            case = self.cases[0]
            if self._affordable and not case.exact and case.estimate >= enough:
                self.cases[0] = self._bounded(case, exact=True)
            elif halves := self._split(case, trial=True) or self._split_patiently(case):
                halves = [self._bounded(half, exact=False) for half in halves]
                # Parcels can make a half look hopeless where blocks do not; its prices then prove nothing.
                if any(half.bound < enough < half.estimate / MISLEADING for half in halves):
                    halves = [case._replace(spurned=(*case.spurned, halves[0].choices[-1][0]))]
                self.cases[:1] = halves
                splits += 1
            else:
                return
            yield self.bound
            if splits >= IDLE_SPLITS and self.bound <= start:
                return
            reached = min(case.estimate for case in self.cases) - start
            if reached < (enough - start) * (splits - 4) / MAX_SPLITS * 1.5:  # too slow to get there
                return

    def _split_patiently(self, case: _Case) -> list[_Case]:
        self._patience -= 1
        return self._split(case, trial=False) if self._patience >= 0 else []

    def _split(self, case: _Case, trial: bool) -> list[_Case]:
        """Of a few ways to split a case, the one whose halves both cost most."""
        ways = []
        pivots = self.coarse.pivots(case.x, [*case.spurned, *(column for column, _ in case.choices)])
        for tried, (_, column) in enumerate(sorted(pivots.values(), reverse=True)):
            halves = [
                self._relax((*case.choices, (column, full)), case.bound, trial) for full in (False, True)
            ]
            if all(halves):
                ways.append([half for half in halves if half is not None])
            if len(ways) == TRIALS or tried > TRIALS or not trial:
                break
        floor = 1e-6 * case.estimate
        return max(
            ways, key=lambda two: np.prod([max(c.estimate - case.estimate, floor) for c in two]), default=[]
        )

    def _relax(
        self, choices: tuple[tuple[int, bool], ...], bound: float, trial: bool = False
    ) -> _Case | None:
        coarse = self.coarse
        lower, upper = coarse.program.lower.copy(), coarse.program.upper.copy()
        for (column, full), premise in zip(choices, self._premises(choices), strict=True):
            if full:
                lower[column] = 1
            else:
                upper[coarse.filled[self._barred(premise.node), premise.period]] = 0
        x = self.relaxation.solve(lower, upper, trial) if (lower <= upper).all() else None
        if x is None:
            return None
        estimate = float(coarse.program.cost @ x * coarse.scale * coarse.unit)
        return _Case(bound, estimate, choices, x, self.relaxation.duals())

    def _bounded(self, case: _Case, exact: bool) -> _Case:
        loosened, blocks = {} if exact else self._loosened, self.coarse.problem.blocks
        for d, dump in enumerate(blocks.dumps):
            self._effort += (
                (dump.rows.stop - dump.rows.start)
                * self.coarse.filled.shape[1]
                * (LOOSENED if d in loosened else 1)
            )
        bound = lagrangian_bound(
            self.coarse, self.rules, case.duals, self.clock, self._premises(case.choices), loosened
        )
        return case._replace(bound=max(bound, case.bound), exact=not loosened)

    def _premises(self, choices: tuple[tuple[int, bool], ...]) -> list[Premise]:
        places = [np.argwhere(self.coarse.filled == column)[0] for column, _ in choices]
        return [
            Premise(int(self.witness[p]), int(t), full)
            for (p, t), (_, full) in zip(places, choices, strict=True)
        ]

    def _barred(self, node: int) -> Bools:
        """The parcels none of which may be started until this node is full."""
        if node not in self._bars:
            free = ~self.rules.graph.waiting_for([node]) & (self.rules.block >= 0)
            self._bars[node] = (
                np.bincount(self.coarse.parcels.of[free], minlength=len(self.coarse.parcels)) == 0
            )
        return self._bars[node]

    @cached_property
    def _loosened(self) -> dict[int, StripGraph]:
        problem = self.coarse.problem
        return {
            d: StripGraph(problem, self.rules, d)
            for d, dump in enumerate(problem.dumps)
            if dump.advance != "free" and np.isinf(dump.max_rise) and problem.blocks.capacity[d]
        }
