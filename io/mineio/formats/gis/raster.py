"""Elevation grids, through rasterio: GeoTIFF, Erdas, Esri and Surfer among them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import joined, tr
from blockmodel.surfaces.surface import GridSurface
from mineio.drawings.account import Account
from mineio.drawings.coordinates import explain_mismatch, overlap
from mineio.drawings.drawing import match_layers
from mineio.drawings.projection import Conversion, Grid
from mineio.files.reference import FileRef
from mineio.files.text import listing
from mineio.formats.gis.bands import band_unit, choose_band, read_cells
from mineio.formats.gis.fills import drop_fills
from mineio.formats.gis.geopackage import tables_in
from mineio.formats.gis.text_grids import check_rows

MAX_CELLS = 100_000_000
MARGIN = 3  # cells read beyond the window


class OffSite(InputError):
    """A file that has nothing to say about the site, which a tile need not."""


def off_site(name: str, bounds: Bounds, window: Bounds) -> OffSite:
    return OffSite(
        joined(
            " ",
            [
                tr("{name} does not reach the site.", name=name),
                explain_mismatch(name, bounds, tr("the site"), window),
            ],
        )
    )


@contextmanager
def open_raster(path: Path, layer: str | list[str] | None = None) -> Iterator[Any]:
    from mineio.formats.gis.grid_files import open_grid  # rasterio is slow to import

    options = {}
    if grids := tables_in(path)[0]:
        chosen = sorted(match_layers(path.name, grids, layer or "*"))
        if len(chosen) > 1:
            raise InputError(
                tr(
                    "{name} holds the grids {layers}. Choose one with layer.",
                    name=path.name,
                    layers=listing(chosen),
                )
            )
        options["TABLE"] = chosen[0]
    with open_grid(path, **options) as raster:
        if raster.driver in ("AAIGrid", "GSAG"):
            check_rows(path, raster.driver == "GSAG", raster.width, raster.height)
        yield raster


def raster_bounds(raster: Any) -> Bounds:
    x, y = _apply(raster.transform, np.array([0, raster.width] * 2), np.repeat([0, raster.height], 2))
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def _apply(transform: Any, u: Any, v: Any) -> tuple[Floats, Floats]:
    return transform.a * u + transform.b * v + transform.c, transform.d * u + transform.e * v + transform.f


def read_raster(ref: FileRef, grid: Grid, name: str, window: Bounds | None, account: Account) -> GridSurface:
    """`name` is the file's, with its role."""
    from rasterio.windows import Window

    with open_raster(ref.file, ref.layer) as raster:
        band = choose_band(raster, ref, account)
        transform = raster.transform
        if transform.is_identity or transform.is_degenerate:
            raise InputError(
                tr(
                    "{name} does not say where it lies. Export it as a GeoTIFF, or copy its world file too.",
                    name=name,
                )
            )
        own = raster_bounds(raster)
        crs = raster.crs.to_wkt() if raster.crs else None
        z_unit = band_unit(raster, ref, band, account)
        conversion = grid.conversion(ref, crs, own, ref.axes == "yx", None, z_unit, True)
        left, top, right, bottom = 0, 0, raster.width, raster.height
        if window is not None:
            wanted = conversion.bounds(window, backward=True)
            if not overlap(wanted, own):
                raise off_site(name, conversion.bounds(own), window)
            u, v = _apply(~transform, np.array(wanted)[[0, 2, 0, 2]], np.array(wanted)[[1, 1, 3, 3]])
            left, right = max(math.floor(u.min()) - MARGIN, 0), min(math.ceil(u.max()) + MARGIN, right)
            top, bottom = max(math.floor(v.min()) - MARGIN, 0), min(math.ceil(v.max()) + MARGIN, bottom)
        if (right - left) * (bottom - top) > MAX_CELLS:
            raise InputError(
                tr(
                    "{name}: the site covers {columns:,} × {rows:,} cells; the limit is {limit:,}. Resample "
                    "the grid to larger cells; 1 to 5 m is ample.",
                    name=name,
                    columns=right - left,
                    rows=bottom - top,
                    limit=MAX_CELLS,
                )
            )
        z = np.empty((0, 0))
        if right > left and bottom > top:
            part = Window(left, top, right - left, bottom - top)
            z = read_cells(raster, name, band, account, conversion.z_scale, window=part)
        size = raster.width, raster.height
    if np.isnan(z).all():
        raise OffSite(
            tr("{name} holds only no-data cells over the site. Use a grid that covers it.", name=name)
        )
    drop_fills(z, name, account)
    account.used[:0] = [
        tr(
            "Band {band}: {columns:,} × {rows:,} cells of {width:,} × {height:,}, with elevations from "
            "{low:,.1f} to {high:,.1f} m.",
            band=band,
            columns=right - left,
            rows=bottom - top,
            width=size[0],
            height=size[1],
            low=np.nanmin(z),
            high=np.nanmax(z),
        ),
        conversion.describe(),
    ]
    if empty := int(np.isnan(z).sum()):
        account.unused.append(tr("{count:,} cells hold no data.", count=empty))
    x, y = _apply(transform, np.array([left, right]), np.array([top, bottom]))
    if conversion.transformer is None and not conversion.swap and transform.b == transform.d == 0:
        z = z[:: 1 if transform.e > 0 else -1, :: 1 if transform.a > 0 else -1]
        scale = conversion.scale
        return GridSurface(
            float(x.min()) * scale,
            float(y.min()) * scale,
            abs(transform.a) * scale,
            abs(transform.e) * scale,
            z,
        )
    return _resample(GridSurface(left, top, 1.0, 1.0, z), transform, conversion)


def _resample(cells: GridSurface, transform: Any, conversion: Conversion) -> GridSurface:
    """`cells` is in columns and rows. The new grid is finer, so that crests and gullies are not blunted."""
    left, top, right, bottom = cells.bounds
    u, v = np.meshgrid(np.linspace(left, right, 21), np.linspace(top, bottom, 21))
    x, y = conversion.forward(*_apply(transform, u.ravel(), v.ravel()))
    west, south, width, height = float(x.min()), float(y.min()), float(np.ptp(x)), float(np.ptp(y))
    size = math.sqrt(width * height / max(cells.z.size, min(9 * cells.z.size, 4_000_000)))
    z = np.empty((math.ceil(height / size), math.ceil(width / size)))
    eastings = west + size * (np.arange(z.shape[1]) + 0.5)
    for first in range(0, len(z), 256):
        band = z[first : first + 256]
        x, y = np.meshgrid(eastings, south + size * (first + np.arange(len(band)) + 0.5))
        u, v = _apply(~transform, *conversion.backward(x.ravel(), y.ravel()))
        band[:] = cells.heights(u, v).reshape(band.shape)
    return GridSurface(west, south, size, size, z)
