"""The points and faces of single DXF entities, in world coordinates."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import tr
from mineio.drawings.strings import without_repeats

STEP = math.radians(1)  # between the points that stand for an arc


def as_array(vectors: Iterable[Any]) -> Floats:
    return np.array([tuple(vector) for vector in vectors], dtype=np.float64).reshape(-1, 3)


def faces_of(entity: Any) -> tuple[Floats, list[list[int]]]:
    if entity.dxftype() == "MESH":
        return as_array(entity.vertices), [list(face) for face in entity.faces if len(face) > 2]
    if entity.is_poly_face_mesh:
        records = [vertex for vertex in entity.vertices if vertex.is_face_record]
        # A negative number marks a hidden edge.
        faces = [
            [abs(n) - 1 for corner in range(4) if (n := record.dxf.get(f"vtx{corner}", 0))]
            for record in records
        ]
        xyz = as_array(vertex.dxf.location for vertex in entity.vertices if not vertex.is_face_record)
        return xyz, [face for face in faces if len(face) > 2]
    m, n = entity.dxf.m_count, entity.dxf.n_count
    vertices = entity.vertices
    if fitted := [vertex for vertex in vertices if vertex.dxf.flags & 8]:
        vertices, m, n = fitted, entity.dxf.m_smooth_density, entity.dxf.n_smooth_density
    if m * n != len(vertices):
        raise ValueError(tr("a mesh of {m} by {n} has {count} points", m=m, n=n, count=len(vertices)))
    return as_array(vertex.dxf.location for vertex in vertices), [
        [i * n + j, i * n + (j + 1) % n, (i + 1) % m * n + (j + 1) % n, (i + 1) % m * n + j]
        for i in range(m - (not entity.is_m_closed))
        for j in range(n - (not entity.is_n_closed))
    ]


def curve_of(entity: Any) -> Floats | None:
    kind = entity.dxftype()
    if kind == "LINE":
        return as_array([entity.dxf.start, entity.dxf.end])
    if kind in ("ARC", "CIRCLE"):
        start, end = (entity.dxf.start_angle, entity.dxf.end_angle) if kind == "ARC" else (0, 360)
        sweep = (end - start) % 360 or 360
        return as_array(entity.vertices(start + np.linspace(0, sweep, 2 + int(math.radians(sweep) / STEP))))
    if kind == "ELLIPSE":
        return as_array(entity.vertices(entity.params(361)))
    if kind == "SPLINE":
        return _spline(entity)
    if kind == "LWPOLYLINE":
        rows = np.array(entity.get_points("xyb"), dtype=np.float64).reshape(-1, 3)
        xyz = np.column_stack([rows[:, :2], np.full(len(rows), entity.dxf.elevation)])
        return _with_arcs(entity, xyz, rows[:, 2], entity.closed)
    if kind != "POLYLINE":
        return None
    vertices = [vertex for vertex in entity.vertices if not vertex.dxf.flags & 16]  # not a spline's frame
    xyz = as_array(vertex.dxf.location for vertex in vertices)
    if entity.is_3d_polyline:
        return np.vstack([xyz, xyz[:1]]) if entity.is_closed else xyz
    # Some programs put elevations on a 2D polyline's vertices.
    xyz[:, 2] = entity.dxf.elevation.z or xyz[:, 2]
    return _with_arcs(entity, xyz, np.array([vertex.dxf.bulge for vertex in vertices]), entity.is_closed)


def _with_arcs(entity: Any, xyz: Floats, bulges: Floats, closed: bool) -> Floats:
    """A 2D polyline, from its vertices in its own plane. An arc climbs evenly from one to the next."""
    xyz = np.vstack([xyz, xyz[:1]]) if closed else xyz
    corners = xyz[:, 0] + 1j * xyz[:, 1]
    pieces, done = [], 0
    for at in np.flatnonzero(np.abs(bulges[: len(xyz) - 1]) > 1e-9):
        sweep = 4 * math.atan(bulges[at])
        turns = np.exp(1j * np.linspace(0, sweep, 2 + int(abs(sweep) / STEP)))
        arc = corners[at] + (corners[at + 1] - corners[at]) * (turns - 1) / (turns[-1] - 1)
        levels = np.linspace(xyz[at, 2], xyz[at + 1, 2], len(arc))
        pieces += [xyz[done : at + 1], np.column_stack([arc.real, arc.imag, levels])[1:-1]]
        done = int(at) + 1
    xyz = np.concatenate([*pieces, xyz[done:]])
    axes = entity.ocs()
    return xyz @ as_array([axes.ux, axes.uy, axes.uz]) if axes.transform else xyz


def _spline(entity: Any) -> Floats:
    through = as_array(entity.fit_points)
    if entity.closed and len(through) > 2 and not len(entity.control_points):
        from scipy.interpolate import CubicSpline

        # ezdxf would fit an open curve. CAD fits a periodic one, spaced by its chords.
        through = without_repeats(np.vstack([through, through[:1]]))
        through[-1] = through[0]
        along = np.append(0, np.linalg.norm(np.diff(through, axis=0), axis=1).cumsum())
        steps = np.linspace(0, along[-1], max(200, 16 * len(through)))
        xyz = CubicSpline(along, through - through[0], bc_type="periodic")(steps) + through[0]
        return np.vstack([xyz[:-1], xyz[:1]])
    spline = entity.construction_tool()
    return as_array(spline.approximate(max(200, 16 * spline.count)))


def rims_of(hatch: Any) -> list[Floats]:
    """The closed boundaries of a hatch."""
    from ezdxf.path import from_hatch

    rims = []
    for path in from_hatch(hatch):
        if size := float(np.ptp(as_array(path.control_vertices()), axis=0).max()) if len(path) else 0:
            xyz = as_array(path.flattening(1e-5 * size))
            rims.append(without_repeats(np.vstack([xyz, xyz[:1]])))
    return [rim for rim in rims if len(rim) > 3]
