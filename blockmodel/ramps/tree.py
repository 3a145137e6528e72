"""A dump's ramps as a tree of short stretches that grows from its entrances."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from blockmodel.basics.trees import from_root, most_beyond
from blockmodel.designs.shape import DumpShape
from blockmodel.ramps.limits import LEVEL, RoadLimits

AT_ENTRANCE = 2.0  # m; a line that starts further off moves the entrance, or makes one
SAME_LEVEL = 3.0  # m


@dataclass(frozen=True)
class Stretches:
    """A tree of straight stretches. Each node stands for the one from its parent, and comes after it."""

    xyz: Floats
    parent: Ints  # -1 at an entrance

    @cached_property
    def start(self) -> Floats:
        return self.xyz[np.where(self.parent < 0, np.arange(len(self.parent)), self.parent)]

    @cached_property
    def along(self) -> Floats:
        """Metres from the entrance."""
        return from_root(self.parent, np.linalg.norm(self.xyz - self.start, axis=1))

    def segments(self, chosen: Bools | Ints) -> Floats:
        """Rows of x, y, z at the start and x, y, z at the end."""
        return np.hstack([self.start[chosen], self.xyz[chosen]])


@dataclass(frozen=True)
class RampTree(Stretches):
    """The first nodes are the entrances."""

    head: Ints  # the level that the node is a head of, in lifts below the top; -1 for none

    @cached_property
    def entrance(self) -> Ints:
        return from_root(self.parent, np.arange(len(self.parent)), np.minimum)

    @cached_property
    def lowest_served(self) -> Ints:
        """The lowest level with a head at or beyond each node, in lifts below the top; -1 for none."""
        return most_beyond(self.parent, self.head)

    def across(self, offset: float) -> tuple[Floats, Floats]:
        """Eastings and northings of the centres, then the left sides, then the right sides."""
        step = (self.xyz - self.start)[:, :2]
        left = step[:, ::-1] * [-1, 1] / np.maximum(np.hypot(*step.T), 1e-9)[:, None]
        x, y = np.vstack([self.xyz[:, :2] + side * offset * left for side in (0, 1, -1)]).T
        return x.copy(), y.copy()


def nearest_on(segments: Floats, point: Floats) -> tuple[int, Floats]:
    """The segment that passes closest to a point, and where."""
    start, step = segments[:, :3], segments[:, 3:] - segments[:, :3]
    along = ((point - start) * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-12)
    on = start + along.clip(0, 1)[:, None] * step
    best = int(np.linalg.norm(on - point, axis=1).argmin())
    return best, on[best]


def meets(point: Floats, other: Floats, apart: float) -> bool:
    return bool(np.hypot(*(point - other)[:2]) <= apart and abs(point[2] - other[2]) <= SAME_LEVEL)


def grow_tree(shape: DumpShape, lines: Sequence[Floats], entrances: Floats, limits: RoadLimits) -> RampTree:
    """Join lines, drawn in either direction and any order, to the entrances and to one another."""
    xyz, parent = entrances.astype(float), np.full(len(entrances), -1)
    left = [piece for line in lines for piece in _split_at(line, entrances)]
    while left:
        found = _next_joint(left, RampTree(xyz, parent, parent), len(entrances), limits.width / 2)
        if found is None:
            x, y, z = min(left[0][[0, -1]], key=lambda end: np.linalg.norm(xyz - end, axis=1).min())
            raise InputError(
                tr(
                    'A ramp of dump "{name}" is not joined to a road: its end at ({x:.1f}, {y:.1f}), at '
                    "{z:.1f} m, meets no entrance, road or other ramp. Extend it, or check its elevations.",
                    name=shape.name,
                    x=x,
                    y=y,
                    z=z,
                ),
                at=[(x, y)],
            )
        number, node, line = found
        del left[number]
        points = _stations(np.vstack([xyz[node], line]), shape, limits.width / 2)
        parent = np.concatenate([parent, np.append(node, len(xyz) + np.arange(len(points)))[: len(points)]])
        xyz = np.vstack([xyz, points])
    return RampTree(xyz, parent, _heads(xyz[:, 2], parent, shape))


def _split_at(line: Floats, entrances: Floats) -> list[Floats]:
    """One line may run through an entrance: up on one side and down on the other."""
    for entrance in entrances:
        if len(line) > 1 and not any(meets(end, entrance, 2 * AT_ENTRANCE) for end in line[[0, -1]]):
            segment, on = nearest_on(np.hstack([line[:-1], line[1:]]), entrance)
            if meets(on, entrance, AT_ENTRANCE):
                return [np.vstack([on, line[segment::-1]]), np.vstack([on, line[segment + 1 :]])]
    return [line]


def _next_joint(
    lines: list[Floats], tree: RampTree, roots: int, gap: float
) -> tuple[int, int, Floats] | None:
    """A line that starts on the tree, the node that it leaves from, and its points from there on."""
    for apart in (0.01, gap):
        for number, drawn in enumerate(lines):
            for line in (drawn, drawn[::-1]):
                root = int(np.linalg.norm(tree.xyz[:roots] - line[0], axis=1).argmin())
                if meets(line[0], tree.xyz[root], AT_ENTRANCE):
                    return number, root, line[1:]
                if len(tree.xyz) > roots:
                    node, on = nearest_on(np.hstack([tree.start, tree.xyz])[roots:], line[0])
                    if meets(line[0], on, apart):
                        if np.linalg.norm(on - tree.xyz[roots + node]) < 0.01:
                            return number, roots + node, line[1:]
                        return number, int(tree.parent[roots + node]), np.vstack([on, line[1:]])
    return None


def _stations(line: Floats, shape: DumpShape, longest: float) -> Floats:
    """The line's points after the first, with one wherever it crosses a level, and none far apart."""
    moves = (line[1:] != line[:-1]).any(axis=1)
    start, end = line[:-1][moves], line[1:][moves]
    step = end - start
    low, high = np.sort((shape.top - np.array([start[:, 2], end[:, 2]])) / shape.lift_height, axis=0)
    first = np.ceil(low + 1e-4)
    crossing, n = _numbered(np.ceil(high - 1e-4 - first).clip(0).astype(int))
    level = shape.top - (first[crossing] + n) * shape.lift_height
    # The pieces between vertices and crossings, as shares of their segments.
    segment = np.append(crossing, np.arange(len(step)))
    stop = np.append((level - start[crossing, 2]) / step[crossing, 2], np.ones(len(step)))
    order = np.lexsort((stop, segment))
    segment, stop = segment[order], stop[order]
    begin = np.roll(stop, 1) % 1
    parts = ((stop - begin) * np.hypot(*step[segment, :2].T) / longest - 1e-3).astype(int) + 1
    piece, n = _numbered(parts)
    share = np.where(
        n + 1 == parts[piece], stop[piece], (n + 1) * ((stop - begin) / parts)[piece] + begin[piece]
    )
    on = segment[piece]
    return np.where(share[:, None] == 1, end[on], start[on] + share[:, None] * step[on])


def _numbered(counts: Ints) -> tuple[Ints, Ints]:
    """The group of each item, and its number in that group.

    >>> [column.tolist() for column in _numbered(np.array([2, 0, 1]))]
    [[0, 0, 2], [0, 1, 0]]
    """
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (counts.cumsum() - counts)[group]


def _heads(z: Floats, parent: Ints, shape: DumpShape) -> Ints:
    """Where a ramp comes closest to a level, or runs along it."""
    level = np.round((shape.top - z) / shape.lift_height).astype(int)
    off = np.abs(shape.top - level * shape.lift_height - z)
    child = np.flatnonzero(parent >= 0)
    child = child[level[child] == level[parent[child]]]
    least = off.copy()
    least[child] = np.minimum(off[child], off[parent[child]])
    np.minimum.at(least, parent[child], off[child])
    return np.where((level >= 0) & (off <= LEVEL) & (off <= least + 0.15), level, -1)
