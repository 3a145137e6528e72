"""Sites at the edge of what can be planned still get every file, with the right volumes."""

import re

import numpy as np
import pytest
import shapely

from sample_data import synthetic
from support import yard
from support.yard import GROUND, ORIGIN, column, gains, rows, run, write_site

EXPORT = {"blocks": ["datamine", {"format": "omf", "sub_blocks": 2}], "surface_cell": 7}
STRONG = {"waste": {"cohesion": 200, "friction": 37, "unit_weight": 20}}


def check(project, schedule):
    out = run("plan", project, "--method", "greedy")
    assert gains(out, schedule) == pytest.approx(list(schedule.values()), rel=0.01)
    assert column(rows(out / "blocks_3dmine.csv", "gbk"), "placed").sum() == pytest.approx(
        sum(schedule.values())
    )
    page = (out / "report.html").read_text("utf-8").split("</script>")[0] + (out / "pack.html").read_text(
        "utf-8"
    )
    assert not re.search(r"[ >,:\[]nan\b", page, re.IGNORECASE)
    assert column(rows(out / "tipping.csv"), "volume").sum() == pytest.approx(sum(schedule.values()))


@pytest.mark.parametrize(
    ("schedule", "keys"),
    [
        ({"2030": 10}, {}),
        ({"1": 0, "2": 5e4, "3": 0}, {}),
        ({"2030-2031": 1e5, "2032": 3e5, "2033": 4e5}, {"block_size": 300}),
        ({"2030": 5e4}, {"source": [{"name": "at the gate", "at": [ORIGIN[0] + 90, ORIGIN[1] + 60]}]}),
    ],
    ids=["one load", "idle periods", "one block a lift", "no road to drive"],
)
def test_odd_schedules_and_sizes(tmp_path, schedule, keys):
    check(write_site(tmp_path, schedule, export=EXPORT, stability=STRONG, **keys), schedule)


def test_a_dump_that_is_full_already(tmp_path):
    schedule = {"2030": 2e5}
    project = write_site(tmp_path, schedule, box={"as_built": "survey.tif"}, export=EXPORT, stability=STRONG)
    survey = (lambda x, y: GROUND + 20, (80, -20, 320, 140), 10, ORIGIN, yard.CRS)
    synthetic.write_terrain(tmp_path / "survey.tif", *survey)
    check(project, schedule)


def test_dumps_that_touch_each_other_and_the_edge_of_the_terrain(tmp_path):
    schedule = {"2030": 4e5, "2031": 9e5}

    def ground(x, y):
        return np.where((y < -10) | (x > 300), np.nan, GROUND)

    project = write_site(
        tmp_path,
        schedule,
        ground,
        pyramid={"face_angle": 90, "closure_slope": 25},
        export=EXPORT,
        stability=STRONG,
    )
    synthetic.write_geojson(
        tmp_path / "pyramid.geojson", [shapely.box(-100, 120, 300, 260)], ORIGIN, yard.CRS
    )
    check(project, schedule)
