"""The audit's own reading of a dump's ways. It measures them against the blocks, and uses no graph."""

import math
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.kernels import kernel
from blockmodel.model import BlockModel
from blockmodel.ramps.limits import BURIED, LEVEL


class _Stretches(NamedTuple):
    """By node, as in `Ways`, but measured from the grid's corner."""

    xyz: Floats
    parent: Ints
    tier: Ints
    on_waste: Bools
    covered: Bools
    margin: float
    run: float
    tip_height: float


class _Blocks(NamedTuple):
    """Of one dump, numbered from 0."""

    cells: Ints  # [lift, row, column]: the block, or -1
    size: tuple[float, float, float]
    tier: Ints
    way: Ints
    bears: Bools  # it is tipped to build the last stretch of its way
    full: Ints


def way_times(blocks: BlockModel, d: int, full: Ints) -> tuple[Ints, Ints]:
    """From when each block is full: for each of this dump's, when the way to it stands, and when the ways
    that it would bury are done with."""
    grid, rows, ways = blocks.dumps[d].grid, blocks.dumps[d].rows, blocks.dumps[d].ways
    assert ways is not None
    full, tier, way = (values[rows].astype(np.int64) for values in (full, blocks.tier, blocks.way))
    cells = blocks.on_grid(d, np.arange(len(blocks)) - rows.start, -1)
    size, xyz = (
        (float(grid.dx), float(grid.dy), float(grid.dz)),
        ways.xyz - [grid.west, grid.south, grid.base],
    )
    lengths = float(ways.margin(grid)), float(ways.run), float(ways.tip_height)
    stretches = _Stretches(xyz, ways.parent, ways.tier, ways.on_waste, ways.covered, *lengths)
    stands, clear = np.full((2, len(full)), -1)
    dump = _Blocks(cells, size, tier, way, way != blocks.stand[rows], full)
    _times(stretches, dump, stands, clear, np.full((4, len(ways.parent)), -1))
    everything_before = np.maximum.accumulate(np.append(-1, full))[:-1]
    return stands, np.where(blocks.heaped[rows], np.maximum(clear, everything_before), clear)


@kernel
def _times(stretches: _Stretches, blocks: _Blocks, stands: Ints, clear: Ints, by_node: Ints) -> None:
    xyz, parent, way_tier, on_waste, covered, margin, run, tip_height = stretches
    cells, (dx, dy, dz), tier, way, bears, full = blocks
    begun, built, done, last_tier = by_node[0], by_node[1], by_node[2], by_node[3]
    for b in range(len(way)):
        done[way[b]], last_tier[way[b]] = max(done[way[b]], full[b]), max(last_tier[way[b]], tier[b])
    for n in range(len(parent) - 1, -1, -1):
        if parent[n] >= 0:
            done[parent[n]] = max(done[parent[n]], done[n])
            last_tier[parent[n]] = max(last_tier[parent[n]], last_tier[n])
    for n in range(len(parent)):
        if parent[n] < 0:
            continue
        begun[n] = built[n] = built[parent[n]]
        (x0, y0, z0), (x1, y1, z1) = xyz[parent[n]], xyz[n]
        high, length = max(z0, z1), math.hypot(x1 - x0, y1 - y0)
        far = margin + run * max(min(high, tip_height), dz / 2)
        for j in range(
            max(int((min(y0, y1) - far) / dy), 0), min(int((max(y0, y1) + far) / dy) + 1, cells.shape[1])
        ):
            for i in range(
                max(int((min(x0, x1) - far) / dx), 0), min(int((max(x0, x1) + far) / dx) + 1, cells.shape[2])
            ):
                x, y = (i + 0.5) * dx - x0, (j + 0.5) * dy - y0
                share = min(max((x * (x1 - x0) + y * (y1 - y0)) / (length * length + 1e-30), 0.0), 1.0)
                apart = math.sqrt((x - share * (x1 - x0)) ** 2 + (y - share * (y1 - y0)) ** 2) - margin
                if apart > far - margin:
                    continue
                buries = covered[n] and apart <= run * dz / 2
                for k in range(len(cells)):
                    b, depth = cells[k, j, i], high - k * dz
                    if b < 0:
                        continue
                    carries = depth > LEVEL and (depth - dz <= LEVEL or tier[b] == way_tier[n])
                    if on_waste[n] and carries and apart <= run * min(depth - min(depth, dz) / 2, tip_height):
                        built[n] = max(built[n], full[b])
                        if way[b] != n or not bears[b]:
                            begun[n] = max(begun[n], full[b])
                    if buries and (k + 1) * dz > min(z0, z1) + BURIED:
                        buries = False  # those above it wait for it
                        if tier[b] > last_tier[n]:
                            clear[b] = max(clear[b], done[n])
    for b in range(len(way)):
        stands[b] = begun[way[b]] if bears[b] else built[way[b]]
        if bears[b]:
            begun[way[b]] = max(begun[way[b]], full[b])
