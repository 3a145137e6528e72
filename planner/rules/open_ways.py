"""What ramps add to the graph: a way stands before it is driven, and stays open while it is needed.

Each stretch of way gets two dummy nodes: "it stands", and "all that it serves is full". Most turn out to
mean a single block, or nothing that the order of strips does not say already, or to matter to one node only,
and are dropped again.
"""

import numpy as np

from blockmodel.basics.arrays import Bools, Ints
from blockmodel.basics.kernels import kernel
from blockmodel.basics.trees import from_root, most_beyond
from blockmodel.haulage.ways import Ways
from blockmodel.model import BlockModel
from planner.rules.graph import WORD, Graph
from planner.rules.problem import DumpRules


class _Arcs:
    """A graph that can take more dummy nodes, each placed after the last block that it waits for."""

    def __init__(self, graph: Graph, block: Ints) -> None:
        self.node, self.count = np.flatnonzero(block >= 0).astype(np.int32), len(block)
        self.after: list[Ints] = [np.maximum.accumulate(block)]
        self.tails: list[Ints] = [graph.tails()]
        self.heads: list[Ints] = [graph.needs]

    def dummies(self, after: Ints) -> Ints:
        """Those that come after the same block keep the order in which they are made."""
        self.after.append(after)
        self.count += len(after)
        return np.arange(self.count - len(after), self.count, dtype=np.int32)

    def add(self, node: Ints, needs: Ints) -> None:
        node, needs = np.broadcast_arrays(node, needs)
        self.tails.append(node.astype(np.int32))
        self.heads.append(needs.astype(np.int32))


def with_open_ways(
    blocks: BlockModel, dumps: tuple[DumpRules, ...], graph: Graph, block: Ints
) -> tuple[Graph, Ints]:
    """The graph, and each node's block, with the ways and the dumps that wait for others."""
    arcs = _Arcs(graph, block)
    chain = np.full(len(blocks), -1)  # blocks whose strips follow one another share a number
    for d, (dump, rules) in enumerate(zip(blocks.dumps, dumps, strict=True)):
        if dump.ways is None:  # it is full already
            continue
        mine = arcs.node[dump.rows]
        if rules.advance != "free":
            chain[dump.rows] = dump.rows.start + (rules.advance == "strips") * np.searchsorted(
                blocks.tier[dump.rows], blocks.tier[dump.rows]
            )
        for earlier in (blocks.dumps[other].rows for other in rules.after):
            full = arcs.dummies(np.array([earlier.stop - 1]))
            arcs.add(full, arcs.node[earlier])
            arcs.add(mine[blocks.parent[dump.rows] < 0], full)
        _keep_standing(arcs, blocks, d, dump.ways)
        if rules.advance != "lifts":  # where every tier waits for those below, no way is buried early
            _keep_open(arcs, blocks, d, dump.ways)
        _heap_in_retreat(arcs, blocks, d)
    order = np.argsort(np.concatenate(arcs.after), kind="stable")
    number = np.argsort(order).astype(np.int32)
    pairs = number[np.concatenate(arcs.tails)], number[np.concatenate(arcs.heads)]
    del arcs
    joined = Graph.of(*pairs, len(order))
    del pairs
    kept = order < len(block)
    block = np.where(kept, block[np.minimum(order, len(block) - 1)], -1)
    start, needs = joined.start, joined.needs
    chain, strip = (np.where(block >= 0, values[block], -1) for values in (chain, blocks.strip_number))
    added = ~kept
    _thin(start, needs, block, chain, strip, kept, np.arange(len(block)), np.full(len(block) + 1, -1))
    nodes = np.flatnonzero(kept)
    graph, block, added = Graph(start, needs[: start[-1]]).among(nodes), block[nodes], added[nodes]
    # Most lifts wait for the whole lift below, which leaves most arcs between them with nothing to add.
    node = np.flatnonzero(block >= 0)
    bottlenecks = np.concatenate([graph.bottlenecks(node[dump.rows], WORD) for dump in blocks.dumps])
    graph, left = graph.without_shortcuts(bottlenecks).merged(added)
    return graph, block[left]


