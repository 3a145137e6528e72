"""Vulcan triangulations (.00t), plain or compressed."""

import numpy as np

from blockmodel.basics.messages import phrase, tr
from mineio.drawings.drawing import Drawing, damaged, make_mesh
from mineio.files.reference import FileRef
from mineio.files.text import read_bytes
from mineio.formats.mining.vulcan_pages import MARK, unpack

_HEADER = 120


def read(ref: FileRef) -> Drawing:
    name, data = ref.file.name, read_bytes(ref.file)
    if data.startswith(MARK):
        data = unpack(name, data)
    points, faces = (int.from_bytes(data[at : at + 4], "big") for at in (72, 96))
    if not points or _HEADER + 24 * (points + faces) > len(data):
        raise damaged(
            name,
            tr(
                "Its header's {points:,} points and {faces:,} triangles do not fit its {size:,} bytes.",
                points=points,
                faces=faces,
                size=len(data),
            ),
        )
    xyz = np.frombuffer(data, ">f8", 3 * points, _HEADER).reshape(-1, 3)
    corners = np.frombuffer(data, ">u4", 6 * faces, _HEADER + 24 * points).reshape(-1, 6)[:, :3]
    return Drawing(
        phrase("Vulcan triangulation"), meshes=[make_mesh(name, xyz, corners.astype(np.int64) - 1)]
    )
