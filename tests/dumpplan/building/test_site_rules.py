import math

import pytest
import shapely

import dumpplan
from sample_data.synthetic import write_geojson, write_rows
from support import projects
from support.hollows import BOX, FAR, ends_over_a_hollow, project
from support.projects import rows_of, run

pytestmark = ends_over_a_hollow
YEARS = [(2030, 100_000), (2031, 100_000), (2032, 100_000)]
TRUCK = {"payload": 200, "empty_mass": 150, "power": 1800}


def flows(path, method="optimal", by=("period", "dump")):
    table = dumpplan.solve(dumpplan.load(path), method).flows
    return table.groupby(list(by))["volume"].sum().round(2).to_dict()


def test_tonnes_and_swell(tmp_path):
    materials = [{"name": "NAF", "swell": 1.25, "density": 2.5}, {"name": "Clay", "swell": 1.1, "density": 2}]
    rows = [(2030, "naf", 100), (2030, "CLAY", 50)]
    path = project(
        tmp_path, [{**BOX, "materials": ["NAF"]}, FAR], rows, "year,material,waste (kt)", material=materials
    )
    assert flows(path, by=("material", "dump")) == {("Clay", "far"): 27_500, ("NAF", "box"): 50_000}


@pytest.mark.parametrize("method", ["optimal", "greedy", "nearest"])
def test_opens_closes_and_max_volume(tmp_path, method):
    path = project(tmp_path, [{**BOX, "opens": 2031, "closes": "2031", "max_volume": 70_000}, FAR], YEARS)
    assert flows(path, method) == {
        ("2030", "far"): 1e5,
        ("2031", "box"): 7e4,
        ("2031", "far"): 3e4,
        ("2032", "far"): 1e5,
    }
    with pytest.raises(dumpplan.InputError, match="staged cannot obey opens and closes"):
        flows(path, "staged")


@pytest.mark.filterwarnings("ignore:The bank of a ramp|Trucks cannot reach")
@pytest.mark.parametrize("method", ["optimal", "greedy", "nearest"])
def test_rate_of_rise(tmp_path, method):
    path = projects.project(tmp_path, [{**projects.BOX, "max_rise": 10}, projects.FAR], [(2030, 250_000)])
    blocks = dumpplan.solve(dumpplan.load(path), method).blocks.query("dump == 'box'")
    assert not blocks.dropna(subset="period").duplicated(["x", "y"]).any()  # no place takes two lifts
    assert blocks.query("lift == 1")["period"].notna().all()


def hauls_by_period(path):
    loads = dumpplan.solve(dumpplan.load(path)).placements
    return (loads["haul"] - loads["dump_haul"]).tolist()


def test_roads_that_open_and_close_and_sources_that_move(tmp_path):
    road = [{"file": "roads.geojson", "opens": 2031, "closes": 2031}]
    source = [{"name": "pit", "at": [0, 0], "moves": [{"period": 2032, "at": [0, 300]}]}]
    path = project(
        tmp_path, rows=[(year, 1) for year, _ in YEARS], roads="long.geojson", road=road, source=source
    )
    write_geojson(tmp_path / "long.geojson", [[(0, 0, 100), (0, 300, 100), (1000, 300, 100), (1000, 0, 100)]])
    assert hauls_by_period(path) == pytest.approx([1600, 1000, 1300])


def test_road_rules_may_come_from_the_road_file(tmp_path):
    path = project(tmp_path, rows=[(2030, 1), (2031, 1)], roads="roads.csv")
    short = [("short", x, 0, "", "yes") for x in (1000, 0)] + [
        ("new", x, y, 2031, "") for x, y in ((0, 0), (500, 100), (1000, 0))
    ]
    long = [("long", x, y, "", "no") for x, y in ((0, 0), (0, 300), (1000, 300), (1000, 0))]
    write_rows(tmp_path / "roads.csv", "road,x,y,opens,one_way,z", [(*row, 100) for row in short + long])
    assert hauls_by_period(path) == pytest.approx([1600, 2 * math.hypot(500, 100)])


def test_an_exclude_zone_takes_no_waste(tmp_path):
    path = project(tmp_path, [{**BOX, "exclude": "zone.geojson"}])
    write_geojson(tmp_path / "zone.geojson", [shapely.box(1060, -10, 1100, 30)])
    assert dumpplan.load(path).design_volume == {"box": pytest.approx(400_000 - 40 * 40 * 20)}


def test_only_the_room_above_a_survey_is_planned(tmp_path):
    path = project(
        tmp_path, [{**BOX, "as_built": "survey.xyz", "land_cost": 99}], [(2030, 4000)], objective="cost"
    )
    write_rows(tmp_path / "survey.xyz", "x,y,z", [(x, y, 90) for x in (990, 1100, 1210) for y in (-60, 60)])
    site = dumpplan.load(path)
    assert site.capacity == {"box": pytest.approx(200_000)}
    assert set(site.blocks["lift"]) == {2}
    plan = dumpplan.solve(site)  # ground that is under waste already costs nothing
    assert plan.value == pytest.approx(4000 * (1.53 + 1.27 * plan.periods["haul"][0] / 1000))


