"""Gates: cuts that stop a small share of a hurried schedule from covering all of a period's rock.

A run of lifts can take reactive waste only while it is open: the landmark that all its caps need is full
when they are due, and the one that needs all its blocks was not full before. Then it takes at most the
period's whole amount, however much room it has.
"""

import itertools

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from planner.bounds.cuts import NONE, Cut, Gate
from planner.bounds.landmarks import Part
from planner.filling.cover import Cover
from planner.relaxed.flows import Flows


class GateCuts:
    """For one cover in one part."""

    def __init__(self, flows: Flows, number: int, part: Part, cover: Cover, cell: Ints) -> None:
        self.number, self.due, self.least = number, cover.due, flows.tuning.least_gate
        self.waste = flows.problem.demand[cover.streams].sum(axis=0) / flows.unit
        self.runs: list[tuple[Ints, int, int]] = []  # cells, and the landmarks that open and shut them, or -1
        mine = np.isin(cover.deep, part.block)
        # A landmark that can take the rock itself might be part-filled with it.
        clean = ~np.isin(flows.rules.block[part.nodes[part.marks]], cover.deep)
        deep, cell, tier = cover.deep[mine], cell[mine], flows.limits.tier[cover.deep[mine]]
        own, caps = (part.patch[np.searchsorted(part.block, a)] for a in (deep, cover.caps[mine]))
        tiers, weight = np.unique(tier), part.size @ part.before
        bits = np.bitwise_or.reduce(part.after_bits[caps], axis=1), part.before_bits[own]
        opens, shuts = (
            np.array([part.unpacked(np.bitwise_and.reduce(a[tier == n])) & clean for n in tiers])
            for a in bits
        )
        for low, high in itertools.combinations(range(len(tiers) + 1), 2):
            if len(openers := np.flatnonzero(opens[low:high].all(axis=0))):
                opener = int(openers[weight[openers].argmax()])
                shutters = np.flatnonzero(shuts[low:high].all(axis=0) & part.implies[opener])
                shutter = int(shutters[weight[shutters].argmin()]) if len(shutters) else -1
                self.runs.append((np.unique(cell[np.isin(tier, tiers[low:high])]), opener, shutter))

    def broken(self, full: Floats, used: Floats, taken: Floats) -> list[Cut]:
        """The worst of each period, from the shares by [period, landmark] in which it is full, and used."""
        excess = np.array([taken[cells].sum(axis=0) for cells, _, _ in self.runs])
        _, opener, shutter = zip(*self.runs, strict=True)
        was_used = np.pad(used[:-1], ((1, 0), (0, 1)))
        excess -= self.waste * (full[self.due][:, opener] - was_used[:, shutter]).T
        cuts = []
        for t in np.flatnonzero((excess.max(axis=0) > self.least * self.waste) & (self.waste > 0)).tolist():
            cells, opens, shuts = self.runs[excess[:, t].argmax()]
            gates = [Gate(int(self.due[t]), opens, self.waste[t])]
            gates += [Gate(t - 1, shuts, -self.waste[t])] * (t > 0 and shuts >= 0)
            cuts.append(Cut(self.number, cells * len(self.due) + t, NONE, np.zeros(0), tuple(gates)))
        return cuts
