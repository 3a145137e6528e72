"""The ways to branch, so that neither child allows its parent's solution, and what each may gain."""

from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints, sum_by
from planner.branch_and_price.milestones import Component, TimeWindows, propagated
from planner.branch_and_price.pseudocosts import PseudoCosts
from planner.relaxation.scaled import ScaledProblem

NEARLY = 1e-6
TIE = 1e-3  # of branchings within this share of one score, the largest wins


class Decisions(NamedTuple):
    windows: list[TimeWindows]  # by component
    tiers: Ints  # [tier, period]: 1 if it is counted as at work, -1 if it is idle


class OnTier(NamedTuple):
    """Side 0: the tier counts as at work in that period. Side 1: it is idle."""

    tier: int
    period: int


class OnMilestone(NamedTuple):
    """Side 0: the milestone is full by that period. Side 1: it is not."""

    component: int
    period: int
    milestone: int
    estimates: tuple[float, float]  # what each side would cost at its node's duals


Branching = OnTier | OnMilestone


class Brancher:
    def __init__(self, scaled: ScaledProblem, components: list[Component]) -> None:
        self.scaled, self.components = scaled, components
        self.pseudocosts = PseudoCosts(components, scaled.tuning.reliability)

    def branchings(
        self, parent: Decisions, shares: list[Floats], gains: list[Floats], gap: float
    ) -> list[Branching]:
        """The candidates, where `gap` is to be closed. An integral solution has none."""
        return (
            self._on_tiers(parent, shares, self.scaled.tuning.min_tier_excess)
            or self._on_milestones(parent, shares, gains, gap)
            or self._on_tiers(parent, shares, NEARLY)
        )

    def children(self, parent: Decisions, branching: Branching) -> dict[int, Decisions]:
        """By side, those that may hold plans."""
        scaled, limits, t = self.scaled, self.scaled.limits, branching.period
        if isinstance(branching, OnTier):
            busy, idle, d = parent.tiers.copy(), parent.tiers.copy(), limits.tier_dump[branching.tier]
            busy[branching.tier, t], idle[branching.tier, t] = 1, -1
            if (busy[mine := limits.tier_dump == d, t] > 0).sum() == limits.max_tiers[d]:
                busy[mine, t] = np.where(busy[mine, t] > 0, 1, -1)
            return {0: Decisions(parent.windows, busy), 1: Decisions(parent.windows, idle)}
        scaled.spend(passes=2)
        children, window = {}, parent.windows[branching.component]
        first, last = window.first.copy(), window.last.copy()
        first[branching.milestone], last[branching.milestone] = t + 1, t
        for side, changed in enumerate((window._replace(last=last), window._replace(first=first))):
            windows = [changed if p == branching.component else each for p, each in enumerate(parent.windows)]
            if narrower := propagated(scaled, self.components, windows):
                children[side] = Decisions(narrower, parent.tiers)
        return children

    def learn(self, branching: Branching, side: int, gained: float) -> None:
        if isinstance(branching, OnMilestone):
            at = branching.period, branching.milestone, side
            self.pseudocosts.add(branching.component, at, branching.estimates[side], gained)

    def expected_scores(self, branchings: list[Branching], gap: float) -> Floats:
        """The `score` that each is expected to have."""
        rates = self.pseudocosts.rates(gap)
        sides = [
            rates[s.component][s.period, s.milestone] * s.estimates
            if isinstance(s, OnMilestone)
            else (gap, gap)
            for s in branchings
        ]
        return self.score(np.array(sides), gap)

    def score(self, gained: Floats, gap: float) -> Floats:
        """The product of the children's gains [..., side]. The weaker counts twice, as it holds the bound."""
        a, b = np.moveaxis(np.minimum(gained / gap, 1) + self.scaled.tuning.min_gain, -1, 0)
        return a * b * np.minimum(a, b)

    def _on_tiers(self, parent: Decisions, shares: list[Floats], least: float) -> list[Branching]:
        """The busiest tier where most goes to too many tiers, if that is over `least`."""
        scaled, limits = self.scaled, self.scaled.limits
        if not limits.counted.any():
            return []
        held = np.zeros(parent.tiers.shape)
        for component, share in zip(self.components, shares, strict=True):
            held += np.array(
                [sum_by(limits.tier[component.block], x * component.volume, len(held)) for x in share]
            ).T
        tipped = np.diff(held, prepend=0)
        claim = np.where(parent.tiers > 0, np.inf, tipped)
        excess = np.array(
            [
                np.sort(claim[limits.tier_dump == d], axis=0)[:-n].sum(axis=0)
                for d, n in enumerate(limits.max_tiers)
            ]
        )
        d, t = divmod(int(excess.argmax()), scaled.periods)
        undecided = (limits.tier_dump == d) & (parent.tiers[:, t] == 0)
        tier = int(np.where(undecided, tipped[:, t], -np.inf).argmax())
        return [OnTier(tier, t)] if excess[d, t] > least else []

    def _on_milestones(
        self, parent: Decisions, shares: list[Floats], gains: list[Floats], gap: float
    ) -> list[Branching]:
        """The most hopeful of each component and period."""
        branchings: list[Branching] = []
        for p, rates in enumerate(self.pseudocosts.rates(gap)):
            estimates = self._estimates(self.components[p], parent.windows[p], shares[p], gains[p])
            size = estimates.prod(axis=2)
            score = self.score(estimates * rates, gap) * (size > 0)
            score *= 1 + TIE * size / size.max(initial=1e-30)
            for t in np.flatnonzero(score.any(axis=1)).tolist():
                milestone = int(score[t].argmax())
                branchings.append(OnMilestone(p, t, milestone, tuple(estimates[t, milestone].tolist())))
        return branchings

    def _estimates(self, component: Component, window: TimeWindows, share: Floats, gain: Floats) -> Floats:
        """[period, milestone, side]: the reduced cost of what a child would add to the solution or take
        from it. It is 0 where a child would allow the solution."""
        held, won = component.by_aggregate(share * component.volume), component.by_aggregate(share * gain)
        sums = [
            a.astype(np.float32)
            for a in (component.size - held, won - component.by_aggregate(gain), held, won)
        ]
        added, paid = ((a @ component.before)[::-1].cumsum(axis=0)[::-1] for a in sums[:2])
        taken, lost = ((a @ component.after).cumsum(axis=0) for a in sums[2:])
        moved, period = np.dstack([added, taken]), np.arange(len(share))[:, None]
        undecided = (window.first <= period) & (period < window.last) & (np.minimum(added, taken) > NEARLY)
        estimates = np.dstack([paid, lost]).clip(0) + self.scaled.tuning.movement_cost * moved
        return np.where(undecided[..., None], estimates.astype(float), 0)
