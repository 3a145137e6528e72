"""Ramps that the planner draws."""

import math

import numpy as np
import pytest
import shapely

import dumpplan
from support.ramped import site, write_lines

SLOT = [[(0, 0, 100), (250, 0, 120)]]
RUN = 1 / math.tan(math.radians(35))


def capacity(path):
    return sum(dumpplan.load(path).capacity.values())


def test_a_straight_ramp_takes_its_slot_and_is_priced_along_it(tmp_path):
    keys = {"top": 140, "lift_height": 20, "advance": "lifts", "ramps": [[(0, 0, 100), (500, 0, 140)]]}
    project = dumpplan.load(site(tmp_path, toe=shapely.box(0, -400, 1200, 400), waste=[2.8e6] * 10, **keys))
    # At height h the slot runs from the face, h * RUN in, to where the ramp reaches h, and widens as it
    # deepens.
    h = np.linspace(0, 40, 4001)
    length = h / 0.08 - h * RUN
    slot = 30 * length + RUN * 0.08 * length**2
    assert project.capacity["dump 1"] == pytest.approx(
        np.trapezoid((1200 - 2 * h * RUN) * (800 - 2 * h * RUN) - slot, h), rel=1e-3
    )
    plan = dumpplan.solve(project, "greedy")
    loads = plan.placements.merge(
        plan.blocks[["id", "x", "y", "lift", "level"]], left_on="block", right_on="id"
    )
    ahead = loads[(loads.x > 560) & (loads.level == 100 + 20 * loads.lift)]
    head = 250 * ahead.lift
    straight = np.hypot(head, 20 * ahead.lift) + np.hypot(ahead.x - head, ahead.y)
    assert (ahead.dump_haul >= straight - 1e-6).all()
    assert np.average(ahead.dump_haul / straight, weights=ahead.volume) < 1.01
    assert (ahead.rise == 20 * ahead.lift).all()


def test_a_ramp_may_be_drawn_downhill_and_in_pieces(tmp_path):
    pieces = [[(250, 0, 120), (125, 0, 110)], [(125, 0, 110), (0, 0, 100)]]
    assert capacity(site(tmp_path / "a", ramps=pieces)) == pytest.approx(
        capacity(site(tmp_path / "b", ramps=SLOT))
    )


def test_a_design_with_its_ramp_in_is_not_cut_again(tmp_path):
    from sample_data.synthetic import write_terrain

    def design(x, y):  # its slot is steeper than face_angle, so a second cut would show
        sides = 100 + np.minimum(np.minimum(x, 450 - x), 150 - abs(y))
        return np.clip(np.minimum(sides, 100 + 0.08 * x + (abs(y) - 16).clip(0) * 2), 100, 120)

    path = site(tmp_path, footprint=None, design="design.tif", ramps=SLOT)
    write_terrain(path.with_name("design.tif"), design, (0, -150, 450, 150), 2)
    project = dumpplan.load(path)
    assert project.capacity["dump 1"] == pytest.approx(project.design_volume["dump 1"], rel=5e-4)


def hairpin(grade):
    """Up at 8%, round a half circle of radius 25 m at this grade, and back."""
    turn = np.linspace(-math.pi / 2, math.pi / 2, 13)
    bend = np.column_stack(
        [150 + 25 * np.cos(turn), 25 + 25 * np.sin(turn), 112 + grade * 25 * (turn - turn[0])]
    )
    return [(0, 0, 100), *bend, (50, 70, 120)]


def test_a_steep_hairpin_is_warned_of_and_a_flat_one_is_not(tmp_path):
    with pytest.warns(
        dumpplan.DumpplanWarning, match=r"climbs at 8\.0% round a hairpin of radius 2\d m"
    ) as said:
        dumpplan.load(site(tmp_path / "steep", ramps=[hairpin(0.08)]))
    assert said[0].message.note.at == [pytest.approx((175, 25), abs=8)]
    dumpplan.load(site(tmp_path / "flat", ramps=[hairpin(0.03)]))  # any warning fails a test


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ([(0, 0, 100), (100, 0, 105), (200, 0, 120)], r"too steep at \(1\d\d\.\d, 0\.0\): 15\.0%"),
        ([(0, 0, 100), (150, 0, 110), (150, 120, 119)], r"too tightly at \(1[45]\d\.\d, \d\.\d\)"),
        ([(0, 0, 100), (-250, -100, 120)], r"at \(-\d+\.\d, -\d+\.\d\): it is outside the dump"),
        ([(100, 80, 100), (350, 80, 120)], r"not joined to a road: its end at \(100\.0, 80\.0\)"),
        ([(0, 0, 100), (300, 0, 80)], "below the ground"),
    ],
)
def test_a_ramp_that_cannot_be_driven_is_refused_with_its_place(tmp_path, line, words):
    with pytest.raises(dumpplan.InputError, match=words):
        dumpplan.load(site(tmp_path, ramps=[line]))


def test_ramps_that_cut_into_one_another_are_refused(tmp_path):
    level_beside = [(0, 0, 100), (60, 15, 101), (200, 15, 101), (330, 15, 110)]
    with pytest.raises(dumpplan.InputError, match="cut into one another"):
        dumpplan.load(site(tmp_path, ramps=[*SLOT, level_beside]))


def test_a_ramp_that_leaves_the_road_elsewhere_gets_an_entrance(tmp_path):
    path = site(tmp_path, ramps=[[(-60, 0, 100), (0, 30, 100), (240, 80, 120)]], roads=[[(-200, 0), (0, 0)]])
    with pytest.warns(dumpplan.DumpplanWarning, match=r"leaves the road at \(-60\.0, 0\.0\)"):
        plan = dumpplan.solve(dumpplan.load(path), "greedy")
    assert (plan.placements.haul - plan.placements.dump_haul).to_numpy() == pytest.approx(140)


def test_a_lift_with_no_ramp_is_named_with_its_room(tmp_path):
    with pytest.warns(
        dumpplan.DumpplanWarning, match=r"Lift 2 \(110 to 120 m\) loses ([\d,]+) m³.*A ramp to 120 m"
    ) as said:
        blocks = dumpplan.load(site(tmp_path, ramps=[[(0, 0, 100), (125, 0, 110)]])).blocks
    named = float(str(said[0].message).split("loses ")[1].split()[0].replace(",", ""))
    h = np.linspace(10, 20, 101)
    whole = np.trapezoid((450 - 2 * h * RUN) * (300 - 2 * h * RUN), h)
    assert 0.9 * whole < named < whole  # the ramp's cutting has taken the rest
    assert blocks.volume[blocks.lift == 2].sum() < 0.005 * whole  # a rim finer than the raster of reach


def test_a_ramp_with_no_elevations_is_refused(tmp_path):
    path = site(tmp_path, ramps=SLOT)
    write_lines(tmp_path / "ramps0.csv", [[(0, 0, 0), (250, 0, 0)]])
    with pytest.raises(dumpplan.InputError, match="no elevation"):
        dumpplan.load(path)
