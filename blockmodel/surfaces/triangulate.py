"""Delaunay triangulation that honours break lines."""

from collections.abc import Iterator

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.messages import tr

_ON_LINE = 2e-4  # metres; a little more than merging near points can move one


def triangulate(xyz: Floats, segments: Ints) -> tuple[Ints, int]:
    """Anticlockwise triangles over distinct points, and how many segments could not be made edges.

    Segments are pairs of point numbers, and should meet only at their ends. Raises ValueError when
    the points lie on one line.
    """
    from scipy.spatial import Delaunay, QhullError

    xy = xyz[:, :2] - xyz[:, :2].mean(axis=0)  # Qhull drops points at large eastings
    try:
        triangles = Delaunay(xy).simplices.astype(np.int64)
    except QhullError:
        raise ValueError(tr("the points lie on one line")) from None
    if not len(segments):
        return triangles, 0
    mesh = _Mesh(xy, triangles, segments)
    failed = sum(not mesh.insert(a, b) for a, b in mesh.missing(segments))
    mesh.unflatten(xyz[:, 2], np.bincount(segments.ravel(), minlength=len(xy)) > 1)
    return mesh.triangles(), failed


class _Mesh:
    """For each directed edge, the point to its left. Few edges change, so changes are kept apart."""

    def __init__(self, xy: Floats, triangles: Ints, segments: Ints) -> None:
        self.x, self.y, self.count = xy[:, 0].tolist(), xy[:, 1].tolist(), len(xy)
        keys = (triangles * self.count + triangles[:, [1, 2, 0]]).ravel()
        order = np.argsort(keys)
        self.keys, self.apexes = keys[order], triangles[:, [2, 0, 1]].ravel()[order]
        self.first = np.searchsorted(self.keys, np.arange(self.count + 1) * self.count).tolist()
        self.changed: dict[int, dict[int, int]] = {}
        self.fixed = set((segments.min(axis=1) * self.count + segments.max(axis=1)).tolist())

    def fan(self, a: int) -> dict[int, int]:
        """The triangles (a, b, c) round a point, as {b: c}."""
        if a not in self.changed:
            span = slice(self.first[a], self.first[a + 1])
            ends = (self.keys[span] - a * self.count).tolist()
            self.changed[a] = dict(zip(ends, self.apexes[span].tolist(), strict=True))
        return self.changed[a]

    def add(self, a: int, b: int, c: int) -> None:
        self.fan(a)[b], self.fan(b)[c], self.fan(c)[a] = c, a, b

    def remove(self, a: int, b: int, c: int) -> None:
        del self.fan(a)[b], self.fan(b)[c], self.fan(c)[a]

    def key(self, a: int, b: int) -> int:
        return min(a, b) * self.count + max(a, b)

    def turn(self, a: int, b: int, c: int) -> float:
        x, y = self.x, self.y
        return (x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a])

    def dot(self, a: int, b: int, c: int) -> float:
        x, y = self.x, self.y
        return (x[b] - x[a]) * (x[c] - x[a]) + (y[b] - y[a]) * (y[c] - y[a])

    def missing(self, segments: Ints) -> list[list[int]]:
        present = np.zeros(len(segments), dtype=bool)
        for keys in (segments @ [self.count, 1], segments @ [1, self.count]):
            present |= self.keys[np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)] == keys
        return segments[~present].tolist()

    def insert(self, a: int, b: int) -> bool:
        """Clears the triangles in a segment's way and refills each side (Anglada, 1997)."""
        while a != b:
            length = self.dot(a, b, b)
            slack, fan = _ON_LINE * length**0.5, self.fan(a)
            along = [
                p for p in {*fan, *fan.values()}
                if p == b or (abs(self.turn(a, b, p)) <= slack and 0 < self.dot(a, b, p) < length)
            ]  # fmt: skip
            if along:
                stop = max(along, key=lambda p: self.dot(a, b, p))
            else:
                ahead = [(p, q) for p, q in fan.items() if self.turn(a, b, p) < 0 < self.turn(a, b, q)]
                if not ahead:
                    return False
                right, left = [ahead[0][0]], [ahead[0][1]]
                crossed = [(a, *ahead[0])]
                while True:
                    stop = self.fan(left[-1]).get(right[-1], -1)
                    if (
                        stop < 0
                        or self.key(left[-1], right[-1]) in self.fixed
                        or len(crossed) > 2 * self.count
                    ):
                        return False
                    crossed.append((left[-1], right[-1], stop))
                    side = self.turn(a, b, stop)
                    if abs(side) <= slack:
                        break
                    (left if side > 0 else right).append(stop)
                for triangle in crossed:
                    self.remove(*triangle)
                for triangle in (*self._refill(a, stop, left), *self._refill(stop, a, right[::-1])):
                    self.add(*triangle)
            self.fixed.add(self.key(a, stop))
            a = stop
        return True

    def _refill(self, a: int, b: int, chain: list[int]) -> Iterator[tuple[int, int, int]]:
        """`chain` runs from a to b on their left. The point that sees them widest apart comes first."""
        todo = [(a, b, chain)]
        while todo:
            a, b, chain = todo.pop()
            if chain:
                turns = [self.turn(a, b, p) for p in chain]
                angles = [
                    self.dot(p, a, b) / t if t > 0 else np.inf for p, t in zip(chain, turns, strict=True)
                ]
                at = angles.index(min(angles))
                yield a, b, chain[at]
                todo += [(a, chain[at], chain[:at]), (chain[at], b, chain[at + 1 :])]

    def unflatten(self, z: Floats, on_line: np.ndarray) -> None:
        """Where a contour or a crest bends, Delaunay spans the bend with a false terrace. Flips tilt it."""
        triangles = self.triangles()
        flat = triangles[(np.ptp(z[triangles], axis=1) == 0) & on_line[triangles].all(axis=1)]
        terraces = {frozenset(triangle) for triangle in flat.tolist()}
        levels = z.tolist()
        todo = flat[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).tolist()
        for a, b in todo:
            if self.key(a, b) in self.fixed:
                continue
            c, d = self.fan(a).get(b, -1), self.fan(b).get(a, -1)
            if d < 0 or levels[d] == levels[a] or frozenset((a, b, c)) not in terraces:
                continue
            if min(self.turn(a, d, c), self.turn(d, b, c)) > 0.01 * self.dot(c, d, d):
                self.remove(a, b, c)
                self.remove(b, a, d)
                self.add(a, d, c)
                self.add(d, b, c)
                todo += [[a, c], [c, b]]

    def triangles(self) -> Ints:
        a, b = np.divmod(self.keys, self.count)
        touched = np.zeros(self.count, dtype=bool)
        touched[list(self.changed)] = True
        old = np.column_stack([a, b, self.apexes])[(a < b) & (a < self.apexes) & ~touched[a]]
        new = [(a, b, c) for a, fan in self.changed.items() for b, c in fan.items() if a < b and a < c]
        return np.concatenate([old, np.array(new, dtype=np.int64).reshape(-1, 3)])
