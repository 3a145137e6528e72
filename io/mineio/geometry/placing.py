"""A file's chosen layers, in the project's coordinates, with an account of the rest."""

from collections import Counter
from dataclasses import replace

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.coordinates import HIGHEST, in_degree_range
from mineio.drawings.drawing import Drawing, match_layers, place
from mineio.drawings.no_data import markers
from mineio.drawings.projection import Grid
from mineio.files.reference import FileRef
from mineio.files.text import listing
from mineio.formats.readers import read_drawing
from mineio.formats.survey.vertices import TABLES
from mineio.geometry.elevations import with_field_levels


def name_of(ref: FileRef, role: str) -> str:
    return tr("{file} ({role})", file=ref.file.name, role=role)


def read_relief(ref: FileRef, name: str, grid: Grid) -> Drawing:
    """What a surface can be made from."""
    return placed(without_hatches(read_layers(ref, name)), ref, name, grid, levels=True)


def read_layers(ref: FileRef, name: str) -> Drawing:
    """Layers that are off or frozen are used only when named, or when there are no others."""
    drawing = read_drawing(ref)
    layers, account = drawing.layers, drawing.account
    patterns = (
        ["*"] if ref.layer is None else [ref.layer] if isinstance(ref.layer, str) else ref.layer or [""]
    )
    chosen, passed = set[str](), set[str]()
    for pattern in patterns if layers else ():
        found = match_layers(name, layers, pattern)
        every = ref.layer is not None and pattern == "*"
        hidden = found & drawing.hidden if found - drawing.hidden else set()
        if every and hidden:
            account.guess(
                name,
                tr(
                    'The layers {layers} are off or frozen, but layer = "*" takes them too.',
                    layers=listing(sorted(hidden)),
                ),
            )
        chosen |= found if every else found - hidden
        passed |= found
    if passed - chosen:
        account.leave_out(
            name,
            tr(
                "The layers {layers} are off or frozen, and are not used unless named.",
                layers=listing(sorted(passed - chosen)),
            ),
        )
    if others := [layer for layer in layers if layer not in passed]:
        account.unused.append(tr("Other layers: {layers}.", layers=listing(others, 8)))
    if layers and (ref.layer is not None or passed - chosen):
        drawing = drawing.only(chosen)
    return drawing


def without_hatches(drawing: Drawing) -> Drawing:
    """A hatch is shading, unless nothing else gives an outline."""
    hatches = Counter((line.layer, "HATCH") for line in drawing.lines if line.kind == "hatch")
    lines = [line for line in drawing.lines if line.kind != "hatch"]
    return replace(drawing, lines=lines, skipped=drawing.skipped + hatches)


def placed(
    drawing: Drawing, ref: FileRef, name: str, grid: Grid, elevations: bool = True, levels: bool = False
) -> Drawing:
    """`elevations` says that they matter, and `levels` that they may be looked for in fields."""
    account, skipped = drawing.account, drawing.skipped_kinds()
    if not drawing.parts and skipped:
        raise InputError(
            tr(
                "{name} holds no points, lines or faces, only {kinds}. Explode or convert them, and export "
                "again.",
                name=name,
                kinds=skipped,
            )
        )
    if not drawing.parts:
        raise InputError(tr("{name} holds no points, lines or faces. Export it again.", name=name))
    if skipped:
        account.leave_out(
            name,
            tr(
                "The reader skipped {kinds}. If any is part of the shape, explode it into lines or faces.",
                kinds=skipped,
            ),
        )
    field = None if drawing.format in TABLES else ref.field  # a table's reader has heeded it
    if elevations and (levels or field is not None):
        drawing = with_field_levels(name, drawing, field)
    swap = ref.axes is not None and (ref.axes == "yx") != drawing.north_first
    if swap and drawing.axes_named:
        raise InputError(
            tr(
                "{name}: its header already says which column is the easting. Drop axes, or mend the header.",
                name=name,
            )
        )
    has_z = elevations and any(np.nan_to_num(part.xyz[:, 2]).any() for part in drawing.parts)
    bounds = drawing.bounds()
    if drawing.format == "GeoJSON" and grid.crs is not None and in_degree_range(bounds):
        drawing.crs = drawing.crs or "EPSG:4326"
    if drawing.claimed_unit == "feet" and ref.units is None:  # inches and millimetres are mere defaults
        account.guess(
            name, tr('It says it is in feet, but is read as metres. Set units = "ft" or "m" on the file.')
        )
    conversion = grid.conversion(ref, drawing.crs, bounds, swap, drawing.unit, drawing.z_unit, has_z)

    def move(xyz: Floats) -> Floats:
        false = markers(xyz[:, 2])
        z = np.where(false, np.nan, xyz[:, 2]) * conversion.z_scale
        moved = np.column_stack([*conversion.forward(xyz[:, 0], xyz[:, 1]), z])
        if not np.isfinite(moved[:, :2]).all():
            raise InputError(
                tr(
                    "{name}: some points lie outside its coordinate system. Delete strays, or check crs.",
                    name=name,
                )
            )
        if elevations and (np.abs(z) > HIGHEST).any():
            worst = moved[np.nanargmax(np.abs(z))]
            raise InputError(
                tr(
                    "{name}: the point at ({x:.1f}, {y:.1f}) has an elevation of {z:,.0f} m. If the file is "
                    'in millimetres, write {{ file = "{file}", units = "mm" }}; if not, delete or mend the '
                    "point.",
                    name=name,
                    z=worst[2],
                    file=ref.file.name,
                    **place(worst),
                )
            )
        if elevations and false.any():
            account.leave_out(
                name,
                tr(
                    "{count:,} point(s) have a no-data value for their elevation, such as {value:g} at "
                    "({x:.1f}, {y:.1f}), and are taken as having none.",
                    count=false.sum(),
                    value=xyz[false][0, 2],
                    **place(moved[false][0]),
                ),
            )
        return moved

    drawing = drawing.moved(move)
    opening = [
        tr(
            "{format}: {lines:,} line(s), {points:,} point(s) and {triangles:,} triangle(s).",
            format=tr(drawing.format),
            lines=len(drawing.lines),
            points=sum(len(points.xyz) for points in drawing.points),
            triangles=sum(len(mesh.triangles) for mesh in drawing.meshes),
        )
    ]
    if any(drawing.layers):
        opening.append(tr("Layers: {layers}.", layers=listing(drawing.layers, 8)))
    account.used[:0] = [*opening, conversion.describe()]
    return drawing


def note_levels(drawing: Drawing, z: Floats) -> None:
    if np.isfinite(z).any():
        drawing.account.used.append(
            tr("Elevations run from {low:,.1f} to {high:,.1f} m.", low=np.nanmin(z), high=np.nanmax(z))
        )
