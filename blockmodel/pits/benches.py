"""Hauls on a pit's own ground: along a bench, round a wall's berm, and from one level to another."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.pits.ground import PitGround
from blockmodel.pits.lattice import Raster, turned
from blockmodel.surfaces.surface import Surface

CELL, MAX_CELLS = 20.0, 40_000  # m, at which trucks' ways are found; coarser where the pit is very large
RIM = 3  # cells of natural ground round the pit
FLAT = 1.0  # m of level within which ground is one bench
NARROW_TOLL = 3.0  # metres of detour that avoid a metre of ground too narrow for a road
ASIDE = 2  # cells from a point within which its own level is looked for
# With a knight's moves, a way is at most 3% longer than the straight line.
MOVES = [(j, i) for j in range(-2, 3) for i in range(-2, 3) if math.gcd(j, i) == 1]


class Drives(NamedTuple):
    """From one start to each of some ends, in metres."""

    paths: Floats  # [end, step, xyz]; a short one repeats its start
    run: Floats  # in plan, or what the changes of level need at the pit's grade if that is more
    up: Floats
    down: Floats
    narrow: Floats  # of the way, on ground that is narrower than a road


class Benches:
    """The ground of one pit as trucks find it, in each period and from each bench."""

    def __init__(self, ground: PitGround, terrain: Surface, grade: float, road_width: float) -> None:
        fine = ground.raster
        least = max(CELL, math.sqrt(fine.nx * fine.dx * fine.ny * fine.dy / MAX_CELLS))
        dx, dy = (side * max(round(least / side), 1) for side in (fine.dx, fine.dy))
        nx, ny = math.ceil(fine.nx * fine.dx / dx) + 2 * RIM, math.ceil(fine.ny * fine.dy / dy) + 2 * RIM
        self._raster = raster = Raster(fine.west - RIM * dx, fine.south - RIM * dy, dx, dy, nx, ny)
        self._angle, self._grade = ground.angle, grade
        self._xy = turned(raster.centres, ground.angle)
        natural = terrain.heights(*self._xy.T.copy()).reshape(raster.shape)
        nearest = ndimage.distance_transform_edt(
            np.isnan(natural), return_distances=False, return_indices=True
        )
        self._natural = natural[tuple(nearest)].ravel()
        self._floors = ground.floors[:, fine.cell_at(*(raster.centres + 1e-3).T)]
        self._road = [math.ceil(road_width / side - 0.25) or 1 for side in (dy, dx)]  # in cells
        j, i = np.divmod(np.arange(nx * ny), nx)
        dj, di = np.transpose(MOVES)
        inside = (
            (j[:, None] + dj >= 0) & (j[:, None] + dj < ny) & (i[:, None] + di >= 0) & (i[:, None] + di < nx)
        )
        self._tail, move = np.nonzero(inside)
        self._head = (self._tail + dj[move] * nx + di[move]).astype(np.int32)
        self._metres, self._first = (
            np.hypot(dj * dy, di * dx)[move],
            np.append(0, inside.sum(axis=1).cumsum()),
        )
        self._searched: tuple[tuple[int, bytes], Floats, Bools, Ints] | None = None

    def drive(self, period: int, start: Floats, ends: Floats) -> Drives:
        """The easiest ways from a point on a bench that is mined in this period."""
        z, wide, back = self._search(period, start)
        cells = [self._cells(ends, z)]
        while (back[cells[-1]] >= 0).any():
            cells.append(np.where(back[cells[-1]] >= 0, back[cells[-1]], cells[-1]))
        way = np.column_stack([cells[-1], *cells[::-1], cells[0]])
        paths = np.concatenate([self._xy[way], z[way][..., None]], axis=2)
        # The true points stand in for the cells at either end.
        paths[..., :2] = np.where((way == way[:, :1])[..., None], start[:2], paths[..., :2])
        paths[..., :2] = np.where((way == way[:, -1:])[..., None], ends[:, None, :2], paths[..., :2])
        paths[:, 0], paths[:, -1] = start, ends
        step = np.diff(paths, axis=1)
        metres, up, down = (
            np.hypot(step[..., 0], step[..., 1]),
            step[..., 2].clip(0),
            -step[..., 2].clip(max=0),
        )
        run = np.maximum(metres.sum(axis=1), (up + down).sum(axis=1) / self._grade)
        return Drives(paths, run, up.sum(axis=1), down.sum(axis=1), (metres * ~wide[way[:, 1:]]).sum(axis=1))

    def _search(self, period: int, start: Floats) -> tuple[Floats, Bools, Ints]:
        """The ground when the start's bench is mined and those below are not, and each cell's way back."""
        if self._searched is None or self._searched[0] != (period, start.tobytes()):
            before = self._floors[period - 1] if period else np.inf
            z = np.minimum(self._natural, np.maximum(self._floors[period], np.minimum(before, start[2])))
            wide = self._wide(z)
            toll = np.where(wide, 1.0, NARROW_TOLL)[self._head]
            cost = self._metres * toll + np.abs(z[self._head] - z[self._tail]) / self._grade
            graph = csr_array((cost, self._head, self._first.astype(np.int32)), (len(z), len(z)))
            back = dijkstra(graph, indices=self._cells(start[None], z)[0], return_predecessors=True)[1]
            self._searched = (period, start.tobytes()), z, wide, back
        return self._searched[1:]

    def _wide(self, z: Floats) -> Bools:
        """Natural ground, and what lies in a flat square as wide as a road."""
        ground = z.reshape(self._raster.shape)
        flat = ndimage.maximum_filter(ground, self._road) - ndimage.minimum_filter(ground, self._road) <= FLAT
        mirrored = [side % 2 - 1 for side in self._road]  # a window of even width has no middle
        return ndimage.maximum_filter(flat, self._road, origin=mirrored).ravel() | (z == self._natural)

    def _cells(self, points: Floats, z: Floats) -> Ints:
        """Near each point, the cell that is easiest to reach from it."""
        raster, near = self._raster, np.arange(-ASIDE, ASIDE + 1)
        u, v = turned(points[:, :2], -self._angle).T
        i = (((u - raster.west) // raster.dx).astype(int)[:, None] + near).clip(0, raster.nx - 1)
        j = (((v - raster.south) // raster.dy).astype(int)[:, None] + near).clip(0, raster.ny - 1)
        cells = (j[:, :, None] * raster.nx + i[:, None, :]).reshape(len(points), -1)
        effort = np.linalg.norm(self._xy[cells] - points[:, None, :2], axis=2)
        effort += np.abs(z[cells] - points[:, 2:]) / self._grade
        return cells[np.arange(len(points)), effort.argmin(axis=1)]
