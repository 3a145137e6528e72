"""Excel workbooks, through openpyxl."""

import datetime
import io
import math
import warnings
import zipfile
from pathlib import Path
from typing import Any

from blockmodel.basics.errors import InputError
from mineio.files.numerals import Exact
from mineio.files.text import listing

MAX_CELLS = 20_000_000
Rows = list[list[str]]


def read_workbook(path: Path, data: bytes, wanted: str | int | None, limit: int) -> dict[str, Rows]:
    """The cells of the wanted sheet, or of every visible one that holds anything."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(f"{path.name} is not an .xlsx workbook. Save the table as .xlsx or CSV.")
            if sum(member.file_size for member in archive.infolist()) > 4 * limit:
                raise InputError(
                    f"{path.name} unpacks to more than {4 * limit / 1e6:,.0f} MB. Save the sheet needed as "
                    f"CSV."
                )
            formulas = any(
                b"</f>" in archive.read(name)
                for name in archive.namelist()
                if name.startswith("xl/worksheets/s")
            )
        sheets = _sheets(path, data, wanted, values=True)
        if formulas:
            for title, typed in _sheets(path, data, wanted, values=False).items():
                _show_uncomputed(sheets[title], typed)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile, zlib and its XML parser raise
        raise InputError(f"{path.name} is a damaged workbook ({error}). Save it again.") from None
    sheets = {title: rows for title, rows in sheets.items() if any(map(any, rows))}
    if not sheets:
        raise InputError(f"{path.name}: the sheet is empty. Check that it is the right workbook and sheet.")
    return sheets


def _sheets(path: Path, data: bytes, wanted: str | int | None, values: bool) -> dict[str, Rows]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
        try:
            return {sheet.title: _rows(path, sheet) for sheet in _choose(path, book.worksheets, wanted)}
        finally:
            book.close()


def _choose(path: Path, sheets: list[Any], wanted: str | int | None) -> list[Any]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    named = [sheet for sheet in sheets if sheet.title.strip().casefold() == str(wanted).strip().casefold()]
    if named:
        return named
    if isinstance(wanted, int) and 1 <= wanted <= len(sheets):
        return [sheets[wanted - 1]]
    raise InputError(
        f'{path.name} has no sheet "{wanted}". Set sheet to one of '
        f"{listing([sheet.title for sheet in sheets])}, or to its number counted from 1."
    )


def _rows(path: Path, sheet: Any) -> Rows:
    sheet.reset_dimensions()  # some programs declare a wrong size
    rows, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        cells += len(row) + 1
        if cells > MAX_CELLS:
            raise InputError(f"{path.name} has more than {MAX_CELLS:,} cells. Save the table needed as CSV.")
        rows.append([_text(value) for value in row])
    return rows


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return Exact(int(value) if value == int(value) else value)
    return str(value).strip()


def _show_uncomputed(rows: Rows, typed: Rows) -> None:
    """A formula that was never calculated must not pass for an empty cell."""
    for cells, formulas in zip(rows, typed, strict=False):
        for column, (cell, formula) in enumerate(zip(cells, formulas, strict=False)):
            if not cell and formula.startswith("=") and '""' not in formula:
                cells[column] = formula
