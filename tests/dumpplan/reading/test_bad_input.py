from pathlib import Path

import numpy as np
import pytest
import shapely

from sample_data.synthetic import write_geojson, write_terrain
from support.projects import BOX, project, run

TRUCK = {"payload": 200, "empty_mass": 150, "power": 1800}
OUTLINES = {
    "bowtie": shapely.LineString([(1000, -50), (1200, 50), (1200, -50), (1000, 50), (1000, -50)]),
    "edge": shapely.box(1000, 0, 1200, 700),
    "zoned": shapely.box(29_001_000, -50, 29_001_200, 50),
    "across": shapely.box(400, -50, 450, 50),
}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"rows": [(2030, 300_000), (2031, 150_000), (2032, 7)]},
            ["more waste than room", "period 2031", "m³ short"],
        ),
        ({"rows": [(2030, -5)]}, ["waste.csv", "negative"]),
        ({"rows": [(2030, 0)]}, ["waste.csv", "no waste"]),
        ({"rows": [(2030, 5)], "header": "year,tonnes"}, ["density"]),
        ({"rows": [(2030, "pot", 5)], "header": "year,source,volume"}, ['no source "pot"', 'mean "pit"']),
        (
            {"dumps": [{**BOX, "entrance": [{"name": "lost", "at": [1100, 400]}]}]},
            ['No road reaches entrance "lost"'],
        ),
        ({"roads": "broken.geojson"}, ['No road leads from any source to entrance "gate"', "road_snap"]),
        ({"dumps": [{**BOX, "exclude": "across.geojson"}]}, ["No road leads", "exclude zone"]),
        ({"dumps": [{**BOX, "exclude": "zoned.geojson"}]}, ["zoned.geojson", "nowhere near"]),
        ({"dumps": [{**BOX, "footprint": "edge.geojson"}]}, ['"box"', "off the terrain"]),
        ({"dumps": [{**BOX, "footprint": "zoned.geojson"}]}, ["off the terrain", "zone"]),
        ({"terrain": "holed.tif"}, ['"box"', "no-data"]),
        ({"dumps": [BOX, {**BOX, "name": "twin"}]}, ['"box" and "twin" overlap']),
        ({"dumps": [{**BOX, "footprint": "bowtie.geojson"}]}, ["bowtie.geojson", "crosses itself"]),
        ({"dumps": [{**BOX, "top": 20}]}, ["holds nothing", "top"]),
        ({"dumps": [{**BOX, "lift_hieght": 5}]}, ["lift_hieght", "lift_height"]),
        ({"dumps": [{**BOX, "opens": 2}]}, ["opens", "2030"]),
        ({"dumps": [{**BOX, "opens": 2031, "closes": 2030}]}, ["before opens"]),
        ({"dumps": [{**BOX, "materials": ["ore"]}]}, ['no material "ore"']),
        ({"block_size": 0.02}, ["block_size", "20,000,000"]),
        ({"cost": {"currency": "USD", "base": 1}}, ["per_km"]),
        ({"truck": TRUCK}, ["density"]),
        ({"objective": "hours"}, ["[truck]"]),
    ],
)
def test_bad_input_exits_2_with_the_cause_and_leaves_results_alone(tmp_path, capsys, keys, words):
    out = tmp_path / "out"
    out.mkdir()
    (out / "blocks.csv").write_text("earlier")
    path = project(tmp_path, **keys)
    for name, outline in OUTLINES.items():
        write_geojson(tmp_path / f"{name}.geojson", [outline])
    write_geojson(tmp_path / "broken.geojson", [[(0, 0), (500, 0)], [(510, 0), (1000, 0)]])
    write_terrain(
        tmp_path / "holed.tif",
        lambda x, y: np.where(abs(x - 1100) < 30, np.nan, 100),
        (-2000, -600, 2000, 600),
        50,
    )
    assert run("plan", path, "--out", out) == 2
    error = capsys.readouterr().err
    assert [word for word in words if word not in error] == [], error
    assert contents(out) == {Path("blocks.csv"): b"earlier"}
