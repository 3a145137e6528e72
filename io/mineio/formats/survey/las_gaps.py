"""Wide gaps in a cloud's ground points. A ground filter often leaves a heap or a steep hill unclassified."""

import math

import numpy as np
from scipy import ndimage

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import tr
from mineio.drawings.account import Account
from mineio.drawings.drawing import place

LOWEST_IN = 5.0  # m; of the unclassified points in such a square, the lowest is likeliest to be ground
CELL = 10.0  # m, at the least
MOST_CELLS = 2000  # along a side
REACH = 40.0  # m from the middle of a gap to the nearest ground point, at the least
LEAST_AREA = 2500.0  # m²; a few stray points fill nothing


def lowest_points(xyz: Floats, metres: float) -> Floats:
    """`metres` is the length of one unit of x and y."""
    column, row = np.floor(xyz[:, :2] * (metres / LOWEST_IN)).T
    order = np.lexsort((xyz[:, 2], row, column))
    first = (np.diff(column[order], prepend=np.nan) != 0) | (np.diff(row[order], prepend=np.nan) != 0)
    return xyz[order[first]]


def gap_points(name: str, account: Account, ground: list[Floats], others: Floats, metres: float) -> Floats:
    """Those of the unclassified `others` that lie in gaps. Warns of them, and of gaps that stay empty."""
    parts = [xyz[:, :2] for xyz in (*ground, others) if len(xyz)]
    low = np.min([xy.min(axis=0) for xy in parts], axis=0)
    sides = (np.max([xy.max(axis=0) for xy in parts], axis=0) - low) * metres
    spacing = math.sqrt(sides.prod() / sum(map(len, parts)))
    size = max(CELL, 2 * spacing, sides.max() / MOST_CELLS)

    def cells(xyz: Floats) -> tuple[np.ndarray, ...]:
        return tuple(((xyz[:, :2] - low) * metres // size).astype(np.int64).T)

    covered, stand_in = np.zeros((2, *(sides // size + 1).astype(int)), bool)
    for xyz in ground:
        covered[cells(xyz)] = True
    stand_in[cells(others)] = True
    reach = max(REACH / size, 2)
    middles = ndimage.distance_transform_edt(~covered) > reach
    if not middles.any():
        return others[:0]
    gaps, _ = ndimage.label(~covered & (ndimage.distance_transform_edt(~middles) <= 1.5 * reach))
    areas = np.bincount(gaps[stand_in], minlength=gaps.max() + 1) * size**2
    filled = (gaps > 0) & (areas >= LEAST_AREA)[gaps] & stand_in
    # What lies beyond the edge of the survey is no gap.
    wide = ndimage.distance_transform_edt(~(covered | filled)) > reach
    empty = wide & ndimage.binary_fill_holes(~wide)

    def middle_of(mask: np.ndarray) -> Floats:
        deepest = np.unravel_index(
            ndimage.distance_transform_edt(np.pad(mask, 1)).argmax(), np.add(mask.shape, 2)
        )
        return low + (np.array(deepest) - 0.5) * size / metres

    if filled.any():
        account.guess(
            name,
            tr(
                "About {area:,.1f} ha has no ground points, as at ({x:.1f}, {y:.1f}). The lowest "
                "unclassified points are used there. If they are trees or buildings, set layer = 2.",
                area=filled.sum() * size**2 / 1e4,
                **place(middle_of(filled)),
            ),
        )
    if empty.any():
        account.guess(
            name,
            tr(
                "There is a wide gap with no ground points at ({x:.1f}, {y:.1f}), and the surface is "
                "stretched across it. If another class holds the ground there, name the classes with layer.",
                **place(middle_of(empty)),
            ),
        )
    return others[filled[cells(others)]]
