"""A phase is a smaller dump inside a design, with the same lifts and faces and its own ramps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.designs.benches import Sides
from blockmodel.designs.shape import DumpShape

SHARED = 0.5  # m; a phase's toe this near the design's is the design's


class Phase(NamedTuple):
    toe: shapely.Geometry | None  # None for the whole design
    top: float
    ramps: tuple[Floats, ...] | None = None  # centre lines; None until they are laid out

    def of(self, design: DumpShape) -> DumpShape:
        """This phase and all before it, as one shape."""
        if self.toe is None and self.top >= design.top:
            return design
        toe = shapely.box(*design.bounds).buffer(1, join_style="mitre") if self.toe is None else self.toe
        return replace(design, top=self.top, part=_Part(design, toe))


@dataclass(frozen=True)
class _Part:
    design: DumpShape
    toe: shapely.Geometry

    @property
    def bounds(self) -> Bounds:
        return tuple(shapely.box(*self.design.bounds).intersection(self._ground.envelope).bounds)

    @cached_property
    def _inside(self) -> shapely.Geometry:
        """Where the phase has sides of its own. Elsewhere it has the design's, to the last millimetre."""
        design = self.design
        whole = shapely.box(*design.bounds) if design.footprint is None else design.footprint
        return whole.buffer(-SHARED, join_style="mitre")

    @cached_property
    def _ground(self) -> shapely.Geometry:
        ground = self.toe.union(self.toe.buffer(2 * SHARED).difference(self._inside))
        shapely.prepare(ground)
        return ground

    @cached_property
    def _sides(self) -> Sides | None:
        design, toe = self.design, shapely.line_merge(self.toe.boundary.intersection(self._inside))
        if toe.is_empty:
            return None
        return Sides(
            toe, _Floor(design), design.top, design.lift_height, design.face_angle, design.berm_width
        )

    def heights(self, x: Floats, y: Floats) -> Floats:
        z = np.where(shapely.contains_xy(self._ground, x, y), self.design.top, np.nan)
        if self._sides is not None:
            inside = np.flatnonzero(np.isfinite(z))
            z[inside] = self._sides.heights(x[inside], y[inside])
        return z


@dataclass(frozen=True)
class _Floor:
    """What a design stands on: the terrain, or what is already tipped there."""

    design: DumpShape

    @property
    def bounds(self) -> Bounds:
        return self.design.terrain.bounds

    @property
    def highest(self) -> float:
        return max(self.design.terrain.highest, self.design.top)

    def heights(self, x: Floats, y: Floats) -> Floats:
        return self.design.designed(x, y).floor


def on_earlier(shape: DumpShape, earlier: Sequence[DumpShape]) -> DumpShape:
    """What is left of a shape once the `earlier` phases are built, ramps and all."""
    if not earlier:
        return shape
    return replace(shape, stands_on=(*shape.stands_on, in_phases(earlier)), earthworks=earlier[-1].earthworks)


def in_phases(phases: Sequence[DumpShape]) -> DumpShape:
    """The dump that these phases make together. Its `ramps` give the lines and bounds of them all."""
    last = phases[-1]
    if len(phases) == 1 or last.ramps is None:
        return last
    lines = {line.tobytes(): line for phase in phases if phase.ramps for line in phase.ramps.lines}
    corners = np.reshape([phase.bounds for phase in phases], (-1, 2))
    bounds = (*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())
    ramps = replace(last.ramps, lines=tuple(lines.values()), bounds=bounds)
    return replace(last, phases=tuple(phases), ramps=ramps, stands_on=phases[0].stands_on)
