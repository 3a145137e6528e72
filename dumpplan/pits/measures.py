"""What a stretch of haul comes to, as a row of numbers that add up along a route."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.haulage.roads import length_of, rise_of
from blockmodel.pits.benches import Drives
from dumpplan.building.roads.routes import Trip
from dumpplan.reading.pits.pit import Pit
from dumpplan.reading.site_data import SiteData

HAUL, RISE, HOURS, LITRES, ESTIMATED = range(5)  # m, m, a truck's cycle, and a count of estimated stretches
NO_WAY = np.array([np.inf, 0, 0, 0, 0])
NARROW_SHARE, NARROW_WIDTHS = 0.1, 3  # a way may cross so much narrow ground, and still follow a berm
SHORT_RAMP, LEAST_SHORT_RAMP = 1.5, 20.0  # benches, and metres of height


@dataclass(frozen=True)
class Measures:
    data: SiteData

    def of_trip(self, trip: Trip) -> Floats:
        truck, cycle = self.data.truck, np.zeros(2)
        if truck is not None:
            empty = trip.loaded[::-1] if trip.empty is None else trip.empty
            cycle = truck.follow(trip.loaded, True) + truck.follow(empty, False)
        return np.array([length_of(trip.loaded), rise_of(trip.loaded), *cycle, 0])

    def of_drives(self, drives: Drives, pit: Pit) -> Floats:
        """A way that leaves the berms, or needs more than a short ramp between two levels, is an estimate."""
        off_berm = drives.narrow > NARROW_SHARE * drives.run + NARROW_WIDTHS * pit.table.road_width
        off_berm |= drives.up + drives.down > max(SHORT_RAMP * pit.bench_height, LEAST_SHORT_RAMP)
        return self._even(drives.run, drives.up, drives.down, off_berm)

    def of_straight(self, starts: Floats, ends: Floats, grade: float, estimated: bool) -> Floats:
        """The distance, or the climb at this grade if that is longer."""
        east, north, climb = np.atleast_2d(ends - starts).T
        haul = np.maximum(np.hypot(east, north), np.abs(climb) / grade)
        return self._even(haul, climb.clip(0), (-climb).clip(0), estimated)

    def _even(self, haul: Floats, up: Floats, down: Floats, estimated: Any) -> Floats:
        """For ways that climb, and then fall, at one even grade."""
        truck, cycle = self.data.truck, np.zeros((2, len(haul)))
        if truck is not None:
            run = np.sqrt(np.maximum(haul**2 - (up + down) ** 2, 0))
            falling = down / np.maximum(up + down, 1e-9)
            cycle = truck.there_and_back(run * (1 - falling), up) + truck.there_and_back(run * falling, -down)
        return np.column_stack([haul, up, *cycle, estimated + 0 * haul])

    def price(self, measures: Floats) -> Floats:
        """In proportion to the objective, to choose among routes. Of two that cost the same, the shorter."""
        spec, truck, weights = self.data.spec, self.data.truck, np.array([1e-9, 0, 0, 0, 0])
        if spec.objective == "cost":
            densities = [m.density / m.swell for m in self.data.waste.materials if m.density]
            rates, loads = spec.rates, np.mean(densities) / truck.payload if truck else 0
            weights[:4] += (
                rates.per_km / 1000,
                rates.per_m_rise,
                rates.per_hour * loads,
                rates.per_litre * loads,
            )
        else:
            weights[HOURS if spec.objective == "hours" else HAUL] += 1
        return measures @ weights
