"""The pricing subproblem of one component, a maximum closure over all periods: exact, or relaxed for speed.

Both take gains by [period, block of the component] and by [period, milestone], and say which of each are
full. No plan within the time windows gains more.
"""

import numpy as np

from blockmodel.basics.arrays import Bools, Floats
from planner.branch_and_price.milestones import Component, TimeWindows
from planner.relaxation.scaled import ScaledProblem
from planner.rules.graph import Graph
from planner.solvers.closure import max_closure


class ExactSubproblem:
    def __init__(self, scaled: ScaledProblem, component: Component) -> None:
        self.component, self.clock, rules = component, scaled.clock, scaled.rules
        under, wait = (values[component.nodes] for values in rules.lags())
        self.under, self.wait = np.where(under >= 0, np.searchsorted(component.nodes, under), -1), wait
        self.early = scaled.limits.earliest[component.block] > np.arange(scaled.periods)[:, None]

    def __call__(self, gain: Floats, by_milestone: Floats, window: TimeWindows) -> tuple[Bools, Bools]:
        component = self.component
        full, empty = (a[:, component.aggregate] for a in component.settled(window))
        weight = np.zeros((len(gain), len(component.nodes)))
        weight[:, component.is_block] = np.where(full, 0, np.where(empty | self.early, -np.inf, gain))
        weight[:, component.milestones] += by_milestone
        chosen = max_closure(component.graph, weight, self.clock, self.under, self.wait)
        return chosen[:, component.is_block] | full, chosen[:, component.milestones]


class AggregatedSubproblem:
    """Keeps only the rules between milestones. An open aggregate yields all that its blocks can gain, and a
    full one also pays all that they lose. That is close where strips follow one another."""

    def __init__(self, scaled: ScaledProblem, component: Component) -> None:
        self.component, self.clock, count = component, scaled.clock, len(component.size)
        node, first, last = (
            np.flatnonzero(component.is_block),
            np.full(count, len(component.nodes)),
            np.zeros(count, int),
        )
        np.minimum.at(first, component.aggregate, node)
        np.maximum.at(last, component.aggregate, node)
        number = np.argsort(
            np.argsort(np.concatenate([3 * first, 3 * last + 1, 3 * component.milestones + 2]))
        )
        self.open, self.full, milestone = np.split(number, [count, 2 * count])
        self.milestone = milestone
        needs = (component.implies & ~np.eye(len(milestone), dtype=bool)).astype(np.float32)
        # Only the nearest milestones.
        waiting, awaited = np.nonzero(component.after > component.after @ needs.T)
        needed, needing = np.nonzero(component.before > component.before @ needs)
        earlier, later = np.nonzero(needs > needs @ needs)
        tails = np.concatenate([self.full, self.open[waiting], milestone[needing], milestone[later]])
        heads = np.concatenate([self.open, milestone[awaited], self.full[needed], milestone[earlier]])
        self.graph = Graph.of(tails, heads, len(number))

    def __call__(self, gain: Floats, by_milestone: Floats, window: TimeWindows) -> tuple[Bools, Bools]:
        component = self.component
        full, empty = component.settled(window)
        weight, wins = np.zeros((len(gain), len(self.graph))), component.by_aggregate(gain.clip(0))
        weight[:, self.open] = np.where(full, 0, np.where(empty, -np.inf, wins))
        weight[:, self.full] = np.where(full, 0, component.by_aggregate(gain) - wins)
        weight[:, self.milestone] = by_milestone
        chosen = max_closure(self.graph, weight, self.clock)
        begun = chosen[:, self.open][:, component.aggregate] & (gain > 0)
        return (chosen[:, self.full] | full)[:, component.aggregate] | begun, chosen[:, self.milestone]
