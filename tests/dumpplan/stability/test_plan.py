"""Plans of a dump that stands out from a cliff. It is tipped from the cliff's top, and so needs no ramps."""

import math

import ezdxf
import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import dumpplan
from dumpplan.closure.land import dump_histories
from dumpplan.stability.assessment import assess, section_at
from dumpplan.stability.steering import with_wider_lags
from planner.rules.problem import Placements
from support.projects import run, summary_of
from support.ramped import site

pytestmark = pytest.mark.filterwarnings("ignore::dumpplan.DumpplanWarning")
ACADS = {"cohesion": 3, "friction": 19.6, "unit_weight": 20}  # with a face of 1 in 2, 10 m high: 0.985
ROCKFILL = {"cohesion": 10, "friction": 37, "unit_weight": 20}
CLAY = {"thickness": 8, "cohesion": 40, "friction": 12, "unit_weight": 19}
ROOM = 300 * 300 * 10 - (300 + 2 * 300) * 100 + 2 * 20**2 * 10 / 3


def from_a_cliff(folder, keys, waste, top=110, **dump):
    def ground(x, y):
        return np.where(x > 0, 100, top)

    toe = shapely.box(-60, -150, 300, 150)
    return site(folder, ground, toe, (-20, 0), waste, keys=keys, top=top, **({"phases": 1} | dump))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cliff")
    keys = {"stability": {"waste": ACADS, "required": 1.3}, "max_open_area": 5000}
    dump = {"face_angle": math.degrees(math.atan(0.5)), "closure_slope": 14, "name": "排土场 <b>"}
    project = from_a_cliff(folder, keys, (300_000, 0, 0.99 * ROOM - 300_000), **dump)
    assert run("plan", project, "--method", "greedy", "--out", folder / "out") == 0
    return folder / "out"


def lines_of(path, ending):
    lines = ezdxf.readfile(path).modelspace().query("POLYLINE")
    return [
        np.array(list(line.points()))
        for line in lines
        if line.dxf.layer.endswith(ending) or line.dxf.layer.startswith(ending)
    ]


def test_every_period_has_the_published_factor(results):
    table = pd.read_csv(results / "stability.csv")
    least = table.loc[table.groupby("period")["factor"].idxmin()]
    assert least["period"].tolist() == [2030, 2031, 2032]
    assert least["factor"].between(0.96 * 0.985, 1.02 * 0.985).all()
    working = table[(table["period"] == 2030) & (table["face"] == "working")]
    assert 0.96 * 0.985 <= working["factor"].min() <= 1.02 * 0.985
    assert least["face_factor"].tolist() == pytest.approx([math.tan(math.radians(19.6)) / 0.5] * 3, abs=0.01)


def test_the_report_opens_with_the_failure_and_its_remedy(results):
    summary = summary_of(results)
    (record,), (unstable, open_land) = summary["stability"], summary["hazards"]
    assert record["met"] is False and "1.3 is required" in unstable and "face_angle = " in unstable
    assert "over the cap of 5,000 m²" in open_land
    page = (results / "report.html").read_text("utf-8")
    assert page.index("1.3 is required") < page.index('id="stability"') and "排土场 <b>" not in page


def test_a_drawn_slip_starts_and_ends_on_its_sections_boundary(results):
    slips, outlines = (lines_of(results / "sections.dxf", ending) for ending in ("_SLIP", "_EXTERNAL"))
    assert len(slips) == 3
    for slip, outline in zip(slips, map(shapely.Polygon, outlines), strict=True):
        assert outline.is_valid and outline.buffer(0.05).contains(shapely.LineString(slip))
        assert shapely.distance(outline.boundary, shapely.points(slip[[0, -1]])).max() < 0.05
        assert slip[[0, -1], 1] == pytest.approx([100, 110], abs=0.3)


def test_disturbed_land_is_what_the_surfaces_cover(results):
    """The road along the top of the cliff is disturbed too."""
    periods, outlines = pd.read_csv(results / "periods.csv"), lines_of(results / "land.dxf", "_DISTURBED")
    start, first = (rasterio.open(results / name) for name in ("start_surface.tif", "surfaces/2030.tif"))
    with start, first:
        covered = (first.read(1) - start.read(1) > 0.1)[:, start.index(2, 0)[1] :].sum() * 25
    outlines, hollow = list(map(shapely.Polygon, outlines)), shapely.box(0, -200, 400, 200)
    assert shapely.area(shapely.intersection(outlines, hollow)) == pytest.approx(
        [covered, covered, 9e4], rel=0.02
    )
    assert periods["disturbed"].tolist() == pytest.approx(shapely.area(outlines), rel=0.01)
    assert 0 < periods["finished"][0] < 0.8 * covered and periods["finished"][2] == periods["disturbed"][2]
    assert pd.read_csv(results / "land.csv")["disturbed"].tolist() == periods["disturbed"].tolist()


