"""Tip block after block, always the one with the lowest key that may be started."""

from collections.abc import Callable

import numpy as np

from blockmodel.basics.arrays import Floats, Ints, kernel
from blockmodel.basics.heap import drop_first, push
from planner.rules.precedence import Graph, Precedence
from planner.rules.problem import NoPlanError, Placements, Problem

CRUMB = 1e-6  # m³ that rounding may leave


def in_order(graph: Graph, key: Floats) -> Ints:
    """Every node, each after all that it needs, lowest key first."""
    count = len(graph)
    tipped = _Tipping(graph, np.ones(count), np.zeros(count, np.int64))
    return tipped.period(key[None], np.array([np.inf]), np.array([np.inf]), 0)[0]


def tip_by_period(
    problem: Problem, rules: Precedence, key: Callable[[int, int], Floats], method: str
) -> Placements:
    """Place each period's streams side by side; `key(stream, period)` ranks the blocks."""
    blocks = problem.blocks
    tipping = _Tipping(rules.graph, rules.volume.copy(), rules.on_nodes(blocks.dump))
    waits = np.flatnonzero(rules.under >= 0)
    parts = []
    for t, period in enumerate(problem.periods):
        streams = np.flatnonzero(problem.demand[:, t] > 0)
        keys = np.zeros((len(streams), len(rules.block)))
        for row, k in zip(keys, streams, strict=True):
            row[rules.node] = np.where(problem.allowed[k, t, blocks.entrance], key(int(k), t), np.inf)
        too_soon = tipping.full_in[rules.node[rules.under[waits]]] + rules.wait[waits] > t
        keys[:, rules.node[waits[too_soon]]] = np.inf
        left = problem.demand[streams, t]
        node, stream, volume = tipping.period(keys, left, problem.max_volume.copy(), t)
        if left.max(initial=0) > 1e-3:
            source, material = problem.streams[streams[left.argmax()]]
            raise NoPlanError(
                f"Method {method} found no plan: in period {period.label} the site's rules leave it no block "
                f"for {left.max():,.0f} m³ of {problem.materials[material].name} from "
                f"{problem.sources[source]}. It does not look ahead; use --method optimal."
            )
        parts.append(Placements(rules.block[node], np.full(len(node), t), streams[stream], volume))
    return Placements.joined(parts)


class _Tipping:
    def __init__(self, graph: Graph, room: Floats, dump: Ints) -> None:
        self.after, self.room, self.dump = graph.reverse, room, dump
        self.unmet = np.diff(graph.start)
        self.full_in = np.full(len(room), 1 << 30)

    def period(self, keys: Floats, left: Floats, allowance: Floats, t: int) -> tuple[Ints, Ints, Floats]:
        size = len(self.room) + len(left) + len(allowance)
        node, stream, volume = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
        ready = np.empty(len(self.room), np.int64)
        first = np.flatnonzero((self.unmet == 0) & (self.full_in > t))
        ready[: len(first)] = first
        rows = _tip(
            *(self.after.start, self.after.needs, self.unmet, self.room, self.dump, self.full_in, t),
            *(np.ascontiguousarray(keys, float), left, np.minimum(left, 1e300), allowance, ready, len(first)),
            *(np.empty(keys.shape), np.empty(keys.shape, np.int64), np.zeros(len(left), np.int64)),
            *(node, stream, volume),
        )
        return node[:rows].copy(), stream[:rows].copy(), volume[:rows].copy()


@kernel
def _tip(
    start: Ints,
    after: Ints,
    unmet: Ints,
    room: Floats,
    dump: Ints,
    full_in: Ints,
    period: int,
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
            if room[v] <= CRUMB or allowance[dump[v]] <= CRUMB:
                drop_first(heap_keys[k], heap_items[k], size[k])
                size[k] -= 1
                continue
            load = min(min(room[v], left[k]), allowance[dump[v]])
            room[v] -= load
            left[k] -= load
            allowance[dump[v]] -= load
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
