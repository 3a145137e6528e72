"""Automatic phases, judged against the same site with less freedom."""

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import dumpplan
from dumpplan.layout import phasing
from sample_data.synthetic import hills, write_rows
from support.ramped import site, undrivable

pytestmark = pytest.mark.filterwarnings("ignore::dumpplan.DumpplanWarning")
WASTE = (700_000, 700_000)


def planned(path):
    project = dumpplan.load(path)
    return sum(project.capacity.values()), dumpplan.solve(project, "greedy")


def test_a_long_dump_is_built_only_as_far_as_it_is_needed_and_keeps_its_room(tmp_path):
    keys = {"toe": shapely.box(0, -120, 1100, 120), "waste": (1e6, 1e6), "top": 130}
    keys["keys"] = {"objective": "work"}
    whole_room, whole = planned(site(tmp_path / "whole", phases=1, **keys))
    room, plan = planned(site(tmp_path / "auto", **keys))
    assert plan.value < 0.97 * whole.value and room > 0.96 * whole_room
    blocks = plan.blocks
    assert blocks.dropna(subset="period")["x"].max() < 650
    assert blocks[blocks["phase"] == blocks["phase"].max()]["period"].isna().all()
    plan.write(tmp_path / "out")
    assert undrivable(tmp_path / "out") < 0.02


@settings(max_examples=3, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 1000), st.integers(60, 500), st.sampled_from([0, 10]))
def test_a_larger_toe_or_a_higher_top_costs_no_more_and_loses_no_room(tmp_path_factory, seed, longer, higher):
    def ground(x, y):
        return 100 - 0.02 * x + 2 * hills(seed, 600)(x, y)

    def with_freedom(length, top):
        toe = shapely.box(0, -160, length, 160)
        return planned(site(tmp_path_factory.mktemp("free"), ground, toe, waste=WASTE, top=top))

    (room, plan), (more_room, freer) = with_freedom(380, 120), with_freedom(380 + longer, 120 + higher)
    assert freer.value < 1.03 * plan.value and more_room > room


def test_phases_let_reactive_rock_be_covered_from_the_second_year(tmp_path):
    def project(**dump):
        keys = {
            "material": [{"name": "NAF"}, {"name": "PAF", "cover": 5, "cover_within": 0}],
            "block_size": 25,
        }
        path = site(tmp_path, toe=shapely.box(0, -400, 900, 400), top=130, keys=keys, **dump)
        rows = [(2030 + t, "NAF", 1.5e6) for t in range(6)] + [(2031, "PAF", 50_000)]
        write_rows(tmp_path / "waste.csv", "year,material,volume", rows)
        return dumpplan.load(path)

    with pytest.raises(dumpplan.InputError, match="cover"):
        dumpplan.solve(project(phases=1, advance="lifts"), time_limit=2)
    plan = dumpplan.solve(project(), time_limit=5)
    assert plan.periods["open_area"].max() == 0 and plan.blocks["phase"].max() > 2


def test_only_an_edit_that_can_move_the_layout_repeats_the_search(tmp_path, monkeypatch):
    searches, choose = [], phasing._choose
    monkeypatch.setenv("DUMPPLAN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(phasing, "_choose", lambda *given: searches.append(1) or choose(*given))

    def blocks(**keys):
        return dumpplan.load(site(tmp_path, waste=(900_000, 1_200_000), **keys)).blocks

    first = blocks()
    assert blocks(keys={"name": "Another title", "export": {"blocks": []}}).equals(first)
    blocks(keys={"block_size": 30})
    assert len(searches) == 1
    blocks(berm_width=3)
    for file in (tmp_path / "cache").rglob("*.json"):
        file.write_text("[{", "utf-8")
    assert blocks().equals(first) and len(searches) == 3


def test_a_schedule_that_only_the_ramps_squeeze_out_is_not_called_impossible(tmp_path):
    (designed,) = dumpplan.load(site(tmp_path, waste=(2_300_000,))).design_volume.values()
    for waste, words in (
        (0.999 * designed, "does not fit with these ramps"),  # any ramp takes more than the rest
        (1.01 * designed, "impossible"),
    ):
        with pytest.raises(dumpplan.InputError, match=words):
            dumpplan.solve(dumpplan.load(site(tmp_path, waste=(round(waste),))))
