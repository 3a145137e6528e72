"""PLY, text and binary.

VTK's reader rounds coordinates to single precision. meshio 5.3 read 3 of 16 ordinary files: it fails where
faces come first, have textures or a `vertex_index`, and on edges, capitals and comments that are not UTF-8.
"""

import re
from typing import Any

import numpy as np

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Drawing, Points, damaged, make_mesh
from mineio.drawings.faces import mesh_of, warn_if_coarse
from mineio.drawings.rows import indices_in, numbers_in
from mineio.files.reference import FileRef
from mineio.files.text import read_bytes

_NAMES = "char int8 uchar uint8 short int16 ushort uint16 int int32 uint uint32 float float32 double float64"
_TYPES = {name: "bBhHiIfd"[n // 2] for n, name in enumerate(_NAMES.split())}
Element = tuple[str, int, list[list[str]]]  # name, count and the words of each property


def read(ref: FileRef) -> Drawing:
    name, data = ref.file.name, read_bytes(ref.file)
    end = re.search(rb"end_header *\r?\n", data[:100_000])
    if not data[:3].lower().startswith(b"ply") or end is None:
        raise damaged(name, tr("It has no PLY header."))
    try:
        form, elements = _header(data[: end.start()].decode("latin-1"))
        if not all(0 <= count <= len(data) for _, count, _ in elements):
            raise damaged(
                name, tr("Its header lists more items than its {size:,} bytes can hold.", size=len(data))
            )
        body = data[end.end() :]
        xyz, faces = _text(name, body, elements) if form == "ascii" else _binary(name, body, elements, form)
    except InputError:
        raise
    except (ValueError, LookupError, OverflowError, TypeError):
        raise damaged(name, tr("Its contents do not match its header.")) from None
    if not len(faces):
        return Drawing("PLY", points=[Points(xyz)])
    if isinstance(faces, np.ndarray) and faces.shape[1] == 3:
        return Drawing("PLY", meshes=[make_mesh(name, xyz, faces)])
    return Drawing(
        "PLY", meshes=[mesh_of(name, xyz, faces.tolist() if isinstance(faces, np.ndarray) else faces, "")]
    )


def _header(text: str) -> tuple[str, list[Element]]:
    form, elements = "", []
    for words in filter(None, map(str.split, text.lower().splitlines())):
        if words[0] == "format":
            form = {"ascii": "ascii", "binary_little_endian": "<", "binary_big_endian": ">"}[words[1]]
        elif words[0] == "element":
            properties: list[list[str]] = []
            elements.append((words[1], int(words[2]), properties))
        elif words[0] == "property":
            elements[-1][2].append(words[1:])
    if not form:
        raise ValueError
    return form, elements


def _corner_list(properties: list[list[str]]) -> int:
    return [words[0] == "list" and words[-1].startswith("vertex_ind") for words in properties].index(True)


def _text(name: str, body: bytes, elements: list[Element]) -> tuple[Any, Any]:
    rows, at = body.decode("latin-1").strip().splitlines(), 0
    xyz = np.empty((0, 3))
    faces: Any = []
    for element, count, properties in elements:
        if len(xyz) and len(faces):
            break
        some, at = rows[at : at + count], at + count
        if len(some) < count:
            raise ValueError
        if element == "vertex":
            names = [words[-1] for words in properties]
            xyz = numbers_in(name, some, [names.index(axis) for axis in "xyz"], None)
        elif element == "face" and count:
            first = _corner_list(properties)
            if first == 0 and all(row.startswith("3 ") for row in some):
                faces = indices_in(name, some, (1, 2, 3), None)
                continue
            for words in map(str.split, some):
                faces.append([int(words[first + 1 + n]) for n in range(int(words[first]))])
    return xyz, faces


def _record(body: bytes, at: int, properties: list[list[str]], order: str) -> np.dtype[Any]:
    """The layout of the record at `at`, whose lists say their own lengths."""
    fields: list[Any] = []
    for n, words in enumerate(properties):
        if words[0] == "list":
            length = int(np.frombuffer(body, order + _TYPES[words[1]], 1, at + np.dtype(fields).itemsize)[0])
            if not 0 <= length <= 100_000:
                raise ValueError
            fields += [
                (f"count {n}", order + _TYPES[words[1]]),
                (words[3], order + _TYPES[words[2]], (length,)),
            ]
        else:
            fields.append((words[1], order + _TYPES[words[0]]))
    return np.dtype(fields)


def _binary(name: str, body: bytes, elements: list[Element], order: str) -> tuple[Any, Any]:
    xyz, at = np.empty((0, 3)), 0
    faces: Any = []
    for element, count, properties in elements:
        if len(xyz) and len(faces):
            break
        if not count:
            continue
        record = _record(body, at, properties, order)
        if element == "face":
            field = properties[_corner_list(properties)][-1]
            if at + count * record.itemsize <= len(body):
                records = np.frombuffer(body, record, count, at)
                counts = [key for key in record.names or () if key.startswith("count ")]
                if all((records[key] == records[key][0]).all() for key in counts):
                    faces, at = records[field].astype(np.int64), at + records.nbytes
                    continue
            for _ in range(count):
                record = _record(body, at, properties, order)
                faces.append(np.frombuffer(body, record, 1, at)[field][0].astype(np.int64).tolist())
                at += record.itemsize
            continue
        records, at = np.frombuffer(body, record, count, at), at + count * record.itemsize
        if element == "vertex":
            with np.errstate(invalid="ignore"):
                xyz = np.column_stack([records[axis] for axis in "xyz"]).astype(np.float64)
            if record["x"].itemsize < 8:
                warn_if_coarse(name, xyz)
    return xyz, faces
