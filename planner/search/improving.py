"""Improve the plan by many short tries. Most start somewhere between the best draft and a mix."""

from collections.abc import Iterator

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from planner.audit import audit
from planner.filling.sharing import share_out
from planner.relaxed.flows import Flows
from planner.rules.problem import Placements
from planner.search.drafts import Drafter
from planner.search.judging import Draft, shares
from planner.search.settling import Settler
from planner.search.shaking import shake
from planner.search.sketch import Sketch


class Improver:
    """Holds the best draft so far, and its plan once one keeps every rule."""

    def __init__(self, flows: Flows, plan: Placements | None, place: Ints) -> None:
        self.flows, self.tuning, self.plan = flows, flows.tuning, plan
        self.drafter, self.rng = Drafter(flows), np.random.default_rng(0)
        self.settler = Settler(self.drafter, self.rng)
        self.dread = np.ones(flows.periods)  # how much more than usual a shake is to fear a breach then
        self._mix: Floats | None = None
        self._bound = 0.0
        if plan is None:
            first = self.drafter.along(place.astype(float))
        else:
            first = self.drafter.round_off(shares(flows, plan), place)
        self.draft = first._replace(breach=np.inf)
        self._keep(first)
        if self.plan is None:  # lift by lift often lays the base that the first reactive rock needs
            self._keep(self.drafter.along(np.arange(len(place), dtype=float)))

    def learn(self, mix: Floats | None, wholes: list[Floats], bound: float) -> None:
        """Take up the proof's latest mixes, and its bound in the units of `Flows`."""
        self._mix, self._bound = mix, bound
        for whole in wholes:
            self._keep(self.drafter.from_mix(whole, self.draft.place))

    def steps(self) -> Iterator[Draft]:
        """Shake and settle one start after another, pausing after each step."""
        tuning, draft = self.tuning, self.draft
        while True:
            yield (draft := self._shaken(draft))
            yield (draft := self._settled(draft))
            # Unless it learns, every shake may end in one cheap shape that no settling can make into a plan.
            change = np.where(draft.faults.any(axis=0), *tuning.lesson)
            self.dread = (self.dread * change).clip(1, tuning.most_dread)
            gap = 1.0 if self.plan is None else 1 - self._bound / self.draft.cost
            if self.rng.random() < min(gap / tuning.far, 1) / 2:
                draft = self._whim()
            else:
                yield self._settled(self._blend())  # not shaken, as that can spoil a free dump's shape
                # A sketch cannot change the order within a lift, so settling first finds a good one.
                yield (draft := self._settled(self._blend()))

    def _blend(self) -> Draft:
        way = self.rng.uniform(-self.tuning.ends, 1 + self.tuning.ends)
        if self._mix is None or way >= 1:
            return self.draft
        blend = self._mix + max(way, 0) * (shares(self.flows, self.draft) - self._mix)
        return self._keep(self.drafter.from_mix(blend, self.draft.place))

    def _whim(self) -> Draft:
        """A start far from the cheap ones: the dumps that those use may be unable to cover the rock."""
        whims = (self.drafter.on_a_whim(self.rng) for _ in range(self.tuning.whims))
        return self._keep(min(whims, key=Draft.standing))

    def _shaken(self, draft: Draft) -> Draft:
        sketch = Sketch(self.flows, draft.place)
        return self._keep(self.drafter.round_off(shake(sketch, self.dread, self.rng), sketch.place))

    def _settled(self, draft: Draft) -> Draft:
        warmth = np.log(self.tuning.warmth)  # with no plan yet, more heat would melt the cover that there is
        heat = np.exp(warmth[0] if self.plan is None else self.rng.uniform(*warmth))
        return self._keep(self.settler.settle(draft, float(heat)))

    def _keep(self, draft: Draft) -> Draft:
        """Take it as the best draft if it is, and as a plan if it keeps every rule. Returns it either way."""
        if draft.standing() >= self.draft.standing():
            return draft
        if not draft.breach:
            problem = self.flows.problem
            self.flows.spend(10.0)
            plan = share_out(problem, draft.block, draft.period, draft.volume)
            if plan is None or audit(problem, plan, ordered=True):  # the draft's figures are class means
                return draft
            if self.plan is None or problem.value(plan) < problem.value(self.plan):
                self.plan = plan
        self.draft = draft
        return draft
