"""Design dumps on synthetic land, files to files: python -m benchmarks.design [SITE ...]"""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from benchmarks.measure import measure, print_row
from sample_data.synthetic import Height, hills, write_geojson, write_rows, write_terrain, write_toml

LAND = shapely.box(0, -2000, 2500, 2000)  # 10 km², with the gate in the middle of its west edge


class Case(NamedTuple):
    ground: Height
    volume: float
    keys: dict[str, Any]


def _rolling(x: Any, y: Any) -> Any:
    return 100 + 0.02 * x + 12 * hills(3, 1800)(x, y) + 3 * hills(7, 500)(x, y)


CASES = {
    "flat": Case(lambda x, y: 100, 40e6, {}),
    "rolling-large": Case(_rolling, 400e6, {"berm_width": 10}),
}


def write_case(folder: Path, case: Case) -> Path:
    write_terrain(folder / "terrain.tif", case.ground, (-800, -2300, 2800, 2300), 10)
    write_geojson(folder / "land.geojson", [LAND])
    write_geojson(folder / "roads.geojson", [[(-500, 0), (0, 0)]])
    write_rows(folder / "waste.csv", "year,volume", [(2030 + n, case.volume / 10) for n in range(10)])
    dump = {"name": "dump", "boundary": "land.geojson", "top": 260, "lift_height": 15, "face_angle": 37}
    files = {"terrain": "terrain.tif", "roads": "roads.geojson", "schedule": "waste.csv"}
    tables = {
        "source": [{"name": "pit", "at": [-500, 0]}],
        "dump": [{**dump, "ramp_grade": 0.1, **case.keys, "entrance": [{"name": "gate", "at": [0, 0]}]}],
    }
    write_toml(folder / "project.toml", {**files, "block_size": 25, **tables})
    return folder / "project.toml"


def main(names: list[str]) -> None:
    print_row(
        "Site", "Waste, Mm³", "Land, ha", "Haul in dump, m", "Floor, m", "Ratio", "CPU s", "Seconds", "GB"
    )
    print_row("---", *["---:"] * 8)
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            before = sum(os.times()[2:4])  # Windows gives 0
            run = measure("design", write_case(folder, CASES[name]), out=folder / "out")
            design = json.loads((folder / "out" / "design.json").read_text("utf-8"))
        haul, floor = design["dump_haul"], design["floor"]["dump_haul"]
        figures = [f"{value:,.0f}" for value in (design["volume"] / 1e6, design["land"] / 1e4, haul, floor)]
        print_row(
            f"`{name}`",
            *figures,
            f"{haul / floor:.2f}",
            f"{sum(os.times()[2:4]) - before:.0f}",
            f"{run.seconds:.0f}",
            f"{run.gigabytes:.1f}",
        )


if __name__ == "__main__":
    main(sys.argv[1:] or list(CASES))
