import math

import pandas as pd
import pytest
import shapely

from dumpplan.loading import load_site
from dumpplan.results.outcome import solve_site
from dumpplan.results.pit_flows import pit_flow_table, pit_summary
from sample_data.synthetic import write_rows
from support.pits import EXIT, GROUND, INSIDE, OUTSIDE, SWELL, TRUCK, bench, mine

ROAD = 500  # m from the exit to the dump


def shaft(west=600):
    """Three benches 80 m square, each one parcel and one year, with their middle on y = 100."""
    return pd.concat(bench(k, west, west + 80, 60, 140, 2030 + k) for k in range(3))


def hauls(site):
    return site.problem.road_haul[0, :, 0], site.problem.road_rise[0, :, 0]


def test_with_no_road_the_haul_is_the_distance_or_the_climb_and_is_said_to_be_estimated(tmp_path):
    site = load_site(mine(tmp_path, shaft(200)))
    haul, rise = hauls(site)
    assert haul - ROAD == pytest.approx([260, 260, 30 / 0.08]) and rise == pytest.approx([10, 20, 30])
    outcome = solve_site(site, "greedy")
    assert pit_summary(site, outcome.solution.placements)[0]["estimated"] == 1
    assert any("For 100% of the waste" in note for note in outcome.notes)
    assert set(outcome.placements.source) == {"main"}


def test_each_bench_drives_level_to_the_ramp_and_up_it(tmp_path):
    blocks = pd.concat(bench(k, 125 * k // 20 * 20, 500, 0, 200, 2030 + k) for k in range(3))
    ramp = [(-20, 100, GROUND), (355, 100, GROUND - 30)]
    site = load_site(mine(tmp_path, blocks, lines=[ramp], truck=TRUCK))
    plan = solve_site(site, "greedy").solution.placements
    assert pit_flow_table(site, plan).estimated.max() == 0
    problem, slope = site.problem, math.hypot(1, 0.08)
    for (k, t), face in site.pits[0].faces.items():
        up = 10 * (t + 1)
        level = math.dist(face[:2], (-20 + up / 0.08, 100))
        assert problem.road_haul[k, t, 0] == pytest.approx(
            ROAD + up / 0.08 * slope + level, abs=8 + 0.03 * level
        )
        assert problem.road_rise[k, t, 0] == pytest.approx(up, abs=0.2)
        # Loaded up the ramp, the engine's power sets the speed; all else is driven at the limits.
        climbing = 3.6 * 0.8 * 750 / (170 * 9.81 * (0.02 + 0.08) / slope)
        hours = 4 / 60 + (2 * (ROAD + level) / 50 + up / 0.08 * slope * (1 / climbing + 1 / 30)) / 1000
        assert problem.cycles.road[0, k, t, 0] == pytest.approx(hours, rel=0.01)


def test_waste_takes_the_exit_that_is_best_for_its_dump(tmp_path):
    east = {"name": "east", "at": [800, 100]}
    far = OUTSIDE | {
        "name": "far",
        "footprint": "inside.geojson",
        "entrance": [{"name": "g", "at": [1200, 100]}],
    }
    round_about = [
        (-20, 100, GROUND),
        (-20, -600, GROUND),
        (800, -600, GROUND),
        (800, 100, GROUND),
        (1200, 100, GROUND),
    ]
    project = mine(
        tmp_path,
        shaft(),
        [OUTSIDE, far],
        {"exit": [EXIT, east]},
        [round_about],
        shapely.box(1200, 0, 1400, 200),
    )
    site = load_site(project)
    assert site.problem.road_haul[0, 0] == pytest.approx([660 + ROAD, 160 + 400])
    assert set(pit_flow_table(site, solve_site(site, "greedy").solution.placements).route) == {"east"}


def test_a_mined_out_pit_takes_the_waste_of_another_pit_and_of_a_plain_source(tmp_path):
    old = bench(0, 0, 300, 0, 200, lambda x, y: 2030 + (x > 100)).assign(
        material=lambda blocks: blocks.material.where(blocks.period == 2030, "ore")
    )
    bench(0, 0, 200, 600, 700, 2032).to_csv(tmp_path / "north.csv", index=False)
    write_rows(tmp_path / "waste.csv", "year,volume", [(2029, 1000), (2032, 50_000)])
    pits = [
        {"name": name, "blocks": file, "waste": "waste", "exit": [{"name": "x", "at": [-20, y]}]}
        for name, file, y in (("old", "blocks.csv", 100), ("new", "north.csv", 650))
    ]
    keys = {"source": [{"name": "mill", "at": [-120, 100]}], "schedule": "waste.csv"}
    project = mine(tmp_path, old, [INSIDE, OUTSIDE], pits, [[(-20, 650, GROUND), (-20, 100, GROUND)]], **keys)
    outcome = solve_site(load_site(project), "greedy")
    flows = outcome.flows.groupby(["period", "source", "dump"]).volume.sum()
    assert flows["2029", "mill", "outside"] == pytest.approx(1000 * SWELL)
    assert flows["2030", "old", "inside"] == pytest.approx(40 * 200 * 10, rel=0.001)
    assert flows["2032"].sum() == pytest.approx(250_000 * SWELL)
    assert outcome.flows.query("period == '2032' and source == 'new'").haul.min() > 550
    assert flows["2032", "new", "inside"] > 0 and flows["2032", "mill", "inside"] > 0


@pytest.mark.filterwarnings("ignore::dumpplan.DumpplanWarning")
def test_an_automatic_ramp_goes_round_ground_that_is_mined(tmp_path):
    """The pit lies between the dump and its entrance."""
    beyond = OUTSIDE | {"footprint": "inside.geojson", "face_angle": 35}
    beyond["entrance"] = [{"name": "gate", "at": [-60, 100]}]
    blocks, toe = bench(0, 0, 100, 20, 180, 2030), shapely.box(200, -100, 600, 300)
    (shape,) = load_site(mine(tmp_path, blocks, [beyond], inside=toe)).shapes
    ramps = shapely.MultiLineString([line[:, :2] for line in shape.ramps.lines])
    assert ramps.intersects(toe) and ramps.distance(shapely.box(0, 20, 100, 180)) > 10
