"""What GDAL needs to be told about a shapefile, and the multipatch faces that shapely cannot hold."""

import shutil
import struct
from pathlib import Path

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.account import Account
from mineio.drawings.drawing import damaged
from mineio.drawings.systems import refuse_paths
from mineio.files.reference import locate
from mineio.files.text import encoding_of, read_bytes

_UNSAID = (0, 0x03, 0x57, 0x58)  # code pages of a .dbf that are written whatever the text is in


def _beside(path: Path, ending: str) -> Path:
    return locate(path.absolute().parent, path.stem + ending)


def copy_parts(path: Path, copy: Path) -> None:
    if 2 * int.from_bytes(read_bytes(path, first=28)[24:], "big") > path.stat().st_size:
        raise damaged(path.name, tr("It is shorter than its header says."))
    if not _beside(path, ".shx").exists():
        raise InputError(
            tr(
                "{name} needs {stem}.shx beside it. Copy all the shapefile's parts together.",
                name=path.name,
                stem=path.stem,
            )
        )
    for ending in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
        if (part := _beside(path, ending)).is_file() and part.stat().st_size:
            if ending == ".prj":
                refuse_paths(read_bytes(part).decode("latin-1"), part.name)
            shutil.copyfile(part, copy.with_suffix(ending))


def field_encoding(path: Path, account: Account) -> str | None:
    """None where the file's own word for it will do."""
    if not _beside(path, ".dbf").exists():
        return None
    # The header's binary numbers would spoil the test, so only field names and records are looked at.
    table = read_bytes(_beside(path, ".dbf"))
    start = int.from_bytes(table[8:10], "little")
    names = [table[at : at + 11].split(b"\x00")[0] for at in range(32, start - 1, 32)]
    found = encoding_of(b" ".join([*names, table[start:].replace(b"\x00", b" ")]))
    encoding = "UTF-8" if found.startswith("utf") else "GBK" if found == "gb18030" else found.upper()
    page = _beside(path, ".cpg")
    if not (page.is_file() and page.stat().st_size):
        return encoding if encoding == "UTF-8" or int.from_bytes(table[29:30]) in _UNSAID else None
    if encoding == "UTF-8" or not any(
        word in read_bytes(page, first=40).upper() for word in (b"UTF", b"65001")
    ):
        return None
    account.used.append(tr("Its .cpg says UTF-8, but the text is read as {encoding}.", encoding=encoding))
    return encoding


def patch_faces(wkb: bytes, at: int = 0) -> tuple[list[Floats], int]:
    """The outer rings in one 3D geometry of well-known binary, and where it ends."""
    order = "<" if wkb[at] else ">"
    code, count = struct.unpack_from(f"{order}II", wkb, at + 1)
    rings, at = [], at + 9
    for number in range(count):
        if (code & 0xFFFF) % 1000 in (3, 17):  # a polygon or a triangle
            (points,) = struct.unpack_from(f"{order}I", wkb, at)
            if not number:
                rings.append(np.frombuffer(wkb, f"{order}f8", 3 * points, at + 4).reshape(-1, 3)[:-1])
            at += 4 + 24 * points
        else:
            found, at = patch_faces(wkb, at)
            rings += found
    return rings, at
