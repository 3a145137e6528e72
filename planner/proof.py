"""Raise the bound by splitting all plans into a few cases, and bounding each case on its own.

A case says of some nodes that they are, or are not, full by some period. The coarse program picks the
splits and gives each case its prices; `planner.lagrangian` then bounds the case block by block.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from blockmodel.arrays import Floats
from planner.clock import Clock
from planner.coarse import Coarse
from planner.lagrangian import lagrangian_bound
from planner.linear import Relaxation
from planner.nesting import Premise
from planner.precedence import Precedence
from planner.strips import StripGraph

MAX_CASES = 48
EFFORT = 20_000_000  # blocks times periods times cases, at the level of blocks
EXACT = 4_000_000  # the same, beyond which the rules are loosened to whole strips
STRIPS_ARE_QUICKER = 25  # times
TRIALS = 2  # periods tried for each split


class _Case(NamedTuple):
    estimate: float  # the coarse program's value: no bound, as parcels are less free than blocks
    choices: tuple[tuple[int, bool], ...]  # a `filled` column, and whether it is 1
    x: Floats
    duals: Floats


class Proof:
    def __init__(self, coarse: Coarse, rules: Precedence, order: np.ndarray, clock: Clock) -> None:
        self.coarse, self.rules, self.clock = coarse, rules, clock
        self.relaxation = Relaxation(coarse.program, clock)
        root = self._case(())
        self.cases = [] if root is None else [root]
        # A parcel stands for its last strip's node or, with none, its last block.
        self.witness = np.zeros(len(coarse.parcels), int)
        strips = order[(rules.block[order] < 0) & (np.diff(rules.graph.start)[order] > 0)]
        for nodes in (order[rules.block[order] >= 0], strips):
            parcel, last = np.unique(coarse.parcels.of[nodes[::-1]], return_index=True)
            self.witness[parcel] = nodes[::-1][last]

    @property
    def estimate(self) -> float:
        return min((case.estimate for case in self.cases), default=0.0)

    def bound(self) -> float:
        quick = len(self.cases) * self.coarse.filled.shape[1] * len(self.rules.block) > EXACT
        return min((self._bound(case, self._loosened if quick else {}) for case in self.cases), default=0.0)

    @cached_property
    def _loosened(self) -> dict[int, StripGraph]:
        problem = self.coarse.problem
        return {
            d: StripGraph(problem, self.rules, d)
            for d, dump in enumerate(problem.dumps)
            if dump.advance != "free" and np.isinf(dump.max_rise) and problem.blocks.capacity[d]
        }

    def split(self, enough: float) -> bool:
        """Split the cheapest case until the estimate is `enough` or the effort is spent. False if none was."""
        coarse = self.coarse
        sizes = [dump.rows.stop - dump.rows.start for dump in coarse.problem.blocks.dumps]
        work = sum(size / STRIPS_ARE_QUICKER if d in self._loosened else size for d, size in enumerate(sizes))
        most = min(MAX_CASES, EFFORT / (work * coarse.filled.shape[1]))
        while 0 < len(self.cases) < most and self.estimate < enough:
            self.cases.sort(key=lambda case: case.estimate)
            case, splits = self.cases[0], []
            for _, column in sorted(coarse.pivots(case.x).values(), reverse=True)[:TRIALS]:
                halves = [self._case((*case.choices, (column, full))) for full in (False, True)]
                splits += [[half for half in halves if half is not None]] if all(halves) else []
            if not splits:
                break
            floor = 1e-6 * case.estimate
            self.cases[:1] = max(
                splits, key=lambda two: np.prod([max(c.estimate - case.estimate, floor) for c in two])
            )
        return len(self.cases) > 1

    def _case(self, choices: tuple[tuple[int, bool], ...]) -> _Case | None:
        coarse = self.coarse
        lower, upper = coarse.program.lower.copy(), coarse.program.upper.copy()
        for column, full in choices:
            if full:
                lower[column] = 1
            else:
                upper[coarse.gate_small[coarse.gate_large == column]] = 0
        x = self.relaxation.solve(lower, upper, trial=bool(choices)) if (lower <= upper).all() else None
        if x is None:
            return None
        return _Case(
            float(coarse.program.cost @ x * coarse.scale * coarse.unit), choices, x, self.relaxation.duals()
        )

    def _bound(self, case: _Case, loosened: dict[int, StripGraph]) -> float:
        premises = []
        for column, full in case.choices:
            parcel, period = np.argwhere(self.coarse.filled == column)[0]
            premises.append(Premise(int(self.witness[parcel]), int(period), full))
        return lagrangian_bound(self.coarse, self.rules, case.duals, self.clock, premises, loosened)
