"""A scheduled block model in metres, tonnes and bank m³."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.files.measures import length_unit, metres_in, split_unit
from mineio.files.reference import FileRef
from mineio.files.table import plain
from mineio.files.text import listing
from mineio.pits.cells import read_cells, read_header
from mineio.pits.headings import find_columns

SIDES = ("dx", "dy", "dz")
KILOGRAMS = 100.0  # a density above this is in kg/m³
WHOLE = 0.02  # an amount this close to that of the whole block is not yet cut down to the part


@dataclass(frozen=True)
class BlockFile:
    """A row for each of the file's. A block that is mined in parts has several."""

    name: str
    headings: dict[str, str]  # by role
    row: Ints  # in the file, from 1
    centre: Floats  # x, y, z
    size: Floats | None
    volume: Floats | None  # where the file gives it, or gives tonnes and a density
    tonnes: Floats | None
    fraction: Floats | None  # of the block
    period: Ints  # in `periods`
    periods: tuple[str, ...]  # as written
    kind: Ints  # in `classes`
    classes: tuple[str, ...]  # one empty name where there is no such column


def read_block_file(ref: FileRef, given: Mapping[str, str], size: Sequence[float] | None = None) -> BlockFile:
    """`given` names the columns of some roles, and `size` is that of blocks where the file gives none."""
    header = read_header(ref, given)
    name = header.sheet.name
    headings = {role: header.headings[n] for role, n in find_columns(name, header.headings, given).items()}
    if "period" not in headings:
        raise InputError(
            tr(
                "{name}: no column gives the period in which a block is mined. Name it, as in columns = "
                '{{ period = "SEQ" }}. The columns are {headings}.',
                name=name,
                headings=listing(header.headings, 40),
            ),
            key=".columns",
        )
    cells = read_cells(ref, header, given)
    if cells.empty:
        raise InputError(tr("{name} has headings but no blocks.", name=name))
    metres, axes = _metres(ref, headings), [1, 0, 2] if ref.axes == "yx" else [0, 1, 2]
    centre = cells[["x", "y", "z"]].to_numpy()[:, axes] * metres
    sides = _sides(name, cells, axes, metres, size)
    amounts = {role: _amounts(name, cells, headings, role, metres) for role in ("volume", "tonnes")}
    fraction = cells["fraction"].fillna(0).to_numpy().clip(0) if "fraction" in cells else None
    if fraction is not None and fraction.max() > 1 + WHOLE:
        fraction = fraction / 100
    volume, tonnes = _settled(cells, amounts["volume"], amounts["tonnes"], fraction, sides)
    labels = (*_labels(cells, "period"), *_labels(cells, "class"))
    return BlockFile(name, headings, cells.index.to_numpy(), centre, sides, volume, tonnes, fraction, *labels)


def _metres(ref: FileRef, headings: dict[str, str]) -> float:
    if ref.crs is not None:
        raise InputError(
            tr("A block model cannot be moved to another crs. Export it in the project's coordinates.")
        )
    if ref.units is None:
        return length_unit(headings["x"]) or 1.0
    if (metres := metres_in(ref.units)) is None:
        raise InputError(tr('units = "{units}" is not a length. Use m or ft.', units=ref.units))
    return metres


def _sides(
    name: str, cells: pd.DataFrame, axes: list[int], metres: float, size: Sequence[float] | None
) -> Floats | None:
    """The file's own sizes come first: they tell sub-blocks apart."""
    if not all(side in cells for side in SIDES):
        return None if size is None else np.broadcast_to(np.array(size, float), (len(cells), 3))
    sides = cells[list(SIDES)].to_numpy()[:, axes] * metres
    for row in cells.index[(sides < 0).any(axis=1)][:1]:
        raise InputError(tr("{name}, row {row}: a block's size is negative.", name=name, row=row))
    return sides


def _amounts(
    name: str, cells: pd.DataFrame, headings: dict[str, str], role: str, metres: float
) -> Floats | None:
    """Packages write air as nothing, or as a negative default such as -99."""
    if role not in cells:
        return None
    try:
        unit = split_unit(headings[role])[1]
    except ValueError as error:
        raise InputError(tr("{place}: {error}.", place=name, error=error)) from None
    if metres != 1 and (unit.kind is None or headings[role].casefold() == "tons"):
        raise InputError(
            tr(
                '{name} is not in metres, so the unit of "{heading}" is not clear. Put it in the heading, '
                'as in "volume (ft3)" or "mass (short tons)".',
                name=name,
                heading=headings[role],
            )
        )
    return cells[role].fillna(0).to_numpy().clip(0) * (unit.scale or 1.0)


def _settled(
    cells: pd.DataFrame,
    volume: Floats | None,
    tonnes: Floats | None,
    fraction: Floats | None,
    sides: Floats | None,
) -> tuple[Floats | None, Floats | None]:
    """Each row's own volume and tonnes. Vulcan's volume is the whole cell's, so tonnes are trusted first."""
    box = None if sides is None else sides.prod(axis=1)
    density = cells["density"].fillna(0).to_numpy().clip(0) if "density" in cells else None
    if density is not None and np.median(density) > KILOGRAMS:
        density = density / 1000
    if density is not None and tonnes is not None and (density[tonnes > 0] > 0).all():
        volume = tonnes / np.where(density > 0, density, 1)
    elif volume is None and box is not None and (tonnes is None or fraction is not None):
        volume, tonnes = box, None  # such tonnes may be the part's or the whole block's
    if volume is None:
        return None, tonnes
    if tonnes is None and density is not None:
        tonnes = volume * density
    if fraction is not None and box is not None:
        part = np.where(np.abs(volume - box) <= WHOLE * box, fraction, 1.0)
        volume, tonnes = volume * part, None if tonnes is None else tonnes * part
    return (volume if tonnes is None else volume * (tonnes > 0)), tonnes


def label_key(text: str) -> str:
    """What makes two labels the same.

    >>> label_key(" Waste"), label_key("2.00")
    ('waste', '2')
    """
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", plain(text))


def _labels(cells: pd.DataFrame, role: str) -> tuple[Ints, tuple[str, ...]]:
    if role not in cells:
        return np.zeros(len(cells), np.int32), ("",)
    names = [str(name).strip() for name in cells[role].cat.categories]
    keys, first, number = np.unique(list(map(label_key, names)), return_index=True, return_inverse=True)
    spelt = (str(key) if key.lstrip("-").isdigit() else names[n] for key, n in zip(keys, first, strict=True))
    return number.astype(np.int32)[cells[role].cat.codes], tuple(spelt)
