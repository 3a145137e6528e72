"""Keep the site's roads, entrances and sources from being buried while trucks still need them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.designs.shape import DumpShape
from blockmodel.haulage.ways import blocks_over
from blockmodel.model import BlockModel
from dumpplan.building.roads.routes import Trips
from dumpplan.reading.site_data import SiteData

STEP = 10.0  # m
UNDER = 2.0  # m of waste over a road's centre line; less is graded off


class RoadsInUse(NamedTuple):
    segments: Floats  # short stretches, as x, y, z at each end
    until: Ints  # the last period that may need each

    def take(self, rows: Bools) -> "RoadsInUse":
        return RoadsInUse(self.segments[rows], self.until[rows])


def roads_in_use(data: SiteData, trips: Trips) -> RoadsInUse:
    """Every road on the way from a source that has waste to a dump that is open, there or back."""
    dump = [d for d, table in enumerate(data.spec.dump) for _ in table.entrance]
    source = np.array([stream.source for stream in data.waste.streams])
    last: dict[bytes, int] = {}
    for (s, t, e), trip in trips.items():
        rules = data.rules[dump[e]]
        if rules.opens <= t <= rules.closes and data.waste.volume[source == s, t].any():
            for path in (trip.loaded, None if trip.empty is None else trip.empty[::-1]):
                if path is not None:
                    last[path.tobytes()] = max(t, last.get(path.tobytes(), 0))
    for path, t in data.busy_roads:
        last[path.tobytes()] = max(t, last.get(path.tobytes(), 0))
    until: dict[tuple[float, ...], int] = {}
    for key, t in last.items():
        path = np.frombuffer(key).reshape(-1, 3)
        points = shapely.get_coordinates(
            shapely.segmentize(shapely.linestrings(np.vstack([path, np.add(path[-1:], [0.01, 0, 0])])), STEP),
            include_z=True,
        )
        for segment in np.hstack([points[:-1], points[1:]]).tolist():
            until[tuple(segment)] = max(t, until.get(tuple(segment), 0))
    return RoadsInUse(np.array(list(until)).reshape(-1, 6), np.array(list(until.values()), int))


def under_dump(roads: RoadsInUse, shape: DumpShape, opens: int) -> tuple[RoadsInUse, Floats]:
    """The stretches that this dump could bury while they are needed, and the depth of waste over each."""
    ends = roads.segments.reshape(-1, 3).copy()
    ends[:, 2] = np.fmax(ends[:, 2], shape.span(*ends[:, :2].T.copy()).floor)
    # A road that only touches the toe is not under the dump, however steep the face.
    roof = np.min(
        [shape.span(*(ends[:, :2] + side).T.copy()).roof for side in [(1, 1), (-1, 1), (1, -1), (-1, -1)]],
        axis=0,
    )
    depth = np.nan_to_num(roof - ends[:, 2]).reshape(-1, 2).max(axis=1, initial=0)
    buried = (depth > UNDER) & (roads.until >= opens)
    return RoadsInUse(ends.reshape(-1, 6), roads.until).take(buried), depth[buried]


def earliest_periods(blocks: BlockModel, held: Sequence[RoadsInUse]) -> Ints | None:
    """The first period in which each block may be filled, given the roads that each dump must wait for."""
    earliest = np.zeros(len(blocks), int)
    phases = blocks.by_phase
    for p, (phase, roads) in enumerate(zip(phases.dumps, (held[d] for d in blocks.phase_dump), strict=True)):
        if phase.ways is not None and len(roads.until):
            cells = phases.on_grid(p, np.arange(len(blocks)), -1)
            road, block = blocks_over(roads.segments, phase.ways, phase.grid, cells)
            np.maximum.at(earliest, block, roads.until[road] + 1)
    return earliest if earliest.any() else None


def room_meanwhile(data: SiteData, blocks: BlockModel, earliest: Ints) -> bool:
    """Whether the waste surely has somewhere to go while blocks wait for roads."""
    room = np.zeros(len(data.waste.periods))
    for dump, rules in zip(blocks.dumps, data.rules, strict=True):
        # A block needs only earlier ones, so all before the first that waits can be filled.
        first = np.maximum.accumulate(earliest[dump.rows].clip(rules.opens))
        room += np.bincount(first, blocks.volume[dump.rows], len(room))[: len(room)].cumsum()
    return bool((room >= data.waste.volume.sum(axis=0).cumsum())[: earliest.max()].all())
