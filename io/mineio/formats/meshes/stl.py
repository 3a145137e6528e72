"""STL, text and binary. VTK's reader would round text coordinates to single precision."""

import re

import numpy as np

from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Drawing, Mesh, damaged
from mineio.drawings.faces import warn_if_coarse
from mineio.drawings.rows import numbers_in
from mineio.files.reference import FileRef
from mineio.files.text import decode, read_bytes

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])


def read(ref: FileRef) -> Drawing:
    name, data = ref.file.name, read_bytes(ref.file)
    count = int.from_bytes(data[80:84], "little")
    # A binary file may start with "solid" too, so its size decides.
    if 0 <= len(data) - 84 - count * _FACET.itemsize < _FACET.itemsize:
        with np.errstate(invalid="ignore"):
            xyz = np.frombuffer(data, _FACET, count, 84)["corners"].reshape(-1, 3).astype(np.float64)
        warn_if_coarse(name, xyz)
    else:
        text = decode(data).lower().strip()
        if not text.startswith("solid") or "\x00" in text:
            raise damaged(
                name,
                tr(
                    "Its header's {count:,} triangles do not match its {size:,} bytes.",
                    count=count,
                    size=len(data),
                ),
            )
        xyz = numbers_in(name, re.findall(r"vertex[ \t]+(.*)", text), (0, 1, 2), None)
        if "endsolid" not in text[text.rfind("endfacet") + 1 :] or len(xyz) != 3 * text.count("endfacet"):
            raise damaged(name, tr('A facet does not have three corners, or "endsolid" is missing.'))
    return Drawing("STL", meshes=[Mesh(xyz, np.arange(len(xyz)).reshape(-1, 3))])
