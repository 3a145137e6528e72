"""The method `optimal`: the whole horizon at once, with a proven lower bound. See docs/methods.md."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import Executor

import numpy as np
from threadpoolctl import threadpool_limits

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.messages import tr
from planner.annealing.evaluation import Candidate, explain, shares
from planner.annealing.multistart import MultiStart
from planner.branch_and_price.tree import Tree
from planner.methods.baselines import by_rule_of_thumb, greedy, nearest
from planner.relaxation.mean_price import MeanPrice
from planner.relaxation.scaled import ScaledProblem
from planner.rules.precedence import Precedence
from planner.rules.problem import NoPlanError, Placements, Problem
from planner.solvers.clock import Clock, OutOfTime
from planner.solvers.linear import second_core
from planner.tuning import TUNING, Tuning

Watch = Callable[[float, float, float], None]  # the share of the effort spent, the best value, the bound
STEPS_IN_A_RUN = 2  # coarse annealing, then fine
NEXT_STEP = 1 / 6  # of the effort that a site gets for its size
TIE = 1e-12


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
                position = self._first_order(core)
                if not self.is_done():
                    self._search(position, core)
        except OutOfTime:
            self.timed_out = True
        if self.plan is None:
            raise NoPlanError(
                tr("No plan was found within the time limit. Raise --time-limit, or leave it out.")
            )
        return self.plan

    def _baselines(self) -> None:
        for method in (greedy, nearest):
            with contextlib.suppress(NoPlanError):
                self.offer(method(self.problem, self.rules))

    def _first_order(self, core: Executor) -> Ints:
        """A first bound, and an order of building that is often as good."""
        baselines = core.submit(self._baselines)
        mean = MeanPrice(self.problem, self.rules, Clock(max(self.clock.left, self.tuning.grace)))
        self.bound, self._ceiling = mean.bound, mean.ceiling
        position = mean.nest(self.tuning, self.clock)
        self.bound = mean.bound
        baselines.result()
        with contextlib.suppress(NoPlanError):
            plan = by_rule_of_thumb(self.problem, self.rules, lambda *_: position.astype(float), "optimal")
            self.offer(plan, tie=TIE)  # it wins a tie, as it starts cheap
        return position

    def _search(self, position: Ints, core: Executor) -> None:
        scaled = ScaledProblem(self.problem, self.rules, self.tuning, self.clock)
        # numpy's own threads spin while they wait for a core: on a busy machine, four times as slow.
        with threadpool_limits(1, "blas"), self.clock.branch() as other_clock:
            search = MultiStart(scaled.timed_by(other_clock), self.plan, position)
            steps = search.steps()
            try:
                self._first_plan(search, steps)
                if not self.is_done():
                    self._side_by_side(scaled, search, steps, core)
            except (OutOfTime, KeyboardInterrupt):
                self.offer(search.plan)
                raise
        if self.plan is None:
            raise NoPlanError(explain(scaled, search.candidate))

    def _first_plan(self, search: MultiStart, steps: Iterator[Candidate]) -> None:
        """One run on this core, as the tree is slow to start and a time limit may be short."""
        for _ in range(STEPS_IN_A_RUN):
            if search.plan is None:
                next(steps)
        self.offer(search.plan)
        self.clock.work += search.scaled.clock.work

    def _side_by_side(
        self, scaled: ScaledProblem, search: MultiStart, steps: Iterator[Candidate], core: Executor
    ) -> None:
        """Raise the bound here, and improve the plan on the other core. They swap solutions after a counted
        effort, so the result does not depend on which is quicker."""
        tuning, other_clock = self.tuning, search.scaled.clock

        def improve(until: float, fractional: Floats | None, integral: list[Floats], bound: float) -> None:
            search.learn(fractional, integral, bound)
            while other_clock.work < until:
                next(steps)

        tree, idle = Tree(scaled, search.candidate.position, self.bound / scaled.cost_unit), 0
        turn, lead = tuning.sync_interval * self._effort, 0.0
        while not self.is_done() and idle <= tuning.patience * tuning.no_plan_effort ** (self.plan is None):
            tree.master.add_plan(shares(scaled, search.candidate))
            # One step can outlast a turn. The core that had to wait for it then gets a longer one.
            begun = other_clock.work = self.clock.work
            improving = core.submit(improve, begun + max(turn, lead), *tree.take_solutions(), tree.bound)
            idle += not self._branch_and_price(tree)
            while self.clock.work < begun + max(turn, -lead) and self._branch_and_price(tree):
                pass
            if self.bound >= self.cutoff and self.is_done():
                return  # on a large site the other core's step would be a long wait
            improving.result()
            self.offer(search.plan)
            self.clock.work, lead = max(self.clock.work, other_clock.work), self.clock.work - other_clock.work

    def _branch_and_price(self, tree: Tree) -> bool:
        """Work on the leaf with the lowest bound, if there is one."""
        cost_unit = tree.scaled.cost_unit
        if self.is_done() or not (node := tree.best_leaf(self.cutoff / cost_unit)):
            return False
        try:
            tree.work_on(node, self.cutoff / cost_unit)
        finally:  # also when time runs out
            if tree.leaves:
                self.bound = max(self.bound, tree.bound * cost_unit)
        return True

    def offer(self, plan: Placements | None, tie: float = 0.0) -> None:
        if plan is None or plan is self.plan:
            return
        if (value := self.problem.value(plan)) < self.value * (1 + tie):
            self.plan, self.value = plan, value

    @property
    def cutoff(self) -> float:
        """The bound at which the search may stop."""
        tuning = self.tuning
        eager = self.clock.work + self._size * tuning.effort_by_size * NEXT_STEP < tuning.target_effort
        return self.value * (1 - (tuning.target_gap if eager else tuning.acceptable_gap))

    def is_done(self) -> bool:
        tuning, spent = self.tuning, self.clock.work / self._effort
        if self.plan is not None and self.bound < self.value * (1 - tuning.wide_gap):
            spent = min(spent, self.clock.used)  # a time limit also says how long the user would wait
        self.watch(min(max(spent, 0.01), 0.99), self.value, self.bound)
        if self.plan is None:  # a bound far above any plan's cost shows that there is none
            return spent > tuning.no_plan_effort or self.bound > 2 * self._ceiling
        return self.bound >= self.cutoff or spent > 1 or self._size > tuning.max_size
