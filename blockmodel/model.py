"""The blocks of every dump, in flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.trees import from_root
from blockmodel.blocks.voxels import Grid, cut
from blockmodel.haulage.access import Access
from blockmodel.haulage.tip_heads import find_tip_heads
from blockmodel.haulage.ways import Ways
from blockmodel.ramps.ramped import RampedDump


@dataclass(frozen=True)
class DumpGrid:
    grid: Grid
    rows: slice  # this dump's blocks in the model
    highest_ground: Floats  # see Voxels
    lowest_roof: Floats
    ways: Ways | None  # None if it has no blocks


@dataclass(frozen=True)
class BlockModel:
    """Blocks run by dump, phase, tier and strip, each after all that it needs. All indices count from 0.

    A cell that the face of a phase passes through holds a block of each phase.
    """

    dumps: tuple[DumpGrid, ...]
    dump: Ints
    phase: Ints  # of its dump
    i: Ints
    j: Ints
    lift: Ints
    tier: Ints  # the working level that it is tipped from, in building order; counted on through the phases
    strip: Ints  # from 0 in each tier
    parent: Ints  # the neighbour on the way back to the ramp head, or -1
    entrance: Ints  # numbered across all dumps
    way: Ints  # the last stretch of its dump's ways that it needs
    stand: Ints  # the node of those ways from which the truck drives straight to it
    across: Floats  # m from that node
    haul: Floats  # m from the entrance
    rise: Floats  # m climbed from the entrance
    level: Floats  # the elevation that it is tipped from
    volume: Floats  # m³
    land: Floats  # m² of bare ground covered
    phase_dump: tuple[int, ...] = field(default=(), kw_only=True)  # the dump of each phase of `by_phase`
    phased: "BlockModel | None" = field(default=None, kw_only=True)  # see `by_phase`

    def __len__(self) -> int:
        return len(self.volume)

    @property
    def by_phase(self) -> "BlockModel":
        """The same blocks in the same order, with each phase as a dump that has its own grid and ways."""
        return self if self.phased is None else self.phased

    @cached_property
    def heaped(self) -> Bools:
        """Tipped on the level beneath it, in retreat, because its own lift has no flat top."""
        return self.tier % 2 == 1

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

    def on_grid(self, dump: int, values: np.ndarray, empty: float, phase: int | None = None) -> np.ndarray:
        """One value for each block of the model, laid out as [lift, row, column] for one dump.

        A cell has the value of the block that fills it last, among the phases up to `phase`.
        """
        rows = self.dumps[dump].rows
        if phase is not None:
            rows = slice(rows.start, rows.start + int(np.searchsorted(self.phase[rows], phase, "right")))
        cells = np.full(self.dumps[dump].grid.shape, empty, values.dtype)
        cells[self.lift[rows], self.j[rows], self.i[rows]] = values[rows]
        return cells

    def off_grid(self, dump: int, cells: np.ndarray) -> np.ndarray:
        """The value of each of one dump's blocks in a [lift, row, column] array."""
        rows = self.dumps[dump].rows
        return cells[self.lift[rows], self.j[rows], self.i[rows]]


COLUMNS = tuple(column.name for column in fields(BlockModel) if not column.kw_only)[1:]
_MEASURES = ("across", "haul", "rise", "level", "volume", "land")


