"""One dump's surface at the end of every period, on a raster that is fine enough to show its faces."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.designs.shape import DumpShape
from blockmodel.model import BlockModel
from blockmodel.progress.period_surfaces import period_surfaces
from blockmodel.surfaces.surface import GridSurface

CELLS = 300_000  # the most in one dump's raster
CELLS_ACROSS_FACE = 7
FINEST_CELL = 0.5  # m
RAMP_MARGIN = 60.0  # m from a centre line
TRACE = 0.1  # m of waste; less is the rounding of the raster


class Gain(NamedTuple):
    cell: Ints  # flat indices in the raster
    metres: Floats


@dataclass(frozen=True)
class DumpHistory:
    """Rasters are [row, column] on the cells of `floor`. Periods count from 0, and -1 is the start."""

    shape: DumpShape
    ground: Floats  # the natural ground
    floor: GridSurface  # where the plan starts from: with the ramps' earthworks, and what is tipped already
    underside: Floats  # the same without what is tipped already
    phases: tuple[DumpShape, ...]  # those that take waste
    roofs: tuple[Floats, ...]  # the surface when each of them is full
    begun: tuple[int, ...]  # the first period of each
    gains: tuple[Gain, ...]  # by period

    @classmethod
    def of_plan(
        cls,
        shape: DumpShape,
        phases: Sequence[DumpShape],
        blocks: BlockModel,
        dump: int,
        loads: Sequence[tuple[Ints, Floats]],
        cells: int = CELLS,
    ) -> Self:
        """`phases` are those of every dump, and `loads` each period's blocks and volumes."""
        by_phase, begun = blocks.by_phase, dict[int, int]()
        for t, (block, _) in enumerate(loads):
            for phase in np.unique(by_phase.dump[block[blocks.dump[block] == dump]]).tolist():
                begun.setdefault(phase, t)
        used = sorted(begun)
        shapes = tuple(phases[phase] for phase in used)
        history = cls._before(shape, shapes, tuple(begun[phase] for phase in used), cells)
        mine = replace(by_phase, dumps=tuple(by_phase.dumps[phase] for phase in used))
        gains, before = [], np.zeros(history.floor.z.size)
        # The raster's sides are nudged to hold the blocks' volume, which must not widen the dump.
        inside = (history.roofs[-1] > history.floor.z).ravel() if used else False
        for depth in period_surfaces(history.floor, shapes, mine, loads):
            at = np.flatnonzero((depth.ravel() > before) & inside)
            gains.append(Gain(at.astype(np.int32), depth.ravel()[at] - before[at]))
            before[at] = depth.ravel()[at]
        return replace(history, gains=tuple(gains))

    @classmethod
    def of_design(cls, shape: DumpShape, cells: int = CELLS) -> Self:
        """The whole dump, as if it were tipped in one period."""
        history = cls._before(shape, (shape,), (0,), cells)
        depth = (history.roofs[0] - history.floor.z).ravel()
        at = np.flatnonzero(depth > 0)
        return replace(history, gains=(Gain(at, depth[at]),))

    @classmethod
    def _before(
        cls, shape: DumpShape, phases: tuple[DumpShape, ...], begun: tuple[int, ...], cells: int
    ) -> Self:
        raster = _raster(shape, phases if phases and shape.as_built is None else (shape,), cells)
        x, y = centres(raster)
        works = phases[-1].earthworks if phases else ()
        underside, floor, _ = replace(shape, earthworks=works).designed(x, y)
        roofs = np.fmax.accumulate([floor, *(phase.span(x, y).roof for phase in phases)])[1:]
        size = raster.z.shape
        start = replace(raster, z=floor.reshape(size))
        return cls(
            shape,
            shape.terrain.heights(x, y).reshape(size),
            start,
            underside.reshape(size),
            phases,
            tuple(roofs.reshape(-1, *size)),
            begun,
            (),
        )

    @property
    def cell(self) -> float:
        return self.floor.dx

    def cells(self, x: Floats, y: Floats) -> tuple[Ints, Ints]:
        """The row and column at each position, or the nearest."""
        rows, columns = self.ground.shape
        j, i = (y - self.floor.south) // self.cell, (x - self.floor.west) // self.cell
        return j.clip(0, rows - 1).astype(int), i.clip(0, columns - 1).astype(int)

    def underside_at(self, x: Floats, y: Floats) -> Floats:
        return replace(self.floor, z=self.underside).heights(x, y)

    def tips_in(self, period: int) -> bool:
        return len(self.gains[period].cell) > 0

    def surface(self, period: int) -> Floats:
        z = self.floor.z.copy()
        for gain in self.gains[: period + 1]:
            z.ravel()[gain.cell] += gain.metres
        return z

    def at(self, period: int) -> "DumpState":
        z = self.surface(period)
        count = sum(first <= period for first in self.begun)
        roof = self.roofs[count - 1] if count else z
        return DumpState(self, self.phases[:count], z, roof - z > self.cell / 8)


