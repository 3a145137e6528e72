"""Tip block after block, always the one with the lowest key that may be started."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.heap import drop_first, push
from blockmodel.basics.kernels import kernel
from blockmodel.basics.messages import tr
from planner.rules.precedence import Graph, Precedence
from planner.rules.problem import NoPlanError, Placements, Problem

CRUMB = 1e-6  # m³ that rounding may leave
SHORTFALL = 1e-3  # m³ of a period's waste that must be left over to count
NEVER = 1 << 30
ENDLESS = 1e300  # stands for an infinite demand, which can be divided by


def in_order(graph: Graph, key: Floats) -> Ints:
    """Every node, each after all that it needs, lowest key first."""
    one_zone, endless = np.zeros(len(graph), np.int64), np.array([np.inf])
    return Tipping(graph, np.ones(len(graph))).tip(key[None], endless, one_zone, endless.copy()).node


def tip_by_period(
    problem: Problem, rules: Precedence, key: Callable[[int, int], Floats], method: str
) -> Placements:
    """Place each period's streams side by side; `key(stream, period)` ranks the blocks."""
    blocks, tipping = problem.blocks, SiteTipping(rules)
    dump = rules.on_nodes(blocks.dump.astype(np.int64))
    parts = []
    for t, period in enumerate(problem.periods):
        streams = np.flatnonzero(problem.demand[:, t] > 0)
        keys = np.zeros((len(streams), len(rules.block)))
        for row, k in zip(keys, streams, strict=True):
            row[rules.node] = np.where(problem.allowed[k, t, blocks.entrance], key(int(k), t), np.inf)
        keys[:, tipping.begin(t)] = np.inf
        left = problem.demand[streams, t]
        node, stream, volume = tipping.tip(keys, left, dump, problem.max_volume.astype(float))
        if left.max(initial=0) > SHORTFALL:
            source, material = problem.streams[streams[left.argmax()]]
            raise NoPlanError(
                tr(
                    "Method {method} found no plan: in period {period} the site's rules leave it no block "
                    "for {volume:,.0f} m³ of {material} from {source}. It does not look ahead; use "
                    "--method optimal.",
                    method=tr(method),
                    period=period.label,
                    volume=left.max(),
                    material=problem.materials[material].name,
                    source=problem.sources[source],
                )
            )
        parts.append(Placements(rules.block[node], np.full(len(node), t), streams[stream], volume))
    return Placements.joined(parts)


class _Progress(NamedTuple):
    """What is full so far. By node, unless it says otherwise."""

    start: Ints  # node v is needed by after[start[v]:start[v + 1]]
    after: Ints
    unmet: Ints  # how many of its needs are not full
    room: Floats
    full_in: Ints
    tier: Ints
    tier_dump: Ints  # by tier
    at_work: Bools  # by tier, in this period
    spare_tiers: Ints  # by dump


class _Supply(NamedTuple):
    """What is to be tipped."""

    keys: Floats  # [stream, node]; infinite where it may not go
    left: Floats  # by stream
    demand: Floats  # what was left at first
    zone: Ints  # by node
    allowance: Floats  # by zone


class _Queues(NamedTuple):
    """The nodes that may be started: new ones in a stack, and the rest in a heap for each stream."""

    ready: Ints
    keys: Floats
    nodes: Ints
    size: Ints


class Loads(NamedTuple):
    node: Ints
    stream: Ints
    volume: Floats


