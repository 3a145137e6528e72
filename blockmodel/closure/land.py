"""When each cell of ground is first disturbed, and when it is finished with."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import shapely
from scipy import ndimage

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.trees import most_beyond
from blockmodel.haulage.ways import Ways
from blockmodel.progress.history import TRACE, DumpHistory, centres
from blockmodel.progress.strings import traced

NEVER = 30_000  # later than any period
SIDE_SLOPES = 2.5  # road widths from a centre line, within which its cuttings and banks are looked for


@dataclass(frozen=True)
class LandUse:
    """Of one dump, on the raster of its history. Periods count from 0, and -1 is before the plan."""

    history: DumpHistory
    first: Ints  # the first period in which waste, a road or a cut touches each cell, or NEVER
    last: Ints

    @classmethod
    def of(cls, history: DumpHistory, ways: Ways | None, way: Ints, period: Ints) -> "LandUse":
        """Each load drives to a node `way` of the dump's ways in a `period`."""
        depth = np.nan_to_num(history.floor.z - history.underside).ravel()
        first, last = np.where(depth > TRACE, -1, NEVER), np.full(len(depth), -1)
        for t, (cell, metres) in enumerate(history.gains):
            depth[cell] += metres
            first[cell] = np.minimum(first[cell], np.where(depth[cell] > TRACE, t, NEVER))
            last[cell[metres > TRACE]] = t
        use = cls(history, *(each.reshape(history.ground.shape) for each in (first, last)))
        use = use._with_roads(ways, way, period) if ways is not None and len(way) else use
        return replace(use, last=np.maximum(use.first, use.last))

    def areas(self, count: int) -> Floats:
        """m² disturbed and finished by the end of each period, as two rows."""
        touched = self.first < NEVER
        cells = [np.bincount(each[touched].clip(0), minlength=count) for each in (self.first, self.last)]
        return np.cumsum(cells, axis=1, dtype=float) * self.history.cell**2

    def outlines(self, dates: Literal["first", "last"], count: int) -> list[shapely.MultiPolygon]:
        """The land that is disturbed, or finished, by the end of each period."""
        date = self.first if dates == "first" else self.last
        changes, found = set(np.unique(date).tolist()), [shapely.MultiPolygon()]
        for t in range(count):
            field = np.where(date <= t, np.float32(1), np.float32(-1))
            found.append(traced(self.history.floor, field, 1.0) if t in changes or not t else found[-1])
        return found[1:]

    def _with_roads(self, ways: Ways, way: Ints, period: Ints) -> "LandUse":
        history = self.history
        first, last = first_and_last_driven(ways, way, period)
        driven = np.flatnonzero(last >= 0)
        start, step = ways.start[driven, :2], (ways.xyz - ways.start)[driven, :2]
        count = (np.hypot(*step.T) / history.cell).astype(int) + 1
        node = np.repeat(np.arange(len(driven)), count)
        along = (count.cumsum()[node] - np.arange(len(node))) / count[node]
        centre = history.cells(*(start[node] + step[node] * along[:, None]).T)
        opened, closed = np.full(self.first.shape, NEVER), np.full(self.first.shape, -1)
        np.minimum.at(opened, centre, first[driven][node])
        np.maximum.at(closed, centre, last[driven][node])
        away, nearest = ndimage.distance_transform_edt(closed < 0, history.cell, return_indices=True)
        opened, closed = opened[tuple(nearest)], closed[tuple(nearest)]
        road, beside = away <= ways.width / 2, away <= SIDE_SLOPES * ways.width
        x, y = (axis[beside.ravel()] for axis in centres(history.floor))
        worked = history.ground[beside]
        for works in history.phases[-1].earthworks:
            worked = works.on(x, y, worked)
        beside[beside] = np.abs(worked - history.ground[beside]) > TRACE
        # Nothing can be restored on a strip between two roads that are still driven.
        closed = ndimage.grey_closing(np.where(road, closed, -1), 2 * round(ways.width / history.cell) + 1)
        return replace(
            self,
            first=np.where(road | beside, np.minimum(self.first, opened), self.first),
            last=np.maximum(self.last, np.maximum(closed, np.where(beside, opened, -1))),
        )


def first_and_last_driven(ways: Ways, way: Ints, period: Ints) -> tuple[Ints, Ints]:
    """For each node, from the node and period of each load. NEVER and -1 where no load passes."""
    first, last = np.full(len(ways.parent), NEVER), np.full(len(ways.parent), -1)
    np.minimum.at(first, way, period)
    np.maximum.at(last, way, period)
    return -most_beyond(ways.parent, -first), most_beyond(ways.parent, last)


def counted_once(uses: Sequence[LandUse]) -> list[LandUse]:
    """Ground that two dumps share belongs to the first that disturbs it, and waits for the last."""
    shared = []
    for d, use in enumerate(uses):
        first, last, box = use.first.copy(), use.last.copy(), shapely.box(*use.history.floor.bounds)
        for e, other in enumerate(uses):
            if e != d and box.intersects(shapely.box(*other.history.floor.bounds)):
                cells = other.history.cells(*centres(use.history.floor))
                begun, ended = (each[cells].reshape(first.shape) for each in (other.first, other.last))
                first[(begun < use.first) | ((begun == use.first) & (e < d))] = NEVER
                last = np.where(begun < NEVER, np.maximum(last, ended), last)
        shared.append(replace(use, first=first, last=np.where(first < NEVER, last, NEVER)))
    return shared