def test_the_closure_surface_has_its_slope_and_keeps_the_volume(results):
    with (
        rasterio.open(results / "closure_surface.tif") as dozed,
        rasterio.open(results / "surfaces/2032.tif") as last,
    ):
        z, change = dozed.read(1), (dozed.read(1) - last.read(1)).astype(float) * 25
        beyond_the_cliff = dozed.index(20, 0)[1]
    (row,) = pd.read_csv(results / "closure.csv").itertuples()
    assert [row.cut, row.fill] == pytest.approx([-change.clip(max=0).sum(), row.cut], rel=0.001)
    assert np.hypot(*np.gradient(z[:, beyond_the_cliff:], 5)).max() < math.tan(math.radians(14.5))
    # Three faces, each 10 m high and about 290 m long, turn about their middles from 1 in 2 to 1 in 4.
    assert [row.cut, row.added_footprint] == pytest.approx([870 * 10**2 / 8 * 2, 900 * 10], rel=0.15)


def test_strings_lie_on_the_design_and_outlines_share_its_ground(results):
    crest, toe = (lines_of(results / "strings.dxf", ending)[-1] for ending in ("_CREST", "_TOE"))
    assert set(crest[:, 2]) == {110} and toe[toe[:, 0] > 10, 2] == pytest.approx(100)
    for line, half in ((crest, 130), (toe, 150)):
        assert shapely.Polygon(line).intersection(
            shapely.LineString([(100, -200), (100, 200)])
        ).length == pytest.approx(2 * half, abs=1)
    outlines = geopandas.read_file(results / "outlines.gpkg")
    assert outlines.area.sum() == pytest.approx(shapely.Polygon(toe).area, rel=0.01)


def test_the_pack_says_what_goes_where(results):
    tipping = pd.read_csv(results / "tipping.csv")
    assert list(tipping) == ["period", "source", "material", "dump", "entrance", "level", "volume"]
    assert tipping[["period", "entrance", "level"]].to_numpy().tolist() == [
        [2030, "gate", 110],
        [2032, "gate", 110],
    ]
    assert tipping["volume"][0] == pytest.approx(300_000)
    page = (results / "pack.html").read_text("utf-8")
    assert page.count('class="sheet"') == 2 and "300,000" in page and ">gate<" in page and "<b>" not in page


def test_with_no_strengths_nothing_is_assumed(tmp_path):
    out = tmp_path / "out"
    assert run("plan", from_a_cliff(tmp_path, {}, [1e5]), "--method", "greedy", "--out", out) == 0
    assert summary_of(out)["stability"] == [{"dump": "dump 1", "assessed": False}]
    assert "Stability is not assessed" in (out / "report.html").read_text("utf-8")
    assert not (out / "stability.csv").exists()


def test_a_required_factor_needs_strengths(tmp_path):
    with pytest.raises(dumpplan.InputError, match="no strengths"):
        dumpplan.load(from_a_cliff(tmp_path, {"stability": {"required": 1.3}}, [1e5]))


def test_a_dump_has_its_own_keys_and_the_projects_for_the_rest(tmp_path):
    keys = {"stability": {"waste": ROCKFILL, "seismic": 0.1}}
    project = dumpplan.load(from_a_cliff(tmp_path, keys, [1e5], stability={"foundation": [CLAY], "ru": 0.2}))
    _, found = section_at(project._site, 280, 10)
    assert found.section.soils == ((10, 37, 20, 0.2), (40, 12, 19, 0.2)) and found.section.seismic == 0.1


def test_the_lag_that_is_asked_for_makes_a_working_face_stand(tmp_path):
    keys = {"stability": {"waste": ROCKFILL, "foundation": [CLAY], "required": 1.45}}
    dump = {"top": 130, "berm_width": 20, "lag": 0, "ramps": [[(0, 0, 100), (375, 0, 130)]]}
    built = dumpplan.load(
        site(tmp_path, toe=shapely.box(0, -200, 800, 200), waste=[1e6], keys=keys, **dump)
    )._site
    blocks = built.problem.blocks

    def screened(lag):
        """Each lift ends this far behind the one below."""
        x, _, z = blocks.centres().T
        block = np.flatnonzero(x < 600 - lag * (z - 105) / 10)
        plan = Placements(block, 0 * block, 0 * block, blocks.volume[block])
        return assess(built, dump_histories(built, plan))

    (steep,) = (found := screened(20)).critical
    assert steep.fails and steep.analysis.working and steep.analysis.height == pytest.approx(30, abs=1)
    lag = with_wider_lags(found).problem.dumps[0].lag
    assert lag < 70 and with_wider_lags(screened(lag)) is None
