"""Any geometry in any role, in the project's coordinates."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.basics.errors import InputError, warn
from blockmodel.surfaces.surface import DrawnDesign, Surface
from mineio.drawings.coordinates import HIGHEST, explain_mismatch, in_degree_range, overlap
from mineio.drawings.drawing import Drawing, Line, layers_of, place_of
from mineio.drawings.projection import Grid
from mineio.drawings.strings import outline, without_repeats
from mineio.files.reference import FileRef
from mineio.files.text import listing
from mineio.formats.gis.raster import read_raster
from mineio.formats.readers import identify, read_drawing

if TYPE_CHECKING:
    from pyproj import CRS

__all__ = ["Frame", "Line"]

_ROAD = re.compile(r"road|haul|ramp|route|access|[路道]|运输|出入沟", re.IGNORECASE)
_TABLES = ("Table of points", "CASS points")


class Frame:
    """The project's coordinate system. `role` names a file's part in messages: "terrain", "roads"."""

    def __init__(self, crs: str | int | None) -> None:
        self._grid = Grid(crs)

    @property
    def crs(self) -> "CRS | None":
        """The project's own or, failing that, the one that the files read so far declare."""
        declared = self._grid.declared
        return declared[0] if self._grid.crs is None and declared else self._grid.crs

    def surface(self, ref: FileRef, role: str, window: Bounds | None = None) -> Surface:
        """The ground, at least over `window`."""
        if identify(ref.file) == "raster":
            return read_raster(ref, self._grid, role, window)
        from mineio.geometry.surfaces import ground_from

        name = f"{ref.file.name} ({role})"
        drawing = self._drawing(ref, name, levels=True)
        bounds = _bounds(drawing)
        if window is not None and not overlap(bounds, window):
            raise InputError(
                f"{name} does not reach the site. "
                f"{explain_mismatch(ref.file.name, bounds, 'the site', window)}"
            )
        return ground_from(name, drawing, ref.layer is not None, window)

    def design(self, ref: FileRef, role: str) -> DrawnDesign:
        if identify(ref.file) == "raster":
            return DrawnDesign(read_raster(ref, self._grid, role, None))
        from mineio.geometry.surfaces import design_from

        name = f"{ref.file.name} ({role})"
        return design_from(name, self._drawing(ref, name, levels=True), ref.layer is not None)

    def polygons(self, ref: FileRef, role: str) -> shapely.Polygon | shapely.MultiPolygon:
        name = f"{ref.file.name} ({role})"
        drawing = self._drawing(ref, name, elevations=False)
        return outline(name, _strings(name, drawing), ref.layer is not None, drawing.format in _TABLES)

    def lines(self, ref: FileRef, role: str) -> list[Line]:
        """Strings in the direction drawn. One wholly at zero has no elevations, as CAD draws in 2D there."""
        name = f"{ref.file.name} ({role})"
        drawing = self._drawing(ref, name)
        lines = _strings(name, drawing)
        layers = layers_of(lines)
        if (
            ref.layer is None
            and len(layers) > 1
            and drawing.format not in _TABLES
            and not all(map(_ROAD.search, layers))
        ):
            warn(
                f"{name}: the lines on all of the layers {listing(layers)} are used. If some are something "
                f"else, "
                'choose with { file = "…", layer = "…" }; layer = "*" takes them all without this warning.'
            )
        return [replace(line, xyz=_without_false_zeros(name, line.xyz)) for line in lines]

    def _drawing(self, ref: FileRef, name: str, levels: bool = False, elevations: bool = True) -> Drawing:
        drawing = read_drawing(ref)
        if ref.layer is not None and drawing.parts:
            drawing = drawing.on_layers(name, ref.layer)
        elif (hidden := drawing.hidden & set(drawing.layers)) and len(hidden) < len(drawing.layers):
            warn(
                f"{name}: the layers {listing(sorted(hidden))} are off or frozen, and are not used unless "
                f"named."
            )
            drawing = drawing.on_layers(name, [layer for layer in drawing.layers if layer not in hidden])
        skipped = drawing.skipped_kinds()
        if not drawing.parts:
            only = f", only {skipped}" if skipped else ""
            raise InputError(
                f"{name} holds no points, lines or faces{only}. Explode or convert them, and export again."
            )
        if skipped:
            warn(f"{name}: skipped {skipped}. If any is part of the shape, explode it into lines or faces.")
        if levels:
            drawing.lines = [_at_its_level(line) for line in drawing.lines]
        swap = ref.axes is not None and (ref.axes == "yx") != drawing.north_first
        if swap and drawing.axes_named:
            raise InputError(
                f"{name}: its header already says which column is the easting. Drop axes, or mend the header."
            )
        has_z = elevations and any(np.nan_to_num(part.xyz[:, 2]).any() for part in drawing.parts)
        if drawing.format == "GeoJSON" and self._grid.crs is not None and in_degree_range(_bounds(drawing)):
            drawing.crs = drawing.crs or "EPSG:4326"
        if drawing.claimed_unit == "feet" and ref.units is None:  # inches and millimetres are mere defaults
            warn(f'{name} says it is in feet, but is read as metres. Set units = "ft" or "m" on the file.')
        conversion = self._grid.conversion(
            ref, drawing.crs, _bounds(drawing), swap, drawing.unit, None, has_z
        )

        def move(xyz: Floats) -> Floats:
            moved = np.column_stack(
                [*conversion.forward(xyz[:, 0], xyz[:, 1]), xyz[:, 2] * conversion.z_scale]
            )
            if not np.isfinite(moved[:, :2]).all():
                raise InputError(
                    f"{name}: some points lie outside its coordinate system. Delete strays, or check crs."
                )
            if elevations and (np.abs(moved[:, 2]) > HIGHEST).any():
                x, y, z = moved[np.nanargmax(np.abs(moved[:, 2]))]
                raise InputError(
                    f"{name}: the point at ({x:.2f}, {y:.2f}) has an elevation of {z:,.0f} m. If the file is "
                    f"in "
                    f'millimetres, write {{ file = "{ref.file.name}", units = "mm" }}; if not, delete or '
                    f"mend the point."
                )
            return moved

        return drawing.moved(move)


