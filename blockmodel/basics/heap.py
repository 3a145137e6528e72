"""A binary min-heap in two arrays, for compiled loops. Equal keys come out lowest item first."""

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.kernels import kernel


@kernel
def push(keys: Floats, items: Ints, size: int, key: float, item: int) -> None:
    """Add to a heap that holds `size` entries."""
    at = size
    while at > 0:
        up = (at - 1) >> 1
        if keys[up] < key or (keys[up] == key and items[up] <= item):
            break
        keys[at], items[at] = keys[up], items[up]
        at = up
    keys[at], items[at] = key, item


@kernel
def drop_first(keys: Floats, items: Ints, size: int) -> None:
    """Remove entry 0 from a heap that holds `size` entries."""
    size -= 1
    key, item = keys[size], items[size]
    at = 0
    while 2 * at + 1 < size:
        down = 2 * at + 1
        other = down + 1
        if other < size and (
            keys[other] < keys[down] or (keys[other] == keys[down] and items[other] < items[down])
        ):
            down = other
        if key < keys[down] or (key == keys[down] and item <= items[down]):
            break
        keys[at], items[at] = keys[down], items[down]
        at = down
    keys[at], items[at] = key, item
