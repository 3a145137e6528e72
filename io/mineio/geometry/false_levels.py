"""Levels in strings, points and triangles that are not ground: zeros, spikes and mistyped contours."""

import numpy as np
import shapely

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.messages import tr
from blockmodel.surfaces.tin import TinSurface
from blockmodel.surfaces.triangulate import triangulate
from mineio.drawings.account import Account
from mineio.drawings.drawing import Drawing, Line, Mesh, make_mesh, place
from mineio.drawings.no_data import zero_is_real

FAR = 100.0  # m between a few levels and all the rest
SPIKE = 20.0  # m from every neighbour, at the least
TICKS = 4  # fewer short strings may be meant


def mended_meshes(name: str, drawing: Drawing) -> list[Mesh]:
    """Triangles that reach a vertex with no elevation give way to ones between their other corners."""
    meshes = drawing.meshes
    z = np.concatenate([mesh.xyz[:, 2] for mesh in meshes])
    zeros = bool((z == 0).any()) and not zero_is_real(z) and _zeros_are_false(name, drawing)
    mended = []
    for mesh in meshes:
        false = np.isnan(mesh.xyz[:, 2]) | (zeros & (mesh.xyz[:, 2] == 0))
        mended.append(_without(name, mesh, false) if false.any() else mesh)
    return [mesh for mesh in mended if len(mesh.triangles)]


def _zeros_are_false(name: str, drawing: Drawing) -> bool:
    """A solid may have its base at 0, and a surface a skirt that hangs down to it."""
    corners = np.concatenate([mesh.xyz[mesh.triangles] for mesh in drawing.meshes])
    corners = corners[np.isfinite(corners).all(axis=(1, 2))]
    corners = corners[shapely.area(shapely.polygons(corners[:, :, :2])) > 1e-6]
    zero = corners[:, :, 2] == 0
    if not zero.any() or zero.all():
        return False
    if (base := zero.all(axis=1)).any():
        above = corners[~base].reshape(-1, 3)
        x, y = corners[base].mean(axis=1)[:, :2].T
        if np.isfinite(TinSurface(above, np.arange(len(above)).reshape(-1, 3)).heights(x, y)).mean() > 0.5:
            return False
    points = np.unique(corners.reshape(-1, 3), axis=0)
    at_zero = points[:, 2] == 0
    drop = float(np.abs(points[~at_zero, 2]).min())
    sides = corners[zero.any(axis=1) & ~base]
    normal = np.cross(sides[:, 1] - sides[:, 0], sides[:, 2] - sides[:, 0])
    sheer = not len(sides) or np.median(np.hypot(*normal[:, :2].T) / np.abs(normal[:, 2])) > 2
    where = place(points[at_zero][0])
    if drop > FAR and (at_zero.mean() < 1 / 3 or (sheer and drop > 3 * FAR)):
        drawing.account.leave_out(
            name,
            tr(
                "{count:,} corner(s) drop to elevation 0, as at ({x:.1f}, {y:.1f}), and are left out as "
                "having no data.",
                count=at_zero.sum(),
                **where,
            ),
        )
        return True
    if sheer or at_zero.mean() < 1 / 3:
        drawing.account.guess(
            name,
            tr(
                "{count:,} corner(s) drop to elevation 0, as at ({x:.1f}, {y:.1f}), and are used. Delete "
                "them if they mean no data.",
                count=at_zero.sum(),
                **where,
            ),
        )
    return False


def _without(name: str, mesh: Mesh, false: Bools) -> Mesh:
    lost = false[mesh.triangles].any(axis=1)
    rim = mesh.xyz[mesh.triangles[lost]].reshape(-1, 3)[~false[mesh.triangles[lost]].ravel()]
    rim = rim[np.unique(rim[:, :2], axis=0, return_index=True)[1]]
    try:
        patch = triangulate(rim, np.empty((0, 2), dtype=np.int64))[0] if len(rim) > 2 else None
        hole = TinSurface(mesh.xyz[:, [0, 1, 0]], mesh.triangles[lost])
    except ValueError:  # nothing in plan to span
        patch = None
    triangles = mesh.triangles[~lost]
    if patch is not None:
        inside = np.isfinite(hole.heights(*rim[patch, :2].mean(axis=1).T))
        triangles = np.vstack([triangles, patch[inside] + len(mesh.xyz)])
    return make_mesh(name, np.vstack([mesh.xyz, rim]), triangles, mesh.layer)


def warn_of_odd_levels(
    name: str, account: Account, xyz: Floats, triangles: Ints, contours: list[Line]
) -> None:
    """A doubt only: they stay in the surface."""
    odd = _far_from_the_rest(xyz[:, 2])
    if odd is None and len(xyz) > 12:
        edges = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        odd = _spike(xyz, edges)
        if odd is None:
            odd = _out_of_sequence(xyz, edges, contours)
    if odd is not None:
        account.guess(
            name,
            tr(
                "The elevation {level:g} at ({x:.1f}, {y:.1f}) is far from those round it. It is used as it "
                "stands; mend it if it is mistyped, a spike or no data.",
                level=xyz[odd, 2],
                **place(xyz[odd]),
            ),
        )


