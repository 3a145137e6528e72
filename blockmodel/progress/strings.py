"""Crests, toes and ramp edges as smooth lines, traced from rasters."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import contourpy
import numpy as np
import shapely
from scipy import ndimage

from blockmodel.basics.arrays import Bools, Floats
from blockmodel.haulage.ways import Ways
from blockmodel.progress.history import TRACE, DumpHistory
from blockmodel.surfaces.surface import GridSurface

SMALLEST = 6  # cells; a smaller patch or hole is the rounding of the raster
STRAIGHT = 0.08  # cells by which a line may stray when its points are thinned


class LiftOutline(NamedTuple):
    """One lift at the end of a period, in plan."""

    base: shapely.MultiPolygon  # within its toe
    top: shapely.MultiPolygon  # within its crest


def lift_outline(history: DumpHistory, z: Floats, bottom: float, level: float) -> LiftOutline:
    """From the dump's surface `z`, for the lift between two elevations."""
    rise = min(history.cell / history.shape.profile.run, level - bottom)
    thickness = np.nan_to_num(z - np.maximum(history.underside, bottom))
    base = np.minimum(_run_on(thickness, TRACE, rise), np.nan_to_num(level - history.underside))
    top = np.minimum(-_run_on(np.nan_to_num(level - z, nan=rise), 3 * TRACE, rise), base)
    return LiftOutline(*(traced(history.floor, field.clip(-rise, rise), 0.5) for field in (base, top)))


def _run_on(height: Floats, least: float, rise: float) -> Floats:
    """A face that ends on the level, continued below it by `rise` for each cell. Its edge is then found
    between the cells, and not at the first level one."""
    padded = np.pad(height.astype(np.float32), 1, "edge")
    beside = np.maximum(
        np.maximum(padded[1:-1, 2:], padded[1:-1, :-2]), np.maximum(padded[2:, 1:-1], padded[:-2, 1:-1])
    )
    across = np.maximum(
        np.maximum(padded[2:, 2:], padded[2:, :-2]), np.maximum(padded[:-2, 2:], padded[:-2, :-2])
    )
    below = np.maximum(beside - rise, across - rise * math.sqrt(2))
    return np.where(height > least, height, np.minimum(below, -rise / 10))


def traced(raster: GridSurface, field: Floats, blur: float) -> shapely.MultiPolygon:
    """Where a field on the raster's cells is above zero, once it is blurred by so many cells.

    >>> field = np.full((20, 20), -1.0)
    >>> field[5:15, 5:15] = 1
    >>> [round(side) for side in traced(GridSurface(0, 0, 2, 2, field), field, 0.5).bounds]
    [10, 10, 30, 30]
    """
    rows, columns = (np.flatnonzero((field > 0).any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return shapely.MultiPolygon()
    j, i = (slice(max(each[0] - 3, 0), each[-1] + 4) for each in (rows, columns))
    x = raster.west + (np.arange(field.shape[1])[i] + 0.5) * raster.dx
    y = raster.south + (np.arange(field.shape[0])[j] + 0.5) * raster.dy
    blurred = ndimage.gaussian_filter(field[j, i], blur, truncate=3)
    found = contourpy.contour_generator(x, y, blurred, fill_type="OuterOffset").filled(0, np.inf)
    least, parts = SMALLEST * raster.dx * raster.dy, []
    for points, ends in zip(*found, strict=True):
        rings = [ring for ring in np.split(points, ends[1:-1]) if shapely.Polygon(ring).area >= least]
        parts += [shapely.Polygon(rings[0], rings[1:])] if rings else []
    return polygons_of(shapely.MultiPolygon(parts).simplify(STRAIGHT * raster.dx))


def polygons_of(area: shapely.Geometry) -> shapely.MultiPolygon:
    valid = shapely.get_parts(shapely.make_valid(area, method="structure", keep_collapsed=False))
    return shapely.MultiPolygon([part for part in valid if isinstance(part, shapely.Polygon) and part.area])


def rings_of(area: shapely.Geometry) -> Iterator[Floats]:
    """Without the repeat of the first point."""
    for ring in shapely.get_rings(shapely.get_parts(area)):
        yield shapely.get_coordinates(ring, include_z=area.has_z)[:-1]


def centre_lines(ways: Ways, chosen: Bools) -> list[Floats]:
    """The chosen stretches joined end to end, as x, y, z."""
    segments = ways.segments(chosen & (ways.xyz != ways.start)[:, :2].any(axis=1)).reshape(-1, 2, 3)
    if not len(segments):
        return []
    merged = shapely.line_merge(shapely.multilinestrings(segments), directed=True)
    return [shapely.get_coordinates(line, include_z=True) for line in shapely.get_parts(merged)]


def road_edges(line: Floats, width: float) -> tuple[Floats, Floats]:
    """The left and right edges of a road that is level from side to side.

    >>> [edge.tolist() for edge in road_edges(np.array([[0.0, 0, 0], [100, 0, 8]]), 30)]
    [[[0.0, 15.0, 0.0], [100.0, 15.0, 8.0]], [[0.0, -15.0, 0.0], [100.0, -15.0, 8.0]]]
    """
    step = np.diff(line[:, :2], axis=0)
    step /= np.hypot(*step.T)[:, None]
    onward = np.vstack([step[:1], step]) + np.vstack([step, step[-1:]])
    mitre = width / np.maximum((onward**2).sum(axis=1, keepdims=True), 1)
    left = np.column_stack([-onward[:, 1], onward[:, 0], np.zeros(len(line))]) * mitre
    return line + left, line - left
