"""The whole horizon at once, with a proven lower bound. See docs/methods.md."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from blockmodel.basics.arrays import Ints
from planner.audit import audit
from planner.bounds.cases import Proof
from planner.filling.cover import covering_orders
from planner.methods.baselines import by_rule_of_thumb, greedy, nearest
from planner.methods.staged import staged
from planner.relaxed.parcel_program import Coarse
from planner.rules.precedence import Precedence
from planner.rules.problem import NoPlanError, Placements, Problem
from planner.search.block_order import Sequencer
from planner.search.stage_by_stage import Rounding
from planner.solvers.cbc import Cbc
from planner.solvers.clock import Clock, OutOfTime

GOAL = 2e-4  # a gap below which the search stops: far less than the inputs' own error
FAIR = 1e-3  # and one below which its slowest steps are not worth their time
SHARES = 3_300  # parcels times periods in the coarse program
COVER_SHARES = 4_000  # cover is traced by parcel, so large ones waste room
MARGINS = (0.03, 0.1, 0.3)  # tried in turn when a plan of parcels does not hold block by block


class Optimiser:
    """Holds the best plan and the best bound so far, so that it can stop at any moment."""

    def __init__(
        self, problem: Problem, rules: Precedence, cbc: Cbc, progress: Callable[[float], None]
    ) -> None:
        self.problem, self.rules, self.progress = problem, rules, progress
        self.cbc, self.clock = cbc, cbc.clock
        self.plan: Placements | None = None
        self.value, self.bound = np.inf, 0.0
        self.timed_out = False
        self._nearest_miss = (np.inf, "none kept every rule")

    def run(self) -> Placements:
        self._try(lambda: greedy(self.problem, self.rules))
        self._try(lambda: nearest(self.problem, self.rules))
        try:
            self._search()
        except OutOfTime:
            self.timed_out = True
        if self.plan is None and self.timed_out:
            raise NoPlanError("No plan was found within the time limit. Raise --time-limit, or leave it out.")
        if self.plan is None:
            faults = (
                f" The CBC solver {self.cbc.faults[0]}, which weakens the search." if self.cbc.faults else ""
            )
            raise NoPlanError(f"No plan was found, though one may exist: {self._nearest_miss[1]}.{faults}")
        return self.plan

    def _above(self, gap: float) -> bool:
        return self.value > self.bound * (1 + gap)

    def _try(self, method: Callable[[], Placements], tie: float = 0.0) -> None:
        with contextlib.suppress(NoPlanError):
            self._offer(method(), tie)

    def _offer(self, plan: Placements, tie: float = 0.0) -> None:
        if (value := self.problem.value(plan)) < self.value * (1 + tie):
            self.plan, self.value = plan, value

    def _search(self) -> None:
        problem = self.problem
        sequencer = Sequencer(problem, self.rules, self.clock)
        try:
            sequencer.nest()
        finally:
            self.bound = sequencer.bound
        self._follow(sequencer.order)
        self.progress(0.2)
        self.clock.check()
        simple = sequencer.price_is_uniform and not problem.site_rule
        with self._against_staged(sequencer):
            if simple:
                self._refine(sequencer)
            self.progress(0.4)
            if self._above(FAIR if simple else GOAL):
                self._whole_horizon(sequencer.order)
            self.progress(0.9)

    @contextlib.contextmanager
    def _against_staged(self, sequencer: Sequencer) -> Iterator[None]:
        """Run `staged` meanwhile, unless a bound on all lift-by-lift plans shows that it cannot win."""
        least = np.inf if self.problem.site_rule or not self._above(1e-9) else sequencer.lift_by_lift_bound()
        if least >= self.value * (1 - 1e-9):
            yield
            return
        with Cbc(Clock(self.clock.left)) as cbc, ThreadPoolExecutor(1) as pool:
            rival = pool.submit(staged, self.problem, self.rules, cbc, lambda _: cbc.clock.check())
            try:
                yield
                if least < self.value * (1 - 1e-9):
                    while not wait([rival], 0.05).done:
                        self.clock.check()
                    self._try(lambda: rival.result()[0])
                    self.cbc.faults += cbc.faults
                    self.clock.check()
            finally:
                cbc.clock.stop()

    def _refine(self, sequencer: Sequencer) -> None:
        nested = sequencer.order
        try:
            sequencer.settle_stages(self.cbc)
            sequencer.branch(GOAL, FAIR)
        finally:
            self.bound = sequencer.bound
            if sequencer.order is not nested:
                self._follow(sequencer.order)

    def _follow(self, order: Ints) -> None:
        """Tip along a sequence, passing over what the site's rules bar. It wins a tie: it starts cheap."""
        place = np.argsort(order)[self.rules.node].astype(float)
        self._try(lambda: by_rule_of_thumb(self.problem, self.rules, lambda *_: place, "optimal"), tie=1e-12)

    def _whole_horizon(self, order: Ints) -> None:
        coarse = self._coarse(order)
        if unplanned := self.plan is None:  # if time is short, a plan matters more than a bound
            self._round(coarse, order)
        proof = Proof(coarse, self.rules, order, self.clock)
        self.bound = max(self.bound, proof.bound)
        if not unplanned:
            self._round(coarse, order)
        for other in covering_orders(self.problem, self.rules, order):
            if self._above(10 * FAIR):
                self._round(self._coarse(other), other)
        if self.plan is not None and self._above(FAIR):
            for bound in proof.tighten(self.value / (1 + FAIR)):
                self.bound = max(self.bound, bound)

    def _coarse(self, order: Ints, margin: float = 0.0) -> Coarse:
        self.clock.check()
        shares = COVER_SHARES if self.problem.reactive else SHARES
        count = int(np.clip(shares // len(self.problem.periods), 60, 400))
        return Coarse(self.problem, self.rules, order, count, self.clock, margin)

    def _round(self, coarse: Coarse, order: Ints) -> None:
        rounding = Rounding(coarse, self.cbc)
        rounding.settle(lambda share: self.progress(0.4 + 0.3 * share))
        margins = iter(MARGINS)
        while rounding.repair():
            made = self._realise(rounding)
            if made and self._above(FAIR):
                rounding.improve()
                self._realise(rounding)
            if made or (margin := next(margins, None)) is None:
                return
            rounding = Rounding(self._coarse(order, margin), self.cbc, rounding.x)
        self._nearest_miss = min(
            self._nearest_miss, (rounding.unplaced(), rounding.coarse.explain(rounding.x))
        )

    def _realise(self, rounding: Rounding) -> bool:
        plan = rounding.coarse.placements(rounding.x)
        if plan is None or audit(self.problem, plan):
            return False
        self._offer(plan)
        return True
