"""Array types, and the decorator for compiled loops."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Bounds: TypeAlias = tuple[float, float, float, float]  # xmin, ymin, xmax, ymax

# In a compiled loop: one integer type, so that what it calls is compiled once.
wide = cast(Callable[[Any], int], np.int64)

F = TypeVar("F", bound=Callable[..., Any])


def sum_by(group: Ints, values: NDArray[Any], count: int = 0) -> Floats:
    """The sum of the values in each group, for at least `count` groups."""
    return np.bincount(group, values, count).astype(np.float64, copy=False)


def kernel(function: F) -> F:
    """Compile with numba on first call. Plain loops only: array expressions compile slowly."""
    import numba

    try:
        return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # no folder can hold the cache
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))
