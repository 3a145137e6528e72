"""Terrain and dump designs from triangles, strings or points."""

import re
from dataclasses import replace

import numpy as np
import shapely

from blockmodel.basics.arrays import Bounds, Floats, Ints
from blockmodel.basics.errors import InputError, warn
from blockmodel.surfaces.breaklines import lean_walls, network
from blockmodel.surfaces.solids import Stacking, stacking
from blockmodel.surfaces.surface import DrawnDesign
from blockmodel.surfaces.tin import TinSurface
from blockmodel.surfaces.triangulate import triangulate
from mineio.drawings.drawing import Drawing, Line, layers_of, place_of
from mineio.drawings.strings import close_up, ring_area, without_repeats
from mineio.files.text import listing

MAX_POINTS = 3_000_000
_RELIEF = re.compile(
    r"^\d*$|crest|toe|contour|lift|bench|spot|dgx|gcd|坡[顶底脚]|等高|高程|[首计]曲线|台阶", re.IGNORECASE
)
_CHOOSE = 'Choose with { file = "…", layer = "…" }'


def ground_from(name: str, drawing: Drawing, chosen: bool, window: Bounds | None) -> TinSurface:
    """`chosen` says that the project file names the layers."""
    if not drawing.meshes:
        lines, points = _levelled(name, drawing, chosen)
        lines, points = _near(lines, points, window)
        return _tin(name, *_triangulated(name, lines, points, design=False))
    tin, stack = _faces(name, drawing, chosen)
    if stack.clashing and not chosen:
        raise _several(name, drawing, stack)
    if stack.doubled > 0.01 and stack.solid < 0.99:
        warn(
            f"{name} has faces at several levels, as at {place_of(stack.where)}. The highest is taken as the "
            f"ground."
        )
    return tin


def design_from(name: str, drawing: Drawing, chosen: bool) -> DrawnDesign:
    if not drawing.meshes:
        lines, points = _levelled(name, drawing, chosen)
        xyz, triangles = _triangulated(name, lines, points, design=True)
        if (toe := _toe(name, lines, points)) is not None:
            triangles = triangles[shapely.contains_xy(toe, xyz[triangles, :2].mean(axis=1))]
        return DrawnDesign(_tin(name, xyz, triangles))
    tin, stack = _faces(name, drawing, chosen)
    if stack.solid < 0.995:
        if stack.clashing and not chosen:
            raise _several(name, drawing, stack)
        if stack.doubled > 0.01:
            warn(
                f"{name} has faces at several levels, as at {place_of(stack.where)}, that are not all closed "
                f"solids. The dump is taken as everything between the terrain and the highest."
            )
        return DrawnDesign(tin)
    voids = (
        f"{name}: {stack.void:.1%} of the space between the underside and the top is in no solid; the "
        f"largest gap or overhang is at {place_of(stack.where)}."
    )
    if stack.void > 0.02:
        raise InputError(
            f"{voids} Add the missing lift, choose the layers of one design, or give the top surface alone."
        )
    if stack.void > 0.003:
        warn(f"{voids} It is counted as room for waste where it is above the terrain.")
    if stack.leaky:
        warn(
            f"{name}: a solid is not fully closed. Its lowest faces are taken as its base; check the "
            f"capacity."
        )
    return DrawnDesign(tin, tin.underside())


def _several(name: str, drawing: Drawing, stack: Stacking) -> InputError:
    layers = layers_of(drawing.meshes)
    return InputError(
        f"{name} holds surfaces that lie over one another, on the layers "
        f"{listing([layers[n] for n in stack.clashing])}. "
        f'{_CHOOSE}; layer = "*" takes the highest of them all.'
    )


def _tin(name: str, xyz: Floats, triangles: Ints) -> TinSurface:
    try:
        return TinSurface(xyz, triangles)
    except (ValueError, IndexError):
        raise InputError(
            f"{name} covers no area in plan. Check that it is not a section, and that z is up."
        ) from None


def _faces(name: str, drawing: Drawing, chosen: bool) -> tuple[TinSurface, Stacking]:
    meshes, layers = drawing.meshes, {layer: n for n, layer in enumerate(layers_of(drawing.meshes))}
    if others := [layer for layer in drawing.layers if layer not in layers]:
        remedy = "" if chosen else f" {_CHOOSE} if they are what is meant."
        warn(f"{name}: its triangles are used, and not the lines or points on {listing(others)}.{remedy}")
    offsets = np.cumsum([0, *(len(mesh.xyz) for mesh in meshes)])
    xyz = np.concatenate([mesh.xyz for mesh in meshes])
    triangles = np.concatenate(
        [mesh.triangles + offset for mesh, offset in zip(meshes, offsets, strict=False)]
    )
    group = np.repeat([layers[mesh.layer] for mesh in meshes], [len(mesh.triangles) for mesh in meshes])
    tin = _tin(name, xyz, triangles)
    return tin, stacking(tin, xyz, triangles, group)


