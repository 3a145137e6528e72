"""Make sample_data/foothills: python -m sample_data.make_foothills

A synthetic site that has land for its waste, but no dump drawn yet.
"""

from pathlib import Path

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from sample_data.synthetic import hills, write_geojson, write_rows, write_terrain

CRS = "EPSG:32648"
EXIT = (412_000.0, 3_985_000.0)  # coordinates below are about the pit exit
EAST = shapely.Polygon([(500, -520), (1480, -700), (1900, -250), (1820, 720), (1150, 930), (500, 640)])
PASTURE = shapely.Polygon([(500, -520), (1480, -700), (1440, -330), (500, -230)])
WEST = shapely.Polygon([(-1350, -650), (-1350, 50), (-2000, 150), (-2050, -600)])
ROADS = [[(0, 0), (180, 50), (350, 60), (500, 60)], [(0, 0), (-420, -120), (-900, -280), (-1350, -300)]]
WASTE = [1.5, 2.0, 2.5, 2.5, 2.5, 2.0, 1.5, 1.5]  # million m³ a year from 2028


def _terrain(x: Floats, y: Floats) -> Floats:
    """A plain that tilts up to the north-east, into spurs and gullies."""
    hill = 150 * (np.clip(0.5 * x + 0.85 * y - 450, 0, None) / 1000) ** 1.5
    relief = 1 + hill / 22
    z = 1400 + 0.012 * y + hill + relief * (3 * hills(11, 1100)(x, y) + 2.5 * np.abs(hills(4, 520)(x, y)))
    return (z * 16).round() / 16


def make(folder: Path) -> None:
    for name, shapes in {"east": [EAST], "pasture": [PASTURE], "west": [WEST], "roads": ROADS}.items():
        write_geojson(folder / f"{name}.geojson", shapes, EXIT, CRS)
    write_terrain(folder / "terrain.tif", _terrain, (-2300, -1000, 2200, 1200), 20, EXIT, CRS)
    rows = [(2028 + n, round(volume * 10**6)) for n, volume in enumerate(WASTE)]
    write_rows(folder / "waste.csv", "year,volume", rows)


if __name__ == "__main__":
    make(Path(__file__).with_name("foothills"))
