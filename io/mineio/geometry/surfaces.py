"""Terrain and dump designs from triangles, strings or points."""

import re
from dataclasses import replace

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
from mineio.drawings.no_data import zero_is_real
from mineio.drawings.strings import close_up, without_repeats
from mineio.files.text import listing
from mineio.formats.survey import las
from mineio.geometry.false_levels import mended_meshes, warn_of_odd_levels, without_ticks
from mineio.geometry.placing import note_levels
from mineio.geometry.toe import toe_of

MAX_POINTS = 3_000_000
CLOUD_POINTS = 500_000  # a cloud is thinned to about this many
_RELIEF = re.compile(
    r"^\d*$|crest|toe|contour|lift|bench|spot|dgx|gcd|坡[顶底脚]|等高|高程|[首计]曲线|台阶", re.IGNORECASE
)


def ground_from(name: str, drawing: Drawing, chosen: bool, window: Bounds | None) -> TinSurface:
    """`chosen` says that the project file names the layers."""
    if not drawing.meshes:
        lines, points = _near(*_levelled(name, drawing, chosen), window)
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
        lines, points = _levelled(name, drawing, chosen)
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
        raise _no_elevations(name, drawing)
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


def _no_elevations(name: str, drawing: Drawing) -> InputError:
    if drawing.spare:
        return InputError(
            tr(
                "{name} has no elevations. If one of {fields} holds them, name it with field.",
                name=name,
                fields=listing(drawing.spare),
            )
        )
    return InputError(
        tr(
            "{name} has no elevations: everything is at zero or in 2D. Export it in 3D, or give a toe line "
            "as the footprint.",
            name=name,
        )
    )


def _levelled(name: str, drawing: Drawing, chosen: bool) -> tuple[list[Line], Floats]:
    """The strings and points that have elevations. Frames and labels are drawn at zero."""
    drawing = replace(drawing, lines=[line for line in drawing.lines if line.kind != "symbol"])
    levels = np.concatenate([part.xyz[:, 2] for part in drawing.parts])
    if not np.nan_to_num(levels).any():
        raise _no_elevations(name, drawing)
    keep_zero = not (levels == 0).any() or zero_is_real(levels)

    def real(xyz: Floats) -> Floats:
        return xyz[np.isfinite(xyz[:, 2]) & (keep_zero | (xyz[:, 2] != 0))]

    lines = [replace(line, xyz=real(line.xyz)) for line in drawing.lines]
    points = [replace(part, xyz=real(part.xyz)) for part in drawing.points]
    kept = [part for part in Drawing("", lines, [], points).parts if len(part.xyz)]
    note_levels(drawing, np.concatenate([part.xyz[:, 2] for part in kept]))
    if lost := len(levels) - sum(len(part.xyz) for part in kept):
        drawing.account.leave_out(
            name,
            tr("{count:,} points with no elevation, or at zero far from the rest, are left out.", count=lost),
        )
    layers = layers_of(kept)
    if not chosen and len(layers) > 1 and not all(map(_RELIEF.search, layers)):
        drawing.account.guess(
            name,
            tr(
                'The layers {layers} are all used for one surface. Choose with {{ file = "…", layer = "…" '
                '}}; layer = "*" takes them all.',
                layers=listing(layers),
            ),
        )
    loose, strings = [part.xyz for part in points], []
    for line in lines:
        xyz = without_repeats(line.xyz) if len(line.xyz) else line.xyz
        if len(xyz) < 2 or _spot_heights(xyz):
            loose.append(xyz)
        else:
            strings.append(replace(line, xyz=xyz))
    return close_up(strings, flat=False), np.concatenate([np.empty((0, 3)), *loose])


def _spot_heights(xyz: Floats) -> bool:
    """Survey points are often saved as one string, which wanders across itself."""
    if len(xyz) < 20 or np.ptp(xyz[:, 2]) == 0 or (xyz[0] == xyz[-1]).all():
        return False
    sample = shapely.LineString(xyz[:300, :2])
    return not sample.is_simple and shapely.get_num_geometries(shapely.node(sample)) > min(len(xyz), 300) / 4


def _near(lines: list[Line], points: Floats, window: Bounds | None) -> tuple[list[Line], Floats]:
    """Of a large survey, only what lies round the site."""
    if window is None or len(points) + sum(len(line.xyz) for line in lines) < 200_000:
        return lines, points
    margin = max(300.0, 0.1 * (window[2] - window[0]), 0.1 * (window[3] - window[1]))
    low, high = np.array(window[:2]) - margin, np.array(window[2:]) + margin
    lines = [
        line
        for line in lines
        if (line.xyz[:, :2].max(0) >= low).all() and (line.xyz[:, :2].min(0) <= high).all()
    ]
    return lines, points[((points[:, :2] >= low) & (points[:, :2] <= high)).all(axis=1)]


def _thinned(drawing: Drawing, points: Floats) -> Floats:
    """One point from each square of a grid. Taking the lowest would sink every slope."""
    xy = points[:, :2] - points[:, :2].min(axis=0)
    size = max(float(np.sqrt(xy.max(axis=0).prod() / CLOUD_POINTS)), 0.01)
    column, row = (xy // size).astype(np.int64).T
    kept = points[np.unique(column * (row.max() + 1) + row, return_index=True)[1]]
    drawing.account.unused.append(
        tr(
            "{count:,} points, in thinning the cloud to one every {size:.1f} m.",
            count=len(points) - len(kept),
            size=size,
        )
    )
    return kept


def _triangulated(
    name: str, drawing: Drawing, lines: list[Line], points: Floats, design: bool
) -> tuple[Floats, Ints]:
    account = drawing.account
    if drawing.format == las.FORMAT and len(points) > CLOUD_POINTS:
        points = _thinned(drawing, points)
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
