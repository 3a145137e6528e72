"""Measures along a line of points."""

import numpy as np

from blockmodel.basics.arrays import Floats


def chainage(path: Floats) -> Floats:
    """Metres in plan from the start to each vertex."""
    return np.append(0, np.hypot(*np.diff(path[:, :2], axis=0).T).cumsum())
