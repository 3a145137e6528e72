"""Sums and extremes over a forest that is stored as each node's parent, with -1 at a root."""

import numpy as np

from blockmodel.basics.arrays import Ints


def from_root(parent: Ints, values: np.ndarray, combine: np.ufunc = np.add) -> np.ndarray:
    """Each node's value combined with those of all its ancestors.

    >>> from_root(np.array([-1, 0, 1, 0]), np.array([1, 2, 3, 4])).tolist()
    [1, 3, 6, 5]
    """
    values, jump = values.copy(), parent.copy()
    while len(open_ := np.flatnonzero(jump >= 0)):
        values[open_] = combine(values[open_], values[jump[open_]])
        jump[open_] = jump[jump[open_]]
    return values


def most_beyond(parent: Ints, values: np.ndarray) -> np.ndarray:
    """The greatest value at each node or any that descends from it.

    >>> most_beyond(np.array([-1, 0, 1, 0]), np.array([1, 2, 3, 4])).tolist()
    [4, 3, 3, 4]
    """
    values, jump = values.copy(), parent.copy()
    while len(open_ := np.flatnonzero(jump >= 0)):
        np.maximum.at(values, jump[open_], values[open_])
        jump[open_] = jump[jump[open_]]
    return values


def path_to(parent: Ints, node: int) -> Ints:
    """From the root to this node."""
    path = [node]
    while parent[path[-1]] >= 0:
        path.append(int(parent[path[-1]]))
    return np.array(path[::-1])
