"""Makes strings fit to be break lines: distinct points, and segments that meet only at their ends."""

from dataclasses import dataclass

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.surfaces.solids import number_rows

TOUCH = 0.002  # metres in plan within which two strings are in one place
LEAN = 0.01  # how far a vertical face is made to lean


@dataclass(frozen=True)
class Network:
    xyz: Floats
    segments: Ints
    clashes: Floats  # x, y and the difference in level, wherever the input gives two elevations


def network(strings: list[Floats], points: Floats) -> Network:
    """Where two elevations are given for one place, the higher is kept."""
    xyz = np.concatenate([*strings, points])
    segments = _segments(strings)
    clashes = np.empty((0, 3))
    if len(segments):
        xyz, segments, clashes = _cut(xyz, segments)
    spot = number_rows(np.round((xyz[:, :2] - xyz[:, :2].min(axis=0)) * 1e4).astype(np.int64))
    merged = np.empty((spot.max() + 1, 3))
    order = np.argsort(xyz[:, 2], kind="stable")
    merged[spot[order]] = xyz[order]
    drop = merged[spot, 2] - xyz[:, 2]
    clashes = np.concatenate([clashes, np.column_stack([xyz[:, :2], drop])[drop > 0]])
    segments = np.sort(spot[segments], axis=1)
    keys = np.unique((segments @ [len(merged), 1])[segments[:, 0] != segments[:, 1]])
    return Network(merged, np.column_stack(np.divmod(keys, len(merged))), clashes)


def _segments(strings: list[Floats]) -> Ints:
    ends = np.cumsum([len(string) for string in strings], dtype=np.int64)
    starts = np.delete(np.arange(ends[-1] if strings else 0), ends - 1)
    return np.column_stack([starts, starts + 1])


def _cut(xyz: Floats, segments: Ints) -> tuple[Floats, Ints, Floats]:
    """Adds a point to both segments wherever two cross, or one ends on another."""
    start, step = xyz[segments[:, 0]], xyz[segments[:, 1]] - xyz[segments[:, 0]]
    tree = shapely.STRtree(shapely.linestrings(xyz[segments][:, :, :2]))
    found = []
    for first in range(0, len(segments), 20_000):
        a, b = tree.query(tree.geometries[first : first + 20_000])
        a, b = a[a + first < b] + first, b[a + first < b]
        apart = start[b] - start[a]
        with np.errstate(divide="ignore", invalid="ignore"):
            across = _cross(step[a], step[b])
            s, t = _cross(apart, step[b]) / across, _cross(apart, step[a]) / across
            centre = np.abs(s - 0.5), np.abs(t - 0.5)
            meet = (np.maximum(*centre) <= 0.5 + 1e-9) & (np.minimum(*centre) < 0.5 - 1e-9)
        meet &= np.abs(across) > 1e-6 * np.hypot(*step[a, :2].T) * np.hypot(*step[b, :2].T)
        found.append((a[meet], b[meet], s[meet], t[meet]))
    a, b, s, t = (np.concatenate(column) for column in zip(*found, strict=True))
    meeting = start[a] + s[:, None] * step[a]
    other = start[b, 2] + t * step[b, 2]
    clashes = np.column_stack([meeting[:, :2], np.abs(meeting[:, 2] - other)])
    meeting[:, 2] = np.maximum(meeting[:, 2], other)
    every, added = np.arange(len(segments)), len(xyz) + np.arange(len(a))
    owner = np.concatenate([every, every, a, b])
    along = np.concatenate([np.full(len(every), -1.0), np.full(len(every), 2.0), s, t])
    order = np.lexsort((along, owner))
    point, owner = np.concatenate([*segments.T, added, added])[order], owner[order]
    pieces = np.column_stack([point[:-1], point[1:]])[owner[:-1] == owner[1:]]
    return np.concatenate([xyz, meeting]), pieces, clashes


def _cross(u: Floats, v: Floats) -> Floats:
    return u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]


def lean_walls(rings: list[Floats]) -> list[Floats]:
    """Of closed strings that stand one above another, draws the inner a centimetre inward."""
    if len(rings) < 2:
        return rings
    lines = np.array([shapely.LineString(ring) for ring in rings])
    areas = np.array([shapely.Polygon(ring[:, :2]) for ring in rings])
    size, level = shapely.area(areas), np.array([ring[:, 2].mean() for ring in rings])
    shapely.prepare(lines)
    walls: dict[int, set[int]] = {}
    for a, b in shapely.STRtree(lines).query(lines, "dwithin", TOUCH).T.tolist():
        if a != b and _stands_on(rings[a], lines[b]):
            walls.setdefault(a, set()).add(b)
            walls.setdefault(b, set()).add(a)
    depth = np.zeros(len(rings), dtype=int)
    for a in sorted(walls, key=lambda a: -size[a]):
        stack = {a, *walls[a]}
        spot = shapely.Point(rings[a][0, :2])
        around = [b for b in np.flatnonzero(size > size[a]) if b not in stack and areas[b].intersects(spot)]
        # Of rings in one place, the one nearest in level to the ground around them is the outer.
        outside = level[min(around, key=lambda b: (round(size[b]), -depth[b]))] if around else level.min()
        order = sorted(
            stack,
            key=lambda b: (
                -round(np.log(size[b] + 1e-9) - np.log(size[a] + 1e-9), 2),
                abs(level[b] - outside),
                b,
            ),
        )
        depth[a] = order.index(a)
    return [_inset(ring, LEAN * steps) if steps else ring for ring, steps in zip(rings, depth, strict=True)]


def _stands_on(ring: Floats, other: shapely.LineString) -> bool:
    """Some side of `ring` runs along `other` at another level."""
    ends = shapely.dwithin(other, shapely.points(ring[:, :2]), TOUCH)
    middles = ((ring[1:] + ring[:-1]) / 2)[ends[1:] & ends[:-1]]
    middles = middles[shapely.dwithin(other, shapely.points(middles[:, :2]), TOUCH)][:200]
    below = shapely.line_interpolate_point(
        other, shapely.line_locate_point(other, shapely.points(middles[:, :2]))
    )
    return bool((np.abs(shapely.get_z(below) - middles[:, 2]) > 0.1).any())


def _inset(ring: Floats, distance: float) -> Floats:
    ring = ring[:-1][np.hypot(*np.diff(ring[:, :2], axis=0).T) > 0]
    step = np.roll(ring[:, :2], -1, axis=0) - ring[:, :2]
    normal = step[:, ::-1] * [-1, 1] / np.hypot(*step.T)[:, None]
    normal *= np.sign(_cross(ring - ring[0], step).sum())
    before = np.roll(normal, 1, axis=0)
    mitre = (normal + before) / np.maximum(1 + (normal * before).sum(axis=1), 0.02)[:, None]
    moved = np.column_stack([ring[:, :2] + distance * mitre, ring[:, 2]])
    return np.vstack([moved, moved[:1]])
