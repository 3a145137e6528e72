"""Ground that is one tilted plane, in the forms that surveys come in."""

import numpy as np
import pytest
import rasterio

from mineio.files.ledger import ledger
from mineio.files.reference import FileRef
from mineio.geometry.roles import Frame

WEST, SOUTH = 400_000.0, 3_000_000.0
X, Y = np.meshgrid(WEST + 5 + 10 * np.arange(40), SOUTH + 295 - 10 * np.arange(30))  # cell centres, north up
PROBES = np.array([WEST + 101, WEST + 200, WEST + 333]), np.array([SOUTH + 52, SOUTH + 150, SOUTH + 244])


def plane(x, y):
    return 700 + 0.1 * (x - WEST) - 0.05 * (y - SOUTH)


def survey():
    return np.column_stack([X.ravel(), Y.ravel(), plane(X, Y).ravel()])


def tiff(path, *bands, west=WEST, cell=10, edit=lambda raster: None, **profile):
    profile = {"driver": "GTiff", "dtype": bands[0].dtype, "count": len(bands), **profile}
    rows, columns = bands[0].shape
    transform = rasterio.Affine(cell, 0, west, 0, -cell, SOUTH + 300)
    with rasterio.open(path, "w", width=columns, height=rows, transform=transform, **profile) as raster:
        edit(raster)
        raster.write(np.array(bands))
    return FileRef(file=path)


def assert_is_the_plane(ref, crs=None, tolerance=1e-3):
    """Gives what the ledger says of the file."""
    with ledger() as readings:
        ground = Frame(crs).surface(ref, "terrain")
    assert ground.heights(*PROBES) == pytest.approx(plane(*PROBES), abs=tolerance)
    return readings[0]
