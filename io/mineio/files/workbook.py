"""Excel workbooks: .xlsx through calamine, and .xls through xlrd, which also sees errors and hidden rows."""

import datetime
import io
import math
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import tr
from mineio.files.numerals import Exact
from mineio.files.text import listing, uncollected
from mineio.files.xlsx_marks import Markup

MAX_CELLS = 20_000_000
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Page(NamedTuple):
    rows: list[list[str]]
    hidden_rows: frozenset[int]
    hidden_columns: frozenset[int]


Book = tuple[dict[str, Page], tuple[str, ...]]  # the sheets read, and the hidden ones that were not


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def column_name(column: int) -> str:
    """
    >>> column_name(0), column_name(27)
    ('A', 'AB')
    """
    before, letter = divmod(column, 26)
    return (column_name(before - 1) if before else "") + chr(ord("A") + letter)


@uncollected()
def read_workbook(path: Path, data: bytes, wanted: str | int | None, limit: int) -> Book:
    """The cells of the wanted sheet, or of every visible one that holds anything."""
    try:
        pages, unread = (
            _xlsx(path, data, wanted, limit) if data.startswith(_ZIP) else _xls(path, data, wanted)
        )
    except (InputError, ImportError, MemoryError, Warning, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise InputError(
            tr("{name} is a damaged workbook ({cause}). Save it again.", name=path.name, cause=error)
        ) from None
    pages = {title: page for title, page in pages.items() if any(map(any, page.rows))}
    if not pages:
        raise InputError(
            tr("{name}: the sheet is empty. Check that it is the right workbook and sheet.", name=path.name)
        )
    return pages, unread


def _xlsx(path: Path, data: bytes, wanted: str | int | None, limit: int) -> Book:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                tr("{name} is not an .xlsx workbook. Save the table as .xlsx or CSV.", name=path.name)
            )
        if sum(member.file_size for member in archive.infolist()) > 4 * limit:
            raise InputError(
                tr(
                    "{name} unpacks to more than {size:,.0f} MB. Save the sheet needed as CSV.",
                    name=path.name,
                    size=4 * limit / 1e6,
                )
            )
        markup, book = Markup(archive), CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
        chosen, unread = _choose(path, visible, wanted)
        pages = {}
        for title in chosen:
            marks = markup.of(book.sheet_names.index(title))
            _refuse_too_large(path, marks.height, marks.width)  # calamine would fill the whole rectangle
            values = book.get_sheet_by_name(title, load_merged_cells=True).to_python(skip_empty_area=False)
            rows = [[_text(value) for value in row] for row in values]
            for (row, column), text in marks.unread.items():
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = text
            if marks.stale:
                warn(
                    tr(
                        '{name}, sheet "{title}": the workbook is set not to calculate, so its formulas may '
                        "be out of date. Press F9 and save it again.",
                        name=path.name,
                        title=title,
                    )
                )
            pages[title] = _page(rows, marks.hidden_rows, marks.hidden_columns)
    return pages, unread


def _xls(path: Path, data: bytes, wanted: str | int | None) -> Book:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            ragged_rows=True,
            logfile=io.StringIO(),
            ignore_workbook_corruption=True,
        )
    except xlrd.XLRDError as error:
        if "encrypted" not in str(error) and "EncryptedPackage".encode("utf-16-le") not in data:
            raise
        raise InputError(
            tr("{name} is protected by a password. Save it without one.", name=path.name)
        ) from None

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        return _text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    chosen, unread = _choose(path, {sheet.name: not sheet.visibility for sheet in book.sheets()}, wanted)
    pages = {}
    for sheet in map(book.sheet_by_name, chosen):
        pages[sheet.name] = _page(
            [list(map(text, row)) for row in sheet.get_rows()],
            [row for row, look in sheet.rowinfo_map.items() if look.hidden],
            [column for column, look in sheet.colinfo_map.items() if look.hidden],
        )
    return pages, unread


def _choose(
    path: Path, visible: dict[str, bool], wanted: str | int | None
) -> tuple[list[str], tuple[str, ...]]:
    titles = list(visible)
    if wanted is None:
        return [t for t in titles if visible[t]], tuple(t for t in titles if not visible[t])
    if named := [title for title in titles if title.strip().casefold() == str(wanted).strip().casefold()]:
        return named, ()
    if isinstance(wanted, int) and 1 <= wanted <= len(titles):
        return [titles[wanted - 1]], ()
    raise InputError(
        tr(
            '{name} has no sheet "{wanted}". Set sheet to one of {titles}, or to its number counted from 1.',
            name=path.name,
            wanted=wanted,
            titles=listing(titles),
        )
    )


def _refuse_too_large(path: Path, height: int, width: int) -> None:
    if height * max(width, 1) > MAX_CELLS:
        raise InputError(
            tr(
                "{name} has more than {most:,} cells: it reaches to {cell}. Delete any stray cells, or save "
                "the table needed as CSV.",
                name=path.name,
                most=MAX_CELLS,
                cell=f"{column_name(max(width, 1) - 1)}{height}",
            )
        )


def _page(rows: list[list[str]], hidden_rows: Sequence[int], hidden_columns: Sequence[int]) -> Page:
    for cells in rows:
        while cells and not cells[-1]:
            cells.pop()
    return Page(rows, frozenset(row for row in hidden_rows if row < len(rows)), frozenset(hidden_columns))


def _text(value: object) -> str:
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return Exact(int(value) if value == int(value) else value)
    return str(value).strip()
