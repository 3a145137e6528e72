"""Support, access and advance as one graph: a node may be started when all that it needs is full.

Each strip has a node of no volume that stands for "this strip is full", which keeps the arcs few.
Nodes are numbered so that each comes after all that it needs.
"""

import math
from dataclasses import dataclass

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.errors import InputError
from blockmodel.basics.kernels import kernel
from blockmodel.basics.messages import tr
from blockmodel.blocks.voxels import Grid
from planner.rules.graph import Graph
from planner.rules.open_ways import with_open_ways
from planner.rules.problem import Problem

__all__ = ["MAX_ARCS", "Graph", "Precedence", "precedence"]

MAX_ARCS = 400_000_000
STRIPS, LIFTS, FREE = range(3)


@dataclass(frozen=True)
class Precedence:
    graph: Graph
    node: Ints  # of each block
    block: Ints  # of each node; -1 for a helper
    volume: Floats  # of each node
    under: Ints  # by block: the block that the rate of rise makes it wait for, or -1
    wait: Ints  # by block: periods after that one is full

    def on_nodes(self, values: np.ndarray, empty: float = 0) -> np.ndarray:
        spread = np.full(len(self.block), empty, values.dtype)
        spread[self.node] = values
        return spread


def precedence(problem: Problem) -> Precedence:
    blocks = problem.blocks.by_phase
    count = len(blocks)
    chain = blocks.strip_number
    node = np.arange(count) + chain
    block = np.full(count + int(chain[-1]) + 1, -1)
    block[node] = np.arange(count)
    strip_node = np.flatnonzero(block < 0)
    start = np.zeros(len(block) + 1, np.int64)
    parts: list[Ints] = []
    for d, (dump, rules) in enumerate(zip(blocks.dumps, problem.phases, strict=True)):
        cells = blocks.on_grid(d, np.arange(count), -1)
        mode = ("strips", "lifts", "free").index(rules.advance)
        arrays = (
            blocks.i,
            blocks.j,
            blocks.lift,
            blocks.tier,
            blocks.strip,
            blocks.parent,
            chain,
            strip_node,
            cells,
        )
        arguments = (*arrays, *_crescents(dump.grid, rules.lag), dump.rows.start, dump.rows.stop, mode, start)
        arcs = _arcs(*arguments, np.empty(0, np.int32))
        if arcs + sum(map(len, parts)) > MAX_ARCS:
            raise InputError(
                tr(
                    'Dump "{name}": a lag of {lag:g} m with blocks this small makes over {limit:,} support '
                    'rules. Raise block_size, lower lag, or use advance = "strips".',
                    name=rules.name,
                    lag=rules.lag,
                    limit=MAX_ARCS,
                )
            )
        parts.append(np.empty(arcs, np.int32))
        _arcs(*arguments, parts[-1])
    graph = Graph(start.cumsum().astype(np.int32), np.concatenate(parts))
    graph, block = with_open_ways(blocks, problem.phases, graph, block)
    node = np.flatnonzero(block >= 0)
    volume = np.where(block >= 0, problem.blocks.volume[block], 0.0)
    return Precedence(graph, node, block, volume, *_rate_of_rise(problem))


def _rate_of_rise(problem: Problem) -> tuple[Ints, Ints]:
    """By block, the one that `max_rise` makes it wait for, in its own phase or an earlier, and how long."""
    blocks, row = problem.blocks, np.arange(len(problem.blocks))
    under, wait = np.full(len(row), -1), np.zeros(len(row), np.int64)
    for d, (dump, rules) in enumerate(zip(blocks.dumps, problem.dumps, strict=True)):
        if math.isinf(rules.max_rise):
            continue
        lifts = max(math.floor(rules.max_rise / dump.grid.dz + 1e-9), 1)
        wait[dump.rows] = math.ceil(dump.grid.dz / rules.max_rise - 1e-9)
        for phase in np.unique(blocks.phase[dump.rows]).tolist():
            b = row[(blocks.dump == d) & (blocks.phase == phase) & (blocks.lift >= lifts)]
            under[b] = blocks.on_grid(d, row, -1, phase)[blocks.lift[b] - lifts, blocks.j[b], blocks.i[b]]
    # Where two phases' blocks wait for the same one, the later waits for the earlier anyway.
    first = np.unique(under, return_index=True)[1]
    return np.where(np.isin(row, first), under, -1), wait


