"""A grid in its role: small voids are spanned, and cliffs that no ground has are pointed out."""

from dataclasses import replace
from typing import Any

import numpy as np

from blockmodel.basics.messages import tr
from blockmodel.surfaces.surface import GridSurface
from blockmodel.surfaces.voids import MOST_FILLED, enclosed_voids, spanned
from mineio.drawings.account import Account
from mineio.drawings.drawing import place

GROUND_VOID = 2500.0  # m²; the largest that is spanned, unless it is a single cell
DESIGN_VOID = 100.0  # m²; a larger hole in a design may be meant
SLIGHT_VOID = 400.0  # m²; too small to change a capacity
CLIFF = 100.0  # m between neighbouring cells, and at least four times their size


def checked(name: str, grid: GridSurface, account: Account, design: bool) -> GridSurface:
    _warn_of_cliffs(name, grid, account)
    if not np.isnan(grid.z).any():
        return grid
    size, cell = enclosed_voids(grid.z), grid.dx * grid.dy
    small = (size > 0) & (size <= max(1, (DESIGN_VOID if design else GROUND_VOID) / cell))
    if design and size.max() > 0 and not small.flat[size.argmax()]:
        account.leave_out(
            name,
            tr(
                "The design has a hole of no data, {area:,.0f} m² at ({x:.1f}, {y:.1f}), which takes no "
                "waste.",
                area=size.max() * cell,
                **_place(grid, int(size.argmax())),
            ),
        )
    if not 0 < small.sum() <= MOST_FILLED:
        return grid
    largest = int((size * small).argmax())
    sentence = tr(
        "{count:,} cells in small voids are filled from the cells round them; the largest void is at "
        "({x:.1f}, {y:.1f}).",
        count=small.sum(),
        **_place(grid, largest),
    )
    if size.flat[largest] > max(1, SLIGHT_VOID / cell):
        account.guess(name, sentence)
    else:
        account.used.append(sentence)
    return replace(grid, z=spanned(grid.z, small))


def _warn_of_cliffs(name: str, grid: GridSurface, account: Account) -> None:
    for axis, size in enumerate((grid.dy, grid.dx)):
        steps = np.diff(grid.z, axis=axis)
        sheer = np.abs(steps, out=steps) > max(CLIFF, 4 * size)
        if sheer.any():
            row, column = np.unravel_index(np.nanargmax(steps), steps.shape)
            low, high = sorted([grid.z[row, column], grid.z[row + 1 - axis, column + axis]])
            account.guess(
                name,
                tr(
                    "It drops from {high:,.1f} to {low:,.1f} m between two cells at ({x:.1f}, {y:.1f}). "
                    "Both are read as elevations; check for a spike or a no-data value.",
                    high=high,
                    low=low,
                    **_place(grid, int(row * grid.z.shape[1] + column)),
                ),
            )
            return


def _place(grid: GridSurface, cell: int) -> dict[str, Any]:
    row, column = divmod(cell, grid.z.shape[1])
    return place((grid.west + (column + 0.5) * grid.dx, grid.south + (row + 0.5) * grid.dy))
