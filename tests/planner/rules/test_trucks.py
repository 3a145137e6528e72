import csv

import numpy as np
import pytest

from mineio.project import schema
from planner.rules.trucks import Truck
from support.projects import SHARED, needs_shared


def truck(speeds=None, **keys):
    table = schema.Truck(**{"payload": 200, "empty_mass": 150, "power": 1800, **keys})
    return Truck(**{**table.model_dump(exclude={"cost_per_hour", "fuel_price"}), "speeds": speeds})


def speed(truck, grade, loaded):
    return np.hypot(1, grade) / truck.drive(np.array([1000.0]), np.array([1000.0 * grade]), loaded)[0, 0]


def test_the_worked_example_in_the_docs():
    """1,000 m at 8%, then 2,000 m level, at the defaults and with 30 km/h downhill."""
    path = np.array([[0, 0, 0], [1000, 0, 80], [3000, 0, 80]], float)
    lorry = truck(max_speed_downhill=30)
    loaded, empty = lorry.follow(path, True), lorry.follow(path[::-1], False)
    # Up: 3,433.5 kN × 100 m = 343,350 kJ at 1,440 kW is 238.4 s. Level: 50 km/h, 144 s.
    assert loaded[0] * 3600 == pytest.approx(238.4 + 144, abs=0.1)
    assert empty[0] * 3600 == pytest.approx(144 + 120.4, abs=0.1)
    # 343,350 + 137,340 + 58,860 kJ at the wheels is 187.3 kWh; idling adds 25 L/h for 886.8 s.
    assert loaded[1] + empty[1] + lorry.standing()[1] == pytest.approx(
        187.34 * 0.25 + 25 * 886.8 / 3600, abs=0.02
    )


def test_a_speed_table_is_read_at_grade_plus_rolling_resistance():
    lorry = truck(speeds=((-0.1, 20, 40), (0.02, 48, 48), (0.1, 16, 36)), max_speed_downhill=50)
    assert speed(lorry, 0.04, True) == pytest.approx(32, rel=0.005)
    assert speed(lorry, -0.12, False) == pytest.approx(40, rel=0.01)
    assert speed(truck(), -0.08, True) == pytest.approx(30)  # the default limit downhill
    assert speed(lorry, 0.18, True) == pytest.approx(8, rel=0.02)  # beyond the table: the same power


def test_speed_limits():
    lorry = truck(max_speed=55, max_speed_loaded=40, max_speed_dump=20)
    assert [speed(lorry, 0, loaded) for loaded in (True, False)] == pytest.approx([40, 55])
    assert lorry.there_and_back(np.array([1000.0]), np.zeros(1), on_dump=True)[0, 0] == pytest.approx(2 / 20)


@needs_shared
@pytest.mark.parametrize(
    ("name", "power"), [("cat_793f_ac", 1976), ("cat_794_ac", 2610), ("liebherr_t264", 2013)]
)
def test_climbing_speeds_are_near_the_makers_charts(name, power):
    with (SHARED / "trucks" / "speed_by_grade.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["truck"] == name and row["chart"] == "rimpull"]
    rows = [row for row in rows if 5 <= float(row["chart_grade_pct"]) <= 15 and row["state"] == "loaded"]
    empty, gross = (float(rows[0][key]) / 1000 for key in ("empty_kg", "gross_kg"))
    lorry = truck(payload=gross - empty, empty_mass=empty, power=power, rolling_resistance=0, max_speed=60)
    found = [speed(lorry, float(row["chart_grade_pct"]) / 100, True) for row in rows]
    assert found == pytest.approx([float(row["speed_kmh"]) for row in rows], rel=0.25)
