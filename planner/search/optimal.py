"""The whole horizon at once, with a proven lower bound. See docs/methods.md."""

import contextlib
import itertools
from collections.abc import Callable
from functools import cached_property

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import tr
from planner.audit import audit
from planner.bounds.cases import Proof
from planner.bounds.mean_price import MeanPrice
from planner.filling.sharing import share_out
from planner.methods.baselines import by_rule_of_thumb, greedy, nearest
from planner.relaxed.flows import Flows
from planner.rules.precedence import Precedence
from planner.rules.problem import NoPlanError, Placements, Problem
from planner.search.drafts import Draft, at_random, build, explain, round_off, shares
from planner.search.nudging import descend
from planner.solvers.clock import Clock, OutOfTime
from planner.tuning import Tuning

Watch = Callable[[float, float, float], None]  # the share of the effort spent, the best value, the bound
LOG = lambda *a: None


class Optimiser:
    """Holds the best plan and the best bound so far, so that it can stop at any moment."""

    def __init__(
        self,
        problem: Problem,
        rules: Precedence,
        clock: Clock,
        watch: Watch = lambda *_: None,
        tuning: Tuning | None = None,
    ) -> None:
        self.problem, self.rules, self.clock, self.watch = problem, rules, clock, watch
        self.tuning = tuning or Tuning()
        self.plan: Placements | None = None
        self.value, self.bound = np.inf, 0.0
        self.timed_out = False
        self._draft: Draft | None = None  # the best so far
        self._rng = np.random.default_rng(0)
        size = len(problem.blocks) * len(problem.periods)
        self._effort = min(self.tuning.effort, size * 2e-3 + 1) + size * 2e-6

    def run(self) -> Placements:
        for method in (greedy, nearest):
            with contextlib.suppress(NoPlanError):
                self._offer(method(self.problem, self.rules))
        try:
            self._search()
        except OutOfTime:
            self.timed_out = True
        if self.plan is None and self.timed_out:
            raise NoPlanError(
                tr("No plan was found within the time limit. Raise --time-limit, or leave it out.")
            )
        if self.plan is None:
            assert self._draft is not None
            raise NoPlanError(explain(self._flows, self._draft))
        return self.plan

    @cached_property
    def _flows(self) -> Flows:
        return Flows(self.problem, self.rules, self.tuning, self.clock)

    @property
    def _enough(self) -> float:
        """The bound at which the search may stop."""
        early = self.clock.work < self.tuning.eager
        return self.value * (1 - (self.tuning.goal if early else self.tuning.fair))

    @property
    def _done(self) -> bool:
        self.watch(float(np.clip(self.clock.work / self._effort, 0.01, 0.99)), self.value, self.bound)
        return self.bound >= self._enough or self.clock.work > self._effort * (1 + 2 * (self.plan is None))

    def _offer(self, plan: Placements, tie: float = 0.0) -> None:
        if (value := self.problem.value(plan)) < self.value * (1 + tie):
            self.plan, self.value = plan, value

    def _search(self) -> None:
        problem, tuning, clock = self.problem, self.tuning, self.clock
        mean = MeanPrice(problem, self.rules, Clock(max(clock.left, tuning.grace)))
        self.bound = mean.bound
        place = mean.nest(tuning.cuts, clock)
        self.bound = mean.bound
        with contextlib.suppress(NoPlanError):  # it wins a tie, as it starts cheap
            self._offer(
                by_rule_of_thumb(problem, self.rules, lambda *_: place.astype(float), "optimal"), 1e-12
            )
        LOG(self, "shells")
        if self.plan is not None and self._done:
            return
        flows = self._flows
        self._keep(build(flows, place) if self.plan is None else round_off(flows, shares(flows, self.plan), place))
        if self.plan is None:
            self._start_afresh(self._draft)
        proof = self.proof = Proof(flows, self._draft.place, self.bound / flows.money)
        self._learnt = None
        tries, searching, began, idle = itertools.cycle(tuning.tries), 0.0, clock.work, 0
        while not self._done and idle < tuning.patience * (1 + 3 * (self.plan is None)):
            mix = None
            if case := proof.weakest(self._enough / flows.money):
                mix, halves = self._work_on(proof, case, tuning.rounds)
                if mix is None or self._done or (self.plan is not None and searching > tuning.searching * (clock.work - began)):
                    continue
            else:
                idle += 1
            before, how = clock.work, next(tries)
            if self.plan is None and how != "d":
                self._start_afresh()
            elif mix is None or how == "b":
                self._improve(self._draft, tuning.second_step)
            else:
                while how == "d" and halves and not self._done:
                    tried = [(*self._work_on(proof, half, 2), half.bound) for half in halves]
                    deeper, halves, _ = min(tried, key=lambda each: each[2])
                    mix = mix if deeper is None else deeper
                self._improve(round_off(flows, mix, self._draft.place), tuning.second_step)
            LOG(self, "try " + how)
            searching += clock.work - before

    def _work_on(self, proof, case, rounds):
        flows = self._flows
        if self._learnt is not self._draft:
            self._learnt = self._draft
            proof.mixing.learn(shares(flows, self._draft))
        try:
            mix, halves = proof.work_on(case, self._enough / flows.money, rounds)
        finally:
            if proof.cases:
                self.bound = max(self.bound, proof.bound * flows.money)
        if mix is not None:
            self._keep(round_off(flows, mix, self._draft.place))
        LOG(self, "case")
        return mix, halves

    def _start_afresh(self, *drafts):
        count = int(np.clip(self.tuning.starts // self._flows.extra.size, 2, 16))
        drafts = [*drafts, *(at_random(self._flows, self._rng) for _ in range(count))]
        self._improve(min(drafts, key=lambda d: d.merit(self.tuning.penalty)), self.tuning.first_step, self.tuning.penalty)

    def _improve(self, draft: Draft, step: float, penalty=None) -> None:
        penalty = penalty or self._rng.choice([1, 1, 4]) * self.tuning.soft
        self._keep(draft)
        for draft in descend(self._flows, draft, step, penalty, self._rng, self._draft):
            LOG(self, "nudge", draft)
            if self.plan is None or draft.cost < self._draft.cost * (1 - self.tuning.goal):
                self._keep(draft)
            if self._done:
                break
        self._keep(draft)
        LOG(self, "improved", draft)

    def _keep(self, draft: Draft) -> None:
        if self._draft is not None and (draft.breach, draft.cost) >= (self._draft.breach, self._draft.cost):
            return
        if not draft.breach:
            plan = share_out(self.problem, draft.block, draft.period, draft.volume)
            if plan is None or audit(self.problem, plan, ordered=True):
                LOG(self, "REFUSED", draft)
                if self._draft is None:
                    self._draft = draft
                return
            self._offer(plan)
        self._draft = draft
