import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from blockmodel.blocks.voxels import Grid
from blockmodel.pits.blocks import PitBlocks
from blockmodel.pits.ground import PitGround
from blockmodel.pits.lattice import spacing, turned
from blockmodel.pits.parcels import gather


def one_bench(seed, angle=0.0, sides=(10.0, 20.0)):
    rng = np.random.default_rng(seed)
    cells = np.argwhere(rng.random((12, 9)) < 0.8)
    xy = turned((cells + 0.5) * sides, angle) + np.array([500_000, 4_000_000])
    centre, size = np.insert(xy, 2, 95, axis=1).round(3), np.tile([*sides, 10], (len(xy), 1))
    return PitBlocks(centre, size, size.prod(axis=1), cells[:, 0] // 3, angle)


@settings(derandomize=True, max_examples=20, deadline=None)
@given(
    st.integers(0, 99), st.sampled_from([0, 7, 50]), st.sampled_from([0, 0, 0.4]), st.sampled_from([0, 3.3])
)
def test_no_cell_is_free_within_the_stand_off_of_a_block(seed, stand_off, angle, shift):
    blocks = one_bench(seed, angle)
    grid = Grid(499_850 + shift, 3_999_925, 0, 15, 15, 10, 26, 24, 1)
    free = (
        PitGround.of(blocks, np.full(len(blocks.period), 100), 4).free_from(grid, stand_off).ravel().clip(0)
    )
    j, i = np.divmod(np.arange(free.size), grid.nx)
    cells = shapely.box(grid.x(i) - 7.5, grid.y(j) - 7.5, grid.x(i) + 7.5, grid.y(j) + 7.5)
    corners = turned(np.array([[-5, -10], [5, -10], [5, 10], [-5, 10]]) * 0.999, angle)
    gap = shapely.distance(cells[:, None], shapely.polygons(blocks.centre[:, None, :2] + corners))
    assert (free >= (blocks.period * (gap <= stand_off)).max(axis=1)).all()
    assert (free <= (blocks.period * (gap < stand_off + (25 if angle else 0.1))).max(axis=1)).all()


@pytest.mark.parametrize("sides", [(10, 10), (10, 20), (20, 10)])
@pytest.mark.parametrize("degrees", [0, 0.3, 25, -40])
def test_the_angle_of_a_model_is_found(sides, degrees):
    blocks = one_bench(1, np.radians(degrees), sides)
    angle, apart = spacing(blocks.centre, blocks.size)
    assert (np.degrees(angle), apart) == pytest.approx((degrees, 1), abs=0.002)


def test_a_block_mined_in_parts_is_lowered_from_its_top():
    centre, size = np.tile([5.0, 5, 95], (3, 1)), np.full((3, 3), 10.0)
    ground = PitGround.of(
        PitBlocks(centre, size, np.array([500.0, 300, 200]), np.array([3, 1, 1])), np.full(3, 100), 4
    )
    assert [ground.floor(t, np.array([5.0]), np.array([5.0]))[0] for t in range(4)] == [np.inf, 95, 95, 90]


@settings(derandomize=True, max_examples=10, deadline=None)
@given(st.integers(0, 99))
def test_parcels_keep_the_volume_of_each_bench_period_and_material(seed):
    rng = np.random.default_rng(seed)
    xy, volume, keys = rng.uniform(0, 900, (600, 2)), rng.uniform(1, 9, 600), rng.integers(0, 2, (3, 600))
    held = np.zeros((2, 2, 2))
    for parcel in (parcels := gather(xy, keys[0] * 10.0, volume, keys[1], keys[2])):
        held[round(parcel.at[2] / 10), parcel.period, parcel.material] += parcel.volume
    np.subtract.at(held, tuple(keys), volume)
    assert held == pytest.approx(0, abs=1e-9) and len(parcels) > 8
