"""Cut a dump into blocks, each carrying the volume of dump inside it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import tr
from blockmodel.designs.shape import DumpShape, probe

MAX_BLOCKS = 20_000_000  # in all dumps together
MAX_CELLS = 100_000_000  # in one dump's box, empty cells included
MAX_LIFTS = 1_000
SAMPLES = 1_000_000  # verticals through each dump, unless that leaves a column under 13
BATCH = 400_000
SLIVER = 1e-4  # of a cell: less is rounding, not a block
BARE = 0.5  # m; a survey this close to the terrain shows bare ground


@dataclass(frozen=True)
class Grid:
    """A dump's regular grid. `west`, `south` and `base` are its lowest corner."""

    west: float
    south: float
    base: float
    dx: float
    dy: float
    dz: float
    nx: int
    ny: int
    nz: int

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.nz, self.ny, self.nx

    @classmethod
    def round(cls, grids: Sequence["Grid"]) -> "Grid":
        """The smallest that holds all of these, which are in step."""
        corner = {name: min(getattr(grid, name) for grid in grids) for name in ("west", "south", "base")}
        whole = replace(grids[0], **corner)
        nz, ny, nx = np.max([np.add(whole.corner_of(grid), grid.shape) for grid in grids], axis=0).tolist()
        return replace(whole, nx=nx, ny=ny, nz=nz)

    def corner_of(self, other: "Grid") -> tuple[int, int, int]:
        """The lift, row and column at which a grid that is in step with this one begins."""
        return (
            round((other.base - self.base) / self.dz),
            round((other.south - self.south) / self.dy),
            round((other.west - self.west) / self.dx),
        )

    def x(self, i: Ints) -> Floats:
        return self.west + (i + 0.5) * self.dx

    def y(self, j: Ints) -> Floats:
        return self.south + (j + 0.5) * self.dy

    def z(self, k: Ints) -> Floats:
        return self.base + (k + 0.5) * self.dz


@dataclass(frozen=True)
class Voxels:
    """Arrays over a grid, indexed [lift, row, column] from the lowest south-west cell."""

    grid: Grid
    designed: Bools  # holds dump, tipped already or not
    room: Floats  # m³ left to fill
    land: Floats  # m² of bare ground that the cell covers
    highest_ground: Floats  # by column; inf where the dump does not fill the column's whole plan
    lowest_roof: Floats  # by column; -inf there


def _lay_grid(shape: DumpShape, dx: float, dy: float, corner: tuple[float, float]) -> tuple[Grid, float]:
    """A grid round the dump, in step with `corner`, and an estimate of its number of blocks."""
    x, y, area = probe(shape.bounds)
    ground, _, roof = shape.span(x, y)
    thick = np.isfinite(roof)
    if not thick.any():
        under = shape.terrain.heights(x, y)
        lie = tr("terrain")
        if any(under == under):
            lie = tr(
                "terrain, which lies at {low:.1f} to {high:.1f} m",
                low=np.nanmin(under),
                high=np.nanmax(under),
            )
        raise InputError(
            tr(
                'Dump "{name}" holds nothing: with top = {top:g} m, no part of it is above the {terrain}. '
                "Check top (an elevation, not a height), the design's elevations and any exclude zone.",
                name=shape.name,
                top=shape.top,
                terrain=lie,
            ),
            key=".top",
        )
    dz = shape.lift_height
    west, south, east, north = shape.bounds
    west = corner[0] + dx * math.floor((west - corner[0]) / dx + 1e-6)
    south = corner[1] + dy * math.floor((south - corner[1]) / dy + 1e-6)
    nx, ny = math.ceil((east - west) / dx - 1e-7), math.ceil((north - south) / dy - 1e-7)
    nz = math.ceil((shape.top - ground[thick].min()) / dz)
    blocks = float((np.ceil((roof - ground)[thick] / dz)).sum()) * area / (dx * dy)
    if blocks <= MAX_BLOCKS and (nz > MAX_LIFTS or nx * ny * nz > MAX_CELLS):
        raise InputError(
            tr(
                'Dump "{name}" needs a grid of {nx:,} × {ny:,} cells by {nz:,} lifts; the limits are '
                "{cells:,} cells and {most_lifts:,} lifts. Raise block_size or lift_height, check top, and "
                "look for stray points far from the dump or no-data values read as elevations.",
                name=shape.name,
                nx=nx,
                ny=ny,
                nz=nz,
                cells=MAX_CELLS,
                most_lifts=MAX_LIFTS,
            ),
            key="block_size",
        )
    return Grid(west, south, shape.top - nz * dz, dx, dy, dz, nx, ny, nz), blocks


def lay_grids(shapes: Sequence[DumpShape], dx: float, dy: float) -> list[Grid]:
    """All in step in plan, so that a CAD package can import the dumps as one model."""
    west, south = np.floor(np.min([shape.bounds[:2] for shape in shapes], axis=0) + 1e-6).tolist()
    if max(dx, dy) > 20 * min(dx, dy):
        raise InputError(
            tr("block_size {dx:g} × {dy:g} m: one side may be at most 20 times the other.", dx=dx, dy=dy),
            key="block_size",
        )
    grids, counts = zip(*(_lay_grid(shape, dx, dy, (west, south)) for shape in shapes), strict=True)
    _refuse_too_many(sum(counts), dx, dy)
    return list(grids)


