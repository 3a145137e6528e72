"""Long runs of numeric text rows, read at once."""

import contextlib
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Drawing, Line, Points, damaged
from mineio.drawings.no_data import ABSURD


def at_line(name: str, line: int) -> str:
    return tr("{name}, line {line}", name=name, line=line)


def numbers_in(
    name: str, rows: Sequence[str], columns: Sequence[int], separator: str | None, first: int | None = None
) -> Floats:
    """A row of floats for each row that is not blank. `first` is the line number of `rows[0]`."""

    def load(some: Sequence[str]) -> Floats:
        some = list(filter(str.strip, some))
        if not some:
            return np.empty((0, len(columns)))
        values = np.loadtxt(some, delimiter=separator, usecols=columns, comments=None, ndmin=2)
        if not ((np.abs(values) < 1e15) | (np.isfinite(values) & (np.abs(values) > ABSURD))).all():
            raise ValueError
        return values

    try:
        return load(rows)
    except ValueError:
        low, high = 0, len(rows)
    while high - low > 1:
        middle = (low + high) // 2
        try:
            load(rows[low:middle])
            low = middle
        except ValueError:
            high = middle
    place = name if first is None else at_line(name, first + low)
    raise damaged(place, tr('"{row}" lacks a number that should be there.', row=rows[low].strip()[:60]))


def indices_in(
    name: str, rows: Sequence[str], columns: Sequence[int], separator: str | None, first: int | None = None
) -> Ints:
    """As `numbers_in`, for whole numbers, which are read twice as fast when written as such."""
    if rows and rows[0].strip():
        with contextlib.suppress(ValueError, OverflowError):
            return np.loadtxt(rows, np.int64, delimiter=separator, usecols=columns, comments=None, ndmin=2)
    return whole(name, numbers_in(name, rows, columns, separator, first))


def whole(name: str, values: Floats) -> Ints:
    if ((values != np.round(values)) | (np.abs(values) > ABSURD)).any():
        raise damaged(name, tr("A point or string number is not a whole number."))
    return values.astype(np.int64)


def add_strings(drawing: Drawing, number: Ints, xyz: Floats) -> None:
    """Each run of one string number is a string, on a layer of that name. Number 0 is a separator."""
    cuts = [0, *(np.flatnonzero(np.diff(number)) + 1).tolist(), len(number)]
    lone: dict[int, list[int]] = {}
    for start, end in pairwise(cuts):
        if end - start > 1 and number[start]:
            drawing.lines.append(Line(xyz[start:end], str(number[start])))
        elif end > start and number[start]:
            lone.setdefault(int(number[start]), []).append(start)
    drawing.points += [Points(xyz[at], str(layer)) for layer, at in lone.items()]
