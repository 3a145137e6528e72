"""Tables of points: CSV or xlsx vertices, XYZ, and CASS .dat."""

import io
import re
from itertools import pairwise

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from mineio.drawings.drawing import Drawing, Line, Points
from mineio.files.measures import length_unit, tidy
from mineio.files.numerals import readings
from mineio.files.reference import FileRef
from mineio.files.table import HEADER_ROWS, MAX_BYTES, Sheet, plain, read_table, split_text
from mineio.files.text import decode, listing, read_bytes

_TOTALS = {"Total", "TOTAL", "total", "Sum", "合计", "总计"}
_HEADINGS = {
    "east": r"e|east|eastings?|东|东坐标|东距|lon|long|longitude|经度|y东|东y|东坐标[xye]",
    "north": r"n|north|northings?|北|北坐标|北距|lat|latitude|纬度|x北|北x|北坐标[xyn]",
    "x": r"x|xp|xpt|x(?:coord|coordinate|坐标)|(?:coord|point|position|坐标)x",
    "y": r"y|yp|ypt|y(?:coord|coordinate|坐标)|(?:coord|point|position|坐标)y",
    "z": r"[zh]|zp|zpt|z(?:coord|coordinate|坐标)|(?:coord|point|position|坐标)z"
    r"|rl|elev|elevation|height|level|alt|altitude|[zh]?(?:高程|标高)[zh]?",
    "layer": r"layer|图层|road|roadname|道路|道路名称|路名",
    "string": r"(?:string|line|polyline|ring|part|segment|polygon|feature)(?:id|no|number|name)?"
    r"|pvalue|线号|线串号?|线名",
    "point": r"(?:point|pt|vertex)(?:id|no|number|index)?|ptn|seq|sequence|order|点号|序号|顺序",
    "name": r"name|id|fid|名称|编号",
}


def read(ref: FileRef) -> Drawing:
    data = read_bytes(ref.file, MAX_BYTES)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return from_sheet(read_table(ref), ref)
    text = decode(data)
    return _plain_points(text, ref) or from_sheet(split_text(ref.file.name, text), ref)


def _kind(heading: str) -> str | None:
    text = tidy(heading)
    if told := re.fullmatch(r"[xy]\S* ?\((东|北|east|north|e|n)(?:ing)?\)", text):
        text = told[1]
    text = re.sub(r"\(.*?\)|[ /](?:m|mm|ft)$|[\s/#.-]", "", text)
    return next((kind for kind, pattern in _HEADINGS.items() if re.fullmatch(pattern, text)), None)


def _is_cass(cells: list[str], ref: FileRef) -> bool:
    return ref.file.suffix.lower() == ".dat" and len(cells) == 5 and all(map(readings, cells[2:]))


def _plain_points(text: str, ref: FileRef) -> Drawing | None:
    """The quick way through a long file that holds nothing but points."""
    if len(text) < 1_000_000:
        return None
    head = split_text(ref.file.name, text[: text.rfind("\n", 0, 20_000)])
    drawing = from_sheet(head, ref)
    _, first, columns = _layout(head, ref)
    if (
        drawing.lines
        or {"layer", "string", "point"} & set(columns)
        or "z" not in columns
        or head.decimal != "."
    ):
        return None
    try:
        xyz = np.loadtxt(
            io.StringIO(text),
            delimiter=None if head.separator == " " else head.separator,
            skiprows=first,
            usecols=[columns[axis] for axis in "xyz"],
            comments=None,
        )
    except ValueError:
        return None  # the slow way names the cell
    drawing.points = [Points(xyz)]
    return drawing


def _layout(sheet: Sheet, ref: FileRef) -> tuple[int | None, int, dict[str, int]]:
    """The header's row, the first row of points, and the columns by what they hold."""
    top = sheet.rows[:HEADER_ROWS]
    for row, cells in enumerate(top):
        kinds = [_kind(cell) for cell in cells]
        columns = {kind: kinds.index(kind) for kind in kinds if kind}
        axes = ("east", "north") if {"east", "north"} <= set(columns) else ("x", "y")
        if set(axes) <= set(columns):
            for kind in (*axes, "z"):
                if kinds.count(kind) > 1:
                    twins = [cell for cell, other in zip(cells, kinds, strict=True) if other == kind]
                    raise InputError(
                        f"{sheet.place(row, columns[kind])}: {listing(twins)} could each be {kind}. Keep one."
                    )
            return row, row + 1, columns | {"x": columns[axes[0]], "y": columns[axes[1]]}
    for row, cells in enumerate(top):
        if _is_cass(cells, ref):
            return None, row, {"x": 2, "y": 3, "z": 4}
        numeric = [column for column, cell in enumerate(cells) if readings(cell)]
        if len(numeric) < 2:
            continue
        cloud = ref.file.suffix.lower() in (".xyz", ".pts") and numeric[:3] == [0, 1, 2] and len(numeric) > 4
        titled = (
            row > 0 and sum(map(bool, top[row - 1])) >= len(numeric) and not top[row - 1][0].startswith("#")
        )
        counted = [sheet.cell(r, numeric[0]) for r in range(row, min(row + 3, len(top)))] == ["1", "2", "3"]
        if (len(numeric) <= 3 or cloud) and not titled and not (counted and len(sheet.rows) < 1000):
            return None, row, dict(zip("xyz", numeric, strict=False))
        break
    first = next((cells for cells in top if sum(map(bool, cells)) > 1), top[0] if top else [])
    raise InputError(
        f"{sheet.name}: it is not clear which columns are the coordinates; the table starts "
        f"{listing(first, 8)}. "
        'Head them "easting", "northing" and "z" (or x, y, z), with "string" to tell lines apart.'
    )


