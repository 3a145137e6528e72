"""Doze a surface down to a slope, with cut equal to fill.

Wherever one cell stands too far above another, waste is pushed from the higher to the lower. Each push can
be taken back, which is Hildreth's method for the least-squares change that keeps within the slope. Only
waste is moved: natural ground that is steeper stays as it is.
"""

import math

import numpy as np
from scipy import ndimage

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.kernels import kernel

REACH = 3  # cells; with neighbours this far off, no direction is over 1.3% steeper than the limit
NEIGHBOURS = np.array(
    [
        (j, i)
        for j in range(REACH + 1)
        for i in range(-REACH, REACH + 1)
        if math.gcd(j, i) == 1 and (j, i) > (0, 0)
    ]
)
OVER_RELAXATION = 1.8
SWEEPS = 12  # between two looks at which cells still move
SETTLED = 0.002  # cell widths by which a cell may still move in those sweeps
MOST_ROUNDS = 400


def regraded(surface: Floats, ground: Floats, gradient: Floats, cell: float) -> Floats:
    """Rasters of square cells, with NaN where there is no terrain. What lies above `ground` may be moved,
    and is left no steeper than `gradient`.

    A step of 10 m, dozed to 1 in 4, loses its crest as far back as its toe comes forward:

    >>> step = np.tile(np.repeat([0.0, 10], 40), (8, 1))
    >>> z = regraded(step, 0 * step, np.full(step.shape, 0.25), 1)
    >>> z[4, [15, 30, 50, 65]].round(1).tolist()
    [0.0, 2.6, 7.6, 10.0]
    """
    z, floor = (np.pad(each, REACH, constant_values=np.nan) for each in (surface, ground))
    limit = np.pad(gradient * cell, REACH)
    offsets, lengths = NEIGHBOURS @ [z.shape[1], 1], np.hypot(*NEIGHBOURS.T)
    pushed, moving = np.zeros((z.size, len(offsets)), np.float32), z > floor
    for _ in range(MOST_ROUNDS):
        cells = np.flatnonzero(ndimage.maximum_filter(moving, 4 * REACH + 1) & np.isfinite(z))
        if not len(cells):
            break
        before = z.copy()
        _sweep(z.ravel(), floor.ravel(), limit.ravel(), cells, offsets, lengths, pushed)
        moving = np.abs(z - before) > SETTLED * cell
    return z[REACH:-REACH, REACH:-REACH]


@kernel
def _sweep(
    z: Floats, floor: Floats, limit: Floats, cells: Ints, offsets: Ints, lengths: Floats, pushed: np.ndarray
) -> None:
    """`pushed` is the metres that each cell has given so far to each of its neighbours."""
    for _ in range(SWEEPS):
        for a in cells:
            for n in range(len(offsets)):
                b, given = a + offsets[n], pushed[a, n]
                drop, most = z[a] - z[b], lengths[n] * min(limit[a], limit[b])
                if given > 0 or (given == 0 and drop > most):
                    move = max(OVER_RELAXATION * (drop - most) / 2, -given)
                elif given < 0 or drop < -most:
                    move = min(OVER_RELAXATION * (drop + most) / 2, -given)
                else:
                    continue
                move = max(min(move, z[a] - floor[a]), floor[b] - z[b])
                z[a], z[b], pushed[a, n] = z[a] - move, z[b] + move, given + move
