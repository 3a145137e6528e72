"""One order of all blocks for the whole horizon, found on each block's mean price.

Where every load's price is its block's price times the period's discount, plus a constant, the
objective is a weighted sum over periods of what has been filled by then. Each term is a cheapest
fill of one volume, and the terms' bounds add up to a bound on every plan. Elsewhere the constants are
taken at their least, so the bound still holds, and the order is the ground for `planner.horizon`.
"""

from collections.abc import Callable

import numpy as np

from blockmodel.arrays import Floats, Ints
from planner.branching import Search
from planner.cbc import Cbc
from planner.clock import Clock
from planner.linear import Builder
from planner.parcels import Lanes, make_parcels
from planner.precedence import Precedence
from planner.problem import EVERY, Problem
from planner.shells import Ground, Shells, find_shells

STAGE_PARCELS = 120
EXTRA_CUTS = 24  # also order the ground inside long periods, and beyond the schedule
BRANCH_EFFORT = 30_000_000  # nodes visited; a count, not a time, so that the same input gives the same plan


class Sequencer:
    def __init__(self, problem: Problem, rules: Precedence, clock: Clock) -> None:
        self.clock, self.lanes = clock, Lanes.of(problem, rules)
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
        self.fixed = spread = 0.0
        for k, t in loads:
            clock.check()
            rest = (problem.price(EVERY, k, t) - problem.discount[t] * price)[
                problem.allowed[k, t, blocks.entrance]
            ]
            self.fixed += demand[k, t] * rest.min()
            spread += demand[k, t] * np.ptp(rest)
        self.ground = Ground(
            rules.graph,
            rules.volume,
            rules.on_nodes(price * blocks.volume),
            rules.on_nodes(price * (1 + 1e-12 * haul)),
        )
        self.volumes = demand.sum(axis=0).cumsum()
        self.weights = -np.diff(problem.discount, append=0)
        self.order: Ints = np.argsort(self.ground.key, kind="stable")  # not buildable yet, but a first bound
        self.bounds = self.ground.cost_of(self.order, self.volumes)
        self.price_is_uniform = spread <= 1e-4 * self.bound
        self._shells: Shells

    @property
    def bound(self) -> float:
        return float(self.weights @ self.bounds + self.fixed)

    def nest(self) -> None:
        """Order the blocks shell by shell."""
        extra = np.linspace(0, self.ground.volume.sum(), EXTRA_CUTS)
        self._shells = find_shells(self.ground, np.append(self.volumes, extra), self.clock)
        self.bounds = np.maximum(self.bounds, self._shells.bound(self.volumes))
        self.order = self.ground.sequence(self._shells.rank)

    def bound_along(self, chains: list[Ints]) -> float:
        """A bound for plans that fill each chain of nodes in the order given."""
        from scipy.optimize import isotonic_regression

        volume, cost = self.ground.volume, self.ground.cost
        price = np.concatenate(
            [isotonic_regression(cost[c] / volume[c], weights=volume[c]).x for c in chains]
        )
        order = np.argsort(price)
        size = volume[np.concatenate(chains)][order]
        least = np.interp(
            self.volumes, np.append(0, size.cumsum()), np.append(0, (size * price[order]).cumsum())
        )
        return float(self.weights @ least + self.fixed)

    def settle_stages(self, cbc: Cbc) -> None:
        """Let python-mip decide the shell that each period's end cuts, the weightiest period first."""
        fixed = [0.0, np.inf]
        for t in np.lexsort((-np.arange(len(self.volumes)), -self.weights)):
            volume, shells = float(self.volumes[t]), self._shells
            loss = self.ground.cost_of(self.order, self.volumes[t : t + 1])[0] - self.bounds[t]
            if loss > 1e-6 * len(self.volumes) * self.bounds[-1] or (
                t == len(self.volumes) - 1 and loss > 1e-9 * self.bounds[t]
            ):
                cut = shells.cut_by(volume)
                start, end = shells.volume[cut : cut + 2]
                margin = max(end - start, 20 * self.ground.volume.max())
                low = max(start - margin, *(v for v in fixed if v <= volume))
                self._stage(cbc, volume, low, min(end + margin, *(v for v in fixed if v >= volume)))
            fixed.append(volume)

    def _stage(self, cbc: Cbc, volume: float, low: float, high: float) -> None:
        """Reorder the stretch of the sequence between `low` and `high` m³."""
        ends = self.ground.volume[self.order].cumsum()
        first = int(np.searchsorted(ends - self.ground.volume[self.order], low))
        stop = int(np.searchsorted(ends, high, "right"))
        wanted = volume - (ends[first - 1] if first else 0.0)
        if stop - first < 2 or wanted <= 0 or ends[stop - 1] <= volume:
            return
        nodes = np.sort(self.order[first:stop])
        window, order = self.ground.among(nodes), np.searchsorted(nodes, self.order[first:stop])
        parcels = make_parcels(window.graph, window.volume, order, self.lanes.among(nodes), STAGE_PARCELS)
        model = Builder()
        dearer = window.cost - window.volume * window.cost.sum() / window.volume.sum()
        share = model.columns(np.bincount(parcels.of, dearer) / (np.abs(dearer).sum() + 1e-300) * 100, 1)
        model.add(model.rows(100.0, 100.0), share, parcels.volume / wanted * 100)
        model.gates(share[parcels.tail], share[parcels.head])
        if (x := cbc.solve(model.program(), gap=1e-3, nodes=300)) is None:
            return
        rank = np.where(x[share] > 1 - 1e-6, 0, np.where(x[share] > 1e-6, 1, 2))[parcels.of]
        trial = self.order.copy()
        trial[first:stop] = nodes[order[np.argsort(rank[order], kind="stable")]]
        self._offer(trial)

    def branch(self, goal: float, improved: Callable[[], None]) -> None:
        """Raise the periods' bounds, the loosest first, until the gap is `goal` or the effort is spent."""
        periods = np.flatnonzero(self.weights > 0)
        searches = [
            Search(self.ground, self._shells, self.volumes[t], self.order, self.clock) for t in periods
        ]
        steps = np.zeros(len(searches))
        for _ in range(max(BRANCH_EFFORT // (2 * len(self.order) + 20_000), 8)):
            loose = self.weights[periods] * [search.best - search.bound for search in searches]
            if loose.sum() <= goal * self.bound:
                break
            pick = int((loose / (4 + steps)).argmax())
            search, best = searches[pick], searches[pick].best
            search.step()
            steps[pick] += 1
            self.bounds[periods[pick]] = max(self.bounds[periods[pick]], search.bound)
            if search.found is not None and search.best < best and self._adopt(search.found):
                improved()

    def _adopt(self, fill: Ints) -> bool:
        """Move a cheaper fill of one volume to the front; its last block may be part-filled."""
        rank = np.full(len(self.order), 2)
        rank[fill], rank[fill[-1]] = 0, 1
        return self._offer(self.order[np.argsort(rank[self.order], kind="stable")])

    def _offer(self, order: Ints) -> bool:
        # The small addition settles ties: of two orders as good, the one that is cheap early.
        weights: Floats = self.weights + 1e-6
        change = weights @ (
            self.ground.cost_of(order, self.volumes) - self.ground.cost_of(self.order, self.volumes)
        )
        if change < 0:
            self.order = order
        return bool(change < 0)
