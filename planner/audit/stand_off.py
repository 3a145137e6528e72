"""The audit's own measure of the gap between backfill and the rock that a pit has yet to mine."""

import math

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.kernels import kernel
from blockmodel.model import BlockModel
from planner.rules.problem import PitColumns

ROUNDING = 1e-3  # m


def clear_from(blocks: BlockModel, pit: PitColumns) -> Ints:
    """By block, the first period at whose end all rock within the stand-off is mined."""
    period = np.zeros(len(blocks), np.int64)
    for dump in (blocks.dumps[d] for d in pit.backfill):
        grid, rows = dump.grid, dump.rows
        boxes, cells = pit.boxes - [grid.west, grid.south] * 2, np.zeros(grid.shape[1:], np.int64)
        _latest_near(
            boxes, pit.last.astype(np.int64), float(pit.stand_off), (float(grid.dx), float(grid.dy)), cells
        )
        period[rows] = cells[blocks.j[rows], blocks.i[rows]]
    return period


@kernel
def _latest_near(boxes: Floats, last: Ints, reach: float, size: tuple[float, float], cells: Ints) -> None:
    (dx, dy), (rows, columns) = size, cells.shape
    for n in range(len(boxes)):
        west, south, east, north = boxes[n]
        for j in range(max(int((south - reach) / dy), 0), min(int((north + reach) / dy) + 1, rows)):
            for i in range(max(int((west - reach) / dx), 0), min(int((east + reach) / dx) + 1, columns)):
                # Edge to edge, and negative where they overlap.
                x, y = max(west - (i + 1) * dx, i * dx - east), max(south - (j + 1) * dy, j * dy - north)
                if (math.hypot(x, y) if min(x, y) > 0 else max(x, y)) < reach - ROUNDING:
                    cells[j, i] = max(cells[j, i], last[n])
