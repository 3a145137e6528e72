"""Each kind of broken plan. Blocks hold 4,000 m³; in a row of three, 0 to 2 are lift 1 and 3 to 5 lift 2."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from blockmodel.designs.shape import DumpShape
from planner.audit import audit, open_area
from planner.rules.problem import Cycles, DumpRules, Material, PitColumns, Stream
from support.cases import blocks_of, box_blocks, plan_of, plane, problem_of

FULL = 4000


def broken(plan, blocks=None, ordered=False, demand=None, more=None, but=("way", "buried"), **rules):
    """The rule, block and period of each breach. By default the schedule is whatever the plan places. In so
    small a dump nearly any fault also breaks a rule of the ways, so those are tested apart."""
    if demand is None:
        demand = np.zeros((plan.stream.max() + 1, plan.period.max() + 1))
        np.add.at(demand, (plan.stream, plan.period), plan.volume)
    dump = DumpRules("box", **{"lag": 0, "advance": "free", **rules})
    problem = problem_of(blocks or box_blocks(3, 1, 2), [dump], demand, **(more or {}))
    return [breach[:3] for breach in audit(problem, plan, ordered) if breach.rule not in but]


def test_a_block_may_be_shared_by_two_periods():
    assert broken(plan_of((0, 0, 1000), (0, 1, 3000), (1, 1, 50)), ordered=True, but=()) == []


def test_volume_must_match_the_schedule():
    assert broken(plan_of((0, 0, 3999)), demand=[FULL]) == [("schedule", None, 0)]
    assert broken(plan_of((0, 0, FULL)), demand=[3000, 1000]) == [
        ("schedule", None, 0),
        ("schedule", None, 1),
    ]


def test_over_full_and_negative():
    assert broken(plan_of((0, 0, 3000), (0, 1, 1001))) == [("capacity", 0, 1)]
    assert ("volume", 0, 0) in broken(plan_of((0, 0, 3000), (0, 0, -1000)))


def test_support_beneath_and_within_the_lag():
    assert broken(plan_of((0, 0, 3999), (3, 0, 1))) == [("support", 3, 0)]
    plan = plan_of((0, 0, FULL), (3, 0, FULL), (1, 1, FULL))
    assert broken(plan, lag=19) == []
    assert broken(plan, lag=20) == [("support", 3, 0)]


def test_access():
    assert broken(plan_of((0, 0, FULL), (2, 0, FULL), (1, 1, FULL))) == [("access", 2, 0)]


def test_a_way_must_stand_before_it_is_driven_and_stay_open_while_it_is_needed():
    assert ("way", 2, 0) in broken(plan_of((1, 0, FULL), (2, 0, FULL)), but=())
    assert broken(plan_of((0, 0, FULL), (1, 0, FULL), (3, 0, FULL)), but=()) == [("buried", 3, 0)]
    assert broken(plan_of(*((b, 0, FULL) for b in range(4))), but=()) == []


def test_a_phase_waits_for_the_one_before_and_rises_no_faster_for_being_new():
    """Two lifts of two blocks, each lift a phase."""
    first = DumpShape("box", plane(), 10, 10, 90, footprint=shapely.box(0, 0, 40, 20))
    shapes = [first, replace(first, top=20, stands_on=(first,))]
    blocks = blocks_of(shapes, 20, [[(0, 10, 10)], [(0, 10, 20)]])
    assert broken(plan_of((0, 0, FULL), (2, 0, FULL), (1, 1, FULL)), blocks) == [("phase", 2, 0)]
    plan = plan_of((0, 0, FULL), (1, 0, FULL), (2, 0, FULL))
    assert broken(plan, blocks, but=()) == []
    assert broken(plan, blocks, max_rise=10) == [("max_rise", 2, 0)]


def test_strip_order():
    blocks = box_blocks(2, 3, 1, strip_width=10, azimuth=90.0)
    ahead = int(np.flatnonzero((blocks.parent == 0) & (blocks.strip == 1))[0])
    plan = plan_of((0, 0, FULL), (ahead, 0, FULL))
    assert broken(plan, blocks) == []
    assert broken(plan, blocks, advance="strips") == [("advance", ahead, 0)]


def test_lift_order():
    plan = plan_of((0, 0, FULL), (3, 0, FULL))
    assert broken(plan, advance="strips") == []
    assert broken(plan, advance="lifts") == [("advance", 3, 0)]


def test_order_within_a_period_counts_only_when_asked():
    plan = plan_of((1, 0, FULL), (0, 0, FULL))
    assert broken(plan) == []
    assert broken(plan, ordered=True) == [("access", 1, 0)]


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({"opens": 1}, ("opens", 0, 0)),
        ({"closes": 0}, ("closes", 1, 1)),
        ({"max_volume": 3000}, ("max_volume", None, 0)),
        ({"more": {"reachable": np.array([[[True], [False]]])}}, ("road", 1, 1)),
        (
            {"more": {"cycles": Cycles(np.ones((2, 1, 2, 1)), np.zeros((2, 6)), np.array([0.01]), 30)}},
            ("max_hours", None, 0),
        ),
    ],
)
def test_availability(rules, expected):
    assert broken(plan_of((0, 0, FULL), (1, 1, 2000)), **rules) == [expected]


@pytest.mark.parametrize(
    ("corner", "stand_off", "near"),
    [
        ((90, 0), 30, []),
        ((90, 0), 31, [2]),
        ((90, 60), 50, []),
        ((90, 60), 51, [2]),
        ((60, 0), 0, []),
        ((39, 0), 0, [1, 2]),
    ],
)
def test_backfill_keeps_its_stand_off_from_unmined_rock_edge_to_edge(corner, stand_off, near):
    """The row ends at (60, 20). One column of the pit is mined last in the second period."""
    pit = PitColumns("pit", stand_off, np.array([[*corner, 200.0, 200.0]]), np.array([1]), (0,))
    more = {"pits": (pit,), "earliest": np.isin(np.arange(6), near).astype(int)}
    for period, expected in enumerate(([("stand_off", b, 0) for b in near], [])):
        assert broken(plan_of(*((b, period, FULL) for b in range(3))), more=more, but=()) == expected


def test_material_that_a_dump_does_not_take():
    assert broken(plan_of((0, 0, FULL)), materials=frozenset({1})) == [("materials", 0, 0)]


@pytest.mark.parametrize(("max_rise", "earliest"), [(20, 0), (10, 1), (5, 2), (4, 3)])
def test_rate_of_rise(max_rise, earliest):
    for period in range(4):
        found = broken(plan_of((0, 0, FULL), (3, period, FULL)), max_rise=max_rise)
        assert found == ([("max_rise", 3, period)] if period < earliest else [])


def cube(acid_at, top_in=0, within=None, missing=()):
    """A cube of 27 blocks with one of acid rock; its top lift goes on in period `top_in`."""
    blocks = box_blocks(3, 3, 3)
    cells = list(zip(blocks.i, blocks.j, blocks.lift, strict=True))
    rows = [
        (b, top_in * (cell[2] == 2), FULL, cell == acid_at)
        for b, cell in enumerate(cells)
        if cell not in missing
    ]
    more = {
        "streams": [Stream(0, 0), Stream(0, 1)],
        "materials": (Material("rock"), Material("acid", 10, within)),
    }
    return plan_of(*rows), blocks, more


@pytest.mark.parametrize(
    ("case", "rules"),
    [
        (((1, 1, 1),), []),
        (((1, 1, 0),), ["cover"]),  # on the ground
        (((0, 1, 1),), ["cover"]),  # at the side
        (((1, 1, 2),), ["cover"]),  # on top
        (((1, 1, 1), 0, None, [(2, 2, 2)]), ["cover"]),  # left part-built
        (((1, 1, 1), 2, 2), []),
        (((1, 1, 1), 2, 1), ["cover_within"]),
    ],
)
def test_cover(case, rules):
    plan, blocks, more = cube(*case)
    assert [rule for rule, *_ in broken(plan, blocks, more=more)] == rules


def test_thicker_cover_than_the_dump_has_and_the_area_lying_open():
    plan, blocks, more = cube((1, 1, 1), top_in=2)
    problem = problem_of(blocks, [DumpRules("box", 0)], [[17 * FULL, 0, 9 * FULL], [FULL, 0, 0]], **more)
    assert open_area(problem, plan).tolist() == [400, 400, 0]
    thick = replace(problem, materials=(Material("rock"), Material("acid", 10.5)))
    assert [breach.rule for breach in audit(thick, plan)] == ["cover"]
