"""Build ramps into a dump's shape."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from blockmodel.designs.shape import DumpShape
from blockmodel.ramps.bearing import Bearing, find_bearing
from blockmodel.ramps.limits import RoadLimits
from blockmodel.ramps.raster import CELLS_ACROSS, DumpRaster, rasterise
from blockmodel.ramps.reach import ROUGHLY_SETTLED, SETTLED, Reach, find_reach
from blockmodel.ramps.tree import SAME_LEVEL, RampTree, grow_tree
from blockmodel.surfaces.surface import GridSurface


@dataclass(frozen=True)
class Setting:
    """A dump that is to get ramps."""

    shape: DumpShape
    entrances: Floats  # x, y, z
    limits: RoadLimits
    others: tuple[DumpShape, ...] = ()  # dumps that its ramps must keep out of
    earthworks_price: float = 4000.0  # of a m³ of natural ground cut or filled, in m³·m of level haul
    room_price: float = 300.0  # of a m³ of room that ramps take, likewise, while they take little


@dataclass(frozen=True)
class RampedDump:
    setting: Setting
    tree: RampTree
    bearing: Bearing
    bare: DumpRaster  # as designed
    carved: DumpRaster  # with the ramps in
    reach: Reach

    @property
    def shape(self) -> DumpShape:
        """What can be built."""
        shape, raster, ceiling = self.setting.shape, self.carved, self.reach.ceiling
        return replace(
            shape,
            earthworks=(*shape.earthworks, self.bearing.earthworks),
            ramps=self.bearing.room,
            reach=None
            if ceiling is None
            else GridSurface(raster.west, raster.south, raster.cell, raster.cell, ceiling),
        )

    @property
    def lines(self) -> tuple[Floats, ...]:
        """The centre lines, as they were given."""
        return self.bearing.room.lines

    @property
    def room(self) -> float:
        """m³ that trucks can fill."""
        return self.reach.raster.room

    @cached_property
    def earthworks(self) -> tuple[float, float]:
        """m³ of natural ground cut, and of banks built on it."""
        change = (self.carved.floor - self.bare.floor) * self.bare.cell**2
        return float(-change[change < 0].sum()) + 0.0, float(change[change > 0].sum())


def check_lines(setting: Setting, lines: Sequence[Floats]) -> tuple[RampTree, Bearing]:
    """Raises `InputError`, with the place, for a line that trucks could not drive."""
    tree = grow_tree(setting.shape, lines, setting.entrances, setting.limits)
    return tree, find_bearing(setting.shape, tree, lines, setting.limits, setting.others)


def build_in(
    setting: Setting,
    lines: Sequence[Floats],
    raster: DumpRaster | None = None,
    assumed: Collection[float] = (),
) -> RampedDump:
    """Raises `InputError` for a line that trucks could not drive. A rough `raster` gives a quick answer."""
    shape, limits = setting.shape, setting.limits
    tree, bearing = check_lines(setting, lines)
    settled = SETTLED if raster is None else ROUGHLY_SETTLED
    if raster is None:
        points = np.vstack([tree.xyz[:, :2], np.reshape(bearing.room.bounds, (2, 2))])
        # Stored plans name their blocks by an order that rests on these cells, so they must not move.
        cell = limits.width / CELLS_ACROSS
        raster = rasterise(shape, setting.others, points, 2 * limits.width, cell, np.zeros(2))
    carved = raster.with_ramps(bearing)
    reach = find_reach(shape, carved, tree, bearing.on_waste, limits, assumed, settled)
    return RampedDump(setting, tree, bearing, raster, carved, reach)


def refuse_clashes(ramped: RampedDump) -> None:
    """Drawn ramps that pass too close at different levels would cut or bury one another."""
    tree, bearing = ramped.tree, ramped.bearing
    x, y = tree.across(ramped.setting.limits.width / 3)
    _, floor, design = replace(ramped.shape, reach=None).designed(x, y)
    roof = np.fmax(bearing.room.on(x, y, floor, design), floor)
    surface = np.where(bearing.kept, roof.reshape(3, -1), floor.reshape(3, -1))
    wrong = (np.abs(surface - tree.xyz[:, 2]) > SAME_LEVEL).any(axis=0) & (tree.parent >= 0)
    for node in np.flatnonzero(wrong)[:1]:
        raise InputError(
            tr(
                'Ramps of dump "{name}" cut into one another at ({x:.1f}, {y:.1f}), where they are at '
                "different levels. Draw them further apart, by road_width and the run of a face.",
                name=ramped.setting.shape.name,
                x=x[node],
                y=y[node],
            ),
            at=[(x[node], y[node])],
        )
