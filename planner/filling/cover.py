"""Where reactive material may go, and which blocks must be full to cover it."""

import math

import numpy as np
from scipy import ndimage

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
from blockmodel.blocks.voxels import Grid
from blockmodel.model import BlockModel
from planner.rules.problem import Problem

ROUNDING = 1e-3  # m
UNFILLED = 1e-3  # m³ that a full block may lack
CAPS = 9  # of a block: the tops of its cover's corners, sides and middle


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
    """The latest `when` (0 or more) of the cover round each block. A block rests on all beneath it."""
    last = np.empty_like(when)
    for d, dump in enumerate(blocks.dumps):
        lifts = math.ceil(cover / dump.grid.dz - 1e-9)
        cells = np.maximum.accumulate(blocks.on_grid(d, when, -1), axis=0)
        cells = ndimage.maximum_filter(cells, (1, *_box(dump.grid, cover)), mode="constant", cval=-1)
        last[dump.rows] = blocks.off_grid(d, cells[np.minimum(np.arange(len(cells)) + lifts, len(cells) - 1)])
    return last


class Cover:
    """The rule of one reactive material."""

    def __init__(self, problem: Problem, material: int) -> None:
        blocks = self._blocks = problem.blocks
        self.material, self.thickness = material, problem.materials[material].cover or 0.0
        self.due = problem.cover_due(material)
        self.deep = np.flatnonzero(deep_enough(blocks, self.thickness))
        self.caps = np.zeros((len(self.deep), CAPS), int)  # all must be full
        self.rests = np.zeros(self.caps.shape, bool)  # those that cannot be started till the block is full
        for d, dump in enumerate(blocks.dumps):
            mine = blocks.dump[self.deep] == d
            deep, grid = self.deep[mine], dump.grid
            tops = np.maximum.accumulate(blocks.on_grid(d, np.arange(len(blocks)), -1), axis=0)
            lift = np.minimum(blocks.lift[deep] + math.ceil(self.thickness / grid.dz - 1e-9), grid.nz - 1)
            rows, columns = (np.array([-1, 0, 1]) * (size // 2) for size in _box(grid, self.thickness))
            j, i = blocks.j[deep, None] + rows.repeat(3), blocks.i[deep, None] + np.tile(columns, 3)
            caps = self.caps[mine] = tops[lift[:, None], j, i]
            # The block, or one that stands on it.
            below = tops[lift - 1, blocks.j[deep], blocks.i[deep], None]
            away = np.hypot(rows.repeat(3) * grid.dy, np.tile(columns, 3) * grid.dx)
            near = (away <= problem.dumps[d].lag) & (blocks.lift[caps] == blocks.lift[below] + 1)
            waits = (near | (problem.dumps[d].advance == "lifts")) & (blocks.tier[caps] > blocks.tier[below])
            self.rests[mine] = (
                (waits & (blocks.lift[below] >= blocks.lift[deep, None])) | (away == 0) | (caps < 0)
            )
        self.caps = np.where(self.caps >= 0, self.caps, self.deep[:, None])
        # Rock that needs as much cover, as soon, takes up the same room.
        stricter = [
            m
            for m in problem.reactive
            if (problem.materials[m].cover or 0) >= self.thickness
            and (problem.cover_due(m) <= self.due).all()
        ]
        self.streams = np.isin(problem.stream_material, stricter)

    def allows(self, block: Ints, period: Ints, volume: Floats) -> Bools:
        """Which of a plan's loads are covered in time."""
        blocks = self._blocks
        full = np.zeros(len(blocks), int)
        np.maximum.at(full, block, period)
        full[sum_by(block, volume, len(blocks)) < blocks.volume - UNFILLED] = len(self.due)
        covered = np.full(len(full), len(self.due))  # never
        covered[self.deep] = last_in_cap(blocks, self.thickness, full)[self.deep]
        return covered[block] <= self.due[period]
