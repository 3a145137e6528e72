"""3DMine strings (.3ds) and text solids (.3dm)."""

import re
from itertools import pairwise

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import phrase, tr
from mineio.drawings.drawing import Drawing, damaged, make_mesh
from mineio.drawings.rows import add_strings, at_line, indices_in, numbers_in, whole
from mineio.files.reference import FileRef
from mineio.files.text import read_text


def read(ref: FileRef) -> Drawing:
    name, text = ref.file.name, read_text(ref.file, encoding=ref.encoding).strip()
    title = text[:2000].partition("\n")[0]
    if "3DMine String File" in title:
        return _strings(name, text.split("\n"))
    if "3DMine Solid File" in title:
        return _solids(name, text)
    raise InputError(
        tr(
            "{name} is not a 3DMine text file; Autodesk 3ds and Rhino use the same endings. Export it as "
            "DXF or OBJ.",
            name=name,
        )
    )


def _strings(name: str, rows: list[str]) -> Drawing:
    start = next((n for n, row in enumerate(rows) if row.startswith("0,")), len(rows))  # styles come first
    if rows[-1].strip(", ").upper() == "END":
        rows.pop()
    if start >= len(rows) or not rows[-1].startswith("0,"):
        raise damaged(
            at_line(name, len(rows)), tr("The last string is not ended by a row that starts with 0.")
        )
    body = ["0,0,0,0" if row.startswith("0,") else row for row in rows[start:]]
    values = numbers_in(name, body, (0, 2, 1, 3), ",", start + 1)
    drawing = Drawing(phrase("3DMine strings"), north_first=True)
    add_strings(drawing, whole(name, values[:, 0]), values[:, 1:])
    return drawing


def _solids(name: str, text: str) -> Drawing:
    rows = text.split("\n")
    if rows[-1].strip(", ").lower() != "end":
        raise damaged(at_line(name, len(rows)), tr('It does not finish with "End".'))
    marks = [n for n, row in enumerate(rows) if row >= "A" and row[:6].lower() == "solids"]
    if not marks:
        raise damaged(name, tr('It has no "solids" row.'))
    drawing, start = Drawing(phrase("3DMine solids")), 2
    indices = re.compile(r" *\d+ *, *\d+ *, *\d+[ ,]*")
    for mark, following in pairwise([*marks, len(rows) - 1]):
        xyz = numbers_in(name, rows[start:mark], (0, 1, 2), ",", start + 1)
        start = following
        if following != len(rows) - 1:  # the next solid's points are told from triangles by their decimals
            start = next(
                (n for n in range(mark + 1, following) if rows[n].strip() and not indices.fullmatch(rows[n])),
                following,
            )
        triangles = indices_in(name, rows[mark + 1 : start], (0, 1, 2), ",", mark + 2)
        layer = [*rows[mark].split(","), ""][1].strip()
        drawing.meshes.append(make_mesh(at_line(name, mark + 1), xyz, triangles, layer))
    return drawing
