"""The survey of a dump that is drawn: its design is the land, and what is sketched in it are phases."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.designs.phases import Phase
from blockmodel.designs.shape import DumpShape
from blockmodel.footprints.land import Land, Plots, Zone
from blockmodel.footprints.toes import area_below, phase_toe
from dumpplan.building.dumps import DumpSite
from dumpplan.layout.cones import Cells
from dumpplan.layout.prices import Prices
from dumpplan.layout.survey import Survey

LOOKS = 200_000  # places at which an area is traced


@dataclass(frozen=True)
class DrawnSurvey(Survey):
    @classmethod
    def of(cls, site: DumpSite, numbers: range, prices: Prices) -> "DrawnSurvey":
        """`numbers` are those of its entrances in the project."""
        shape, area = site.setting.shape, ground_of(site.setting.shape)
        land = Land(area, (Zone(area, site.data.spec.dump[site.number].land_cost, 0),))
        gates = dict(zip(numbers, site.setting.entrances, strict=True))
        return cls(site, land, shape, gates, shapely.MultiLineString(), prices, area.envelope)

    @property
    def spare(self) -> float:
        return 0.0  # the rest of the design is in reserve

    def fence(self, period: int, setback: float = 0.0) -> None:
        return None

    def on(self, toe: shapely.Geometry, top: float) -> DumpShape:
        return Phase(self.part(toe), top).of(self.shape)

    def part(self, toe: shapely.Geometry) -> shapely.Geometry | None:
        """None for a toe that is the design's own."""
        return None if toe.area >= 0.999 * self.land.area.area else toe

    def toe(
        self, wanted: shapely.Geometry, top: float, period: int, setback: float, roundness: float
    ) -> shapely.Geometry:
        return phase_toe(wanted, self.land.area, self.site.setting.entrances, self.dump.road_width)

    @cached_property
    def _upright(self) -> tuple[Floats, Floats]:
        return self.shape.span(self.plots.x, self.plots.y)[:2]

    @cached_property
    def tops(self) -> list[float]:
        """The levels of the design's lifts, from low to high."""
        top, lift = self.shape.top, self.shape.lift_height
        count = math.floor((top - np.nanmin(self.floor, initial=top)) / lift - 0.5)
        return [top - n * lift for n in range(max(count, 0), -1, -1) if top - (n + 1) * lift < self.highest]

    def cells(self, top: float, period: float = math.inf) -> Cells:
        return Cells.of(Phase(None, top).of(self.shape), self.plots)


def ground_of(shape: DumpShape) -> shapely.Geometry:
    if shape.footprint is not None:
        return shape.footprint
    plots = fine_plots(shapely.box(*shape.bounds))
    ground, _, roof = shape.span(plots.x, plots.y)
    return area_below(plots, np.where(roof - ground > 0.5, 0.0, 1.0), 0.5).buffer(plots.size)


def fine_plots(box: shapely.Geometry) -> Plots:
    return Plots.over(box.bounds, math.sqrt(box.area / LOOKS))
