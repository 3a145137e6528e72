"""The whole horizon at once, with a proven lower bound. See docs/methods.md."""

import contextlib
import itertools
from collections.abc import Callable

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.messages import tr
from planner.audit import audit
from planner.bounds.cases import Case, Proof
from planner.bounds.mean_price import MeanPrice
from planner.filling.sharing import share_out
from planner.methods.baselines import by_rule_of_thumb, greedy, nearest
from planner.relaxed.flows import Flows
from planner.rules.precedence import Precedence
from planner.rules.problem import NoPlanError, Placements, Problem
from planner.search.drafts import Draft, Drafter, explain, shares
from planner.search.nudging import descend
from planner.search.shaking import shake
from planner.search.sketch import Sketch
from planner.solvers.clock import Clock, OutOfTime
from planner.tuning import TUNING, Tuning

Watch = Callable[[float, float, float], None]  # the share of the effort spent, the best value, the bound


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
        self.value, self.bound = np.inf, 0.0
        self.timed_out = False
        self._size = len(problem.blocks) * len(problem.periods)
        self._effort = tuning.effort_for(self._size)

    def run(self) -> Placements:
        for method in (greedy, nearest):
            with contextlib.suppress(NoPlanError):
                self.offer(method(self.problem, self.rules))
        try:
            place = self._nest()
            if not self.is_done():
                _Search(self, place).run()
        except OutOfTime:
            self.timed_out = True
        if self.plan is None:
            raise NoPlanError(
                tr("No plan was found within the time limit. Raise --time-limit, or leave it out.")
            )
        return self.plan

    def _nest(self) -> Ints:
        """A first bound, and an order of building that is often as good."""
        mean = MeanPrice(self.problem, self.rules, Clock(max(self.clock.left, self.tuning.grace)))
        self.bound = mean.bound
        place = mean.nest(self.tuning.cuts, self.clock)
        self.bound = mean.bound
        with contextlib.suppress(NoPlanError):
            plan = by_rule_of_thumb(self.problem, self.rules, lambda *_: place.astype(float), "optimal")
            self.offer(plan, tie=1e-12)  # it wins a tie, as it starts cheap
        return place

    def offer(self, plan: Placements, tie: float = 0.0) -> None:
        if (value := self.problem.value(plan)) < self.value * (1 + tie):
            self.plan, self.value = plan, value

    @property
    def enough(self) -> float:
        """The bound at which the search may stop."""
        tuning = self.tuning
        eager = self.clock.work + self._size * tuning.effort_by_size / 6 < tuning.eager  # after the next step
        return self.value * (1 - (tuning.goal if eager else tuning.fair))

    def is_done(self) -> bool:
        spent = self.clock.work / self._effort
        self.watch(min(max(spent, 0.01), 0.99), self.value, self.bound)
        if self.plan is None:
            return spent > self.tuning.persistence
        return self.bound >= self.enough or spent > 1 or self._size > self.tuning.largest


