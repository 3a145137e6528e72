"""The Nelder-Mead method, compiled together with the factor that it minimises."""

import math

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.kernels import kernel
from blockmodel.stability.equilibrium import Slices
from blockmodel.stability.section import SectionArrays
from blockmodel.stability.slips import slip_factor

SETTLED = 3e-4  # the spread of factors, as a share, at which Nelder-Mead stops


@kernel
def nelder_mead(section: SectionArrays, slices: Slices, layer: int, shape: Floats, step: Floats) -> float:
    """Moves `shape` to a local minimum, and leaves that slip in `slices`. SciPy's own would spend far
    longer in Python than the slips take."""
    size = len(shape)
    points, values = np.empty((size + 3, size)), np.empty(size + 3)  # the simplex, and two trial points
    for n in range(size + 1):
        for k in range(size):
            points[n, k] = shape[k] + (step[k] if k == n else 0.0)
        values[n] = slip_factor(section, slices, layer, points[n])
    best = 0
    for _ in range(25 * size):
        worst = 0
        for n in range(size + 1):
            best, worst = n if values[n] < values[best] else best, n if values[n] > values[worst] else worst
        if values[best] == math.inf or values[worst] - values[best] <= SETTLED * values[best]:
            break
        second = values[best]
        for n in range(size + 1):
            second = second if n == worst else max(second, values[n])
        for k in range(size):
            centre = -points[worst, k]
            for n in range(size + 1):
                centre += points[n, k]
            shape[k] = centre / size
            points[size + 1, k] = 2 * shape[k] - points[worst, k]
        taken = size + 1
        values[taken] = slip_factor(section, slices, layer, points[taken])
        if values[taken] < values[best] or values[taken] >= second:
            reach = 2.0 if values[taken] < values[best] else 0.5 if values[taken] < values[worst] else -0.5
            for k in range(size):
                points[size + 2, k] = shape[k] + reach * (shape[k] - points[worst, k])
            values[size + 2] = slip_factor(section, slices, layer, points[size + 2])
            taken = size + 2 if values[size + 2] < values[taken] else taken
        if values[taken] < values[worst]:
            values[worst] = values[taken]
            for k in range(size):
                points[worst, k] = points[taken, k]
            continue
        for n in range(size + 1):
            if n != best:
                for k in range(size):
                    points[n, k] = (points[n, k] + points[best, k]) / 2
                values[n] = slip_factor(section, slices, layer, points[n])
    for n in range(size + 1):
        best = n if values[n] < values[best] else best
    for k in range(size):
        shape[k] = points[best, k]
    return slip_factor(section, slices, layer, shape)
