"""Variable upper bounds: cuts that stop a small share of a hurried schedule from covering a period's rock.

A run of lifts can take reactive waste only while it is open: the milestone that all its caps need is full
when they are due, and the one that needs all its blocks was not full before. Then it takes at most the
period's whole amount, however much room it has.
"""

import itertools

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from planner.branch_and_price.cuts import NONE, Cut, MilestoneTerm
from planner.branch_and_price.milestones import Component
from planner.filling.cover import Cover
from planner.relaxation.scaled import ScaledProblem


class VariableBoundCuts:
    """For one cover in one component."""

    def __init__(
        self, scaled: ScaledProblem, number: int, component: Component, cover: Cover, group: Ints
    ) -> None:
        self.number, self.due, self.least = number, cover.due, scaled.tuning.min_bound_violation
        self.waste = scaled.problem.demand[cover.streams].sum(axis=0) / scaled.unit
        # Cover groups, and the milestones that open and shut them, or -1.
        self.runs: list[tuple[Ints, int, int]] = []
        mine = np.isin(cover.deep, component.block)
        # A milestone that can take the rock itself might be part-filled with it.
        clean = ~np.isin(scaled.rules.block[component.nodes[component.milestones]], cover.deep)
        deep, group, tier = cover.deep[mine], group[mine], scaled.limits.tier[cover.deep[mine]]
        own, caps = (
            component.aggregate[np.searchsorted(component.block, a)] for a in (deep, cover.caps[mine])
        )
        tiers, weight = np.unique(tier), component.size @ component.before
        bits = np.bitwise_or.reduce(component.after_bits[caps], axis=1), component.before_bits[own]
        opens, shuts = (
            np.array([component.unpacked(np.bitwise_and.reduce(a[tier == n])) & clean for n in tiers])
            for a in bits
        )
        for low, high in itertools.combinations(range(len(tiers) + 1), 2):
            if len(openers := np.flatnonzero(opens[low:high].all(axis=0))):
                opener = int(openers[weight[openers].argmax()])
                shutters = np.flatnonzero(shuts[low:high].all(axis=0) & component.implies[opener])
                shutter = int(shutters[weight[shutters].argmin()]) if len(shutters) else -1
                self.runs.append((np.unique(group[np.isin(tier, tiers[low:high])]), opener, shutter))

    def broken(self, full: Floats, used: Floats, taken: Floats) -> list[Cut]:
        """The worst of each period, from the shares by [period, milestone] in which it is full, and used."""
        excess = np.array([taken[groups].sum(axis=0) for groups, _, _ in self.runs])
        _, opener, shutter = zip(*self.runs, strict=True)
        was_used = np.pad(used[:-1], ((1, 0), (0, 1)))
        excess -= self.waste * (full[self.due][:, opener] - was_used[:, shutter]).T
        cuts = []
        for t in np.flatnonzero((excess.max(axis=0) > self.least * self.waste) & (self.waste > 0)).tolist():
            groups, opens, shuts = self.runs[excess[:, t].argmax()]
            terms = [MilestoneTerm(int(self.due[t]), opens, self.waste[t])]
            terms += [MilestoneTerm(t - 1, shuts, -self.waste[t])] * (t > 0 and shuts >= 0)
            cuts.append(Cut(self.number, groups * len(self.due) + t, NONE, np.zeros(0), tuple(terms)))
        return cuts
