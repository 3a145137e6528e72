"""One dump's land on a grid of plots: for any top, the order in which the plots are worth taking."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats, Ints, sum_by
from blockmodel.designs.shape import DumpShape
from blockmodel.footprints.land import Land, Plots
from blockmodel.footprints.toes import low_ground, toe_of
from blockmodel.ramps.limits import RoadLimits
from dumpplan.building.dumps import DumpSite
from dumpplan.layout.cones import Cells, nested_shells
from dumpplan.layout.prices import Prices
from dumpplan.layout.sharing import Lots, lots_of
from mineio.project import schema

PLOTS, MOST_PLOTS = 5_000, 40_000  # on the land, and in the box round it
DETOUR = 1.3  # real hauls over the shortest conceivable, as is usual
TOPS_AT_ONCE = 6
Ways = dict[int, Floats]  # by entrance: the haul and the climb to each place; NaN if another serves it


def shortest_ways(
    gates: Mapping[int, Floats], grade: float, x: Floats, y: Floats, level: Floats, drop: Floats | float
) -> Ways:
    """No way is shorter than the straight line, or than the grade needs. Waste may fall by `drop`."""
    ways = {}
    for entrance, (east, north, z) in gates.items():
        climb = np.maximum(level - z, 0) + np.minimum(level + drop - z, 0)
        ways[entrance] = np.array([np.maximum(np.hypot(x - east, y - north), np.abs(climb) / grade), climb])
    return ways


class Shells(NamedTuple):
    cells: Cells
    ways: Ways
    price: Floats  # per m³, without the land
    rent: Floats  # for the land that each cell covers
    plot_price: Floats  # the mean of each cell's plot, land included
    shell: Ints

    @property
    def held(self) -> Floats:
        """The volume up to and with each shell."""
        return sum_by(self.shell, self.cells.volume).cumsum()

    def total(self, values: Floats, volume: float) -> float:
        """The sum of the cells' values over the cheapest shape of this volume."""
        return float(np.interp(volume, [0, *self.held], [0, *sum_by(self.shell, values).cumsum()]))

    def rank(self) -> Floats:
        """By plot: the volume at which the dump first covers it; NaN if it never does."""
        cells, order = self.cells, np.lexsort((self.plot_price, self.shell))
        before, rank = np.empty(len(order)), np.full(len(cells.plots.x), np.nan)
        before[order] = cells.volume[order].cumsum()
        rank[cells.plot[cells.lowest]] = before[cells.lowest]
        return rank


