import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from blockmodel.designs.shape import DumpShape
from support.cases import blocks_of, box_blocks, plane


def slab(outline, **more):
    return DumpShape("slab", plane(), 10, 10, 90, footprint=outline, **more)


@pytest.mark.parametrize("size", [(10, 10), (10, 25)])
def test_distance_across_is_close_to_the_straight_line_in_every_direction(size):
    blocks = blocks_of([slab(shapely.box(0, 0, 600, 600))], size, [[(305, 312.5, 10)]])
    head = blocks.centres()[blocks.parent < 0]
    straight = np.hypot(*(blocks.centres() - head)[:, :2].T)
    assert (blocks.across >= straight - 1e-6).all()
    assert (blocks.across <= straight * 1.01).all()


def test_trucks_go_round_a_hole():
    outline = shapely.box(0, 0, 800, 810).difference(shapely.Point(400, 405).buffer(200, 32))
    blocks = blocks_of([slab(outline)], 10, [[(5, 405, 10)]])
    behind = np.argmin(np.hypot(*(blocks.centres()[:, :2] - (795, 405)).T))
    tangents_and_arc = 2 * math.sqrt(395**2 - 200**2) + 200 * 2 * math.asin(200 / 395)
    assert blocks.haul[behind] == pytest.approx(tangents_and_arc, rel=0.02)


def test_trucks_go_round_a_zone_narrower_than_a_block():
    blocks = blocks_of(
        [slab(shapely.box(0, 0, 400, 400), exclude=shapely.box(198, -10, 202, 310))], 20, [[(10, 10, 10)]]
    )
    beyond = np.argmin(np.hypot(*(blocks.centres()[:, :2] - (390, 10)).T))
    assert blocks.haul[beyond] == pytest.approx(2 * math.hypot(188, 300) + 4, rel=0.02)
    assert blocks.haul[beyond] >= 2 * math.hypot(188, 300)


def test_a_ramp_goes_round_a_zone():
    shape = slab(shapely.box(0, 0, 20, 20), exclude=shapely.box(-110, -290, -100, 310))
    blocks = blocks_of([shape], 20, [[(-200, 10, 10)]])
    assert blocks.haul[0] == pytest.approx(math.hypot(90, 300) + 10 + math.hypot(110, 300))


@pytest.mark.parametrize(
    ("entrance", "hauls", "rises"),
    [
        ((0, 10, 0), [math.hypot(125, 10), math.hypot(250, 20)], [10, 20]),  # as long as the grade needs
        ((0, 10, 20), [math.hypot(125, 10), 10], [0, 0]),  # down to the lower lift
        (
            (-490, 10, 0),
            [math.hypot(500, 10), math.hypot(500, 20)],
            [10, 20],
        ),  # as long as the ground it spans
    ],
)
def test_ramps(entrance, hauls, rises):
    blocks = box_blocks(1, 1, 2, entrance)
    assert blocks.haul == pytest.approx(hauls)
    assert blocks.rise == pytest.approx(rises)


def test_each_separate_piece_has_its_own_ramp():
    blocks = blocks_of([slab(shapely.box(0, 0, 40, 20) | shapely.box(400, 0, 440, 20))], 20, [[(0, 10, 10)]])
    assert blocks.haul == pytest.approx([10, 30, 410, 430])
    assert blocks.parent.tolist() == [-1, 0, -1, 2]


def test_each_block_is_served_by_the_entrance_with_the_shortest_whole_haul():
    ends = [[(0, 10, 10), (200, 10, 10)]]
    blocks = blocks_of([slab(shapely.box(0, 0, 200, 20))], 20, ends, approach=[1000.0, 1080.0])
    assert blocks.entrance[np.argsort(blocks.i)].tolist() == [0] * 7 + [1] * 3


def test_strips_by_azimuth_are_parallel():
    blocks = box_blocks(6, 4, 1, azimuth=270.0)
    assert (blocks.strip == (5 - blocks.i) // 2).all()


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([None, 0.0, 117.0]))
def test_every_block_follows_a_touching_neighbour_of_the_same_ramp(seed, azimuth):
    rng = np.random.default_rng(seed)
    outline = shapely.MultiPoint(rng.uniform(0, 400, (14, 2))).buffer(60, 2)
    gates = [[(*rng.uniform(-50, 450, 2), 5) for _ in range(3)]]
    blocks = blocks_of(
        [DumpShape("d", plane(), 10, 10, 90, design=None, footprint=outline)], 20, gates, azimuth=azimuth
    )
    child = np.flatnonzero(blocks.parent >= 0)
    parent = blocks.parent[child]
    assert (parent < child).all()
    assert (
        np.maximum(abs(blocks.i[child] - blocks.i[parent]), abs(blocks.j[child] - blocks.j[parent])) == 1
    ).all()
    assert (blocks.ramp[child] == blocks.ramp[parent]).all()
    assert (blocks.strip[child] >= blocks.strip[parent]).all()
    assert blocks.across[blocks.parent < 0] == pytest.approx(0, abs=1e-6)
    assert (
        blocks.haul >= np.hypot(*(blocks.centres() - np.array(gates[0])[blocks.entrance])[:, :2].T) - 1e-6
    ).all()
