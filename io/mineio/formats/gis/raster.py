"""Elevation grids, through rasterio: GeoTIFF, Erdas, Esri and Surfer among them."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.basics.errors import InputError, warn
from blockmodel.surfaces.surface import GridSurface
from mineio.drawings.coordinates import HIGHEST, explain_mismatch, overlap
from mineio.drawings.drawing import damaged
from mineio.drawings.projection import Conversion, Grid
from mineio.files.measures import metres_in
from mineio.files.reference import FileRef

MAX_CELLS = 100_000_000
MARGIN = 3  # cells read beyond the window
_DRIVERS = [
    "GTiff",
    "HFA",
    "AAIGrid",
    "GSAG",
    "GSBG",
    "GS7BG",
    "EHdr",
    "ENVI",
    "AIG",
    "SRTMHGT",
    "USGSDEM",
    "ERS",
]


@contextmanager
def open_raster(path: Path) -> Iterator[Any]:
    import rasterio
    from rasterio.errors import NotGeoreferencedWarning, RasterioError

    with warnings.catch_warnings(), rasterio.Env(AAIGRID_DATATYPE="Float64"):
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        try:
            with rasterio.io.DatasetReader(path, driver=_DRIVERS) as raster:
                if (
                    raster.driver in ("AAIGrid", "GSAG")
                    and raster.width * raster.height > path.stat().st_size
                ):
                    raise damaged(
                        path.name, f"it is too small for its {raster.width:,} × {raster.height:,} cells"
                    )
                yield raster
        except (RasterioError, rasterio._err.CPLE_BaseError, UnicodeDecodeError) as error:
            raise damaged(path.name, f"the grid cannot be read ({error.__cause__ or error})") from None


def raster_bounds(raster: Any) -> Bounds:
    x, y = _apply(raster.transform, np.array([0, raster.width] * 2), np.repeat([0, raster.height], 2))
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def _apply(transform: Any, u: Any, v: Any) -> tuple[Floats, Floats]:
    return transform.a * u + transform.b * v + transform.c, transform.d * u + transform.e * v + transform.f


def read_cells(
    raster: Any, name: str, z_scale: float = 1.0, highest: float = HIGHEST, **options: Any
) -> Floats:
    """Elevations, NaN where there is no data."""
    cells = raster.read(1, masked=True, **options)
    with np.errstate(invalid="ignore", over="ignore"):
        z = cells.data.astype(np.float64)
        z[np.ma.getmaskarray(cells) | ~np.isfinite(z)] = np.nan
        marker = np.isin(z, (-9999, -99999, -32767, -32768))
        z *= raster.scales[0]
        z += raster.offsets[0]
        z *= z_scale
        marker |= np.abs(z) > min(highest, 1e30)
        if (z == 9999).any() and not ((z > 9000) & (z < 9999)).any():
            marker |= z == 9999
    if marker.any():
        warn(
            f"{name}: {marker.sum():,} cells hold values such as {cells.data[marker][0]:g}, which are not "
            f"elevations in metres, and are taken as no data. Set the grid's no-data value, or units if it "
            f"is not in metres."
        )
        z[marker] = np.nan
    return z


def read_raster(ref: FileRef, grid: Grid, role: str, window: Bounds | None) -> GridSurface:
    from rasterio.windows import Window

    name = ref.file.name
    with open_raster(ref.file) as raster:
        if raster.count >= 3 and raster.dtypes[0] == "uint8":
            raise InputError(
                f"{name} is a picture, not a grid of elevations. For {role}, export the DEM or DSM."
            )
        if raster.transform.is_identity or raster.transform.is_degenerate:
            raise InputError(
                f"{name} does not say where it lies. Export it as a GeoTIFF, or copy its world file too."
            )
        own = raster_bounds(raster)
        crs = raster.crs.to_wkt() if raster.crs else None
        conversion = grid.conversion(
            ref, crs, own, ref.axes == "yx", None, metres_in(raster.units[0] or ""), True
        )
        whole = conversion.bounds(own)
        left, top, right, bottom = 0, 0, raster.width, raster.height
        if window is not None:
            wanted = conversion.bounds(window, backward=True)
            if not overlap(wanted, own):
                raise InputError(
                    f"{name} ({role}) does not reach the site. "
                    f"{explain_mismatch(name, whole, 'the site', window)}"
                )
            u, v = _apply(~raster.transform, np.array(wanted)[[0, 2, 0, 2]], np.array(wanted)[[1, 1, 3, 3]])
            left, right = max(math.floor(u.min()) - MARGIN, 0), min(math.ceil(u.max()) + MARGIN, right)
            top, bottom = max(math.floor(v.min()) - MARGIN, 0), min(math.ceil(v.max()) + MARGIN, bottom)
        if (right - left) * (bottom - top) > MAX_CELLS:
            raise InputError(
                f"{name}: the site covers {right - left:,} × {bottom - top:,} cells; the limit is "
                f"{MAX_CELLS:,}. Resample the grid to larger cells; 1 to 5 m is ample."
            )
        z = np.empty((0, 0))
        if right > left and bottom > top:
            z = read_cells(
                raster, name, conversion.z_scale, window=Window(left, top, right - left, bottom - top)
            )
        transform = raster.transform
    if np.isnan(z).all():
        raise InputError(
            f"{name} ({role}) holds only no-data cells over the site. Use a grid that covers it."
        )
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