def _keep_standing(arcs: _Arcs, blocks: BlockModel, d: int, ways: Ways) -> None:
    dump = blocks.dumps[d]
    row = np.arange(dump.rows.start, dump.rows.stop)
    way, bears = blocks.way[row], blocks.way != blocks.stand
    cells, tiers = (
        blocks.on_grid(d, np.arange(len(blocks), dtype=np.int32), -1),
        blocks.on_grid(d, blocks.tier.astype(np.int32), -1),
    )
    pairs = [
        ways.beneath(dump.grid, cells, np.flatnonzero(ways.on_waste & (ways.tier == tier)), tiers, tier)
        for tier in np.unique(ways.tier).tolist()
    ]
    node, under = (np.concatenate(column) for column in zip(*pairs, strict=True))
    last = np.full(len(ways.parent), dump.rows.start - 1)
    np.maximum.at(last, node, under)
    stands = from_root(ways.parent, last, np.maximum)
    # A stretch is begun when all beneath it is full but its own blocks, which are then tipped in turn.
    other = ~bears[under] | (blocks.way[under] != node)
    last[:] = dump.rows.start - 1
    np.maximum.at(last, node[other], under[other])
    child = np.flatnonzero(ways.parent >= 0)
    last[child] = np.maximum(last[child], stands[ways.parent[child]])
    begun, built = arcs.dummies(np.column_stack([last, stands]).ravel()).reshape(-1, 2).T
    arcs.add(begun[node[other]], arcs.node[under[other]])
    arcs.add(begun[child], built[ways.parent[child]])
    own = row[bears[row]]
    follows = np.append(False, np.diff(blocks.way[own]) == 0)[: len(own)]
    arcs.add(arcs.node[own], np.where(follows, arcs.node[np.roll(own, 1)], begun[blocks.way[own]]))
    before = begun.copy()
    before[blocks.way[own]] = arcs.node[own]
    arcs.add(built, before)
    arcs.add(arcs.node[row[~bears[row]]], built[way[~bears[row]]])


def _keep_open(arcs: _Arcs, blocks: BlockModel, d: int, ways: Ways) -> None:
    dump = blocks.dumps[d]
    row = np.arange(dump.rows.start, dump.rows.stop)
    last = np.full(len(ways.parent), -1)
    last[blocks.way[row]] = row
    last = most_beyond(ways.parent, last)
    served = arcs.dummies(last[::-1])[::-1]
    child = np.flatnonzero(ways.parent >= 0)
    arcs.add(served[blocks.way[row]], arcs.node[row])
    arcs.add(served[ways.parent[child]], served[child])
    tier = blocks.tier[last]
    cells = blocks.on_grid(d, np.arange(len(blocks), dtype=np.int32), -1)
    node, over = ways.above(dump.grid, cells, np.flatnonzero(ways.covered), tier == tier[ways.parent])
    later = blocks.tier[over] > tier[node]
    arcs.add(arcs.node[over[later]], served[node[later]])


def _heap_in_retreat(arcs: _Arcs, blocks: BlockModel, d: int) -> None:
    """Heaps close the level that they stand on, so they come after all else, and the furthest first."""
    rows = blocks.dumps[d].rows
    heaped = np.flatnonzero(blocks.heaped[rows]) + rows.start
    heaped = heaped[heaped > rows.start]
    arcs.add(arcs.node[heaped], arcs.node[heaped - 1])
    for first in heaped[blocks.tier[heaped - 1] != blocks.tier[heaped]]:
        arcs.add(arcs.node[first], arcs.node[rows.start : first])


@kernel
def _thin(
    start: Ints, needs: Ints, block: Ints, chain: Ints, strip: Ints, kept: Bools, alias: Ints, latest: Ints
) -> None:
    """In place, drop the arcs that the order of strips implies, and put a dummy node's one need in its stead.
    A dummy is given the `chain` and last `strip` of its blocks, and is `kept` if anything needs it."""
    n, first = 0, 0
    seen = np.full(len(block), -1)
    for v in range(len(block)):
        stop, start[v] = start[v + 1], n
        for arc in range(first, stop):
            needs[arc] = alias[needs[arc]]
            if needs[arc] >= 0 and chain[needs[arc]] >= 0:
                latest[chain[needs[arc]]] = max(latest[chain[needs[arc]]], strip[needs[arc]])
        if block[v] >= 0 and chain[v] >= 0:
            latest[chain[v]] = max(latest[chain[v]], strip[v])
        for arc in range(first, stop):
            u = needs[arc]
            if u < 0 or seen[u] == v:
                continue
            is_strip = block[v] >= 0 and block[u] < 0 and kept[u]
            if is_strip or chain[u] < 0 or strip[u] == latest[chain[u]]:
                seen[u], needs[n] = v, u
                n += 1
        latest[chain[v]] = -1
        for arc in range(start[v], n):
            u = needs[arc]
            latest[chain[u]] = -1
            if block[v] < 0:
                chain[v] = chain[u] if arc == start[v] or chain[v] == chain[u] else -1
                strip[v] = max(strip[v], strip[u])
        if not kept[v] and n - start[v] < 2:
            alias[v] = needs[start[v]] if n > start[v] else -1
            n = start[v]
        first = stop
    start[len(block)] = n
    for v in range(len(block) - 1, -1, -1):
        if kept[v]:
            for arc in range(start[v], start[v + 1]):
                kept[needs[arc]] = True
