"""One order of all blocks for the whole horizon, found on each block's mean price.

Where every load's price is its block's price times the period's discount, plus a constant, the
objective is a weighted sum over periods of what has been filled by then. Each term is a cheapest
fill of one volume, and the terms' bounds add up to a bound on every plan. Elsewhere the constants are
taken at their least, so the bound still holds, and the order is the ground for `stage_by_stage`.
"""

from collections.abc import Sequence

import numpy as np

from blockmodel.basics.arrays import Ints
from planner.bounds.across_periods import Nesting
from planner.bounds.one_period import Search
from planner.relaxed.nested_closures import Ground, Shells, find_shells
from planner.relaxed.parcels import Lanes, make_parcels
from planner.rules.precedence import Precedence
from planner.rules.problem import EVERY, Problem
from planner.solvers.cbc import Cbc
from planner.solvers.clock import Clock
from planner.solvers.linear import Builder

GRACE = 1.0  # s past the time limit for a first bound, without which a plan has no gap
STAGE_PARCELS = 120
WORTH_A_STAGE = 2e-6  # of the objective: a period with less to gain is left as the shells order it
EXTRA_CUTS = 24  # also order the ground inside long periods, and beyond the schedule
BRANCH_EFFORT = 24_000_000  # nodes visited; a count, not a time, so that the same input gives the same plan


class Sequencer:
    def __init__(self, problem: Problem, rules: Precedence, clock: Clock) -> None:
        self.clock, self.lanes = clock, Lanes.of(problem, rules)
        self._blocks, self._node = problem.blocks, rules.node
        clock = Clock(max(clock.left, GRACE))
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
        self.fixed = self._nested = spread = 0.0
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
        return float(self.weights @ self.bounds + self._nested + self.fixed)

    def nest(self) -> None:
        """Order the blocks shell by shell."""
        extra = np.linspace(0, self.ground.volume.sum(), EXTRA_CUTS)
        self._shells = find_shells(self.ground, np.append(self.volumes, extra), self.clock)
        self.bounds = np.maximum(self.bounds, self._shells.bound(self.volumes))
        self.order = self.ground.sequence(self._shells.rank)

    def lift_by_lift_bound(self) -> float:
        """A bound on plans that fill each dump strip after strip, and lift after lift."""
        from scipy.optimize import isotonic_regression

        blocks, volume, cost = self._blocks, self.ground.volume, self.ground.cost
        nodes = self._node[np.lexsort((self.ground.key[self._node], blocks.strip_number))]
        chains = [nodes[dump.rows] for dump in blocks.dumps if len(nodes[dump.rows])]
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
            # A period that the objective does not weigh still counts a little: cheap ground goes first.
            if loss * max(self.weights[t], 0.1 / len(self.volumes)) > WORTH_A_STAGE * self.bound:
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

    def branch(self, goal: float, fair: float) -> None:
        """Raise the periods' bounds, the loosest first, until the gap is `goal` or the effort is spent.
        Then, while the gap is above `fair`, tie the periods together."""
        periods = np.flatnonzero(self.weights > 0)
        weights, effort = self.weights[periods], BRANCH_EFFORT // (2 * len(self.order) + 20_000)
        if self._excess <= goal * self.bound or effort < 2 * len(periods):
            return
        searches = [Search(self.ground, self.volumes[t], self.clock, shells=self._shells) for t in periods]
        for search in searches:
            search.offer(self.order)
        for _ in range(effort):
            loose = weights * [search.best - search.bound for search in searches]
            if loose.sum() <= goal / 2 * self.bound or self._excess <= goal * self.bound:
                break
            pick = int((loose / [4 + search.steps for search in searches]).argmax())
            search, best = searches[pick], searches[pick].best
            search.step()
            self.bounds[periods[pick]] = max(self.bounds[periods[pick]], search.bound)
            if search.best < best:
                self._adopt([search])
        nesting = Nesting(searches, weights, goal * self.bound / len(searches))
        apart = nesting.bound
        while nesting.effort < effort // 2 and self._excess > fair * self.bound and nesting.step():
            self._nested = nesting.bound - apart
            self._adopt(nesting.searches)

    @property
    def _excess(self) -> float:
        return float(self.weights @ self.ground.cost_of(self.order, self.volumes) + self.fixed - self.bound)

    def _adopt(self, searches: Sequence[Search]) -> None:
        """Move these searches' fills to the front of the sequence, if that is better."""
        rank = np.zeros(len(self.order), int)
        for search in searches:
            rank[search.fill] -= 2
            rank[search.fill[-1:]] += 1
        self._offer(self.order[np.argsort(rank[self.order], kind="stable")])

    def _offer(self, order: Ints) -> None:
        # The small addition settles ties: of two orders as good, the one that is cheap early.
        change = self.ground.cost_of(order, self.volumes) - self.ground.cost_of(self.order, self.volumes)
        if (self.weights + 1e-6) @ change < 0:
            self.order = order
