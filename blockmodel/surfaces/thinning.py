"""Triangles for a raster: large where the ground is even, small on crests and toes.

Right triangles are halved across their long side until the ground at its middle is close enough. A
vertex inherits the errors of those that depend on it, so neighbours split together and leave no cracks.
"""

import numpy as np
from scipy import ndimage

from blockmodel.basics.arrays import Bools, Floats, Ints

TILE = 32  # cells along the largest triangles' short sides
RIM = 4  # the same, at the edge of what is wanted: level ground may hide that edge


class Thinner:
    def __init__(self, z: Floats, wanted: Bools) -> None:
        """`z` may hold NaN. Only triangles that touch a `wanted` point are given."""
        pad = [(0, -(n - 1) % TILE) for n in z.shape]
        self.z, self.wanted = np.pad(z, pad, constant_values=np.nan), np.pad(wanted, pad)
        self.error = _errors(self.z, self.wanted)

    def splits(self) -> Floats:
        """The error that each vertex mends. A tolerance keeps those above it, at two triangles each."""
        return self.error[self.wanted]

    def triangles(self, tolerance: float) -> Ints:
        """[triangle, corner, (row, column)], anticlockwise when rows run north."""
        corner = np.argwhere(np.ones([(n - 1) // TILE for n in self.z.shape])) * TILE
        west, east = corner, corner + TILE
        a, b = np.vstack([west, east]), np.vstack([east, west])  # the ends of the long side
        c = np.vstack([corner + np.array([TILE, 0]), corner + np.array([0, TILE])])
        done = []
        for _ in range(2 * (TILE.bit_length() - 1)):
            middle = (a + b) // 2
            split = self.error[tuple(middle.T)] > tolerance
            done.append(np.stack([a, b, c], axis=1)[~split])
            a, b, c, middle = a[split], b[split], c[split], middle[split]
            a, b, c = np.vstack([c, b]), np.vstack([a, c]), np.vstack([middle, middle])
        whole = np.concatenate([*done, np.stack([a, b, c], axis=1)])
        at = whole[..., 0], whole[..., 1]
        inside = self.wanted[at].any(axis=1) | self.wanted[tuple((whole.sum(axis=1) // 3).T)]
        return whole[inside & np.isfinite(self.z[at]).all(axis=1)]


def _errors(z: Floats, wanted: Bools) -> Floats:
    """Each bounds the error all over the triangles that its vertex splits: its own, on top of theirs."""
    error, step = np.zeros(z.shape), 1
    while step < TILE:
        level, mine = z[::step, ::step], error[::step, ::step]
        finer = np.zeros((len(level) + 1, level.shape[1] + 1))  # at the centres of this level's cells
        if step > 1:
            finer[1:-1, 1:-1] = error[step // 2 :: step, step // 2 :: step]
        below = np.maximum.reduce([finer[:-1, :-1], finer[:-1, 1:], finer[1:, :-1], finer[1:, 1:]])
        if step >= RIM:
            some, every = (f(wanted, 2 * step + 1) for f in (ndimage.maximum_filter, ndimage.minimum_filter))
            below[(some != every)[::step, ::step]] = np.inf
        for at, ends in (
            (np.s_[::2, 1::2], (level[::2, :-1:2], level[::2, 2::2])),
            (np.s_[1::2, ::2], (level[:-1:2, ::2], level[2::2, ::2])),
        ):
            mine[at] = _off(level[at], *ends) + below[at]
        sides = np.maximum.reduce([mine[:-1:2, 1::2], mine[2::2, 1::2], mine[1::2, :-1:2], mine[1::2, 2::2]])
        centre = level[1::2, 1::2]
        rising = _off(centre, level[:-1:2, :-1:2], level[2::2, 2::2])
        falling = _off(centre, level[:-1:2, 2::2], level[2::2, :-1:2])
        # Diagonals alternate like a chessboard, except in the tiles themselves.
        even = (np.indices(centre.shape).sum(axis=0) % 2 == 0) | (2 * step == TILE)
        mine[1::2, 1::2] = np.where(even, rising, falling) + sides
        step *= 2
    return error


def _off(middle: Floats, one: Floats, other: Floats) -> Floats:
    off = np.abs(middle - (one + other) / 2)
    gap = np.isnan(off)
    off[gap] = np.where((np.isnan(middle) & np.isnan(one) & np.isnan(other))[gap], 0, np.inf)
    return off