@dataclass(frozen=True)
class Survey:
    site: DumpSite
    land: Land
    shape: DumpShape  # its faces, its lifts and the ground; the footprint is replaced
    gates: Mapping[int, Floats]  # x, y, z by entrance number
    roads: shapely.Geometry  # those that trucks use
    prices: Prices
    window: shapely.Geometry  # the part of the land that is worth looking at
    worth: Floats | float = 0.0  # by source: its price for room, which decides whose entrance grows
    unstaged: Land | None = None  # the land before lanes were kept back from its first stages
    _shells: dict[tuple[float, float], Shells] = field(default_factory=dict, init=False, repr=False)

    @property
    def dump(self) -> schema.Dump:
        return self.prices.data.spec.dump[self.site.number]

    @property
    def spare(self) -> float:
        """Room beyond the need, as a share of it."""
        return self.dump.spare

    def takes(self, material: int) -> bool:
        taken = self.prices.data.rules[self.site.number].materials
        return taken is None or material in taken

    @property
    def limits(self) -> RoadLimits:
        return self.site.setting.limits

    @cached_property
    def plots(self) -> Plots:
        area = self.land.area.intersection(self.window)
        size = max(math.sqrt(area.area / PLOTS), math.sqrt(area.envelope.area / MOST_PLOTS))
        return Plots.over(area.bounds, size)

    def fence(self, period: int, setback: float = 0.0) -> shapely.Geometry | None:
        """The ground round the land that is open by then. Ramps may cross it only to reach an entrance."""
        width, land = self.dump.road_width, (self.unstaged or self.land).open_by(period, setback)
        gates = shapely.points(list(self.gates.values()))
        passages = shapely.shortest_line(gates, land)
        passages = shapely.buffer(passages, np.clip(shapely.length(passages), 0.7 * width, 1.2 * width))
        inside = shapely.union_all([land, self.roads.buffer(width / 2 + 1), *passages])
        fence = land.buffer(20 * width).envelope.difference(inside)
        return fence if self.shape.exclude is None else fence.union(self.shape.exclude)

    def fenced(self, shape: DumpShape, period: int, setback: float) -> DumpShape:
        fence = self.fence(period, setback)
        return shape if fence is None else replace(shape, exclude=fence)

    def on(self, toe: shapely.Geometry, top: float) -> DumpShape:
        return replace(self.shape, footprint=toe, top=top)

    @cached_property
    def _lows(self) -> dict[float, shapely.Geometry]:
        return {}

    def toe(
        self, wanted: shapely.Geometry, top: float, period: int, setback: float, roundness: float
    ) -> shapely.Geometry:
        """What can be built of the `wanted` ground, on the land that is open by `period`."""
        width = self.dump.road_width
        if top not in self._lows:
            self._lows[top] = low_ground(self.plots, self.shape.terrain, top, width)
        land = self.land.open_by(period, setback)
        return toe_of(wanted, land, self._lows[top], self.site.setting.entrances, width, roundness)

    @cached_property
    def _upright(self) -> tuple[Floats, Floats]:
        upright = replace(self.on(self.land.area, self.shape.top), face_angle=90.0, berm_width=0.0)
        return upright.span(self.plots.x, self.plots.y)[:2]

    @property
    def floor(self) -> Floats:
        """By plot: where the room begins; NaN off the land, or above the limit."""
        return self._upright[1]

    @cached_property
    def land_cost(self) -> Floats:
        """By plot, per m², as far as it steers the design. Ground under waste already is paid for."""
        bare = self.floor - self.shape.terrain.heights(self.plots.x, self.plots.y) < 0.5
        counts = self.prices.data.spec.objective == "cost"
        return np.nan_to_num(self.land.terms(self.plots.x, self.plots.y)[0]) * bare * counts

    @cached_property
    def opens(self) -> Ints:
        return np.nan_to_num(self.land.terms(self.plots.x, self.plots.y)[1]).astype(int)

    @cached_property
    def highest(self) -> float:
        """The limit, or where the sides would meet below it."""
        roof = self.on(self.land.area, self.shape.top).span(self.plots.x, self.plots.y).roof
        return min(float(np.nanmax(roof, initial=-np.inf)) + self.shape.lift_height, self.shape.top)

    @cached_property
    def tops(self) -> list[float]:
        """From low to high: whole lifts from the main entrance, so that trucks start level; and the limit."""
        main = min(self.gates, key=lambda e: self.typical(e, np.zeros((2, 1)))[0])
        datum, lift = math.floor(self.gates[main][2] + 0.05), self.shape.lift_height
        lowest = np.nanmin(self.floor, initial=self.shape.top) + lift / 2
        steps = range(
            math.ceil((lowest - datum) / lift), math.floor((self.highest - datum) / lift + 1e-9) + 1
        )
        tops = [float(datum + step * lift) for step in steps]
        if self.highest == self.shape.top and (not tops or tops[-1] < self.shape.top - 1e-6):
            tops.append(self.shape.top)
        return tops or [self.shape.top]

    @cached_property
    def _typical(self) -> Prices:
        return self.prices.by_source()

    def typical(self, entrance: int, way: Floats) -> Floats:
        """The price of places to the source that wants them most."""
        price = self._typical.at(entrance, way[0], way[1], np.zeros(1))
        return np.minimum((price - np.reshape(self.worth, (-1, 1))).min(axis=0), 1e9)

    def shortest_ways(self, plot: Ints, level: Floats, drop: float) -> Ways:
        return shortest_ways(
            self.gates, self.dump.ramp_grade, self.plots.x[plot], self.plots.y[plot], level, drop
        )

    def cells(self, top: float, period: float = math.inf) -> Cells:
        return Cells.of(self.on(self.land.open_by(period), top), self.plots)

    def shells(self, top: float, period: float = math.inf) -> Shells:
        """On the land that is open by `period`, before any ramp is known."""
        if (top, period) not in self._shells:
            cells = self.cells(top, period)
            ways = self.shortest_ways(
                cells.plot, cells.level, max(self.limits.tip_height - cells.thickness, 0)
            )
            ways = {e: way * [[DETOUR], [1]] for e, way in ways.items()}
            best = np.argmin([self.typical(e, way) for e, way in ways.items()], axis=0)
            ways = {e: np.where(best == n, way, np.nan) for n, (e, way) in enumerate(ways.items())}
            self._shells[top, period] = self.shells_by(cells, ways)
        return self._shells[top, period]

    def shells_by(self, cells: Cells, ways: Ways, thrift: float = 0.0) -> Shells:
        """`thrift` is a further price on all land, per m², in the objective's units."""
        price, rent = np.zeros((2, len(cells.plot)))
        for entrance, way in ways.items():
            mine = np.isfinite(way[0])
            price[mine] = self.typical(entrance, way[:, mine])
        rent[cells.lowest] = self.land_cost[cells.plot[cells.lowest]] * self.plots.size**2
        # A toe line commits its plots up to the top, so a plot has one price. Were its land charged to its
        # lowest cell, no small closure would pay: only what a dear zone costs beyond the cheapest is.
        plot, cheapest = cells.plot, self.land_cost[cells.plot].min(initial=np.inf)
        mean = sum_by(plot, price * cells.volume)[plot] / sum_by(plot, cells.volume)[plot]
        charged = mean + (cheapest + thrift) / self._depth(cells)
        charged += np.maximum(rent - cheapest * self.plots.size**2, 0) / cells.volume
        total = self.prices.volume.sum()
        shell = nested_shells(cells.graph, cells.volume, charged, total / 10, 6 * total)
        return Shells(cells, ways, price, rent, mean + self.spread(cells), shell)

    def spread(self, cells: Cells) -> Floats:
        """Each cell's share of its plot's land, per m³, were the plot filled to the top."""
        return self.land_cost[cells.plot] / self._depth(cells)

    def _depth(self, cells: Cells) -> Floats:
        depth = cells.level.max(initial=-np.inf) - cells.span.floor[cells.plot]
        return np.maximum(depth, self.shape.lift_height / 10)

    def estimate(self, top: float, volume: float) -> float:
        """The cost of the cheapest shape of this top and volume; inf if there is none."""
        shells = self.shells(top)
        if shells.cells.volume.sum() < volume:
            return math.inf
        return shells.total(shells.price * shells.cells.volume + shells.rent, volume)

    def best_top(self, volume: float) -> float:
        """By the estimates. Where there are many tops, a spread of them is tried, and then those between."""
        tops = self.tops
        while True:
            tried = np.unique(np.geomspace(1, len(tops), TOPS_AT_ONCE).round().astype(int) - 1)
            tried = np.arange(len(tops)) if len(tops) <= TOPS_AT_ONCE else tried
            costs = [self.estimate(tops[n], volume) for n in tried]
            best = int(np.argmin(costs))
            if math.isinf(costs[best]):
                return tops[-1]
            between = tops[tried[max(best - 1, 0)] : tried[min(best + 1, len(tried) - 1)] + 1]
            if len(tried) == len(tops) or len(between) == len(tops):
                return tops[tried[best]]
            tops = between

    def lots(self, top: float, usable: float) -> Lots:
        """`usable` is the share of the room that ramps and the spare leave."""
        shells = self.shells(top)
        cells, opens = shells.cells, np.full(len(shells.shell), self.land.openings[-1])
        middle = np.minimum(cells.level, cells.span.roof[cells.plot]) - cells.thickness / 2
        for period in self.land.openings[-2::-1]:
            roof = self.on(self.land.open_by(period), top).span(self.plots.x, self.plots.y).roof
            opens[roof[cells.plot] >= middle] = period
        room = cells.volume * usable
        return lots_of(self.prices, shells.shell[None], room, shells.ways, self.spread(cells), opens)

    def variants(self) -> list["Survey"]:
        """Land that opens later may be taken in stages, or left alone."""
        if len(self.land.openings) == 1:
            return [self]
        staged = self.land.with_lanes(np.array(list(self.gates.values())), self.dump.road_width)
        return [replace(self, land=staged, unstaged=self.land), replace(self, land=self.land.at_first())]

    def narrowed(self) -> "Survey":
        """On finer plots, if the waste needs only a corner of the land."""
        total = self.prices.volume.sum()
        top = self.best_top(total)
        near = np.zeros(len(self.plots.x), bool)
        for period in [*self.land.openings[:-1], math.inf]:
            rank = self.shells(top, period).rank()
            near |= rank <= max(5 * total, np.nanmin(rank, initial=np.inf))
        if not near.any():
            return self
        window = shapely.box(*self.plots.box_round(near, 2 * self.plots.size + 3 * self.dump.road_width))
        window = shapely.union_all([window, shapely.multipoints(list(self.gates.values()))]).envelope
        before, after = (self.land.area.intersection(box).area for box in (self.window, window))
        return replace(self, window=window).narrowed() if after < 0.5 * before else self
