"""Triangulated surfaces and solids, sampled along vertical lines."""

import copy
import math

import numpy as np

from blockmodel.basics.arrays import Bounds, Floats, Ints
from blockmodel.basics.kernels import kernel
from blockmodel.basics.messages import tr


class TinSurface:
    """The highest of any triangles over each plan position. They may overlap, and be wound either way.

    >>> tin = TinSurface(np.array([[0.0, 0, 0], [10, 0, 10], [0, 10, 0]]), np.array([[0, 1, 2]]))
    >>> tin.heights(np.array([5.0, 20.0]), np.array([1.0, 1.0])).tolist()
    [5.0, nan]
    """

    def __init__(self, xyz: Floats, triangles: Ints) -> None:
        self._origin = np.append(xyz[triangles[0, 0], :2], 0.0)
        corners = (xyz - self._origin)[triangles]
        u, v = corners[:, 1, :2] - corners[:, 0, :2], corners[:, 2, :2] - corners[:, 0, :2]
        # A vertical face covers no ground: the faces above and below it say all there is to say.
        self._kept = np.flatnonzero(np.abs(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) > 1e-10)
        if not len(self._kept):
            raise ValueError(tr("no triangle covers any area in plan"))
        self._corners = corners = np.ascontiguousarray(corners[self._kept])
        low = [corners[:, :, axis].min() + self._origin[axis] for axis in range(3)]
        high = [corners[:, :, axis].max() + self._origin[axis] for axis in range(3)]
        self.bounds: Bounds = float(low[0]), float(low[1]), float(high[0]), float(high[1])
        self.highest = float(high[2])
        self._sign = 1.0
        self._index()

    def _index(self) -> None:
        """Files the triangles in a grid whose lines are closest where the triangles are smallest."""
        count = len(self._corners)
        sample = self._corners[np.random.default_rng(0).integers(count, size=100_000), :, :2]
        weights = np.random.default_rng(1).dirichlet(np.ones(3), len(sample))
        x, y = np.sort(np.einsum("nc,nca->an", weights, sample))
        side = max(int(math.sqrt(count)), min(4 * int(math.sqrt(count)), 256))
        while True:
            at = np.arange(1, side) * len(x) // side
            self._xs, self._ys = x[at], y[at]
            ends = np.zeros(side * side + 1, dtype=np.int64)
            _file(self._corners, self._xs, self._ys, ends, np.empty(0, dtype=np.int32))
            if ends.sum() <= 16 * count + 2_000_000:  # long slivers cross many cells
                break
            side //= 2
        self._starts = np.cumsum(ends)
        self._members = np.empty(self._starts[-1], dtype=np.int32)
        _file(self._corners, self._xs, self._ys, self._starts, self._members)

    def underside(self) -> "TinSurface":
        """The lowest of the same triangles."""
        lower = copy.copy(self)
        lower._sign = -1.0
        return lower

    def heights(self, x: Floats, y: Floats) -> Floats:
        return self._pierce(x, y, 0)[0]

    def crossings(self, x: Floats, y: Floats) -> tuple[Ints, Ints, Floats]:
        """Every meeting of the vertical lines with a triangle: which line, which triangle, and how high."""
        _, found, z = self._pierce(x, y, self._pierce(x, y, 0)[1][0, 0])
        return found[1:, 0], self._kept[found[1:, 1]], z

    def _pierce(self, x: Floats, y: Floats, room: int) -> tuple[Floats, Ints, Floats]:
        x, y = np.subtract(x, self._origin[0]), np.subtract(y, self._origin[1])
        best, found, z = np.empty(len(x)), np.zeros((room + 1, 2), dtype=np.int64), np.empty(room)
        found[0, 0] = _pierce(
            self._corners, self._xs, self._ys, self._starts, self._members, x, y, self._sign, best, found, z
        )
        return best, found, z


@kernel
def _slot(edges: Floats, value: float) -> int:
    low, high = 0, len(edges)
    while low < high:
        middle = (low + high) >> 1
        if edges[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _file(corners: Floats, xs: Floats, ys: Floats, ends: Ints, members: Ints) -> None:
    """Counts the triangles in each cell or, given room for `members`, fills it from the back."""
    pad = 1e-6
    for t in range(len(corners)):
        south = min(corners[t, 0, 1], corners[t, 1, 1], corners[t, 2, 1])
        north = max(corners[t, 0, 1], corners[t, 1, 1], corners[t, 2, 1])
        for row in range(_slot(ys, south - pad), _slot(ys, north + pad) + 1):
            low = ys[row - 1] - 2 * pad if row > 0 else south
            high = ys[row] + 2 * pad if row < len(ys) else north
            west, east = np.inf, -np.inf
            for k in range(3):
                ax, ay = corners[t, k, 0], corners[t, k, 1]
                bx, by = corners[t, (k + 1) % 3, 0], corners[t, (k + 1) % 3, 1]
                if ay != by and min(ay, by) <= high and max(ay, by) >= low:
                    p = ax + (bx - ax) * min(max((low - ay) / (by - ay), 0.0), 1.0)
                    q = ax + (bx - ax) * min(max((high - ay) / (by - ay), 0.0), 1.0)
                    west, east = min(west, p, q), max(east, p, q)
            for column in range(_slot(xs, west - pad), _slot(xs, east + pad) + 1):
                cell = row * (len(xs) + 1) + column
                if len(members):
                    ends[cell] -= 1
                    members[ends[cell]] = t
                else:
                    ends[cell] += 1


@kernel
def _pierce(
    corners: Floats, xs: Floats, ys: Floats, starts: Ints, members: Ints, x: Floats, y: Floats,
    sign: float, best: Floats, found: Ints, levels: Floats,
) -> int:  # fmt: skip
    count = 0
    for n in range(len(x)):
        cell = _slot(ys, y[n]) * (len(xs) + 1) + _slot(xs, x[n])
        top = -np.inf
        for at in range(starts[cell], starts[cell + 1]):
            t = members[at]
            ax, ay = corners[t, 0, 0] - x[n], corners[t, 0, 1] - y[n]
            bx, by = corners[t, 1, 0] - x[n], corners[t, 1, 1] - y[n]
            cx, cy = corners[t, 2, 0] - x[n], corners[t, 2, 1] - y[n]
            a, b, c = bx * cy - by * cx, cx * ay - cy * ax, ax * by - ay * bx
            if a + b + c < 0:
                a, b, c = -a, -b, -c
            area = a + b + c
            if area > 0 and min(a, b, c) >= -1e-9 * area:
                base = corners[t, 0, 2]
                z = base + (b * (corners[t, 1, 2] - base) + c * (corners[t, 2, 2] - base)) / area
                top = max(top, sign * z)
                if count < len(levels):
                    found[count + 1, 0], found[count + 1, 1], levels[count] = n, t, z
                count += 1
        best[n] = sign * top if top > -np.inf else np.nan
    return count
