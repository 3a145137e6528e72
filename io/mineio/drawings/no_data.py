"""Numbers that stand where an elevation is missing."""

import numpy as np

from blockmodel.basics.arrays import Bools, Floats

ABSURD = 1e20  # the limits of floating point, and the 1e30 of mining packages, lie beyond
APART = 50.0  # a marker has no true level this near it
_NINES = [-999, -999.9, -999.99, -999.999, -999.25, -9999, -9999.9, -9999.99, -9999.999, -99999, -999999]
_MARKERS = [*_NINES, -9999999, -99999999, -9998, -8888, -10000, -100000, -1000000, -32766, -32767, -32768]
_MARKERS += [
    -(2**31),
    1 - 2**31,
    9999,
    9999.9,
    9999.99,
    99999,
    999999,
    9999999,
    32767,
    65535,
    2**31 - 1,
    2**32 - 1,
]
_KNOWN = np.unique([*_MARKERS, *np.array(_MARKERS, dtype=np.float32)])


def markers(z: Floats) -> Bools:
    """A pit may well pass through -999, so a marker is one only where no other level is near it.

    >>> markers(np.array([910.0, -999, 0, -3.4e38])).tolist(), markers(np.array([-990.0, -999])).tolist()
    ([False, True, False, True], [False, False])
    """
    found = np.abs(z) > ABSURD
    suspect = np.abs(z) >= 999
    suspect[suspect] = np.isin(z[suspect], _KNOWN)
    if suspect.any():
        others = z[~suspect]
        for value in np.unique(z[suspect]):
            if not (np.abs(others - value) < APART).any():
                found |= z == value
    return found


def zero_is_real(z: Floats) -> bool:
    """CAD puts whatever has no elevation at 0. It is a level only if the others lead down to it."""
    levels = z[np.nan_to_num(z) != 0]
    if not len(levels):
        return True
    steps = np.diff(np.unique(levels.round(1)))
    reach = max(min(2 * float(np.median(steps)), 200.0) if len(steps) else 200.0, 20.0)
    return bool(levels.min() <= reach and levels.max() >= -reach)
