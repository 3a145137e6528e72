"""The floor of a pit at the end of each period."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from blockmodel.basics.arrays import Bounds, Floats, Ints
from blockmodel.blocks.voxels import Grid
from blockmodel.pits.blocks import FULL, PitBlocks
from blockmodel.pits.lattice import MAX_COLUMNS, Raster, numbered, turned
from blockmodel.surfaces.surface import Surface

MAX_FLOORS = 100_000_000  # cells times periods
EDGE = 0.01  # m; a point this near the crest is on it
CLEAR = 1e-4  # m by which a gap may fall short of the stand-off


@dataclass(frozen=True)
class PitGround:
    raster: Raster  # in the model's own axes
    angle: float
    floors: NDArray[np.float32]  # [period, cell]; inf where nothing is mined yet, and in a last cell for -1
    boxes: Floats  # west, south, east and north of each column of blocks
    last: Ints  # the last period that mines each of those

    @classmethod
    def of(cls, blocks: PitBlocks, terrain: Floats, periods: int) -> "PitGround":
        """`terrain` is the ground over each row. A block that is mined in parts is lowered from its top."""
        rows = np.flatnonzero(blocks.mined)
        block, period = blocks.whole[1][rows], blocks.period[rows]
        if len(blocks.whole[0]) < len(blocks.period):
            order = np.lexsort((period, block))
            rows, block, period = rows[order], block[order], period[order]
        plan, sides, bottom = blocks.plan[rows], blocks.size[rows, :2], blocks.bottom[rows]
        depth = blocks.volume[rows] / sides.prod(axis=1)
        so_far, starts = depth.cumsum(), np.diff(block, prepend=-1) != 0
        depth = so_far - (so_far - depth)[starts][starts.cumsum() - 1]
        top = np.fmin(blocks.top[rows], terrain[rows])
        floor = np.where(depth >= FULL * (top - bottom), bottom, top - depth)
        raster = Raster.under(plan, sides, min(MAX_COLUMNS, MAX_FLOORS / periods))
        part, cell = raster.pierced(plan, sides)
        floors = np.full((periods, raster.nx * raster.ny + 1), np.inf, np.float32)
        np.minimum.at(
            floors.reshape(-1), period[part] * floors.shape[1] + cell, floor[part].astype(np.float32)
        )
        one, column = numbered(*plan.T, *sides.T)
        last = np.zeros(len(one), int)
        np.maximum.at(last, column, period)
        cos, sin = abs(math.cos(blocks.angle)), abs(math.sin(blocks.angle))
        middle, half = blocks.centre[rows[one], :2], sides[one] @ [[cos, sin], [sin, cos]] / 2
        boxes = np.hstack([middle - half, middle + half])
        return cls(raster, blocks.angle, np.minimum.accumulate(floors), boxes, last)

    @cached_property
    def bounds(self) -> Bounds:
        (west, south), (east, north) = self.boxes[:, :2].min(axis=0), self.boxes[:, 2:].max(axis=0)
        return float(west), float(south), float(east), float(north)

    @property
    def cell(self) -> float:
        return max(self.raster.dx, self.raster.dy)

    def cells(self, x: Floats, y: Floats) -> Ints:
        return self.raster.cell_at(*turned(np.column_stack([x, y]), -self.angle).T)

    def floor(self, period: int, x: Floats, y: Floats) -> Floats:
        """At the end of a period; inf where nothing is mined by then."""
        return self.floors[period][self.cells(x, y)].astype(float)

    def highest_near(self, x: Floats, y: Floats, reach: float, periods: slice) -> Floats:
        """[period, point]: the highest floor at the corners of a square round each point."""
        return np.max([self.floors[periods, cell] for cell in self._corners(x, y, reach)], axis=0)

    def lowest_near(self, x: Floats, y: Floats, reach: float, periods: slice) -> Floats:
        return np.min([self.floors[periods, cell] for cell in self._corners(x, y, reach)], axis=0)

    def _corners(self, x: Floats, y: Floats, reach: float) -> list[Ints]:
        return [self.cells(x + east, y + north) for east in (-reach, reach) for north in (-reach, reach)]

    def outline(self, period: int = -1) -> shapely.Geometry:
        """Of what is mined by the end of a period."""
        raster = self.raster
        boxes, _ = _runs(raster, np.isfinite(self.floors[period, :-1]).reshape(raster.shape) - 1)
        whole = shapely.simplify(shapely.union_all(shapely.box(*boxes.T)), EDGE)
        return shapely.transform(whole, lambda xy: turned(xy, self.angle))

    def void(self, terrain: Surface) -> float:
        """m³ between the terrain and the last floor."""
        mined = np.isfinite(self.floors[-1, :-1])
        x, y = turned(self.raster.centres[mined], self.angle).T.copy()
        depth = terrain.heights(x, y) - self.floors[-1, :-1][mined]
        return float(np.nansum(depth.clip(0))) * self.raster.dx * self.raster.dy

    def free_from(self, grid: Grid, stand_off: float) -> Ints:
        """[row, column]: the last period that mines a block within `stand_off` of the cell; -1 for none."""
        free = np.full((grid.ny, grid.nx), -1)
        west, south = grid.west + np.arange(grid.nx) * grid.dx, grid.south + np.arange(grid.ny) * grid.dy
        boxes, last = self._strips
        for (left, low, right, high), period in zip(boxes.tolist(), last.tolist(), strict=True):
            across = np.maximum(left - west - grid.dx, west - right)
            up = np.maximum(low - south - grid.dy, south - high)
            i, j = (np.flatnonzero(gap < stand_off - CLEAR) for gap in (across, up))
            if len(i) and len(j):
                near = np.hypot(across[i].clip(0), up[j, None].clip(0)) < max(stand_off - CLEAR, CLEAR)
                window = free[j[0] : j[-1] + 1, i[0] : i[-1] + 1]
                np.maximum(window, np.where(near, period, -1), out=window)
        return free

    @cached_property
    def _strips(self) -> tuple[Floats, Ints]:
        """Far fewer boxes that cover the columns, each with the last period of any that it touches."""
        low, high = self.boxes[:, :2], self.boxes[:, 2:]
        corner, cell = low.min(axis=0), np.array([self.raster.dx, self.raster.dy]) / (2 if self.angle else 1)
        low, high = np.floor((low - corner + CLEAR) / cell), np.ceil((high - corner - CLEAR) / cell)
        raster = Raster(*corner.tolist(), *cell.tolist(), *high.max(axis=0).astype(int).tolist())
        box, touched = raster.pierced(corner + (low + high) / 2 * cell, (high - low) * cell)
        last = np.full(raster.nx * raster.ny, -1)
        np.maximum.at(last, touched, self.last[box])
        return _runs(raster, last.reshape(raster.shape))


def _runs(raster: Raster, values: Ints) -> tuple[Floats, Ints]:
    """A box for each run of equal values along a row, and its value. Runs of -1 are left out."""
    j, i = np.nonzero(np.diff(values, prepend=-2, append=-2))
    run = np.flatnonzero(j[:-1] == j[1:])
    run = run[values[j[run], i[run]] >= 0]
    cells = np.column_stack([i[run], j[run], i[run + 1], j[run] + 1])
    boxes = cells * np.tile([raster.dx, raster.dy], 2) + np.tile([raster.west, raster.south], 2)
    return boxes, values[j[run], i[run]]


@dataclass(frozen=True)
class MinedOut:
    """The terrain with some pits mined to the end. Their crests belong to the ground round them."""

    terrain: Surface
    pits: Sequence[PitGround]

    @property
    def bounds(self) -> Bounds:
        return self.terrain.bounds

    @property
    def highest(self) -> float:
        return self.terrain.highest

    def heights(self, x: Floats, y: Floats) -> Floats:
        z = self.terrain.heights(x, y)
        for pit in self.pits:
            z = np.minimum(z, pit.highest_near(x, y, EDGE, slice(-1, None))[0])
        return z
