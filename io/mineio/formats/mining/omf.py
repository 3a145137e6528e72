"""Open Mining Format, version 1: surfaces, line sets and point sets."""

import json
import zlib
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import MAX_VERTICES, Drawing, Line, Points, damaged, make_mesh
from mineio.drawings.faces import split_quads
from mineio.drawings.strings import chain
from mineio.files.measures import metres_in
from mineio.files.reference import FileRef
from mineio.files.text import read_bytes


def read(ref: FileRef) -> Drawing:
    name, data = ref.file.name, read_bytes(ref.file)
    if not data.startswith(b"\x84\x83\x82\x81OMF-v0.9"):
        raise InputError(tr("{name} is not OMF version 1. Export it as OMF 1 (0.9) or as DXF.", name=name))
    drawing = Drawing("OMF")
    try:
        index = json.loads(data[min(int.from_bytes(data[52:60], "little"), len(data)) :])
        project = next(item for item in index.values() if item["__class__"] == "Project")
        drawing.unit = metres_in(project.get("units") or "")
        for key in project["elements"]:
            geometry = index[index[key]["geometry"]]
            origin = np.add(
                project.get("origin", [0, 0, 0]), geometry.get("origin", [0, 0, 0]), dtype=np.float64
            )
            arrays = {
                field: _array(name, data, index[geometry[field]]["array"])
                for field in ("vertices", "triangles", "segments", "offset_w")
                if geometry.get(field)
            }
            _add(drawing, name, str(index[key].get("name", "")), geometry, arrays, origin)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, StopIteration, RecursionError, zlib.error):
        raise damaged(name, tr("Its index or one of its arrays cannot be read.")) from None
    return drawing


def _array(name: str, data: bytes, entry: dict[str, Any]) -> Any:
    stream = zlib.decompressobj()
    raw = stream.decompress(data[entry["start"] : entry["start"] + entry["length"]], 24 * MAX_VERTICES)
    if stream.unconsumed_tail:
        raise InputError(
            tr(
                "{name} has an array of more than {limit:,} points. Export only the part needed.",
                name=name,
                limit=MAX_VERTICES,
            )
        )
    if not stream.eof or entry["dtype"] not in ("<f8", "<i8"):
        raise ValueError
    return np.frombuffer(raw, entry["dtype"])


def _add(
    drawing: Drawing, name: str, layer: str, geometry: dict[str, Any], arrays: dict[str, Any], origin: Floats
) -> None:
    kind = geometry["__class__"]
    if kind == "SurfaceGridGeometry":
        u, v = (np.append(0, np.cumsum(geometry[key])) for key in ("tensor_u", "tensor_v"))
        if len(u) * len(v) > MAX_VERTICES:
            raise InputError(
                tr(
                    '{name}: the grid "{layer}" has more than {limit:,} points. Export it as a GeoTIFF.',
                    name=name,
                    layer=layer,
                    limit=MAX_VERTICES,
                )
            )
        east, north = np.array(geometry.get("axis_u", [1, 0, 0])), np.array(geometry.get("axis_v", [0, 1, 0]))
        xyz = origin + (u[None, :, None] * east + v[:, None, None] * north).reshape(-1, 3)
        xyz += arrays.get("offset_w", np.zeros(1))[:, None] * np.cross(east, north)
        corner = np.arange(len(xyz)).reshape(len(v), len(u))[:-1, :-1].reshape(-1, 1)
        quads = corner + np.array([0, 1, len(u) + 1, len(u)])
        drawing.meshes.append(make_mesh(name, xyz, split_quads(xyz, quads), layer))
    elif "vertices" not in arrays:
        drawing.skipped[layer, tr("block model")] += 1
    elif kind == "SurfaceGeometry":
        drawing.meshes.append(
            make_mesh(name, arrays["vertices"].reshape(-1, 3) + origin, arrays["triangles"], layer)
        )
    elif kind == "LineSetGeometry":
        if arrays["segments"].min(initial=0) < 0:
            raise ValueError
        segments = (arrays["vertices"].reshape(-1, 3) + origin)[arrays["segments"].reshape(-1, 2)]
        drawing.lines += [Line(xyz, layer) for xyz in chain(segments)]
    else:
        drawing.points.append(Points(arrays["vertices"].reshape(-1, 3) + origin, layer))
