"""Smooth toe lines from values on a grid of plots."""

import contourpy
import numpy as np
import shapely
from scipy import ndimage

from blockmodel.basics.arrays import Floats
from blockmodel.footprints.land import Plots
from blockmodel.surfaces.surface import Surface

TOLERANCE = 0.1  # m that a toe may be moved to save a vertex
INSET = 0.005  # m inside the land, so that rounding to millimetres leaves it inside
LEAST_PART = 0.05  # of the largest part's area; a smaller heap is not worth its own ramp
LONGEST_SIDE = 20.0  # m, so that a drawn toe follows the ground
ARC = 24  # segments in a quarter circle


def blurred(plots: Plots, values: Floats, radius: float) -> Floats:
    """Values by plot, smoothed. Those that are NaN take their nearest neighbour's first."""
    grid = values.reshape(plots.ny, plots.nx)
    nearest = ndimage.distance_transform_edt(np.isnan(grid), return_distances=False, return_indices=True)
    return ndimage.gaussian_filter(grid[tuple(nearest)], radius / plots.size, mode="nearest").ravel()


def area_below(plots: Plots, values: Floats, level: float) -> shapely.Geometry:
    """Where the values, linear between the plots' centres, are under `level`. It may overhang the plots."""
    x = plots.west + (np.arange(-1, plots.nx + 1) + 0.5) * plots.size
    y = plots.south + (np.arange(-1, plots.ny + 1) + 0.5) * plots.size
    grid = np.pad(values.reshape(plots.ny, plots.nx), 1, mode="edge")
    contours = contourpy.contour_generator(x, y, grid, fill_type="OuterOffset")
    rings = [np.split(xy, ends[1:-1]) for xy, ends in zip(*contours.filled(-np.inf, level), strict=True)]
    parts = [shapely.Polygon(part[0], part[1:]) for part in rings]
    return shapely.union_all(shapely.make_valid(parts, method="structure", keep_collapsed=False))


def low_ground(plots: Plots, terrain: Surface, top: float, width: float) -> shapely.Geometry:
    """The ground below `top`, and a little more: a toe on its edge lets the dump lie flush with the hill."""
    fine = Plots(plots.west, plots.south, plots.size / 3, 3 * plots.nx, 3 * plots.ny)
    ground = np.nan_to_num(terrain.heights(fine.x, fine.y), nan=top - 1)
    low = area_below(fine, ground, top).simplify(fine.size / 4)
    low = low.buffer(fine.size + 3 * width, ARC).buffer(-3 * width, ARC)
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(low))))


def toe_of(
    wanted: shapely.Geometry,
    land: shapely.Geometry,
    low: shapely.Geometry,
    gates: Floats,
    width: float,
    roundness: float,
) -> shapely.Geometry:
    """What can be built of the `wanted` ground: on the land, near a gate, and nowhere under two roads wide.

    Corners are rounded to `roundness` times the radius of the largest circle that fits.
    """
    inside = land.buffer(-INSET, join_style="mitre")
    ground = wanted.buffer(2 * width, ARC).buffer(-2 * width, ARC).intersection(inside).buffer(0)
    if ground.is_empty:
        return ground
    radius = max(roundness * shapely.maximum_inscribed_circle(ground, 0.5).length, width)
    ground = _opened(ground, radius)
    if not low.covers(ground):
        ground = _opened(ground.intersection(low), width)
    parts = shapely.get_parts(ground.simplify(TOLERANCE).intersection(inside).buffer(0))
    area = shapely.area(parts)
    if not area.any():
        return shapely.Polygon()
    parts = parts[area >= LEAST_PART * area.max()]
    apart = shapely.distance(parts[:, None], shapely.points(gates[:, :2]))
    served = (apart <= apart.min(axis=0) + 2 * width).any(axis=1)
    return on_millimetres(shapely.union_all(parts[served]))


def phase_toe(
    wanted: shapely.Geometry, design: shapely.Geometry, gates: Floats, width: float
) -> shapely.Geometry:
    """What can be built of the `wanted` ground in a design, leaving no strip too narrow to build later."""
    ground = wanted.intersection(design).buffer(0)
    parts = shapely.get_parts(ground)
    parts = parts[shapely.area(parts) >= LEAST_PART * shapely.area(parts).max(initial=0)]
    if ground.is_empty:
        return ground
    apart = shapely.distance(parts[:, None], shapely.points(gates[:, :2]))
    ground = shapely.union_all(parts[(apart <= apart.min(axis=0) + 2 * width).any(axis=1)])
    rest = shapely.get_parts(design.difference(ground))
    wide = ~shapely.is_empty(shapely.buffer(rest, -0.9 * width))
    toe = shapely.union_all([ground, *shapely.buffer(rest[~wide], TOLERANCE)]).simplify(TOLERANCE)
    return on_millimetres(toe)


def on_millimetres(toe: shapely.Geometry) -> shapely.Geometry:
    """As it will be written to a drawing, so that it gives the same dump when it is read back."""
    return shapely.set_precision(shapely.set_precision(toe.segmentize(LONGEST_SIDE), 0.001), 0)


def _opened(ground: shapely.Geometry, radius: float) -> shapely.Geometry:
    return ground.buffer(-radius, ARC).buffer(radius, ARC)
