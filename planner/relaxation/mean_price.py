"""A first bound and a first order of building, from one mean price for each block.

Where every load's price is its block's price times the period's discount, plus a constant, the
objective is a weighted sum over periods of what has been filled by then. Each term is a cheapest fill
of one volume, and the terms' bounds add up to a bound on every plan. Elsewhere the constants are taken
at their least, so the bound still holds.
"""

from dataclasses import replace

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from planner.relaxation.nested_closures import PricedGraph, nested_closures
from planner.rules.precedence import Graph, Precedence
from planner.rules.problem import EVERY, TIE_BREAK, Problem
from planner.solvers.clock import Clock
from planner.tuning import Tuning

TRACE = 1e-9  # the weight of a stream at an entrance that it may not use, so that every block has a price


class MeanPrice:
    def __init__(self, problem: Problem, rules: Precedence, clock: Clock) -> None:
        demand, blocks = problem.demand, problem.blocks
        entrance, offsets = blocks.entrance, problem.offsets(problem.price)
        weight = demand[..., None] * (problem.allowed + TRACE)
        discounted = weight * problem.discount[:, None]
        share = discounted.sum(axis=(0, 1))
        haul = ((discounted * problem.road_haul).sum(axis=(0, 1)) / share)[entrance] + blocks.haul
        price = (weight * offsets).sum(axis=(0, 1))[entrance]
        for leader, t, streams in problem.led:
            clock.check()
            price += weight[streams, t].sum(axis=0)[entrance] * problem.price(EVERY, leader, t)
        price /= share[entrance]
        self._fixed = self.ceiling = 0.0  # no plan costs more than the ceiling
        for leader, t, streams in problem.led:
            clock.check()
            own, least = problem.price(EVERY, leader, t), np.full(len(share), np.inf)
            self.ceiling += demand[streams, t] @ (own.max() + offsets[streams, t].max(axis=1))
            np.minimum.at(least, entrance, own - problem.discount[t] * price)
            rest = np.where(problem.allowed[streams, t], least + offsets[streams, t], np.inf)
            self._fixed += demand[streams, t] @ rest.min(axis=1)
        cost, key = rules.on_nodes(price * blocks.volume), rules.on_nodes(price * (1 + TIE_BREAK * haul))
        self._priced, self._node = PricedGraph(rules.graph, rules.volume, cost, key), rules.node
        free = np.array([dump.advance == "free" for dump in problem.dumps])[blocks.dump]
        self._free_tier = rules.on_nodes(np.where(free, rules.limits.tier, -1), -1)
        self._volumes, self._weights = demand.sum(axis=0).cumsum(), -np.diff(problem.discount, append=0)
        self.bound = self._total(self._priced.cost_of(np.argsort(key, kind="stable"), self._volumes))

    def _total(self, costs: Floats) -> float:
        return float(self._weights @ costs + self._fixed)

    def nest(self, tuning: Tuning, clock: Clock) -> Ints:
        """Raise the bound by heeding the rules of order. Returns each block's place, shell by shell."""
        priced = self._priced
        volumes = np.append(self._volumes, np.linspace(0, priced.volume.sum(), tuning.breakpoints))
        sampled = replace(priced, graph=self._sampled_graph(tuning))
        shells = nested_closures(
            sampled, volumes, clock, 1 + (len(priced.graph.needs) > tuning.max_exact_arcs)
        )
        self.bound = max(self.bound, self._total(shells.bound(self._volumes)))
        if sampled.graph is not priced.graph:
            priced.graph.soonest(shells.rank)  # for the rules that were not heeded
        return np.argsort(priced.sequence(shells.rank))[self._node]

    def _sampled_graph(self, tuning: Tuning) -> Graph:
        """In a free dump, small blocks each rest on many others. A sample of those rules holds the faces
        nearly as well, and fewer rules can only lower the bound."""
        graph = self._priced.graph
        needs = np.diff(graph.start)[self._free_tier >= 0]
        most = max(tuning.sampled_arcs * len(needs), tuning.max_exact_arcs)
        return graph if needs.sum() <= most else graph.thinned(self._free_tier, most / needs.sum())
