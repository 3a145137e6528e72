"""The blocks of a pit in the model's own axes, and a raster of columns through them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from blockmodel.basics.arrays import Floats, Ints

SNAP = 0.02  # m; centres are written to a centimetre or better
MAX_COLUMNS = 2_000_000
MAX_PIERCINGS, PIERCINGS_A_BLOCK = 5_000_000, 2  # of a block by a column; the larger limit holds
NEIGHBOURS = 20_000  # blocks from which the model's axes are found


def turned(xy: Floats, angle: float) -> Floats:
    """Anticlockwise about the origin, in radians."""
    cos, sin = math.cos(angle), math.sin(angle)
    return xy @ np.array([[cos, sin], [-sin, cos]]) if angle else xy


def spacing(centre: Floats, size: Floats) -> tuple[float, float]:
    """The angle of the model's x axis from east, and how many sides apart neighbouring blocks lie.

    Both are read from the blocks of the commonest size, on the level that has most of them.
    """
    usual = np.flatnonzero((np.abs(size - commonest(size)) < SNAP).all(axis=1))
    level = usual[np.abs(centre[usual, 2] - commonest(centre[usual, 2:])) < SNAP][:NEIGHBOURS]
    xy, (dx, dy, _) = np.unique(centre[level, :2], axis=0), size[usual[0]]
    if len(xy) < 2:
        return 0.0, 1.0
    tree, side = KDTree(xy), min(dx, dy)
    pairs = tree.query_pairs(1.01 * side, output_type="ndarray")
    pairs = pairs[np.linalg.norm(np.diff(xy[pairs], axis=1)[:, 0], axis=1) > 0.99 * side]
    if not len(pairs):
        return 0.0, float(tree.query(xy, 2)[0][:, 1].min()) / side
    east, north = np.diff(xy[pairs], axis=1)[:, 0].T
    turns = 4 if abs(dx - dy) < SNAP else 2  # of the full circle that look alike
    angle = (
        float(np.angle(((east + 1j * north) ** turns).sum() * (-1 if turns == 2 and dy < dx else 1))) / turns
    )
    return (angle if abs(angle) * np.ptp(xy, axis=0).max() > 2 * SNAP else 0.0), 1.0


def commonest(rows: Floats) -> Floats:
    """In an even sample, which is enough."""
    values, counts = np.unique(rows[:: len(rows) // NEIGHBOURS + 1].round(3), axis=0, return_counts=True)
    return values[counts.argmax()]


def numbered(*columns: Floats) -> tuple[Ints, Ints]:
    """Rows that agree to a centimetre share a number. Returns one row of each number, and each row's.

    >>> numbered(np.array([5.0, 1.0, 5.001]), np.array([2.0, 2.0, 2.0]))[1].tolist()
    [1, 0, 1]
    """
    key = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        steps = np.rint((column - column.min()) * 100).astype(np.int64)
        if (int(key.max()) + 1) * (int(steps.max()) + 1) >= 2**62:
            key = np.unique(key, return_inverse=True)[1]
        key = key * (steps.max() + 1) + steps
    _, number = np.unique(key, return_inverse=True)
    one = np.empty(number.max() + 1, np.int64)
    one[number] = np.arange(len(number))
    return one, number


@dataclass(frozen=True)
class Raster:
    """Cells in plan, counted along each row from the south-west."""

    west: float
    south: float
    dx: float
    dy: float
    nx: int
    ny: int

    @classmethod
    def under(cls, xy: Floats, sides: Floats, most: float = MAX_COLUMNS) -> "Raster":
        """As fine as nearly all these rectangles, unless that is too many cells."""
        low, high = (xy - sides / 2).min(axis=0), (xy + sides / 2).max(axis=0)
        cell = np.quantile(sides[:: len(sides) // NEIGHBOURS + 1], 0.05, axis=0, method="lower")
        area, piercings = float(sides.prod(axis=1).sum()), max(MAX_PIERCINGS, PIERCINGS_A_BLOCK * len(xy))
        while np.prod((high - low) / cell) > most or area / cell.prod() > piercings:
            cell = cell * 2
        nx, ny = np.ceil((high - low - SNAP) / cell).astype(int).clip(1).tolist()
        return cls(float(low[0]), float(low[1]), float(cell[0]), float(cell[1]), nx, ny)

    @property
    def shape(self) -> tuple[int, int]:
        return self.ny, self.nx

    @cached_property
    def centres(self) -> Floats:
        j, i = np.divmod(np.arange(self.nx * self.ny), self.nx)
        return np.column_stack([self.west + (i + 0.5) * self.dx, self.south + (j + 0.5) * self.dy])

    def cell_at(self, x: Floats, y: Floats) -> Ints:
        """-1 off the raster."""
        i, j = np.floor((x - self.west) / self.dx), np.floor((y - self.south) / self.dy)
        inside = (i >= 0) & (i < self.nx) & (j >= 0) & (j < self.ny)
        return np.where(inside, j * self.nx + i, -1).astype(np.intp)

    def pierced(self, xy: Floats, sides: Floats) -> tuple[Ints, Ints]:
        """Pairs of a rectangle and a cell whose centre lies in it."""
        cell, corner = np.array([self.dx, self.dy]), np.array([self.west, self.south])
        # A little off centre, so that a side through the centre counts for one rectangle only.
        low, high = (
            np.ceil((xy + side * sides / 2 - corner) / cell - 0.4871)
            .clip(0, [self.nx, self.ny])
            .astype(np.int32)
            for side in (-1, 1)
        )
        across, count = high[:, 0] - low[:, 0], (high - low).prod(axis=1)
        block = np.repeat(np.arange(len(xy)), count)
        j, i = np.divmod(np.arange(len(block)) - (count.cumsum() - count)[block], across[block])
        return block, (low[block, 1] + j) * self.nx + low[block, 0] + i
