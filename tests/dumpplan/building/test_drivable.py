"""Whole plans with real ramps, judged from their result files."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import dumpplan
from dumpplan.exports.ramps import write_ramps
from dumpplan.exports.routes import write_routes
from dumpplan.exports.surfaces import write_surfaces
from sample_data.synthetic import hills
from support import ramped
from support.projects import SHARED, needs_shared, run, summary_of
from support.ramped import TOE, undrivable

pytestmark = pytest.mark.filterwarnings("ignore:.*closes off a hollow")
ROUGH = hills(3, 400)


def site(folder, more=(), **keys):
    """In one phase, so that the ramps alone are on trial."""
    return ramped.site(folder, more=[dump | {"phases": 1} for dump in more], phases=1, **keys)


def valley(x, y):
    return 120 - np.clip(0.25 * x, 0, 38) * np.exp(-((y / 110) ** 2))


def pit(x, y):
    return 120 - np.clip(0.7 * (190 - np.hypot(x - 200, y)), 0, 35)


KINDS = {
    "heap": {"ground": lambda x, y: 100 + 3 * ROUGH(x, y), "top": 130, "berm_width": 5},
    "side hill, from half way": {"ground": lambda x, y: 105 + 0.17 * y, "top": 125},
    "valley, from the top": {"ground": valley, "toe": shapely.box(0, -250, 500, 250)},
    "valley, top down": {"ground": valley, "toe": shapely.box(0, -250, 500, 250), "tip_height": 50},
    "V-shaped valley, top down": {
        "ground": lambda x, y: np.minimum(120.4 - 0.3 * x.clip(0) + 0.4 * abs(y), 160),
        "toe": shapely.box(0, -200, 400, 200),
        "tip_height": 200,
    },
    "backfill": {"ground": pit, "toe": shapely.Point(200, 0).buffer(198)},
    "free, round a zone": {"advance": "free", "exclude": shapely.box(120, -20, 160, 20)},
    "parallel strips": {"azimuth": 60, "berm_width": 35, "toe": shapely.box(0, -200, 450, 200)},
}


def planned(path, method="greedy"):
    plan, folder = dumpplan.solve(dumpplan.load(path), method), path.parent / "out"
    folder.mkdir()
    plan.blocks.to_csv(folder / "blocks.csv", index=False)
    plan.placements.to_csv(folder / "placements.csv", index=False)
    for write in (write_surfaces, write_routes):
        write(plan._outcome.site, plan._outcome.solution.placements, folder)
    return plan, folder


@pytest.mark.parametrize("kind", KINDS)
def test_trucks_can_drive_the_plan(tmp_path, kind):
    plan, folder = planned(site(tmp_path, waste=[400_000] * 4, **KINDS[kind]))
    assert undrivable(folder) < 0.01
    ramps = plan._outcome.ramps.iloc[0]
    assert ramps.room_taken + ramps.room_unreached < 0.15 * plan.blocks.volume.sum()
    assert ramps.haul_floor <= ramps.dump_haul < 1.7 * ramps.haul_floor
    if "top down" in kind:
        assert plan.blocks.level.to_numpy() == pytest.approx(120, abs=1) and ramps.ground_cut < 2000


def test_the_judge_fails_a_plan_whose_ramp_is_buried(tmp_path):
    folder = planned(site(tmp_path, ramps=[[(0, 0, 100), (250, 0, 120)]]))[1]
    assert undrivable(folder) < 0.01
    with rasterio.open(folder / "start_surface.tif", "r+") as raster:
        raster.write(raster.read(1) + 5, 1)
    assert undrivable(folder) > 0.3


@needs_shared
def test_the_side_hill_site_of_real_files(tmp_path):
    text = (SHARED / "sidehill" / "project.toml").read_text("utf-8")
    for name in ("terrain.dxf", "roads.dxf", "waste.csv", "dump_lifts.dxf"):
        text = text.replace(f'"{name}"', f"'{SHARED / 'sidehill' / name}'")
    (tmp_path / "project.toml").write_text(text + 'phases = 1\n[export]\nsurfaces = ["tif"]\n', "utf-8")
    plan, folder = planned(tmp_path / "project.toml")
    assert undrivable(folder) < 0.01
    assert plan._outcome.ramps.eval("dump_haul / haul_floor")[0] < 1.6


@pytest.mark.parametrize("kind", ["side hill, from half way", "backfill"])
def test_ramps_given_back_yield_the_same_blocks(tmp_path, kind):
    first = dumpplan.load(site(tmp_path, **KINDS[kind]))
    write_ramps(first._site, tmp_path)
    again = dumpplan.load(site(tmp_path, **KINDS[kind], ramps={"file": "ramps.dxf", "layer": "dump 1"}))
    pd.testing.assert_frame_equal(again.blocks, first.blocks)


def test_with_a_trunk_road_lifts_advance_together(tmp_path):
    keys = {
        "toe": shapely.box(0, -150, 2000, 150),
        "waste": [800_000] * 4,
        "lag": 40,
        "keys": {"block_size": 25},
    }
    plan, folder = planned(site(tmp_path, **keys))
    used = plan.blocks.assign(used=plan.blocks.period.notna()).groupby("lift").used.mean()
    assert 0.1 < used[2] < used[1] < 0.6
    assert undrivable(folder) < 0.01
    one_by_one = dumpplan.solve(dumpplan.load(site(tmp_path / "lifts", advance="lifts", **keys)), "greedy")
    assert plan.value < one_by_one.value


ACROSS = [[(-200, 0), (0, 0)], [(-200, 0), (-100, 200), (300, 200), (300, -300)]]


def sources(moves):
    return {"source": [{"name": "pit", "at": [300, -300], "moves": moves}]}


def test_a_road_in_use_under_the_dump_stays_open(tmp_path):
    path = site(tmp_path, roads=ACROSS, keys=sources([]), waste=[400_000, 500_000])
    with pytest.warns(dumpplan.DumpplanWarning) as said:
        folder = planned(path)[1]
    assert any("It is kept open" in str(warning.message) for warning in said)
    assert undrivable(folder) < 0.01


def test_a_road_is_buried_once_it_is_done_with(tmp_path):
    keys = sources([{"period": 2032, "at": [-200, 0]}])
    plan, folder = planned(site(tmp_path, roads=ACROSS, keys=keys, waste=[100_000, 100_000, 1_500_000]))
    over = plan.blocks[abs(plan.blocks.x - 300) < 25].dropna()
    assert set(over.period) == {"2032"} and undrivable(folder) < 0.01
    assert plan._outcome.site.problem.earliest.max() == 2


def test_abutting_dumps_leave_no_valley(tmp_path):
    west, east = shapely.box(0, -150, 450, 150), shapely.box(450, -150, 800, 150)
    whole = dumpplan.load(site(tmp_path / "one", toe=west.union(east))).capacity["dump 1"]
    second = {"footprint": east, "after": "dump 1", "tip_height": 20}
    plan, folder = planned(site(tmp_path / "two", more=[second], waste=[2e6, 1.5e6]))
    assert plan.blocks.volume.sum() == pytest.approx(whole, rel=0.03)
    order = plan.blocks.groupby("dump").sequence.agg(["min", "max"])
    assert order.loc["dump 1", "max"] < order.loc["dump 2", "min"]
    assert undrivable(folder) < 0.01


def test_a_stage_stands_on_another_and_carries_its_ramp_on(tmp_path):
    toe = shapely.box(0, -220, 600, 220)
    upper = {"footprint": shapely.box(200, -170, 550, 170), "after": "dump 1", "top": 130}
    plan, folder = planned(site(tmp_path, toe=toe, more=[upper], waste=[4e6, 1e6]))
    second = plan.blocks[plan.blocks.dump == "dump 2"]
    assert 0.85 < second.volume.sum() / (336 * 326 * 10) < 1.05  # its mean size, 7 m in from each toe
    assert second.period.notna().any() and undrivable(folder) < 0.01


def test_a_dammed_valley_is_warned_of(tmp_path):
    def channel(x, y):
        return 100 - 0.03 * x + 0.3 * abs(y).clip(0, 100)

    with pytest.warns(dumpplan.DumpplanWarning, match="closes off a hollow from drainage"):
        dumpplan.load(site(tmp_path, ground=channel, toe=TOE, gate=(0, 140), top=130))


def test_active_lifts_and_the_commands(tmp_path, capsys):
    path = site(tmp_path, top=130, active_lifts=2, waste=[700_000] * 3)
    assert run("plan", path, "--out", tmp_path / "out") == 0
    assert "any proof holds for those ramps" in capsys.readouterr().out
    assert summary_of(tmp_path / "out")["ramps"][0]["ramp_length"] >= 30 / 0.08
    assert run("check", path, tmp_path / "out" / "placements.csv", "--no-bound") == 0
    assert (tmp_path / "out" / "ramps.dxf").exists()
    assert (
        run("plan", site(tmp_path / "one", top=130, active_lifts=1, waste=[2e6]), "--out", tmp_path / "no")
        == 2
    )


def test_every_method_keeps_to_the_ways_and_stages(tmp_path):
    east = {"footprint": shapely.box(450, -150, 800, 150), "after": "dump 1"}
    project = dumpplan.load(
        site(tmp_path, ramps=[[(0, 0, 100), (250, 0, 120)]], more=[east], waste=[1e6] * 3)
    )
    plans = [
        dumpplan.solve(project, method) for method in ("optimal", "staged", "greedy", "nearest")
    ]  # audited
    assert all(plan.value >= plans[0].bound for plan in plans)
    assert all(
        plan.flows.groupby("dump").volume.sum()["dump 1"] == pytest.approx(project.capacity["dump 1"])
        for plan in plans
    )
