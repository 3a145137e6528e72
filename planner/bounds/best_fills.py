"""The buildable fills of one part that gain most, over all periods: exactly, or a little loosened for speed.

Both take gains by [period, block of the part] and by [period, landmark], and say which of each are full.
No plan in the window gains more.
"""

import numpy as np

from blockmodel.basics.arrays import Bools, Floats
from planner.bounds.landmarks import Part, Window
from planner.relaxed.flows import Flows
from planner.rules.graph import Graph
from planner.solvers.closure import max_closure


class ByBlock:
    def __init__(self, flows: Flows, part: Part) -> None:
        self.part, self.clock, rules = part, flows.clock, flows.rules
        under, wait = (values[part.nodes] for values in rules.lags())
        self.under, self.wait = np.where(under >= 0, np.searchsorted(part.nodes, under), -1), wait
        self.early = flows.limits.earliest[part.block] > np.arange(flows.periods)[:, None]

    def __call__(self, gain: Floats, by_mark: Floats, window: Window) -> tuple[Bools, Bools]:
        part = self.part
        full, empty = (a[:, part.patch] for a in part.settled(window))
        weight = np.zeros((len(gain), len(part.nodes)))
        weight[:, part.is_block] = np.where(full, 0, np.where(empty | self.early, -np.inf, gain))
        weight[:, part.marks] += by_mark
        chosen = max_closure(part.graph, weight, self.clock, self.under, self.wait)
        return chosen[:, part.is_block] | full, chosen[:, part.marks]


class ByPatch:
    """Keeps only the rules between landmarks. An open patch yields all that its blocks can gain, and a
    full one also pays all that they lose. That is close where strips follow one another."""

    def __init__(self, flows: Flows, part: Part) -> None:
        self.part, self.clock, count = part, flows.clock, len(part.size)
        node, first, last = (
            np.flatnonzero(part.is_block),
            np.full(count, len(part.nodes)),
            np.zeros(count, int),
        )
        np.minimum.at(first, part.patch, node)
        np.maximum.at(last, part.patch, node)
        number = np.argsort(np.argsort(np.concatenate([3 * first, 3 * last + 1, 3 * part.marks + 2])))
        self.open, self.full, mark = np.split(number, [count, 2 * count])
        self.mark = mark
        needs = (part.implies & ~np.eye(len(mark), dtype=bool)).astype(np.float32)
        waiting, awaited = np.nonzero(part.after > part.after @ needs.T)  # only the nearest landmarks
        needed, needing = np.nonzero(part.before > part.before @ needs)
        earlier, later = np.nonzero(needs > needs @ needs)
        tails = np.concatenate([self.full, self.open[waiting], mark[needing], mark[later]])
        heads = np.concatenate([self.open, mark[awaited], self.full[needed], mark[earlier]])
        self.graph = Graph.of(tails, heads, len(number))

    def __call__(self, gain: Floats, by_mark: Floats, window: Window) -> tuple[Bools, Bools]:
        part = self.part
        full, empty = part.settled(window)
        weight, wins = np.zeros((len(gain), len(self.graph))), part.by_patch(gain.clip(0))
        weight[:, self.open] = np.where(full, 0, np.where(empty, -np.inf, wins))
        weight[:, self.full] = np.where(full, 0, part.by_patch(gain) - wins)
        weight[:, self.mark] = by_mark
        chosen = max_closure(self.graph, weight, self.clock)
        begun = chosen[:, self.open][:, part.patch] & (gain > 0)
        return (chosen[:, self.full] | full)[:, part.patch] | begun, chosen[:, self.mark]
