"""The floor over all layouts: every m³ is reached by the shortest way that the grade allows, in any order."""

import math
from collections.abc import Sequence

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.errors import quietly
from blockmodel.blocks.voxels import cut, lay_grids
from blockmodel.designs.shape import DumpShape
from blockmodel.ramps.limits import LEVEL
from dumpplan.building.dumps import road_limits
from dumpplan.building.haulage import Haulage
from dumpplan.layout.prices import Prices
from dumpplan.layout.sharing import Lots, Sharing, bands, lots_of, share
from dumpplan.layout.survey import Survey, Ways, shortest_ways

SLICES = 48
BANDS = 120  # of price, shared among a dump's entrances
COLUMNS, VERTICALS = 10_000, 150_000  # in a drawn design


def floor_of(haulage: Haulage, designs: Sequence[DumpShape]) -> Sharing | None:
    """Of dumps that are drawn. None if they cannot hold the waste."""
    prices = Prices.of(haulage)
    lots = {d: drawn_lots(prices, haulage, d, design) for d, design in enumerate(designs)}
    lots = {d: each for d, each in lots.items() if each.room.any()}
    sharing = share(prices, lots) if lots else None
    return None if sharing is None or sharing.short.any() else sharing


def drawn_lots(prices: Prices, haulage: Haulage, d: int, design: DumpShape) -> Lots:
    table, (west, south, east, north) = haulage.data.spec.dump[d], design.bounds
    size = math.sqrt((east - west) * (north - south) / COLUMNS)
    with quietly():
        voxels = cut(design, lay_grids([design], size, size)[0], VERTICALS)
    grid, (k, j, i) = voxels.grid, np.nonzero(voxels.room)
    room, top = voxels.room[k, j, i], grid.base + (k + 1.0) * grid.dz
    # A lift is tipped from its own top or from above. One that has no flat top is heaped from beneath.
    below = np.where(top <= voxels.lowest_roof.max() + LEVEL, 0.0, grid.dz)
    drop = road_limits(table).tip_height - grid.dz + below
    gates = dict(zip(haulage.numbers(d), haulage.entrances_of(d), strict=True))
    ways = shortest_ways(gates, table.ramp_grade, grid.x(i), grid.y(j), top - below, drop)
    land = table.land_cost * voxels.land[k, j, i] / room * (prices.data.spec.objective == "cost")
    return _lots(prices, ways, room, land, np.zeros(len(room), int))


def floor_lots(survey: Survey) -> Lots:
    """Of land, where sides may be upright: thin slices of every plot, as high as the land could carry."""
    plots = survey.plots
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
    return _lots(survey.prices, ways, room.ravel(), land, survey.opens[plot])


def _lots(prices: Prices, ways: Ways, room: Floats, land: Floats, opens: Ints) -> Lots:
    """Places of about one price, gathered finely among the cheapest."""
    total, count, typical = prices.volume.sum(), max(BANDS // len(ways) ** 2, 8), prices.by_source()
    cuts = total * np.append(np.linspace(0, 1, count + 1)[1:] ** 2, 1.2 ** np.arange(1, 12))
    by_entrance = np.array(
        [typical.at(e, way[0], way[1], land).min(axis=0).clip(max=1e9) for e, way in ways.items()]
    )
    group: list[Ints] = [bands(by_entrance.min(axis=0), room, np.append(cuts, total * np.linspace(0, 1, 80)))]
    if len(ways) > 1:  # sources differ in the entrance that suits them
        group += [by_entrance.argmin(axis=0), *(bands(price, room, cuts) for price in by_entrance[:3])]
    return lots_of(prices, np.array(group), room, ways, land, opens)
