"""A plan of whole blocks, and how far it is from each constraint that ties blocks together.

There is a row for each such constraint and period. A row charges its multiplier for any excess, plus a
quadratic penalty (an augmented Lagrangian), so moving one block is costed from the few rows that it touches.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
from planner.annealing.evaluation import Candidate
from planner.filling.cover import CAPS, UNFILLED
from planner.relaxation.scaled import ScaledProblem


class Nodes(NamedTuple):
    """By node, unless it says otherwise."""

    block: Ints
    volume: Floats
    group: Ints
    tier: Ints
    dump: Ints
    entrance: Ints
    earliest: Ints
    under: Ints  # the node that `max_rise` makes it wait for, or -1
    over: Ints  # the node that waits for it
    wait: Ints
    beside: Ints  # [node, 4]: its neighbours in the lift, or -1
    max_tiers: Ints  # by dump


class Prices(NamedTuple):
    price: Floats  # [group, period, stream]; infinite where it is not allowed
    hours: Floats
    residual: NDArray[np.float32]  # [period, block], as in `ScaledProblem`
    residual_hours: NDArray[np.float32]


class Caps(NamedTuple):
    """A site is a block that is deep enough for one cover."""

    site: Ints  # [node, cover], or -1
    node: Ints  # by site
    cover: Ints
    caps: Ints  # [site, 9]: nodes
    start: Ints  # node v caps the sites capped[start[v]:start[v + 1]]
    capped: Ints
    due: Ints  # [cover, period]
    reactive: Bools  # [cover, stream]


class Rows(NamedTuple):
    """Row numbers. The first two kinds should be 0, and the rest no more."""

    so_far: Ints  # [period]: all the waste by its end
    demand: Ints  # [period, stream]
    cover: Ints  # [period, cover, entrance]: reactive waste, less the room for it
    bare: Ints  # [period, cover]: the same over the site, whatever the streams
    hours: Ints  # [period]
    limit: Ints  # [period, dump]


class State(NamedTuple):
    period: Ints  # by node; the number of periods if it stays empty
    stream: Ints
    late: Ints  # by site: how many of its caps are
    tipped: Ints  # [period, tier]: blocks
    at_work: Ints  # [period, dump]: tiers
    excess: Floats  # by row
    multiplier: Floats
    movable: Ints  # the first movable_count[0] hold every node that the rules of order let move
    is_movable: Bools
    movable_count: Ints


class Tables:
    """What stays the same from one plan to the next."""

    def __init__(self, scaled: ScaledProblem) -> None:
        self.scaled, problem, rules, periods = scaled, scaled.problem, scaled.rules, scaled.periods
        blocks, streams, covers = problem.blocks, len(problem.streams), len(scaled.covers)
        under, wait = rules.lags()
        over = np.full(len(under), -1)
        over[under[under >= 0]] = np.flatnonzero(under >= 0)
        labels = scaled.group, scaled.limits.tier, blocks.dump, blocks.entrance, scaled.limits.earliest
        group, tier, dump, entrance, earliest = (rules.on_nodes(a.astype(np.int32)) for a in labels)
        rise = under.astype(np.int32), over.astype(np.int32), wait.astype(np.int32)
        volume, most = rules.on_nodes(scaled.volume), scaled.limits.max_tiers
        self.nodes = Nodes(
            rules.block, volume, group, tier, dump, entrance, earliest, *rise, self._beside(), most
        )
        price = (
            np.where(scaled.allowed & (problem.demand > 0), scaled.price, np.inf).transpose(0, 2, 1).copy()
        )
        hours = np.zeros(price.shape) if scaled.hours is None else scaled.hours.transpose(0, 2, 1).copy()
        residual_hours = (
            np.zeros((0, 0), np.float32) if scaled.residual_hours is None else scaled.residual_hours
        )
        self.prices, self.caps = Prices(price, hours, scaled.residual, residual_hours), self._caps()
        shapes = (), (streams,), (covers, len(problem.entrances)), (covers,), (), (len(problem.dumps),)
        ends = np.cumsum([periods * math.prod(shape) for shape in shapes])
        self.height, kinds = int(ends[-1]), np.split(np.arange(ends[-1]), ends[:-1])
        self.rows = Rows(*(rows.reshape(periods, *shape) for rows, shape in zip(kinds, shapes, strict=True)))

    def _beside(self) -> Ints:
        blocks, rules = self.scaled.problem.blocks, self.scaled.rules
        beside = np.full((len(rules.block), 4), -1, np.int32)
        for d, dump in enumerate(blocks.dumps):
            cells = np.pad(blocks.on_grid(d, rules.node, -1), ((0, 0), (1, 1), (1, 1)), constant_values=-1)
            lift, j, i = (a[dump.rows, None] for a in (blocks.lift, blocks.j, blocks.i))
            beside[rules.node[dump.rows]] = cells[
                lift, j + np.array([0, 1, 1, 2]), i + np.array([1, 0, 2, 1])
            ]
        return beside

    def _caps(self) -> Caps:
        scaled, rules = self.scaled, self.scaled.rules
        deep = np.zeros((len(scaled.covers), len(rules.block)), bool)
        for row, each in zip(deep, scaled.covers, strict=True):
            row[rules.node[each.deep]] = True
        cover, node = np.array(np.nonzero(deep), np.int32)
        site = np.full(deep.T.shape, -1, np.int32)
        site[node, cover] = np.arange(len(node))
        caps = rules.node[np.vstack([np.zeros((0, CAPS), int), *(each.caps for each in scaled.covers)])]
        pairs = caps.ravel(), np.arange(len(node)).repeat(CAPS)
        capped = csr_array((np.ones(caps.size, bool), pairs), (len(site), len(node)))
        caps.sort(axis=1)
        caps[:, 1:] = np.where(np.diff(caps) > 0, caps[:, 1:], node[:, None])  # each counts once
        start, sites = capped.indptr.astype(np.int32), capped.indices.astype(np.int32)
        return Caps(site, node, cover, caps.astype(np.int32), start, sites, scaled.due, scaled.reactive)

    def state_of(self, candidate: Candidate, rng: np.random.Generator) -> State:
        """Each block goes whole to the period that finishes it, and to a stream that its group has then."""
        scaled, nodes, caps, rows = self.scaled, self.nodes, self.caps, self.rows
        scaled.spend(passes=2)
        problem, rules, periods = scaled.problem, scaled.rules, scaled.periods
        when, size = np.zeros(len(scaled.volume), np.int32), problem.blocks.volume
        np.maximum.at(when, candidate.block, candidate.period.astype(np.int32))
        when[sum_by(candidate.block, candidate.volume, len(size)) < size - UNFILLED] = periods
        period = rules.on_nodes(when)
        rules.graph.latest(period)
        b = np.flatnonzero(when < periods)
        t, v, volume = when[b], rules.node[b], scaled.volume[b]
        odds = (
            candidate.flow[scaled.group[b], :, t].clip(0) + 1e-9 * problem.demand.T[t] / scaled.unit
        ).cumsum(1)
        k = (odds < rng.random((len(b), 1)) * odds[:, -1:]).sum(axis=1)
        stream = np.zeros(len(period), np.int32)
        stream[v] = k
        excess, waste = np.zeros(self.height), problem.demand.T / scaled.unit
        np.add.at(excess, rows.demand[t, k], volume)
        np.add.at(excess, rows.limit[t, nodes.dump[v]], volume)
        excess[rows.demand] -= waste
        excess[rows.so_far] = excess[rows.demand].sum(axis=1).cumsum()
        excess[rows.limit] -= np.minimum(problem.max_volume / scaled.unit, 2 * periods)
        if scaled.residual_hours is not None:
            hours = volume * self.prices.hours[scaled.group[b], t, k] + scaled.residual_hours[t, b]
            np.add.at(excess, rows.hours[t], hours)
        excess[rows.hours] -= 1
        filled = period[caps.node]
        due = caps.due[caps.cover, filled.clip(max=periods - 1)]
        late = ((period[caps.caps] > due[:, None]) & (caps.caps != caps.node[:, None])).sum(axis=1)
        for c, reactive in enumerate(caps.reactive):
            covered = np.append(late == 0, False)[caps.site[v, c]]
            np.add.at(excess, rows.cover[t, c, nodes.entrance[v]], volume * (1.0 * reactive[k] - covered))
            wanted = np.where(waste @ reactive > 0, waste @ reactive, -periods)
            excess[rows.bare[:, c]] = wanted - sum_by(t, volume * covered, periods)
        tipped = np.zeros((periods + 1, len(scaled.limits.tier_dump)), np.int64)
        np.add.at(tipped, (when, scaled.limits.tier), 1)
        at_work = (tipped > 0).astype(np.int64) @ (
            scaled.limits.tier_dump[:, None] == np.arange(len(problem.dumps))
        )
        movable = np.arange(len(period), dtype=np.int32), np.ones(len(period), bool), np.array([len(period)])
        return State(period, stream, late, tipped, at_work, excess, 0 * excess, *movable)
