import shutil

import pytest

import dumpplan
from dumpplan.building.site import build_site
from dumpplan.reading.site_data import read_site
from dumpplan.steps import Steps
from support.hollows import BOX, FAR, ends_over_a_hollow, project

pytestmark = ends_over_a_hollow


def test_load_takes_a_folder(tmp_path):
    assert dumpplan.load(project(tmp_path).parent).capacity == {"box": pytest.approx(200 * 100 * 20)}


def test_the_faults_of_every_file_come_in_one_error(tmp_path):
    path = project(tmp_path, dumps=(BOX, {**FAR, "exclude": "zone.geojson"}))
    for name in ("waste.csv", "roads.geojson", "box.geojson", "zone.geojson", "terrain.tif"):
        (tmp_path / name).write_text("nonsense", "utf-8")
    with pytest.raises(dumpplan.InputError, match="5 faults") as caught:
        dumpplan.load(path)
    for name in ("waste.csv", "roads.geojson", "box.geojson", "zone.geojson", "terrain.tif"):
        assert name in str(caught.value)


def test_building_needs_no_file(tmp_path):
    data = read_site(project(tmp_path / "site"))
    shutil.rmtree(tmp_path / "site")
    assert build_site(data, Steps()).problem.blocks.capacity == pytest.approx([200 * 100 * 20])
