"""Ramps that fan out from an entrance. They cost room, but trucks on a wide dump drive less."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.designs.shape import DumpShape, probe
from blockmodel.ramps.limits import RoadLimits

TURNS = np.radians(np.arange(-150, 151, 3))
STEP = 4.0  # m between the points of a line
EASY = 2.0  # times the tightest radius
HOOKS = np.radians([-135, -110, -85, -60, 60, 85, 110, 135])


def fan(shape: DumpShape, gates: Floats, count: int, limits: RoadLimits) -> list[Floats]:
    """Up to `count` lines from each gate, each heading for an equal share of the room above that gate."""
    x, y, _ = probe(shape.bounds, 10_000)
    _, floor, roof = shape.span(x, y)
    assert shape.footprint is not None
    inside = shapely.contains_xy(shape.footprint.buffer(-2 * limits.width), x, y)
    nearest, lines = np.hypot(x - gates[:, :1], y - gates[:, 1:2]).argmin(axis=0), []
    for n, gate in enumerate(gates):
        room = np.nan_to_num(roof - np.maximum(floor, gate[2])).clip(0) * (nearest == n)
        if room[inside].any() and shape.top >= gate[2] + shape.lift_height:
            towards = np.exp(1j * np.arctan2(y - gate[1], x - gate[0]))
            # The nearest ground that is well inside the toe shows which way is in.
            inward = np.where(inside & (room > 0), np.hypot(x - gate[0], y - gate[1]), np.inf)
            ahead = float(np.angle(towards[inward <= inward.min() + limits.width].sum()))
            aside, shares = np.angle(towards / np.exp(1j * ahead)), (np.arange(count) + 0.5) / count
            wanted = np.quantile(aside, shares, weights=room, method="inverted_cdf")
            lines += _Climb(shape, gate, ahead, limits).lines(wanted)
    return lines


@dataclass(frozen=True)
class _Climb:
    """Lines at the full grade. All set off `ahead`, so that their banks stay on the land, and then turn."""

    shape: DumpShape
    gate: Floats
    ahead: float
    limits: RoadLimits

    @cached_property
    def along(self) -> Floats:
        return np.arange(0, float(self._length(self.shape.top)) + self.limits.width + 2 * STEP, STEP)

    def _length(self, level: Floats | float) -> Floats:
        return (level - self.gate[2]) / self.limits.grade

    def lines(self, wanted: Floats) -> list[Floats]:
        """Each climbs straight for as many lifts as it can. If none gets to the top, one hooks round."""
        headings = self.ahead + self._bend(TURNS, np.zeros(1))
        levels = self._levels(headings)
        # Each lift that a line stops short of is worth a turn of about 20 degrees.
        miss = np.abs(TURNS - wanted[:, None]) + (self.shape.top - levels) / self.shape.lift_height / 3
        turns = np.unique(np.nan_to_num(miss, nan=np.inf).argmin(axis=1))
        chosen = [(headings[turn], float(levels[turn])) for turn in turns if np.isfinite(levels[turn])]
        if chosen and max(level for _, level in chosen) < self.shape.top:
            middle = len(chosen) // 2
            heading, level = chosen[middle]
            starts = self._length(level) + self.limits.width * np.arange(1, -5, -1)
            hooked = heading + self._bend(np.tile(HOOKS, len(starts)), np.repeat(starts, len(HOOKS)))
            reached = np.nan_to_num(self._levels(hooked), nan=-np.inf)
            if reached.max() > level:
                chosen[middle] = hooked[reached.argmax()], float(reached.max())
        return [self._line(*each) for each in chosen]

    def _bend(self, turns: Floats, starts: Floats) -> Floats:
        """The change of heading, [turn, point]."""
        most = (self.along - starts[:, None]).clip(0) / (EASY * self.limits.radius)
        return np.clip(turns[:, None], -most, most)

    def _plan(self, headings: Floats) -> Floats:
        steps = STEP * np.stack([np.cos(headings), np.sin(headings)], axis=-1)
        return self.gate[:2] + steps.cumsum(axis=-2) - steps

    def _line(self, heading: Floats, level: float) -> Floats:
        length = float(self._length(level))
        # Short stretches by the gate let the ramp pass from the ground on to the waste with no step.
        early = (self.along < 6 * self.limits.width) & (np.arange(len(heading)) % 2 == 0)
        vertex = (early | (np.diff(heading, prepend=np.inf) != 0)) & (self.along < length - 1)
        at = np.append(self.along[vertex], length)
        x, y = (np.interp(at, self.along, column) for column in self._plan(heading).T)
        return np.column_stack([x, y, self.gate[2] + self.limits.grade * at]).round(3)

    def _levels(self, headings: Floats) -> Floats:
        """The highest lift that each line climbs to inside the shape, with room to drive on; NaN if none."""
        shape, limits, along = self.shape, self.limits, self.along
        z = np.minimum(self.gate[2] + limits.grade * along, shape.top)
        across = np.stack([-np.sin(headings), np.cos(headings)], axis=-1) * limits.width
        x, y = (self._plan(headings) + np.multiply.outer([0, 1, -1], across)).reshape(-1, 2).T.copy()
        ground = shape.terrain.heights(x, y).reshape(3, *headings.shape)
        roof = np.fmax(shape.span(x, y).roof.reshape(ground.shape), ground)
        # By the gate a line may cross open ground on a low bank. Further on it keeps clear of the faces.
        near = along < 3 * limits.width
        sound = np.where(near, z <= roof[0] + limits.max_cut / 2, z <= roof.min(axis=0) + 0.01)
        sound &= z >= ground[0] - limits.max_cut / 2
        if shape.exclude is not None:
            sound &= ~shapely.contains_xy(shape.exclude, x, y).reshape(ground.shape).any(axis=0)
        clear = np.where(sound.all(axis=1), np.inf, along[(~sound).argmax(axis=1)])
        levels = np.arange(shape.top, self.gate[2] + shape.lift_height / 2, -shape.lift_height)
        fits = self._length(levels) + limits.width <= clear[:, None]
        return np.where(fits.any(axis=1), levels[fits.argmax(axis=1)], np.nan)
