"""The shortest ways, a road wide, from a level's ramp heads to all of that level."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.blocks.voxels import Grid
from blockmodel.ramps.limits import BURIED
from blockmodel.ramps.raster import DumpRaster
from blockmodel.ramps.reach import TOUCHING

# With their opposites, these overstate a straight line by 1.3% at most.
MOVES = [(1, 0), (0, 1), *((s * i, j) for i, j in [(1, 1), (2, 1), (1, 2), (3, 1), (1, 3)] for s in (1, -1))]
# Where there is a trunk road, a metre under the next lift counts as this many, so that ways keep to the
# trunk.
UNDER_NEXT_LIFT = 1.5
DETOUR = 1000.0  # m driven round to avoid a gap that must be widened, or a short cut back to a trunk road
STATIONS = 8_000  # on a level, beyond which they stand further apart, up to a road's width
TRUNK = 4  # road widths of open way from a head that make a trunk road


class LevelWays(NamedTuple):
    """Stations on the level. Each is reached from an earlier one, or else from a ramp head."""

    xy: Floats
    parent: Ints  # heads are numbered first, then stations


def covered_at(raster: DumpRaster, level: float, width: float) -> Bools:
    """Where a road at this level would one day lie under the dump."""
    above = (raster.roof > level + BURIED) & (raster.roof > raster.floor + BURIED)
    return raster.distance_to(above) < width / 2 - raster.cell / 2


def passes_under(raster: DumpRaster, covered: Bools, start: Floats, end: Floats) -> Bools:
    """Whether each straight stretch crosses a `covered` cell."""
    return np.logical_or.reduce(
        [covered[raster.cells(start + share * (end - start))] for share in np.linspace(0, 1, 5)]
    )


def level_ways(
    raster: DumpRaster,
    grid: Grid,
    level: float,
    width: float,
    heads: Floats,
    haul: Floats,
    covered: Bools | None,
) -> LevelWays:
    """`heads` are x and y, `haul` metres from the source. With `covered`, ways keep to any trunk road."""
    clearance = raster.clearance(level, width)
    fits = clearance >= width / 2
    if not (fits.any() and len(heads)):
        return LevelWays(np.zeros((0, 2)), np.zeros(0, int))
    number, stations, spacing = _stations(raster, grid, fits, width)
    xy, count = np.vstack([heads, stations]), len(heads)
    tails, ends = [], []
    padded = np.pad(number, 3, constant_values=-1)
    for di, dj in MOVES:
        there = padded[3 + dj : 3 + dj + len(number), 3 + di : 3 + di + number.shape[1]]
        both = (number >= 0) & (there >= 0)
        a, b = number[both] + count, there[both] + count
        # Between neighbours in a narrow passage, the straight line may clip a corner.
        least = width / 2 - raster.cell * (max(abs(di), abs(dj)) == 1)
        clear = _in_sight(raster, clearance, xy[a], xy[b], least)
        tails += [a[clear], b[clear]]
        ends += [b[clear], a[clear]]
    near = KDTree(stations).query_ball_point(heads, width + 1.5 * spacing)
    a = np.repeat(np.arange(count), [len(found) for found in near])
    b = np.array([station for found in near for station in found], int) + count
    open_ = _in_sight(raster, clearance, xy[a], xy[b], raster.cell / 2, width / 2)
    a, b = a[open_], b[open_]
    narrow = ~_in_sight(raster, clearance, xy[a], xy[b], width / 2 - raster.cell, width / 2)
    tail, end = np.concatenate([*tails, a]), np.concatenate([*ends, b])
    weight, start = np.hypot(*(xy[tail] - xy[end]).T) + 1e-9, haul - haul.min()
    weight[len(weight) - len(a) :] += DETOUR * narrow
    if covered is not None and (trunk := _trunk(raster, fits & ~covered, heads, width)) is not None:
        on_trunk, buried = trunk[raster.cells(xy)], np.ones(len(end), bool)
        onto = np.flatnonzero(on_trunk[end])
        buried[onto] = passes_under(raster, covered, xy[tail[onto]], xy[end[onto]])
        weight *= np.where(on_trunk[tail] & ~buried, 1, UNDER_NEXT_LIFT)
        weight += DETOUR * (buried & on_trunk[end])  # or one short cut would hold the whole next lift back
    source = len(xy)
    arcs = np.append(tail, np.full(count, source)), np.append(end, np.arange(count))
    graph = csr_array((np.append(weight, start + 1e-9), arcs), (source + 1,) * 2)
    distance, back = dijkstra(graph, indices=source, return_predecessors=True)
    reached = np.flatnonzero(np.isfinite(distance[count:source])) + count
    reached = reached[np.argsort(distance[reached], kind="stable")]
    renumber = np.arange(source)
    renumber[reached] = count + np.arange(len(reached))
    return LevelWays(xy[reached], renumber[back[reached]])


def _stations(raster: DumpRaster, grid: Grid, fits: Bools, width: float) -> tuple[Ints, Floats, float]:
    """A lattice in step with the blocks' centres. A point just off the level's ways is moved on to them."""
    box, axes = raster.round_about(fits, width), []
    low, high = raster.centres(np.array([box[0].start, box[0].stop]), np.array([box[1].start, box[1].stop]))
    wanted = max(np.clip(raster.cell * (fits.sum() / STATIONS) ** 0.5, 0.6 * width, width), 2 * raster.cell)
    for corner, size, first, last in zip((grid.west, grid.south), (grid.dx, grid.dy), low, high, strict=True):
        step = size / round(size / wanted) if size > wanted else size * round(wanted / size)
        centre = corner + size / 2
        axes.append((centre + step * np.arange((first - centre) // step, (last - centre) // step + 1), step))
    (x, dx), (y, dy) = axes
    points = np.stack(np.meshgrid(x, y), axis=-1)
    row, column = raster.cells(points)
    nearest = ndimage.distance_transform_edt(~fits[box], return_distances=False, return_indices=True)
    j = (row - box[0].start).clip(0, nearest.shape[1] - 1)
    i = (column - box[1].start).clip(0, nearest.shape[2] - 1)
    moved = raster.centres(nearest[0, j, i].ravel() + box[0].start, nearest[1, j, i].ravel() + box[1].start)
    moved = np.where(fits[row, column, None], points, moved.reshape(points.shape))
    used = (np.abs(moved - points) <= np.array([dx, dy]) * 0.55 + raster.cell / 4).all(axis=-1)
    number = np.full(used.shape, -1)
    number[used] = np.arange(used.sum())
    return number, moved[used], max(dx, dy)


def _in_sight(
    raster: DumpRaster, clearance: Floats, a: Floats, b: Floats, least: float, after: float = 0
) -> Bools:
    """Whether each straight line keeps this clearance, from `after` metres along it."""
    length = np.hypot(*(b - a).T)
    clear = clearance[raster.cells(a)] + clearance[raster.cells(b)] >= length + 2 * least + 2 * raster.cell
    doubt = np.flatnonzero(~clear)
    if len(doubt):
        share = np.linspace(0, 1, int(length[doubt].max() / raster.cell) + 3)[1:-1]
        points = a[doubt, None] + share[:, None] * (b - a)[doubt, None]
        clear[doubt] = (
            (clearance[raster.cells(points)] >= least) | (share * length[doubt, None] < after)
        ).all(axis=1)
    return clear


def _trunk(raster: DumpRaster, open_: Bools, heads: Floats, width: float) -> Bools | None:
    """The ways that join a head and are never covered, if they go far enough to matter."""
    pieces = ndimage.label(ndimage.binary_dilation(open_), TOUCHING)[0]
    found = np.unique(ndimage.maximum_filter(pieces, 3)[raster.cells(heads)])
    trunk = np.isin(pieces, found[found > 0])
    extent = np.ptp(np.vstack([raster.centres(*np.nonzero(trunk)), heads[:1]]), axis=0)
    return trunk if np.hypot(*extent) > TRUNK * width else None
