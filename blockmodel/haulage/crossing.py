"""Shortest ways across the top of one lift."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.heap import drop_first, push
from blockmodel.basics.kernels import kernel, wide
from blockmodel.blocks.voxels import Grid

# Moves this close in bearing overstate a straight line by at most 1 / cos(7.5°), 0.9%.
WIDEST_GAP = math.radians(15)
ADJACENT = 8  # the first moves are those to the cells that touch


class Moves:
    """The steps that a truck may take between cell centres, on a grid padded by `margin` empty cells."""

    def __init__(self, grid: Grid, barrier: shapely.Geometry | None) -> None:
        self.steps = _steps(grid.dx, grid.dy)
        self.margin = int(np.abs(self.steps).max())
        self.width, self.height = grid.nx + 2 * self.margin, grid.ny + 2 * self.margin
        self.offset = self.steps[:, 1] * self.width + self.steps[:, 0]
        self.length = np.hypot(self.steps[:, 0] * grid.dx, self.steps[:, 1] * grid.dy)
        crossed = [[j * self.width + i for i, j in _crossed(*step)] for step in self.steps]
        self.over = np.zeros((len(crossed), max(map(len, crossed)) + 1), np.int64)  # rows end with a 0
        for row, cells in zip(self.over, crossed, strict=True):
            row[: len(cells)] = cells
        j, i = np.divmod(np.arange(self.width * self.height), self.width)
        self.x, self.y = grid.x(i - self.margin), grid.y(j - self.margin)
        self.shut_in = np.zeros(len(i), bool)  # the centre lies in the barrier
        self.near = np.zeros(len(i), np.int64)  # row of `barred`; row 0 bars nothing
        self.barred = np.zeros((1, len(self.steps)), bool)
        if barrier is not None:
            self._bar(barrier, grid)

    def pad(self, lift: Bools) -> Bools:
        return np.pad(lift, self.margin).ravel()

    def _bar(self, barrier: shapely.Geometry, grid: Grid) -> None:
        """A zone narrower than a block leaves no gap in the cells, so test each step near one."""
        barrier = barrier.buffer(-1e-3)  # driving along its edge is allowed
        shapely.prepare(barrier)
        self.shut_in = shapely.contains_xy(barrier, self.x, self.y)
        cells = np.flatnonzero(shapely.contains_xy(barrier.buffer(self.length.max() * 1.01), self.x, self.y))
        self.near[cells] = np.arange(1, len(cells) + 1)
        self.barred = np.zeros((len(cells) + 1, len(self.steps)), bool)
        self.barred[1:] = True
        outside = cells[~self.shut_in[cells]]
        start = np.column_stack([self.x[outside], self.y[outside]])
        for move, step in enumerate(self.steps):
            end = start + step * (grid.dx, grid.dy)
            barred = shapely.intersects(barrier, shapely.linestrings(np.stack([start, end], axis=1)))
            if move < ADJACENT:  # a cell centred in the zone is filled from its edge, and leads nowhere
                barred &= ~shapely.contains_xy(barrier, end[:, 0], end[:, 1])
            self.barred[self.near[outside], move] = barred


@dataclass
class Ways:
    """The search's state over the padded cells of one lift."""

    present: Bools
    strip: Ints  # a way never leads back into an earlier strip
    distance: Floats
    head: Ints  # the ramp that serves the cell
    parent: Ints  # its neighbour on the way back; -1 at a ramp head
    order: Ints  # in which it was reached; -1 until then

    @classmethod
    def unsearched(cls, present: Bools, strip: Ints) -> "Ways":
        head, parent, order = np.full((3, len(present)), -1)
        return cls(present, strip, np.full(len(present), np.inf), head, parent, order)

    def spread(self, moves: Moves, cells: Ints, distances: Floats, heads: Ints) -> None:
        """Reach all that can be reached from new ramp heads, each `distances` from the source."""
        offer, offered = np.full(len(self.present), np.inf), np.full(len(self.present), -1)
        for cell, distance, head in zip(cells, distances, heads, strict=True):
            if distance < offer[cell]:
                offer[cell], offered[cell] = distance, head
        # Only the front is ever in the heap, so most of this is never touched.
        room = int(self.present.sum()) * (len(moves.offset) + 2)
        _dijkstra(
            *(self.present, self.strip, self.distance, self.head, self.parent, self.order),
            *(moves.offset, moves.length, moves.over, moves.near, moves.barred),
            *(offer, offered, int(self.order.max()) + 1, np.empty(room), np.empty(room, np.int64)),
        )


