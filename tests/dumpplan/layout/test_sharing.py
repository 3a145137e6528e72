"""The steps that need no ramps: the floor, the closures and the sharing."""

import itertools
import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from dumpplan.designing.allotting import Allotter
from dumpplan.designing.sites import survey_sites
from dumpplan.layout.cones import nested_shells
from dumpplan.layout.floor import floor_lots
from dumpplan.layout.sharing import share
from dumpplan.reading.site_data import read_site
from planner.rules.graph import Graph
from support.lands import FAR, LAND, land_project


def floor_of(path):
    _, prices, surveys = survey_sites(read_site(path))
    return share(prices, {d: floor_lots(survey) for d, survey in surveys.items()})


def shares_of(path):
    _, prices, surveys = survey_sites(read_site(path))
    volume = Allotter(prices, surveys, {}, {}).allot().volume
    return [volume.get(d, 0 * prices.volume) for d in surveys]


def test_the_floor_on_level_ground_is_a_half_cylinder(tmp_path):
    radius = (2 * 40e6 / math.pi / 0.1) ** (1 / 3)
    floor = floor_of(land_project(tmp_path, 40e6))
    assert floor.haul == pytest.approx(0.75 * radius, rel=0.005)
    assert floor.value == pytest.approx(40e6 * (500 + 0.75 * radius) / 1000, rel=0.005)


def test_the_floor_pays_for_land_and_rise(tmp_path):
    """With hauls free, a pile h high costs land / h + rise × h / 2 a m³: at least √(2 land × rise)."""
    cost = {"base": 1, "base_km": 9, "per_km": 1, "per_m_rise": 0.02}
    floor = floor_of(land_project(tmp_path, 5e6, [LAND | {"land_cost": 25}], objective="cost", cost=cost))
    assert floor.value == pytest.approx(5e6 * (1 + math.sqrt(2 * 25 * 0.02)), rel=0.002)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 10_000))
def test_each_nest_of_shells_is_the_cheapest_closure_of_its_volume(seed):
    random = np.random.default_rng(seed)
    needs = [np.flatnonzero(random.random(n) < 0.3) for n in range(8)]
    graph = Graph(np.cumsum([0, *map(len, needs)]).astype(np.int32), np.concatenate(needs).astype(np.int32))
    price = random.random(8)
    shell = nested_shells(graph, np.ones(8), price, 1e-9, 9)
    sets = [np.array(bits) for bits in itertools.product([False, True], repeat=8)]
    closed = [s for s in sets if all(s[needs[v]].all() for v in np.flatnonzero(s))]
    for inside in (shell <= n for n in range(shell.max() + 1)):
        assert any((inside == s).all() for s in closed)
        assert price[inside].sum() == pytest.approx(
            min(price[s].sum() for s in closed if s.sum() == inside.sum())
        )


def test_a_far_site_is_left_unused_and_a_twin_takes_half(tmp_path):
    dumps = [LAND | {"top": 130}, FAR | {"top": 130}]
    near, far = shares_of(land_project(tmp_path, 4e6, dumps))
    assert (near.sum(), far.sum()) == pytest.approx((4e6, 0))
    near, far = shares_of(land_project(tmp_path, 4e6, dumps, source=[{"name": "pit", "at": [-1000, 0]}]))
    assert (near.sum(), far.sum()) == pytest.approx((2e6, 2e6), rel=0.08)


def test_a_site_takes_nothing_before_it_opens(tmp_path):
    near, far = shares_of(
        land_project(tmp_path, 4e6, [LAND | {"top": 130, "opens": 2031}, FAR | {"top": 130}])
    )
    assert near == pytest.approx([0, 1e6, 1e6, 1e6]) and far == pytest.approx([1e6, 0, 0, 0])


def test_dear_land_is_taken_last(tmp_path):
    dump = LAND | {"top": 130, "zone": [{"boundary": "north.geojson", "land_cost": 500}]}
    path = land_project(tmp_path, 4e6, [dump], {"north": shapely.box(0, 0, 900, 900)}, objective="cost")
    survey = survey_sites(read_site(path))[2][0]
    taken = survey.shells(130).rank() <= 4e6
    assert taken.any() and survey.plots.y[taken].max() < 0
