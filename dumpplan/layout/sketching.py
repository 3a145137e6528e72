"""Draw a site's toe lines, for one top, so that they enclose given volumes."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from blockmodel.basics.arrays import Floats
from blockmodel.designs.shape import DumpShape, probe
from blockmodel.footprints.toes import area_below, blurred, on_millimetres
from dumpplan.layout.survey import Survey
from dumpplan.layout.trials import Stage

ROUNDNESS = (0.35, 0.12, 0.0)  # corners are sharpened only where the land is tight
SMOOTHING = 0.07  # of the dump's breadth: smaller bays and spurs in the toe are evened out
CLOSE = 0.002  # of the volume
SMALL_STAGE = 0.02  # of the room; less is not worth more land and another date


class Need(NamedTuple):
    """The room that a stage and those before it must have."""

    opens: int  # the period by which its land is open
    room: float


@dataclass(frozen=True)
class Sketcher:
    survey: Survey
    top: float
    ranks: Mapping[int, Floats]  # by each period in which land opens: see `Shells.rank`
    setback: float = 0.0  # m from the edge of the land, to leave room for the bank of a ramp
    corridor: shapely.Geometry | None = None  # ground kept clear, for trucks to reach a later phase

    @classmethod
    def whole(cls, survey: Survey) -> "Sketcher":
        """For the fullest dump that the land allows."""
        whole = replace(survey, window=survey.land.area.envelope)
        return cls(whole, whole.tops[-1], {})

    def _toe(self, wanted: shapely.Geometry, period: int, roundness: float) -> shapely.Geometry:
        wanted = wanted if self.corridor is None else wanted.difference(self.corridor)
        return self.survey.toe(wanted, self.top, period, self.setback, roundness)

    def fullest(self) -> list[Stage]:
        """On all of the land."""
        land = self.survey.land
        return self._stages([(period, self._toe(land.area, period, 0.0)) for period in land.openings])

    def holding(self, needs: Sequence[Need]) -> list[Stage] | None:
        """A stage for each need, whose room is here the room before ramps are cut."""
        for roundness in ROUNDNESS:
            if stages := self._holding(needs, roundness):
                return stages
        return None

    def _holding(self, needs: Sequence[Need], roundness: float) -> list[Stage] | None:
        survey, plots = self.survey, self.survey.plots
        taken = np.full(len(plots.x), 1e3)  # under 1 where an earlier stage needs the ground
        for period, room in needs:
            if np.isnan(rank := self.ranks[period]).all() and room:
                return None
            if room:
                across = plots.size * math.sqrt((rank <= room).sum())
                reach = blurred(plots, np.sqrt(rank), max(1.5 * plots.size, SMOOTHING * across))
                reach[survey.opens > period] *= 1 + self._beyond(period)[survey.opens > period]

                def held(
                    size: float, reach: Floats = reach, period: int = period, taken: Floats = taken
                ) -> float:
                    ground = area_below(plots, np.minimum(taken, reach / math.sqrt(size)), 1.0)
                    return self.room(self._toe(ground, period, roundness))

                size = _solve(held, room, 1.01 * reach[survey.opens <= period].max() ** 2)
                if size is None:
                    return None
                taken = np.minimum(taken, reach / math.sqrt(size))
        ground = area_below(plots, taken, 1.0)
        return self._stages([(period, self._toe(ground, period, roundness)) for period, _ in needs])

    def divided(self, stage: Stage, rooms: Sequence[float]) -> list[Stage]:
        """Earlier stages with these rooms, and then the stage itself.

        They are cut across its length, from the end that is nearer an entrance. Each then has a short way in,
        where a stage that wrapped round the last would have a long one.
        """
        assert stage.toe is not None
        toe, gates = stage.toe, self.survey.site.setting.entrances[:, :2]
        x, y, _ = probe(toe.bounds, 4_000)
        xy = np.column_stack([x, y])[shapely.contains_xy(toe, x, y)]
        middle, along = xy.mean(axis=0), np.linalg.eigh(np.cov(xy.T))[1][:, 1]
        along *= -1 if (gates.mean(axis=0) - middle) @ along > 0 else 1
        start, far = ((shapely.get_coordinates(toe) - middle) @ along).min(), toe.length
        across = far * np.array([-along[1], along[0]])

        def part(length: float) -> shapely.Geometry:
            edge = middle + (start + length) * along
            behind = shapely.Polygon(
                [edge - across, edge + across, edge + across - far * along, edge - across - far * along]
            )
            return on_millimetres(toe.intersection(behind))

        whole = self.room(toe)
        lengths = (
            _solve(lambda size: self.room(part(size / whole * far / 3)), room, 3 * whole) for room in rooms
        )
        return [
            *self._stages([(stage.opens, part(size / whole * far / 3)) for size in lengths if size]),
            stage,
        ]

    def room(self, toe: shapely.Geometry | None) -> float:
        """Up to the top, and before ramps are cut."""
        return 0.0 if toe is None or toe.is_empty else self.survey.on(toe, self.top).rough_room()

    def _beyond(self, period: int) -> Floats:
        """How far each plot lies from the land that is open, in tens of plots."""
        plots = self.survey.plots
        closed = (self.survey.opens > period).reshape(plots.ny, plots.nx)
        return np.maximum(ndimage.distance_transform_edt(closed).ravel() - 2, 0) / 10

    def _stages(self, toes: Sequence[tuple[int, shapely.Geometry]]) -> list[Stage]:
        survey, before = self.survey, 0.0
        stages: list[Stage] = []
        covered: shapely.Geometry = shapely.Polygon()
        for period, toe in toes:
            if (room := self.room(toe)) <= before * (1 + SMALL_STAGE):
                continue
            shape = survey.on(toe, self._top(survey.on(toe, self.top)))
            if stages and period > stages[-1].opens:
                shape = replace(shape, name=f"{shape.name}-{survey.prices.data.waste.periods[period].label}")
            stages.append(Stage(shape, toe, period, self._land_cost(shape, covered), self.setback))
            before, covered = room, toe
        return stages

    def _top(self, shape: DumpShape) -> float:
        """Without the lifts whose sides meet before there is a platform to turn a truck on."""
        x, y, area = probe(shape.bounds, 12_000)
        ground, _, roof = shape.span(x, y)
        top, platform = shape.top, (2 * self.survey.dump.road_width) ** 2
        while (roof >= top - 1e-6).sum() * area < platform and (ground < top - 1.5 * shape.lift_height).any():
            top -= shape.lift_height
        return top

    def _land_cost(self, shape: DumpShape, covered: shapely.Geometry) -> float:
        x, y, _ = probe(shape.bounds)
        new = np.isfinite(shape.span(x, y).roof) & ~shapely.contains_xy(covered, x, y)
        cost = self.survey.land.terms(x[new], y[new])[0]
        return float(f"{np.nanmean(cost):.6g}") if np.isfinite(cost).any() else self.survey.dump.land_cost


def _solve(held: Callable[[float], float], room: float, largest: float) -> float | None:
    """The least size that holds `room`. A size is near what it holds, so each guess is scaled by its miss."""
    low, high, size = 0.0, math.inf, min(room, largest)
    for step in range(16):
        found = held(size)
        if found >= room:
            high = size
        elif size >= largest:
            return None
        else:
            low = size
        if 0 <= found - room <= CLOSE * room or high < low * (1 + CLOSE / 4):
            break
        size *= min(room * (1 + CLOSE / 2) / max(found, 1e-9), 4) ** (
            1 if step < 4 or high < math.inf else 2**step
        )
        if math.isfinite(high) and (not low < size < high or step > 4):
            size = (low + high) / 2
        size = min(size, largest)
    return high if math.isfinite(high) else None
