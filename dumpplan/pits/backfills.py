"""Cut a dump over a pit into blocks that keep clear of the face, and of the roads in use."""

import math
from dataclasses import replace

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from blockmodel.blocks.voxels import Grid, cut, lay_grids
from blockmodel.designs.shape import DumpShape
from blockmodel.haulage.ways import blocks_over
from blockmodel.pits.backfill import Advance, Backfill, bare_entrances, lay_backfill
from dumpplan.building.roads.in_use import RoadsInUse
from dumpplan.pits.hauls import PitHauls
from dumpplan.reading.site_data import SiteData


def grid_for(data: SiteData, shape: DumpShape, other: Grid | None = None) -> Grid:
    """In step with the `other` dumps, so that a CAD package can import them all as one model."""
    (grid,) = lay_grids([shape], *data.block_size)
    if other is None:
        return grid
    west = grid.west - (grid.west - other.west + 1e-6) % grid.dx + 1e-6
    south = grid.south - (grid.south - other.south + 1e-6) % grid.dy + 1e-6
    east, north = shape.bounds[2:]
    nx, ny = math.ceil((east - west) / grid.dx - 1e-7), math.ceil((north - south) / grid.dy - 1e-7)
    return replace(grid, west=round(west, 6), south=round(south, 6), nx=nx, ny=ny)


def free_from(data: SiteData, grid: Grid) -> Ints:
    """[row, column]: the last period in which any pit is mined within its stand-off; -1 for none."""
    return np.max([pit.ground.free_from(grid, pit.table.stand_off) for pit in data.pits], axis=0)


def cut_backfill(
    data: SiteData, d: int, shape: DumpShape, grid: Grid, hauls: PitHauls, roads: RoadsInUse
) -> Backfill:
    table, voxels = data.spec.dump[d], cut(shape, grid)
    if not voxels.room.any():
        raise InputError(tr('Dump "{name}" is full already. Leave it out.', name=shape.name), key=".as_built")
    grid = voxels.grid
    free = np.zeros(grid.shape, int)
    cells = np.where(voxels.room > 0, np.arange(free.size).reshape(grid.shape), -1)
    sizes = bare_entrances(shape, np.empty((0, 3)), np.empty(0, int), table.road_width)
    road, cell = blocks_over(roads.segments, sizes, grid, cells)
    np.maximum.at(free.reshape(-1), cell, roads.until[road] + 1)
    _, j, i = np.nonzero(voxels.room)
    middle = np.array([[np.median(grid.x(i)), np.median(grid.y(j))]])
    pit = int(hauls.pit_under(middle)[0])

    def waste_at(period: int, level: float) -> Floats:
        return hauls.waste_at(pit, period, level)

    strip = table.strip_width or 2 * max(data.block_size)
    advance = Advance(free_from(data, grid), data.rules[d].lag, strip, table.azimuth, waste_at)
    return lay_backfill(shape, voxels, free, advance, table.road_width)
