"""Lines drawn on the map, as DXF files that CAD opens too."""

import math
from pathlib import Path

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from dumpplan.app.editing.document import cannot_write
from dumpplan.app.editing.files import DRAWN, unused_path
from mineio.writers.dxf import writing_dxf

ARC_STEP = math.radians(10)
ROUNDER = 1.05  # than the tightest bend allowed, since arcs are saved as chords
STATION = 15.0  # m between elevations
ROUNDING = 0.0015  # m; a DXF holds millimetres


def save_lines(folder: Path, role: str, lines: list[Floats]) -> Path:
    """Always a new file, so that undo and earlier scenarios still find the old one."""
    path = unused_path(folder / DRAWN, role, ".dxf")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with writing_dxf(path) as drawing:
            for line in lines:
                xyz = np.zeros((len(line), 3))
                xyz[:, : line.shape[1]] = np.nan_to_num(line)
                drawing.line(role.upper(), xyz)
    except OSError as error:
        raise cannot_write(path, error) from None
    return path


def ring(xy: Floats) -> Floats:
    if len(xy) < 3 or not shapely.Polygon(xy).is_valid:
        raise InputError(tr("The outline crosses itself or has no area. Draw it again."))
    return np.vstack([xy, xy[:1]])


def ramp_line(xy: Floats, entrance: Floats, radius: float) -> Floats:
    """A drawn line, started at `entrance` from whichever end is nearer, with its corners rounded."""
    if np.hypot(*(xy[-1] - entrance)) < np.hypot(*(xy[0] - entrance)):
        xy = xy[::-1]
    if np.hypot(*(xy[0] - entrance)) < radius:
        xy = xy[1:]
    rounded = _rounded(np.vstack([entrance, xy]), radius * ROUNDER)
    return shapely.get_coordinates(shapely.segmentize(shapely.LineString(rounded), STATION))


def graded(xy: Floats, start: float, approach: Floats, level: float, grade: float) -> Floats:
    """From `start`, it follows `approach`, the ground under its first points, and then makes for `level`.

    It is nowhere steeper than `grade`.
    """
    targets = np.append(approach, np.full(len(xy) - len(approach), level))
    z = [start]
    for target, run in zip(targets[1:], np.hypot(*np.diff(xy, axis=0).T), strict=True):
        most = max(run * grade - ROUNDING, 0)
        z.append(z[-1] + np.clip(np.nan_to_num(target - z[-1]), -most, most))
    return np.column_stack([xy, z])


def _rounded(xy: Floats, radius: float) -> Floats:
    legs = np.diff(xy, axis=0)
    lengths, bearings = np.hypot(*legs.T), np.arctan2(legs[:, 1], legs[:, 0])
    if not len(legs) or lengths.min() < 0.1:
        raise InputError(tr("The line is too short. Draw it again."))
    turns = (np.diff(bearings) + math.pi) % math.tau - math.pi
    tangents = np.concatenate([[0], radius * np.tan(np.abs(turns) / 2), [0]])
    for leg in np.flatnonzero(tangents[:-1] + tangents[1:] > lengths):
        x, y = xy[leg if tangents[leg] > tangents[leg + 1] else leg + 1]
        raise InputError(
            tr("The bend at ({x:.1f}, {y:.1f}) is too tight for the turn radius. Draw it wider.", x=x, y=y),
            at=[(x, y)],
        )
    points = [xy[:1]]
    for corner, bearing, turn, tangent in zip(xy[1:], bearings, turns, tangents[1:], strict=False):
        if tangent < 0.5:
            points.append(corner[None])
            continue
        side = math.copysign(radius, turn)
        ahead = np.array([math.cos(bearing), math.sin(bearing)])
        centre = corner - tangent * ahead + side * np.array([-ahead[1], ahead[0]])
        angles = bearing + np.linspace(0, turn, math.ceil(abs(turn) / ARC_STEP) + 1)
        points.append(centre + side * np.column_stack([np.sin(angles), -np.cos(angles)]))
    return np.vstack([*points, xy[-1:]])
