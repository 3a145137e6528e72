"""Terrain and dump designs from triangles, strings or points."""

import numpy as np
import shapely

from blockmodel.basics.arrays import Bounds, Floats, Ints
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import joined, tr
from blockmodel.surfaces.breaklines import lean_walls, network
from blockmodel.surfaces.solids import Stacking, stacking
from blockmodel.surfaces.surface import DrawnDesign
from blockmodel.surfaces.tin import TinSurface
from blockmodel.surfaces.triangulate import triangulate
from mineio.drawings.drawing import Drawing, Line, layers_of, place
from mineio.files.text import listing
from mineio.geometry.false_levels import mended_meshes, warn_of_odd_levels, without_ticks
from mineio.geometry.placing import note_levels
from mineio.geometry.relief import levelled, near, no_elevations, thinned
from mineio.geometry.toe import toe_of

MAX_POINTS = 3_000_000


def ground_from(name: str, drawing: Drawing, chosen: bool, window: Bounds | None) -> TinSurface:
    """`chosen` says that the project file names the layers."""
    if not drawing.meshes:
        lines, points = near(*levelled(name, drawing, chosen, design=False), window)
        return _tin(name, *_triangulated(name, drawing, lines, points, design=False))
    tin, stack = _faces(name, drawing, chosen)
    if stack.clashing and not chosen:
        raise _several(name, drawing, stack)
    if stack.doubled > 0.01 and stack.solid < 0.99:
        drawing.account.guess(
            name,
            tr(
                "It has faces at several levels, as at ({x:.1f}, {y:.1f}). The highest is taken as the "
                "ground.",
                **place(stack.where),
            ),
        )
    return tin


def design_from(name: str, drawing: Drawing, chosen: bool) -> DrawnDesign:
    account = drawing.account
    if not drawing.meshes:
        lines, points = levelled(name, drawing, chosen, design=True)
        lines = without_ticks(name, account, lines)
        xyz, triangles = _triangulated(name, drawing, lines, points, design=True)
        if (toe := toe_of(name, account, lines, points)) is not None:
            triangles = triangles[shapely.contains_xy(toe, xyz[triangles, :2].mean(axis=1))]
        return DrawnDesign(_tin(name, xyz, triangles))
    tin, stack = _faces(name, drawing, chosen)
    if stack.solid < 0.995:
        if stack.clashing and not chosen:
            raise _several(name, drawing, stack)
        if stack.doubled > 0.01:
            account.guess(
                name,
                tr(
                    "It has faces at several levels, as at ({x:.1f}, {y:.1f}), that are not all closed "
                    "solids. The dump is taken as everything between the terrain and the highest.",
                    **place(stack.where),
                ),
            )
        return DrawnDesign(tin)
    if stack.void > 0.003:
        voids = tr(
            "{share:.1%} of the space between the underside and the top is in no solid; the largest gap or "
            "overhang is at ({x:.1f}, {y:.1f}).",
            share=stack.void,
            **place(stack.where),
        )
        if stack.void > 0.02:
            raise InputError(
                joined(
                    " ",
                    [
                        joined(": ", [name, voids]),
                        tr(
                            "Add the missing lift, choose the layers of one design, or give the top surface "
                            "alone."
                        ),
                    ],
                )
            )
        account.guess(
            name, joined(" ", [voids, tr("It is counted as room for waste where it is above the terrain.")])
        )
    if stack.leaky:
        account.guess(
            name,
            tr("A solid is not fully closed. Its lowest faces are taken as its base; check the capacity."),
        )
    return DrawnDesign(tin, tin.underside())


def _several(name: str, drawing: Drawing, stack: Stacking) -> InputError:
    layers = layers_of(drawing.meshes)
    return InputError(
        tr(
            "{name} holds surfaces that lie over one another, on the layers {layers}. Choose with {{ file = "
            '"…", layer = "…" }}; layer = "*" takes the highest of them all.',
            name=name,
            layers=listing([layers[n] for n in stack.clashing]),
        )
    )


