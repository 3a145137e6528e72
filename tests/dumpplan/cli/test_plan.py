"""Whole runs on the hand-worked project."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest
import shapely

import dumpplan
from dumpplan.building.haulage import Haulage
from dumpplan.reading.site_data import read_site
from dumpplan.samples import sample_folder
from sample_data.synthetic import write_geojson
from support import projects
from support.filenames import named
from support.hollows import BOX, FAR, ends_over_a_hollow, project
from support.projects import SHARED, needs_shared, rows_of, run, summary_of
from support.ramped import undrivable

METHODS = ["nearest", "greedy", "staged", "optimal"]
ONE_LIFT = BOX | {"lift_height": 20}
FIRST, SECOND = 10, math.hypot(10, 20)  # m from the gate to the nearest blocks
pytestmark = ends_over_a_hollow


def solve(path, method="optimal"):
    return dumpplan.solve(dumpplan.load(path), method=method)


@pytest.mark.parametrize("method", METHODS)
def test_two_blocks_priced_by_hand(tmp_path, method):
    source = [{"name": "pit", "at": [0, 0], "haul": 2500, "rise": 60}]
    keys = {"source": source, "objective": "cost", "discount_rate": 0.1}
    plan = solve(
        project(tmp_path, [ONE_LIFT | {"land_cost": 30}], [(2030, 8000), (2032, 8000)], **keys), method
    )
    hauls = 3500 + np.array([FIRST, SECOND])
    costs = 8000 * (1.53 + 1.27 * hauls / 1000 + 0.019 * 60) + 30 * 400
    assert plan.placements[["haul", "rise", "cost"]].to_numpy() == pytest.approx(
        np.column_stack([hauls, [60, 60], costs])
    )
    assert plan.value == pytest.approx(costs[0] + costs[1] / 1.1**2)
    assert plan.flows["work"].tolist() == pytest.approx(8 * hauls)


def test_hauls_may_count_from_the_entrance(tmp_path):
    plan = solve(project(tmp_path, [ONE_LIFT], [(2030, 8000)], haul_from="entrance", objective="work"))
    assert plan.value == pytest.approx(8 * FIRST)
    assert "roads are left out" in plan.summary()


def test_nearest_fills_one_dump_and_then_the_next(tmp_path):
    blocks = solve(project(tmp_path, [FAR, BOX], [(2030, 500_000)]), "nearest").blocks.dropna()
    dumps = blocks.sort_values("sequence")["dump"].tolist()
    assert dumps == ["box"] * 100 + ["far"] * 25


def test_a_schedule_may_fill_every_block_and_have_empty_periods(tmp_path):
    path = project(tmp_path, rows=[(2030, 0), (2031, 150_000), (2032, 0), (2033, 250_000), (2034, 0)])
    for method in METHODS:
        assert solve(path, method).periods["room_left"].tolist() == pytest.approx([4e5, 25e4, 25e4, 0, 0])


@pytest.mark.parametrize(("command", "folder"), [("plan", "."), ("compare", "optimal")])
def test_ctrl_c_in_the_search_writes_the_best_plan_and_says_so(
    tmp_path, capsys, monkeypatch, command, folder
):
    def interrupt(self):
        raise KeyboardInterrupt

    monkeypatch.setattr("planner.optimal.Optimiser.is_done", interrupt)
    path = project(tmp_path, [BOX, FAR])
    assert run(command, path, "--out", tmp_path / "out") == 0
    assert "stopped with Ctrl-C" in capsys.readouterr().out
    assert run("check", path, tmp_path / "out" / folder / "placements.csv", "--no-bound") == 0


def test_compare_writes_every_method_with_the_published_columns(tmp_path, capsys):
    assert run("compare", project(tmp_path, [BOX, FAR]), "--out", tmp_path / "out") == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:5]] == METHODS
    for method in METHODS:
        folder = tmp_path / "out" / method
        blocks, placements, summary = (
            rows_of(folder / "blocks.csv"),
            rows_of(folder / "placements.csv"),
            summary_of(folder),
        )
        assert (
            ",".join(blocks[0])
            == "id,dump,lift,strip,x,y,z,dx,dy,dz,volume,period,year,sequence,haul,rise,level,phase"
        )
        assert (
            ",".join(placements[0]) == "block,period,source,material,entrance,volume,haul,rise,cost,dump_haul"
        )
        assert summary["capacity"] == {"box": 400_000, "far": 400_000}
        assert sum(float(row["cost"]) for row in placements) == pytest.approx(summary["cost"])
        assert sum(float(row["volume"]) * float(row["haul"]) for row in placements) / 1000 == pytest.approx(
            summary["work"]
        )
        assert {row["id"] for row in blocks if row["period"]} == {row["block"] for row in placements}
        assert (summary["bound"] is None) == (summary["gap"] is None) == (method != "optimal")
        assert (folder / "stages.csv").exists() == (method == "staged")
        assert "solve" in summary["seconds"]


def test_blocks_needs_no_plan(tmp_path):
    assert run("blocks", project(tmp_path, rows=[(2030, 9e9)]), "--out", tmp_path / "out") == 0
    assert [row["volume"] for row in rows_of(tmp_path / "out" / "capacity.csv")] == ["200000", "200000"]
    assert {
        row["year"] + row["period"] + row["sequence"] for row in rows_of(tmp_path / "out" / "blocks.csv")
    } == {""}


def test_the_same_input_gives_the_same_plan_in_another_process_and_code_page(tmp_path):
    dumps = [{**BOX, "name": "北排土场", "land_cost": 30}, FAR]
    path = project(tmp_path / named("矿山"), dumps, objective="cost", discount_rate=0.1)
    solve(path).write(tmp_path / "first")
    command = [sys.executable, "-m", "dumpplan", "plan", path, "--out", tmp_path / "second"]
    done = subprocess.run(
        command, capture_output=True, env={**os.environ, "PYTHONIOENCODING": "gbk"}, check=True
    )
    assert "北排土场" in done.stdout.decode("gbk")
    assert (tmp_path / "first" / "placements.csv").read_bytes() == (
        tmp_path / "second" / "placements.csv"
    ).read_bytes()


def test_help_imports_nothing_heavy():
    code = "import sys, dumpplan.cli; sys.exit(bool({'numpy', 'pandas', 'pydantic'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_120_months(tmp_path):
    rows = [(f"{year}-{month:02}", 3000) for year in range(2030, 2040) for month in range(1, 13)]
    plan = solve(project(tmp_path, rows=rows, discount_rate=0.1, objective="work"))
    work = plan.periods["work"].to_numpy()
    assert plan.value == pytest.approx(work @ 1.1 ** -(np.arange(120) / 12), rel=1e-3)
    assert plan.gap < 1e-3


def test_the_starter_file_plans_once_its_files_exist_and_is_never_overwritten(tmp_path):
    projects.project(tmp_path).unlink()
    assert run("init", tmp_path) == 0
    text = (
        (tmp_path / "project.toml")
        .read_text("utf-8")
        .replace("500000, 4700000", "0, 0")
        .replace("500300, 4700500", "1000, 0")
    )
    (tmp_path / "project.toml").write_text(text.replace(".dxf", ".geojson").replace("1100", "120"), "utf-8")
    write_geojson(tmp_path / "north.geojson", [shapely.box(1000, -150, 1400, 150)])
    assert run("init", tmp_path) == 2
    assert solve(tmp_path / "project.toml").periods["volume"].sum() == pytest.approx(250_000)


def test_heishan_has_the_published_figures():
    data = read_site(sample_folder("heishan"))
    assert [shape.footprint.area / 1e6 for shape in data.shapes] == pytest.approx([1.77, 9.09], abs=0.005)
    assert [period.year for period in data.waste.periods] == list(range(2017, 2028))
    assert Haulage.of(data).table[0][0, 0] == pytest.approx([560, 1820, 1680], abs=1)


def test_demo_plans_the_second_sample_and_keeps_a_copy_that_was_edited(tmp_path, capsys):
    assert run("demo", "--sample", "two_pits", "--out", tmp_path) == 0
    assert summary_of(tmp_path)["gap"] < 0.01 and undrivable(tmp_path) < 0.02
    assert run("check", tmp_path / "project", tmp_path / "placements.csv", "--no-bound") == 0
    (tmp_path / "project" / "waste.csv").write_text("mine")
    assert run("demo", "--sample", "two_pits", "--out", tmp_path) == 2
    assert (tmp_path / "project" / "waste.csv").read_text() == "mine"


@needs_shared
@pytest.mark.filterwarnings("ignore::dumpplan.DumpplanWarning")
def test_the_side_hill_site_has_the_volume_of_its_solids(tmp_path):
    solids = [192_106, 468_720, 642_814, 709_186, 708_007, 688_081, 631_851, 571_795]
    text = (
        (SHARED / "sidehill" / "project.toml").read_text("utf-8").replace("[[dump]]", "[[dump]]\nphases = 1")
    )
    for name in ("terrain.dxf", "roads.dxf", "waste.csv", "dump_lifts.dxf"):
        text = text.replace(name, (SHARED / "sidehill" / name).as_posix())
    (tmp_path / "project.toml").write_text(text, "utf-8")
    site = dumpplan.load(tmp_path)
    site.write(tmp_path / "out")
    lifts = [float(row["design_volume"]) for row in rows_of(tmp_path / "out" / "capacity.csv")]
    assert lifts == pytest.approx(solids, rel=0.003)
    assert site.routes["haul"].min() == pytest.approx(2410.8, rel=1e-3)
    (tmp_path / "project.toml").write_text(text.replace("terrain.dxf", "contours.dxf"), "utf-8")
    assert read_site(tmp_path).shapes[0].rough_room() == pytest.approx(sum(solids), rel=0.03)
