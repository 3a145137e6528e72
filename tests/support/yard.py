"""A small site whose volumes are known in closed form, at an easting where float32 steps by 2 m."""

import csv
import math
import warnings

import numpy as np
import rasterio
import shapely

from blockmodel.basics.errors import DumpplanWarning
from dumpplan.cli import main
from sample_data import synthetic
from support.filenames import named

ORIGIN, CRS, GROUND = (29_500_000, 4_700_000), "EPSG:4517", 100.0
BOX, PYRAMID = (100, 0, 300, 120), (-340, 0, -100, 200)  # toe lines; both dumps are 20 m high
BOX_NAME, PYRAMID_NAME = "=1+1", "<script>alert(1)</script>北/场"
SOURCE_NAME = '<a href="https://example.invalid/">pit</a>%{x}'
TITLE = "</script><img src=x onerror=alert(1)> $x^$ | 黑山"
SCHEDULE = {"2030": 203_000, "2031": 0, "2032": 410_000, "2033": 250_000}
RUN = 1 / math.tan(math.radians(35))


def pyramid_height(x, y):
    """Above the ground, at positions about ORIGIN."""
    west, south, east, north = PYRAMID
    return np.clip(np.minimum.reduce([x - west, east - x, y - south, north - y]) / RUN, 0, 20)


def pyramid_volume():
    return 240 * 200 * 20 - (240 + 200) * RUN * 20**2 + 4 / 3 * RUN**2 * 20**3


def at(x, y):
    return [ORIGIN[0] + x, ORIGIN[1] + y]


def write_site(folder, schedule=SCHEDULE, ground=lambda x, y: GROUND, box=(), pyramid=(), **keys):
    folder.mkdir(parents=True, exist_ok=True)
    synthetic.write_terrain(folder / "terrain.tif", ground, (-400, -100, 400, 260), 10, ORIGIN, CRS)
    synthetic.write_geojson(folder / "roads.geojson", [[(-90, 60), (0, 60), (90, 60)]], ORIGIN, CRS)
    for name, bounds in (("box", BOX), ("pyramid", PYRAMID)):
        synthetic.write_geojson(folder / f"{name}.geojson", [shapely.box(*bounds)], ORIGIN, CRS)
    synthetic.write_rows(folder / "waste.csv", "period,volume", schedule.items())
    both = {"top": GROUND + 20, "lift_height": 10, "lag": 30, "phases": 1}
    dumps = [
        {"name": BOX_NAME, "footprint": "box.geojson", "face_angle": 90, **both, **dict(box)},
        {"name": PYRAMID_NAME, "footprint": "pyramid.geojson", "azimuth": 270, **both, **dict(pyramid)},
    ]
    for dump, x in zip(dumps, (90, -90), strict=True):
        dump["entrance"] = [{"name": "@gate", "at": at(x, 60)}]
    files = {"terrain": "terrain.tif", "roads": "roads.geojson", "schedule": "waste.csv"}
    source = [{"name": SOURCE_NAME, "at": at(0, 60)}]
    project = {"name": TITLE, "crs": CRS, **files, "block_size": 20, "source": source, "dump": dumps}
    synthetic.write_toml(folder / "project.toml", project | {"export": {"surface_cell": 4}} | keys)
    return folder / "project.toml"


def run(command, project, *flags):
    out = project.parent / named("结果")
    with warnings.catch_warnings():
        warnings.simplefilter("default", DumpplanWarning)
        assert main([command, str(project), "--out", str(out), *flags]) == 0
    return out


def rows(path, encoding="utf-8-sig"):
    with path.open(encoding=encoding, newline="") as file:
        return list(csv.DictReader(file))


def column(table, name):
    return np.array([float(row[name] or "nan") for row in table])


def raster(path):
    """Elevations, cell centres about ORIGIN, and a cell's area."""
    with rasterio.open(path) as file:
        z = file.read(1, masked=True).astype(float).filled(np.nan)
        x, y = (np.reshape(v, z.shape) for v in file.xy(*np.indices(z.shape).reshape(2, -1)))
        return z, x - ORIGIN[0], y - ORIGIN[1], file.res[0] * file.res[1]


def gains(folder, periods):
    """m³ that each GeoTIFF has over the one before, beside the ramps' earthworks."""
    start, _, _, area = raster(folder / "start_surface.tif")
    steps = np.diff([start, *(raster(folder / "surfaces" / f"{p}.tif")[0] for p in periods)], axis=0)
    return np.nansum(steps, axis=(1, 2)) * area - column(rows(folder / "surfaces.csv"), "earthworks")
