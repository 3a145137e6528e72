"""Small mines on level ground at 100 m, whose hauls and volumes can be worked out by hand.

The pit lies east of x = 0 and north of y = 0. A road runs 500 m west from its exit to a box-shaped dump.
"""

import numpy as np
import pandas as pd
import shapely

from sample_data.synthetic import write_geojson, write_terrain, write_toml

GROUND, CELL, BENCH, SWELL = 100, 20, 10, 1.1
EXIT = {"name": "west", "at": [-20, 100]}
OUTSIDE = {"name": "outside", "footprint": "outside.geojson", "top": 110, "lift_height": 10, "face_angle": 90}
OUTSIDE |= {"phases": 1, "entrance": [{"name": "gate", "at": [-520, 100]}]}
INSIDE = {"name": "inside", "footprint": "inside.geojson", "top": GROUND, "lift_height": BENCH, "lag": 30}
TRUCK = {"payload": 100, "empty_mass": 70, "power": 750}


def bench(k, west, east, south, north, year, material="waste"):
    """The blocks of the k-th bench down, within a box. `year` may be a function of x and y."""
    x, y = (
        a.ravel() + CELL / 2 for a in np.meshgrid(np.arange(west, east, CELL), np.arange(south, north, CELL))
    )
    columns = {"x": x, "y": y, "z": GROUND - (k + 0.5) * BENCH, "dx": CELL, "dy": CELL, "dz": BENCH}
    return pd.DataFrame(columns | {"period": year(x, y) if callable(year) else year, "material": material})


def strip(years=4, advance=160, width=360):
    """Two benches of waste on one of coal, with 40 m berms, and each face 40 m behind that above."""
    return pd.concat(
        bench(
            *(k, 40 * k, advance * years - 40 * k, 40 * k, width - 40 * k),
            lambda x, y, k=k: 2030 + (x + 40 * k).astype(int) // advance,
            "coal" if k == 2 else "waste",
        )
        for k in range(3)
    ).reset_index(drop=True)


def mine(folder, blocks, dumps=(OUTSIDE,), pit=None, lines=(), inside=None, **keys):
    """`pit` is more keys, or a list of pits. `lines` are more roads. `inside` is the backfill's toe."""
    folder.mkdir(parents=True, exist_ok=True)
    write_terrain(folder / "terrain.tif", lambda x, y: GROUND, (-1500, -1000, 2000, 1500), 100)
    write_geojson(folder / "roads.geojson", [[(-20, 100, GROUND), (-520, 100, GROUND)], *lines])
    write_geojson(folder / "outside.geojson", [shapely.box(-1220, -200, -520, 400)])
    if inside is None and "x" in blocks:
        inside = shapely.box(*blocks[["x", "y"]].min() - CELL / 2, *blocks[["x", "y"]].max() + CELL / 2)
    write_geojson(folder / "inside.geojson", [inside or shapely.box(0, 0, 1, 1)])
    blocks.to_csv(folder / "blocks.csv", index=False)
    table = {"terrain": "terrain.tif", "roads": "roads.geojson", "block_size": CELL, "dump": dumps}
    table["material"] = [{"name": "waste", "swell": SWELL, "density": 2.2}]
    main = {"name": "main", "blocks": "blocks.csv", "waste": ["waste"], "exit": [EXIT]}
    table["pit"] = pit if isinstance(pit, list) else [main | (pit or {})]
    write_toml(folder / "project.toml", table | keys)
    return folder / "project.toml"
