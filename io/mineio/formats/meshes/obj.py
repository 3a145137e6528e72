"""Wavefront OBJ, with z up. Objects and groups are layers."""

import re

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Drawing, Line, Points, damaged, make_mesh
from mineio.drawings.faces import mesh_of
from mineio.drawings.rows import numbers_in
from mineio.files.reference import FileRef
from mineio.files.text import read_text


def read(ref: FileRef) -> Drawing:
    name, text = (
        ref.file.name,
        "\n" + read_text(ref.file, encoding=ref.encoding).replace("\\\n", " ").replace("\t", " "),
    )
    if "\n " in text:
        text = re.sub(r"\n +", "\n", text)
    if "#" in text:
        text = re.sub("#.*", "", text)
    xyz = numbers_in(name, re.findall(r"\n(v .*)", text), (1, 2, 3), None)
    if "-" in text and re.search(r"\n[fl] [^\n-]*+-", text):
        text = _count_forward(name, text)
    drawing = Drawing("OBJ")
    sections = ["", *re.split(r"\n[og](?: +(.*)|(?=\n))", text)]
    faces: dict[str, list[str]] = {}
    for title, section in zip(sections[::2], sections[1::2], strict=True):
        layer = (title or "").strip()
        faces.setdefault(layer, []).extend(re.findall(r"\nf (.*)", section))
        for row in re.findall(r"\nl (.*)", section):
            corners = _corners(name, row)
            if len(corners) < 2 or min(corners) < 0 or max(corners) >= len(xyz):
                raise damaged(name, tr('The line "l {row}" uses points that are not there.', row=row[:40]))
            drawing.lines.append(Line(xyz[corners], layer))
    for layer, rows in faces.items():
        if rows:
            _add_faces(drawing, name, layer, xyz, rows)
    if not drawing.parts:
        drawing.points.append(Points(xyz))
    return drawing


def _add_faces(drawing: Drawing, name: str, layer: str, xyz: Floats, rows: list[str]) -> None:
    try:
        bare = re.sub(r"/[^ \n]*+", "", "\n".join(rows)).split("\n") if "/" in rows[0] else rows
        corners: Ints | None = np.loadtxt(bare, dtype=np.int64, ndmin=2) - 1 if bare[0].strip() else None
    except (ValueError, OverflowError):
        corners = None  # faces of mixed sizes
    if corners is not None and corners.shape[1] == 3:
        drawing.meshes.append(make_mesh(name, xyz, corners, layer))
    else:
        drawing.meshes.append(mesh_of(name, xyz, [_corners(name, row) for row in rows], layer))


def _corners(name: str, row: str) -> list[int]:
    try:
        return [int(word.partition("/")[0]) - 1 for word in row.split()]
    except ValueError:
        raise damaged(name, tr('"{row}" is not a list of point numbers.', row=row[:60])) from None


def _count_forward(name: str, text: str) -> str:
    """Negative numbers count back from the latest point."""
    rows, seen = text.split("\n"), 0
    for at, row in enumerate(rows):
        seen += row.startswith("v ")
        if row.startswith(("f ", "l ")):
            rows[at] = row[:2] + " ".join(
                str(n + 1 if n >= -1 else seen + n + 2) for n in _corners(name, row[2:])
            )
    return "\n".join(rows)