def _steps(dx: float, dy: float) -> Ints:
    """The eight neighbours, then longer steps in opposite pairs until no bearing is left far from one."""
    quadrant, gaps = [(1, 1)], [((1, 0), (1, 1)), ((1, 1), (0, 1))]
    while gaps:
        a, b = gaps.pop()
        if math.atan2(b[1] * dy, b[0] * dx) - math.atan2(a[1] * dy, a[0] * dx) > WIDEST_GAP:
            middle = (a[0] + b[0], a[1] + b[1])
            quadrant.append(middle)
            gaps += [(a, middle), (middle, b)]
    half = [(1, 0), (0, 1)] + [(sign * i, j) for i, j in quadrant for sign in (1, -1)]
    return np.array([(sign * i, sign * j) for i, j in half for sign in (1, -1)])


def _crossed(di: int, dj: int) -> list[tuple[int, int]]:
    """The cells that a step passes through between its ends."""
    count = 2 * max(abs(di), 1) * max(abs(dj), 1)
    cells = {(round(di * (k + 0.5) / count), round(dj * (k + 0.5) / count)) for k in range(count)}
    return sorted(cells - {(0, 0), (di, dj)})


@kernel
def _dijkstra(
    present: Bools,
    strip: Ints,
    distance: Floats,
    head: Ints,
    parent: Ints,
    order: Ints,
    offset: Ints,
    length: Floats,
    over: Ints,
    near: Ints,
    barred: Bools,
    offer: Floats,
    offered: Ints,
    count: int,
    keys: Floats,
    items: Ints,
) -> None:
    size = wide(0)
    for cell in range(len(offer)):
        if offered[cell] >= 0:
            distance[cell], head[cell] = offer[cell], offered[cell]
            push(keys, items, size, offer[cell], cell)
            size += 1
    while size:
        key, cell = keys[0], items[0]
        drop_first(keys, items, size)
        size -= 1
        if order[cell] >= 0 or key != distance[cell]:
            continue
        if key != offer[cell] or head[cell] != offered[cell]:
            best, fallback, other = np.inf, offer[cell], offered[cell]
            for move in range(ADJACENT):
                back = cell - offset[move]
                if order[back] >= 0 and strip[back] <= strip[cell] and not barred[near[back], move]:
                    through = distance[back] + length[move]
                    if head[back] == head[cell] and through < best:
                        best, parent[cell] = through, back
                    if through < fallback:
                        fallback, other = through, head[back]
            if parent[cell] < 0:
                # A long step landed among another ramp's cells; its way must be built cell by cell.
                distance[cell], head[cell] = fallback, other
                if other >= 0:
                    push(keys, items, size, fallback, cell)
                    size += 1
                continue
        order[cell] = count
        count += 1
        for move in range(len(offset)):
            to = cell + offset[move]
            through = key + length[move]
            if not present[to] or order[to] >= 0 or through >= distance[to] - 1e-9:
                continue
            if strip[to] < strip[cell] or barred[near[cell], move]:
                continue
            k = 0
            while over[move, k] != 0 and present[cell + over[move, k]]:
                k += 1
            if over[move, k] == 0:
                distance[to], head[to] = through, head[cell]
                push(keys, items, size, through, to)
                size += 1
