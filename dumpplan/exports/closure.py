"""The land by period, and the closure landform, as files."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.progress.history import DumpHistory
from blockmodel.progress.period_surfaces import period_surfaces
from blockmodel.progress.strings import rings_of
from blockmodel.surfaces.surface import Surface
from dumpplan.building.ground import mined_ground
from dumpplan.building.site import Site
from dumpplan.closure.land import LandAccount, loads_by_period
from dumpplan.closure.landform import Landform, closure_landform
from dumpplan.exports.backdrop import grounds_by_period
from dumpplan.exports.layers import Layers
from dumpplan.exports.surfaces import start_raster
from mineio.writers.csv_table import write_csv
from mineio.writers.dxf import GREEN, RED, writing_dxf
from mineio.writers.geotiff import write_geotiff
from mineio.writers.names import layer_names
from planner.rules.problem import Placements


def plan_landform(site: Site, plan: Placements, histories: Sequence[DumpHistory]) -> Landform | None:
    """Dozed from the very surface that the last period's GeoTIFF holds, so that the two can be compared."""
    if not any(dump.closure_slope for dump in site.spec.dump):
        return None
    start, x, y = start_raster(site)
    depths = period_surfaces(start, site.phases, site.problem.blocks.by_phase, loads_by_period(site, plan))
    (depth,), (ground,) = deque(depths, 1), deque(grounds_by_period(site, plan, x, y, start.z.ravel()), 1)
    ground = mined_ground(site, len(site.problem.periods) - 1, x, y, ground)
    return closure_landform(site, histories, replace(start, z=ground.reshape(depth.shape) + depth))


def write_land(land: LandAccount, folder: Path) -> None:
    site = land.site
    write_csv(folder / "land.csv", land.table)
    if "dxf" not in site.spec.export.lines:
        return
    layers = Layers(site, "DISTURBED")
    with writing_dxf(folder / "land.dxf") as drawing:
        for d, history in enumerate(use.history for use in land.uses):
            for ending, colour, outlines in zip(
                ("DISTURBED", "FINISHED"), (RED, GREEN), land.outlines, strict=True
            ):
                for t, outline in enumerate(outlines[d]):
                    for ring in _draped(outline, replace(history.floor, z=history.surface(t))):
                        drawing.line(layers(t, d, ending), ring, True, colour)


def write_landform(site: Site, landform: Landform, folder: Path) -> None:
    write_csv(folder / "closure.csv", landform.table)
    write_geotiff(folder / "closure_surface.tif", landform.surface, site.crs)
    if "dxf" in site.spec.export.lines:
        with writing_dxf(folder / "closure.dxf") as drawing:
            for layer, outline in zip(
                layer_names(list(landform.after)), landform.after.values(), strict=True
            ):
                for ring in _draped(outline, landform.surface):
                    drawing.line(layer, ring, closed=True)


def _draped(area: shapely.Geometry, surface: Surface) -> list[Floats]:
    """A point that has no ground under it takes the level of those beside it."""
    rings = []
    for ring in rings_of(area):
        z = surface.heights(*ring.T)
        if len(known := np.flatnonzero(np.isfinite(z))):
            rings.append(np.column_stack([ring, np.interp(np.arange(len(z)), known, z[known])]))
    return rings
