"""The ground at the end of each period, with open faces at the face angle.

Blocks end in a wall. Each wall is smoothed in plan and tilted about its mid-height, and the period's faces
in that lift are then moved in or out until the lift has gained exactly what was tipped in it.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.cores import CORES
from blockmodel.blocks.voxels import Grid
from blockmodel.designs.shape import DumpShape
from blockmodel.model import BlockModel
from blockmodel.progress.faces import smooth_face
from blockmodel.progress.lift_cells import LiftCells, lift_cells
from blockmodel.surfaces.surface import GridSurface

FULL = 1 - 1e-9


def period_surfaces(
    start: GridSurface,
    shapes: Sequence[DumpShape],
    blocks: BlockModel,
    loads: Sequence[tuple[Ints, Floats]],
) -> Iterator[Floats]:
    """From each period's blocks and volumes, the metres tipped so far on each square cell of `start`.
    The one array is updated in place."""
    lifts = [
        _Lift(cells, blocks, blocks.dumps[d].grid, shape.face_angle, start.dx)
        for d, shape in enumerate(shapes)
        for cells in lift_cells(start, shape, blocks, d)
    ]
    depth = np.zeros(start.z.size)
    for block, volume in loads:
        tipped = np.bincount(block, volume, len(blocks)).astype(float)
        for lift in lifts:
            if tipped[lift.cells.rows].any():
                at, gain = lift.tip(tipped[lift.cells.rows])
                depth[lift.cells.cell[at]] += gain
        yield depth.reshape(start.z.shape)


class _Lift:
    def __init__(self, cells: LiftCells, blocks: BlockModel, grid: Grid, angle: float, cell: float) -> None:
        self.cells, self.grid, self.cell = cells, grid, cell
        self.i, self.j, self.size = blocks.i[cells.rows], blocks.j[cells.rows], blocks.volume[cells.rows]
        # A raster cannot show a face that is narrower than a cell.
        self.run = max(grid.dz / math.tan(math.radians(angle)), cell)
        self.reach = self.run / 2 + max(grid.dx, grid.dy) / 2 + cell
        self.held, self.depth = np.zeros(len(self.size)), np.zeros(len(cells.cell))

    def tip(self, volume: Floats) -> tuple[Ints, Floats]:
        """The cells that rise, and by how many metres."""
        cells, wanted = self.cells, volume.sum() / self.cell**2
        self.held += volume
        left = cells.room - self.depth
        at = np.flatnonzero(self._near(volume > 0)[cells.block] & (left > 0))
        if left[at].sum() < wanted or self.held.sum() >= self.size.sum() * FULL:
            at = np.flatnonzero(left > 0)
        gain = left[at]
        if gain.sum() > wanted:
            slope = self.grid.dz / self.run
            face = self.grid.dz / 2 + self._behind_face(at) * slope
            gain = _level_off(face - cells.sill[at] - self.depth[at], gain, wanted)
        self.depth[at] += gain
        return at, gain

    def _plan(self, chosen: Bools) -> Bools:
        plan = np.zeros((self.grid.ny, self.grid.nx), bool)
        plan[self.j[chosen], self.i[chosen]] = True
        return plan

    def _near(self, chosen: Bools) -> Bools:
        box = [2 * math.ceil(self.reach / size) + 1 for size in (self.grid.dy, self.grid.dx)]
        return ndimage.maximum_filter(self._plan(chosen), box)[self.j, self.i]

    def _behind_face(self, at: Ints) -> Floats:
        """Metres from the middle of the face between built and open blocks: positive on the built side."""
        share = np.full((self.grid.ny, self.grid.nx), np.nan)
        share[self.j, self.i] = self.held / self.size
        face, behind = smooth_face(share, (self.grid.dx, self.grid.dy), self.cell, self.cells.xy[at])
        distance = np.full(len(at), self.reach)
        if len(face):
            # Only the open side needs its true distance: a cap there would lay a sheet of fill beyond the
            # toe.
            tree = KDTree(face)
            xy, far = self.cells.xy[at], 3 * self.reach
            distance[behind] = tree.query(xy[behind], distance_upper_bound=far, workers=CORES)[0].clip(
                max=far
            )
            distance[~behind] = tree.query(xy[~behind], workers=CORES)[0]
        return np.where(behind, distance, -distance)


def _level_off(height: Floats, room: Floats, total: float) -> Floats:
    """clip(height + shift, 0, room), for the shift that gives this total, which is linear between kinks."""
    kinks = np.concatenate([-height, room - height])
    order = np.argsort(kinks)
    rising = np.where(order < len(height), 1, -1).cumsum()[:-1]
    totals = np.append(0, (rising * np.diff(kinks[order])).cumsum())
    return np.clip(height + np.interp(total, totals, kinks[order]), 0, room)
