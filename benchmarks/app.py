"""How soon the app has a large terrain on its map, beside reading all of it: `python -m benchmarks.app`."""

import tempfile
from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import from_origin

from benchmarks.measure import print_row
from benchmarks.readers import timed
from dumpplan.app.work import previews
from mineio.files.reference import FileRef
from mineio.geometry.roles import Frame

SIDE, CELL, WEST, NORTH = 5000, 2.0, 500_000.0, 4_710_000.0


def write_hills(path: Path) -> None:
    u = np.arange(SIDE, dtype=np.float32)
    z = 1000 + 60 * np.sin(u / 400)[:, None] * np.cos(u / 330) + 2 * np.sin(u / 9)[:, None] * np.sin(u / 7)
    place = {"crs": "EPSG:32645", "transform": from_origin(WEST, NORTH, CELL, CELL)}
    with rasterio.open(
        path, "w", "GTiff", SIDE, SIDE, 1, dtype="float32", compress="deflate", **place
    ) as file:
        file.write(z, 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        ref = FileRef(file=Path(folder) / "terrain.tif")
        write_hills(ref.file)
        previews.warm_up()
        preview, whole = timed(previews.preview_geometry, ref, None)
        window = WEST + 4000, NORTH - 5000, WEST + 5000, NORTH - 4000
        part = timed(previews.raster_detail, ref, None, window, preview.levels)[1]
        read = timed(Frame(None).surface, ref, "terrain")[1]
    print_row("Shading all of it", "Shading 1 km² again, on zooming", "Reading every cell, for comparison")
    print_row(*(f"{seconds:.1f} s" for seconds in (whole, part, read)))
