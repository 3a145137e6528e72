"""Tables of points: CSV or xlsx vertices, XYZ, PNEZD and CASS."""

import io
import re
from dataclasses import replace

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import phrase, tr
from mineio.drawings.drawing import Drawing, Points, number_in
from mineio.drawings.rows import at_line
from mineio.files.measures import length_unit
from mineio.files.numerals import readings
from mineio.files.reference import FileRef
from mineio.files.table import MAX_BYTES, Sheet, plain, read_table, split_text
from mineio.files.text import decode, listing, read_bytes
from mineio.files.workbook import is_workbook
from mineio.formats.survey.columns import Layout, kind_of, layout_of
from mineio.formats.survey.grouping import group

TABLES = (phrase("Table of points"), phrase("CASS points"))
_TOTALS = {"Total", "TOTAL", "total", "Sum", "合计", "总计"}
_NO_LEVEL = {"", "-", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "nodata", "inf", "-inf"}
_LETTER_AFTER_DIGIT = re.compile(r"[^\W\d](?<=\d.)")
# The last decimal number of a row, before a word that is no exponent and no unit.
_LEVEL_AND_CODE = re.compile(
    r"(?<= )(?!-?\d\.\d+[eE]\d)-?\d+\.\d+(?=[^\W\d])(?![eE][-+]\d|(?:m|mm|ft)\b|.*\d\.\d)"
)
_NOT_LEVELS = re.compile(
    r"open|close|way|width|speed|grad|slope|chain|stat|dist|length|lane|radius|code|宽|速|坡|桩|距"
)


def read(ref: FileRef) -> Drawing:
    data = read_bytes(ref.file, MAX_BYTES)
    if is_workbook(data):
        return from_sheet(read_table(ref), ref)
    text = _codes_apart(decode(data, ref.encoding))
    return _plain_points(text, ref) or from_sheet(split_text(ref.file.name, text, ref.decimal), ref)


def _codes_apart(text: str) -> str:
    """In fixed-width text a code may follow the level with no space between.

    >>> _codes_apart("10.0 20.0 894.000EB1"), _codes_apart("10.0 20.0 8.94E+02")
    ('10.0 20.0 894.000 EB1', '10.0 20.0 8.94E+02')
    """
    spaced = not re.search(r"\d *[,;|\t] *[-\d]", text[:10_000])
    return _LEVEL_AND_CODE.sub(r"\g<0> ", text) if spaced and _LETTER_AFTER_DIGIT.search(text) else text


def _plain_points(text: str, ref: FileRef) -> Drawing | None:
    """The quick way through a long file that holds nothing but points."""
    if len(text) < 1_000_000:
        return None
    head = split_text(ref.file.name, text[: text.rfind("\n", 0, 20_000)], ref.decimal)
    layout = layout_of(head, ref)
    columns = layout.columns
    if {"layer", "string", "point"} & set(columns) or "z" not in columns or head.decimal != ".":
        return None
    try:
        xyz = np.loadtxt(
            io.StringIO(text),
            delimiter=None if head.separator == " " else head.separator,
            skiprows=layout.first,
            usecols=[columns[axis] for axis in "xyz"],
            comments=None,
        )
    except ValueError:
        return None  # the slow way names the cell
    drawing = from_sheet(head, ref)
    if drawing.lines:
        return None
    drawing.points = [Points(xyz)]
    return drawing


