"""The whole horizon at once, with a proven lower bound. See docs/methods.md."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import Executor

import numpy as np
from threadpoolctl import threadpool_limits

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.messages import tr
from planner.bounds.cases import Proof
from planner.bounds.mean_price import MeanPrice
from planner.methods.baselines import by_rule_of_thumb, greedy, nearest
from planner.relaxed.flows import Flows
from planner.rules.precedence import Precedence
from planner.rules.problem import NoPlanError, Placements, Problem
from planner.search.improving import Improver
from planner.search.judging import Draft, explain, shares
from planner.solvers.clock import Clock, OutOfTime
from planner.solvers.linear import second_core
from planner.tuning import TUNING, Tuning

Watch = Callable[[float, float, float], None]  # the share of the effort spent, the best value, the bound
STEPS_IN_A_TRY = 2  # a shake and a settling


class Optimiser:
    """Holds the best plan and the best bound so far, so that it can stop at any moment."""

    def __init__(
        self,
        problem: Problem,
        rules: Precedence,
        clock: Clock,
        watch: Watch = lambda *_: None,
        tuning: Tuning = TUNING,
    ) -> None:
        self.problem, self.rules, self.clock, self.watch, self.tuning = problem, rules, clock, watch, tuning
        self.plan: Placements | None = None
        self.value, self.bound, self._ceiling = np.inf, 0.0, np.inf
        self.timed_out = False
        self._size = len(problem.blocks) * len(problem.periods)
        self._effort = tuning.effort_for(self._size)

    def run(self) -> Placements:
        try:
            with second_core() as core:
                place = self._nest(core)
                if not self.is_done():
                    self._search(place, core)
        except OutOfTime:
            self.timed_out = True
        if self.plan is None:
            raise NoPlanError(
                tr("No plan was found within the time limit. Raise --time-limit, or leave it out.")
            )
        return self.plan

    def _by_rules_of_thumb(self) -> None:
        for method in (greedy, nearest):
            with contextlib.suppress(NoPlanError):
                self.offer(method(self.problem, self.rules))

    def _nest(self, core: Executor) -> Ints:
        """A first bound, and an order of building that is often as good."""
        baselines = core.submit(self._by_rules_of_thumb)
        mean = MeanPrice(self.problem, self.rules, Clock(max(self.clock.left, self.tuning.grace)))
        self.bound, self._ceiling = mean.bound, mean.ceiling
        place = mean.nest(self.tuning, self.clock)
        self.bound = mean.bound
        baselines.result()
        with contextlib.suppress(NoPlanError):
            plan = by_rule_of_thumb(self.problem, self.rules, lambda *_: place.astype(float), "optimal")
            self.offer(plan, tie=1e-12)  # it wins a tie, as it starts cheap
        return place

    def _search(self, place: Ints, core: Executor) -> None:
        flows = Flows(self.problem, self.rules, self.tuning, self.clock)
        # numpy's own threads spin while they wait for a core: on a busy machine, four times as slow.
        with threadpool_limits(1, "blas"), self.clock.branch() as aside:
            improver = Improver(flows.timed_by(aside), self.plan, place)
            steps = improver.steps()
            try:
                self._first_plan(improver, steps)
                if not self.is_done():
                    self._side_by_side(flows, improver, steps, core)
            except (OutOfTime, KeyboardInterrupt):
                self.offer(improver.plan)
                raise
        if self.plan is None:
            raise NoPlanError(explain(flows, improver.draft))

    def _first_plan(self, improver: Improver, steps: Iterator[Draft]) -> None:
        """One try on this core, as the proof is slow to start and a time limit may be short."""
        for _ in range(STEPS_IN_A_TRY):
            if improver.plan is None:
                next(steps)
        self.offer(improver.plan)
        self.clock.work += improver.flows.clock.work

    def _side_by_side(self, flows: Flows, improver: Improver, steps: Iterator[Draft], core: Executor) -> None:
        """Raise the bound here, and improve the plan on the other core. They swap mixes and drafts after a
        counted effort, so the result does not depend on which is quicker."""
        tuning, aside = self.tuning, improver.flows.clock

        def improve(until: float, mix: Floats | None, wholes: list[Floats], bound: float) -> None:
            improver.learn(mix, wholes, bound)
            while aside.work < until:
                next(steps)

        proof, idle = Proof(flows, improver.draft.place, self.bound / flows.money), 0
        turn, lead = tuning.turn * self._effort, 0.0
        while not self.is_done() and idle <= tuning.patience * tuning.persistence ** (self.plan is None):
            proof.mixing.learn(shares(flows, improver.draft))
            # One step can outlast a turn. The core that had to wait for it then gets a longer one.
            begun = aside.work = self.clock.work
            improving = core.submit(improve, begun + max(turn, lead), *proof.take_mixes(), proof.bound)
            idle += not self._prove(proof)
            while self.clock.work < begun + max(turn, -lead) and self._prove(proof):
                pass
            if self.bound >= self.enough and self.is_done():
                return  # on a large site the other core's step would be a long wait
            improving.result()
            self.offer(improver.plan)
            self.clock.work, lead = max(self.clock.work, aside.work), self.clock.work - aside.work

    def _prove(self, proof: Proof) -> bool:
        """Work on the weakest case, if there is one."""
        money = proof.flows.money
        if self.is_done() or not (case := proof.weakest(self.enough / money)):
            return False
        try:
            proof.work_on(case, self.enough / money)
        finally:  # also when time runs out
            if proof.cases:
                self.bound = max(self.bound, proof.bound * money)
        return True

    def offer(self, plan: Placements | None, tie: float = 0.0) -> None:
        if plan is None or plan is self.plan:
            return
        if (value := self.problem.value(plan)) < self.value * (1 + tie):
            self.plan, self.value = plan, value

    @property
    def enough(self) -> float:
        """The bound at which the search may stop."""
        tuning = self.tuning
        eager = self.clock.work + self._size * tuning.effort_by_size / 6 < tuning.eager  # after the next step
        return self.value * (1 - (tuning.goal if eager else tuning.fair))

    def is_done(self) -> bool:
        tuning, spent = self.tuning, self.clock.work / self._effort
        if self.plan is not None and self.bound < self.value * (1 - tuning.wide):
            spent = min(spent, self.clock.used)  # a time limit also says how long the user would wait
        self.watch(min(max(spent, 0.01), 0.99), self.value, self.bound)
        if self.plan is None:  # a bound far above any plan's cost shows that there is none
            return spent > tuning.persistence or self.bound > 2 * self._ceiling
        return self.bound >= self.enough or spent > 1 or self._size > tuning.largest
