"""A dump's ways as one tree from its entrances, and the blocks that bear them or would bury them."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.kernels import kernel
from blockmodel.blocks.voxels import Grid
from blockmodel.ramps.limits import BURIED, LEVEL
from blockmodel.ramps.tree import Stretches


@dataclass(frozen=True)
class Ways(Stretches):
    entrance: Ints  # of this dump's
    tier: Ints  # whose blocks carry it
    is_ramp: Bools
    on_waste: Bools  # it stands only when the blocks beneath it are full
    covered: Bools  # the dump will one day bury it
    width: float
    run: float  # of a face: metres across for each metre up
    tip_height: float

    def margin(self, grid: Grid) -> float:
        """A block whose centre is this near a centre line reaches the road. The odd millimetre avoids
        ties."""
        return self.width / 2 + 0.6 * max(grid.dx, grid.dy) + 0.001237

    def beneath(self, grid: Grid, cells: Ints, nodes: Ints, tiers: Ints, tier: int) -> tuple[Ints, Ints]:
        """Pairs of a node of this `tier` and a block that bears it: any in the lift just beneath it, and
        deeper ones of the same tier, whose faces run out ahead. `cells` and `tiers` give each cell's block
        and tier."""
        skip = self._like_parent(self.on_waste & (self.tier == tier))
        row, block = _pairs(self.segments(nodes), skip[nodes], self, grid, cells, tiers, tier)
        return nodes[row], block

    def above(self, grid: Grid, cells: Ints, nodes: Ints, same: Bools) -> tuple[Ints, Ints]:
        """Pairs of a node and the lowest block in each column that would bury it. A node that serves the
        `same` tiers as its parent leaves out what lies over that one."""
        skip = self._like_parent(self.covered) & same
        row, block = _pairs(self.segments(nodes), skip[nodes], self, grid, cells, cells, -1)
        return nodes[row], block

    def _like_parent(self, listed: Bools) -> Bools:
        """Level stretches that follow a level one which is `listed`, and need not repeat its blocks."""
        level = self.xyz[:, 2] == self.start[:, 2]
        return (self.parent >= 0) & level & level[self.parent] & listed[self.parent]


def blocks_over(roads: Floats, ways: Ways, grid: Grid, cells: Ints) -> tuple[Ints, Ints]:
    """Pairs of a stretch of another road, as wide as the ways, and a block that would bury it."""
    return _pairs(roads, np.zeros(len(roads), bool), ways, grid, cells, cells, -1)


def _pairs(
    stretches: Floats, skip: Bools, ways: Ways, grid: Grid, cells: Ints, tiers: Ints, tier: int
) -> tuple[Ints, Ints]:
    """The blocks beneath each stretch for a `tier`, or above it for -1."""
    local = stretches - np.tile([grid.west, grid.south, grid.base], 2)
    sizes = map(float, (grid.dx, grid.dy, grid.dz, ways.margin(grid), ways.run, ways.tip_height))
    deep = (tiers == tier).any(axis=(1, 2))
    arguments: tuple[Any, ...] = (
        local,
        skip,
        *sizes,
        tier < 0,
        cells.astype(np.int32, copy=False),
        tiers.astype(np.int32, copy=False),
        tier,
        deep,
        counts := np.zeros(len(local), np.int64),
    )
    near: Any = partial(_near, *arguments)
    near(np.empty(0, np.int32))
    blocks = np.empty(int(counts.sum()), np.int32)
    if len(blocks):
        near(blocks)
    return np.repeat(np.arange(len(local), dtype=np.int32), counts), blocks


@kernel
def _near(
    stretches: Floats,
    skip: Bools,
    dx: float,
    dy: float,
    dz: float,
    margin: float,
    run: float,
    tip_height: float,
    above: bool,
    cells: Ints,
    tiers: Ints,
    tier: int,
    deep: Bools,
    counts: Ints,
    blocks: Ints,
) -> None:
    """Count each stretch's blocks, and list them if `blocks` has room."""
    lifts, rows, columns = cells.shape
    n = 0
    for s in range(len(stretches)):
        x0, y0, z0, x1, y1, z1 = stretches[s]
        ax, ay, first, z = x1 - x0, y1 - y0, n, max(z0, z1)
        top = max(math.floor((min(z0, z1) + BURIED) / dz), 0) if above else math.ceil((z - LEVEL) / dz) - 1
        for k in range(min(top, lifts - 1), top - 1 if above else -1, -1):
            if k < top and not deep[k]:
                continue
            # A face leans about its middle, so it reaches half its run beyond the block.
            depth = dz / 2 if above else min(z - k * dz - min(z - k * dz, dz) / 2, tip_height)
            reach = margin + run * depth
            for j in range(
                max(int((min(y0, y1) - reach) / dy), 0), min(int((max(y0, y1) + reach) / dy) + 1, rows)
            ):
                for i in range(
                    max(int((min(x0, x1) - reach) / dx), 0), min(int((max(x0, x1) + reach) / dx) + 1, columns)
                ):
                    u, v = (i + 0.5) * dx - x0, (j + 0.5) * dy - y0
                    if skip[s] and u * u + v * v <= reach * reach:
                        continue
                    along = min(max((u * ax + v * ay) / (ax * ax + ay * ay + 1e-30), 0.0), 1.0)
                    if (u - along * ax) ** 2 + (v - along * ay) ** 2 > reach * reach:
                        continue
                    lift = k
                    while above and lift + 1 < lifts and cells[lift, j, i] < 0:
                        lift += 1
                    if cells[lift, j, i] >= 0 and (k == top or tiers[k, j, i] == tier):
                        if len(blocks):
                            blocks[n] = cells[lift, j, i]
                        n += 1
        counts[s] = n - first
