"""A coarse model of the site, on which a plan is costed in microseconds, however small its blocks are.

Each tier is built in one fixed order, and cut along it into equal slices. A plan is then just face[period,
tier]: the first slice that is not full. Row 0 of that is the empty site, so period t is row t + 1.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
from blockmodel.basics.kernels import kernel
from planner.filling.allocation import overlay
from planner.filling.tipping import in_order
from planner.relaxation.scaled import ScaledProblem
from planner.rules.graph import Graph

COST, HOURS, TOO_EARLY = range(3)  # the last axis of `Costs.residual`


class Slices(NamedTuple):
    first: Ints  # by tier, and the end
    tier: Ints  # by slice
    needs: Ints  # [slice, tier]: where that face must be before the slice is started
    low: Ints  # by tier: the lowest tier that it needs
    high: Ints  # the highest that needs it
    dump: Ints  # by tier
    dump_first: Ints  # by dump, its first tier; and the end


class Costs(NamedTuple):
    """An item is those blocks of a slice that share a group and their caps."""

    items: Ints  # by slice: its first item; and the end
    group: Ints  # by item
    volume: Floats
    cap: Ints  # [item, cover]: the slice that completes its cover, or -1
    due: Ints  # [period, cover]
    reactive: Bools  # [stream, cover]
    demand: Floats  # [period, stream]
    price: Floats  # [period, group, stream]
    hours: Floats  # as shares of the cap
    residual: Floats  # [period, slice, 3]: cost, hours and volume too early, summed over the slices before it
    most_volume: Floats  # by dump, in slices
    max_tiers: Ints
    under: Ints  # by slice: the last that `max_rise` makes it wait for, or -1
    wait: Ints  # by tier
    size: float  # of a slice


class CoarseModel:
    def __init__(self, scaled: ScaledProblem, position: Ints) -> None:
        self.scaled, rules, tiers = scaled, scaled.rules, len(scaled.limits.tier_dump)
        self.position = np.argsort(in_order(rules.graph, rules.on_nodes(position.astype(float), -1)))[
            rules.node
        ]
        self.size = 1 / scaled.tuning.slices
        room = sum_by(scaled.limits.tier, scaled.volume)
        counts = np.maximum((room / self.size).round().astype(np.int64), 1)
        first, order = np.append(0, counts.cumsum()), np.lexsort((self.position, scaled.limits.tier))
        tier = np.repeat(np.arange(tiers), counts)
        # Where each block begins and ends, in slices.
        self.length = scaled.volume * (counts / room)[scaled.limits.tier]
        self.begins = np.empty(len(order))
        self.begins[order] = self.length[order].cumsum() - self.length[order]
        begin = np.clip(
            (self.begins + 0.5).astype(np.int64), first[scaled.limits.tier], first[scaled.limits.tier + 1] - 1
        )
        end = np.clip(
            (self.begins + self.length + 0.5).astype(np.int64), begin + 1, first[scaled.limits.tier + 1]
        )
        needs = self._needs(begin, end, first)
        linked = (needs[first[1:] - 1] > 0) | np.eye(tiers, dtype=bool)
        low, high = linked.argmax(axis=1), tiers - 1 - linked[::-1].argmax(axis=0)
        dump_first = np.searchsorted(scaled.limits.tier_dump, np.arange(len(scaled.problem.dumps) + 1))
        self.slices = Slices(first, tier, needs, low, high, scaled.limits.tier_dump, dump_first)
        item, self._slice, length = overlay(self.length[order], np.ones(len(tier)))
        self._block = order[item]
        self.costs = self._costs(length / self.length[self._block], begin, end)
        scaled.spend(passes=8)

    def _needs(self, begin: Ints, end: Ints, first: Ints) -> Ints:
        scaled, rules = self.scaled, self.scaled.rules
        dummy = rules.block < 0
        row = np.where(dummy, first[-1] + dummy.cumsum() - 1, rules.on_nodes(begin))
        needs = np.zeros((first[-1] + dummy.sum(), len(first) - 1), np.int64)
        tier = rules.on_nodes(scaled.limits.tier.astype(np.int64), -1)
        _furthest(rules.graph.start, rules.graph.needs, row, tier, rules.on_nodes(end), needs)
        for n, mine in enumerate(np.split(needs, first[1:])[:-1]):
            np.maximum.accumulate(mine, out=mine)
            mine[:, n:] = 0
        return needs[: first[-1]].copy()

    def _costs(self, share: Floats, begin: Ints, end: Ints) -> Costs:
        scaled, problem, rules, block = self.scaled, self.scaled.problem, self.scaled.rules, self._block
        first, count, volume = self.slices.first, len(self.slices.tier), share * scaled.volume[block]
        cap = np.full((len(scaled.volume), len(scaled.covers)), -1)
        for n, cover in enumerate(scaled.covers):
            cap[cover.deep, n] = end[cover.caps].max(axis=1) - 1
        item = self._slice * len(scaled.sample) + scaled.group[block]
        for column in cap.T:
            item = np.unique(item, return_inverse=True)[1] * (count + 1) + column[block] + 1
        _, sample, item = np.unique(item, return_index=True, return_inverse=True)
        residual = np.zeros((scaled.periods, count + 1, 3))
        within = csr_array((share, (self._slice, block)), (count, len(scaled.volume)))
        for t, sums in enumerate(residual):
            sums[1:, COST] = within @ scaled.residual[t]
            if scaled.residual_hours is not None:
                sums[1:, HOURS] = within @ scaled.residual_hours[t]
            if t < scaled.limits.earliest.max():
                sums[1:, TOO_EARLY] = within @ (scaled.volume * (scaled.limits.earliest > t))
        upper, under = np.flatnonzero(rules.limits.under >= 0), np.full(count, -1)
        np.maximum.at(under, begin[upper], end[rules.limits.under[upper]] - 1)
        for mine in np.split(under, first[1:-1]):
            np.maximum.accumulate(mine, out=mine)
        wait = np.zeros(len(first) - 1, np.int64)
        wait[scaled.limits.tier[upper]] = rules.limits.wait[upper]
        price = scaled.price + scaled.tuning.penalty * ~scaled.allowed
        hours = np.zeros(price.shape) if scaled.hours is None else scaled.hours
        return Costs(
            np.searchsorted(self._slice[sample], np.arange(count + 1)),
            scaled.group[block[sample]].astype(np.int64),
            sum_by(item, volume),
            cap[block[sample]],
            scaled.due.T.copy(),
            scaled.reactive.T.copy(),
            (problem.demand / scaled.unit).T.copy(),
            price.transpose(2, 0, 1).copy(),
            hours.transpose(2, 0, 1).copy(),
            residual.cumsum(axis=1),
            problem.max_volume / scaled.unit / self.size,
            scaled.limits.max_tiers,
            under,
            wait,
            self.size,
        )

    def faces(self) -> Ints:
        """Those of the order that the model was made from."""
        slices = self.slices
        count = len(slices.tier)
        key = np.zeros(count)
        key[self._slice] = self.position[self._block]
        tail, tier = np.nonzero(slices.needs)
        later = np.flatnonzero(np.diff(slices.tier) == 0)
        pairs = np.append(tail, later + 1), np.append(slices.needs[tail, tier] - 1, later)
        order = in_order(Graph.of(*pairs, count), key)
        held = sum_by(np.repeat(np.arange(count), np.diff(self.costs.items)), self.costs.volume, count)
        waste = self.costs.demand.sum(axis=1).cumsum()
        ends = np.interp(waste, np.append(0, held[order].cumsum()), np.arange(count + 1)).round().astype(int)
        done = [np.bincount(slices.tier[order[:n]], minlength=len(slices.low)) for n in [0, *ends]]
        return slices.first[:-1] + np.array(done)

    def shares(self, face: Ints) -> Floats:
        """[period, block]"""
        return ((face[1:, self.scaled.limits.tier] - self.begins) / self.length).clip(0, 1).round(6)


@kernel
def _furthest(start: Ints, needs: Ints, row: Ints, tier: Ints, end: Ints, out: Ints) -> None:
    """For each node's row, how far along each tier its needs reach. A dummy has tier -1 and its own row."""
    for v in range(len(row)):
        for arc in range(start[v], start[v + 1]):
            u = needs[arc]
            if tier[u] >= 0:
                out[row[v], tier[u]] = max(out[row[v], tier[u]], end[u])
            else:
                for n in range(out.shape[1]):
                    out[row[v], n] = max(out[row[v], n], out[row[u], n])
