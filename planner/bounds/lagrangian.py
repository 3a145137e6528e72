"""A lower bound at the level of single blocks, from any prices.

Each rule that ties blocks together (a period's waste, a dump's limit, truck hours, cover) is dropped
and paid for at a price instead. What is left is one maximum closure over all periods for each dump.
Whatever the prices, no plan that keeps the rules can cost less than the result.
"""

from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Bools, Floats
from planner.bounds.best_fills import ByBlock, ByPatch
from planner.bounds.cover_rows import CoverRows
from planner.bounds.landmarks import Part, Window
from planner.relaxed.flows import Flows
from planner.rules.problem import EVERY

KEPT_PRICES = 20_000_000  # 160 MB; the rest are worked out each time


class Prices(NamedTuple):
    """In the units of `Flows`. All but the first are at least 0."""

    worth: Floats  # [stream, period]: of placing waste
    toll: Floats  # [dump, period]: for `max_volume`
    wage: Floats  # [period]: for the whole cap on hours
    fee: Floats  # by row of every cover

    def towards(self, other: "Prices", share: float) -> "Prices":
        return Prices(*(a + share * (b - a) for a, b in zip(self, other, strict=True)))


class Outcome(NamedTuple):
    bound: float
    gain: Floats  # [period, block]: of having the block full by then
    fills: list[Bools]  # for each part, [period, its blocks]


class Lagrangian:
    def __init__(self, flows: Flows, parts: list[Part], covers: list[CoverRows]) -> None:
        self.flows, self.parts, self.covers = flows, parts, covers
        self.best_fills = [(ByPatch if part.loosened else ByBlock)(flows, part) for part in parts]
        self._prices: dict[tuple[int, int], Floats] = {}

    def solve(self, prices: Prices, windows: list[Window], idle: Bools) -> Outcome:
        """A bound on the plans that fit the windows, and tip nothing where a [lane, period] is idle."""
        flows, problem = self.flows, self.flows.problem
        limit = np.nan_to_num(problem.max_volume, posinf=0)
        bound = ((prices.worth * problem.demand).sum() - limit @ prices.toll.sum(axis=1)) / flows.unit
        flows.spend(5.0 + len(problem.streams) / 2)
        gain = self._gains(prices, idle)
        fills = []
        for part, window, best_fills in zip(self.parts, windows, self.best_fills, strict=True):
            mine = gain[:, part.rows]
            fills.append(best_fills(mine, window))
            bound -= mine.sum(where=fills[-1])
        return Outcome(float(bound - prices.wage.sum()), gain, fills)

    def _price(self, k: int, t: int) -> Floats:
        if (k, t) in self._prices:
            return self._prices[k, t]
        flows, problem = self.flows, self.flows.problem
        allowed = problem.allowed[k, t, problem.blocks.entrance]
        for cover in flows.covers:
            if cover.material == problem.stream_material[k]:
                allowed &= np.bincount(cover.deep, minlength=len(allowed)) > 0
        price = np.where(allowed, problem.price(EVERY, k, t) / flows.scale, np.inf)
        if len(self._prices) * len(price) < KEPT_PRICES:
            self._prices[k, t] = price
        return price

    def _gains(self, prices: Prices, idle: Bools) -> Floats:
        flows, problem = self.flows, self.flows.problem
        # Where nothing may be tipped any price keeps the bound true, and a high one keeps it close.
        barred = -10 * flows.tuning.penalty
        gain = np.full((flows.periods, len(flows.volume)), barred)
        fees = np.split(prices.fee, np.cumsum([rule.takes.shape[0] for rule in self.covers]))[:-1]
        owed = [
            (fee @ rule.takes).reshape(-1, flows.periods) for rule, fee in zip(self.covers, fees, strict=True)
        ]
        for k, t in np.argwhere(problem.demand > 0).tolist():
            flows.clock.check()
            net = prices.worth[k, t] - self._price(k, t)
            if prices.toll[:, t].any():
                net -= prices.toll[problem.blocks.dump, t]
            if prices.wage[t]:
                net -= prices.wage[t] * flows.unit / problem.max_hours * problem.truck(EVERY, k, t)
            for rule, by_cell in zip(self.covers, owed, strict=True):
                if rule.cover.streams[k]:
                    net[rule.cover.deep] -= by_cell[rule.cell, t]
            np.maximum(gain[t], net, out=gain[t])
        if flows.earliest.any():
            gain[flows.earliest > np.arange(flows.periods)[:, None]] = barred
        if idle.any():
            gain[idle[flows.lane].T] = barred
        gain *= flows.volume
        for t in range(flows.periods - 1):
            gain[t] -= gain[t + 1]
        for rule, fee in zip(self.covers, fees, strict=True):
            for t, gives in enumerate(rule.gives):
                gain[t] += fee @ gives
        return gain