def test_a_dump_that_is_full_already_is_passed_over(tmp_path):
    path = project(tmp_path, [{**BOX, "as_built": "survey.xyz"}, FAR])
    write_rows(tmp_path / "survey.xyz", "x,y,z", [(x, y, 100) for x in (990, 1100, 1210) for y in (-60, 60)])
    assert run("compare", path, "--out", tmp_path / "out") == 0
    assert {row["dump"] for row in rows_of(tmp_path / "out" / "optimal" / "flows.csv")} == {"far"}


def test_truck_hours_fleet_fuel_co2_and_their_cost(tmp_path):
    keys = {
        "truck": {**TRUCK, "hours_per_year": 10, "cost_per_hour": 900, "fuel_price": 7},
        "material": [{"name": "rock", "density": 2.5, "swell": 1.25}],
    }
    plan = dumpplan.solve(dumpplan.load(project(tmp_path, rows=[("2030Q1", 3200)], **keys)))
    # 40 loads, all on the level: at 50 km/h on the road and 30 km/h on the dump, with 4 minutes standing.
    (across,) = set(plan.placements["dump_haul"])
    hours = 40 * (2000 / 50 * 3.6 + 2 * across / 30 * 3.6 + 240) / 3600
    fuel = 40 * (3433.5 + 1471.5) * 0.02 * (1000 + across) / 3600 / 0.8 * 0.25 + 25 * hours
    assert plan.periods.loc[0, ["hours", "fleet", "fuel", "co2"]].tolist() == pytest.approx(
        [hours, 2, fuel, fuel * 0.00268]
    )
    assert plan.value == pytest.approx(900 * hours + 7 * fuel)  # and no tariff


@pytest.mark.parametrize(
    ("cost", "per_m3"),
    [
        ({}, lambda km: 1.53 + 1.27 * km),
        ({"earthworks": 9}, lambda km: 1.53 + 1.27 * km),
        ({"per_km": 2}, lambda km: 2 * km),
        ({"base": 3, "base_km": 0.4, "per_km": 1}, lambda km: 3 + km - 0.4),
    ],
)
def test_a_project_that_gives_any_rate_inherits_none(tmp_path, cost, per_m3):
    plan = dumpplan.solve(dumpplan.load(project(tmp_path, rows=[(2030, 4000)], cost=cost)))
    assert plan.value == pytest.approx(4000 * per_m3(plan.periods["haul"][0] / 1000))


@pytest.mark.parametrize("cost", [{"base": 5}, {"currency": "USD"}])
def test_rates_that_cannot_choose_or_price_a_plan_are_refused(tmp_path, cost):
    with pytest.raises(dumpplan.InputError, match="per_km") as caught:
        dumpplan.load(project(tmp_path, cost=cost))
    assert caught.value.notes[0].key == "cost.per_km"


def test_by_default_a_level_haul_is_taken_before_a_shorter_climb(tmp_path):
    path = project(tmp_path, [{**BOX, "top": 170, "tip_height": 90}, FAR], [(2030, 4000)])
    write_geojson(tmp_path / "roads.geojson", [[(-1500, 0, 100), (0, 0, 100), (1000, 0, 170)]])
    assert flows(path) == {("2030", "far"): 4000}


def test_a_cap_on_hours_saves_the_near_dump_for_the_busy_year(tmp_path):
    keys = {
        "rows": [(2030, 300_000), (2031, 400_000)],
        "discount_rate": 0.1,
        "material": [{"name": "rock", "density": 2}],
    }
    free = dumpplan.solve(dumpplan.load(project(tmp_path, [BOX, FAR], truck=TRUCK, **keys)))
    cap = free.periods["hours"][1] * 0.95
    site = dumpplan.load(project(tmp_path, [BOX, FAR], truck={**TRUCK, "max_hours": cap}, **keys))
    capped = dumpplan.solve(site)
    assert capped.periods["hours"].max() <= cap * (1 + 1e-6)
    assert capped.bound > free.value
    with pytest.raises(dumpplan.InputError, match="greedy cannot obey max_hours"):
        dumpplan.solve(site, "greedy")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"dumps": [{**BOX, "max_volume": 120_000}]}, ["period 2031", "30,000 m³ of waste", "max_volume"]),
        ({"dumps": [{**BOX, "closes": 2030}]}, ["period 2031", "150,000 m³", "closes"]),
        ({"dumps": [{**BOX, "max_rise": 5}]}, ["period 2031", "50,000 m³", "max_rise"]),
        ({"material": [{"name": "PAF", "cover": 10}]}, ["period 2030", "100,000 m³ of PAF", "cover"]),
        (
            {"material": [{"name": "rock", "density": 2}], "truck": {**TRUCK, "max_hours": 150}},
            ["period 2031", "max_hours"],
        ),
    ],
)
def test_an_impossible_schedule_names_period_material_rule_and_shortfall(tmp_path, keys, words):
    with pytest.raises(dumpplan.InputError, match="impossible") as error:
        flows(project(tmp_path, **keys))
    assert [word for word in words if word not in str(error.value)] == []
