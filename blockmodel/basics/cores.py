"""Share work among the processor's cores. Kernels, and numpy on large arrays, let other threads run."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

CORES = min(os.cpu_count() or 1, 4)
LEAST_PART = 4_000  # points; fewer are not worth a thread


def on_cores(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """The results, in order. `work` must use no prepared shapely geometry, which is not safe to share.

    >>> on_cores(abs, [-1, 2, -3])
    [1, 2, 3]
    """
    if len(items) < 2 or CORES < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(CORES) as pool:
        return list(pool.map(work, items))


def parts(count: int) -> list[slice]:
    """Runs of so many points: a few for each core, since some points take longer than others.

    >>> parts(10)
    [slice(0, 10, None)]
    """
    many = min(max(count // LEAST_PART, 1), 3 * CORES)
    return [slice(*ends) for ends in pairwise(count * n // many for n in range(many + 1))]
