import json
import re
import tomllib

import numpy as np
import pytest
import shapely

import dumpplan
from dumpplan.loading import load_site
from sample_data.synthetic import write_toml
from support.lands import LAND, WIDE, land_project
from support.projects import run


def test_the_project_plans_as_it_is_with_the_spare_room(designed):
    design, out = designed
    project = dumpplan.load(out)
    assert list(project.capacity) == [LAND["name"]]
    assert 1.05 <= project.capacity[LAND["name"]] / 2.5e6 <= 1.075
    assert dumpplan.solve(project).value == pytest.approx(design.value, rel=1e-6)
    shape = load_site(out).shapes[0]
    assert WIDE.covers(shape.footprint) and all(
        WIDE.covers(shapely.LineString(line)) for line in shape.ramps.lines
    )


def test_each_alternative_plans_at_its_listed_cost_and_none_beats_the_design(designed):
    design, out = designed
    for row in design.alternatives.itertuples():
        assert dumpplan.solve(dumpplan.load(out / row.folder)).value == pytest.approx(row.value, rel=1e-6)
        assert row.value >= design.value and row.chosen == (row.value == design.value)


def test_the_design_lies_between_the_floor_and_a_long_thin_dump(designed):
    summary = json.loads((designed[1] / "design.json").read_text("utf-8"))
    floor = 0.75 * (2 * 2.5e6 / np.pi / 0.1) ** (1 / 3)
    assert summary["floor"]["dump_haul"] == pytest.approx(floor, rel=0.01)
    assert floor < summary["dump_haul"] < 1.7 * floor
    assert summary["dump_haul"] < 0.8 * summary["drawn"]["dump_haul"]
    assert summary["unused"] == ["far"]


@pytest.mark.parametrize("file", ["crests.dxf", "surface.dxf"])
def test_the_drawings_can_be_given_back_as_the_design(designed, file):
    design, out = designed
    keys = tomllib.loads((out / "project.toml").read_text("utf-8"))
    keys["dump"][0]["design"] = keys["dump"][0].pop("footprint") | {"file": file}
    write_toml(out / "again.toml", keys)
    room = dumpplan.load(out / "again.toml").capacity[LAND["name"]]
    assert room == pytest.approx(design.dumps["capacity"][0], rel=0.01)


def test_the_report_compares_and_warns(designed):
    page = (designed[1] / "report.html").read_text("utf-8").partition("<script>")[0]
    for words in (
        "Slope stability is not assessed",
        "As you drew it",
        "Floor over all shapes",
        "far (unused)",
    ):
        assert words in page
    assert "<b>&</b>" not in page and ">Ramp</span>" in page
    land = designed[0].alternatives["land"]
    assert len(land) > 1 and all(f">{area / 1e4:.1f}</td>" in page for area in land)


def test_plan_says_to_design_first(tmp_path, capsys):
    assert run("plan", land_project(tmp_path, 1e6), "--out", tmp_path / "out") == 2
    assert "dumpplan design" in capsys.readouterr().err


def test_too_little_land_is_told_what_it_holds_and_the_height_that_would_do(tmp_path):
    def project(top, volume=3.2e6):
        return land_project(tmp_path, volume, [LAND | {"top": top}], {"wide": shapely.box(0, -200, 400, 200)})

    with pytest.raises(dumpplan.InputError, match="top = 130 for") as caught:
        dumpplan.design(project(115))
    run_of_face = 15 / np.tan(np.radians(37))
    frustum = 15 * (400**2 - 2 * 400 * run_of_face + 4 / 3 * run_of_face**2)
    holds = float(re.search(r"can hold ([\d,]+) m³", str(caught.value))[1].replace(",", ""))
    assert 0.97 * frustum < holds < frustum
    with pytest.raises(dumpplan.InputError, match="No greater height would do"):
        dumpplan.design(project(115, 10e6))


def test_a_zone_off_the_boundary_is_refused(tmp_path):
    with pytest.raises(dumpplan.InputError, match="lies outside the dump's boundary"):
        dumpplan.design(land_project(tmp_path, 1e6, [LAND | {"zone": [{"boundary": "far.geojson"}]}]))
