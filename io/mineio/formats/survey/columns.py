"""What each column of a table of points holds."""

import re
from dataclasses import dataclass

import numpy as np

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import number_in
from mineio.files.measures import tidy
from mineio.files.numerals import readings
from mineio.files.reference import FileRef
from mineio.files.table import HEADER_ROWS, Sheet, plain
from mineio.files.text import listing

_HEADINGS = {
    "east": r"e|east|eastings?|东|东坐标|东距|lon|long|longitude|经度|y东|东y|东坐标[xye]",
    "north": r"n|north|northings?|北|北坐标|北距|lat|latitude|纬度|x北|北x|北坐标[xyn]",
    "x": r"x|xp|xpt|x(?:coord|coordinate|坐标)|(?:coord|point|position|坐标)x",
    "y": r"y|yp|ypt|y(?:coord|coordinate|坐标)|(?:coord|point|position|坐标)y",
    "z": r"[zh]|zp|zpt|z(?:coord|coordinate|坐标)|(?:coord|point|position|坐标)z"
    r"|rl|elv|elev|elevation|height|level|alt|altitude|[zh]?(?:高程|标高)[zh]?",
    "layer": r"layer|图层|(?:road|route)(?:name)?|道路|道路名称|路名",
    "string": r"(?:string|line|polyline|ring|part|segment|polygon|feature|path|track)"
    r"(?:id|no|num|number|name)?"
    r"|(?:road|route)(?:id|no|num|number|code)|join|道路编号|路段|pvalue|线号|线串号?|线名",
    "point": r"(?:point|pt|vertex)(?:id|no|number|index)?|ptn|seq|sequence|order|点号|序号|顺序",
    "name": r"name|id|fid|名称|编号",
}


@dataclass(frozen=True)
class Layout:
    header: int | None  # its row
    first: int  # row of points
    columns: dict[str, int]  # by what they hold
    numbered: bool = False  # no header, and each row starts with the point's number
    cass: bool = False


def kind_of(heading: str) -> str | None:
    text = tidy(heading)
    if told := re.fullmatch(r"[xy]\S* ?\((东|北|east|north|e|n)(?:ing)?\)", text):
        text = told[1]
    text = re.sub(r"\(.*?\)|[ /](?:m|mm|ft)$|[\s/#.-]", "", text)
    return next((kind for kind, pattern in _HEADINGS.items() if re.fullmatch(pattern, text)), None)


def layout_of(sheet: Sheet, ref: FileRef) -> Layout:
    top = sheet.rows[:HEADER_ROWS]
    for row, cells in enumerate(top):
        kinds = [kind_of(cell) for cell in cells]
        columns = {kind: kinds.index(kind) for kind in kinds if kind}
        axes = ("east", "north") if {"east", "north"} <= set(columns) else ("x", "y")
        if not set(axes) <= set(columns):
            continue
        if ref.field is not None:
            if plain(ref.field) not in map(plain, cells):
                raise InputError(
                    tr(
                        '{name} has no field "{field}". Set field to one of {fields}.',
                        name=sheet.name,
                        field=ref.field,
                        fields=listing(cells),
                    )
                )
            columns["z"] = list(map(plain, cells)).index(plain(ref.field))
        for kind in (*axes, "z") if ref.field is None else axes:
            if kinds.count(kind) > 1:
                twins = [cell for cell, other in zip(cells, kinds, strict=True) if other == kind]
                raise InputError(
                    tr(
                        "{place}: {columns} could each be {axis}. Keep one; for elevations, field also "
                        "chooses.",
                        place=sheet.place(row, columns[kind]),
                        columns=listing(twins),
                        axis=kind,
                    )
                )
        return Layout(row, row + 1, columns | {"x": columns[axes[0]], "y": columns[axes[1]]})
    if layout := _without_header(sheet, ref.file.suffix.lower()):
        return layout
    first = next((cells for cells in top if sum(map(bool, cells)) > 1), top[0] if top else [])
    raise InputError(
        tr(
            "{name}: it is not clear which columns are the coordinates; the table starts {cells}. Head them "
            '"easting", "northing" and "z" (or x, y, z), with "string" to tell lines apart.',
            name=sheet.name,
            cells=listing(first, 8),
        )
    )


def _without_header(sheet: Sheet, ending: str) -> Layout | None:
    top = sheet.rows[:HEADER_ROWS]
    for row, cells in enumerate(top):
        numeric = [column for column, cell in enumerate(cells) if readings(cell)]
        if ending == ".dat" and len(cells) == 5 and numeric[-3:] == [2, 3, 4]:
            return Layout(None, row, {"x": 2, "y": 3, "z": 4}, cass=True)
        if len(numeric) < 2:
            continue
        if row > 0 and sum(map(bool, top[row - 1])) >= len(numeric) and not top[row - 1][0].startswith("#"):
            return None  # a header in words that are not known
        body = [r for r in range(row, len(top)) if any(top[r])]
        values = np.array([[number_in(sheet.cell(r, column)) for column in numeric] for r in body])
        if axes := _after_the_number(values):
            columns = [numeric[n] for n in axes]
            return Layout(
                None, row, dict(zip("xyz", columns, strict=False)), True, columns[0] == 2 and len(cells) == 5
            )
        cloud = ending in (".xyz", ".pts") and numeric[:3] == [0, 1, 2] and len(numeric) > 4
        counted = values[:3, 0].tolist() == [1, 2, 3] and len(sheet.rows) < 1000
        return (
            Layout(None, row, dict(zip("xyz", numeric, strict=False)))
            if (len(numeric) <= 3 or cloud) and not counted
            else None
        )
    return None


def _after_the_number(values: np.ndarray) -> range | None:
    """The coordinates of rows such as PNEZD: a point's number, perhaps a code, two axes and a level."""
    numbers, width = values[:, 0], values.shape[1]
    if len(values) < 3 or not 3 <= width <= 5 or (numbers % 1 != 0).any() or len(set(numbers)) < len(numbers):
        return None
    size = np.median(np.abs(np.nan_to_num(values)), axis=0)
    counting = np.median(np.abs(np.diff(numbers))) == 1
    if width == 3:
        # A row of a grid counts too, but keeps its northing.
        outline = counting and min(size[1:]) > 30_000 and np.ptp(values[:, 1]) > 0
        return range(1, 3) if outline else None
    if size[0] * 10 > size[2] and not (counting and np.ptp(values[:, 1]) > 0):
        return None
    if width == 4 or size[1] > 10 * size[3]:
        return range(1, 4)
    return range(2, 5) if size[3] > 10 * size[1] else None