def _refuse_too_many(blocks: float, dx: float, dy: float) -> None:
    if blocks > MAX_BLOCKS:
        raise InputError(
            tr(
                "block_size {dx:g} × {dy:g} m gives about {blocks:,.0f} blocks; the limit is {limit:,}. "
                "Use a block_size of {least} m or more, or a greater lift_height.",
                dx=dx,
                dy=dy,
                blocks=blocks,
                limit=MAX_BLOCKS,
                least=math.ceil(math.sqrt(dx * dy * blocks / MAX_BLOCKS)),
            ),
            key="block_size",
        )


def cut(shape: DumpShape, grid: Grid, samples: int | None = None) -> Voxels:
    """Integrate the dump's thickness over each column, and share it out among the lifts."""
    columns = grid.nx * grid.ny
    u, v = _lattice((samples or SAMPLES) / columns)
    area = grid.dx * grid.dy / len(u)
    # Lifts are counted down from the top, and added as lower ground turns up.
    tables = np.zeros((3, grid.nz, columns))
    highest, lowest = np.empty(columns), np.empty(columns)
    step, floating = max(BATCH // len(u), 1), 0.0
    for first in range(0, columns, step):
        batch = slice(first, min(first + step, columns))
        j, i = np.divmod(np.arange(batch.start, batch.stop), grid.nx)
        x = (grid.west + (i[:, None] + u) * grid.dx).ravel()
        y = (grid.south + (j[:, None] + v) * grid.dy).ravel()
        ground, floor, roof = shape.span(x, y)
        highest[batch] = np.nan_to_num(ground.reshape(len(i), -1).max(axis=1), nan=np.inf)
        lowest[batch] = np.nan_to_num(roof.reshape(len(i), -1).min(axis=1), nan=-np.inf)
        hit = np.flatnonzero(np.isfinite(roof))
        if not len(hit):
            continue
        if shape.design is not None and shape.design.floor is not None:
            under, terrain = (s.heights(x[hit], y[hit]) for s in (shape.design.floor, shape.terrain))
            floating += float(np.nansum((under - terrain).clip(0))) * area * (not shape.stands_on)
        deep, mid, shallow = ((shape.top - z[hit]) / grid.dz for z in (ground, floor, roof))
        lifts = max(tables.shape[1], int(deep.max()) + 1)
        if lifts > MAX_LIFTS:
            raise InputError(
                tr(
                    'The terrain under dump "{name}" drops to {lowest:g} m. If that is a no-data value, mark '
                    "it as one in the terrain file.",
                    name=shape.name,
                    lowest=ground[hit].min(),
                )
            )
        if lifts > tables.shape[1]:
            tables = np.pad(tables, ((0, 0), (0, lifts - tables.shape[1]), (0, 0)))
        column, size = hit // len(u), (lifts, len(i))
        above = _depth_by_lift(shallow, column, size)
        tables[0, :, batch] = (_depth_by_lift(deep, column, size) - above) * area * grid.dz
        tables[1, :, batch] = (_depth_by_lift(mid, column, size) - above) * area * grid.dz
        bare = ((deep - mid) * grid.dz < BARE) & (mid > shallow)
        # A cell that the ground barely dips into is dropped, so the one above it covers that ground.
        covering = np.maximum(mid - 10 * SLIVER, shallow).astype(np.intp)
        tables[2, :, batch] = _tally(covering, column, bare * area, size)
    return _trim(shape, grid, tables[:, ::-1], highest, lowest, floating)


def _trim(shape: DumpShape, grid: Grid, tables: Floats, high: Floats, low: Floats, floating: float) -> Voxels:
    """Drop slivers and empty lifts."""
    least = max(min(SLIVER * grid.dx * grid.dy * grid.dz, 1e-6 * tables[0].sum()), 0.05)
    used = np.flatnonzero((tables[0] >= least).any(axis=1))
    if not len(used):
        raise InputError(
            tr('Dump "{name}" is too small to hold a block. Check its units and its top.', name=shape.name)
        )
    if floating > 0.02 * tables[0].sum():
        warn(
            tr(
                'The solids of dump "{name}" stand clear of the terrain, with {floating:,.0f} m³ of air '
                "beneath them that is not counted. Check that every lift was exported and the terrain is "
                "the right one.",
                name=shape.name,
                floating=floating,
            )
        )
    base = shape.top - (tables.shape[1] - used[0]) * grid.dz
    grid = replace(grid, base=float(base), nz=int(used[-1] - used[0] + 1))
    whole, room, land = tables[:, used[0] : used[-1] + 1].reshape(3, *grid.shape)
    # To the litre, so that a volume written to a file and read back is the same volume.
    room = np.where(room >= least, room.round(3), 0.0)
    plan = grid.shape[1:]
    return Voxels(grid, whole >= least, room, land.copy(), high.reshape(plan), low.reshape(plan))


def _lattice(wanted: float) -> tuple[Floats, Floats]:
    """A Fibonacci lattice in the unit square. No two points share an x or a y, so a wall along a grid
    line is found far more closely than by a square pattern, and planes are integrated exactly."""
    step, count = 8, 13
    while step + count <= min(wanted, 30_000):
        step, count = count, step + count
    k = np.arange(count)
    return (k + 0.5) / count, (k * step % count + 0.5) / count


def _tally(lift: Ints, column: Ints, weight: np.ndarray | None, size: tuple[int, int]) -> Floats:
    return np.bincount(lift * size[1] + column, weight, size[0] * size[1]).reshape(size).astype(float)


def _depth_by_lift(depth: Floats, column: Ints, size: tuple[int, int]) -> Floats:
    """Sum, by lift and column, of how much of each lift lies above `depth` (in lifts below the top)."""
    lift = depth.astype(np.intp)
    ends = _tally(lift, column, None, size)
    return _tally(lift, column, depth - lift, size) + ends.sum(axis=0) - ends.cumsum(axis=0)