def cut_blocks(ramped: RampedDump, grid: Grid, access: Access, samples: int | None = None) -> BlockModel:
    """The model of one dump, or of one phase, on its own."""
    voxels = cut(ramped.shape, grid, samples)
    columns: dict[str, Any] = {name: np.zeros(0, float if name in _MEASURES else int) for name in COLUMNS}
    ways = None
    if voxels.room.any():
        heads, ways = find_tip_heads(ramped, voxels, access)
        x, y, z = ways.xyz[heads.stand].T
        across = np.hypot(voxels.grid.x(heads.i) - x, voxels.grid.y(heads.j) - y)
        columns = heads._asdict() | {
            "dump": np.zeros(len(x), int),
            "phase": np.zeros(len(x), int),
            "entrance": ways.entrance[heads.stand],
            "across": across,
            "haul": ways.along[heads.stand] + across,
            "rise": from_root(ways.parent, (ways.xyz - ways.start)[:, 2].clip(0))[heads.stand],
            "level": z,
            "volume": voxels.room[heads.k, heads.j, heads.i],
            "land": voxels.land[heads.k, heads.j, heads.i],
        }
        columns["lift"] = columns.pop("k")
    rows = slice(0, len(columns["i"]))
    dump = DumpGrid(voxels.grid, rows, voxels.highest_ground, voxels.lowest_roof, ways)
    return BlockModel((dump,), **columns, phase_dump=(0,))


def join_blocks(dumps: Sequence[Sequence[BlockModel]], entrances: Sequence[int]) -> BlockModel:
    """One model from that of each phase of each dump. `entrances` is how many each dump has."""
    first = np.cumsum([0, *entrances]).tolist()
    phase_dump = tuple(d for d, phases in enumerate(dumps) for _ in phases)
    model = _in_a_row([_as_one_dump(phases) for phases in dumps], first)
    if len(phase_dump) == len(dumps):
        return replace(model, phase_dump=phase_dump)
    phased = _in_a_row([phase for phases in dumps for phase in phases], [first[d] for d in phase_dump])
    phased = replace(phased, phase_dump=tuple(range(len(phase_dump))))
    return replace(model, phase_dump=phase_dump, phased=phased)


def _in_a_row(parts: Sequence[BlockModel], first_entrance: Sequence[int]) -> BlockModel:
    dumps, moved, first = [], [], 0
    for number, part in enumerate(parts):
        dumps.append(replace(part.dumps[0], rows=slice(first, first + len(part))))
        parent, entrance = _shifted(part.parent, first), part.entrance + first_entrance[number]
        moved.append(replace(part, dump=part.dump + number, parent=parent, entrance=entrance))
        first += len(part)
    return BlockModel(tuple(dumps), **_stacked(moved, COLUMNS))


def _as_one_dump(phases: Sequence[BlockModel]) -> BlockModel:
    """The phases on one grid, with their ways as one forest."""
    if len(phases) == 1:
        return phases[0]
    grid = Grid.round([phase.dumps[0].grid for phase in phases])
    ground, roof = np.full(grid.shape[1:], np.inf), np.full(grid.shape[1:], -np.inf)
    moved, ways, first, nodes = [], [], 0, 0
    for number, phase in enumerate(phases):
        (own,) = phase.dumps
        k, j, i = grid.corner_of(own.grid)
        box, tiers = np.s_[j : j + own.grid.ny, i : i + own.grid.nx], 2 * (k + number * grid.nz)
        ground[box] = np.minimum(ground[box], own.highest_ground)
        roof[box] = np.maximum(roof[box], own.lowest_roof)
        shifts = {"phase": number, "i": i, "j": j, "lift": k, "tier": tiers, "way": nodes, "stand": nodes}
        shifted = {name: getattr(phase, name) + shift for name, shift in shifts.items()}
        moved.append(replace(phase, parent=_shifted(phase.parent, first), **shifted))
        first += len(phase)
        if own.ways is not None:
            ways.append(
                replace(own.ways, parent=_shifted(own.ways.parent, nodes), tier=own.ways.tier + tiers)
            )
            nodes += len(own.ways.parent)
    by_node = [column.name for column in fields(Ways) if ways and np.ndim(getattr(ways[0], column.name))]
    forest = replace(ways[0], **_stacked(ways, by_node)) if ways else None
    return BlockModel((DumpGrid(grid, slice(0, first), ground, roof, forest),), **_stacked(moved, COLUMNS))


def _shifted(parent: Ints, by: int) -> Ints:
    return np.where(parent >= 0, parent + by, -1)


def _stacked(parts: Sequence[object], names: Sequence[str]) -> dict[str, Any]:
    return {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
