import math
import tracemalloc

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from blockmodel.haulage.roads import Network, Road, drape, length_of, rise_of
from blockmodel.surfaces.tin import TinSurface

TRUNK = [(0, 0, 0), (1000, 0, 0)]


def plane(east=0.0):
    corners = np.array([(x, y, 100 + east * x) for x, y in ((-99, -99), (3000, -99), (-99, 999))])
    return TinSurface(corners, np.array([[0, 1, 2]]))


def route(lines, start, end, one_way=(), exclude=None, shift=(0, 0, 0)):
    roads = [Road(np.array(line, float) + shift, n in one_way) for n, line in enumerate(lines)]
    stops = np.array([[*start, np.nan][:3], [*end, np.nan][:3]], float) + shift
    return Network(roads, stops, snap=2, reach=100, exclude=exclude).route(0, 1)


@pytest.mark.parametrize("shift", [(0, 0, 0), (29_500_000, 4_700_000, 900)])
@pytest.mark.parametrize("turn", [1, -1])
def test_t_junction_in_mid_segment_drawn_either_way(turn, shift):
    lines = [TRUNK[::turn], [(400, 300, 0), (400, 0, 0)][::turn]]
    assert length_of(route(lines, (0, 0), (400, 300), shift=shift)) == pytest.approx(700)


def test_a_small_gap_is_joined_and_a_large_one_is_not():
    assert length_of(route([TRUNK, [(400, 1.5, 0.2), (400, 300, 0.2)]], (0, 0), (400, 300))) == pytest.approx(
        700, abs=0.1
    )
    assert route([TRUNK, [(400, 5, 0), (400, 300, 0)]], (0, 0), (400, 300)) is None


def test_dense_roads_that_all_but_touch_are_joined_in_little_memory():
    """Pairing each vertex with every segment within 2 m would take millions of pairs."""
    x = np.linspace(0, 10, 2001)
    lines = [np.column_stack([x, side * (0.5 + np.abs(x - 5)), 0 * x]) for side in (1, -1)]
    tracemalloc.start()
    try:
        path = route(lines, (0, 5.5), (10, -5.5))
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    assert length_of(path) == pytest.approx(1 + 10 * math.sqrt(2))


def test_roads_that_cross_meet_only_on_one_level():
    assert length_of(route([TRUNK, [(400, -300, 0), (400, 300, 0)]], (0, 0), (400, 300))) == pytest.approx(
        700
    )
    assert route([TRUNK, [(400, -300, 12), (400, 300, 12)]], (0, 0), (400, 300)) is None


def test_a_spiral_does_not_meet_itself_but_a_level_loop_does():
    plan = [(0, 0), (200, 0), (200, 100), (100, 100), (100, -100)]
    assert length_of(route([[(x, y, 0) for x, y in plan]], (0, 0), (100, -100))) == pytest.approx(200)
    climbing = [(x, y, 8 * n) for n, (x, y) in enumerate(plan)]
    assert length_of(route([climbing], (0, 0), (100, -100))) == pytest.approx(
        2 * math.hypot(200, 8) + 2 * math.hypot(100, 8)
    )


def test_the_shortest_route_is_shortest_in_3d_and_rise_sums_its_climbs():
    over_the_hill = [(0, 0, 0), (250, 0, 200), (500, 0, 0), (750, 0, 200), (1000, 0, 0)]
    path = route([over_the_hill, [(0, 0, 0), (500, 200, 30), (1000, 0, 0)]], (0, 0), (1000, 0))
    assert (length_of(path), rise_of(path)) == pytest.approx((2 * math.hypot(500, 200, 30), 30))
    assert rise_of(route([over_the_hill], (0, 0), (1000, 0))) == pytest.approx(400)


def test_a_stop_beside_the_road_adds_the_way_to_it():
    assert length_of(route([TRUNK], (100, 30), (900, -40))) == pytest.approx(870)


def test_one_way_roads_and_zones_force_the_long_way():
    lines = [
        [(x, 0, 0) for x in np.linspace(0, 1000, 1001)],
        [(0, 0, 0), (0, 100, 0), (1000, 100, 0), (1000, 0, 0)],
    ]
    assert length_of(route(lines, (0, 0), (1000, 0), one_way={0})) == pytest.approx(1000)
    assert length_of(route(lines, (1000, 0), (0, 0), one_way={0})) == pytest.approx(1200)
    assert length_of(route(lines, (0, 0), (1000, 0), exclude=shapely.box(500, -9, 510, 9))) == pytest.approx(
        1200
    )


def test_a_road_with_no_elevations_follows_the_ground():
    assert length_of(drape(np.array([[0, 0, np.nan], [1000, 0, np.nan]]), plane(east=0.1))) == pytest.approx(
        math.hypot(1000, 100)
    )


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.booleans(), min_size=8, max_size=8), *[st.integers(0, 3)] * 4)
def test_a_street_grid_gives_taxicab_distances(flips, i, j, k, m):
    lines = [[(100 * n, -20, 0), (100 * n, 320, 0)] for n in range(4)] + [
        [(-20, 100 * n, 0), (320, 100 * n, 0)] for n in range(4)
    ]
    lines = [line[:: -1 if flip else 1] for line, flip in zip(lines, flips, strict=True)]
    assert length_of(route(lines, (100 * i, 100 * j), (100 * k, 100 * m))) == pytest.approx(
        100 * (abs(i - k) + abs(j - m)), abs=1e-6
    )


def test_a_vertex_with_no_elevation_lies_on_the_grade_between_its_neighbours():
    line = np.array([[0, 0, 50], [250, 0, np.nan], [1000, 0, 130]])
    assert drape(line, plane())[:, 2].tolist() == [50, 70, 130]
