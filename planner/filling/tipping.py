"""Tip block after block, always the one with the lowest key that may be started."""

from collections.abc import Callable
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.heap import drop_first, push
from blockmodel.basics.kernels import kernel
from blockmodel.basics.messages import tr
from planner.rules.precedence import Graph, Precedence
from planner.rules.problem import NoPlanError, Placements, Problem

CRUMB = 1e-6  # m³ that rounding may leave


def in_order(graph: Graph, key: Floats) -> Ints:
    """Every node, each after all that it needs, lowest key first."""
    one_zone, endless = np.zeros(len(graph), np.int64), np.array([np.inf])
    return Tipping(graph, np.ones(len(graph))).tip(key[None], endless, one_zone, endless.copy())[0]


def tip_by_period(
    problem: Problem, rules: Precedence, key: Callable[[int, int], Floats], method: str
) -> Placements:
    """Place each period's streams side by side; `key(stream, period)` ranks the blocks."""
    blocks, tipping = problem.blocks, SiteTipping(problem, rules)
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
        if left.max(initial=0) > 1e-3:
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


def lanes(problem: Problem) -> tuple[Ints, Ints]:
    """A lane is one tier of one dump. The lane of each block, and the dump of each lane."""
    blocks = problem.blocks
    begins = (np.diff(blocks.dump, prepend=-1) != 0) | (np.diff(blocks.tier, prepend=-1) != 0)
    return begins.cumsum() - 1, blocks.dump[begins].astype(np.int64)


class Tipping:
    """What is full so far, and what may be started next."""

    def __init__(self, graph: Graph, room: Floats) -> None:
        self.after, self.room, self.period = graph.reverse, room, 0
        self.unmet = np.diff(graph.start)
        self.full_in = np.full(len(room), 1 << 30)
        self.lane: Ints = np.zeros(len(room), np.int64)
        self.lane_dump: Ints = np.zeros(1, np.int64)
        self.at_work, self.spare_lanes = np.zeros(1, bool), np.ones(1)

    def tip(self, keys: Floats, left: Floats, zone: Ints, allowance: Floats) -> tuple[Ints, Ints, Floats]:
        """Node, stream and volume of each load. Draws down `left` by stream, and `allowance` by zone."""
        size = len(self.room) + len(left) + len(allowance)
        node, stream, volume = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
        ready = np.empty(len(self.room), np.int64)
        first = np.flatnonzero((self.unmet == 0) & (self.full_in > self.period))
        ready[: len(first)] = first
        arguments: tuple[Any, ...] = (
            *(self.after.start, self.after.needs, self.unmet, self.room, zone, self.full_in, self.period),
            *(self.lane, self.lane_dump, self.at_work, self.spare_lanes),
            *(np.ascontiguousarray(keys, float), left, np.minimum(left, 1e300), allowance, ready, len(first)),
            *(np.empty(keys.shape), np.empty(keys.shape, np.int64), np.zeros(len(left), np.int64)),
            *(node, stream, volume),
        )
        rows = _tip(*arguments)
        return node[:rows].copy(), stream[:rows].copy(), volume[:rows].copy()


class SiteTipping(Tipping):
    """Also keeps the rules that depend on the period: `max_rise`, `earliest` and `active_lifts`."""

    def __init__(self, problem: Problem, rules: Precedence) -> None:
        super().__init__(rules.graph, rules.volume.copy())
        self.problem, self.rules, self._waits = problem, rules, np.flatnonzero(rules.under >= 0)
        lane, self.lane_dump = lanes(problem)
        self.lane = rules.on_nodes(lane)

    def begin(self, period: int) -> Ints:
        """Start a period. Returns the nodes that it may not fill."""
        problem, rules, waits = self.problem, self.rules, self._waits
        self.period, self.at_work = period, np.zeros(len(self.lane_dump), bool)
        self.spare_lanes = np.array([dump.active_lifts or np.inf for dump in problem.dumps], float)
        barred = waits[self.full_in[rules.node[rules.under[waits]]] + rules.wait[waits] > period]
        if problem.earliest is not None:
            barred = np.append(barred, np.flatnonzero(problem.earliest > period))
        return rules.node[barred]


@kernel
def _tip(
    start: Ints,
    after: Ints,
    unmet: Ints,
    room: Floats,
    zone: Ints,
    full_in: Ints,
    period: int,
    lane: Ints,
    lane_dump: Ints,
    at_work: Bools,
    spare_lanes: Floats,
    keys: Floats,
    left: Floats,
    demand: Floats,
    allowance: Floats,
    ready: Ints,
    waiting: int,
    heap_keys: Floats,
    heap_items: Ints,
    size: Ints,
    node: Ints,
    stream: Ints,
    volume: Floats,
) -> int:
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
            idle = not at_work[lane[v]] and spare_lanes[lane_dump[lane[v]]] < 1
            if room[v] <= CRUMB or allowance[zone[v]] <= CRUMB or idle:
                drop_first(heap_keys[k], heap_items[k], size[k])
                size[k] -= 1
                continue
            if not at_work[lane[v]]:
                at_work[lane[v]] = True
                spare_lanes[lane_dump[lane[v]]] -= 1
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
