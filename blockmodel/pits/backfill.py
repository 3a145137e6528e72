"""The blocks of a backfill: when each is free, the strips in which it advances, and where trucks enter.

Each lift is tipped from its own top, which trucks reach from the pit's wall. The blocks of a lift that come
free in one period are a panel. A panel has an entrance at each side, at the end nearer to the waste, from
which trucks go back along the wall and then across.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.trees import from_root
from blockmodel.blocks.voxels import Grid, Voxels
from blockmodel.designs.shape import DumpShape
from blockmodel.haulage.ways import Ways
from blockmodel.model import BlockModel, DumpGrid

AROUND = np.ones((3, 3), bool)
BERM_REACH = 200.0  # m from a lift within which bare ground at its level is kept open as the way to it
SMALL_PIECE = 0.1  # of a panel; less is reached from its neighbours, and gets no entrance
FAR_SIDE = 150.0  # m that a second entrance must save
STRIPS = 1 << 20  # more than a panel can have
PANEL_AHEAD = 1e6  # m; more than any haul, so that a block keeps to the latest entrance that can serve it


@dataclass(frozen=True)
class Advance:
    clear_of_face: Ints  # [row, column]: the last period that mines within the stand-off, or -1
    lag: float
    strip_width: float
    azimuth: float | None
    waste_at: Callable[[int, float], Floats]  # in a period and for a level, where trucks come from, in plan


class Backfill(NamedTuple):
    blocks: BlockModel
    earliest: Ints  # by block
    entrances: Floats  # x, y, z
    opens: Ints  # the first period of each entrance


def bare_entrances(shape: DumpShape, xyz: Floats, tier: Ints, road_width: float) -> Ways:
    """Ways with no stretches: trucks leave the entrance straight onto the lift."""
    no, roots = np.zeros(len(xyz), bool), np.full(len(xyz), -1)
    sizes = road_width, shape.profile.run, shape.lift_height
    return Ways(xyz, roots, np.arange(len(xyz)), tier, ~no, no, no, *sizes)


def lay_backfill(
    shape: DumpShape, voxels: Voxels, free: Ints, advance: Advance, road_width: float
) -> Backfill:
    """`free` is, by [lift, row, column], the first period in which no road needs a cell."""
    grid = voxels.grid
    j, i = np.mgrid[-1 : grid.ny + 1, -1 : grid.nx + 1]
    x, y = grid.x(i), grid.y(j)
    ground = shape.designed(x.ravel(), y.ravel()).floor.reshape(x.shape)
    tables, entrances, opens = [], np.empty((0, 3)), np.zeros(0, int)
    supported, first, free = np.zeros(x.shape, int), 0, np.maximum(free, advance.clear_of_face)
    for k in range(grid.nz):
        present, level = np.pad(voxels.room[k] > 0, 1), grid.base + (k + 1) * grid.dz
        if not present.any():
            continue
        wall = ~present & (ground >= level - grid.dz / 2)
        panel = np.where(present, np.maximum(np.pad(free[k], 1), supported), -1)
        lift = _Lift(grid, x, y, _once_open(panel, np.pad(advance.clear_of_face, 1), supported), wall)
        table = lift.blocks(advance, level)
        table["parent"] = np.where(table["parent"] >= 0, table["parent"] + first, -1)
        table["entrance"] += len(entrances)
        tables.append(table | {"lift": np.full(len(table["i"]), k)})
        gates = np.array(lift.gates)
        entrances = np.vstack([entrances, np.column_stack([x.flat[gates], y.flat[gates], 0 * gates + level])])
        opens, first = np.append(opens, lift.panel.flat[gates]), first + len(table["i"])
        supported = _supported(grid, lift.order // STRIPS, advance.lag)
    columns: dict[str, Any] = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    earliest, cell = columns.pop("earliest"), (columns["lift"], columns["j"], columns["i"])
    columns |= dict.fromkeys(("dump", "phase"), 0 * earliest) | dict.fromkeys(
        ("way", "stand"), columns["entrance"]
    )
    columns |= {"tier": 2 * columns["lift"], "across": columns["haul"], "rise": 0 * columns["haul"]}
    columns |= {
        "level": entrances[columns["entrance"], 2],
        "volume": voxels.room[cell],
        "land": voxels.land[cell],
    }
    tier = 2 * np.rint((entrances[:, 2] - grid.base) / grid.dz - 1).astype(int)
    ways = bare_entrances(shape, entrances, tier, road_width)
    dump = DumpGrid(grid, slice(0, first), voxels.highest_ground, voxels.lowest_roof, ways)
    return Backfill(BlockModel((dump,), **columns, phase_dump=(0,)), earliest, entrances, opens)


def _once_open(panel: Ints, clear_of_face: Ints, supported: Ints) -> Ints:
    """Put off by a period each panel that adjoins none of the period before or after it.

    Ground behind a moving face comes free all through a period. The last floor of a pit or pushback is bare
    only at the period's end, too late for its waste.
    """
    later = panel.copy()
    for period in np.unique(panel[panel >= 0]):
        pieces = ndimage.label(panel == period, AROUND)[0]
        follows = ndimage.binary_dilation((panel >= 0) & (np.abs(panel - period) == 1), AROUND)
        follows |= (supported == period) & (period > 0)
        new = np.setdiff1d(pieces[clear_of_face == period], np.append(pieces[follows], 0))
        later[np.isin(pieces, new)] += 1
    return later


def _supported(grid: Grid, earliest: Ints, lag: float) -> Ints:
    """The first period of each cell of the next lift up, from this one's (-1 where it has no block).

    The next lift also covers the berm that leads to this one, and must not run ahead on it.
    """
    apart, nearest = ndimage.distance_transform_edt(earliest < 0, (grid.dy, grid.dx), return_indices=True)
    spread = np.where(apart <= BERM_REACH, earliest[tuple(nearest)], 0)
    greatest = np.zeros_like(spread)
    for period in np.unique(spread[spread > 0]):
        greatest[ndimage.distance_transform_edt(spread != period, (grid.dy, grid.dx)) <= lag + 1e-6] = period
    return greatest


class _Lift:
    """Arrays are [row, column], with an empty cell all round."""

    def __init__(self, grid: Grid, x: Floats, y: Floats, panel: Ints, wall: Bools) -> None:
        self.grid, self.x, self.y, self.panel, self.present = grid, x, y, panel, panel >= 0
        self.at_wall = self.present & ndimage.binary_dilation(wall, AROUND)
        self.at_edge = self.present & ndimage.binary_dilation(~self.present, AROUND)
        self.gates: list[int] = []  # cells, by flat index
        self.berm = np.zeros(panel.shape, bool)  # cells that trucks reach from a gate along the edge
        self.order = np.full(panel.shape, -1)  # STRIPS times the first period, plus the strip

    def blocks(self, advance: Advance, level: float) -> dict[str, np.ndarray]:
        for period in np.unique(self.panel[self.present]).tolist():
            mine, count = self.panel == period, len(self.gates)
            self._enter(mine, period, advance.waste_at(period, level))
            along = self._along(mine, period, advance, self.gates[count:])[mine]
            self.order[mine] = period * STRIPS + ((along - along.min()) / advance.strip_width + 1e-6).astype(
                int
            )
        self._flood()
        cells = np.flatnonzero(self.present)
        metres, parent, entrance = self._drive(cells)
        self._adopt_strays(cells, metres, entrance)
        rank = np.lexsort((metres, self.order.flat[cells]))
        row = np.append(np.argsort(rank), -1)
        j, i = np.divmod(cells[rank], self.panel.shape[1])
        order = self.order.flat[cells[rank]]
        return {
            "i": i - 1,
            "j": j - 1,
            "strip": np.unique(order, return_inverse=True)[1],
            "parent": row[parent[rank]],
            "entrance": entrance[rank],
            "haul": (metres - self._handicap()[entrance])[rank].clip(0).round(3),
            "earliest": order // STRIPS,
        }

    def _enter(self, panel: Bools, period: int, waste: Floats) -> None:
        """A panel that touches no wall, such as one above the crest, is entered at its own edge."""
        edge = panel & (self.at_wall if (panel & self.at_wall).any() else self.at_edge)
        pieces = ndimage.label(panel, AROUND)[0]
        size = np.bincount(pieces[panel]) * (np.bincount(pieces[edge], minlength=pieces.max() + 1) > 0)
        runs = ndimage.label(edge, AROUND)[0]
        front = ndimage.binary_dilation(self.panel > period, AROUND)
        for piece in np.flatnonzero(size > SMALL_PIECE * size.max()):
            mine = edge & (pieces == piece)
            cells = np.flatnonzero(mine & front if (mine & front).any() else mine)
            xy = np.column_stack([self.x.flat[cells], self.y.flat[cells]])
            away = np.hypot(*(xy - waste).T)
            near = away.argmin()
            saved = np.hypot(*(xy - xy[near]).T) - (away - away[near])
            for gate in cells[[near, saved.argmax()][: 1 + (saved.max() > FAR_SIDE)]]:
                self.gates.append(int(gate))
                self.berm |= runs == runs.flat[gate]

    def _along(self, panel: Bools, period: int, advance: Advance, gates: list[int]) -> Floats:
        """Metres in the direction of advance: towards the face, or else on from what is tipped before."""
        sides = self.grid.dy, self.grid.dx
        if (azimuth := advance.azimuth) is not None:
            return self.x * math.sin(math.radians(azimuth)) + self.y * math.cos(math.radians(azimuth))
        if (at_face := np.pad(advance.clear_of_face, 1) > period).any():
            return -ndimage.distance_transform_edt(~at_face, sides)
        if (earlier := self.present & (self.panel < period) & ndimage.binary_dilation(panel, AROUND)).any():
            return ndimage.distance_transform_edt(~earlier, sides)
        entered = np.zeros(panel.shape, bool)
        entered.flat[gates] = True
        return ndimage.distance_transform_edt(~entered, sides)

    def _flood(self) -> None:
        """Put off each block until trucks can reach it over those that come no later."""
        late = np.iinfo(np.int32).max * float(STRIPS)
        own = np.where(self.present, self.order, late)
        reached, before = np.where(self.berm, own, late), np.empty(0)
        while not np.array_equal(reached, before):
            reached, before = np.maximum(own, ndimage.minimum_filter(reached, 3)), reached
        self.order = np.where(reached < late, reached, self.order).astype(np.int64)

    def _handicap(self) -> Floats:
        return (self.panel.max() - self.panel.flat[self.gates]) * PANEL_AHEAD

    def _drive(self, cells: Ints) -> tuple[Floats, Ints, Ints]:
        """For each block: metres with its entrance's handicap, its parent among `cells`, and its entrance.

        The graph has a node for each block, one for the berm beside each, and one before all entrances.
        """
        count, width = len(cells), self.panel.shape[1]
        number = np.full(self.panel.size, -1)
        number[cells] = np.arange(count)
        order, panel, berm = self.order.ravel(), self.panel.ravel(), self.berm.ravel()
        on_berm = np.flatnonzero(berm[cells])
        arcs: list[Any] = [
            (count + on_berm, on_berm, 0.0),
            (2 * count, count + number[self.gates], self._handicap()),
        ]
        for dj, di in np.argwhere(AROUND) - 1:
            there, metres = cells + dj * width + di, math.hypot(dj * self.grid.dy, di * self.grid.dx)
            across = np.flatnonzero((order[there] >= order[cells]) & (there != cells))
            along = np.flatnonzero(berm[cells] & berm[there] & (panel[there] == panel[cells]))
            arcs += [
                (across, number[there[across]], metres),
                (count + along, count + number[there[along]], metres),
            ]
        tail, head, length = (
            np.concatenate(c) for c in zip(*(np.broadcast_arrays(*a) for a in arcs), strict=True)
        )
        graph = csr_array((length + 1e-6, (tail, head)), (2 * count + 1,) * 2)
        metres, back = dijkstra(graph, indices=2 * count, return_predecessors=True)
        gate = np.zeros(2 * count + 1, int)
        gate[count + number[self.gates]] = np.arange(len(self.gates))
        first = np.where(back == 2 * count, -1, back.clip(-1))
        entrance = from_root(first, gate * (back == 2 * count))
        return metres[:count], np.where(back[:count] < count, back[:count], -1).clip(-1), entrance[:count]

    def _adopt_strays(self, cells: Ints, metres: Floats, entrance: Ints) -> None:
        """A pocket that no way leads to is tipped from the nearest block that has one, and after it."""
        stray = np.isinf(metres)
        if stray.any():
            xy, served = np.column_stack([self.x.flat[cells], self.y.flat[cells]]), np.flatnonzero(~stray)
            apart, nearest = KDTree(xy[served]).query(xy[stray])
            metres[stray], entrance[stray] = metres[served[nearest]] + apart, entrance[served[nearest]]
            self.order.flat[cells[stray]] = np.maximum(
                *(self.order.flat[c] for c in (cells[stray], cells[served[nearest]]))
            )
