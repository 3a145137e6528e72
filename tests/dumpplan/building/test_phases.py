"""Phases that are drawn, and dumps that meet."""

import math

import pandas as pd
import pytest
import shapely

import dumpplan
from blockmodel.designs.phases import Phase
from dumpplan.reading.site_data import read_site
from sample_data.synthetic import write_geojson
from support.ramped import TOE, site, undrivable

RUN = 1 / math.tan(math.radians(35))


def frustum(length, width, height):
    return height * (length * width - (length + width) * height * RUN + 4 / 3 * (height * RUN) ** 2)


@pytest.mark.parametrize("top", [110, 120])
def test_a_phase_has_the_faces_of_its_design(tmp_path, top):
    (design,) = read_site(site(tmp_path)).shapes
    shape = Phase(shapely.box(-50, -500, 200, 500), top).of(design)
    assert shape.rough_room() == pytest.approx(frustum(200, 300, top - 100), rel=0.003)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("phases")
    path = site(folder, phases=shapely.box(0, -150, 250, 150), waste=(500_000, 600_000, 600_000))
    plan = dumpplan.solve(dumpplan.load(path))
    plan.write(folder / "out")
    return path, plan, folder / "out"


def test_the_rest_of_the_design_follows_a_drawn_phase_and_can_be_driven(planned):
    _, plan, out = planned
    room = plan.blocks.groupby("phase")["volume"].sum()
    assert 0.85 * frustum(250, 300, 20) < room[1] < frustum(250, 300, 20)
    assert 0.85 * frustum(450, 300, 20) < room.sum() < frustum(450, 300, 20)
    sequence = plan.blocks.groupby("phase")["sequence"]
    assert sequence.max()[1] < sequence.min()[2]
    assert not undrivable(out)


@pytest.mark.parametrize("keys", [{"phases": "out/phases.dxf"}, {"phases": None}])
def test_the_files_given_back_yield_the_same_blocks(planned, keys):
    path, plan, _ = planned
    again = site(path.parent, ramps="out/ramps.dxf", waste=(500_000, 600_000, 600_000), **keys)
    columns = ["phase", "x", "y", "z", "volume", "haul", "level"]
    pd.testing.assert_frame_equal(dumpplan.load(again).blocks[columns], plan.blocks[columns])


def test_check_uses_the_phases_beside_the_placements(planned, tmp_path):
    whole = site(tmp_path, phases=1, waste=(500_000, 600_000, 600_000))
    audit = dumpplan.check(whole, planned[2] / "placements.csv", bound=False)
    assert audit.valid and audit.value == pytest.approx(planned[1].value)


@pytest.mark.parametrize(
    ("toes", "words"),
    [
        ([shapely.box(900, 0, 990, 90)], "adds no room"),
        ([[(0, 0), (200, 0), (200, 90), (0, 90)]], "not closed"),
    ],
)
def test_toes_that_make_no_phase_are_refused(tmp_path, toes, words):
    path = site(tmp_path, phases="toes.geojson")
    write_geojson(tmp_path / "toes.geojson", toes)
    with pytest.raises(dumpplan.InputError, match=words) as caught:
        dumpplan.load(path)
    assert caught.value.notes[0].key == "dump[0].phases"


def neighbour(tmp_path, west):
    gate = {"name": "second", "at": [west + 150, -150]}
    roads = [[(-200, 0), (0, 0)], [(-200, 0), (-200, -300), (west + 150, -300), gate["at"]]]
    more = {
        "footprint": shapely.box(west, -150, west + 300, 150),
        "entrance": [gate],
        "top": 110,
        "phases": 1,
    }
    return site(tmp_path, toe=TOE, top=110, phases=1, roads=roads, more=[more])


def test_an_overlap_is_named(tmp_path):
    with pytest.raises(dumpplan.InputError, match=r"overlap by about (29|30),\d{3} m²"):
        dumpplan.load(neighbour(tmp_path, 350))


def test_dumps_that_touch_are_told_what_after_would_gain(tmp_path):
    with pytest.warns(dumpplan.DumpplanWarning, match="touch") as said:
        dumpplan.load(neighbour(tmp_path, 450))
    gain = float(str(said[0].message).rpartition("about ")[2].split()[0].replace(",", ""))
    assert gain == pytest.approx(
        frustum(750, 300, 10) - frustum(450, 300, 10) - frustum(300, 300, 10), rel=0.1
    )
