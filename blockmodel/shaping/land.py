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

    def open_by(self, period: float) -> shapely.Geometry:
        zones = [zone.area for zone in self.zones if zone.opens <= period]
        if len(zones) == 1:
            return zones[0]
        # Neighbours that were drawn apart leave hairline gaps, from which a side would rise.
        welded = shapely.union_all(shapely.buffer(zones, 0.05, join_style="mitre"))
        return welded.buffer(-0.05, join_style="mitre")

    def without(self, ground: shapely.Geometry) -> "Land":
        left = (zone._replace(area=zone.area.difference(ground)) for zone in self.zones)
        return Land(self.boundary, tuple(zone for zone in left if zone.area.area > 1))

    def terms(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The cost and the opening period at these positions; NaN off the land."""
        terms = np.full((2, len(x)), np.nan)
        for zone in self.zones:
            shapely.prepare(zone.area)
            terms[:, shapely.intersects_xy(zone.area, x, y)] = [[zone.cost], [zone.opens]]
        return terms[0], terms[1]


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
