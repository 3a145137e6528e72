"""The columns of a block model's table. A long CSV file goes to pandas, which is many times quicker."""

import contextlib
import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.files.numerals import readings
from mineio.files.reference import FileRef
from mineio.files.table import HEADER_ROWS, Sheet, read_table, split_text
from mineio.files.text import decode, encoding_of, listing, read_bytes
from mineio.files.workbook import is_workbook
from mineio.pits.headings import find_columns, is_header

MAX_ROWS = 12_000_000
HEAD = 100_000  # bytes, from which the layout of a CSV file is learnt
LABELS = ("period", "class")
MAY_BE_EMPTY = ("tonnes", "volume", "density", "fraction")
ABSENT = ("", "-")  # Datamine writes a dash


class NotBlockModelError(InputError):
    """No row of the table names three coordinates."""


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    whole: bool  # or only the head of the file
    row: int
    first: int  # the first row of blocks

    @property
    def headings(self) -> list[str]:
        return self.sheet.rows[self.row]


def read_header(ref: FileRef, given: Mapping[str, str]) -> Header:
    head = read_bytes(ref.file, first=HEAD)
    whole = is_workbook(head) or len(head) < HEAD
    if whole:
        sheet = read_table(ref)
    else:
        text = decode(head[: head.rfind(b"\n") + 1] or head, ref.encoding)
        sheet = split_text(ref.file.name, text.rpartition("\n")[0], ref.decimal)
    for row, cells in enumerate(sheet.rows[:HEADER_ROWS]):
        if is_header(cells, given):
            # Vulcan describes its variables in rows of their own, and others put units there.
            below = range(row + 1, min(row + HEADER_ROWS, len(sheet.rows)))
            first = next(
                (r for r in below if sum(bool(readings(c)) for c in sheet.rows[r][:40]) >= 3), row + 1
            )
            first += sheet.cell(min(first, len(sheet.rows) - 1), 0).casefold().startswith("variable default")
            return Header(sheet, whole, row, first)
    raise NotBlockModelError(
        tr(
            "{name}: it is not clear which columns are the centres of the blocks; the table starts {cells}. "
            'Name them, as in columns = {{ x = "EAST", y = "NORTH", z = "LEVEL" }}.',
            name=sheet.name,
            cells=listing(next((cells for cells in sheet.rows if any(cells)), []), 12),
        ),
        key=".columns",
    )


def read_cells(ref: FileRef, header: Header, given: Mapping[str, str]) -> pd.DataFrame:
    """A column for each role, indexed by row number from 1. Labels are categories; an empty number is NaN."""
    columns = find_columns(header.sheet.name, header.headings, given)
    if not header.whole:
        data = read_bytes(ref.file)
        _refuse_too_long(ref.file.name, data.count(b"\n") - header.first)
        with contextlib.suppress(ValueError):  # the careful reader copes, or names the cell
            return _quickly(data, ref, header, columns)
    return _carefully(header.sheet if header.whole else read_table(ref), header, columns)


def _refuse_too_long(name: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            tr(
                "{name} has {rows:,} rows; the limit is {most:,}. Export only the blocks that are mined, or "
                "regularise the model to larger blocks.",
                name=name,
                rows=rows,
                most=MAX_ROWS,
            )
        )


def _quickly(data: bytes, ref: FileRef, header: Header, columns: dict[str, int]) -> pd.DataFrame:
    """Raises `ValueError` unless every row is plain."""
    sheet, mark = header.sheet, header.sheet.separator or ","
    types: Any = {n: "category" if role in LABELS else float for role, n in columns.items()}
    table = pd.read_csv(
        io.BytesIO(data),
        sep=mark,
        header=None,
        skiprows=header.first,
        usecols=list(types),
        dtype=types,
        decimal=sheet.decimal or ".",
        encoding=ref.encoding or encoding_of(data),
        skipinitialspace=True,
        keep_default_na=False,
        na_values={n: ABSENT for role, n in columns.items() if role in MAY_BE_EMPTY},
    )
    table = table.rename(columns={n: role for role, n in columns.items()})
    above = b"".join(data.split(b"\n", header.first)[: header.first])
    marks = data.count(mark.encode()) - above.count(mark.encode())
    numbers = table.drop(columns=list(LABELS), errors="ignore")
    if marks != (len(header.headings) - 1) * len(table) or np.isinf(numbers).any(axis=None):
        raise ValueError
    if table.drop(columns=list(MAY_BE_EMPTY), errors="ignore").isna().any(axis=None):
        raise ValueError
    return table.set_axis(pd.RangeIndex(header.first + 1, header.first + 1 + len(table)))


def _carefully(sheet: Sheet, header: Header, columns: dict[str, int]) -> pd.DataFrame:
    rows = [r for r in range(header.first, len(sheet.rows)) if any(sheet.rows[r]) and not sheet.is_comment(r)]
    sheet.refuse_split_rows(header.row, rows)
    table: dict[str, Any] = {}
    for role, n in columns.items():
        if role in LABELS:
            table[role] = pd.Categorical([sheet.cell(row, n) for row in rows])
            continue
        given = np.array([role not in MAY_BE_EMPTY or sheet.cell(row, n) not in ABSENT for row in rows], bool)
        table[role] = np.full(len(rows), np.nan)
        table[role][given] = sheet.numbers(np.array(rows, int)[given].tolist(), n)
    return pd.DataFrame(table, index=np.array(rows, int) + 1)