def _bounds(drawing: Drawing) -> Bounds:
    low, high = drawing.extent()
    return float(low[0]), float(low[1]), float(high[0]), float(high[1])


def _at_its_level(line: Line) -> Line:
    if not line.attributes or np.nan_to_num(line.xyz[:, 2]).any():
        return line
    from mineio.formats.gis.vectors import level_of

    level = level_of(line.attributes)
    return (
        line
        if level is None
        else replace(line, xyz=np.column_stack([line.xyz[:, :2], np.full(len(line.xyz), level)]))
    )


def _strings(name: str, drawing: Drawing) -> list[Line]:
    lines = _listed_strings(drawing) if drawing.listed else drawing.lines
    if drawing.lines and drawing.points and drawing.format in _TABLES:
        stray = drawing.points[0]
        raise InputError(
            f'{name}: the point at {place_of(stray.xyz[0])} is alone in its string "{stray.layer}". '
            "Check the name or number in its row, or delete it."
        )
    lines = [replace(line, xyz=without_repeats(line.xyz)) for line in lines]
    lines = [line for line in lines if len(line.xyz) > 1]
    if not lines:
        raise InputError(
            f"{name} holds {'triangles' if drawing.meshes else 'points'} but no lines. Export the polylines, "
            "or give a surface as the terrain or a design."
        )
    return lines


def _listed_strings(drawing: Drawing) -> list[Line]:
    """A bare list of points is one string, unless blank rows stand between closed rings."""
    xyz = drawing.points[0].xyz
    pieces = [Line(piece) for piece in np.split(xyz, list(drawing.gaps))]
    if not drawing.gaps or all(piece.closed for piece in pieces):
        return pieces
    if min(len(piece.xyz) for piece in pieces) > 1:
        steps = np.hypot(*np.diff(xyz[:, :2], axis=0).T)
        usual = np.delete(steps, [gap - 1 for gap in drawing.gaps]).max()
        remedy = 'Delete it, or tell the strings apart with a "string" column.'
        for gap, place in drawing.gaps.items():
            if steps[gap - 1] > 2 * usual:
                raise InputError(f"{place}: this blank row may or may not end a string. {remedy}")
        warn(f"{next(iter(drawing.gaps.values()))}: the string is carried on across this blank row. {remedy}")
    return [Line(xyz)]


def _without_false_zeros(name: str, xyz: Floats) -> Floats:
    """A vertex that missed its snap sits at zero, a cliff below its neighbours."""
    z = np.nan_to_num(xyz[:, 2])
    if not z.any():
        return xyz * [1, 1, np.nan]
    zero = xyz[:, 2] == 0
    cliff = (zero[1:] | zero[:-1]) & (
        np.abs(np.diff(xyz[:, 2])) > np.maximum(np.hypot(*np.diff(xyz[:, :2], axis=0).T), 20)
    )
    if not cliff.any():
        return xyz
    x, y, _ = xyz[zero][0]
    warn(
        f"{name}: the line drops to elevation 0 at ({x:.2f}, {y:.2f}). Such points are taken as having no "
        f"elevation."
    )
    return np.column_stack([xyz[:, :2], np.where(zero, np.nan, xyz[:, 2])])
