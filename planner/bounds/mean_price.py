"""A first bound and a first order of building, from one mean price for each block.

Where every load's price is its block's price times the period's discount, plus a constant, the
objective is a weighted sum over periods of what has been filled by then. Each term is a cheapest fill
of one volume, and the terms' bounds add up to a bound on every plan. Elsewhere the constants are taken
at their least, so the bound still holds.
"""

from dataclasses import replace

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from planner.filling.tipping import lanes
from planner.relaxed.nested_closures import Ground, find_shells
from planner.rules.precedence import Graph, Precedence
from planner.rules.problem import EVERY, Problem
from planner.solvers.clock import Clock
from planner.tuning import Tuning


class MeanPrice:
    def __init__(self, problem: Problem, rules: Precedence, clock: Clock) -> None:
        demand, blocks = problem.demand, problem.blocks
        loads = [(int(k), int(t)) for k, t in np.argwhere(demand > 0)]
        price, haul, share = np.zeros(len(blocks)), np.zeros(len(blocks)), np.zeros(len(problem.entrances))
        for k, t in loads:
            clock.check()
            weight = demand[k, t] * (problem.allowed[k, t] + 1e-9)
            price += weight[blocks.entrance] * problem.price(EVERY, k, t)
            haul += weight[blocks.entrance] * problem.haul(EVERY, k, t) * problem.discount[t]
            share += weight * problem.discount[t]
        price, haul = price / share[blocks.entrance], haul / share[blocks.entrance]
        self._fixed = self.ceiling = 0.0  # no plan costs more than the ceiling
        for k, t in loads:
            clock.check()
            rest = problem.price(EVERY, k, t)
            self.ceiling += demand[k, t] * rest.max()
            rest -= problem.discount[t] * price
            self._fixed += demand[k, t] * rest[problem.allowed[k, t, blocks.entrance]].min()
        # A flat rate makes many blocks equally cheap: the nearest of those go first.
        cost, key = rules.on_nodes(price * blocks.volume), rules.on_nodes(price * (1 + 1e-12 * haul))
        self._ground, self._node = Ground(rules.graph, rules.volume, cost, key), rules.node
        free = np.array([dump.advance == "free" for dump in problem.dumps])[blocks.dump]
        self._free_lane = rules.on_nodes(np.where(free, lanes(problem)[0], -1), -1)
        self._volumes, self._weights = demand.sum(axis=0).cumsum(), -np.diff(problem.discount, append=0)
        self.bound = self._total(self._ground.cost_of(np.argsort(key, kind="stable"), self._volumes))

    def _total(self, costs: Floats) -> float:
        return float(self._weights @ costs + self._fixed)

    def nest(self, tuning: Tuning, clock: Clock) -> Ints:
        """Raise the bound by heeding the rules of order. Returns each block's place, shell by shell."""
        ground = self._ground
        volumes = np.append(self._volumes, np.linspace(0, ground.volume.sum(), tuning.cuts))
        heeded = replace(ground, graph=self._heeded(tuning))
        shells = find_shells(heeded, volumes, clock, 1 + (len(ground.graph.needs) > tuning.few_rules))
        self.bound = max(self.bound, self._total(shells.bound(self._volumes)))
        if heeded.graph is not ground.graph:
            ground.graph.soonest(shells.rank)  # for the rules that were not heeded
        return np.argsort(ground.sequence(shells.rank))[self._node]

    def _heeded(self, tuning: Tuning) -> Graph:
        """In a free dump, small blocks each rest on many others. A sample of those rules holds the faces
        nearly as well, and fewer rules can only lower the bound."""
        graph = self._ground.graph
        needs = np.diff(graph.start)[self._free_lane >= 0]
        most = max(tuning.supports * len(needs), tuning.few_rules)
        return graph if needs.sum() <= most else graph.thinned(self._free_lane, most / needs.sum())
