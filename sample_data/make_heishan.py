"""Make sample_data/heishan: python -m sample_data.make_heishan

A synthetic site with the figures that Chai et al. (2018) publish. Its README says which are assumed.
"""

from pathlib import Path

import numpy as np
import shapely
from scipy.optimize import brentq

from blockmodel.basics.arrays import Floats
from blockmodel.haulage.roads import length_of
from sample_data.synthetic import blob, hills, write_geojson, write_rows, write_terrain

CRS = "EPSG:32645"
EXIT = (545_000.0, 4_783_000.0)  # coordinates below are about the pit exit
NORTH, SOUTH = blob(3, (120, 1215), 1.77e6, 1.35), blob(8, (-50, -2760), 9.09e6, 1.45)
ENTRANCES = {"north": ((45, 485), 560), "east": ((999, -1307), 1820), "west": ((-760, -1365), 1680)}
WASTE = [30, 34, 38, 40, 42, 42, 42, 42, 40, 36, 30]  # million m³ a year from 2017
PIT_HAUL, PIT_RISE = 2400, 65  # m in 2017, so that the first year's means are near 3.8 km and 100 m
DEEPENING = 4  # m a year, on an 8% ramp


def _natural(x: Floats, y: Floats) -> Floats:
    """A basin that opens to the south between mountains, cut by gullies."""
    mountains = (
        230 * (np.clip(y - 900, 0, None) / 1500) ** 2 + 170 * (np.clip(np.abs(x) - 1300, 0, None) / 1700) ** 2
    )
    relief = 1 + mountains / 70
    gullies = 15 * np.abs(hills(2, 1500)(x, 0.45 * y)) ** 0.8 + 4 * np.abs(hills(5, 450)(x, 0.7 * y))
    return 2600 + 0.006 * y + mountains + relief * (7 * hills(1, 2200)(x, y) + gullies - 12)


def _road(end: tuple[float, float], length: float) -> Floats:
    """An even grade from the exit, bent until it is exactly this long."""
    along = np.linspace(0, 1, 41)[:, None]
    swing = -np.sin(np.pi * along) if end[0] > 500 else np.sin(2 * np.pi * along)  # east: round the pit
    levels = _natural(np.array([0.0, end[0]]), np.array([0.0, end[1]]))

    def bent(bend: float) -> Floats:
        plan = along * end + bend * swing * (-end[1], end[0])
        return np.hstack([plan, levels[0] + along * (levels[1] - levels[0])])

    return bent(brentq(lambda bend: length_of(bent(bend)) - length, 0, 0.5))


ROADS = [_road(*entrance) for entrance in ENTRANCES.values()]


def _terrain(x: Floats, y: Floats) -> Floats:
    z, points = _natural(x, y), shapely.points(x, y)
    inside_pit = shapely.distance(points, (pit := blob(4, (1130, -170), 1.25e6, 2.3)).exterior)
    z = z - np.where(shapely.contains_xy(pit, x, y), np.minimum(0.36 * inside_pit, PIT_RISE), 0)
    for road in ROADS:
        line = shapely.LineString(road[:, :2])
        level = road[0, 2] + shapely.line_locate_point(line, points, normalized=True) * (
            road[-1, 2] - road[0, 2]
        )
        z = z + np.clip(1.4 - shapely.distance(line, points) / 70, 0, 1) * (level - z)
    return (z * 16).round() / 16


def make(folder: Path) -> None:
    write_geojson(folder / "north.geojson", [NORTH], EXIT, CRS)
    write_geojson(folder / "south.geojson", [SOUTH], EXIT, CRS)
    write_geojson(folder / "roads.geojson", ROADS, EXIT, CRS)
    write_terrain(folder / "terrain.tif", _terrain, (-2800, -4700, 2800, 2400), 20, EXIT, CRS)
    rows = [
        (2017 + n, volume * 10**6, PIT_HAUL + round(n * DEEPENING / 0.08), PIT_RISE + n * DEEPENING)
        for n, volume in enumerate(WASTE)
    ]
    write_rows(folder / "waste.csv", "year,volume,haul,rise", rows)


if __name__ == "__main__":
    make(Path(__file__).with_name("heishan"))
