"""Make sample_data/two_pits: python -m sample_data.make_two_pits

A small synthetic mine on a local grid, saved as a CAD package would save it.
"""

from pathlib import Path

import ezdxf
import numpy as np
import shapely
from ezdxf.filemanagement import new

from blockmodel.basics.arrays import Floats
from sample_data.synthetic import blob, hills, write_rows, write_terrain

ORIGIN = (10_000.0, 20_000.0)
WEST_PIT, EAST_PIT = blob(1, (430, 420), 1.5e5, 1.2), blob(2, (1250, 330), 1.4e5, 1.4)
VALLEY, PLATEAU = blob(5, (1330, 1190), 3.1e5, 1.25), blob(6, (330, 1130), 1.1e5, 1.0)
TOWER = shapely.Point(1590, 1130).buffer(35, 4)
BACKFILL_TOP = 500.0
ROADS = {
    "ROAD": [
        [(700, 450), (820, 560), (860, 760), (960, 960), (978, 1005)],
        [(1190, 540), (1020, 570), (820, 560)],
        [(700, 450), (665, 430)],
        [(1400, 520), (1300, 560), (1190, 540)],
        [(860, 760), (720, 850)],
        [(700, 450), (690, 650), (720, 850)],
    ],
    "ROAD_LOOP": [[(720, 850), (640, 1020), (530, 1080), (520, 900), (720, 850)]],
    "ROAD_2029": [[(1400, 520), (1330, 700), (1130, 860), (960, 960)]],
}
# Thousand tonnes of NAF and PAF from each pit, by year.
WEST = {2026: (3000, 200), 2027: (2600, 350), 2028: (1500, 250)}
EAST = {
    2026: (800, 0),
    2027: (1300, 150),
    2028: (2300, 300),
    2029: (3800, 550),
    2030: (3700, 500),
    2031: (3300, 250),
}


def _natural(x: Floats, y: Floats) -> Floats:
    valley = (25 + 0.045 * (x - 1000)) * np.exp(-(((y - 1200 - 40 * np.sin(x / 170)) / 190) ** 2))
    return (
        502
        + 2 * hills(7, 700)(x, y)
        + 14 * np.clip((y - 700) / 500, 0, 1) * np.clip((x - 700) / 400, 0, 1)
        - valley * np.clip((x - 930) / 200, 0, 1)
    )


def _terrain(x: Floats, y: Floats) -> Floats:
    z = _natural(x, y)
    for pit, depth in ((WEST_PIT, 52), (EAST_PIT, 60)):
        inside = shapely.contains_xy(pit, x, y) * shapely.distance(shapely.points(x, y), pit.exterior)
        z = z - np.minimum(0.9 * inside, depth)
    return (z * 16).round() / 16


def make(folder: Path) -> None:
    # No dates in the files, so that they are the same each time.
    ezdxf.options.write_fixed_meta_data_for_testing = True  # type: ignore[attr-defined]
    years = [("west pit", WEST, 900), ("east pit", EAST, 700)]
    rows = [
        (year, pit, material, tonnes, haul + 60 * (year - 2026), 40 + 5 * (year - 2026))
        for pit, schedule, haul in years
        for year, both in schedule.items()
        for material, tonnes in zip(("NAF", "PAF"), both, strict=True)
    ]
    write_rows(folder / "waste.csv", "year,source,material,waste (kt),haul,rise", sorted(rows))
    write_terrain(folder / "terrain.tif", _terrain, (0, 0, 1900, 1650), 10, ORIGIN)

    site = new("R2000")
    for layer, outline in {"VALLEY_TOE": VALLEY, "PLATEAU_TOE": PLATEAU, "POWER_TOWER": TOWER}.items():
        ring = shapely.get_coordinates(outline)[:-1] + ORIGIN
        site.modelspace().add_lwpolyline(ring.round(2).tolist(), close=True, dxfattribs={"layer": layer})
    for layer, lines in ROADS.items():
        for line in lines:
            xy = np.array(line, float)
            xyz = np.column_stack([xy + ORIGIN, _natural(xy[:, 0], xy[:, 1])])
            site.modelspace().add_polyline3d(xyz.round(2).tolist(), dxfattribs={"layer": layer})
    site.saveas(folder / "site.dxf")

    backfill = new("R2000")
    rim, middle = (
        shapely.get_coordinates(WEST_PIT)[::2] + ORIGIN,
        shapely.get_coordinates(WEST_PIT.centroid)[0] + ORIGIN,
    )
    for a, b in zip(rim[:-1], rim[1:], strict=True):  # noqa: RUF007
        corners = [(*point.round(2), BACKFILL_TOP) for point in (a, b, middle)]
        backfill.modelspace().add_3dface(corners, dxfattribs={"layer": "BACKFILL"})
    backfill.saveas(folder / "backfill.dxf")

    # The valley floor has been filled to 480 m, with its face at 35 degrees.
    x, y = (a.ravel() for a in np.meshgrid(np.arange(1100.0, 1501, 10), np.arange(1020.0, 1401, 10)))
    z = np.maximum(_terrain(x, y), np.minimum(480, 480 - 0.7 * (x - 1420)))
    write_rows(
        folder / "survey.xyz", "x,y,z", np.column_stack([x + ORIGIN[0], y + ORIGIN[1], z]).round(2).tolist()
    )


if __name__ == "__main__":
    make(Path(__file__).with_name("two_pits"))
