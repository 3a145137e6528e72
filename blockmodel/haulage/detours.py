"""Shortest ways in plan from one point, round zones that trucks may not enter."""

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from blockmodel.basics.arrays import Bools, Floats

MAX_CORNERS = 300


class Detours:
    def __init__(self, start: Floats, zones: shapely.Geometry) -> None:
        outline, slack = zones, 0.25
        while shapely.get_num_coordinates(outline) > MAX_CORNERS and slack < 100:
            outline = zones.buffer(slack, join_style="mitre").simplify(slack)  # never cuts into the zone
            slack *= 2
        self._zones = zones.buffer(-1e-3)
        shapely.prepare(self._zones)
        self._corners = np.vstack([start, shapely.get_coordinates(outline)])
        sight = np.array([self._straight(corner) for corner in self._corners])
        self._distance, self._back = dijkstra(sight + 1e-9, indices=0, return_predecessors=True)

    def way(self, end: Floats) -> tuple[float, Floats]:
        """Length and corners of the way to `end`; the length is inf if the zones enclose it."""
        edge = end
        if shapely.contains_xy(self._zones, *end):  # a block centred in a zone is served from its edge
            rim = self._zones.buffer(2e-3).boundary
            edge = shapely.get_coordinates(shapely.shortest_line(rim, shapely.Point(end)))[0]
        total = self._distance + self._straight(edge)
        corner, corners = int(total.argmin()), [end]
        while corner >= 0:
            corners.append(self._corners[corner])
            corner = self._back[corner]
        return float(total.min() + np.hypot(*(end - edge))), np.array(corners[::-1])

    def _straight(self, end: Floats) -> Floats:
        lines = shapely.linestrings(
            np.stack([self._corners, np.broadcast_to(end, self._corners.shape)], axis=1)
        )
        blocked: Bools = shapely.intersects(self._zones, lines)
        return np.where(blocked, np.inf, np.hypot(*(self._corners - end).T))
