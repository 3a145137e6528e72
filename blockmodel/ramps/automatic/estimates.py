"""What a layout is worth, without cutting blocks: its haul, its earthworks and the room that it loses.

Every cost is in m³·m of level haul.
"""

import math
from collections.abc import Sequence

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.ramps.ramped import RampedDump, Setting
from blockmodel.ramps.raster import DumpRaster, levels_of

COLUMNS = 900  # through the dump, at which its haul is sampled
RESERVE = 0.02  # the weight of room that the schedule does not need
MAIN_HEAD = 0.3  # of the area that a level's best head opens on to: a head with less does not count
# A m³ of room has a low price while little is lost. Beyond a free share, the price rises with the loss.
FREE_SHARE, PRICE_RISE = 0.07, 20_000.0
UNREACHED_PRICE = 3_000.0  # more, for room that is out of reach and not merely taken by a ramp
SHORTAGE_PRICE = 20_000.0  # more again, for room that the schedule needs
LEAST_SCARCITY = 0.3  # of those prices, however small the schedule
MOST_NEEDED = 0.9  # of the room; a schedule that asks for more is taken to have somewhere else to go


class Estimator:
    def __init__(
        self, setting: Setting, raster: DumpRaster, approach: Floats, demand: Floats, discount: Floats
    ) -> None:
        """`approach` is the metres of road to each entrance, and `demand` the m³ of each period."""
        self.setting, self.approach = setting, approach - approach.min()
        self.levels, self.room = levels_of(setting.shape, raster), max(raster.room, 1.0)
        self.needed = min(float(demand.sum()), MOST_NEEDED * self.room)
        # Room that the schedule leaves empty counts for less, but a reserve is there for its room alone.
        self.scarcity = max(self.needed / self.room / MOST_NEEDED, LEAST_SCARCITY) if self.needed else 1.0
        inside = raster.roof > raster.floor
        stride = max(round(math.sqrt(inside.sum() / COLUMNS)), 1)
        row, column = (n * stride for n in np.nonzero(inside[::stride, ::stride]))
        self.xy, tops = raster.centres(row, column), self.levels[:, None]
        bottom = np.maximum(raster.floor[row, column], tops - setting.shape.lift_height)
        volume = (np.minimum(raster.roof[row, column], tops) - bottom).clip(0)
        volume *= self.room / max(volume.sum(), 1e-9)
        # Lifts are taken to fill from the bottom up.
        filled = np.append(0, volume.sum(axis=1)[::-1].cumsum())
        worth = np.interp(filled, np.append(0, demand.cumsum()), np.append(0, (demand * discount).cumsum()))
        self.weights = np.maximum(np.diff(worth) / np.maximum(np.diff(filled), 1e-9), RESERVE)[::-1]
        self.load = volume * self.weights[:, None]  # discounted m³, by level and column

    def weight(self, level: float) -> float:
        """The discounted share of a lift that the schedule fills."""
        return float(self.weights[np.abs(self.levels - level).argmin()])

    def least_haul(self, level: float, xy: Floats, gates: Sequence[int] | None = None) -> Floats:
        """No ramp reaches a place in less than its distance from an entrance, or its climb."""
        entrances = self.setting.entrances
        apart = np.hypot(xy[:, 0, None] - entrances[:, 0], xy[:, 1, None] - entrances[:, 1])
        climb = np.abs(level - entrances[:, 2]) / self.setting.limits.grade
        return (self.approach + np.maximum(apart, climb))[:, gates or slice(None)].min(axis=1)

    def haul(self, dump: RampedDump, level: float, xy: Floats) -> Floats:
        """Metres to each place, straight from the best head of this level or else of the next above it."""
        tree, area = dump.tree, dump.reach.head_area
        usable = (area > 0) & (tree.xyz[:, 2] > level - self.setting.shape.lift_height / 2)
        usable &= np.isfinite(self.approach[tree.entrance])
        if not usable.any():
            return self.least_haul(level, xy)
        usable &= tree.head == tree.head[usable].max()
        heads = np.flatnonzero(usable & (area >= MAIN_HEAD * area[usable].max()))
        apart = np.hypot(xy[:, 0, None] - tree.xyz[heads, 0], xy[:, 1, None] - tree.xyz[heads, 1])
        return (self.approach[tree.entrance[heads]] + tree.along[heads] + apart).min(axis=1)

    def excess_haul(self, dump: RampedDump) -> float:
        """Over the least that any layout could have."""
        return sum(
            float(load @ (self.haul(dump, level, self.xy) - self.least_haul(level, self.xy)))
            for level, load in zip(self.levels, self.load, strict=True)
        )

    def least_cost(self, gates: Sequence[int]) -> float:
        """Of any layout from these entrances alone."""
        return sum(
            float(load @ (self.least_haul(level, self.xy, gates) - self.least_haul(level, self.xy)))
            for level, load in zip(self.levels, self.load, strict=True)
        )

    def room_price(self, room: float) -> float:
        """Of the next m³ that is lost, when this much is left."""
        lost = 1 - room / self.room
        price = self.setting.room_price + PRICE_RISE * max(lost - FREE_SHARE, 0)
        return self.scarcity * price + SHORTAGE_PRICE * (room < self.needed)

    def room_cost(self, room: float, unreached: float) -> float:
        lost = 1 - room / self.room
        cost = self.room * (self.setting.room_price * lost + PRICE_RISE / 2 * max(lost - FREE_SHARE, 0) ** 2)
        return (
            self.scarcity * cost + UNREACHED_PRICE * unreached + SHORTAGE_PRICE * max(self.needed - room, 0)
        )

    def building_cost(self, dump: RampedDump) -> float:
        """Of the earthworks, and of the room that is lost."""
        earthworks = self.setting.earthworks_price * sum(dump.earthworks)
        return earthworks + self.room_cost(dump.room, dump.carved.room - dump.room)

    def cost(self, dump: RampedDump) -> float:
        return self.excess_haul(dump) + self.building_cost(dump)
