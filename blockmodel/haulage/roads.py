"""A road network noded from polylines as they were drawn, and shortest routes through it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.errors import InputError
from blockmodel.basics.lines import chainage
from blockmodel.basics.messages import tr
from blockmodel.surfaces.levels import filled_levels
from blockmodel.surfaces.surface import Surface

DRAPE_STEP = 10.0  # m
SAME_LEVEL = 3.0  # m; a haul truck needs more headroom than this, so closer roads meet
DRAPED_LEVEL = 10.0  # m; the end of a draped road may meet a drawn one in a cutting or on a bank

Joint = tuple[int, float]  # a segment, and a fraction of the way along it


@dataclass(frozen=True)
class Road:
    xyz: Floats
    one_way: bool = False
    draped: bool = False


def drape(xyz: Floats, terrain: Surface) -> Floats:
    """Lay a line with no elevations on the terrain. One that lacks only some keeps the rest."""
    if (known := np.isfinite(xyz[:, 2])).any():
        z = filled_levels(xyz, known)[:, 2]
        # Beyond its last elevation, a road climbs as the ground does.
        ground = terrain.heights(xyz[:, 0].copy(), xyz[:, 1].copy())
        nearest = np.clip(np.arange(len(z)), *np.flatnonzero(known)[[0, -1]])
        return np.column_stack([xyz[:, :2], z + np.nan_to_num(ground - ground[nearest])])
    xy = shapely.get_coordinates(shapely.segmentize(shapely.linestrings(xyz[:, :2]), DRAPE_STEP))
    z = terrain.heights(xy[:, 0].copy(), xy[:, 1].copy())
    if np.isnan(z).any():
        x, y = xy[np.isnan(z)][0]
        raise InputError(
            tr(
                "a road with no elevations leaves the terrain at ({x:.1f}, {y:.1f}), so it cannot be "
                "draped. Give the road elevations, trim it, or extend the terrain.",
                x=x,
                y=y,
            ),
            at=[(x, y)],
        )
    return np.column_stack([xy, z])


def steepest(path: Floats, run: float) -> tuple[float, Floats]:
    """The grade, up or down, of the steepest `run` metres, and their middle.

    >>> grade, middle = steepest(np.array([[0.0, 0, 0], [100, 0, 0], [150, 0, -10], [300, 0, 0]]), 50)
    >>> grade, middle.tolist()
    (-0.2, [125.0, 0.0])
    """
    along = chainage(path)
    starts = np.concatenate([along, along - run])
    rise = np.interp(starts + run, along, path[:, 2]) - np.interp(starts, along, path[:, 2])
    worst = int(np.abs(rise).argmax())
    return float(rise[worst] / run), np.array(
        [np.interp(starts[worst] + run / 2, along, axis) for axis in path.T[:2]]
    )


def length_of(path: Floats) -> float:
    return float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())


def rise_of(path: Floats) -> float:
    return float(np.maximum(np.diff(path[:, 2]), 0).sum())


class Network:
    """Roads joined where they meet, with `stops` (x, y and z or NaN) tied to the nearest road."""

    def __init__(
        self,
        roads: Sequence[Road],
        stops: Floats,
        snap: float,
        reach: float,
        exclude: shapely.Geometry | None = None,
        level: float = SAME_LEVEL,
    ) -> None:
        self._level = level
        self._origin = np.array([*stops[0, :2], 0.0])
        ends = np.concatenate([np.hstack([road.xyz[:-1], road.xyz[1:]]) for road in roads])
        self._a, self._b = ends[:, :3] - self._origin, ends[:, 3:] - self._origin
        self._road = np.repeat(np.arange(len(roads)), [len(road.xyz) - 1 for road in roads])
        self._draped = np.array([road.draped for road in roads])[self._road]
        self._lines = shapely.linestrings(np.stack([self._a[:, :2], self._b[:, :2]], axis=1))
        self._tree = shapely.STRtree(self._lines)
        self._chainage = np.concatenate([[0], np.linalg.norm(self._b - self._a, axis=1).cumsum()])
        links = self._crossings()
        links += self._gaps(snap, {frozenset((self._road[a[0]], self._road[b[0]])) for a, b in links})
        ties = [self._nearest(stop - self._origin) for stop in stops]
        on_road = np.array([self._at(*tie) for tie in ties]) + self._origin
        self.stops = np.where(np.isnan(stops), on_road, stops)
        self.offsets = np.linalg.norm(self.stops - on_road, axis=1)  # m from each stop to the nearest road
        self.on_road = on_road
        self.road_of = self._road[[segment for segment, _ in ties]]  # for each stop
        self._links = links
        one_way = np.array([road.one_way for road in roads])[self._road]
        self._connect(links, ties, self.offsets <= reach, one_way, exclude)
        self._searched: dict[int, tuple[Floats, Ints]] = {}

    def route(self, start: int, end: int) -> Floats | None:
        """The shortest way between two stops as x, y, z; None if there is none."""
        if start not in self._searched:
            self._searched[start] = dijkstra(self._graph, indices=start, return_predecessors=True)
        distance, back = self._searched[start]
        if np.isinf(distance[end]):
            return None
        nodes = [end]
        while nodes[-1] != start:
            nodes.append(int(back[nodes[-1]]))
        return self._points[nodes[::-1]]

    def groups(self) -> Ints:
        """A number for each road, shared by those that are joined, whichever way they run."""
        pairs = self._road[np.array([(a[0], b[0]) for a, b in self._links], int).reshape(-1, 2)]
        joins = csr_array((np.ones(len(pairs)), tuple(pairs.T)), (self._road[-1] + 1,) * 2)
        return connected_components(joins, directed=False)[1]

    def joins_on(self, path: Floats) -> list[Floats]:
        """Where a route steps from one road to another: the point on each."""
        steps = {step.tobytes() for step in np.stack([path[:-1], path[1:]], axis=1)}
        joins = (np.array([self._at(*a), self._at(*b)]) + self._origin for a, b in self._links)
        return [join for join in joins if join.tobytes() in steps or join[::-1].tobytes() in steps]

    def _at(self, segment: int | Ints, along: float | Floats) -> Floats:
        return self._a[segment] + np.asarray(along)[..., None] * (self._b[segment] - self._a[segment])

    def _project(self, points: Floats, segment: Ints) -> Floats:
        d = self._b[segment, :2] - self._a[segment, :2]
        along = ((points[..., :2] - self._a[segment, :2]) * d).sum(axis=1)
        return np.clip(along / np.maximum((d * d).sum(axis=1), 1e-18), 0, 1)

    def _nearest(self, stop: Floats) -> Joint:
        every = np.arange(len(self._a))
        along = self._project(stop, every)
        best = int(np.nansum((self._at(every, along) - stop) ** 2, axis=1).argmin())
        return best, float(along[best])

    def _crossings(self) -> list[tuple[Joint, Joint]]:
        s, t = self._tree.query(self._lines, "intersects")
        keep = (s < t) & ((self._road[s] != self._road[t]) | (t - s > 1))
        s, t = s[keep], t[keep]
        # Segments that run together meet at both ends of the shared stretch.
        points, pair = shapely.get_coordinates(
            shapely.intersection(self._lines[s], self._lines[t]), return_index=True
        )
        s, t = s[pair], t[pair]
        u, v = self._project(points, s), self._project(points, t)
        level = np.abs(self._at(s, u)[:, 2] - self._at(t, v)[:, 2]) <= self._level
        return [((a, p), (b, q)) for a, p, b, q in zip(s[level], u[level], t[level], v[level], strict=True)]

    def _gaps(self, snap: float, met: set[frozenset[int]]) -> list[tuple[Joint, Joint]]:
        """Join each road's ends to the roads within `snap`, and roads that all but touch."""
        first = np.flatnonzero(np.diff(self._road, prepend=-1))
        last = np.append(first[1:], len(self._road)) - 1
        segment = np.concatenate([np.arange(len(self._road)), last])
        along = (np.arange(len(segment)) >= len(self._road)).astype(float)
        is_end = along > 0
        is_end[first] = True
        points = self._at(segment, along)
        p, t = self._within(shapely.points(points[:, :2]), self._road[segment], is_end, snap)
        s, v = segment[p], self._project(points[p], t)
        gap = self._at(t, v) - points[p]
        apart = self._chainage[t] + v * np.diff(self._chainage)[t] - self._chainage[s + along[p].astype(int)]
        tolerance = np.where(is_end[p] & (self._draped[s] | self._draped[t]), DRAPED_LEVEL, self._level)
        ok = np.abs(gap[:, 2]) <= tolerance
        ok &= (self._road[s] != self._road[t]) | (is_end[p] & (np.abs(apart) > 5 * snap))
        links, joined = [], set()
        for n in sorted(np.flatnonzero(ok), key=lambda n: (not is_end[p[n]], gap[n] @ gap[n])):
            roads, end = frozenset((self._road[s[n]], self._road[t[n]])), (p[n], self._road[t[n]])
            if (end not in joined) if is_end[p[n]] else (roads not in met):
                links.append(((s[n], along[p[n]]), (t[n], v[n])))
                joined.add(end)
                met.add(roads)
        return links

    def _within(self, vertices: np.ndarray, road_of: Ints, is_end: Bools, snap: float) -> Ints:
        """Rows of vertices and of segments within `snap` of them.

        An end is paired with all such segments. Any other vertex is paired only with the nearest of each
        other road, or the pairs would grow with the square of the vertices in a metre.
        """
        ends = np.flatnonzero(is_end)
        end, segment = self._tree.query(vertices[ends], "dwithin", snap)
        pairs = [np.array([ends[end], segment])]
        tree = shapely.STRtree(vertices)
        for own in np.split(np.arange(len(self._road)), np.flatnonzero(np.diff(self._road)) + 1):
            near = tree.query(shapely.multilinestrings(self._lines[own]), "dwithin", snap)
            if len(near := np.sort(near[~is_end[near] & (road_of[near] != self._road[own[0]])])):
                pairs.append(np.array([near, own[shapely.STRtree(self._lines[own]).nearest(vertices[near])]]))
        return np.hstack(pairs)

    def _connect(
        self,
        links: list[tuple[Joint, Joint]],
        ties: list[Joint],
        tied: np.ndarray,
        one_way: np.ndarray,
        exclude: shapely.Geometry | None,
    ) -> None:
        vertices = [(s, along) for s in range(len(self._road)) for along in (0.0, 1.0)]
        joints = sorted({*vertices, *ties, *(joint for link in links for joint in link)})
        node = {joint: len(ties) + n for n, joint in enumerate(joints)}
        segment, along = (np.array(column) for column in zip(*joints, strict=True))
        self._points = np.vstack([self.stops, self._at(segment, along) + self._origin])
        step = np.flatnonzero(self._road[segment[:-1]] == self._road[segment[1:]])
        forward = np.column_stack([step, step + 1]) + len(ties)
        # One vertex is the end of a segment and the start of the next: no direction between those.
        two_way = ~one_way[segment[step]] | (segment[step] != segment[step + 1])
        extra = [(node[a], node[b]) for a, b in links] + [(n, node[ties[n]]) for n in np.flatnonzero(tied)]
        both = np.vstack([forward[two_way], np.array(extra, int).reshape(-1, 2)])
        edges = np.unique(np.vstack([forward, both, both[:, ::-1]]), axis=0)
        if exclude is not None:
            edges = edges[
                ~shapely.intersects(exclude.buffer(-1e-3), shapely.linestrings(self._points[edges, :2]))
            ]
        length = np.linalg.norm(self._points[edges[:, 0]] - self._points[edges[:, 1]], axis=1)
        self._graph = csr_array((length + 1e-12, tuple(edges.T.astype(np.int32))), (len(self._points),) * 2)