def from_sheet(sheet: Sheet, ref: FileRef) -> Drawing:
    header, first, columns = _layout(sheet, ref)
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
        raise InputError(f"{sheet.name} has no points under its header. Add a row for each.")
    drawing = Drawing("CASS points" if _is_cass(sheet.rows[first], ref) else "Table of points")
    if header is not None:
        sheet.refuse_split_rows(header, rows)
        drawing.axes_named = "east" in columns and "north" in columns
        axes = [columns[axis] for axis in "xyz" if axis in columns]
        lengths = {length_unit(f"{headings[at]} {units[at]}") for at in axes} - {None}
        if len(lengths) > 1:
            raise InputError(
                f"{sheet.name}, row {header + 1}: the coordinates have different units. Use one for all."
            )
        drawing.unit = lengths.pop() if lengths else None
    elif sheet.separator == "," and len({len(sheet.rows[row]) for row in rows}) > 1:
        odd = next(row for row in rows if len(sheet.rows[row]) != len(sheet.rows[rows[0]]))
        raise InputError(
            f"{sheet.place(odd, 0)}: this row has a different number of cells from the first. Mend it."
        )
    z = sheet.numbers(rows, columns["z"], np.nan) if "z" in columns else np.full(len(rows), np.nan)
    xyz = np.column_stack([sheet.numbers(rows, columns["x"]), sheet.numbers(rows, columns["y"]), z])
    _group(drawing, sheet, rows, gaps, columns, headings, xyz)
    return drawing


def _is_note(sheet: Sheet, row: int, columns: dict[str, int]) -> bool:
    """A last row of one cell is a footnote, unless it is the stump of a row of points."""
    text = next(filter(None, sheet.rows[row]))
    return not readings(text) and not any(cell.startswith(text) for cell in sheet.rows[row - 1])


def _group(
    drawing: Drawing,
    sheet: Sheet,
    rows: list[int],
    gaps: set[int],
    columns: dict[str, int],
    headings: list[str],
    xyz: Floats,
) -> None:
    """Cuts the rows into strings wherever a column that names them changes."""

    def column(kind: str) -> list[str]:
        cells = [sheet.cell(row, columns[kind]) for row in rows]
        for at in range(1, len(cells)):
            cells[at] = cells[at] or cells[at - 1]  # a name may be given on a string's first row alone
        return cells

    named = {kind: column(kind) for kind in ("layer", "string", "name") if kind in columns}
    if "name" in named and len(set(named["name"])) > len(rows) / 2:
        del named["name"]  # these name the points
    keys = [tuple(map(plain, key)) for key in zip(*named.values(), strict=True)] or [()] * len(rows)
    layers = named.get("layer") or named.get("name") or named.get("string") or [""] * len(rows)
    numbers = column("point") if "point" in columns else []
    order = (
        [int(number) for number in numbers]
        if all(number.isdecimal() and len(number) < 18 for number in numbers)
        else []
    )
    groups: dict[tuple[str, ...], list[int]] = {}
    for at, key in enumerate(keys):
        groups.setdefault(key, []).append(at)
    gaps = {gap for gap in gaps if 0 < gap < len(rows)}
    if len(gaps) < len(rows) / 2:  # more is double spacing
        drawing.gaps = {gap: f"{sheet.name}, row {rows[gap - 1] + 2}" for gap in sorted(gaps)}
    strings: list[list[int]] = []
    for group in groups.values():
        if order and named and len({order[at] for at in group}) == len(group):
            strings.append(sorted(group, key=order.__getitem__))
            continue
        lowest = min(order[at] for at in group) if order else 0
        cuts = [
            n
            for n, (before, at) in enumerate(pairwise(group), 1)
            if at != before + 1
            or (
                order
                and n < len(group) - 1
                and order[at] == lowest < order[before]
                and order[group[n + 1]] > lowest
            )
        ]
        strings += [group[start:end] for start, end in pairwise([0, *cuts, len(group)])]
    if not named and len(strings) == 1:
        drawing.listed = True
        drawing.points = [Points(xyz)]
    used = {columns[kind] for kind in ("x", "y", "z", "point") if kind in columns}
    extra = {plain(heading): at for at, heading in enumerate(headings) if heading and at not in used}
    if drawing.listed and not {"opens", "closes", "one_way"} & set(extra):
        return
    drawing.listed, drawing.points = False, []
    lone: dict[str, list[int]] = {}
    for string in strings:
        if len(string) == 1:
            lone.setdefault(layers[string[0]], []).append(string[0])
            continue
        values = {
            name: next(filter(None, (sheet.cell(rows[n], at) for n in string)), "")
            for name, at in extra.items()
        }
        attributes = {name: str(value) for name, value in values.items() if value}
        drawing.lines.append(Line(xyz[string], layers[string[0]], attributes))
    drawing.points = [Points(xyz[at], layer) for layer, at in lone.items()]