def _crescents(grid: Grid, lag: float) -> tuple[Ints, Ints]:
    """For each way that a block's access neighbour may lie, the part of the disc of radius `lag`
    that the neighbour does not rest on already. Entry 4, no neighbour, is the whole disc."""
    ri, rj = min(int(lag / grid.dx + 1e-6), grid.nx), min(int(lag / grid.dy + 1e-6), grid.ny)
    di, dj = (a.ravel() for a in np.meshgrid(np.arange(-ri, ri + 1), np.arange(-rj, rj + 1)))
    disc = np.hypot(di * grid.dx, dj * grid.dy) <= lag + 1e-6
    parts = []
    for pj in (-1, 0, 1):
        for pi in (-1, 0, 1):
            shared = (np.hypot((di - pi) * grid.dx, (dj - pj) * grid.dy) <= lag + 1e-6) & bool(pi or pj)
            parts.append(np.column_stack([di, dj])[disc & ~shared])
    return np.cumsum([0, *map(len, parts)]), np.concatenate(parts)


@kernel
def _arcs(
    i: Ints,
    j: Ints,
    lift: Ints,
    tier: Ints,
    strip: Ints,
    parent: Ints,
    chain: Ints,
    strip_node: Ints,
    cells: Ints,
    crescent: Ints,
    offsets: Ints,
    first: int,
    stop: int,
    mode: int,
    degree: Ints,
    needs: Ints,
) -> int:
    """Count one dump's arcs, and write them if `needs` has room. Node v's count goes to degree[v + 1]."""
    write, n = len(needs) > 0, 0
    found = np.empty(crescent[5] - crescent[4] + 5, np.int64)
    strip_first = first
    for b in range(first, stop):
        m, p = 0, parent[b]
        if mode != FREE and (strip[b] > 0 or (mode == LIFTS and chain[b] > chain[first])):
            found[m] = strip_node[chain[b] - 1]
            m += 1
        if p >= 0 and (mode == FREE or chain[p] == chain[b]):
            found[m] = p + chain[p]
            m += 1
        if mode != LIFTS and lift[b] > 0:
            way = 4 if p < 0 else 3 * (j[p] - j[b] + 1) + i[p] - i[b] + 1
            mark, latest = m, -1
            for o in range(crescent[way], crescent[way + 1]):
                ii, jj = i[b] + offsets[o, 0], j[b] + offsets[o, 1]
                if ii < 0 or jj < 0 or ii >= cells.shape[2] or jj >= cells.shape[1]:
                    continue
                q = cells[lift[b] - 1, jj, ii]
                if q >= 0 and tier[q] < tier[b]:
                    found[m], latest = q, max(latest, q)
                    m += 1
            last, m = m, mark
            for o in range(mark, last):
                q = found[o]
                # The latest strip needs the earlier ones of its tier itself.
                if mode == FREE or chain[q] == chain[latest] or tier[q] != tier[latest]:
                    found[m] = q + chain[q]
                    m += 1
        k = lift[b] - 1
        while k >= 0 and cells[k, j[b], i[b]] < 0:
            k -= 1
        if k >= 0:
            q = cells[k, j[b], i[b]]
            if tier[q] == tier[b] or (mode != LIFTS and k < lift[b] - 1):
                found[m] = q + chain[q]
                m += 1
        degree[b + chain[b] + 1] = m
        if write:
            for o in range(m):
                needs[n + o] = found[o]
        n += m
        if mode != FREE and (b + 1 == stop or chain[b + 1] != chain[b]):
            degree[b + chain[b] + 2] = b + 1 - strip_first
            for q in range(strip_first, b + 1):
                if write:
                    needs[n] = q + chain[q]
                n += 1
            strip_first = b + 1
    return n
