"""Cutting planes: rows that every plan keeps, but that a solution of the master problem might break.

Cover and `max_rise` are rules about single blocks, far too many for a linear program. A cut is the sum of
such rules over many blocks. A few are there from the start; others are added when a solution breaks them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints, sum_by
from planner.branch_and_price.milestones import Component
from planner.filling.cover import Cover
from planner.relaxation.scaled import ScaledProblem

NONE = np.zeros(0, np.int64)
TIE = 1e-9


class MilestoneTerm(NamedTuple):
    """A term of a cut, on a milestone that is no block."""

    period: int
    milestone: int
    gives: float  # if it is full by then; or, when below 0, if something that needs it is started


@dataclass(eq=False)
class Cut:
    """Some cover groups take no more reactive waste than a weighted sum of one component's shares."""

    component: int
    takes: Ints  # flat, into taken[cover group, period]
    at: Ints  # flat, into share[period, block of the component]; ascending
    gives: Floats
    milestone_terms: tuple[MilestoneTerm, ...] = ()

    @classmethod
    def of(cls, component: int, takes: Ints, plus: Ints, minus: Ints, volume: Floats) -> "Cut":
        """Σ volume · (share at `plus` - share at `minus`). A place below 0 is before the first period."""
        at, gives = np.concatenate([plus, minus]), np.concatenate([volume, -volume])
        places, same = np.unique(at[at >= 0], return_inverse=True)
        gives = sum_by(same, gives[at >= 0], len(places))
        return cls(component, takes, places[gives != 0], gives[gives != 0])


class CoverGroups:
    """Blocks deep enough for one cover, of one entrance and tier, form a cover group."""

    def __init__(self, scaled: ScaledProblem) -> None:
        self.of_deep: list[Ints] = []  # by cover, the cover group of each deep block
        self.cover, self.sample = NONE, NONE  # by cover group: its cover, and one of its blocks
        for number, cover in enumerate(scaled.covers):
            label = (
                scaled.problem.blocks.entrance[cover.deep] * len(scaled.limits.tier_dump)
                + scaled.limits.tier[cover.deep]
            )
            _, sample, group = np.unique(label, return_index=True, return_inverse=True)
            self.of_deep.append(len(self.cover) + group)
            self.cover = np.append(self.cover, np.full(len(sample), number))
            self.sample = np.append(self.sample, cover.deep[sample])


class CoverCuts:
    """For one cover in one component. A block takes no more reactive waste than it gains, and none unless its
    caps are full when they are due."""

    def __init__(
        self,
        scaled: ScaledProblem,
        number: int,
        component: Component,
        cover: Cover,
        group: Ints,
        position: Ints,
    ) -> None:
        mine = np.flatnonzero(np.isin(cover.deep, component.block))
        latest = np.argsort(-position[cover.caps[mine]], axis=1)
        caps, self.rests = (np.take_along_axis(a[mine], latest, 1) for a in (cover.caps, cover.rests))
        self.block, self.caps = (np.searchsorted(component.block, a) for a in (cover.deep[mine], caps))
        self.number, self.size, self.due = number, len(component.block), cover.due
        self.volume, self.group, self.tier = (
            component.volume[self.block],
            group[mine],
            scaled.limits.tier[cover.deep[mine]],
        )
        self.periods = np.flatnonzero(scaled.problem.demand[cover.streams].any(axis=0))

    def initial(self) -> list[Cut]:
        """A group takes no more than it gains, and in all no more than lies under its blocks' last caps."""
        cuts, size, periods = [], self.size, len(self.due)
        for group in np.unique(self.group):
            block, cap, volume = (a[self.group == group] for a in (self.block, self.caps[:, 0], self.volume))
            for t in self.periods:
                takes, own = group * periods + np.arange(t + 1), t * size + block
                cuts.append(Cut.of(self.number, takes[-1:], own, own - size, volume))
                cuts.append(Cut.of(self.number, takes, self.due[t] * size + cap, cap - size, volume))
        return cuts

    def broken(self, share: Floats, taken: Floats, least: float) -> list[Cut]:
        """The initial cuts let old ground stay bare and new ground be capped, which no face can do. So
        take for each block whichever of its limits is least in this solution. On a plan that is exact."""
        cuts, size = [], self.size
        groups, first = np.unique(self.group, return_index=True)
        for t in self.periods[taken[np.ix_(groups, self.periods)].sum(axis=0) > least]:
            by_tier = sum_by(self.tier[first], taken[groups, t], self.tier.max() + 1)
            rows = np.flatnonzero(by_tier[self.tier] > least)
            block, caps, rests = self.block[rows], self.caps[rows], self.rests[rows]
            before = share[t - 1] * (t > 0)
            gained, capped = share[t, block] - before[block], share[self.due[t], caps] - rests * before[caps]
            pick = np.arange(len(rows)), (capped + TIE * np.arange(caps.shape[1])).argmin(axis=1)
            # A tie goes to the cap while the block is ahead of the face, as the cap is harder to hurry.
            by_cap = capped[pick] < gained + np.where(share[t, block] < 0.5, TIE, -TIE)
            plus = np.where(by_cap, self.due[t] * size + caps[pick], t * size + block)
            minus = np.where(by_cap, np.where(rests[pick], (t - 1) * size + caps[pick], -1), plus - size)
            room = sum_by(self.tier[rows], self.volume[rows] * np.minimum(gained, capped[pick]), len(by_tier))
            for tier in np.flatnonzero(by_tier - room.clip(0) > least):
                mine, takes = self.tier[rows] == tier, groups[self.tier[first] == tier] * len(share) + t
                cuts.append(Cut.of(self.number, takes, plus[mine], minus[mine], self.volume[rows[mine]]))
        return cuts


class RiseCuts:
    """For one component. No block is fuller than the one that `max_rise` makes it wait for was in time."""

    def __init__(self, scaled: ScaledProblem, number: int, component: Component) -> None:
        self.number, self.upper = number, np.flatnonzero(scaled.limits.under[component.block] >= 0)
        block = component.block[self.upper]
        self.under, self.wait = (
            np.searchsorted(component.block, scaled.limits.under[block]),
            scaled.limits.wait[block],
        )
        self.tier, self.volume = scaled.limits.tier[block], scaled.volume[block]

    def broken(self, share: Floats, taken: Floats, least: float) -> list[Cut]:
        cuts, size = [], share.shape[1]
        for t, row in enumerate(share):
            needed = (t - self.wait) * size + self.under
            excess = (row[self.upper] - share.take(needed.clip(0))).clip(0) * (needed >= 0)
            for tier in np.flatnonzero(sum_by(self.tier, excess * self.volume) > least):
                mine = (self.tier == tier) & (excess > 0)
                cuts.append(
                    Cut.of(self.number, NONE, needed[mine], t * size + self.upper[mine], self.volume[mine])
                )
        return cuts