def _tin(name: str, xyz: Floats, triangles: Ints) -> TinSurface:
    try:
        return TinSurface(xyz, triangles)
    except (ValueError, IndexError):
        raise InputError(
            tr("{name} covers no area in plan. Check that it is not a section, and that z is up.", name=name)
        ) from None


def _faces(name: str, drawing: Drawing, chosen: bool) -> tuple[TinSurface, Stacking]:
    layers = {layer: n for n, layer in enumerate(layers_of(drawing.meshes))}
    if others := [layer for layer in drawing.layers if layer not in layers]:
        drawing.account.leave_out(
            name,
            tr(
                "Its triangles are used, and not the lines or points on {layers}. Choose with layer if they "
                "are what is meant.",
                layers=listing(others),
            ),
        )
    elif drawing.lines or drawing.points:
        drawing.account.unused.append(tr("Its lines and points."))
    if not (meshes := mended_meshes(name, drawing)):
        raise no_elevations(name, drawing)
    offsets = np.cumsum([0, *(len(mesh.xyz) for mesh in meshes)])
    xyz = np.concatenate([mesh.xyz for mesh in meshes])
    triangles = np.concatenate(
        [mesh.triangles + offset for mesh, offset in zip(meshes, offsets, strict=False)]
    )
    group = np.repeat([layers[mesh.layer] for mesh in meshes], [len(mesh.triangles) for mesh in meshes])
    tin = _tin(name, xyz, triangles)
    stack = stacking(tin, xyz, triangles, group)
    note_levels(drawing, xyz[:, 2])
    # The base of a solid, or the foot of a skirt, is rightly far from the rest.
    if stack.solid < 0.995 and (xyz[:, 2] != 0).all():
        warn_of_odd_levels(name, drawing.account, xyz, triangles, [])
    return tin, stack


def _triangulated(
    name: str, drawing: Drawing, lines: list[Line], points: Floats, design: bool
) -> tuple[Floats, Ints]:
    account = drawing.account
    points = thinned(drawing, points)
    count = len(points) + sum(len(line.xyz) for line in lines)
    if count > MAX_POINTS:
        raise InputError(
            tr(
                "{name} has {count:,} points; the limit is {limit:,}. Thin them, or export a GeoTIFF.",
                name=name,
                count=count,
                limit=MAX_POINTS,
            )
        )
    try:
        if count < 3:
            raise ValueError
        rings = lean_walls([line.xyz for line in lines if line.closed])
        net = network(rings + [line.xyz for line in lines if not line.closed], points)
        triangles, failed = triangulate(net.xyz, net.segments)
    except ValueError:
        raise InputError(
            tr(
                "{name} makes no surface: its points on the site are fewer than three, or lie on one line. "
                "Check the file and its layers.",
                name=name,
            )
        ) from None
    clashes = net.clashes[net.clashes[:, 2] > 0.5]
    if len(clashes):
        worst = clashes[np.argmax(clashes[:, 2])]
        cause = tr(
            "It gives two elevations in {count:,} place(s), {apart:.1f} m apart at ({x:.1f}, {y:.1f}).",
            count=len(clashes),
            apart=worst[2],
            **place(worst),
        )
        if design and worst[2] > 2:
            remedy = tr(
                "Trim strings that cross or lie buried, close those of a vertical face, choose the layers "
                "of one design, or export the triangulated surface."
            )
            raise InputError(joined(" ", [joined(": ", [name, cause]), remedy]))
        account.guess(name, joined(" ", [cause, tr("The higher is used; check for strings that cross.")]))
    if failed:
        account.leave_out(
            name, tr("{count:,} segment(s) overlap others and are not honoured as break lines.", count=failed)
        )
    warn_of_odd_levels(name, account, net.xyz, triangles, [] if design else lines)
    return net.xyz, triangles
