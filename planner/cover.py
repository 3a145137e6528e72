"""Where reactive material may go, and which blocks must be full to cover it."""

import math

import numpy as np
from scipy import ndimage

from blockmodel.arrays import Bools, Ints
from blockmodel.model import BlockModel
from blockmodel.voxels import Grid

ROUNDING = 1e-3  # m


def _box(grid: Grid, cover: float) -> tuple[int, int]:
    rows, columns = (math.ceil(cover / size - 1e-9) for size in (grid.dy, grid.dx))
    return 2 * min(rows, grid.ny) + 1, 2 * min(columns, grid.nx) + 1


def deep_enough(blocks: BlockModel, cover: float) -> Bools:
    """The blocks that the finished design surrounds with `cover` metres of dump."""
    deep = np.zeros(len(blocks), bool)
    for dump in blocks.dumps:
        grid, rows, box = dump.grid, dump.rows, _box(dump.grid, cover)
        column, middle = (blocks.j[rows], blocks.i[rows]), grid.z(blocks.lift[rows])
        ground = ndimage.maximum_filter(dump.highest_ground, box, mode="constant", cval=np.inf)[column]
        roof = ndimage.minimum_filter(dump.lowest_roof, box, mode="constant", cval=-np.inf)[column]
        deep[rows] = np.minimum(middle - ground, roof - middle) >= grid.dz / 2 + cover - ROUNDING
    return deep


def last_in_cap(blocks: BlockModel, cover: float, when: Ints) -> Ints:
    """The latest `when` (0 or more) of the cover round each block. The cap's blocks rest on the rest."""
    last = np.empty_like(when)
    for d, dump in enumerate(blocks.dumps):
        lifts = math.ceil(cover / dump.grid.dz - 1e-9)
        cells = np.maximum.accumulate(blocks.on_grid(d, when, -1), axis=0)
        cells = ndimage.maximum_filter(cells, (1, *_box(dump.grid, cover)), mode="constant", cval=-1)
        last[dump.rows] = blocks.off_grid(d, cells[np.minimum(np.arange(len(cells)) + lifts, len(cells) - 1)])
    return last
