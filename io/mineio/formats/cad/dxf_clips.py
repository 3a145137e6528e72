"""A block reference that CAD clips (XCLIP) shows only what lies inside a boundary, or outside it."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from mineio.drawings.drawing import Drawing, Line, Mesh
from mineio.drawings.strings import join

UPRIGHT = 1e-9  # area in plan, below which a triangle is a wall


def clipped(content: Drawing, insert: Any) -> Drawing:
    """What is seen of a block's content, in the block's own coordinates."""
    from ezdxf.xclip import XClip

    clip = XClip(insert)
    if not (clip.is_clipping_enabled and content.parts):
        return content
    path = clip.get_block_clipping_path()
    boundary = shapely.Polygon([tuple(corner) for corner in path.inner_polygon()])
    shown = shapely.make_valid(boundary, method="structure", keep_collapsed=False)
    if path.is_inverted_clip:
        shown = shapely.box(*content.bounds()).buffer(1) - shown
    shapely.prepare(shown)
    points = []
    for part in content.points:
        seen = shapely.intersects_xy(shown, part.xyz[:, :2])
        fields = {key: values[seen] for key, values in part.fields.items()}
        points.append(replace(part, xyz=part.xyz[seen], fields=fields))
    return replace(
        content,
        lines=[piece for line in content.lines for piece in _cut_line(line, shown)],
        meshes=[cut for mesh in content.meshes if len((cut := _cut_mesh(mesh, shown)).triangles)],
        points=[part for part in points if len(part.xyz)],
    )


def _cut_line(line: Line, shown: shapely.Geometry) -> list[Line]:
    string = shapely.LineString(line.xyz)
    if shown.covers(string):
        return [line]
    parts = [part for part in shapely.get_parts(string & shown) if part.length > 0]
    pieces = [shapely.get_coordinates(part, include_z=True) for part in parts]
    return [replace(line, xyz=xyz) for xyz in join(pieces, 1e-9, turn=False)]


def _cut_mesh(mesh: Mesh, shown: shapely.Geometry) -> Mesh:
    corners = mesh.xyz[mesh.triangles]
    plan = shapely.polygons(corners[:, :, :2])
    upright = shapely.area(plan) < UPRIGHT
    plan[upright] = shapely.points(corners[upright, :, :2].mean(axis=1))
    whole = shapely.covers(shown, plan)
    kept = [corners[whole].reshape(-1, 3)]
    for n in np.flatnonzero(~whole & shapely.intersects(shown, plan)):
        pieces = shapely.constrained_delaunay_triangles(plan[n] & shown)
        xy = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3].reshape(-1, 2)
        kept.append(_on_plane(xy, corners[n]))
    xyz = np.concatenate(kept)
    return Mesh(xyz, np.arange(len(xyz)).reshape(-1, 3), mesh.layer)


def _on_plane(xy: Floats, triangle: Floats) -> Floats:
    sides = triangle[1:] - triangle[0]
    gradient = np.linalg.solve(sides[:, :2], sides[:, 2])
    return np.column_stack([xy, triangle[0, 2] + (xy - triangle[0, :2]) @ gradient])
