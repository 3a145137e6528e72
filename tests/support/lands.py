"""Level land at 100 m, with a gate on its straight west edge, 500 m along a road from the pit."""

import shapely

from sample_data.synthetic import write_geojson, write_rows, write_terrain, write_toml

WIDE = shapely.box(0, -900, 900, 900)
LAND = {"name": "场 A", "boundary": "wide.geojson", "top": 200, "lift_height": 15, "face_angle": 37}
LAND |= {"ramp_grade": 0.1, "entrance": [{"name": "gate", "at": [0, 0]}]}
# Its gate is 1,500 m from the pit.
FAR = LAND | {"name": "far", "boundary": "far.geojson", "entrance": [{"name": "gate", "at": [-2000, 0]}]}


def land_project(folder, volume, dumps=(LAND,), areas=(), rows=None, header="year,volume", **keys):
    folder.mkdir(parents=True, exist_ok=True)
    write_terrain(folder / "terrain.tif", lambda x, y: 100, (-3200, -1200, 1200, 1200), 50)
    write_geojson(folder / "roads.geojson", [[(-2000, 0), (0, 0)]])
    for name, area in {"wide": WIDE, "far": shapely.box(-2900, -900, -2000, 900), **dict(areas)}.items():
        write_geojson(folder / f"{name}.geojson", [area])
    write_rows(folder / "waste.csv", header, rows or [(2030 + n, volume / 4) for n in range(4)])
    table = {"terrain": "terrain.tif", "roads": "roads.geojson", "schedule": "waste.csv", "block_size": 25}
    table["objective"] = "work"
    write_toml(
        folder / "project.toml",
        {**table, "source": [{"name": "pit", "at": [-500, 0]}], "dump": dumps, **keys},
    )
    return folder / "project.toml"
