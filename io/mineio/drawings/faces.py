"""Cuts faces of any number of corners into triangles."""

from collections.abc import Sequence

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.errors import warn
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Mesh, damaged, make_mesh


def split_quads(xyz: Floats, quads: Ints) -> Ints:
    """A triangle may be given as a quad with a corner repeated."""
    a, b, c, d = (xyz[quads[:, corner]] for corner in range(4))
    with np.errstate(all="ignore"):
        folded = (np.cross(b - a, c - a) * np.cross(c - a, d - a)).sum(axis=1) < 0
    quads = np.where(folded[:, None], np.roll(quads, 1, axis=1), quads)  # a dart has one inner diagonal
    return np.concatenate([quads[:, :3], quads[(c != d).any(axis=1) & (a != d).any(axis=1)][:, [0, 2, 3]]])


def mesh_of(name: str, xyz: Floats, faces: Sequence[Sequence[int]], layer: str) -> Mesh:
    sizes: dict[int, list[Sequence[int]]] = {}
    for face in faces:
        sizes.setdefault(len(face), []).append(face)
    triangles: list[Ints] = [np.empty((0, 3), dtype=np.int64)]
    for size, alike in sizes.items():
        if size < 3 or min(map(min, alike)) < 0 or max(map(max, alike)) >= len(xyz):
            raise damaged(
                name,
                tr(
                    "A face has too few corners, or one that is not among the {count:,} points.",
                    count=len(xyz),
                ),
            )
        corners = np.array(alike, dtype=np.int64)
        if size <= 4:
            triangles.append(corners if size == 3 else split_quads(xyz, corners))
        else:
            triangles += [face[_split_polygon(name, xyz[face])] for face in corners]
    return make_mesh(name, xyz, np.concatenate(triangles), layer)


def _split_polygon(name: str, corners: Floats) -> Ints:
    import shapely

    if not (np.abs(corners) < 1e13).all():
        raise damaged(name, tr("A face has coordinates that are not numbers."))
    corners = corners - corners[0]
    normal = np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0)
    flat = np.delete(corners, np.argmax(np.abs(normal)), axis=1)
    # The third coordinate carries each corner's number through the triangulation.
    polygon = shapely.Polygon(np.column_stack([flat, np.arange(len(flat))]))
    if not polygon.is_valid:
        return np.array([(0, n, n + 1) for n in range(1, len(flat) - 1)])
    pieces = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon), include_z=True)
    return pieces[:, 2].reshape(-1, 4)[:, :3].astype(np.int64)


def warn_if_coarse(name: str, xyz: Floats) -> None:
    """For coordinates stored in single precision."""
    step = float(np.spacing(np.float32(min(np.abs(np.nan_to_num(xyz[:, :2])).max(initial=0), 1e30))))
    if step > 0.1:
        warn(
            tr(
                "{name} stores coordinates in single precision, in steps of {step:g} here. Export DXF or "
                "OBJ to keep them exact.",
                name=name,
                step=step,
            )
        )
