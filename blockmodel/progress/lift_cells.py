"""A dump's lifts on a raster, each holding exactly the volume of its blocks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from blockmodel.basics.arrays import Bounds, Floats, Ints
from blockmodel.designs.shape import DumpShape
from blockmodel.model import BlockModel
from blockmodel.surfaces.surface import GridSurface


@dataclass(frozen=True)
class LiftCells:
    """The raster cells in which one lift has room."""

    rows: Ints  # the lift's blocks in the model
    cell: Ints  # flat index in the raster
    block: Ints  # counted from the lift's first
    xy: Floats  # m from the corner of the dump's grid
    sill: Floats  # m above the lift's bottom at which the room begins
    room: Floats  # m


def window(raster: GridSurface, bounds: Bounds) -> tuple[slice, slice]:
    """The rows and columns round a box, with two to spare."""
    west, south, east, north = bounds
    rows = np.array([south, north]) - raster.south
    columns = np.array([west, east]) - raster.west
    j, i = np.floor(rows / raster.dy).astype(int), np.floor(columns / raster.dx).astype(int)
    ny, nx = raster.z.shape
    return slice(*np.add(j, [-2, 3]).clip(0, ny).tolist()), slice(*np.add(i, [-2, 3]).clip(0, nx).tolist())


def lift_cells(start: GridSurface, shape: DumpShape, blocks: BlockModel, dump: int) -> Iterator[LiftCells]:
    grid, mine, area = blocks.dumps[dump].grid, blocks.dumps[dump].rows, start.dx * start.dy
    box = window(start, shape.bounds)
    if not start.z[box].size:
        return
    j, i = np.mgrid[box]
    x, y = start.west + (i + 0.5) * start.dx, start.south + (j + 0.5) * start.dy
    _, floor, roof = (z.reshape(x.shape) for z in shape.span(x.ravel(), y.ravel()))
    floor = np.where(np.isnan(floor), start.z[box], floor)
    roofs = _roofs(roof, floor)
    xy = np.stack([x - grid.west, y - grid.south], axis=-1).reshape(-1, 2)
    for k in np.unique(blocks.lift[mine]):
        rows, bottom = mine.start + np.flatnonzero(blocks.lift[mine] == k), grid.base + k * grid.dz
        sill = np.maximum(floor - bottom, 0).ravel()
        rooms = np.nan_to_num(np.minimum(roofs - bottom, grid.dz) - sill, nan=0, neginf=0).clip(0)
        room = _holding(blocks.volume[rows].sum() / area, *rooms)
        centres = np.column_stack([(blocks.i[rows] + 0.5) * grid.dx, (blocks.j[rows] + 0.5) * grid.dy])
        if not room.any():  # so small a lift that it falls between the cells
            known = np.flatnonzero(np.isfinite(sill))
            np.add.at(room, known[KDTree(xy[known]).query(centres)[1]], blocks.volume[rows] / area)
        at = np.flatnonzero(room > 0)
        number = np.full((grid.ny, grid.nx), -1)
        number[blocks.j[rows], blocks.i[rows]] = np.arange(len(centres))
        column = np.clip(xy[at] // [grid.dx, grid.dy], 0, [grid.nx - 1, grid.ny - 1]).astype(int)
        block = number[column[:, 1], column[:, 0]]
        if (stray := block < 0).any():
            block[stray] = KDTree(centres).query(xy[at[stray]])[1]
        cell = np.ravel_multi_index((j.ravel()[at], i.ravel()[at]), start.z.shape)
        yield LiftCells(rows, cell, block, xy[at], np.minimum(sill[at], grid.dz), room[at])


def _roofs(roof: Floats, floor: Floats) -> Floats:
    """The design; the same with its sides moved in by a cell; and moved out by a cell."""
    outside = np.isnan(roof)
    design = np.where(outside, -np.inf, roof)
    inner = ndimage.minimum_filter(np.where(outside, np.nan_to_num(floor, nan=np.inf), roof), 3)
    return np.array([design, np.minimum(inner, design), ndimage.maximum_filter(design, 3)]).reshape(3, -1)


def _holding(total: float, room: Floats, less: Floats, more: Floats) -> Floats:
    """Cell centres find a little too much of a lift, or too little. Nudge its sides; its top stays level."""
    missing = total - room.sum()
    change = (more if missing > 0 else less) - room
    if change.any():
        room = room + change * min(missing / change.sum(), 1.0)
    return room * (total / room.sum()) if room.any() else room
