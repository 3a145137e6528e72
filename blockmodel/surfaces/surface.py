"""Surfaces: one elevation for each plan position."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.basics.cores import on_cores, parts


class Surface(Protocol):
    @property
    def bounds(self) -> Bounds: ...

    @property
    def highest(self) -> float: ...

    def heights(self, x: Floats, y: Floats) -> Floats:
        """Elevations in metres at 1-D arrays of eastings and northings; NaN where there is no data."""


@dataclass(frozen=True)
class GridSurface:
    """A raster, bilinear between cell centres. `z[0, 0]` is the south-west cell; NaN is no data."""

    west: float
    south: float
    dx: float
    dy: float
    z: Floats

    @property
    def bounds(self) -> Bounds:
        rows, columns = self.z.shape
        return self.west, self.south, self.west + columns * self.dx, self.south + rows * self.dy

    @property
    def highest(self) -> float:
        return float(np.nanmax(self.z))

    def heights(self, x: Floats, y: Floats) -> Floats:
        return np.concatenate(on_cores(lambda at: self._heights(x[at], y[at]), parts(len(x))))

    def _heights(self, x: Floats, y: Floats) -> Floats:
        rows, columns = self.z.shape
        u, v = (x - self.west) / self.dx, (y - self.south) / self.dy
        inside = (u >= -1e-6) & (u <= columns + 1e-6) & (v >= -1e-6) & (v <= rows + 1e-6)
        u = np.clip(np.where(inside, u, 0) - 0.5, 0, columns - 1)
        v = np.clip(np.where(inside, v, 0) - 0.5, 0, rows - 1)
        i, j = u.astype(np.intp), v.astype(np.intp)
        u, v = u - i, v - j
        i1, j1 = np.minimum(i + 1, columns - 1), np.minimum(j + 1, rows - 1)
        corners = self.z[j, i], self.z[j, i1], self.z[j1, i], self.z[j1, i1]
        south = corners[0] + u * (corners[1] - corners[0])
        z = south + v * (corners[2] + u * (corners[3] - corners[2]) - south)
        # Beside a hole, a cell that has data keeps its own value.
        edge = np.flatnonzero(np.isnan(z))
        z[edge] = self.z[np.where(v > 0.5, j1, j)[edge], np.where(u > 0.5, i1, i)[edge]]
        z[~inside] = np.nan
        return z


@dataclass(frozen=True)
class DrawnDesign:
    """A dump as drawn in a CAD package: its upper side and, for solids, its underside."""

    roof: Surface
    floor: Surface | None = None