def _levelled(name: str, drawing: Drawing, chosen: bool) -> tuple[list[Line], Floats]:
    """The strings and points that have elevations. Frames and labels are drawn at zero."""
    levels = np.concatenate([part.xyz[:, 2] for part in drawing.parts])
    levels = levels[np.nan_to_num(levels) != 0]
    if not len(levels):
        raise InputError(
            f"{name} has no elevations: everything is at zero or in 2D. Export it in 3D, or give a toe line "
            f"as the footprint."
        )
    steps = np.diff(np.unique(levels.round(1)))
    reach = max(2 * float(np.median(steps)) if len(steps) else 200.0, 20.0)
    zero_is_real = levels.min() <= reach and levels.max() >= -reach

    def real(xyz: Floats) -> Floats:
        return xyz[np.isfinite(xyz[:, 2]) & (zero_is_real | (xyz[:, 2] != 0))]

    lines = [replace(line, xyz=real(line.xyz)) for line in drawing.lines]
    points = [replace(part, xyz=real(part.xyz)) for part in drawing.points]
    kept = [part for part in Drawing("", lines, [], points).parts if len(part.xyz)]
    if lost := sum(len(part.xyz) for part in drawing.parts) - sum(len(part.xyz) for part in kept):
        warn(f"{name}: {lost:,} points with no elevation, or at zero far from the rest, are left out.")
    layers = layers_of(kept)
    if not chosen and len(layers) > 1 and not all(map(_RELIEF.search, layers)):
        warn(
            f'{name}: the layers {listing(layers)} are all used for one surface. {_CHOOSE}; layer = "*" '
            f"takes them all."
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


def _triangulated(name: str, lines: list[Line], points: Floats, design: bool) -> tuple[Floats, Ints]:
    count = len(points) + sum(len(line.xyz) for line in lines)
    if count > MAX_POINTS:
        raise InputError(
            f"{name} has {count:,} points; the limit is {MAX_POINTS:,}. Thin them, or export a GeoTIFF."
        )
    try:
        if count < 3:
            raise ValueError("there are fewer than three points on the site")
        rings = lean_walls([line.xyz for line in lines if line.closed])
        net = network(rings + [line.xyz for line in lines if not line.closed], points)
        triangles, failed = triangulate(net.xyz, net.segments)
    except ValueError as error:
        raise InputError(f"{name} makes no surface: {error}. Check the file and its layers.") from None
    clashes = net.clashes[net.clashes[:, 2] > 0.5]
    if len(clashes):
        worst = clashes[np.argmax(clashes[:, 2])]
        cause = f"{name} gives two elevations in {len(clashes):,} place(s), "
        cause += f"{worst[2]:.1f} m apart at {place_of(worst)}"
        if design and worst[2] > 2:
            raise InputError(
                f"{cause}. Trim strings that cross or lie buried, close those of a vertical face, choose the "
                f"layers of one design, or export the triangulated surface."
            )
        warn(f"{cause}. The higher is used; check for strings that cross.")
    if failed:
        warn(f"{name}: {failed:,} segment(s) overlap others and are not honoured as break lines.")
    return net.xyz, triangles


def _toe(name: str, lines: list[Line], points: Floats) -> shapely.Geometry | None:
    """The ground inside the outermost strings, if they close round the design."""
    if not lines:
        return None
    if len(lines) == 1 and not len(points):
        warn(
            f"{name} is one string, so the dump has vertical sides. If it is the toe line, give it as the "
            f"footprint."
        )
    strings = np.array([shapely.LineString(line.xyz[:, :2]) for line in lines])
    rings = [
        line.xyz
        for line, string in zip(lines, strings, strict=True)
        if line.closed
        or (len(line.xyz) > 3 and np.hypot(*(line.xyz[0] - line.xyz[-1])[:2]) < 0.02 * string.length)
    ]
    areas = [
        shapely.make_valid(shapely.Polygon(ring[:, :2]), method="structure", keep_collapsed=False)
        for ring in rings
    ]
    if areas:  # an inner string may touch itself, as at a switchback; the toe may not
        ring_area(name, rings[int(np.argmax(shapely.area(areas)))])
    if len(areas) < len(lines):  # a toe may be pieced together from strings that meet at junctions
        areas += list(shapely.get_parts(shapely.polygonize([shapely.union_all(strings)])))
    toe = shapely.union_all(areas)
    xyz = np.concatenate([points, *(line.xyz for line in lines)])
    outside = ~shapely.contains_xy(toe.buffer(0.5), xyz[:, :2])
    if not outside.any():
        return toe
    rim = ~outside & ~shapely.contains_xy(toe.buffer(-0.5), xyz[:, :2])
    inner = ~outside & ~rim
    # Lower strings outside a ring make it a crest or an upper lift, not the toe.
    if inner.any() and rim.any() and xyz[inner, 2].max() > xyz[rim, 2].min():
        reach = shapely.MultiPoint(xyz[outside, :2]).convex_hull
        if xyz[outside, 2].min() >= xyz[rim, 2].min() - 0.5 or (toe & reach).area < 0.01 * toe.area:
            warn(
                f"{name}: what lies outside the closed toe string, as at {place_of(xyz[outside][0])}, is "
                f"left out."
            )
            return toe
    warn(
        f"{name} has no closed toe string round it (see {place_of(xyz[outside][0])}), so the design is "
        f"stretched across any bays in its outline. Close the toe to prevent that."
    )
    return None
