"""The blocks of every dump, in flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.trees import from_root
from blockmodel.blocks.voxels import Grid, Voxels, cut
from blockmodel.designs.shape import DumpShape
from blockmodel.haulage.access import Layout, Ramp, find_access
from blockmodel.haulage.tip_heads import find_tip_heads
from blockmodel.haulage.ways import Ways
from blockmodel.ramps.ramped import RampedDump


@dataclass(frozen=True)
class DumpGrid:
    grid: Grid
    rows: slice  # this dump's blocks in the model
    highest_ground: Floats  # see Voxels
    lowest_roof: Floats
    ways: Ways | None  # None if its ramps are estimated


@dataclass(frozen=True)
class BlockModel:
    """Blocks run by dump, tier and strip, each after all that it needs. All indices count from 0."""

    dumps: tuple[DumpGrid, ...]
    ramps: tuple[Ramp, ...]  # the estimated ones; entrances are numbered across all dumps
    dump: Ints
    i: Ints
    j: Ints
    lift: Ints
    tier: Ints  # the working level that it is tipped from, in building order
    strip: Ints  # from 0 in each tier
    parent: Ints  # the neighbour on the way back to the ramp head, or -1
    entrance: Ints
    ramp: Ints  # its estimated ramp; -1 where ramps are real
    way: Ints  # the last stretch of its dump's ways that it needs; -1 where ramps are estimated
    stand: Ints  # the node of those ways from which the truck drives straight to it
    across: Floats  # m from that node, or from an estimated ramp's head
    haul: Floats  # m from the entrance
    rise: Floats  # m climbed from the entrance
    level: Floats  # the elevation that it is tipped from
    volume: Floats  # m³
    land: Floats  # m² of bare ground covered

    def __len__(self) -> int:
        return len(self.volume)

    @cached_property
    def heaped(self) -> Bools:
        """Tipped on the level beneath it, in retreat, because its own lift has no flat top."""
        return (self.way >= 0) & (self.tier % 2 == 1)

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


def build_blocks(
    shapes: Sequence[DumpShape], grids: Sequence[Grid], layouts: Sequence[Layout], samples: int | None = None
) -> BlockModel:
    dumps, tables = [], []
    ramps: list[Ramp] = []
    first = entrances = 0
    for number, (shape, grid, layout) in enumerate(zip(shapes, grids, layouts, strict=True)):
        voxels, ways = cut(shape, grid, samples), None
        if layout.ramped is None or not voxels.room.any():
            table, found = _estimated(shape, voxels, layout)
            table["ramp"] += len(ramps)
            ramps += [ramp._replace(entrance=ramp.entrance + entrances) for ramp in found]
        else:
            table, ways = _driven(layout.ramped, voxels, layout)
        count, cell = len(table["i"]), (table["lift"], table["j"], table["i"])
        table["parent"] = np.where(table["parent"] >= 0, table["parent"] + first, -1)
        table["entrance"] += entrances
        tables.append(
            table | {"dump": np.full(count, number), "volume": voxels.room[cell], "land": voxels.land[cell]}
        )
        rows = slice(first, first + count)
        dumps.append(DumpGrid(voxels.grid, rows, voxels.highest_ground, voxels.lowest_roof, ways))
        first, entrances = first + count, entrances + len(layout.entrances)
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    return BlockModel(tuple(dumps), tuple(ramps), **columns)


def _estimated(shape: DumpShape, voxels: Voxels, layout: Layout) -> tuple[dict[str, np.ndarray], list[Ramp]]:
    access, found = find_access(shape, voxels, layout)
    used, ramp = np.unique(access.ramp, return_inverse=True)
    ramps, none = [found[r] for r in used], np.full(len(ramp), -1)
    table = access._asdict()
    table["lift"] = table.pop("k")
    return table | {
        "tier": access.k,
        "entrance": np.array([r.entrance for r in ramps], int)[ramp],
        "ramp": ramp,
        "way": none,
        "stand": none,
        "haul": np.array([r.length for r in ramps])[ramp] + access.across,
        "rise": np.array([max(r.climb, 0.0) for r in ramps])[ramp],
        "level": voxels.grid.base + (access.k + 1.0) * voxels.grid.dz,
    }, ramps


def _driven(ramped: RampedDump, voxels: Voxels, layout: Layout) -> tuple[dict[str, np.ndarray], Ways]:
    heads, ways = find_tip_heads(ramped, voxels, layout)
    x, y, z = ways.xyz[heads.stand].T
    across = np.hypot(voxels.grid.x(heads.i) - x, voxels.grid.y(heads.j) - y)
    rise = from_root(ways.parent, (ways.xyz - ways.start)[:, 2].clip(0))
    table = heads._asdict()
    table["lift"] = table.pop("k")
    return table | {
        "entrance": ways.entrance[heads.stand],
        "ramp": np.full(len(x), -1),
        "across": across,
        "haul": ways.along[heads.stand] + across,
        "rise": rise[heads.stand],
        "level": z,
    }, ways
