"""The blocks of every dump, in flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.blocks.voxels import Grid, cut
from blockmodel.designs.shape import DumpShape
from blockmodel.haulage.access import Layout, Ramp, find_access


@dataclass(frozen=True)
class DumpGrid:
    grid: Grid
    rows: slice  # this dump's blocks in the model
    highest_ground: Floats  # see Voxels
    lowest_roof: Floats


@dataclass(frozen=True)
class BlockModel:
    """Blocks run by dump, tier and strip, each after all that it needs. All indices count from 0."""

    dumps: tuple[DumpGrid, ...]
    ramps: tuple[Ramp, ...]  # entrances are numbered across all dumps
    dump: Ints
    i: Ints
    j: Ints
    lift: Ints
    tier: (
        Ints  # the working level that it is tipped from, in building order; its lift, if ramps are estimated
    )
    strip: Ints  # from 0 in each tier
    parent: Ints  # the neighbour on the way back to the ramp head, or -1
    ramp: Ints
    across: Floats  # m from the ramp head
    volume: Floats  # m³
    land: Floats  # m² of bare ground covered

    def __len__(self) -> int:
        return len(self.volume)

    @cached_property
    def entrance(self) -> Ints:
        return np.array([ramp.entrance for ramp in self.ramps])[self.ramp]

    @cached_property
    def haul(self) -> Floats:
        """Metres from the block's entrance."""
        return np.array([ramp.length for ramp in self.ramps])[self.ramp] + self.across

    @cached_property
    def rise(self) -> Floats:
        """Metres climbed from the block's entrance."""
        return np.array([max(ramp.climb, 0.0) for ramp in self.ramps])[self.ramp]

    @cached_property
    def strip_number(self) -> Ints:
        """Strips counted on through every tier and dump."""
        changes = [np.diff(column, prepend=-1) != 0 for column in (self.dump, self.tier, self.strip)]
        return np.cumsum(np.any(changes, axis=0)) - 1

    @cached_property
    def capacity(self) -> Floats:
        return np.array([self.volume[dump.rows].sum() for dump in self.dumps])

    def centres(self) -> Floats:
        xyz = np.empty((len(self), 3))
        for dump in self.dumps:
            grid, rows = dump.grid, dump.rows
            xyz[rows] = np.column_stack([grid.x(self.i[rows]), grid.y(self.j[rows]), grid.z(self.lift[rows])])
        return xyz

    def on_grid(self, dump: int, values: np.ndarray, empty: float) -> np.ndarray:
        """One value for each block of the model, laid out as [lift, row, column] for one dump."""
        rows = self.dumps[dump].rows
        cells = np.full(self.dumps[dump].grid.shape, empty, values.dtype)
        cells[self.lift[rows], self.j[rows], self.i[rows]] = values[rows]
        return cells

    def off_grid(self, dump: int, cells: np.ndarray) -> np.ndarray:
        """The value of each of one dump's blocks in a [lift, row, column] array."""
        rows = self.dumps[dump].rows
        return cells[self.lift[rows], self.j[rows], self.i[rows]]


def build_blocks(shapes: Sequence[DumpShape], grids: Sequence[Grid], layouts: Sequence[Layout]) -> BlockModel:
    dumps, columns = [], []
    ramps: list[Ramp] = []
    first = entrances = 0
    for number, (shape, grid, layout) in enumerate(zip(shapes, grids, layouts, strict=True)):
        voxels = cut(shape, grid)
        access, found = find_access(shape, voxels, layout)
        count, cell = len(access.i), (access.k, access.j, access.i)
        parent = np.where(access.parent >= 0, access.parent + first, -1)
        used, ramp = np.unique(access.ramp, return_inverse=True)
        columns.append(
            (
                *(np.full(count, number), access.i, access.j, access.k, access.k, access.strip, parent),
                *(ramp + len(ramps), access.across, voxels.room[cell], voxels.land[cell]),
            )
        )
        dumps.append(
            DumpGrid(voxels.grid, slice(first, first + count), voxels.highest_ground, voxels.lowest_roof)
        )
        ramps += [found[r]._replace(entrance=found[r].entrance + entrances) for r in used]
        first, entrances = first + count, entrances + len(layout.entrances)
    return BlockModel(tuple(dumps), tuple(ramps), *(np.concatenate(c) for c in zip(*columns, strict=True)))