def from_sheet(sheet: Sheet, ref: FileRef) -> Drawing:
    layout = layout_of(sheet, ref)
    header, first, columns = layout.header, layout.first, layout.columns
    headings = [] if header is None else sheet.rows[header]
    rows: list[int] = []
    gaps: set[int] = set()
    for row in range(first, len(sheet.rows)):
        cells = sheet.rows[row]
        if not any(cells):
            gaps.add(len(rows))
        elif (
            _TOTALS.isdisjoint(cells)
            and cells != headings
            and not sheet.is_comment(row)
            and not (sheet.separator == " " and cells[0] == "#")
        ):
            rows.append(row)
    while rows and sum(map(bool, sheet.rows[rows[-1]])) == 1 and _is_note(sheet, rows[-1], columns):
        rows.pop()
    if header is not None and rows and not any(re.search(r"\d", cell) for cell in sheet.rows[rows[0]]):
        under = rows.pop(0)  # a row of units
        gaps = {gap - 1 for gap in gaps}
        units = [sheet.cell(under, column).strip("()[]") for column in range(len(headings))]
    else:
        units = [""] * len(headings)
    if not rows:
        raise InputError(tr("{name} has no points under its header. Add a row for each.", name=sheet.name))
    drawing = Drawing(TABLES[layout.cass])
    if header is not None:
        sheet.refuse_split_rows(header, rows)
        drawing.axes_named = "east" in columns and "north" in columns
        stated = {
            axis: length_unit(f"{headings[at]} {units[at]}")
            for axis, at in columns.items()
            if axis in ("x", "y", "z")
        }
        _take_units(drawing, at_line(sheet.name, header + 1), stated)
    elif sheet.separator == "," and not layout.numbered and len({len(sheet.rows[row]) for row in rows}) > 1:
        odd = next(row for row in rows if len(sheet.rows[row]) != len(sheet.rows[rows[0]]))
        raise InputError(
            tr(
                "{place}: this row has a different number of cells from the first. Mend it.",
                place=sheet.place(odd, 0),
            )
        )
    z = _levels(sheet, rows, columns.get("z"))
    xyz = np.column_stack([sheet.numbers(rows, columns["x"]), sheet.numbers(rows, columns["y"]), z])
    group(drawing, sheet, rows, gaps, columns, headings, xyz)
    _account_for_columns(drawing, sheet, ref, layout, rows)
    return drawing


def _is_note(sheet: Sheet, row: int, columns: dict[str, int]) -> bool:
    """A last row of one cell is a footnote, unless it is the stump of a row of points."""
    text = next(filter(None, sheet.rows[row]))
    return not readings(text) and not any(cell.startswith(text) for cell in sheet.rows[row - 1])


def _take_units(drawing: Drawing, place: str, stated: dict[str, float | None]) -> None:
    if len({stated["x"], stated["y"]} - {None}) > 1:
        raise InputError(tr("{place}: the coordinates have different units. Use one for all.", place=place))
    drawing.z_unit = stated.get("z")
    drawing.unit = stated["x"] or stated["y"] or drawing.z_unit
    if drawing.unit not in (None, 1) and not (stated["x"] or stated["y"]):
        drawing.account.guess(
            place,
            tr(
                "Only the elevations name a unit, such as feet, and it is applied to the positions too. If "
                'those are metres, head them "easting (m)" and "northing (m)".'
            ),
        )


def _levels(sheet: Sheet, rows: list[int], column: int | None) -> Floats:
    z = np.full(len(rows), np.nan)
    if column is not None:
        given = [n for n, row in enumerate(rows) if sheet.cell(row, column).lower() not in _NO_LEVEL]
        z[given] = sheet.numbers([rows[n] for n in given], column)
    return z


def _account_for_columns(
    drawing: Drawing, sheet: Sheet, ref: FileRef, layout: Layout, rows: list[int]
) -> None:
    headings = [] if layout.header is None else sheet.rows[layout.header]
    axes = [layout.columns[axis] for axis in "xyz" if axis in layout.columns]
    sentence = tr(
        "The coordinates are in the columns {columns}.",
        columns=listing([headings[at] if headings else str(at + 1) for at in axes]),
    )
    drawing.account.used.append(sentence)
    if layout.numbered and not layout.cass and ref.axes is None:
        drawing.account.guess(
            sheet.name,
            tr(
                'It has no header, and is read as point, easting, northing. Set axes = "yx" if northing is '
                'first (PNEZD), or axes = "xy" to confirm.'
            ),
        )
    others = {
        heading: at
        for at, heading in enumerate(headings)
        if heading and at not in axes and not kind_of(heading)
    }
    if unread := [heading for heading in others if not re.fullmatch("opens|closes|one_?way", plain(heading))]:
        drawing.account.unused.append(tr("Other columns: {columns}.", columns=listing(unread)))
    if any(np.nan_to_num(part.xyz[:, 2]).any() for part in drawing.parts):
        return
    fields = {
        heading: np.array([number_in(sheet.cell(row, at)) for row in rows])
        for heading, at in others.items()
        if not _NOT_LEVELS.search(plain(heading))
    }
    fields = {heading: values for heading, values in fields.items() if np.isfinite(values).mean() > 0.5}
    drawing.spare = list(fields)
    if drawing.listed:
        drawing.points = [replace(drawing.points[0], fields=fields)]
