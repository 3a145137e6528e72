"""The whole horizon at once, with a proven lower bound. See docs/methods.md."""

import contextlib
from collections.abc import Callable

import numpy as np

from blockmodel.arrays import Floats, Ints
from planner.audit import audit
from planner.baselines import greedy, nearest, within_hours
from planner.cbc import Cbc
from planner.clock import OutOfTime
from planner.coarse import Coarse
from planner.horizon import Rounding
from planner.proof import Proof
from planner.precedence import Precedence
from planner.problem import NoPlanError, Placements, Problem
from planner.sequence import Sequencer
from planner.staged import staged
from planner.tipping import tip_by_period

GOAL = 2e-4  # a gap below which the search stops: far less than the inputs' own error
SHARES = 4_000  # parcels times periods in the coarse program
FAIR = 9e-4  # and one below which its slowest steps are not worth their time
MARGINS = (0.03, 0.1, 0.3, 0.0)  # tried in turn when a plan of parcels does not hold block by block


class Optimiser:
    """Holds the best plan and the best bound so far, so that it can stop at any moment."""

    def __init__(
        self, problem: Problem, rules: Precedence, cbc: Cbc, progress: Callable[[float], None]
    ) -> None:
        self.problem, self.rules, self.cbc, self.clock, self.progress = (
            problem,
            rules,
            cbc,
            cbc.clock,
            progress,
        )
        self.plan: Placements | None = None
        self.value, self.bound = np.inf, 0.0
        self.timed_out = False
        self._shortfall: Floats | None = None

    def run(self) -> Placements:
        self._try(lambda: greedy(self.problem, self.rules))
        try:
            if self.plan is not None:
                self.clock.check()
            self._try(lambda: nearest(self.problem, self.rules))
            self._search()
        except OutOfTime:
            self.timed_out = True
        if self.plan is None:
            raise self._none_found()
        return self.plan

    def _try(self, method: Callable[[], Placements], tie: float = 0.0) -> None:
        with contextlib.suppress(NoPlanError):
            self._offer(method(), tie)

    def _offer(self, plan: Placements, tie: float = 0.0) -> None:
        if (value := self.problem.value(plan)) < self.value * (1 + tie):
            self.plan, self.value = plan, value

    def _search(self) -> None:
        problem = self.problem
        sequencer = Sequencer(problem, self.rules, self.clock)
        simple = sequencer.price_is_uniform and not problem.site_rule
        try:
            sequencer.nest()
            self.progress(0.2)
            self._follow(sequencer.order)
            if simple:
                nested = sequencer.order
                sequencer.settle_stages(self.cbc)
                if sequencer.order is not nested:
                    self._follow(sequencer.order)
                self.progress(0.4)
                settled = sequencer.order
                try:
                    sequencer.branch(GOAL, FAIR)
                finally:
                    if sequencer.order is not settled:
                        self._follow(sequencer.order)
        finally:
            self.bound = sequencer.bound
        if self.value > self.bound * (1 + (FAIR if simple else GOAL)):
            self._whole_horizon(sequencer.order)
        self.progress(0.9)
        if not problem.site_rule and self._staged_might_win(sequencer):
            self._try(lambda: staged(problem, self.rules, self.cbc)[0])
            self.clock.check()

    def _follow(self, order: Ints) -> None:
        """Tip along a sequence, passing over what the site's rules bar."""
        if not self.problem.reactive:
            place = np.argsort(order)[self.rules.node].astype(float)
            self._try(
                lambda: within_hours(
                    self.problem, tip_by_period(self.problem, self.rules, lambda *_: place, ""), ""
                ),
                tie=1e-12,
            )

    def _staged_might_win(self, sequencer: Sequencer) -> bool:
        """`staged` is slow, so run it only if a bound on all lift-by-lift plans does not rule it out."""
        if self.value <= self.bound * (1 + 1e-9):
            return False
        blocks = self.problem.blocks
        order = np.lexsort((sequencer.ground.key[self.rules.node], blocks.strip_number))
        lift_by_lift = [self.rules.node[order[dump.rows]] for dump in blocks.dumps if len(order[dump.rows])]
        return sequencer.bound_along(lift_by_lift) < self.value * (1 - 1e-9)

    def _whole_horizon(self, order: Ints) -> None:
        problem, rules = self.problem, self.rules
        count = int(np.clip(SHARES // len(problem.periods), 60, 600))
        coarse = Coarse(problem, rules, order, count, self.clock)
        proof = Proof(coarse, rules, order, self.clock)
        self.bound = max(self.bound, proof.bound())
        rounding = Rounding(coarse, self.cbc)
        for done, _ in enumerate(rounding.settle()):
            self.progress(0.4 + 0.3 * done / rounding.periods)
        for margin in MARGINS:
            if self._repair(rounding) and not self._realise(rounding) and margin:
                rounding = Rounding(
                    Coarse(problem, rules, order, count, self.clock, margin), self.cbc, rounding.x
                )
            else:
                break
        if self.value > self.bound * (1 + FAIR) and not rounding.short:
            for _ in rounding.improve():
                pass
            self._realise(rounding)
        if self.plan is not None and self.value > self.bound * (1 + FAIR):
            # Bounding the cases is slow, so do it only if it promises to halve the gap.
            if proof.split(self.value / (1 + FAIR / 2)) and 2 * proof.estimate > self.bound + self.value:
                self.bound = max(self.bound, proof.bound())

    def _repair(self, rounding: Rounding) -> bool:
        """Decide more stages at once, and further from the faces, until all the waste is placed."""
        for width, span in ((1, 2), (3, 2), (3, 3)):
            for _ in rounding.improve(width, span) if rounding.short else ():
                if not rounding.short:
                    break
        self._shortfall = rounding.x[rounding.coarse.short] * rounding.coarse.unit if rounding.short else None
        return not rounding.short

    def _realise(self, rounding: Rounding) -> bool:
        plan = rounding.coarse.placements(rounding.x)
        if plan is None or audit(self.problem, plan):
            return False
        self._offer(plan)
        return True

    def _none_found(self) -> NoPlanError:
        problem = self.problem
        if self.timed_out:
            return NoPlanError(
                "No plan was found within the time limit. Raise --time-limit, or leave it out."
            )
        where = "none kept every rule"
        if self._shortfall is not None and self._shortfall.max() > 1e-3:
            t = int(np.flatnonzero(self._shortfall.sum(axis=0) > 1e-3)[0])
            m = int(problem.stream_material[self._shortfall[:, t].argmax()])
            rule = problem.site_rule or "max_hours"
            where = (
                f"the best leaves {self._shortfall[:, t].sum():,.0f} m³ of {problem.materials[m].name} unplaced in "
                f"period {problem.periods[t].label}, where {rule} binds"
            )
        return NoPlanError(f"No plan was found, though one may exist: {where}.")
