"""Distance transforms of a raster. Unlike scipy's, they let other threads run."""

import math

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.kernels import kernel


def nearest_cells(chosen: Bools) -> tuple[Floats, Ints]:
    """For each cell, the distance in cells to the nearest chosen one, and that one's flat index.

    >>> distance, index = nearest_cells(np.array([[False, False, False], [False, False, True]]))
    >>> distance.round(2).tolist(), int(index[0, 0])
    ([[2.24, 1.41, 1.0], [2.0, 1.0, 0.0]], 5)
    """
    distance, index = np.full(chosen.shape, np.inf), np.zeros(chosen.shape, np.int32)
    if chosen.any():
        size = chosen.shape[1]
        _nearest(np.ascontiguousarray(chosen), distance, index, np.empty((2, size), np.int64), np.empty(size))
    return distance, index


def lowest_cones(tips: Floats, rise: float) -> Floats:
    """The lowest of the cones that stand on every cell and gain `rise` metres a cell.

    >>> lowest_cones(np.array([[0.0, 9, 9, 1]]), 2).tolist()
    [[0.0, 2.0, 3.0, 1.0]]
    """
    z = np.pad(tips, 2, constant_values=np.inf)
    _sweep_cones(z, float(rise))
    return z[2:-2, 2:-2]


@kernel
def _nearest(chosen: Bools, distance: Floats, index: Ints, hull: Ints, starts: Floats) -> None:
    """Felzenszwalb and Huttenlocher's method: down each column, then the lowest parabola along each row."""
    rows, columns = chosen.shape
    none = -(1 << 24)
    for j in range(rows):
        for i in range(columns):
            index[j, i] = j if chosen[j, i] else (index[j - 1, i] if j else none)
    for j in range(rows - 2, -1, -1):
        for i in range(columns):
            if abs(index[j + 1, i] - j) < j - index[j, i]:
                index[j, i] = index[j + 1, i]
    for j in range(rows):
        count = 0
        for i in range(columns):
            if index[j, i] == none:
                continue
            start = -1.0
            while count:
                other = hull[0, count - 1]
                above = (index[j, i] - j) ** 2 + i * i - (hull[1, count - 1] - j) ** 2 - other * other
                start = above / (2 * (i - other))
                if start > starts[count - 1]:
                    break
                count -= 1
            hull[0, count], hull[1, count], starts[count] = i, index[j, i], start if count else -1.0
            count += 1
        n = 0
        for i in range(columns):
            while n + 1 < count and starts[n + 1] < i:
                n += 1
            distance[j, i] = math.sqrt((hull[0, n] - i) ** 2 + (hull[1, n] - j) ** 2)
            index[j, i] = hull[1, n] * columns + hull[0, n]


@kernel
def _sweep_cones(z: Floats, rise: float) -> None:
    """A chamfer transform over 16 neighbours, forwards and then backwards."""
    rows, columns = z.shape
    diagonal, knight = rise * math.sqrt(2), rise * math.sqrt(5)
    for step in (1, -1):
        for row in range(2, rows - 2):
            j = row if step > 0 else rows - 1 - row
            a, b = j - step, j - 2 * step
            for column in range(2, columns - 2):
                i = column if step > 0 else columns - 1 - column
                far = min(min(z[a, i - 2], z[a, i + 2]), min(z[b, i - 1], z[b, i + 1])) + knight
                near = min(min(z[a, i - 1], z[a, i + 1]) + diagonal, min(z[a, i], z[j, i - step]) + rise)
                z[j, i] = min(z[j, i], min(near, far))
