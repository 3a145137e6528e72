"""STL, text and binary, through meshio. VTK's reader would round text coordinates to single precision."""

import re
import tempfile
from pathlib import Path

import meshio
import numpy as np

from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Drawing, damaged, make_mesh
from mineio.drawings.faces import warn_if_coarse
from mineio.files.reference import FileRef
from mineio.files.text import decode, read_bytes

HEADER_BYTES, FACET_BYTES = 84, 50


def read(ref: FileRef) -> Drawing:
    name = ref.file.name
    with tempfile.TemporaryDirectory() as folder, np.errstate(all="ignore"):
        copy = Path(folder) / "mesh.stl"
        copy.write_bytes(_tidied(name, read_bytes(ref.file)))
        try:
            mesh = meshio.stl.read(copy)
        except (meshio.ReadError, ValueError):
            raise damaged(
                name, tr('A facet does not have three corners, or "endsolid" is missing.')
            ) from None
        xyz = mesh.points.astype(np.float64)
    if mesh.points.dtype == np.float32:
        warn_if_coarse(name, xyz)
    return Drawing("STL", meshes=[make_mesh(name, xyz, block.data) for block in mesh.cells])


def _tidied(name: str, data: bytes) -> bytes:
    """meshio takes no padding, blank lines, capitals or code pages, and misses a text that is cut short."""
    count = int.from_bytes(data[HEADER_BYTES - 4 : HEADER_BYTES], "little")
    # A binary file may start with "solid" too, so its size decides.
    if 0 <= len(data) - (size := HEADER_BYTES + count * FACET_BYTES) < FACET_BYTES:
        return data[:size]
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
    corners = re.findall(r"vertex[ \t].*", text)
    if "endsolid" not in text[text.rfind("endfacet") + 1 :] or len(corners) != 3 * text.count("endfacet"):
        raise damaged(name, tr('A facet does not have three corners, or "endsolid" is missing.'))
    facets = ("\n".join(["facet normal 0 0 0", *corners[n : n + 3]]) for n in range(0, len(corners), 3))
    return "\n".join(["solid".ljust(HEADER_BYTES), *facets]).encode()