class Tipping:
    """What is full so far, and what may be started next."""

    def __init__(self, graph: Graph, room: Floats, tiers: tuple[Ints, Ints] | None = None) -> None:
        """`tiers` gives the tier of each node and the dump of each tier."""
        tier, tier_dump = tiers or (np.zeros(len(room), np.int64), np.zeros(1, np.int64))
        self.period = 0
        self.progress = _Progress(
            start=graph.reverse.start,
            after=graph.reverse.needs,
            unmet=np.diff(graph.start),
            room=room,
            full_in=np.full(len(room), NEVER),
            tier=tier,
            tier_dump=tier_dump,
            at_work=np.zeros(len(tier_dump), bool),
            spare_tiers=np.ones(1, np.int64),
        )

    def tip(self, keys: Floats, left: Floats, zone: Ints, allowance: Floats) -> Loads:
        """Draws down `left` by stream, and `allowance` by zone."""
        progress, most = self.progress, len(zone) + len(left) + len(allowance)
        loads = Loads(np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most))
        demand = np.minimum(left, ENDLESS)
        supply = _Supply(np.ascontiguousarray(keys, float), left, demand, zone, allowance)
        heaps = np.empty(keys.shape), np.empty(keys.shape, np.int64), np.zeros(len(left), np.int64)
        queues = _Queues(np.empty(len(zone), np.int64), *heaps)
        first = np.flatnonzero((progress.unmet == 0) & (progress.full_in > self.period))
        queues.ready[: len(first)] = first
        rows = _tip(progress, supply, queues, len(first), self.period, loads)
        return Loads(loads.node[:rows].copy(), loads.stream[:rows].copy(), loads.volume[:rows].copy())


class SiteTipping(Tipping):
    """Also keeps the site's `Limits`."""

    def __init__(self, rules: Precedence) -> None:
        limits, self.rules = rules.limits, rules
        super().__init__(rules.graph, rules.volume.copy(), (rules.on_nodes(limits.tier), limits.tier_dump))
        self._upper = np.flatnonzero(limits.under >= 0)

    def begin(self, period: int) -> Ints:
        """Start a period. Returns the nodes that it may not fill."""
        node, limits, upper = self.rules.node, self.rules.limits, self._upper
        self.period, self.progress = period, self.progress._replace(spare_tiers=limits.max_tiers.copy())
        self.progress.at_work[:] = False
        barred = limits.earliest > period
        barred[upper] |= self.progress.full_in[node[limits.under[upper]]] + limits.wait[upper] > period
        return node[barred]


@kernel
def _tip(
    progress: _Progress, supply: _Supply, queues: _Queues, waiting: int, period: int, loads: Loads
) -> int:
    """`waiting` nodes are on the stack. Returns the number of loads."""
    start, after, unmet, room, full_in, tier, tier_dump, at_work, spare_tiers = progress
    keys, left, demand, zone, allowance = supply
    ready, heap_keys, heap_items, size = queues
    node, stream, volume = loads
    rows = 0
    while True:
        if waiting:
            waiting -= 1
            v = ready[waiting]
            if room[v] > CRUMB:
                for k in range(len(left)):
                    if keys[k, v] < np.inf:
                        push(heap_keys[k], heap_items[k], size[k], keys[k, v], v)
                        size[k] += 1
                continue
        else:
            # The stream furthest behind goes next, so that all of them keep pace through the period.
            k, behind = -1, 0.0
            for other in range(len(left)):
                if size[other] and left[other] > CRUMB and left[other] / demand[other] > behind:
                    k, behind = other, left[other] / demand[other]
            if k < 0:
                return rows
            v = heap_items[k, 0]
            idle = not at_work[tier[v]] and spare_tiers[tier_dump[tier[v]]] < 1
            if room[v] <= CRUMB or allowance[zone[v]] <= CRUMB or idle:
                drop_first(heap_keys[k], heap_items[k], size[k])
                size[k] -= 1
                continue
            if not at_work[tier[v]]:
                at_work[tier[v]] = True
                spare_tiers[tier_dump[tier[v]]] -= 1
            load = min(min(room[v], left[k]), allowance[zone[v]])
            room[v] -= load
            left[k] -= load
            allowance[zone[v]] -= load
            node[rows], stream[rows], volume[rows] = v, k, load
            rows += 1
            if room[v] > CRUMB:
                continue
        full_in[v] = period
        for arc in range(start[v], start[v + 1]):
            unmet[after[arc]] -= 1
            if unmet[after[arc]] == 0:
                ready[waiting] = after[arc]
                waiting += 1