class _Search:
    """Takes turns at raising the bound and at improving the plan. Each gives the other its starts."""

    def __init__(self, best: Optimiser, place: Ints) -> None:
        self.best, self.tuning, self.clock = best, best.tuning, best.clock
        flows = self.flows = Flows(best.problem, best.rules, best.tuning, best.clock)
        self.drafter, self.rng = Drafter(flows), np.random.default_rng(0)
        self.penalties = itertools.cycle(self.tuning.penalties)
        if best.plan is None:
            first = self.drafter.along(place.astype(float))
        else:
            first = self.drafter.round_off(shares(flows, best.plan), place, flows.lane)
        self.draft = first._replace(breach=np.inf)  # the best so far
        self._keep(first)
        if best.plan is None:
            self._improve(self._shaken(first))  # any plan, early

    def run(self) -> None:
        best, tuning, clock = self.best, self.tuning, self.clock
        if not best.is_done():
            self.proof = Proof(self.flows, self.draft.place, best.bound / self.flows.money)
        self._learnt: Draft | None = None
        starts, began, improving, idle = itertools.cycle(tuning.starts), clock.work, 0.0, 0
        improving += self.flows.extra.size * tuning.effort_by_size / 2  # on a large site a descent is dear
        while not best.is_done() and idle < tuning.patience * (
            tuning.persistence if best.plan is None else 1
        ):
            mix = None
            halves: list[Case] = []
            if case := self.proof.weakest(best.enough / self.flows.money):
                mix, halves = self._work_on(case, tuning.rounds)
                if mix is not None and not best.is_done():
                    self._keep(self.drafter.from_mix(mix, self.draft.place))
                behind = best.plan is None or improving < tuning.improving * (clock.work - began)
                if mix is None or not behind or best.is_done():
                    continue
            idle, before = idle + (case is None), clock.work
            kind, shaken = next(starts)
            start = self._start(kind, mix, halves)
            self._improve(self._shaken(start) if shaken else start)
            improving += clock.work - before
        if best.plan is None:
            raise NoPlanError(explain(self.flows, self.draft))

    def _work_on(self, case: Case, rounds: int) -> tuple[Floats | None, list[Case]]:
        best, proof, money = self.best, self.proof, self.flows.money
        if self._learnt is not self.draft:
            self._learnt = self.draft
            proof.mixing.learn(shares(self.flows, self.draft))
        try:
            return proof.work_on(case, best.enough / money, rounds)
        finally:
            if proof.cases:
                best.bound = max(best.bound, proof.bound * money)

    def _dive(self, mix: Floats, halves: list[Case]) -> Floats:
        """Go on into the nearer half, or the other if that proves dear, until the mix is nearly a plan."""
        tuning, end = self.tuning, self.clock.work + self.tuning.diving
        for _ in range(tuning.depth):
            if not halves or self.best.is_done() or self.clock.work > end:
                break
            dear, tried = halves[0].bound * (1 + tuning.dear), []
            for half in halves:
                tried.append((*self._work_on(half, tuning.dive_rounds), half.bound))
                if half.bound < dear and tried[-1][0] is not None:
                    break
            deeper, halves, _ = min(tried, key=lambda each: each[2])
            mix = mix if deeper is None else deeper
        return mix

    def _start(self, kind: str, mix: Floats | None, halves: list[Case]) -> Draft:
        if mix is None or kind == "best":
            return self.draft
        if kind == "dive":
            mix = self._dive(mix, halves)
        if kind == "blend":
            mix = (mix + shares(self.flows, self.draft)) / 2
        return self.drafter.from_mix(mix, self.draft.place)

    def _shaken(self, draft: Draft) -> Draft:
        """Where no rule of the site binds, nudges find the same shapes sooner."""
        planless, tuning = self.best.plan is None, self.tuning
        if not planless and not self.flows.problem.has_limits:
            return draft
        sketch = Sketch(self.flows, draft.place)
        strictness = max(tuning.strictness) if planless else self.rng.choice(tuning.strictness)
        return self.drafter.round_off(shake(sketch, strictness, self.rng), sketch.place, self.flows.lane)

    def _improve(self, draft: Draft) -> None:
        """Nudge it for as long as that pays. While there is no plan, make straight for any."""
        best, tuning = self.best, self.tuning
        planless = best.plan is None
        penalty, rival = (tuning.penalty, np.inf) if planless else (next(self.penalties), self.draft.cost)
        try:
            for step in descend(self.drafter, draft, penalty, rival, self.rng):
                draft = min(draft, step, key=_standing)
                if planless or draft.cost < self.draft.cost * (1 - tuning.news):
                    self._keep(draft)
                if best.is_done() or (planless and best.plan is not None):
                    break
        finally:  # also when time runs out
            self._keep(draft)

    def _keep(self, draft: Draft) -> None:
        """Take it as the best draft if it is, and as a plan if it keeps every rule."""
        if _standing(draft) >= _standing(self.draft):
            return
        if not draft.breach:
            problem = self.flows.problem
            self.flows.spend(10.0)
            plan = share_out(problem, draft.block, draft.period, draft.volume)
            if plan is None or audit(problem, plan, ordered=True):  # the draft's figures are class means
                return
            self.best.offer(plan)
        self.draft = draft


def _standing(draft: Draft) -> tuple[float, float]:
    return draft.breach, draft.cost
