"""With estimated ramps: how trucks get from a dump's entrances to each block, and each lift's strips."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from blockmodel.blocks.voxels import Voxels
from blockmodel.designs.shape import DumpShape
from blockmodel.haulage.crossing import Moves, Ways
from blockmodel.haulage.detours import Detours
from blockmodel.ramps.ramped import RampedDump


@dataclass(frozen=True)
class Layout:
    entrances: Floats  # a row of x, y, z each
    approach: Floats  # m of road to each, which settles the ground that each serves; inf if unused
    ramp_grade: float
    strip_width: float
    azimuth: float | None = None
    ramped: RampedDump | None = None  # without it, ramps are estimated
    together: bool = True  # lifts may advance together, so ways keep to any trunk road


class Ramp(NamedTuple):
    entrance: int
    lift: int  # from 0
    run: float  # m in plan, with any switchbacks
    climb: float  # m, negative downhill
    path: Floats  # x, y, z from the entrance to the head, without the switchbacks

    @property
    def length(self) -> float:
        return math.hypot(self.run, self.climb)


class Access(NamedTuple):
    """A row for each block with room, ordered so that every block follows those it needs."""

    i: Ints
    j: Ints
    k: Ints
    strip: Ints  # from 0 in each lift
    parent: Ints  # row of the neighbour on the way back; -1 at a ramp head or beside built ground
    ramp: Ints
    across: Floats  # m from the ramp head


def find_access(shape: DumpShape, voxels: Voxels, layout: Layout) -> tuple[Access, list[Ramp]]:
    search = _Search(shape, voxels, layout)
    lifts, first = [], 0
    for k in range(voxels.grid.nz):
        lifts.append(search.lift(k, first))
        first += len(lifts[-1].i)
    return Access(*(np.concatenate(column) for column in zip(*lifts, strict=True))), search.ramps


class _Search:
    def __init__(self, shape: DumpShape, voxels: Voxels, layout: Layout) -> None:
        self.shape, self.voxels, self.layout = shape, voxels, layout
        self.moves = Moves(voxels.grid, shape.barrier)
        self.ramps: list[Ramp] = []
        self.used = [int(e) for e in np.flatnonzero(np.isfinite(layout.approach))]
        self.detours = {}
        if shape.exclude is not None:
            self.detours = {e: Detours(layout.entrances[e, :2], shape.exclude) for e in self.used}

    def lift(self, k: int, first: int) -> Access:
        moves, layout = self.moves, self.layout
        present = moves.pad(self.voxels.designed[k])
        strip: Ints = np.zeros(len(present), np.int64)
        if layout.azimuth is not None and present.any():
            bearing = math.radians(layout.azimuth)
            along = (moves.x - moves.x[0]) * math.sin(bearing) + (moves.y - moves.y[0]) * math.cos(bearing)
            strip = self._bands(along - along[present].min())
        ways = Ways.unsearched(present, strip)
        # A lobe that lies behind the advancing strips, or beyond a zone, is left over: it gets its own ramp.
        while (left := present & (ways.order < 0)).any():
            ways.spread(moves, *self._ramps_to(left, strip, k))
        cells = np.flatnonzero(moves.pad(self.voxels.room[k] > 0))
        if layout.azimuth is None and len(cells):
            strip[cells] = self._bands(ways.distance[cells] - ways.distance[present].min())
        cells = cells[np.lexsort((ways.order[cells], strip[cells]))]
        row = np.full(len(present) + 1, -1)
        row[cells] = first + np.arange(len(cells))
        ramp = ways.head[cells]
        start = np.array([layout.approach[r.entrance] + r.length for r in self.ramps])
        j, i = np.divmod(cells, moves.width)
        return Access(
            *(i - moves.margin, j - moves.margin, np.full(len(cells), k)),
            strip=np.unique(strip[cells], return_inverse=True)[1],
            parent=row[ways.parent[cells]],
            ramp=ramp,
            across=np.maximum(ways.distance[cells] - start[ramp], 0.0),
        )

    def _bands(self, distance: Floats) -> Ints:
        return np.floor(distance / self.layout.strip_width + 1e-6).astype(np.int64)

    def _ramps_to(self, left: Bools, strip: Ints, k: int) -> tuple[Ints, Floats, Ints]:
        """A ramp from every entrance to every separate piece: head cells, distances and ramp numbers."""
        moves = self.moves
        pieces = ndimage.label(left.reshape(moves.height, moves.width), np.ones((3, 3)))[0].ravel()
        cells = np.flatnonzero(left)
        cells = cells[np.argsort(pieces[cells], kind="stable")]
        heads = []
        for piece in np.split(cells, np.flatnonzero(np.diff(pieces[cells])) + 1):
            if not moves.shut_in[piece].all():
                piece = piece[~moves.shut_in[piece]]
            piece = piece[strip[piece] == strip[piece].min()]
            found = [head for e in self.used if (head := self._ramp(e, piece, k))]
            if not found:
                raise InputError(
                    tr(
                        'The exclude zone of dump "{name}" cuts off the ground near ({x:.0f}, {y:.0f}) from '
                        "every entrance. Leave a way through, or exclude that ground too.",
                        name=self.shape.name,
                        x=moves.x[piece[0]],
                        y=moves.y[piece[0]],
                    )
                )
            heads += found
        at, distance, number = zip(*heads, strict=True)
        return np.array(at), np.array(distance), np.array(number)

    def _ramp(self, entrance: int, piece: Ints, k: int) -> tuple[int, float, int] | None:
        start = self.layout.entrances[entrance]
        centres = np.column_stack([self.moves.x[piece], self.moves.y[piece]])
        straight = np.hypot(*(centres - start[:2]).T)
        best = int(straight.round(6).argmin())
        ground, path = float(straight[best]), np.array([start[:2], centres[best]])
        if self.detours and shapely.intersects(self.shape.exclude, shapely.linestrings(path)):
            tries = [best, *range(0, len(piece), len(piece) // 100 + 1)]
            ways = [self.detours[entrance].way(centres[cell]) for cell in tries]
            pick = int(np.argmin([length for length, _ in ways]))
            best, (ground, path) = tries[pick], ways[pick]
            if math.isinf(ground):
                return None
        grid = self.voxels.grid
        climb = grid.base + (k + 1) * grid.dz - float(start[2])
        along = np.concatenate([[0], np.hypot(*np.diff(path, axis=0).T).cumsum() + 1e-12])
        path = np.column_stack([path, start[2] + climb * along / along[-1]])
        ramp = Ramp(entrance, k, max(ground, abs(climb) / self.layout.ramp_grade), climb, path)
        self.ramps.append(ramp)
        return int(piece[best]), self.layout.approach[entrance] + ramp.length, len(self.ramps) - 1
