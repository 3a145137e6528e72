"""An elevation raster as GeoTIFF."""

from pathlib import Path
from typing import Any

import numpy as np

from blockmodel.surfaces.surface import GridSurface

NO_DATA = -9999.0


def write_geotiff(path: Path, surface: GridSurface, crs: Any) -> None:
    """`crs` is a pyproj CRS, or None for a local grid."""
    from rasterio.io import MemoryFile
    from rasterio.transform import Affine

    z = np.nan_to_num(surface.z[::-1].astype(np.float32), nan=NO_DATA)
    profile = {
        "driver": "GTiff",
        "height": z.shape[0],
        "width": z.shape[1],
        "count": 1,
        "dtype": "float32",
        "nodata": NO_DATA,
        "crs": None if crs is None else crs.to_wkt(),
        "transform": Affine(surface.dx, 0, surface.west, 0, -surface.dy, surface.bounds[3]),
    }
    # Through memory, so that a full disk raises an error and any folder name will do.
    with MemoryFile() as memory:
        with memory.open(**profile, compress="deflate", predictor=3, zlevel=1, blockysize=64) as file:
            file.write(z, 1)
        path.write_bytes(memory.read())