@dataclass(frozen=True)
class DumpState:
    """One dump at the end of one period."""

    history: DumpHistory
    phases: tuple[DumpShape, ...]  # those begun
    z: Floats
    unfinished: Bools  # those phases have room left there

    @cached_property
    def surface(self) -> GridSurface:
        return self._raster(self.z)

    @cached_property
    def waste(self) -> Floats:
        """Metres of this dump's own waste."""
        return np.nan_to_num(self.z - self.history.underside)

    @cached_property
    def fill(self) -> GridSurface:
        """Metres above the natural ground: the waste, and any banks and dumps beneath it."""
        return self._above_ground(self.z)

    def heights(self, x: Floats, y: Floats, ground: Floats) -> Floats:
        """From the natural `ground` at these places. A raster rounds every crest and toe, so finished faces
        are taken from the design itself."""
        z = _on_ground(self.surface, self.fill, x, y, ground)
        at = np.flatnonzero(self._finished_faces.heights(x, y) > 1 - 1e-9)
        if len(at):
            x, y = x[at], y[at]
            floor = _on_ground(self.history.floor, self._fill_at_start, x, y, ground[at])
            z[at] = np.fmax.reduce([floor, *(phase.span(x, y).roof for phase in self.phases)])
        return z

    def is_unfinished(self, x: Floats, y: Floats) -> Bools:
        return self.unfinished[self.history.cells(x, y)]

    def is_berm_end(self, x: Floats, y: Floats) -> Bools:
        return self.berm_ends[self.history.cells(x, y)]

    @cached_property
    def berm_ends(self) -> Bools:
        """The side of a cutting gains a berm where its road passes a lift's level. The shape has a sheer
        step there, which is no face that anyone would build."""
        shape, cell, ends = self.history.shape, self.history.cell, np.zeros(self.z.shape, bool)
        if not shape.berm_width or not self.phases:
            return ends
        roof = np.nan_to_num(self.history.roofs[len(self.phases) - 1])
        step = (ndimage.maximum_filter(roof, 3) - roof) * shape.profile.run
        j, i = np.nonzero((step > 1.6 * cell) & (step < shape.berm_width + 2 * cell) & (self.waste > TRACE))
        x, y = self.history.floor.west + (i + 0.5) * cell, self.history.floor.south + (j + 0.5) * cell
        uncut = [replace(phase, roads=None).designed(x, y, everywhere=False).roof for phase in self.phases]
        ends[j, i] = roof[j, i] < np.fmax.reduce(uncut) - TRACE
        return ndimage.maximum_filter(ends, 3)

    @cached_property
    def _fill_at_start(self) -> GridSurface:
        return self._above_ground(self.history.floor.z)

    @cached_property
    def _finished_faces(self) -> GridSurface:
        z = np.nan_to_num(self.z)
        uneven = ndimage.maximum_filter(z, 3) - ndimage.minimum_filter(z, 3) > TRACE
        return self._raster(uneven & ndimage.maximum_filter(self.waste > 0, 5) & ~self.unfinished)

    def _above_ground(self, z: Floats) -> GridSurface:
        return self._raster(np.nan_to_num(z - self.history.ground).clip(0))

    def _raster(self, values: Floats | Bools) -> GridSurface:
        return replace(self.history.floor, z=np.asarray(values, float))


def _on_ground(surface: GridSurface, fill: GridSurface, x: Floats, y: Floats, ground: Floats) -> Floats:
    """The raster where it has fill, and elsewhere the ground itself, which may be finer than the raster."""
    filled = fill.heights(x, y) > TRACE / 100
    return np.where(filled, np.fmax(surface.heights(x, y), ground), ground) if filled.any() else ground.copy()


def plan_loads(block: Ints, period: Ints, volume: Floats, count: int) -> list[tuple[Ints, Floats]]:
    """The blocks and volumes of each of `count` periods, from loads that are in the order of tipping."""
    ends = np.searchsorted(period, np.arange(1, count))
    return list(zip(np.split(block, ends), np.split(volume, ends), strict=True))


def centres(raster: GridSurface) -> tuple[Floats, Floats]:
    """The easting and northing of every cell, row by row."""
    j, i = np.indices(raster.z.shape).reshape(2, -1)
    return raster.west + (i + 0.5) * raster.dx, raster.south + (j + 0.5) * raster.dy


def _raster(dump: DumpShape, shapes: Sequence[DumpShape], cells: int) -> GridSurface:
    """Empty cells over some shapes and their ramps."""
    ramps = [line[:, :2] for shape in shapes if shape.ramps for line in shape.ramps.lines]
    corners = [np.reshape(shape.bounds, (2, 2)) for shape in shapes]
    points = np.vstack([*corners, *(line + side for line in ramps for side in (-RAMP_MARGIN, RAMP_MARGIN))])
    low, high = points.min(axis=0), points.max(axis=0)
    across_face = max(dump.profile.run, 1) * dump.lift_height / CELLS_ACROSS_FACE
    cell = max(across_face, math.sqrt(np.prod(high - low) / cells), FINEST_CELL)
    columns, rows = np.ceil((high - low) / cell).astype(int) + 8
    return GridSurface(
        float(low[0] - 4 * cell), float(low[1] - 4 * cell), cell, cell, np.zeros((rows, columns))
    )
