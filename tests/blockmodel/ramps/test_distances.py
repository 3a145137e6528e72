"""The distance transforms, against scipy and brute force."""

import numpy as np
import pytest
from scipy import ndimage

from blockmodel.ramps.distances import lowest_cones, nearest_cells


@pytest.mark.parametrize("seed", range(20))
def test_nearest_cells(seed):
    random = np.random.default_rng(seed)
    chosen = random.random(random.integers(1, 40, 2)) < random.choice([0.005, 0.1, 0.9])
    chosen.flat[random.integers(chosen.size)] = True
    distance, index = nearest_cells(chosen)
    assert distance == pytest.approx(ndimage.distance_transform_edt(~chosen))
    assert chosen.flat[index].all()
    assert np.hypot(*(np.unravel_index(index, chosen.shape) - np.indices(chosen.shape))) == pytest.approx(
        distance
    )


def test_cones_are_at_most_three_per_cent_too_steep():
    tips = np.random.default_rng(0).uniform(0, 300, (25, 30))
    row, column = np.indices(tips.shape).reshape(2, -1)
    apart = np.hypot(row[:, None] - row, column[:, None] - column)
    cones = lowest_cones(tips, 2).ravel()
    assert (cones >= (tips.ravel() + 2 * apart).min(axis=1) - 1e-9).all()
    assert (cones <= (tips.ravel() + 2 * 1.03 * apart).min(axis=1)).all()
