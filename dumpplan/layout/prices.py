"""What a load costs at a place in a dump that has no blocks yet."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from dumpplan.building.haulage import Haulage
from dumpplan.reading.site_data import SiteData

TIE_BREAK = 1e-5  # of the base rate per km: within `base_km`, a shorter haul is still the better one
FAR = 10_000.0  # m; beyond any free distance of a tariff


@dataclass(frozen=True)
class Prices:
    """A load is one stream's waste in one period. Tables are [load, entrance]."""

    data: SiteData
    stream: Ints
    period: Ints
    volume: Floats
    discount: Floats
    allowed: Bools
    road: Floats  # [5, load, entrance]: the haul and rise that count, hours, litres, and trucks per m³

    @classmethod
    def of(cls, haulage: Haulage) -> "Prices":
        data, trips = haulage.data, haulage.trips
        spec, waste, truck = data.spec, data.waste, data.truck
        stream, period = np.nonzero(waste.volume)
        length, rise = haulage.table[:, stream, period]
        pit_haul, pit_rise = waste.pit_haul[stream, period], waste.pit_rise[stream, period]
        allowed, road = np.isfinite(length), np.zeros((5, *length.shape))
        if spec.haul_from == "source":
            road[0], road[1] = np.where(allowed, length, 0) + pit_haul[:, None], rise + pit_rise[:, None]
        rules = [rule for rule, dump in zip(data.rules, spec.dump, strict=True) for _ in dump.entrance]
        for load, e in np.argwhere(allowed):
            (source, m), t, rule = waste.streams[stream[load]], period[load], rules[e]
            allowed[load, e] = rule.opens <= t <= rule.closes and (not rule.materials or m in rule.materials)
            if truck is not None:
                trip, material = trips[source, t, e], waste.materials[m]
                assert trip.empty is not None and material.density is not None
                pit_run = np.sqrt(np.maximum(pit_haul[[load]] ** 2 - pit_rise[[load]] ** 2, 0))
                cycle = truck.follow(trip.loaded, True) + truck.follow(trip.empty, False) + truck.standing()
                road[2:4, load, e] = cycle + truck.there_and_back(pit_run, pit_rise[[load]])[:, 0]
                road[4, load, e] = material.density / material.swell / truck.payload
        start = np.array([each.start for each in waste.periods])
        discount = (1 + spec.discount_rate) ** (start[0] - start[period])
        return cls(data, stream, period, waste.volume[stream, period], discount, allowed, road)

    @property
    def source(self) -> Ints:
        return np.array([stream.source for stream in self.data.waste.streams])[self.stream]

    @property
    def material(self) -> Ints:
        return np.array([stream.material for stream in self.data.waste.streams])[self.stream]

    def at(self, entrance: int, haul: Floats, climb: Floats, land: Floats) -> Floats:
        """The objective per m³, undiscounted, as [load, place]; inf where the load may not go.

        `haul` and `climb` are metres from the entrance, and `land` is the land's cost per m³.
        """
        spec, truck = self.data.spec, self.data.truck
        road_haul, road_rise, road_hours, road_litres, trucks = self.road[:, :, entrance, None]
        km, rates = (road_haul + haul) / 1000, spec.rates
        on_dump = truck.there_and_back(haul, climb, on_dump=True) if truck else (0.0, 0.0)
        hours, litres = trucks * (road_hours + on_dump[0]), trucks * (road_litres + on_dump[1])
        if spec.objective == "cost":
            price = rates.base * (1 + TIE_BREAK * km) + rates.per_km * np.maximum(km - rates.base_km, 0)
            price += rates.per_m_rise * (road_rise + np.maximum(climb, 0)) + land
            price += rates.per_hour * hours + rates.per_litre * litres
        else:
            price = km if spec.objective == "work" else hours
        return np.where(self.allowed[:, entrance, None], price, np.inf)

    @cached_property
    def metre(self) -> float:
        """What a further metre of level haul adds to the objective, for each m³."""
        typical, haul = self._grouped(0 * self.period, self.volume), np.array([FAR, FAR + 1])
        return float(np.diff(typical.at(int(typical.allowed[0].argmax()), haul, 0 * haul, 0 * haul)[0])[0])

    def by_source(self) -> "Prices":
        """One typical load for each source: enough to tell a cheap place from a dear one."""
        return self._grouped(self.source, self.volume)

    def by_period(self, share: Floats) -> "Prices":
        """One typical load for each period, of one dump's `share` in m³ by load."""
        return self._grouped(self.period, share)

    def _grouped(self, key: Ints, volume: Floats) -> "Prices":
        _, first, group = np.unique(key, return_index=True, return_inverse=True)
        member = (group == np.arange(len(first))[:, None]) * volume
        weight = member[:, :, None] * self.allowed
        total = weight.sum(axis=1)
        road = np.einsum("gle,kle->kge", weight, self.road) / np.maximum(total, 1e-30)
        columns = {name: getattr(self, name)[first] for name in ("stream", "period", "discount")}
        return replace(self, volume=member.sum(axis=1), allowed=total > 0, road=road, **columns)
