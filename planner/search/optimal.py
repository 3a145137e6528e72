"""The whole horizon at once, with a proven lower bound. See docs/methods.md."""

import contextlib
import itertools
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.messages import tr
from planner.audit import audit
from planner.bounds.cases import Proof
from planner.bounds.mean_price import MeanPrice
from planner.filling.sharing import share_out
from planner.methods.baselines import by_rule_of_thumb, greedy, nearest
from planner.relaxed.flows import Flows
from planner.rules.precedence import Precedence
from planner.rules.problem import NoPlanError, Placements, Problem
from planner.search.drafts import Draft, Drafter, explain, shares
from planner.search.settling import Settler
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
                self._search(place)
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
        place = mean.nest(self.tuning, self.clock)
        self.bound = mean.bound
        with contextlib.suppress(NoPlanError):
            plan = by_rule_of_thumb(self.problem, self.rules, lambda *_: place.astype(float), "optimal")
            self.offer(plan, tie=1e-12)  # it wins a tie, as it starts cheap
        return place

    def _search(self, place: Ints) -> None:
        # numpy's own threads spin while they wait for a core: on a busy machine, four times as slow.
        with threadpool_limits(1, "blas"), ThreadPoolExecutor(1) as pool:
            try:
                _Search(self, place, pool).run()
            finally:
                self.clock.stop()  # so that Ctrl-C does not wait for the other thread's job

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
        tuning, spent = self.tuning, self.clock.work / self._effort
        if self.plan is not None and self.bound < self.value * (1 - tuning.wide):
            spent = min(spent, self.clock.used)  # a time limit also says how long the user would wait
        self.watch(min(max(spent, 0.01), 0.99), self.value, self.bound)
        if self.plan is None:
            return spent > tuning.persistence
        return self.bound >= self.enough or spent > 1 or self._size > tuning.largest


class _Search:
    """Improves the plan, and raises the bound while the annealing runs on a second core. Each gives the
    other its starts. They meet after a counted effort, so the result does not depend on which is quicker."""

    def __init__(self, best: Optimiser, place: Ints, pool: Executor) -> None:
        self.best, self.tuning, self.clock, self.pool = best, best.tuning, best.clock, pool
        flows = self.flows = Flows(best.problem, best.rules, best.tuning, best.clock)
        self.drafter, self.rng = Drafter(flows), np.random.default_rng(0)
        self.settler = Settler(self.drafter, self.rng, self._aside)
        self.proof: Proof | None = None
        self.mix: Floats | None = None  # the sharpest since the last was used, as it rounds best
        self.blur = np.inf  # its volume in part-filled blocks
        if best.plan is None:
            first = self.drafter.along(place.astype(float))
        else:
            first = self.drafter.round_off(shares(flows, best.plan), place)
        self.draft = first._replace(breach=np.inf)  # the best so far
        self._keep(first)

    def run(self) -> None:
        best, tuning = self.best, self.tuning
        if best.plan is None:  # any plan, early
            self._settled(self._shaken(self.draft), brief=True)
        if not best.is_done():
            self.proof = Proof(self.flows, self.draft.place, best.bound / self.flows.money)
            self.proof.mixing.learn(shares(self.flows, self.draft))
        idle = 0
        for turn in itertools.count():
            self._cast_about()
            idle += not self._prove()
            if best.is_done() or idle > tuning.patience * (tuning.persistence if best.plan is None else 1):
                break
            self._keep(start := self._start(halfway=turn % 3 == 1))
            if turn % 3 == 2:  # a shake can spoil the mix's own shape, above all in a free dump
                self._settled(start, brief=False)
            else:
                self._anneal(start)
        if best.plan is None:
            raise NoPlanError(explain(self.flows, self.draft))

    def _cast_about(self) -> None:
        """While there is no plan, start far from the cheap ones: the dumps that they use may not do."""
        for _ in range(self.tuning.attempts):
            if self.best.plan is None and not self.best.is_done():
                whims = (self.drafter.on_a_whim(self.rng) for _ in range(self.tuning.whims))
                self._keep(start := min(whims, key=Draft.standing))
                self._anneal(start, brief=True)

    def _prove(self) -> bool:
        """Work on the weakest case, if there is one."""
        best, proof, money = self.best, self.proof, self.flows.money
        if proof is None or best.is_done() or not (case := proof.weakest(best.enough / money)):
            return False
        try:
            if (mix := proof.work_on(case, best.enough / money)) is None:
                return True
            if (blur := float(np.minimum(mix, 1 - mix).sum(axis=0) @ self.flows.volume)) < self.blur:
                self.mix, self.blur = mix, blur
            if case.whole:  # it would not split, so it may be a plan
                self._keep(self.drafter.from_mix(mix, self.draft.place))
        finally:  # also when time runs out
            if proof.cases:
                best.bound = max(best.bound, proof.bound * money)
        return True

    def _aside(self, job: Callable[[], None], effort: float) -> None:
        running, until = self.pool.submit(job), self.clock.work + effort
        while self.clock.work < until and self._prove():
            pass
        running.result()
        self.clock.work = max(self.clock.work, until)

    def _start(self, halfway: bool) -> Draft:
        """A recent mix, or `halfway` from there to the best draft."""
        if self.mix is None:
            return self.draft
        self.blur = np.inf
        mix = (self.mix + shares(self.flows, self.draft)) / 2 if halfway else self.mix
        return self.drafter.from_mix(mix, self.draft.place)

    def _anneal(self, start: Draft, brief: bool = False) -> None:
        """A sketch cannot change the order within a lift, so a brief settling first finds a good one."""
        drafts = (settled := self._settled(start, brief=True)), self._shaken(settled)
        self._settled(min(drafts, key=lambda draft: draft.cost + self.strictness * draft.breach), brief)

    @property
    def strictness(self) -> float:
        return self.tuning.strictness[self.best.plan is None]

    def _shaken(self, draft: Draft) -> Draft:
        if self.best.is_done():
            return draft
        sketch = Sketch(self.flows, draft.place)
        draft = self.drafter.round_off(shake(sketch, self.strictness, self.rng, self._aside), sketch.place)
        self._keep(draft)
        return draft

    def _settled(self, draft: Draft, brief: bool) -> Draft:
        warmth = np.log(self.tuning.warmth)
        heat = np.exp(warmth[0] if brief and self.best.plan is None else self.rng.uniform(*warmth))
        drafts = self.settler.settle(draft, float(heat), self.tuning.brief if brief else 1.0)
        while not self.best.is_done() and (settled := next(drafts, None)):
            self._keep(draft := settled)
            if brief and self.best.plan is not None:  # it need not keep every rule
                break
        return draft

    def _keep(self, draft: Draft) -> None:
        """Take it as the best draft if it is, and as a plan if it keeps every rule."""
        if draft.standing() >= self.draft.standing():
            return
        if not draft.breach:
            problem = self.flows.problem
            self.flows.spend(10.0)
            plan = share_out(problem, draft.block, draft.period, draft.volume)
            if plan is None or audit(problem, plan, ordered=True):  # the draft's figures are class means
                return
            self.best.offer(plan)
        self.draft = draft
        if self.proof is not None:
            self.proof.mixing.learn(shares(self.flows, draft))
