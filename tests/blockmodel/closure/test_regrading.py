import math

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import ndimage

from blockmodel.closure.regrading import regraded

TIPPED, DOZED = (math.tan(math.radians(angle)) for angle in (35, 20))


def dozed(surface, ground, cell):
    return regraded(surface, ground, np.full(surface.shape, DOZED), cell)


def test_a_long_face_turns_about_its_middle():
    x = np.arange(-120, 120, 2.0) + 1
    surface = np.tile(np.clip(20 + x * TIPPED, 0, 40), (12, 1))
    z = dozed(surface, 0 * surface, 2)
    assert z[6] == pytest.approx(np.clip(20 + x * DOZED, 0, 40), abs=0.15)
    cut = (surface - z)[6].clip(0).sum() * 2
    assert cut == pytest.approx(40**2 / 8 * (1 / DOZED - 1 / TIPPED), rel=0.02)


def test_a_cone_spreads_into_a_flatter_one_of_the_same_volume():
    radius = np.hypot(*np.meshgrid(*[np.arange(-99, 100, 3.0)] * 2))
    z = dozed((40 - radius * TIPPED).clip(0), 0 * radius, 3)
    height = 40 * (DOZED / TIPPED) ** (2 / 3)
    assert z == pytest.approx((height - radius * DOZED).clip(0), abs=0.3)


@settings(max_examples=8, deadline=None, derandomize=True, phases=[Phase.generate])
@given(st.integers(0, 10_000))
def test_cut_equals_fill_and_the_ground_is_never_cut(seed):
    random = np.random.default_rng(seed)
    ground = 40 * ndimage.gaussian_filter(random.normal(size=(50, 50)), 4)
    surface = ground + np.pad(random.uniform(5, 15, (16, 16)), 17)
    ground[:3, :20] = surface[:3, :20] = np.nan
    z = dozed(surface, ground, 3)
    assert np.nansum(z) == pytest.approx(np.nansum(surface)) and np.nanmin(z - ground) > -1e-9
    assert (np.isnan(z) == np.isnan(ground)).all()
    for shift in ((0, 1), (1, 0), (0, -1), (-1, 0)):
        drop = (z - np.roll(z, shift, (0, 1)))[1:-1, 1:-1][(z > ground + 0.05)[1:-1, 1:-1]]
        assert np.nanmax(drop) <= 3 * DOZED * 1.02
