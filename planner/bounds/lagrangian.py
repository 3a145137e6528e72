"""A lower bound at the level of single blocks, from any prices.

Each rule that ties blocks together (a period's waste, a dump's limit, truck hours, cover) is dropped
and paid for at a price instead. What is left is one maximum closure over all periods for each dump.
Whatever the prices, no plan that keeps the rules can cost less than the result.
"""

from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Bools, Floats
from planner.bounds.best_fills import ByBlock, ByPatch
from planner.bounds.cuts import Cells, Cut
from planner.bounds.landmarks import Part, Window
from planner.relaxed.flows import Flows
from planner.rules.problem import EVERY, Rows

KEPT_PRICES = 20_000_000  # 160 MB; the rest are worked out each time


class Prices(NamedTuple):
    """In the units of `Flows`. All but the first are at least 0."""

    worth: Floats  # [stream, period]: of placing waste
    toll: Floats  # [dump, period]: for `max_volume`
    wage: Floats  # [period]: for the whole cap on hours
    fees: dict[Cut, float]


class Outcome(NamedTuple):
    bound: float
    gains: list[Floats]  # for each part, [period, its blocks]: of having the block full by then
    fills: list[Bools]


class Lagrangian:
    def __init__(self, flows: Flows, parts: list[Part], cells: Cells) -> None:
        self.flows, self.parts, self.cells = flows, parts, cells
        self.best_fills = [(ByPatch if part.loosened else ByBlock)(flows, part) for part in parts]
        problem = flows.problem
        self._offsets = np.where(problem.allowed, problem.offsets(problem.price) / flows.scale, np.inf)
        self._hour_offsets = None if flows.hours is None else problem.offsets(problem.truck)
        self._prices: dict[tuple[int, int], Floats] = {}

    def solve(self, prices: Prices, windows: list[Window], idle: Bools) -> Outcome:
        """A bound on the plans that fit the windows, and tip nothing where a [tier, period] is idle."""
        flows, problem = self.flows, self.flows.problem
        limit = np.nan_to_num(problem.max_volume, posinf=0)
        bound = ((prices.worth * problem.demand).sum() - limit @ prices.toll.sum(axis=1)) / flows.unit
        flows.spend(5.0 + len(problem.led) / flows.periods)
        gain = self._gains(prices, idle)
        gains, fills = [np.ascontiguousarray(gain[:, part.rows]) for part in self.parts], []
        by_mark = [np.zeros((flows.periods, len(part.marks))) for part in self.parts]
        for cut, fee in prices.fees.items():
            gains[cut.part].ravel()[cut.at] += fee * cut.gives
            for t, mark, amount in cut.gates:
                by_mark[cut.part][t, mark] += fee * amount
        period = np.arange(flows.periods)[:, None]
        for mine, marks, window, best_fills in zip(gains, by_mark, windows, self.best_fills, strict=True):
            bound -= marks.sum(where=window.last <= period)
            marks *= (window.first <= period) & (period < window.last)
            full, reached = best_fills(mine, marks, window)
            fills.append(full)
            bound -= mine.sum(where=full) + marks.sum(where=reached)
        return Outcome(float(bound - prices.wage.sum()), gains, fills)

    def _price(self, k: int, t: int) -> Floats:
        if (k, t) in self._prices:
            return self._prices[k, t]
        price = self.flows.problem.price(EVERY, k, t) / self.flows.scale
        if len(self._prices) * len(price) < KEPT_PRICES:
            self._prices[k, t] = price
        return price

    def _gains(self, prices: Prices, idle: Bools) -> Floats:
        flows, problem = self.flows, self.flows.problem
        # Where nothing may be tipped any price keeps the bound true, and one above all others keeps it close.
        barred = -10 * max(flows.tuning.penalty, float(np.abs(prices.worth).max()))
        gain = np.full((flows.periods, len(flows.volume)), barred)
        owed = np.zeros((len(self.cells.cover), flows.periods))
        for cut, fee in prices.fees.items():
            owed.ravel()[cut.takes] += fee
        for leader, t, streams in problem.led:
            flows.clock.check()
            price, worth = self._price(leader, t), prices.worth[streams, t, None] - self._offsets[streams, t]
            if prices.toll[:, t].any():
                worth -= prices.toll[problem.entrance_dump, t]
            if prices.wage[t] and self._hour_offsets is not None:
                hourly = prices.wage[t] * flows.unit / problem.max_hours
                price = price + hourly * problem.truck(EVERY, leader, t)
                worth -= hourly * self._hour_offsets[streams, t]
            for material in np.unique(problem.stream_material[streams]):
                mine = problem.stream_material[streams] == material
                net = worth[mine].max(axis=0)[problem.blocks.entrance] - price
                rows: Rows = EVERY
                for cover, cell in zip(flows.covers, self.cells.of_deep, strict=True):
                    if cover.streams[streams[mine][0]]:
                        net[cover.deep] -= owed[cell, t]
                    if cover.material == material:
                        rows = cover.deep
                gain[t, rows] = np.maximum(gain[t, rows], net[rows])
        if flows.limits.earliest.any():
            gain[flows.limits.earliest > np.arange(flows.periods)[:, None]] = barred
        if idle.any():
            gain[idle[flows.limits.tier].T] = barred
        gain *= flows.volume
        for t in range(flows.periods - 1):
            gain[t] -= gain[t + 1]
        return gain
