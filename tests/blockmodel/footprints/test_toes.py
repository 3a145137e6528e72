import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from blockmodel.designs.shape import DumpShape
from blockmodel.footprints.crests import bench_strings
from blockmodel.footprints.land import Land, Plots, Zone
from blockmodel.footprints.toes import area_below, toe_of
from blockmodel.surfaces.surface import GridSurface
from sample_data.synthetic import blob, hills

PLOTS = Plots.over((-600, -600, 600, 600), 15)
LEVEL = GridSurface(-2000, -2000, 1000, 1000, np.full((4, 4), 100.0))
GATE = np.array([[0.0, 0.0, 100.0]])


def test_the_area_below_a_cone_is_its_circle():
    area = area_below(PLOTS, np.hypot(PLOTS.x, PLOTS.y), 300)
    assert area.area == pytest.approx(math.pi * 300**2, rel=1e-3)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([0.0, 0.35]))
def test_a_toe_keeps_to_the_land_and_has_no_slivers(seed, roundness):
    land = blob(seed, (0, 0), 6e5, 1.3).difference(shapely.box(50, -900, 60, 0))
    wanted = area_below(PLOTS, hills(seed, 250)(PLOTS.x, PLOTS.y), 0.8)
    toe = toe_of(wanted, land, shapely.box(-900, -900, 900, 900), GATE, 30, roundness)
    assert toe.is_valid and toe.area > 0 and land.covers(toe)
    assert toe.buffer(-29).buffer(30).covers(toe)


def test_crests_of_a_square_dump_are_squares():
    shape = DumpShape("d", LEVEL, 130, 10, 45, 8, footprint=shapely.box(-200, -200, 200, 200))
    found = sorted((xyz[0, 2], shapely.Polygon(xyz[:, :2]).area ** 0.5) for xyz in bench_strings(shape))
    insets = [(110, 18), (110, 10), (120, 36), (120, 28), (130, 46)]
    np.testing.assert_allclose(found, [(z, 400 - 2 * inset) for z, inset in insets], atol=0.3)


def test_a_lane_joins_the_gate_to_land_that_opens_later():
    first, later = shapely.box(0, -300, 500, 300), shapely.box(500, -300, 900, 300)
    land = Land(first.union(later), (Zone(first, 1, 0), Zone(later, 2, 3))).with_lanes(GATE, 30)
    waiting = land.area.difference(land.open_by(0)).buffer(-20)
    assert any(
        part.distance(shapely.Point(0, 0)) < 30 and part.intersects(later)
        for part in shapely.get_parts(waiting)
    )
    assert land.open_by(0).geom_type == "Polygon"
    assert sum(zone.area.area * zone.cost for zone in land.zones) == pytest.approx(
        first.area + 2 * later.area
    )
