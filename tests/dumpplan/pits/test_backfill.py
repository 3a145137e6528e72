import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from shapely import affinity

import dumpplan
from blockmodel.pits.lattice import turned
from dumpplan.exports.routes import route_table
from dumpplan.exports.surfaces import write_surfaces
from dumpplan.loading import load_site
from dumpplan.results.outcome import solve_site
from dumpplan.results.pit_flows import pit_flow_table
from mineio.writers.csv_table import write_csv
from sample_data.synthetic import write_geojson
from support.pits import CELL, GROUND, INSIDE, OUTSIDE, SWELL, bench, mine, strip

DUMPS = [OUTSIDE, INSIDE]


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    export = {"surface_cell": 5, "surfaces": ["tif"]}
    return solve_site(
        load_site(mine(tmp_path_factory.mktemp("strip"), strip(), DUMPS, export=export)), "greedy"
    )


def backfilled(outcome):
    blocks = outcome.blocks.set_index("id")[["dump", "x", "y", "level"]]
    return outcome.placements.join(blocks, on="block").query("dump == 'inside'")


def least_gaps(outcome, blocks, side=CELL):
    """By period, between the centres of backfill and of unmined blocks, less their sides."""
    for period, loads in backfilled(outcome).groupby("period"):
        if len(left := blocks[blocks.period > int(period)]):
            apart = np.abs(loads[["x", "y"]].to_numpy()[:, None] - left[["x", "y"]].to_numpy()) - side
            yield np.linalg.norm(apart.clip(0), axis=2).min()


def test_backfill_follows_the_face_at_the_stand_off(planned):
    gaps = list(least_gaps(planned, strip()))
    assert len(gaps) >= 2 and min(gaps) == 60  # 50 m, in whole blocks
    lifts = backfilled(planned).groupby("period")["level"].nunique()
    assert lifts["2033"] == 3 and "2030" not in lifts


def test_trucks_go_round_the_end_walls(planned):
    site, plan = planned.site, planned.solution.placements
    flows = pit_flow_table(site, plan)
    assert flows.volume.sum() == pytest.approx((strip().material == "waste").sum() * 4000 * SWELL)
    assert flows.groupby(["dump", "route"]).estimated.max().to_dict() == {
        ("inside", "in pit"): 0,
        ("outside", "west"): 1,
    }
    routes = route_table(site, plan).query("dump == 'inside' and period == '2032'")
    floor = shapely.box(90, 100, 310, 260)  # the foot of the pit, behind that year's coal face
    assert len(routes) and not shapely.intersects(floor, routes.geometry.to_numpy()).any()


def test_surfaces_show_what_is_mined_and_tipped(planned, tmp_path):
    write_surfaces(planned.site, planned.solution.placements, tmp_path)
    blocks, table = strip(), pd.read_csv(tmp_path / "surfaces.csv", encoding="utf-8-sig")
    assert table.mined.tolist() == pytest.approx(blocks.groupby("period").size() * 4000)
    assert table.raster_volume.tolist() == pytest.approx(table.placed, rel=1e-4)
    with rasterio.open(tmp_path / "surfaces" / "2031.tif") as file:
        levels = [z for (z,) in file.sample([(330, 180), (300, 180), (260, 180), (230, 180)])]
    assert levels == [GROUND, 90, 80, 70]


def test_check_reads_parcels_and_finds_backfill_too_near_the_face(planned, tmp_path):
    project, placements = planned.site.path, planned.placements.copy()
    write_csv(tmp_path / "plan.csv", placements)
    assert dumpplan.check(project, tmp_path / "plan.csv", bound=False).valid
    project.write_text(project.read_text("utf-8").replace('"main"', '"main", stand_off = 65'), "utf-8")
    assert "stand_off" in dumpplan.check(project, tmp_path / "plan.csv", bound=False).summary()


def test_a_turned_model_is_planned_as_a_straight_one(planned, tmp_path):
    blocks, angle = strip(), np.radians(-30)
    blocks[["x", "y"]] = turned(blocks[["x", "y"]].to_numpy(), angle).round(3)
    toe = affinity.rotate(shapely.box(-1, -1, 641, 361), angle, (0, 0), use_radians=True)
    outcome = solve_site(load_site(mine(tmp_path, blocks, DUMPS, inside=toe)), "greedy")
    assert outcome.site.problem.blocks.capacity[1] == pytest.approx(len(blocks) * 4000, rel=0.005)
    assert min(least_gaps(outcome, blocks, 0)) > 50 + CELL
    straight, turned_haul = (
        np.average(b.haul, weights=b.volume) for b in map(backfilled, (planned, outcome))
    )
    assert turned_haul == pytest.approx(straight, rel=0.15)


def test_backfill_waits_for_a_ramp_that_is_in_use(tmp_path):
    ramp = [(-20, 100, GROUND), (20, 100, 97), (60, 340, 80)]
    site = load_site(mine(tmp_path, strip(), DUMPS, lines=[ramp]))
    blocks = site.problem.blocks
    over = shapely.dwithin(shapely.points(blocks.centres()[:, :2]), shapely.LineString(ramp), 15)
    over &= (blocks.dump == 1) & (blocks.level == GROUND)
    assert over.any() and (site.problem.earliest[over] == 4).all()


def test_a_pit_that_only_deepens_takes_none_of_its_own_waste(tmp_path):
    cone = pd.concat(bench(k, 20 * k, 300 - 20 * k, 20 * k, 300 - 20 * k, 2030 + k) for k in range(3))
    assert set(solve_site(load_site(mine(tmp_path, cone, DUMPS)), "greedy").flows.dump) == {"outside"}


def test_a_pit_with_backfill_alone_and_no_room_yet_is_refused(tmp_path):
    with pytest.raises(dumpplan.InputError, match="2030"):
        solve_site(load_site(mine(tmp_path, strip(), [INSIDE])), "greedy")


def test_the_best_plan_is_proven(tmp_path):
    blocks = bench(0, 0, 400, 0, 120, lambda x, y: 2030 + x.astype(int) // 140)
    outcome = solve_site(load_site(mine(tmp_path, blocks, DUMPS)), "optimal")
    assert outcome.gap < 0.005 and outcome.solution.value <= outcome.baselines["greedy"].solution.value
    assert set(outcome.flows.dump) == {"inside", "outside"}


def test_an_outside_dump_that_is_listed_after_backfill_is_blamed_by_its_own_number(tmp_path):
    write_geojson(tmp_path / "far.geojson", [[(-520, 100, 100), (-560, 100, 110)]])
    with pytest.raises(dumpplan.InputError, match="ramp") as caught:
        dumpplan.load(mine(tmp_path, strip(), [INSIDE, OUTSIDE | {"ramps": "far.geojson"}]))
    assert caught.value.notes[0].key.startswith("dump[1]")
