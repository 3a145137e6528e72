"""A small project on disk whose every figure can be worked out by hand.

The ground is level at 100 m. A road runs 1,000 m east from the pit to the middle of the west side of
a box, 200 m by 100 m with upright sides and two 10 m lifts.
"""

import csv
import json
from pathlib import Path

import pytest
import shapely

from dumpplan.cli import main
from sample_data.synthetic import write_geojson, write_rows, write_terrain, write_toml

SHARED = Path(__file__).resolve().parents[3] / "shared" / "data"
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the public test files are not in ../shared/data"
)
BOX = {"name": "box", "footprint": "box.geojson", "top": 120, "lift_height": 10, "face_angle": 90, "lag": 20}
BOX["entrance"] = [{"name": "gate", "at": [1000, 0]}]
# The same box, 500 m further off and to the west.
FAR = {**BOX, "name": "far", "footprint": "far.geojson", "entrance": [{"name": "far gate", "at": [-1500, 0]}]}


def project(folder, dumps=(BOX,), rows=((2030, 100_000), (2031, 150_000)), header="year,volume", **keys):
    folder.mkdir(parents=True, exist_ok=True)
    write_terrain(folder / "terrain.tif", lambda x, y: 100, (-2000, -600, 2000, 600), 50)
    write_geojson(folder / "roads.geojson", [[(-1500, 0), (1000, 0)]])
    write_geojson(folder / "box.geojson", [shapely.box(1000, -50, 1200, 50)])
    write_geojson(folder / "far.geojson", [shapely.box(-1700, -50, -1500, 50)])
    write_rows(folder / "waste.csv", header, rows)
    table = {"terrain": "terrain.tif", "roads": "roads.geojson", "schedule": "waste.csv", "block_size": 20}
    write_toml(
        folder / "project.toml", {**table, "source": [{"name": "pit", "at": [0, 0]}], "dump": dumps, **keys}
    )
    return folder / "project.toml"


def run(*arguments):
    return main([str(argument) for argument in arguments])


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))
