"""Small sites with real ramps, and a shift boss who judges a plan from its result files alone."""

import geopandas
import numpy as np
import pandas as pd
import rasterio
import shapely
from scipy import ndimage

from sample_data.synthetic import write_geojson, write_rows, write_terrain, write_toml

TOE = shapely.box(0, -150, 450, 150)


def flat(x, y):
    return 100 + 0 * x


def write_lines(path, lines):
    rows = [(n, *point) for n, line in enumerate(lines) for point in np.asarray(line).tolist()]
    write_rows(path, "string,easting,northing,elevation", rows)


def site(
    folder,
    ground=flat,
    toe=TOE,
    gate=(0, 0),
    waste=(600_000, 900_000),
    roads=None,
    more=(),
    keys=None,
    **dump,
):
    """A dump 20 m high, in two lifts, entered from the west. `more` are further dumps."""
    folder.mkdir(parents=True, exist_ok=True)
    write_terrain(folder / "terrain.tif", ground, (-600, -800, 2800, 800), 10)
    pit = [gate[0] - 200, gate[1]]
    write_geojson(folder / "roads.geojson", roads or [[pit, gate]])
    write_rows(folder / "waste.csv", "year,volume", [(2030 + t, volume) for t, volume in enumerate(waste)])
    dumps = []
    for n, given in enumerate([{"footprint": toe, **dump}, *more]):
        table = {"name": f"dump {n + 1}", "top": 120, "lift_height": 10, "ramps": "auto"}
        table |= {"entrance": [{"name": "gate", "at": list(gate)}], **given}
        for key, value in list(table.items()):
            if value is None:
                del table[key]
            elif isinstance(value, shapely.Geometry):
                table[key] = f"{key}{n}.geojson"
                write_geojson(folder / table[key], [value])
            elif key == "ramps" and isinstance(value, list):
                table[key] = f"ramps{n}.csv"
                write_lines(folder / table[key], value)
        dumps.append(table)
    project = {"terrain": "terrain.tif", "roads": "roads.geojson", "schedule": "waste.csv", "block_size": 20}
    project |= {"export": {"surfaces": ["tif"], "surface_cell": 5, "blocks": [], "paraview": False}}
    project |= {"source": [{"name": "pit", "at": pit}], "dump": dumps, **(keys or {})}
    write_toml(folder / "project.toml", project)
    return folder / "project.toml"


def undrivable(results, grade=0.08, width=30):
    """The share of the waste with no open road, standing ramp and level way of this width to near its
    block."""
    text = {"period": str, "file": str}
    loads = pd.read_csv(results / "placements.csv", dtype=text).merge(
        pd.read_csv(results / "blocks.csv")[["id", "dump", "x", "y", "z", "dx", "dz", "level"]],
        left_on="block",
        right_on="id",
    )
    routes = geopandas.read_file(results / "routes.gpkg")
    with rasterio.open(results / "start_surface.tif") as raster:
        start = after = raster.read(1)
        cell, west, north = raster.res[0], raster.bounds.left, raster.bounds.top

    def cells(x, y):
        return (north - np.asarray(y)) / cell - 0.5, (np.asarray(x) - west) / cell - 0.5

    def profile(line, *surfaces):
        x, y, z = shapely.get_coordinates(shapely.segmentize(line, cell), include_z=True).T
        return z, *(ndimage.map_coordinates(s, cells(x, y), order=1, cval=np.nan) for s in surfaces)

    def sound(ramp):
        z, low, high = profile(ramp, before, after)
        step = np.diff(shapely.get_coordinates(ramp, include_z=True), axis=0)
        gentle = (np.abs(step[:, 2]) <= 1.03 * grade * np.hypot(*step[:, :2].T) + 0.01).all()
        return gentle and (low <= z + 1.5).all() and (z <= high + 1.5).all()

    failed = 0.0
    for period, file in pd.read_csv(results / "surfaces.csv", dtype=text)[["period", "file"]].to_numpy():
        with rasterio.open(results / "surfaces" / f"{file}.tif") as raster:
            before, after = after, raster.read(1)
        for (dump, level), here in loads[loads.period == period].groupby(["dump", "level"]):
            lines = routes[(routes.period == period) & (routes.dump == dump)]
            roads = [profile(road, start, before) for road in lines.geometry[lines.part == "road"]]
            ramps = [r for r in lines.geometry[lines.part == "ramp"] if abs(r.coords[-1][2] - level) <= 1.5]
            if any((now > np.fmax(z, then) + 3).any() for z, then, now in roads) or not all(
                map(sound, ramps)
            ):
                failed += here.volume.sum()
                continue
            level_ground = (before <= level + 1.5) & (after >= level - 1.5)
            pieces = ndimage.label(
                ndimage.distance_transform_edt(level_ground) * cell > (width - cell) / 2, np.ones((3, 3))
            )[0]
            stands = np.zeros(pieces.shape, bool)
            for ramp in ramps:
                j, i = (round(float(n)) for n in cells(*ramp.coords[-1][:2]))
                stands[j, i], reach = True, round(width / cell)
                round_head = pieces[max(j - reach, 0) : j + reach + 1, max(i - reach, 0) : i + reach + 1]
                stands |= np.isin(pieces, round_head[round_head > 0])
            apart = ndimage.map_coordinates(
                ndimage.distance_transform_edt(~stands) * cell, cells(here.x, here.y), order=1
            )
            face = (level - here.z + here.dz / 2) / np.tan(np.radians(30))
            failed += here.volume[(apart > face + 1.5 * here.dx + width) | (not ramps)].sum()
    return failed / loads.volume.sum()
