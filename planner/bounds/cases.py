"""Raise the bound by splitting all plans into cases, and bounding each case on its own.

A mix may fill a little of every lift at once, which no truck can do. So split on a landmark that the mix
leaves part-filled: either it is full by that period, or nothing that needs it is started.
"""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from planner.bounds.lagrangian import Lagrangian, Prices
from planner.bounds.landmarks import Window, find_parts, narrowed
from planner.bounds.mixing import Mixing
from planner.relaxed.flows import Flows


class Case(NamedTuple):
    bound: float
    number: int
    windows: list[Window]
    prices: Prices | None  # that gave the bound


class Proof:
    """Bounds are in the units of `Flows`."""

    def __init__(self, flows: Flows, place: Ints, bound: float) -> None:
        self.flows, self.parts = flows, find_parts(flows)
        self.mixing = Mixing(flows, self.parts, place)
        self.lagrangian = Lagrangian(flows, self.parts, self.mixing.cells)
        self._numbers = itertools.count(0, -1)
        windows = narrowed(flows, self.parts, [part.anything() for part in self.parts])
        self.open = [] if windows is None else [Case(bound, 0, windows, None)]
        self.closed = np.inf  # the least bound of the cases that are done with
        self.pricings = self.nodes = 0
        self.suggest(place)

    @property
    def bound(self) -> float:
        return min(self.closed, self.open[0].bound if self.open else np.inf)

    def suggest(self, place: Ints) -> None:
        """Offer fills along an order of building."""
        waste, fills = self.flows.problem.demand.sum(axis=0).cumsum() / self.flows.unit, []
        for p, part in enumerate(self.parts):
            order = np.argsort(place[part.block])
            ends = np.empty(len(order))
            ends[order] = part.volume[order].cumsum()
            for t, most in enumerate(np.minimum(waste, ends.max())):
                fills += [(p, t, ends <= v) for v in np.linspace(0, most, self.flows.tuning.seeds)]
        self.mixing.offer(fills)

    def learn(self, share: Floats) -> None:
        self.mixing.offer(
            [(p, t, row[part.block] >= 1) for p, part in enumerate(self.parts) for t, row in enumerate(share)]
        )

    def step(self, enough: float) -> Floats | None:
        """Bound the weakest case, and split it if that is not `enough`. Returns its mix."""
        self.nodes += 1
        case, gain, value = self._bounded(self.open[0], enough)
        share = halves = None
        if case.bound < enough and gain is not None:
            share = self.mixing.shares()
            halves = self._split(case.windows, share, gain, value, self.flows.tuning.trials)
        heapq.heappop(self.open)  # only now, so that running out of time loses no case
        if halves is None:
            self.closed = min(self.closed, case.bound)
        for _, windows in halves or []:
            heapq.heappush(self.open, Case(case.bound, next(self._numbers), windows, case.prices))
        self.last = case, gain, value
        return share

    def dive(self, enough: float, rng) -> Floats | None:
        """From the weakest case, always take the cheaper half, until the mix is nearly a plan."""
        case, gain, value = self.last
        windows, share = case.windows, None
        for _ in range(200):
            self.mixing.restrict(windows)
            if (value := self.mixing.solve()) is None:
                return share
            outcome = self.lagrangian.solve(self.mixing.prices(), windows)
            self.mixing.offer(
                [(p, t, f) for p, fills in enumerate(outcome.fills) for t, f in enumerate(fills)]
            )
            if (value := self.mixing.solve()) is None:
                return share
            share = self.mixing.shares()
            halves = self._split(windows, share, outcome.gain, value, 1, 0.05)
            if not halves:
                break
            windows = min(halves, key=lambda half: half[0])[1]
        return share

    def _bounded(self, case: Case, enough: float) -> tuple[Case, Floats | None, float]:
        mixing, tuning = self.mixing, self.flows.tuning
        mixing.restrict(case.windows)
        gain, best, centre, smooth = None, -np.inf, case.prices, 0.0
        value = mixing.solve()
        for _ in range(tuning.rounds):
            if value is None:
                return case, None, np.inf
            prices = mixing.prices()
            if centre is not None:
                prices = prices.towards(centre, smooth)
            outcome = self.lagrangian.solve(prices, case.windows)
            self.pricings += 1
            if outcome.bound > best:
                best, centre, gain = outcome.bound, prices, outcome.gain
                case = case._replace(bound=max(case.bound, best), prices=prices)
                self.open[0] = self.open[0]
            if best >= enough:
                break
            new = mixing.offer(
                [(p, t, f) for p, fills in enumerate(outcome.fills) for t, f in enumerate(fills)]
            )
            before, value = value, mixing.solve()
            if DEBUG:
                print("   ", before, value, outcome.bound, enough, new)
            if value is not None and value - case.bound < tuning.settled * (
                min(enough, 1.1 * value) - case.bound
            ):
                break
            if not new and not smooth:
                break
            smooth = tuning.smoothing if value is not None and value < before - 1e-9 else 0.0
        return case, gain, value

    def _split(self, windows, share: Floats, gain: Floats, value: float, trials: int, least: float = 1e-6):
        """Of a few ways to split a case, the one whose halves both cost most. None if there is none."""
        period, ways = np.arange(self.flows.periods)[:, None], []
        for p, (part, window) in enumerate(zip(self.parts, windows, strict=True)):
            x, worth = share[:, part.block], gain[:, part.block]
            sums = [
                part.by_patch(a).astype(np.float32)
                for a in ((1 - x) * part.volume, (x - 1) * worth, x * part.volume, x * worth)
            ]
            # What each half would add to the mix or take from it, and what that would cost at these prices.
            added, paid = ((a @ part.before)[::-1].cumsum(axis=0)[::-1] for a in sums[:2])
            taken, lost = ((a @ part.after).cumsum(axis=0) for a in sums[2:])
            score = (paid.clip(0) + 1e-3 * added) * (lost.clip(0) + 1e-3 * taken)
            score *= (window.first <= period) & (period < window.last) & (np.minimum(added, taken) > least)
            ways += [(row.max(), p, t, row.argmax()) for t, row in enumerate(score) if row.any()]
        best, most = None, -1.0
        for _, p, t, mark in sorted(ways, reverse=True)[:trials]:
            halves = []
            for full in (True, False):
                first, last = (side.copy() for side in windows[p])
                if full:
                    last[mark] = t
                else:
                    first[mark] = t + 1
                half = narrowed(
                    self.flows, self.parts, [*windows[:p], Window(first, last), *windows[p + 1 :]]
                )
                if half is not None:
                    self.mixing.restrict(half)
                    halves.append((self.mixing.solve() or np.inf, half))
            rise = np.prod(
                [np.clip(cost - value, 1e-6 * value, 0.05 * value) / (0.05 * value) for cost, _ in halves]
            )
            if rise > most:
                best, most = halves, rise
        return best


DEBUG = False
