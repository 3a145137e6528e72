"""A pit's scheduled blocks, and the faults that would make its ground impossible."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
from blockmodel.pits.lattice import Raster, commonest, numbered, turned

UNMINED = 1 << 20  # the period of a block that the schedule leaves in place
FULL = 0.9  # of a block's box: with this much mined, the rest is rounding or air
OVERFULL = 1.25  # a density that is given for a whole material is seldom further out
TOUCH = 0.1  # m by which blocks may overlap, as their sizes are rounded


@dataclass(frozen=True)
class PitBlocks:
    """A row for each part of a block that has its own period or class."""

    centre: Floats  # x, y, z
    size: Floats  # along the model's own axes
    volume: Floats  # bank m³
    period: Ints
    angle: float = 0.0  # of the model's x axis, anticlockwise from east, in radians

    @cached_property
    def plan(self) -> Floats:
        """The centres in the model's own axes."""
        return turned(self.centre[:, :2], -self.angle)

    @cached_property
    def bottom(self) -> Floats:
        return self.centre[:, 2] - self.size[:, 2] / 2

    @cached_property
    def top(self) -> Floats:
        return self.centre[:, 2] + self.size[:, 2] / 2

    @cached_property
    def mined(self) -> Bools:
        return self.period < UNMINED

    @property
    def corners(self) -> Floats:
        """The south-west and north-east of the centres that are mined."""
        xy = self.centre[self.mined, :2]
        return np.array([xy.min(axis=0), xy.max(axis=0)])

    @cached_property
    def raster(self) -> Raster:
        """In the model's own axes, over the blocks that are mined."""
        return Raster.under(self.plan[self.mined], self.size[self.mined, :2])

    @cached_property
    def whole(self) -> tuple[Ints, Ints]:
        """One row of each block, and each row's block."""
        return numbered(*self.centre.T)

    @cached_property
    def _pierced(self) -> tuple[Ints, Ints]:
        """Pairs of a block and a column of the raster through it, by column and then upwards."""
        row = self.whole[0]
        block, cell = self.raster.pierced(self.plan[row], self.size[row, :2])
        height = self.bottom[row] - self.bottom.min()
        order = np.argsort(cell * (height.max() + 1) + height[block])
        return block[order], cell[order]

    @cached_property
    def stacked(self) -> tuple[Ints, Ints]:
        """Pairs of a block and the next one up, in each column of the raster."""
        block, cell = self._pierced
        same = np.diff(cell) == 0
        return block[:-1][same], block[1:][same]

    def highest_mined(self) -> Ints:
        """A row of the highest block that is mined in each column of the raster."""
        row, cell = self.whole[0][self._pierced[0]], self._pierced[1]
        row, cell = row[self.mined[row]], cell[self.mined[row]]
        return row[np.diff(cell, append=-1) != 0]

    def overfull(self) -> Ints:
        """A row of each block whose rows hold more than its box, as where a block is listed twice."""
        row, block = self.whole
        box = self.size[row, :2].prod(axis=1) * (self.size[row, 2] + TOUCH)
        return row[sum_by(block, self.volume) > OVERFULL * box]

    def overlapping(self) -> tuple[Ints, Ints]:
        """Rows of pairs of blocks that share some space."""
        lower, upper = (self.whole[0][block] for block in self.stacked)
        shared = self.bottom[upper] < self.top[lower] - TOUCH
        return lower[shared], upper[shared]

    def undercut(self) -> tuple[Ints, Ints]:
        """Rows of pairs of blocks of which the lower is begun, or mined out, before the upper."""
        (row, block), (lower, upper) = self.whole, self.stacked
        first, last = np.full(len(row), UNMINED), np.zeros(len(row), int)
        np.minimum.at(first, block, self.period)
        np.maximum.at(last, block, self.period)
        out = sum_by(block, self.volume) >= FULL * self.size[row].prod(axis=1)
        wrong = (first[lower] < first[upper]) | (out[lower] & (last[lower] < last[upper]))
        return row[lower[wrong]], row[upper[wrong]]

    def lie_on_top(self, rows: Bools) -> bool:
        """Whether these rows lie over the others more often than under them."""
        lower, upper = (rows[self.whole[0][block]] for block in self.stacked)
        return bool((upper & ~lower).sum() > (lower & ~upper).sum())


def bench_floors(centre: Floats, size: Floats, height: float | None = None) -> tuple[Floats, float]:
    """The floor of each block's bench, and the benches' height: that of a whole block unless given."""
    tall = np.flatnonzero(size[:, 2] >= commonest(size[:, 2:])[0] - 1e-3)
    whole = tall[np.abs(size[tall, 2] - np.quantile(size[tall, 2], 0.9, method="higher")) < 1e-3]
    height, base = height or float(size[whole[0], 2]), (centre[whole, 2] - size[whole, 2] / 2).min()
    return (base + np.floor((centre[:, 2] - base) / height + 1e-6) * height).round(2), height
