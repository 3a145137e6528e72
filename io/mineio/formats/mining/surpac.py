"""Surpac strings (.str) and triangulations (.dtm), text and binary. Records give northing first."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import phrase, tr
from mineio.drawings.drawing import Drawing, damaged, make_mesh
from mineio.drawings.rows import add_strings, at_line, indices_in, numbers_in, whole
from mineio.files.reference import FileRef, locate
from mineio.files.text import decode, read_bytes

_POINT = re.compile(rb"(.{28})[^\x00]*\x00", re.DOTALL)
_RECORD = np.dtype([("string", ">i4"), ("yxz", ">f8", 3)])
_TRIANGLES = re.compile(rb"(?:\x00\x00\x00\x03.{28}\x00)++", re.DOTALL)
_TRIANGLE = np.dtype([("head", ">i4", 2), ("corners", ">i4", 3), ("neighbours", ">i4", 3), ("end", "u1")])
_BINARY_END = bytes(28) + b"END\x00"


def read(ref: FileRef) -> Drawing:
    path = ref.file
    if path.suffix.lower() == ".str":
        drawing = Drawing(phrase("Surpac strings"), north_first=True)
        add_strings(drawing, *_records(path))
        return drawing
    data = read_bytes(path)
    start = _binary_start(data, 1)
    header = decode(data[: start - 5] if start else data[:2000]).partition("\n")[0]
    if ".str" not in header.lower():
        raise InputError(
            tr(
                "{name} is not a Surpac DTM: its first line names no .str file. Export the surface as DXF.",
                name=path.name,
            )
        )
    objects = _binary_triangles(path.name, data, start) if start else _text_triangles(path.name, decode(data))
    strings = _partner(path, header[: header.lower().index(".str") + 4])
    number, xyz = _records(strings)
    drawing = Drawing("Surpac DTM", north_first=True)
    for layer, runs in objects.items():
        triangles = np.concatenate(runs) - 1
        if len(triangles) and (
            triangles.min() < 0 or triangles.max() >= len(xyz) or not number[triangles].all()
        ):
            raise InputError(
                tr(
                    "{name} uses points that {strings} does not have, so one was changed without the other. "
                    "Save the DTM again, and copy both files.",
                    name=path.name,
                    strings=strings.name,
                )
            )
        drawing.meshes.append(make_mesh(path.name, xyz, triangles, layer))
    return drawing


def _partner(path: Path, written: str) -> Path:
    folder = path.absolute().parent
    twin = locate(folder, path.stem + ".str")
    named = locate(folder, re.split(r"[\\/]", written.replace("\x00", ""))[-1][-80:])
    if twin.is_file():
        if named != twin and named.is_file():
            warn(
                tr(
                    "{name} was saved with {strings}, but its points are taken from {twin}, which has its "
                    "name.",
                    name=path.name,
                    strings=named.name,
                    twin=twin.name,
                )
            )
        return twin
    if not named.is_file():
        raise InputError(
            tr(
                "{name} keeps its points in {strings}, which is not beside it. Copy both files.",
                name=path.name,
                strings=named.name,
            )
        )
    return named


def _binary_start(data: bytes, lines: int) -> int:
    found = re.match(rb"(?:[^\n]*\n){%d}\x00{5}" % lines, data)
    return found.end() if found else 0


def _records(path: Path) -> tuple[Ints, Floats]:
    """String numbers and points, separators included, as a DTM counts them."""
    data = read_bytes(path)
    if start := _binary_start(data, 2):
        end = data.rfind(_BINARY_END)
        if end < start:
            raise damaged(path.name, tr("It has no END record."))
        records = np.frombuffer(b"".join(_POINT.findall(data, start, end + len(_BINARY_END))), _RECORD)
        if not len(records) or records[-1:].tobytes() != bytes(28) or (records["string"] < 0).any():
            raise damaged(path.name, tr("Its records are out of step."))
        return records["string"].astype(np.int64), records["yxz"][:, [1, 0, 2]].astype(np.float64)
    rows = decode(data).rstrip().split("\n")
    if len(rows) < 3 or not re.match(r"\s*0\s*,", rows[1]):
        raise damaged(
            at_line(path.name, 2), tr("A Surpac string file has its axis record here, starting with 0.")
        )
    if not rows[-1].rstrip(", ").upper().endswith("END"):
        raise damaged(at_line(path.name, len(rows)), tr("It has no END record."))
    # Other programs write a separator as a bare 0.
    body = [row if len(row) > 6 or row.strip(", ") != "0" else "0,0,0,0" for row in rows[2:-1]]
    values = numbers_in(path.name, body, (0, 2, 1, 3), ",", 3)
    return whole(path.name, values[:, 0]), values[:, 1:]


def _text_triangles(name: str, text: str) -> dict[str, list[Ints]]:
    text = text.rstrip()
    if not text.endswith("\nEND"):
        raise damaged(name, tr("It has no END record."))
    marks = list(re.finditer(r"\n *(OBJECT|TRISOLATION) *, *(\d*).*|\nEND\Z", text))
    objects: dict[str, list[Ints]] = {}
    layer, line, counted = "1", 1, 0
    for mark, following in pairwise(marks):
        if mark[1] == "OBJECT":
            layer = mark[2]
            continue
        line, counted = line + text.count("\n", counted, mark.end()), mark.end()
        rows = text[mark.end() : following.start()].split("\n")
        objects.setdefault(layer, []).append(indices_in(name, rows, (1, 2, 3), ",", line))
    return objects


def _binary_triangles(name: str, data: bytes, at: int) -> dict[str, list[Ints]]:
    if (end := data.find(_BINARY_END, at)) >= 0:
        at = end + len(_BINARY_END)
    objects: dict[str, list[Ints]] = {}
    layer = "1"
    while data[at : at + 8] != b"\xff" * 8:
        if run := _TRIANGLES.match(data, at):
            objects.setdefault(layer, []).append(np.frombuffer(run[0], _TRIANGLE)["corners"].astype(np.int64))
            at = run.end()
            continue
        kind, end = int.from_bytes(data[at : at + 4], "big"), data.find(b"\x00", at + 8)
        if kind not in (1, 2) or end < 0:
            raise damaged(name, tr("No object, trisolation or triangle starts at byte {byte:,}.", byte=at))
        if kind == 1:
            layer = str(int.from_bytes(data[at + 4 : at + 8], "big"))
        at = end + 1
    return objects
