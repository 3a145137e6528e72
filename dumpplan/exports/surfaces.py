"""The ground at the end of each period, as GeoTIFF and DXF."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage

from blockmodel.basics.arrays import Bools, Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from blockmodel.progress.lift_cells import window
from blockmodel.progress.period_surfaces import period_surfaces
from blockmodel.surfaces.surface import GridSurface
from blockmodel.surfaces.thinning import Thinner
from dumpplan.building.ground import mined_ground, start_ground
from dumpplan.building.site import Site
from dumpplan.exports.backdrop import dumps_and_pits, grounds_by_period, site_bounds
from mineio.writers.csv_table import write_csv
from mineio.writers.dxf import writing_dxf
from mineio.writers.geotiff import write_geotiff
from mineio.writers.names import file_names, layer_names
from planner.rules.problem import Placements

CELL_SIZES = [size * 10.0**power for power in range(4) for size in (1, 2, 2.5, 4, 5, 8)]
# What the defaults may spend, so that a long schedule does not fill the disk.
CELLS, CELLS_IN_ALL = 400_000, 12_000_000
TRIANGLES_IN_ALL, FEWEST_TRIANGLES = 300_000, 4_000
FINEST_TOLERANCE = 0.1  # m
MAX_CELLS = 50_000_000


def write_surfaces(site: Site, plan: Placements, folder: Path) -> None:
    formats, periods = site.spec.export.surfaces, site.problem.periods
    if not formats:
        return
    (folder / "surfaces").mkdir()
    (start, x, y), rows = start_raster(site), []
    worked = grounds_by_period(site, plan, x, y, start.z.ravel())
    ground = next(worked).reshape(start.z.shape)
    if "tif" in formats:
        write_geotiff(folder / "start_surface.tif", replace(start, z=ground), site.crs)
    ends = np.searchsorted(plan.period, np.arange(1, len(periods)))
    loads = list(zip(np.split(plan.block, ends), np.split(plan.volume, ends), strict=True))
    depths = period_surfaces(start, site.phases, site.problem.blocks.by_phase, loads)
    before = np.array([ground, ground, ground], np.float32)
    for t, (stem, (_, volume), depth, unmined) in enumerate(
        zip(file_names([period.label for period in periods]), loads, depths, worked, strict=True)
    ):
        ground = mined_ground(site, t, x, y, unmined).reshape(start.z.shape)
        surface, tolerance = replace(start, z=ground + depth), math.nan
        if "tif" in formats:
            write_geotiff(folder / "surfaces" / f"{stem}.tif", surface, site.crs)
        if "dxf" in formats:
            mined = [(pit.ground.floor(t, x, y) < unmined).reshape(depth.shape) for pit in site.pits]
            tolerance = _write_triangles(folder / "surfaces" / f"{stem}.dxf", site, surface, depth, mined)
        after = np.array(
            [unmined.reshape(depth.shape), ground, surface.z], np.float32
        )  # as the file holds it
        works, dug, whole = np.nansum(after - before, axis=(1, 2), dtype=float) * start.dx * start.dy
        changes = np.round([whole - dug, works - dug, works], 1) + 0.0
        rows.append((periods[t].label, stem, volume.sum(), changes[0], start.dx, tolerance, *changes[1:]))
        before = after
    columns = ["period", "file", "placed", "raster_volume", "cell", "dxf_tolerance", "mined", "earthworks"]
    write_csv(folder / "surfaces.csv", pd.DataFrame(rows, columns=columns))


def start_raster(site: Site) -> tuple[GridSurface, Floats, Floats]:
    """The ground before any work, and the eastings and northings of its cells."""
    west, south, east, north = site_bounds(site, roads=False)
    area, cell = (east - west) * (north - south), site.spec.export.surface_cell
    if cell is None:
        least = math.sqrt(area / min(CELLS, CELLS_IN_ALL / len(site.problem.periods)))
        cell = next((size for size in CELL_SIZES if size >= least), least)
        # A ramp must show its width, as long as the files stay within bounds.
        widths = [dump.road_width / 5 for dump in site.spec.dump]
        cell = min([cell, *(max(width, least / 2) for width in widths)])
    elif not 100 <= area / cell**2 <= MAX_CELLS:
        raise InputError(
            tr(
                "{path}: surface_cell = {cell:g} m gives {cells:,.0f} cells. In [export], set it "
                "between {least:.1f} and {most:.1f} m.",
                path=site.path,
                cell=cell,
                cells=area / cell**2,
                least=math.sqrt(area / MAX_CELLS) + 0.05,
                most=math.sqrt(area / 100) - 0.05,
            )
        )
    west, south = math.floor(west / cell) * cell, math.floor(south / cell) * cell
    x, y = np.meshgrid(np.arange(west, east, cell) + cell / 2, np.arange(south, north, cell) + cell / 2)
    z = start_ground(site, x.ravel(), y.ravel()).reshape(x.shape)
    return GridSurface(west, south, cell, cell, z), x.ravel(), y.ravel()


def _write_triangles(
    path: Path, site: Site, surface: GridSurface, depth: Floats, mined: list[Bools]
) -> float:
    """What has been tipped and `mined` so far, a layer for each dump and pit. Returns the tolerance."""
    boxes = [window(surface, bounds) for bounds in dumps_and_pits(site)]
    free, shown = depth > 0, []
    for d, box in enumerate(boxes[: len(site.shapes)]):
        shown.append(free[box] & _columns(site, d, surface, box))
        free[box] &= ~shown[-1]
    shown += [(dug & (depth == 0))[box] for dug, box in zip(mined, boxes[len(site.shapes) :], strict=True)]
    thinners = [
        Thinner(surface.z[box], ndimage.binary_dilation(mine)) if mine.any() else None
        for box, mine in zip(boxes, shown, strict=True)
    ]
    layers = layer_names([*(shape.name for shape in site.shapes), *(pit.name for pit in site.pits)])
    tolerance = site.spec.export.surface_tolerance or _tolerance(site, [t for t in thinners if t])
    with writing_dxf(path) as drawing:
        for layer, box, thinner in zip(layers, boxes, thinners, strict=True):
            if thinner is not None:
                corners = thinner.triangles(tolerance)
                flat = np.ravel_multi_index((corners[..., 0], corners[..., 1]), thinner.z.shape)
                used, number = np.unique(flat, return_inverse=True)
                j, i = np.unravel_index(used, thinner.z.shape)
                x = surface.west + (box[1].start + i + 0.5) * surface.dx
                y = surface.south + (box[0].start + j + 0.5) * surface.dy
                drawing.triangles(layer, np.column_stack([x, y, thinner.z[j, i]]), number.reshape(-1, 3))
    return tolerance


def _columns(site: Site, d: int, surface: GridSurface, box: tuple[slice, slice]) -> np.ndarray:
    """The cells of a box that lie over a dump's own blocks, and not over a neighbour's."""
    blocks = site.problem.blocks
    grid, rows = blocks.dumps[d].grid, blocks.dumps[d].rows
    plan = np.zeros((grid.ny + 2, grid.nx + 2), bool)
    plan[blocks.j[rows] + 1, blocks.i[rows] + 1] = True
    j = (surface.south - grid.south + (np.r_[box[0]] + 0.5) * surface.dy) // grid.dy
    i = (surface.west - grid.west + (np.r_[box[1]] + 0.5) * surface.dx) // grid.dx
    return plan[np.ix_(j.clip(-1, grid.ny).astype(int) + 1, i.clip(-1, grid.nx).astype(int) + 1)]


def _tolerance(site: Site, thinners: list[Thinner]) -> float:
    vertices = max(TRIANGLES_IN_ALL // len(site.problem.periods), FEWEST_TRIANGLES) // 2
    errors = np.concatenate([[], *(thinner.splits() for thinner in thinners)])
    errors = errors[np.isfinite(errors)]
    if len(errors) <= vertices:
        return FINEST_TOLERANCE
    affordable = math.ceil(np.partition(errors, -vertices)[-vertices] * 10) / 10
    # Any coarser, and a face would no longer look like one.
    return max(min(affordable, *(shape.lift_height / 4 for shape in site.shapes)), FINEST_TOLERANCE)
