"""The floor over all shapes: upright sides, and every m³ reached by the shortest way the grade allows."""

import numpy as np

from blockmodel.basics.arrays import Ints
from dumpplan.layout.sharing import Lots, bands, lots_of
from dumpplan.layout.survey import Survey

SLICES = 48
BANDS = 120  # of price, shared among a dump's entrances


def floor_lots(survey: Survey) -> Lots:
    """Thin slices of every plot, from the ground to the highest that the land could carry."""
    plots, total = survey.plots, survey.prices.volume.sum()
    on_land = np.flatnonzero(survey.floor < survey.highest)
    floor = survey.floor[on_land]
    # Thinner near the ground, where the waste will be if the limit is far off.
    edges = floor + (survey.highest - floor) * np.linspace(0, 1, SLICES + 1)[:, None] ** 1.5
    room, middle = np.diff(edges, axis=0) * plots.size**2, (edges[1:] + edges[:-1]) / 2
    plot = np.broadcast_to(on_land, room.shape).ravel()
    ways = survey.shortest_ways(plot, middle.ravel(), survey.limits.tip_height)
    price = np.min([survey.typical(e, way) for e, way in ways.items()], axis=0).reshape(room.shape)
    # A slice needs those beneath it, and its land. So each plot starts with the pile of least mean price.
    rent = survey.land_cost[on_land] * plots.size**2
    pile = (((price * room).cumsum(axis=0) + rent) / room.cumsum(axis=0)).argmin(axis=0)
    piled = np.arange(SLICES)[:, None] <= pile
    weight = room * piled / (room * piled).sum(axis=0)
    land = (piled * rent / (room * piled).sum(axis=0)).ravel()
    for e, way in ways.items():
        way = way.reshape(2, *room.shape)
        ways[e] = np.where(piled, (way * weight).sum(axis=1, keepdims=True), way).reshape(2, -1)
    room, count = room.ravel(), max(BANDS // len(ways) ** 2, 8)
    cuts = total * np.append(np.linspace(0, 1, count + 1)[1:] ** 2, 1.2 ** np.arange(1, 12))
    by_entrance = np.array([survey.typical(e, way) + land for e, way in ways.items()])
    group: list[Ints] = [bands(by_entrance.min(axis=0), room, np.append(cuts, total * np.linspace(0, 1, 80)))]
    if len(ways) > 1:  # sources differ in the entrance that suits them
        group += [bands(price, room, cuts) for price in by_entrance[:3]]
    return lots_of(survey.prices, np.array(group), room, ways, land, survey.opens[plot])
