"""What it costs to cut or bank natural ground for a ramp."""

import numpy as np

from dumpplan.reading.site_data import SiteData

ASSUMED = 4_000.0  # m of level haul that cost as much, for each m³, where the project gives no price


def earthworks_rate(data: SiteData) -> float:
    """Money for a m³."""
    given = data.spec.cost.earthworks
    return ASSUMED * _haul_rate(data) if given is None else given


def earthworks_haul(data: SiteData) -> float:
    """The metres of level haul that cost as much."""
    rate = _haul_rate(data)
    return earthworks_rate(data) / rate if rate else ASSUMED


def _haul_rate(data: SiteData) -> float:
    """Money for one m³ hauled a metre further on the level."""
    rates, truck = data.spec.rates, data.truck
    rate = rates.per_km / 1000
    if truck is not None:
        hours, litres = truck.there_and_back(np.ones(1), np.zeros(1), on_dump=True)[:, 0]
        tonnes = np.mean([each.density / each.swell for each in data.waste.materials if each.density])
        rate += float((rates.per_hour * hours + rates.per_litre * litres) * tonnes / truck.payload)
    return rate
