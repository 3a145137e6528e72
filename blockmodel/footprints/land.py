"""The land that a dump may use, and the grid of plots on which it is designed."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from blockmodel.basics.arrays import Bools, Bounds, Floats


class Zone(NamedTuple):
    area: shapely.Geometry
    cost: float  # per m² covered
    opens: int  # a period number; 0 if it is open whenever the dump is


@dataclass(frozen=True)
class Land:
    boundary: shapely.Geometry  # as drawn
    zones: tuple[Zone, ...]  # what may be used of it; they do not overlap

    @cached_property
    def area(self) -> shapely.Geometry:
        return self.open_by(math.inf)

    @property
    def openings(self) -> list[int]:
        return sorted({zone.opens for zone in self.zones})

    def open_by(self, period: float, setback: float = 0.0) -> shapely.Geometry:
        zones = [zone.area for zone in self.zones if zone.opens <= period]
        if len(zones) == 1 and not setback:
            return zones[0]
        # Neighbours that were drawn apart leave hairline gaps, from which a side would rise.
        welded = shapely.union_all(shapely.buffer(zones, 0.05, join_style="mitre"))
        return welded.buffer(-0.05, join_style="mitre").buffer(-setback)

    def without(self, ground: shapely.Geometry) -> "Land":
        left = (zone._replace(area=zone.area.difference(ground)) for zone in self.zones)
        return Land(self.boundary, tuple(zone for zone in left if zone.area.area > 1))

    def at_first(self) -> "Land":
        return Land(self.boundary, tuple(zone for zone in self.zones if zone.opens == self.openings[0]))

    def with_lanes(self, gates: Floats, width: float) -> "Land":
        """With a lane from an entrance to each later zone, which opens with that zone.

        The first dump would otherwise wall the later land off. The lane follows the edge of the land.
        """
        zones = list(self.zones)
        for period in self.openings[1:]:
            later = shapely.union_all([zone.area for zone in self.zones if zone.opens == period])
            lane = _lane(self.open_by(period), later, shapely.multipoints(gates[:, :2]), width)
            parts = [
                zone._replace(area=zone.area.intersection(lane).buffer(0), opens=period)
                for zone in zones
                if zone.opens < period
            ]
            zones = [
                zone._replace(area=zone.area.difference(lane)) if zone.opens < period else zone
                for zone in zones
            ]
            zones = [zone for zone in zones + parts if zone.area.area > 1]
        return Land(self.boundary, tuple(zones))

    def terms(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The cost and the opening period at these positions; NaN off the land."""
        terms = np.full((2, len(x)), np.nan)
        for zone in self.zones:
            shapely.prepare(zone.area)
            terms[:, shapely.intersects_xy(zone.area, x, y)] = [[zone.cost], [zone.opens]]
        return terms[0], terms[1]


def _lane(
    land: shapely.Geometry, later: shapely.Geometry, gates: shapely.Geometry, width: float
) -> shapely.Geometry:
    rings = shapely.get_exterior_ring(shapely.get_parts(land))
    edge = shapely.get_coordinates(min(rings, key=gates.distance).segmentize(width / 2))[:-1]
    edge = np.roll(edge, -int(shapely.distance(gates, shapely.points(edge)).argmin()), axis=0)
    there = np.flatnonzero(shapely.dwithin(later, shapely.points(edge), width))
    straight = shapely.shortest_line(gates, later)
    if not len(there) or straight.length < width:
        return straight.buffer(width)
    way = min(edge[: there[0] + 2], np.vstack([edge[there[-1] - 1 :], edge[:1]]), key=len)
    return shapely.union(
        shapely.LineString(way), shapely.shortest_line(gates, shapely.Point(edge[0]))
    ).buffer(2 * width)


@dataclass(frozen=True)
class Plots:
    """Square plots, numbered row by row from the south-west."""

    west: float
    south: float
    size: float
    nx: int
    ny: int

    @classmethod
    def over(cls, bounds: Bounds, size: float) -> "Plots":
        west, south, east, north = bounds
        return cls(west, south, size, math.ceil((east - west) / size), math.ceil((north - south) / size))

    @cached_property
    def x(self) -> Floats:
        return np.tile(self.west + (np.arange(self.nx) + 0.5) * self.size, self.ny)

    @cached_property
    def y(self) -> Floats:
        return np.repeat(self.south + (np.arange(self.ny) + 0.5) * self.size, self.nx)

    def box_round(self, chosen: Bools, margin: float) -> Bounds:
        x, y = self.x[chosen], self.y[chosen]
        return x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin
