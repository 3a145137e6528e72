"""Levels for the vertices of a string that lack one."""

import numpy as np

from blockmodel.basics.arrays import Bools, Floats
from blockmodel.basics.lines import chainage


def filled_levels(xyz: Floats, known: Bools, closed: bool = False) -> Floats:
    """The string at an even grade between its `known` levels, and level beyond the first and the last.

    >>> xyz = np.array([[0, 0, 100], [30, 0, np.nan], [30, 70, 110], [50, 70, np.nan]])
    >>> filled_levels(xyz, np.isfinite(xyz[:, 2]))[:, 2].tolist()
    [100.0, 103.0, 110.0, 110.0]
    """
    along = chainage(xyz)
    z = np.interp(along, along[known], xyz[known, 2], period=(along[-1] or None) if closed else None)
    return np.column_stack([xyz[:, :2], np.where(known, xyz[:, 2], z)])
