"""Pricing: the columns of least reduced cost, and the Lagrangian bound that they give.

Each constraint that ties blocks together (a period's waste, a dump's limit, truck hours, cover) is dropped
and paid for at its dual value instead. What is left is one maximum closure over all periods for each
component. Whatever the duals, no plan that keeps the rules can cost less than the result.
"""

from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Bools, Floats
from planner.branch_and_price.cuts import CoverGroups, Cut
from planner.branch_and_price.milestones import Component, TimeWindows
from planner.branch_and_price.subproblems import AggregatedSubproblem, ExactSubproblem
from planner.relaxation.scaled import ScaledProblem
from planner.rules.problem import EVERY, Rows

KEPT_PRICES = 20_000_000  # 160 MB; the rest are worked out each time
BARRED = 10  # times the highest dual: the price of tipping where nothing may be


class Duals(NamedTuple):
    """In the units of `ScaledProblem`. All but the first are at least 0."""

    demand: Floats  # [stream, period]: of placing waste
    volume: Floats  # [dump, period]: for `max_volume`
    hours: Floats  # [period]: for the whole cap on hours
    cuts: dict[Cut, float]


class PricingResult(NamedTuple):
    bound: float
    gains: list[Floats]  # by component, [period, its blocks]: minus the reduced cost of being full by then
    schedules: list[Bools]


class Pricing:
    def __init__(self, scaled: ScaledProblem, components: list[Component], cover_groups: CoverGroups) -> None:
        self.scaled, self.components, self.cover_groups = scaled, components, cover_groups
        self.subproblems = [
            (AggregatedSubproblem if component.aggregated else ExactSubproblem)(scaled, component)
            for component in components
        ]
        problem = scaled.problem
        self._offsets = np.where(problem.allowed, problem.offsets(problem.price) / scaled.price_unit, np.inf)
        self._hour_offsets = None if scaled.hours is None else problem.offsets(problem.truck)
        self._prices: dict[tuple[int, int], Floats] = {}

    def solve(self, duals: Duals, windows: list[TimeWindows], idle: Bools) -> PricingResult:
        """A bound on the plans that fit the windows, and tip nothing where a [tier, period] is idle."""
        scaled, problem = self.scaled, self.scaled.problem
        limit = np.nan_to_num(problem.max_volume, posinf=0)
        bound = ((duals.demand * problem.demand).sum() - limit @ duals.volume.sum(axis=1)) / scaled.unit
        scaled.spend(passes=5 + len(problem.led) / scaled.periods)
        gain = self._gains(duals, idle)
        gains, schedules = (
            [np.ascontiguousarray(gain[:, component.rows]) for component in self.components],
            [],
        )
        by_milestone = [
            np.zeros((scaled.periods, len(component.milestones))) for component in self.components
        ]
        for cut, dual in duals.cuts.items():
            gains[cut.component].ravel()[cut.at] += dual * cut.gives
            for t, milestone, amount in cut.milestone_terms:
                by_milestone[cut.component][t, milestone] += dual * amount
        period = np.arange(scaled.periods)[:, None]
        for mine, milestones, window, subproblems in zip(
            gains, by_milestone, windows, self.subproblems, strict=True
        ):
            bound -= milestones.sum(where=window.last <= period)
            milestones *= (window.first <= period) & (period < window.last)
            full, reached = subproblems(mine, milestones, window)
            schedules.append(full)
            bound -= mine.sum(where=full) + milestones.sum(where=reached)
        return PricingResult(float(bound - duals.hours.sum()), gains, schedules)

    def _price(self, k: int, t: int) -> Floats:
        if (k, t) in self._prices:
            return self._prices[k, t]
        price = self.scaled.problem.price(EVERY, k, t) / self.scaled.price_unit
        if len(self._prices) * len(price) < KEPT_PRICES:
            self._prices[k, t] = price
        return price

    def _gains(self, duals: Duals, idle: Bools) -> Floats:
        scaled, problem = self.scaled, self.scaled.problem
        # Any such price keeps the bound true, and one above all others keeps it close.
        barred = -BARRED * max(scaled.tuning.penalty, float(np.abs(duals.demand).max()))
        gain = np.full((scaled.periods, len(scaled.volume)), barred)
        owed = np.zeros((len(self.cover_groups.cover), scaled.periods))
        for cut, dual in duals.cuts.items():
            owed.ravel()[cut.takes] += dual
        for leader, t, streams in problem.led:
            scaled.clock.check()
            price, worth = self._price(leader, t), duals.demand[streams, t, None] - self._offsets[streams, t]
            if duals.volume[:, t].any():
                worth -= duals.volume[problem.entrance_dump, t]
            if duals.hours[t] and self._hour_offsets is not None:
                hourly = duals.hours[t] * scaled.unit / problem.max_hours
                price = price + hourly * problem.truck(EVERY, leader, t)
                worth -= hourly * self._hour_offsets[streams, t]
            for material in np.unique(problem.stream_material[streams]):
                mine = problem.stream_material[streams] == material
                net = worth[mine].max(axis=0)[problem.blocks.entrance] - price
                rows: Rows = EVERY
                for cover, group in zip(scaled.covers, self.cover_groups.of_deep, strict=True):
                    if cover.streams[streams[mine][0]]:
                        net[cover.deep] -= owed[group, t]
                    if cover.material == material:
                        rows = cover.deep
                gain[t, rows] = np.maximum(gain[t, rows], net[rows])
        if scaled.limits.earliest.any():
            gain[scaled.limits.earliest > np.arange(scaled.periods)[:, None]] = barred
        if idle.any():
            gain[idle[scaled.limits.tier].T] = barred
        gain *= scaled.volume
        for t in range(scaled.periods - 1):
            gain[t] -= gain[t + 1]
        return gain
