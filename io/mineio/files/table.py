"""Tables from CSV files and workbooks, as cells of text that know where they came from."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import joined, tr, translated
from mineio.files.numerals import AmbiguousNumber, decimal_marks, parse_number, readings
from mineio.files.reference import FileRef
from mineio.files.separated import split_rows
from mineio.files.text import decode, encoding_of, listing, read_bytes
from mineio.files.workbook import column_name, is_workbook, read_workbook

MAX_BYTES = 500_000_000
HEADER_ROWS = 50  # how far down a header is looked for


def plain(text: str) -> str:
    """A header or a name without its case, width and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@dataclass
class Sheet:
    """Trimmed cells. Blank rows are kept, so that row numbers are those the user sees."""

    name: str
    rows: list[list[str]]
    separator: str | None = None  # None for a workbook
    encoding: str = ""
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    hidden_sheets: tuple[str, ...] = ()  # of the same workbook, left unread
    given_decimal: str | None = None  # by the project file
    _warned: set[int] = field(default_factory=set)

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def is_comment(self, row: int) -> bool:
        """Not "#1 pit" or "#DIV/0!" beside numbers."""
        cells = self.rows[row]
        return bool(cells) and cells[0].startswith(("#", "//")) and not any(map(readings, cells[1:]))

    def place(self, row: int, column: int) -> str:
        cell = f"{column_name(column)}{row + 1}"
        if self.separator:
            return tr("{name}, line {line}, cell {cell}", name=self.name, line=row + 1, cell=cell)
        return tr("{name}, cell {cell}", name=self.name, cell=cell)

    def refuse_formula(self, row: int, column: int) -> None:
        if (text := self.cell(row, column)).startswith("="):
            raise InputError(
                tr(
                    "{place}: the formula {text} was never calculated. Open the workbook, recalculate it and "
                    "save it again.",
                    place=self.place(row, column),
                    text=text[:60],
                )
            )

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark, where the project gives it or the table's own numbers prove it."""
        if self.given_decimal:
            return self.given_decimal
        marks = decimal_marks(cell for row in self.rows[:2000] for cell in row)
        return marks.pop() if len(marks) == 1 else None

    def number(self, row: int, column: int, text: str | None = None) -> float:
        """The number in a cell, or in `text`, a part of that cell."""
        text = self.cell(row, column) if text is None else text
        try:
            try:
                return parse_number(text, self.decimal)
            except AmbiguousNumber:
                if self.separator not in (",", " ") or (self.separator == " " and "," in text):
                    raise
        except AmbiguousNumber as error:
            raise InputError(
                tr(
                    '{place}: {cause}. Give the decimal mark beside the file, as in {{ file = "…", '
                    'decimal = "." }}, or write the number without a thousands mark.',
                    place=self.place(row, column),
                    cause=error,
                )
            ) from None
        except ValueError as error:
            self.refuse_formula(row, column)
            cause = translated(error) if text else tr("the cell is empty")
            raise InputError(
                tr("{place}: {cause}. Put a plain number there.", place=self.place(row, column), cause=cause)
            ) from None
        # A program that separates with commas writes decimal points.
        value = parse_number(text, ".")
        if "," in text and not self._warned:
            self._warned.add(column)
            warn(
                tr(
                    '{place}: "{text}" is read as {value:.0f}, and others likewise. '
                    "If the comma is a decimal mark, write a point.",
                    place=self.place(row, column),
                    text=text,
                    value=value,
                )
            )
        return value

    def numbers(self, rows: Sequence[int], column: int, blank: float | None = None) -> Floats:
        """A column of numbers. Empty cells are an error unless `blank` gives their value."""
        cells = [self.cell(row, column) for row in rows]
        if self.decimal == "." or (self.decimal is None and self.separator == ","):
            try:
                values = np.array(cells, dtype=np.float64)
                if np.isfinite(values).all():
                    return values
            except ValueError:
                pass
        known: dict[tuple[type, str], float] = {} if blank is None else {(str, ""): blank}
        for row, cell in zip(rows, cells, strict=True):
            if (type(cell), cell) not in known:
                known[type(cell), cell] = self.number(row, column)
        return np.array([known[type(cell), cell] for cell in cells], dtype=np.float64)

    def refuse_split_rows(self, header: int, rows: Sequence[int]) -> None:
        """An unquoted 1,200,000 spills into cells that have no heading."""
        if self.separator not in (",", " "):
            return
        width = max(column for column, cell in enumerate(self.rows[header]) if cell) + 1
        for row in rows:
            cells = self.rows[row]
            if len(cells) > width and cells[width][:1].isdigit():
                raise InputError(
                    tr(
                        '{place}: "{text}" stands under no heading, so a number may '
                        "have been split at a thousands or decimal mark. Write numbers like 1200000.5.",
                        place=self.place(row, width),
                        text=cells[width],
                    )
                )

    def columns(self, required: Sequence[str]) -> "Columns":
        """The rows under the first header that has these lower-case names."""
        for header, cells in enumerate(self.rows[:HEADER_ROWS]):
            names = [plain(cell) for cell in cells]
            if set(required) <= set(names):
                for name in required:
                    if names.count(name) > 1:
                        raise InputError(
                            tr(
                                '{name}, row {row}: "{heading}" heads two columns. Keep one.',
                                name=self.name,
                                row=header + 1,
                                heading=name,
                            )
                        )
                rows = [row for row in range(header + 1, len(self.rows)) if any(self.rows[row])]
                self.refuse_split_rows(header, rows)
                return Columns(self, {name: names.index(name) for name in names if name}, rows)
        first = next((row for row in self.rows if any(row)), [])
        raise InputError(
            tr(
                "{name}: no header row has the columns {required}. The first row holds {first}. Add or mend "
                "the header.",
                name=self.name,
                required=listing(list(required)),
                first=listing(first),
            )
        )


