"""Where reactive material may go, and which blocks must be full to cover it."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from blockmodel.basics.arrays import Bools, Ints
from blockmodel.blocks.voxels import Grid
from blockmodel.model import BlockModel
from planner.filling.tipping import in_order
from planner.rules.precedence import Precedence
from planner.rules.problem import Problem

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


def first_covered(blocks: BlockModel, cover: float, when: Ints) -> Ints:
    """For each block, the earliest `when` of the deep blocks that it helps to cover."""
    never = int(when.max()) + 1
    first, when = np.empty_like(when), np.where(deep_enough(blocks, cover), when, never)
    for d, dump in enumerate(blocks.dumps):
        reach = (2 * min(math.ceil(cover / dump.grid.dz - 1e-9), dump.grid.nz) + 1, *_box(dump.grid, cover))
        cells = ndimage.minimum_filter(blocks.on_grid(d, when, never), reach, mode="constant", cval=never)
        first[dump.rows] = blocks.off_grid(d, cells)
    return first


def last_in_cap(blocks: BlockModel, cover: float, when: Ints) -> Ints:
    """The latest `when` (0 or more) of the cover round each block. The cap's blocks rest on the rest."""
    last = np.empty_like(when)
    for d, dump in enumerate(blocks.dumps):
        lifts = math.ceil(cover / dump.grid.dz - 1e-9)
        cells = np.maximum.accumulate(blocks.on_grid(d, when, -1), axis=0)
        cells = ndimage.maximum_filter(cells, (1, *_box(dump.grid, cover)), mode="constant", cval=-1)
        last[dump.rows] = blocks.off_grid(d, cells[np.minimum(np.arange(len(cells)) + lifts, len(cells) - 1)])
    return last


def covering_orders(problem: Problem, rules: Precedence, order: Ints) -> Iterator[Ints]:
    """Other sequences, dearer than `order` but quicker to cover what they tip."""
    if not problem.reactive:
        return
    place = np.argsort(order)

    def by(key: Ints) -> Ints:
        return in_order(rules.graph, np.where(rules.block < 0, key.min() - 1, key).astype(float))

    yield by(place - rules.on_nodes(problem.blocks.lift) * len(order))  # climb as soon as the lag allows
    cover = max(problem.materials[m].cover or 0.0 for m in problem.reactive)
    due = rules.on_nodes(first_covered(problem.blocks, cover, place[rules.node]), len(order)) + place / len(
        order
    )
    yield by(np.argsort(in_order(rules.graph.reverse, -due)[::-1]))  # tip nothing before some cover needs it
