"""The strings that an engineer would draw for a benched dump."""

import math
from collections.abc import Iterator

import contourpy
import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.designs.shape import DumpShape
from blockmodel.footprints.land import Plots

LOOKS = 120_000
NEAR = 0.01  # m below a level for its crest, and above it for the foot of the next face
TOLERANCE = 0.1  # m


def toe_strings(shape: DumpShape) -> list[Floats]:
    """The footprint's rings, on the terrain."""
    rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(shape.footprint)))
    return [np.column_stack([xy, shape.terrain.heights(xy[:, 0].copy(), xy[:, 1].copy())]) for xy in rings]


def bench_strings(shape: DumpShape) -> list[Floats]:
    """Each lift's crest, and the inner edge of its berm. A string that meets the hill ends there."""
    box = shapely.box(*shape.bounds)
    size = math.sqrt(box.area / LOOKS)
    plots = Plots.over(box.buffer(2 * size).bounds, size)
    z = _surface(shape, plots.x, plots.y)
    contours = contourpy.contour_generator(z=z.reshape(plots.ny, plots.nx), line_type="Separate")
    lowest, strings = np.nanmin(shape.span(plots.x, plots.y).ground, initial=shape.top), []
    for level in np.arange(shape.top, lowest, -shape.lift_height).tolist():
        for edge in (level - NEAR, level + NEAR)[: 2 if shape.berm_width and level < shape.top else 1]:
            for line in contours.lines(edge):
                xy = _on_the_edge(shape, plots, np.asarray(line), edge)
                strings += [
                    np.column_stack([part, np.full(len(part), level)]) for part in _on_dump(shape, xy, size)
                ]
    return strings


def _surface(shape: DumpShape, x: Floats, y: Floats) -> Floats:
    return np.fmax(shape.span(x, y).roof, shape.terrain.heights(x, y))


def _on_the_edge(shape: DumpShape, plots: Plots, line: Floats, edge: float) -> Floats:
    """A contour's vertex lies between two plots, and a crest is a kink there: find it by halving."""
    corner = np.array([plots.x[0], plots.y[0]])
    a, b = (corner + plots.size * end(line.round(6)) for end in (np.floor, np.ceil))
    a_above = _surface(shape, *a.T.copy()) > edge
    for _ in range(8):
        middle = (a + b) / 2
        like_a = ((_surface(shape, *middle.T.copy()) > edge) == a_above)[:, None]
        a, b = np.where(like_a, middle, a), np.where(like_a, b, middle)
    return (a + b) / 2


def _on_dump(shape: DumpShape, xy: Floats, shortest: float) -> Iterator[Floats]:
    ground, _, roof = shape.span(*xy.T.copy())
    on = roof - ground > 5 * NEAR
    pieces = [
        shapely.LineString(xy[run])
        for run in np.split(np.arange(len(xy)), np.flatnonzero(np.diff(on)) + 1)
        if on[run[0]] and len(run) > 1
    ]
    for piece in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(pieces))):
        if piece.length > 4 * shortest:
            yield shapely.get_coordinates(piece.simplify(TOLERANCE))
