"""The benched sides that rise from a toe line."""

import math

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.cores import on_cores, parts
from blockmodel.basics.kernels import kernel
from blockmodel.surfaces.surface import Surface

TOE_STEP = 4.0  # m between the points at which the toe is laid on the terrain
LEVEL_TOLERANCE = 1e-3  # m; a toe this close to a lift level is on it, and gets no berm there


class Sides:
    """The lowest of the sides that rise from every point of a line on the terrain, up to `top`."""

    def __init__(
        self, toe: shapely.Geometry, terrain: Surface, top: float, lift: float, angle: float, berm: float
    ) -> None:
        points, line = shapely.get_coordinates(
            shapely.get_parts(shapely.segmentize(toe, TOE_STEP)), return_index=True
        )
        z = terrain.heights(points[:, 0].copy(), points[:, 1].copy())
        self._origin = points.min(axis=0) if len(points) else np.zeros(2)
        xyz = np.column_stack([points - self._origin, z])
        segments = np.hstack([xyz[:-1], xyz[1:]])[line[:-1] == line[1:]]
        self._segments = segments[np.isfinite(segments).all(axis=1)]
        self._tree = _bounding_tree(self._segments)
        self._profile = (float(top), float(lift), max(1 / math.tan(math.radians(angle)), 1e-9), float(berm))

    def heights(self, x: Floats, y: Floats) -> Floats:
        z = np.empty(len(x))
        u, v = x - self._origin[0], y - self._origin[1]

        def fill(at: slice) -> None:
            stack = np.empty(128, np.int64)
            _lowest_side(u[at], v[at], self._segments, self._tree, *self._profile, stack, z[at])

        on_cores(fill, parts(len(z)))
        return z


def _bounding_tree(segments: Floats) -> Floats:
    """A heap-ordered tree over consecutive segments; a row is xmin, ymin, zmin, xmax, ymax."""
    leaves = 1 << max(len(segments) - 1, 0).bit_length()
    tree = np.full((2 * leaves, 5), 1e30)
    tree[:, 3:] = -1e30
    tree[leaves : leaves + len(segments), :3] = np.minimum(segments[:, :3], segments[:, 3:])
    tree[leaves : leaves + len(segments), 3:] = np.maximum(segments[:, :2], segments[:, 3:5])
    while leaves > 1:
        pairs = tree[leaves : 2 * leaves].reshape(-1, 2, 5)
        leaves //= 2
        tree[leaves : 2 * leaves] = np.hstack([pairs[:, :, :3].min(axis=1), pairs[:, :, 3:].max(axis=1)])
    return tree


@kernel
def side(toe: float, distance: float, top: float, lift: float, run: float, berm: float) -> float:
    """Elevation of one side at `distance` from its toe; `run` is metres across per metre up."""
    level = top - lift * np.floor((top - toe - LEVEL_TOLERANCE) / lift)
    beyond = distance - (level - toe) * run
    if beyond <= 0:
        return toe + distance / run
    bench = berm + lift * run
    whole = np.floor(beyond / bench)
    return level + whole * lift + max(beyond - whole * bench - berm, 0.0) / run


@kernel
def _lowest_side(
    x: Floats,
    y: Floats,
    segments: Floats,
    tree: Floats,
    top: float,
    lift: float,
    run: float,
    berm: float,
    stack: np.ndarray,
    z: Floats,
) -> None:
    leaves = len(tree) // 2
    last = leaves
    for p in range(len(x)):
        best = top
        # The segment that ruled the previous point usually rules this one, and prunes the rest.
        stack[0], stack[1] = 1, last
        depth = 2
        while depth:
            depth -= 1
            node = stack[depth]
            if tree[node, 2] >= best:
                continue
            if node < leaves:
                dx = max(max(tree[node, 0] - x[p], x[p] - tree[node, 3]), 0.0)
                dy = max(max(tree[node, 1] - y[p], y[p] - tree[node, 4]), 0.0)
                if side(tree[node, 2], math.sqrt(dx * dx + dy * dy), top, lift, run, berm) < best:
                    stack[depth], stack[depth + 1] = 2 * node, 2 * node + 1
                    depth += 2
                continue
            s = node - leaves
            ax, ay = segments[s, 3] - segments[s, 0], segments[s, 4] - segments[s, 1]
            dx, dy = x[p] - segments[s, 0], y[p] - segments[s, 1]
            along = min(max((dx * ax + dy * ay) / (ax * ax + ay * ay + 1e-30), 0.0), 1.0)
            dx, dy = dx - along * ax, dy - along * ay
            toe = segments[s, 2] + along * (segments[s, 5] - segments[s, 2])
            height = side(toe, math.sqrt(dx * dx + dy * dy), top, lift, run, berm)
            if height < best:
                best, last = height, node
        z[p] = best
