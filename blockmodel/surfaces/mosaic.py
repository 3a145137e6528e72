"""One surface from several tiles. Where they overlap, the first that has data holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.surfaces.surface import GridSurface, Surface

MOST_CELLS = 100_000_000


@dataclass(frozen=True)
class Mosaic:
    tiles: tuple[Surface, ...]

    @property
    def bounds(self) -> Bounds:
        west, south, east, north = zip(*(tile.bounds for tile in self.tiles), strict=True)
        return min(west), min(south), max(east), max(north)

    @property
    def highest(self) -> float:
        return max(tile.highest for tile in self.tiles)

    def heights(self, x: Floats, y: Floats) -> Floats:
        z = np.full(len(x), np.nan)
        for tile in self.tiles:
            if len(missing := np.flatnonzero(np.isnan(z))):
                z[missing] = tile.heights(x[missing], y[missing])
        return z


def laid_together(tiles: Sequence[Surface]) -> Surface:
    """Tiles cut from one grid become that grid again, and leave no seams."""
    mosaic = Mosaic(tuple(tiles))
    grids = [tile for tile in tiles if isinstance(tile, GridSurface)]
    if len(tiles) == 1 or len(grids) < len(tiles):
        return tiles[0] if len(tiles) == 1 else mosaic
    cell = np.array([grids[0].dx, grids[0].dy])
    corners = (np.reshape([grid.bounds for grid in grids], (-1, 2, 2)) - mosaic.bounds[:2]) / cell
    at = corners.round().astype(int)
    columns, rows = at.max(axis=(0, 1)).tolist()
    alike = all(
        grid.z.shape == (high[1] - low[1], high[0] - low[0])
        for grid, (low, high) in zip(grids, at, strict=True)
    )
    if not alike or np.abs(corners - at).max() > 0.01 or rows * columns > MOST_CELLS:
        return mosaic
    z = np.full((rows, columns), np.nan)
    for grid, (low, high) in zip(grids, at, strict=True):
        part = z[low[1] : high[1], low[0] : high[0]]
        np.copyto(part, grid.z, where=np.isnan(part))
    return GridSurface(*mosaic.bounds[:2], grids[0].dx, grids[0].dy, z)


def worst_seam(tiles: Sequence[Surface]) -> tuple[float, float, float]:
    """The greatest usual step in level where one tile meets another, and an x and y on that seam."""
    worst, along = (0.0, 0.0, 0.0), np.linspace(0, 1, 100)
    for tile in tiles:
        west, south, east, north = tile.bounds
        x = west + (east - west) * np.concatenate([along, along, 0 * along, 0 * along + 1])
        y = south + (north - south) * np.concatenate([0 * along, 0 * along + 1, along, along])
        own = tile.heights(x, y)
        for other in tiles:
            step = np.abs(other.heights(x, y) - own)
            known = np.flatnonzero(np.isfinite(step))
            if other is not tile and len(known) > 4:
                middle = known[np.argsort(step[known])[len(known) // 2]]
                worst = max(worst, (float(step[middle]), float(x[middle]), float(y[middle])))
    return worst
