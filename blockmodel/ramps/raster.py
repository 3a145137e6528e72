"""A dump and its surroundings on a raster that is fine enough to show where a road fits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.designs.shape import DumpShape
from blockmodel.ramps.bearing import Bearing
from blockmodel.ramps.distances import nearest_cells
from blockmodel.ramps.limits import LEVEL

CELLS_ACROSS = 6  # a road, in the final raster
MAX_CELLS = 3_000_000
OFF = 1e5  # m; the floor where there is no terrain, which no road can reach
TIE = 1e-6  # m; a point on the edge of two cells falls in the same one wherever the site lies
Box = tuple[slice, slice]


@dataclass(frozen=True)
class DumpRaster:
    """Arrays are [row, column] from the south-west cell."""

    west: float
    south: float
    cell: float
    floor: Floats  # the ground before this dump is tipped
    design: Floats  # NaN outside the dump
    barred: Bools  # exclude zones and other dumps
    earlier: Bools  # on a dump that this one stands on, which no ramp may cut

    @cached_property
    def roof(self) -> Floats:
        """The ground when the dump is full."""
        return np.fmax(self.floor, self.design)

    @cached_property
    def room(self) -> float:
        return float((self.roof - self.floor).sum()) * self.cell**2

    def centres(self, row: Ints, column: Ints) -> Floats:
        return np.column_stack([self.west + (column + 0.5) * self.cell, self.south + (row + 0.5) * self.cell])

    def all_centres(self) -> tuple[Floats, Floats]:
        """The eastings and northings of every cell, row by row."""
        y, x = (self.cell * (np.arange(count) + 0.5) for count in self.floor.shape)
        return np.tile(self.west + x, len(y)), np.repeat(self.south + y, len(x))

    def cells(self, xy: Floats) -> tuple[Ints, Ints]:
        """The row and column nearest each position."""
        rows, columns = self.floor.shape
        row, column = (xy[..., 1] - self.south + TIE) / self.cell, (xy[..., 0] - self.west + TIE) / self.cell
        return row.clip(0, rows - 1).astype(int), column.clip(0, columns - 1).astype(int)

    def at(self, values: Floats, x: Floats, y: Floats) -> Floats:
        place = [(y - self.south) / self.cell - 0.5, (x - self.west) / self.cell - 0.5]
        return ndimage.map_coordinates(values, place, order=1, mode="nearest")

    def round_about(self, chosen: Bools, margin: float) -> Box:
        """The rows and columns within `margin` metres of the box round some cells."""
        more = math.ceil(margin / self.cell)
        j, i = np.flatnonzero(chosen.any(axis=1)), np.flatnonzero(chosen.any(axis=0))
        return slice(max(j[0] - more, 0), j[-1] + more + 1), slice(max(i[0] - more, 0), i[-1] + more + 1)

    def distance_to(self, chosen: Bools) -> Floats:
        return nearest_cells(chosen)[0] * self.cell

    def clearance(self, level: float, width: float) -> Floats:
        """Metres from each cell to the edge of the flat ground at `level`, on or beside the dump."""
        flat = (self.floor <= level + LEVEL) & (self.roof >= level - LEVEL) & ~self.barred
        clear = np.zeros(flat.shape)
        if (on_dump := flat & (self.roof > self.floor)).any():
            box = self.round_about(on_dump, 2 * width)
            clear[box] = self.distance_to(~np.pad(flat[box], 1))[1:-1, 1:-1]
        return clear

    def with_ramps(self, bearing: Bearing) -> "DumpRaster":
        x, y = self.all_centres()
        floor = self.floor.ravel()
        floor = np.where(self.earlier.ravel() | (floor == OFF), floor, bearing.earthworks.on(x, y, floor))
        design = np.where(self.barred.ravel(), np.nan, bearing.room.on(x, y, floor, self.design.ravel()))
        return replace(self, floor=floor.reshape(self.floor.shape), design=design.reshape(self.floor.shape))


def rasterise(
    shape: DumpShape, others: Sequence[DumpShape], points: Floats, margin: float, cell: float, corner: Floats
) -> DumpRaster:
    """Over the dump and these points, with a margin. The cells are in step with `corner`."""
    corners = np.vstack([np.reshape(shape.bounds, (2, 2)), points[:, :2]]) - corner
    low, high = corners.min(axis=0).round(6) - margin, corners.max(axis=0).round(6) + margin
    cell = max(cell, math.sqrt(np.prod(high - low) / MAX_CELLS))
    first, last = np.floor(low / cell), np.ceil(high / cell)
    west, south = corner + first * cell
    columns, rows = (cell * (np.arange(count) + 0.5) for count in last - first)
    east, north = np.meshgrid(west + columns, south + rows)
    x, y = east.ravel(), north.ravel()
    _, floor, design = shape.designed(x, y)

    def under(dumps: Sequence[DumpShape]) -> Bools:
        found = np.zeros(len(x), bool)
        for dump in dumps:
            near = np.flatnonzero(shapely.contains_xy(shapely.box(*dump.bounds), x, y))
            ground, _, roof = dump.span(x[near], y[near])
            found[near] |= roof > ground + 0.5
        return found

    barred = under(others) & ~(design > floor)
    if shape.exclude is not None:
        barred |= shapely.contains_xy(shape.exclude, x, y)
    layers: tuple[np.ndarray, ...] = (np.nan_to_num(floor, nan=OFF), design, barred, under(shape.stands_on))
    return DumpRaster(float(west), float(south), cell, *(layer.reshape(east.shape) for layer in layers))


def levels_of(shape: DumpShape, raster: DumpRaster) -> Floats:
    """Every lift's top, from the highest down."""
    lowest = raster.floor[raster.roof > raster.floor].min(initial=shape.top)
    return shape.top - shape.lift_height * np.arange(
        max(math.ceil((shape.top - lowest) / shape.lift_height), 1)
    )