def _far_from_the_rest(z: Floats) -> int | None:
    levels = np.sort(z)
    at = int(np.diff(levels).argmax()) + 1
    low, high = levels[:at], levels[at:]
    few, rest = (low, high) if len(low) < len(high) else (high, low)
    far = high[0] - low[-1] > max(FAR, 1.5 * float(np.ptp(rest))) and 2 * len(few) < len(rest)
    return int(np.argmax(z == few[0])) if far else None


def _spike(xyz: Floats, edges: Ints) -> int | None:
    """A point above or below all its neighbours, by more than ground can stand."""
    rise = xyz[edges[:, 1], 2] - xyz[edges[:, 0], 2]
    limit = max(SPIKE, 10 * float(np.median(np.abs(rise[:: 1 + len(rise) // 100_000]))))
    tall = np.abs(rise) > limit
    if not tall.any():
        return None
    # Unjoined triangles repeat their corners, so these are matched by position.
    spot = np.unique(xyz[:, 0] + 1j * xyz[:, 1], return_inverse=True)[1]
    ends, sign = spot[edges].T.ravel(), np.concatenate([np.sign(rise) * tall, -np.sign(rise) * tall])
    sheer = np.abs(rise) > np.hypot(*(xyz[edges[:, 1], :2] - xyz[edges[:, 0], :2]).T)
    count = np.bincount(ends)
    found = (
        (np.abs(np.bincount(ends, sign)) == count) & (np.bincount(ends, np.tile(sheer, 2)) > 0) & (count > 5)
    )
    return int(np.argmax(spot == found.argmax())) if found.any() else None


def _out_of_sequence(xyz: Floats, edges: Ints, lines: list[Line]) -> int | None:
    """A contour that is several intervals from the contours on both sides, which agree with each other."""
    contours = [line for line in lines if np.ptp(line.xyz[:, 2]) == 0]
    if len(contours) < 5:
        return None
    from scipy.spatial import KDTree

    owner = np.full(len(xyz), -1)
    at = KDTree(xyz[:, :2]).query(np.concatenate([line.xyz[:, :2] for line in contours]))[1]
    owner[at] = np.repeat(np.arange(len(contours)), [len(line.xyz) for line in contours])
    edges = edges[(owner[edges] >= 0).all(axis=1) & (owner[edges[:, 0]] != owner[edges[:, 1]])]
    pairs = np.unique(np.concatenate([owner[edges] @ [len(contours), 1], owner[edges] @ [1, len(contours)]]))
    own, beside = np.divmod(pairs, len(contours))
    level = np.array([line.xyz[0, 2] for line in contours])
    steps = np.abs(level[beside] - level[own])
    if not steps.any():
        return None
    interval = float(np.median(steps[steps > 0]))
    low, high = np.full(len(contours), np.inf), np.full(len(contours), -np.inf)
    np.minimum.at(low, own, level[beside])
    np.maximum.at(high, own, level[beside])
    apart = np.maximum(low - level, level - high)
    for n in np.flatnonzero((high > low) & (apart > np.maximum(2.5 * interval, 5)) & (apart > high - low)):
        # The crest of a heap or the floor of a pit has contours on one side only.
        inner = shapely.points([contours[other].xyz[0, :2] for other in beside[own == n]])
        if not contours[n].closed or shapely.contains(shapely.Polygon(contours[n].xyz), inner).any():
            return int(np.argmax(owner == n))
    return None


def without_ticks(name: str, account: Account, lines: list[Line]) -> list[Line]:
    """Slope ticks drawn level would stand out from the face as fins."""
    short = [n for n, line in enumerate(lines) if len(line.xyz) == 2 and np.ptp(line.xyz[:, 2]) < 0.01]
    if len(short) < TICKS:
        return lines
    strings = np.array([shapely.LineString(line.xyz) for line in lines])
    ends = shapely.points([lines[n].xyz[end] for n in short for end in (0, 1)])
    end, other = shapely.STRtree(strings).query(ends, "dwithin", 0.5)
    tick = np.array(short)[end // 2]
    level = shapely.get_z(
        shapely.line_interpolate_point(strings[other], shapely.line_locate_point(strings[other], ends[end]))
    )
    joined = (other != tick) & (np.abs(level - shapely.get_z(ends[end])) < 0.5)
    held = np.bincount(end[joined], minlength=len(ends)).reshape(-1, 2) > 0
    longer = joined & (shapely.length(strings[other]) > 3 * shapely.length(strings[tick]))
    ticks = set(np.array(short)[held.sum(axis=1) == 1].tolist()) & set(tick[longer].tolist())
    if len(ticks) < TICKS:
        return lines
    account.leave_out(
        name,
        tr(
            "{count:,} short level strings that stand out from a longer one, as at ({x:.1f}, {y:.1f}), are "
            "taken as slope ticks and left out.",
            count=len(ticks),
            **place(lines[min(ticks)].xyz[0]),
        ),
    )
    return [line for n, line in enumerate(lines) if n not in ticks]
