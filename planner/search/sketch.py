"""A sketch of the site, on which a plan is weighed in microseconds, however small its blocks are.

Each lane is built in one fixed order, and cut along it into equal slices. A plan is then just face[period,
lane]: the first slice that is not full. Row 0 of that is the empty site, so period t is row t + 1.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
from blockmodel.basics.kernels import kernel
from planner.filling.sharing import overlay
from planner.filling.tipping import in_order
from planner.relaxed.flows import Flows
from planner.rules.graph import Graph


class Slices(NamedTuple):
    first: Ints  # by lane, and the end
    lane: Ints  # by slice
    needs: Ints  # [slice, lane]: where that face must be before the slice is started
    low: Ints  # by lane: the lowest lane that it needs
    high: Ints  # the highest that needs it
    dump: Ints  # by lane
    dump_first: Ints  # by dump, its first lane; and the end


class Costs(NamedTuple):
    """An item is those blocks of a slice that share a class and their caps."""

    items: Ints  # by slice: its first item; and the end
    group: Ints  # by item
    volume: Floats
    cap: Ints  # [item, cover]: the slice that completes its cover, or -1
    due: Ints  # [period, cover]
    reactive: Bools  # [stream, cover]
    demand: Floats  # [period, stream]
    price: Floats  # [period, class, stream]
    hours: Floats  # as shares of the cap
    extra: Floats  # [period, slice, 3]: cost, hours and volume too early, summed over the slices before it
    most_volume: Floats  # by dump, in slices
    most_lanes: Ints
    under: Ints  # by slice: the last that `max_rise` makes it wait for, or -1
    wait: Ints  # by lane
    size: float  # of a slice


class Sketch:
    def __init__(self, flows: Flows, place: Ints) -> None:
        self.flows, rules, lanes = flows, flows.rules, len(flows.lane_dump)
        self.place = np.argsort(in_order(rules.graph, rules.on_nodes(place.astype(float), -1)))[rules.node]
        self.size = 1 / flows.tuning.slices
        room = sum_by(flows.lane, flows.volume)
        counts = np.maximum((room / self.size).round().astype(np.int64), 1)
        first, order = np.append(0, counts.cumsum()), np.lexsort((self.place, flows.lane))
        lane = np.repeat(np.arange(lanes), counts)
        # Where each block begins and ends, in slices.
        self.length = flows.volume * (counts / room)[flows.lane]
        self.begins = np.empty(len(order))
        self.begins[order] = self.length[order].cumsum() - self.length[order]
        begin = np.clip((self.begins + 0.5).astype(np.int64), first[flows.lane], first[flows.lane + 1] - 1)
        end = np.clip((self.begins + self.length + 0.5).astype(np.int64), begin + 1, first[flows.lane + 1])
        needs = self._needs(begin, end, first)
        linked = (needs[first[1:] - 1] > 0) | np.eye(lanes, dtype=bool)
        low, high = linked.argmax(axis=1), lanes - 1 - linked[::-1].argmax(axis=0)
        dump_first = np.searchsorted(flows.lane_dump, np.arange(len(flows.problem.dumps) + 1))
        self.slices = Slices(first, lane, needs, low, high, flows.lane_dump, dump_first)
        item, self._slice, length = overlay(self.length[order], np.ones(len(lane)))
        self._block = order[item]
        self.costs = self._costs(length / self.length[self._block], begin, end)
        flows.spend(8.0)

    def _needs(self, begin: Ints, end: Ints, first: Ints) -> Ints:
        flows, rules = self.flows, self.flows.rules
        helper = rules.block < 0
        row = np.where(helper, first[-1] + helper.cumsum() - 1, rules.on_nodes(begin))
        needs = np.zeros((first[-1] + helper.sum(), len(first) - 1), np.int64)
        lane = rules.on_nodes(flows.lane.astype(np.int64), -1)
        _furthest(rules.graph.start, rules.graph.needs, row, lane, rules.on_nodes(end), needs)
        for n, mine in enumerate(np.split(needs, first[1:])[:-1]):
            np.maximum.accumulate(mine, out=mine)
            mine[:, n:] = 0
        return needs[: first[-1]].copy()

    def _costs(self, share: Floats, begin: Ints, end: Ints) -> Costs:
        flows, problem, rules, block = self.flows, self.flows.problem, self.flows.rules, self._block
        first, count, volume = self.slices.first, len(self.slices.lane), share * flows.volume[block]
        cap = np.full((len(flows.volume), len(flows.covers)), -1)
        for n, cover in enumerate(flows.covers):
            cap[cover.deep, n] = end[cover.caps].max(axis=1) - 1
        item = self._slice * len(flows.sample) + flows.group[block]
        for column in cap.T:
            item = np.unique(item, return_inverse=True)[1] * (count + 1) + column[block] + 1
        _, sample, item = np.unique(item, return_index=True, return_inverse=True)
        extra = np.zeros((flows.periods, count + 1, 3))
        within = csr_array((share, (self._slice, block)), (count, len(flows.volume)))
        for t, sums in enumerate(extra):
            sums[1:, 0] = within @ flows.extra[t]
            if flows.extra_hours is not None:
                sums[1:, 1] = within @ flows.extra_hours[t]
            if t < flows.earliest.max():
                sums[1:, 2] = within @ (flows.volume * (flows.earliest > t))
        upper, under = np.flatnonzero(rules.under >= 0), np.full(count, -1)
        np.maximum.at(under, begin[upper], end[rules.under[upper]] - 1)
        for mine in np.split(under, first[1:-1]):
            np.maximum.accumulate(mine, out=mine)
        wait = np.zeros(len(first) - 1, np.int64)
        wait[flows.lane[upper]] = rules.wait[upper]
        price = flows.price + flows.tuning.penalty * ~flows.allowed
        hours = np.zeros(price.shape) if flows.hours is None else flows.hours
        return Costs(
            np.searchsorted(self._slice[sample], np.arange(count + 1)),
            flows.group[block[sample]].astype(np.int64),
            sum_by(item, volume),
            cap[block[sample]],
            flows.due.T.copy(),
            flows.reactive.T.copy(),
            (problem.demand / flows.unit).T.copy(),
            price.transpose(2, 0, 1).copy(),
            hours.transpose(2, 0, 1).copy(),
            extra.cumsum(axis=1),
            problem.max_volume / flows.unit / self.size,
            flows.most_lanes.astype(np.int64),
            under,
            wait,
            self.size,
        )

    def faces(self) -> Ints:
        """Those of the order that the sketch was drawn from."""
        slices = self.slices
        count = len(slices.lane)
        key = np.zeros(count)
        key[self._slice] = self.place[self._block]
        tail, lane = np.nonzero(slices.needs)
        later = np.flatnonzero(np.diff(slices.lane) == 0)
        pairs = np.append(tail, later + 1), np.append(slices.needs[tail, lane] - 1, later)
        order = in_order(Graph.of(*pairs, count), key)
        held = sum_by(np.repeat(np.arange(count), np.diff(self.costs.items)), self.costs.volume, count)
        waste = self.costs.demand.sum(axis=1).cumsum()
        ends = np.interp(waste, np.append(0, held[order].cumsum()), np.arange(count + 1)).round().astype(int)
        done = [np.bincount(slices.lane[order[:n]], minlength=len(slices.low)) for n in [0, *ends]]
        return slices.first[:-1] + np.array(done)

    def shares(self, face: Ints) -> Floats:
        """[period, block]"""
        return ((face[1:, self.flows.lane] - self.begins) / self.length).clip(0, 1).round(6)


@kernel
def _furthest(start: Ints, needs: Ints, row: Ints, lane: Ints, end: Ints, out: Ints) -> None:
    """For each node's row, how far along each lane its needs reach. A helper has lane -1 and its own row."""
    for v in range(len(row)):
        for arc in range(start[v], start[v + 1]):
            u = needs[arc]
            if lane[u] >= 0:
                out[row[v], lane[u]] = max(out[row[v], lane[u]], end[u])
            else:
                for n in range(out.shape[1]):
                    out[row[v], n] = max(out[row[v], n], out[row[u], n])