@dataclass(frozen=True)
class Columns:
    """The body of a table, by column name. Positions count its rows that are not blank, from 0."""

    sheet: Sheet
    index: dict[str, int]
    rows: list[int]

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.index

    def text(self, name: str) -> list[str]:
        return [self.sheet.cell(row, self.index[name]) for row in self.rows]

    def numbers(self, name: str, blank: float | None = None) -> Floats:
        return self.sheet.numbers(self.rows, self.index[name], blank)

    def place(self, position: int, name: str) -> str:
        return self.sheet.place(self.rows[position], self.index[name])


def read_table(ref: FileRef | Path) -> Sheet:
    """A CSV file in any encoding and with any separator, or one sheet of a workbook."""
    sheets = read_sheets(ref)
    if len(sheets) > 1:
        raise InputError(
            tr(
                'Several sheets hold data: {sheets}. Keep one, or choose it with {{ file = "…", sheet = "…" '
                "}}.",
                sheets=joined("; ", (sheet.name for sheet in sheets)),
            )
        )
    if hidden := sum(any(sheets[0].rows[row]) for row in sheets[0].hidden_rows):
        warn(
            tr(
                "{name}: rows that are hidden or filtered out are read too: {count:,} of them.",
                name=sheets[0].name,
                count=hidden,
            )
        )
    return sheets[0]


def read_sheets(ref: FileRef | Path, limit: int = MAX_BYTES) -> list[Sheet]:
    """Every sheet that holds anything, or the one that `ref` names."""
    ref = FileRef(file=ref) if isinstance(ref, Path) else ref
    path = ref.file
    data = read_bytes(path, limit)
    if is_workbook(data):
        pages, unread = read_workbook(path, data, ref.sheet, limit)
        return [
            Sheet(
                tr('{name}, sheet "{title}"', name=path.name, title=title),
                page.rows,
                None,
                "",
                page.hidden_rows,
                page.hidden_columns,
                unread,
                ref.decimal,
            )
            for title, page in pages.items()
        ]
    encoding = ref.encoding or encoding_of(data)
    text = decode(data, encoding)
    if re.match(r"\s*<(?:\?xml|html|!doctype|table|meta)", text[:200], re.IGNORECASE):
        raise InputError(
            tr(
                "{name} is a web page or XML, not a table. Open it in a spreadsheet and save it as .xlsx.",
                name=path.name,
            )
        )
    return [Sheet(path.name, *split_rows(path.name, text), encoding, given_decimal=ref.decimal)]


def split_text(name: str, text: str, decimal: str | None = None) -> Sheet:
    return Sheet(name, *split_rows(name, text), given_decimal=decimal)
