"""Support, access and advance as one graph: a node may be started when all that it needs is full.

Each strip has a node of no volume that stands for "this strip is full", which keeps the arcs few.
Nodes are numbered so that each comes after all that it needs.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.errors import InputError
from blockmodel.basics.kernels import kernel
from blockmodel.basics.messages import tr
from blockmodel.blocks.voxels import Grid
from planner.rules.graph import Graph
from planner.rules.limits import Limits
from planner.rules.open_ways import with_open_ways
from planner.rules.problem import Problem

__all__ = ["MAX_ARCS", "Graph", "Precedence", "precedence"]

MAX_ARCS = 400_000_000
STRIPS, LIFTS, FREE = range(3)
WHOLE_DISC = 4  # the middle of the 3 × 3 places of an access neighbour, which stands for none
OTHER_ARCS = 3  # of one block: to the strip before, its access neighbour and the block beneath


@dataclass(frozen=True)
class Precedence:
    graph: Graph
    node: Ints  # of each block
    block: Ints  # of each node; -1 for a dummy node
    volume: Floats  # of each node
    limits: Limits

    def on_nodes(self, values: np.ndarray, empty: float = 0) -> np.ndarray:
        spread = np.full(len(self.block), empty, values.dtype)
        spread[self.node] = values
        return spread

    def lags(self) -> tuple[Ints, Ints]:
        """`Limits.under` and `Limits.wait`, by node."""
        under = self.limits.under
        return self.on_nodes(np.where(under >= 0, self.node[under], -1), -1), self.on_nodes(self.limits.wait)


class _Dump(NamedTuple):
    """Its blocks are `first` up to `stop`, in the columns of the whole model."""

    first: int
    stop: int
    advance: int
    cells: Ints  # [lift, row, column]: the block, or -1
    crescent: Ints  # see `_crescents`
    offsets: Ints


class _Columns(NamedTuple):
    """By block, as in `BlockModel`."""

    i: Ints
    j: Ints
    lift: Ints
    tier: Ints
    strip: Ints
    parent: Ints
    strip_number: Ints
    strip_node: Ints  # by strip


def precedence(problem: Problem) -> Precedence:
    blocks = problem.blocks.by_phase
    count = len(blocks)
    chain = blocks.strip_number
    node = np.arange(count) + chain
    block = np.full(count + int(chain[-1]) + 1, -1)
    block[node] = np.arange(count)
    columns = _Columns(
        blocks.i,
        blocks.j,
        blocks.lift,
        blocks.tier,
        blocks.strip,
        blocks.parent,
        chain,
        np.flatnonzero(block < 0),
    )
    start = np.zeros(len(block) + 1, np.int64)
    parts: list[Ints] = []
    for d, (dump, rules) in enumerate(zip(blocks.dumps, problem.phases, strict=True)):
        cells = blocks.on_grid(d, np.arange(count), -1)
        advance = ("strips", "lifts", "free").index(rules.advance)
        own = _Dump(dump.rows.start, dump.rows.stop, advance, cells, *_crescents(dump.grid, rules.lag))
        arcs = _arcs(columns, own, start, np.empty(0, np.int32))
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
        _arcs(columns, own, start, parts[-1])
    graph = Graph(start.cumsum().astype(np.int32), np.concatenate(parts))
    graph, block = with_open_ways(blocks, problem.phases, graph, block)
    node = np.flatnonzero(block >= 0)
    volume = np.where(block >= 0, problem.blocks.volume[block], 0.0)
    return Precedence(graph, node, block, volume, Limits.of(problem))


def _crescents(grid: Grid, lag: float) -> tuple[Ints, Ints]:
    """For each way that a block's access neighbour may lie, the part of the disc of radius `lag`
    that the neighbour does not rest on already. Returns where each begins, and their offsets."""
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
def _arcs(columns: _Columns, dump: _Dump, degree: Ints, needs: Ints) -> int:
    """Count one dump's arcs, and write them if `needs` has room. Node v's count goes to degree[v + 1]."""
    i, j, lift, tier, strip, parent, chain, strip_node = columns
    first, stop, mode, cells, crescent, offsets = dump
    write, n = len(needs) > 0, 0
    found = np.empty(crescent[WHOLE_DISC + 1] - crescent[WHOLE_DISC] + OTHER_ARCS, np.int64)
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
            way = WHOLE_DISC if p < 0 else 3 * (j[p] - j[b] + 1) + i[p] - i[b] + 1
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
