"""Hollows that a finished dump closes off, where water that ran away before would pond."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from blockmodel.basics.arrays import Floats
from blockmodel.designs.shape import DumpShape

CELLS = 150  # along the longer side
MARGIN = 200.0  # m round the dump
# A smaller pond is a puddle against the toe, which any toe drain takes.
LEAST_DEPTH, LEAST_VOLUME = 3.0, 10_000.0


class Hollow(NamedTuple):
    x: float
    y: float
    depth: float
    volume: float  # within MARGIN of the dump's box, so it may be more


def dammed_hollows(shape: DumpShape, site: Sequence[DumpShape]) -> list[Hollow]:
    """The largest first. Holes in the footprint and exclude zones are closed on purpose, and are left out."""
    west, south, east, north = np.add(shape.bounds, [-MARGIN, -MARGIN, MARGIN, MARGIN])
    cell = max(east - west, north - south) / CELLS
    grid = np.meshgrid(np.arange(west, east, cell) + cell / 2, np.arange(south, north, cell) + cell / 2)
    x, y = (axis.ravel() for axis in grid)
    ground = shape.terrain.heights(x, y)
    others = np.fmax.reduce([ground, *(other.span(x, y).roof for other in site if other is not shape)])
    roof = shape.span(x, y).roof
    before, after = (_ponded(z.reshape(grid[0].shape)).ravel() for z in (others, np.fmax(others, roof)))
    depth = np.where(np.isnan(roof) & (others == ground), after - before, 0)
    if shape.barrier is not None:
        depth[shapely.contains_xy(shape.barrier, x, y)] = 0
    ponds, count = ndimage.label(depth.reshape(grid[0].shape) > 0.1)
    found = []
    for pond in range(1, count + 1):
        cells = np.flatnonzero(ponds == pond)
        deepest = cells[depth[cells].argmax()]
        found.append(Hollow(x[deepest], y[deepest], depth[deepest], depth[cells].sum() * cell**2))
    found = [hollow for hollow in found if hollow.depth >= LEAST_DEPTH and hollow.volume >= LEAST_VOLUME]
    return sorted(found, key=lambda hollow: -hollow.volume)


def _ponded(z: Floats) -> Floats:
    """The level of the water in every cell, if it can leave by the edge or where there is no terrain."""
    z = np.pad(np.nan_to_num(z, nan=-1e9), 1, constant_values=-1e9)
    water = np.where(z == -1e9, z, np.inf)
    while True:
        across = np.minimum(np.minimum(water[:, :-2], water[:, 2:]), water[:, 1:-1])
        lower = np.maximum(np.minimum(np.minimum(across[:-2], across[2:]), across[1:-1]), z[1:-1, 1:-1])
        if (lower == water[1:-1, 1:-1]).all():
            return lower
        water[1:-1, 1:-1] = lower
