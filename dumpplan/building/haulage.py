"""The roads from the sources to the dumps' entrances."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.haulage.access import Access
from dumpplan.building.hauls import road_table
from dumpplan.building.roads.entrances import with_ramp_entrances
from dumpplan.building.roads.in_use import RoadsInUse, roads_in_use
from dumpplan.building.roads.routes import Router, Trips
from dumpplan.reading.site_data import SiteData


@dataclass(frozen=True)
class Haulage:
    data: SiteData  # with an entrance wherever a drawn ramp leaves a road
    entrances: Floats  # x, y, z
    trips: Trips
    table: Floats  # see `road_table`

    @classmethod
    def of(cls, data: SiteData) -> "Haulage":
        router = _router(data)
        if data.ramps and (spec := with_ramp_entrances(data, router.entrances)) != data.spec:
            data = replace(data, spec=spec)
            router = _router(data)
        trips = router.trips()
        return cls(data, router.entrances, trips, road_table(data.spec, data.waste, trips))

    @cached_property
    def in_use(self) -> RoadsInUse:
        return roads_in_use(self.data, self.trips)

    def numbers(self, dump: int) -> range:
        """Of a dump's entrances."""
        first = sum(len(each.entrance) for each in self.data.spec.dump[:dump])
        return range(first, first + len(self.data.spec.dump[dump].entrance))

    def entrances_of(self, dump: int) -> Floats:
        return self.entrances[self.numbers(dump)]

    def access(self, dump: int) -> Access:
        data, table = self.data, self.data.spec.dump[dump]
        road = self.table[0][data.waste.volume > 0].min(axis=0)[self.numbers(dump)]
        if not np.isfinite(road).any():
            road = np.zeros(len(road))
        if data.spec.haul_from == "entrance":
            road = np.where(np.isfinite(road), 0.0, np.inf)
        width = table.strip_width or 2 * max(data.block_size)
        return Access(road, width, table.azimuth, together=table.advance != "lifts")


def _router(data: SiteData) -> Router:
    zones = [shape.exclude for shape in data.shapes]
    return Router(data.spec, list(data.roads), data.waste.periods, data.moves, zones)
