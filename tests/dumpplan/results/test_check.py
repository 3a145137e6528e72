import pandas as pd
import pytest

import dumpplan
from sample_data.synthetic import write_rows
from support.hollows import BOX, FAR, ends_over_a_hollow, project
from support.projects import run

pytestmark = ends_over_a_hollow


@pytest.fixture
def path(tmp_path):
    return project(tmp_path, [BOX, FAR], [("2030-01", 4000), ("2030-02", 4000)], objective="work")


def check(path, rows, header="block,period,volume"):
    write_rows(path.parent / "plan.csv", header, rows)
    return run("check", path, path.parent / "plan.csv")


def test_a_dearer_valid_plan_is_measured_against_the_bound(path, capsys):
    haul = dumpplan.load(path).blocks.set_index("id")["haul"]
    assert check(path, [(1, "2030-01", 4000), (101, "2030-02", 4000)]) == 0
    # The second load goes to the far box, where the second block of the near one would do.
    assert f"{(haul[101] - haul[2]) / (haul[1] + haul[2]):.3%} above" in capsys.readouterr().out


def test_each_broken_rule_is_listed_with_block_and_period(path, capsys):
    upper = dumpplan.load(path).blocks.query("lift == 2")["id"].iloc[-1]
    assert check(path, [(upper, "2030-01", 4000), (1, "2030-02", 4500)]) == 1
    out = capsys.readouterr().out
    for line in (
        f"support: period 2030-01, block {upper}",
        "capacity: period 2030-02, block 1",
        "schedule: period 2030-02",
    ):
        assert line in out


def test_a_load_is_priced_only_by_the_entrance_whose_way_is_built(path, capsys):
    rows = [(1, "2030-01", 4000, "far gate"), (2, "2030-02", 4000, "")]
    assert check(path, rows, "block,period,volume,entrance") == 1
    assert "entrance: period 2030-01, block 1" in capsys.readouterr().out


@pytest.mark.parametrize("saved", ["xlsx", "semicolons"])
def test_a_plan_sorted_and_saved_by_a_spreadsheet(tmp_path, saved):
    path = project(
        tmp_path, rows=[("2030-01", 50_000.5), ("2030-02", 70_000.25)], source=[{"name": "=坑", "at": [0, 0]}]
    )
    dumpplan.solve(dumpplan.load(path)).write(tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "placements.csv").sort_values("block", ascending=False)
    edited = tmp_path / ("plan.xlsx" if saved == "xlsx" else "plan.csv")
    if saved == "xlsx":
        table.assign(period=pd.to_datetime(table["period"])).to_excel(edited, index=False)
    else:
        table.to_csv(edited, sep=";", decimal=",", encoding="gbk", index=False)
    assert run("check", path, edited, "--no-bound") == 0


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ((999, "2030-01", 1), "no block 999"),
        ((1, "2031-01", 1), 'no period "2031-01"'),
        ((1, "2030-01", "x"), "C2"),
    ],
)
def test_a_file_that_cannot_be_read_is_not_a_broken_plan(path, row, words, capsys):
    assert check(path, [row]) == 2
    assert words in capsys.readouterr().err


def test_several_sources_need_a_source_column(tmp_path, capsys):
    sources = [{"name": name, "at": [0, 0]} for name in "ab"]
    path = project(
        tmp_path, rows=[(2030, "a", 10), (2030, "b", 20)], header="year,source,volume", source=sources
    )
    assert check(path, [(1, 2030, 30)]) == 2
    assert "source" in capsys.readouterr().err
    assert check(path, [(1, 2030, 10, "A"), (1, 2030, 20, "b")], "block,period,volume,source") == 0
    assert check(path, [(1, 2030, 20, "a"), (1, 2030, 10, "b")], "block,period,volume,source") == 1


def test_an_empty_plan_breaks_the_schedule(path):
    assert check(path, []) == 1
