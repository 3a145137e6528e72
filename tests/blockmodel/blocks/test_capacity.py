import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from blockmodel.basics.errors import InputError
from blockmodel.blocks.voxels import cut, lay_grids
from blockmodel.designs.benches import Sides
from blockmodel.designs.shape import DumpShape, refuse_overlap
from blockmodel.surfaces.surface import DrawnDesign, GridSurface
from support.cases import blocks_of, plane

RUN = 1 / math.tan(math.radians(35))
SIZES = [10, 17, 33, 50]


def voxels(shape, size):
    return cut(shape, lay_grids([shape], size, size)[0])


def frustum(side, top_side, height):
    return height * (side**2 + side * top_side + top_side**2) / 3


def pyramid(angle, origin=(0.0, 0.0)):
    outline = shapely.box(origin[0] + 3.3, origin[1] + 7.7, origin[0] + 403.3, origin[1] + 407.7)
    return DumpShape("pyramid", plane(origin=origin), 60, 20, angle, 15, outline)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(("angle", "run"), [(90, 0), (35, RUN)])
def test_each_lift_of_a_stepped_pyramid(size, angle, run):
    sides = [400 - 2 * k * (15 + 20 * run) for k in range(3)]
    expected = [frustum(side, side - 40 * run, 20) for side in sides]
    assert voxels(pyramid(angle), size).room.sum(axis=(1, 2)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("size", SIZES)
def test_cone(size):
    shape = DumpShape("cone", plane(), 200, 20, footprint=shapely.Point(0, 0).buffer(150, 64))
    assert voxels(shape, size).room.sum() == pytest.approx(math.pi * 150**3 / RUN / 3, rel=1e-3)


@pytest.mark.parametrize("size", SIZES)
def test_wedge_on_a_slope(size):
    shape = DumpShape("wedge", plane(east=0.1), 33, 10, 90, footprint=shapely.box(0, 0, 500, 210))
    assert voxels(shape, size).room.sum() == pytest.approx(330 * 33 / 2 * 210, rel=1e-3)


def test_large_eastings_change_nothing():
    far = voxels(pyramid(35, (29_500_000.0, 4_700_000.0)), 30)
    assert far.room == pytest.approx(voxels(pyramid(35), 30).room, abs=0.05)


def test_holes_and_separate_parts():
    outline = shapely.box(0, 0, 300, 300).difference(shapely.box(100, 100, 200, 200)) | shapely.box(
        400, 0, 500, 100
    )
    # Inside the hole the sides are rounded at the corners: four quarter cones.
    hole = 100**2 * 10 + 4 * 100 * 10**2 * RUN / 2 + math.pi * RUN**2 * 10**3 / 3
    expected = frustum(300, 300 - 20 * RUN, 10) - hole + frustum(100, 100 - 20 * RUN, 10)
    assert voxels(DumpShape("ring", plane(), 10, 10, footprint=outline), 25).room.sum() == pytest.approx(
        expected, rel=1e-3
    )


def test_valley_fill_is_battered_at_its_ends_and_flush_with_its_walls():
    y = np.arange(-500.0, 501, 5)
    valley = GridSurface(-1000, -502.5, 2000, 5, 0.2 * np.abs(y)[:, None])
    shape = DumpShape("valley", valley, 40, 10, 45, footprint=shapely.box(0, -300, 600, 300))
    # Each end leaves out a prism whose section is depth² / 2, deepened as the face turns into the wall.
    batter = 2 * (200 * 40**2 / 3) / 2 / math.sqrt(1 - 0.2**2)
    assert voxels(shape, 20).room.sum() == pytest.approx(600 * 400 * 40 / 2 - 2 * batter, rel=1e-3)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.floats(25, 80), st.floats(0, 20))
def test_the_design_is_the_lowest_side_from_any_toe_point(seed, angle, berm):
    rng = np.random.default_rng(seed)
    outline = shapely.MultiPoint(rng.uniform(0, 300, (12, 2))).convex_hull
    ground, run = plane(east=0.12), 1 / math.tan(math.radians(angle))
    x, y = rng.uniform(0, 300, (2, 60))
    toe = shapely.get_coordinates(outline.exterior.segmentize(0.25))
    toe_z = ground.heights(*toe.T.copy())
    levels, found = (
        np.arange(-20.0, 71, 10),
        Sides(outline.boundary, ground, 70, 10, angle, berm).heights(x, y),
    )

    def reach(z):  # how far in from each toe point its side has come to at this level
        return (z - toe_z) * run + berm * ((levels > toe_z[:, None]) & (levels < z)).sum(axis=1)

    for px, py, z in zip(x, y, found, strict=True):
        distance = np.hypot(px - toe[:, 0], py - toe[:, 1])
        assert (reach(z - 0.6) <= distance + 4).all()  # no side is lower
        assert z == 70 or (reach(z + 0.01) >= distance - 0.3).any()  # and one is this low


def test_as_built_leaves_only_the_room_above_it():
    survey = GridSurface(0, 0, 100, 100, np.full((1, 1), 14.0))  # covers half the footprint
    shape = DumpShape("box", plane(), 20, 10, 90, footprint=shapely.box(0, 0, 200, 100), as_built=survey)
    left = voxels(shape, 20)
    assert left.room.sum(axis=(1, 2)) == pytest.approx([100 * 100 * 10, 100 * 100 * 16])
    assert left.land.sum() == pytest.approx(100 * 100)


def test_exclusion_from_a_drawn_design_is_battered():
    lid = DrawnDesign(GridSurface(0, 0, 200, 100, np.full((1, 1), 10.0)))
    shape = DumpShape("box", plane(), 10, 10, 45, design=lid, exclude=shapely.box(150, -50, 300, 150))
    assert voxels(shape, 20).room.sum() == pytest.approx((150 * 10 - 10 * 10 / 2) * 100, rel=1e-3)


def test_lift_1_is_the_lowest_that_holds_anything_and_lifts_hang_from_the_top():
    shape = DumpShape("box", plane(), 25, 10, 90, footprint=shapely.box(0, 0, 40, 20))
    blocks = blocks_of([shape], 20, [[[(-5, -10, 0), (-5, 3, 5), (-5, 10, 15), (-5, 17, 25)]]])
    assert blocks.centres()[::2, 2].tolist() == [0, 10, 20]
    assert blocks.volume[::2].tolist() == [2000, 4000, 4000]


def test_dumps_share_one_lattice_in_plan():
    shapes = [DumpShape("d", plane(), 10, 10, footprint=shapely.box(x, x, x + 90, x + 90)) for x in (3, 507)]
    assert [(grid.west, grid.south) for grid in lay_grids(shapes, 20, 25)] == [(3, 3), (503, 503)]


def test_touching_dumps_do_not_overlap():
    a, b, c = (
        DumpShape("d", plane(), 10, 10, 90, footprint=shapely.box(x, 0, x + 100, 100)) for x in (0, 100, 90)
    )
    refuse_overlap(a, b)
    with pytest.raises(InputError, match="overlap by about 1,000 m²"):
        refuse_overlap(a, c)
