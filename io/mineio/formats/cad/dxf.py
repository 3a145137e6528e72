"""DXF, text and binary, through ezdxf. Everything comes out in world coordinates."""

import io
import logging
import math
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from mineio.drawings.drawing import MAX_VERTICES, Drawing, Line, Mesh, Points, damaged
from mineio.drawings.faces import mesh_of, split_quads
from mineio.drawings.strings import join
from mineio.files.reference import FileRef
from mineio.files.text import encoding_of, read_bytes
from mineio.formats.cad.dxf_faces import lift_faces

MAX_PARTS = 2_000_000
STEP = math.radians(1)  # between the points that stand for an arc
_UNITS = {1: "inches", 2: "feet", 4: "millimetres", 5: "centimetres", 6: "metres", 7: "kilometres"}

logging.getLogger("ezdxf").addHandler(logging.NullHandler())  # its remarks are about styles and handles


def read(ref: FileRef) -> Drawing:
    name = ref.file.name
    try:
        document, faces = _open(ref.file)
        reader = _Reader(name, document)
        drawing = reader.collect(document.modelspace(), ())
        drawing.meshes += [_quads(corners, reader.layer(layer)) for layer, corners in faces.items()]
        drawing.claimed_unit = _UNITS.get(document.header.get("$INSUNITS"))
        drawing.hidden = {
            reader.layer(layer.dxf.name) for layer in document.layers if layer.is_off() or layer.is_frozen()
        }
    except (InputError, MemoryError):
        raise
    except Exception as error:  # on a damaged file ezdxf raises errors of every kind
        cause = (
            re.sub(r" (?:at|near) line:? \d+", "", str(error)).strip().rstrip(".")[:120]
            or type(error).__name__
        )
        raise damaged(name, f"it cannot be read as DXF ({cause})") from None
    return drawing


def _open(path: Path) -> tuple[Any, dict[str, Floats]]:
    from ezdxf import filemanagement
    from ezdxf.tools.codepage import toencoding

    data = read_bytes(path)
    if data.startswith(b"AutoCAD Binary DXF"):
        if b"EOF" not in data[-20:]:
            raise damaged(path.name, "it has no EOF mark")
        return filemanagement.readfile(path), {}
    encoding = encoding_of(data)
    page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\S+)", data[:20_000])
    # Many programs write ANSI_1252 whatever the text is in; any other code page is meant.
    if (
        not encoding.startswith("utf")
        and page
        and (declared := toencoding(page[1].decode("latin-1"))) != "cp1252"
    ):
        encoding = declared
    text = data.decode(encoding, errors="replace").lstrip("\ufeff\r\n").rstrip("\x1a\x00 \r\n") + "\n"
    del data
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.endswith("EOF\n"):
        raise damaged(path.name, "it does not end with EOF, as a DXF does")
    text, faces = lift_faces(text)
    return filemanagement.read(io.StringIO(text)), faces


def _quads(corners: Floats, layer: str) -> Mesh:
    return Mesh(corners, split_quads(corners, np.arange(len(corners)).reshape(-1, 4)), layer)


def _array(vectors: Iterable[Any]) -> Floats:
    return np.array([tuple(vector) for vector in vectors], dtype=np.float64).reshape(-1, 3)


class _Reader:
    def __init__(self, name: str, document: Any) -> None:
        self.name, self.document = name, document
        self.blocks: dict[str, Drawing] = {}
        self.layers: dict[str, str] = {}
        self.spellings: dict[str, str] = {}
        self.vertices = self.parts = 0

    def layer(self, written: str) -> str:
        from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode

        if written not in self.layers:
            name = written
            if self.document.filename and self.document.encoding == "cp1252":  # a binary file
                try:
                    raw = name.encode("cp1252", "surrogateescape")
                    name = raw.decode(encoding_of(raw), "replace")
                except UnicodeEncodeError:
                    pass
            name = decode_mif_to_unicode(decode_dxf_unicode(name)).strip().encode(errors="replace").decode()
            self.layers[written] = self.spellings.setdefault(name.casefold(), name)  # CAD ignores case
        return self.layers[written]

    def collect(self, entities: Iterable[Any], within: tuple[str, ...]) -> Drawing:
        drawing = Drawing("DXF")
        loose: dict[str, list[Floats]] = {}
        faces: dict[str, list[Any]] = {}
        points: dict[str, list[Any]] = {}
        for entity in entities:
            kind = entity.dxftype()
            layer = self.layer(entity.dxf.layer if entity.dxf.is_supported("layer") else "0")
            if kind == "3DFACE":
                corners = [entity.dxf.vtx0, entity.dxf.vtx1, entity.dxf.vtx2]
                faces.setdefault(layer, []).extend([*corners, entity.dxf.get("vtx3", corners[2])])
            elif kind == "POINT":
                points.setdefault(layer, []).append(entity.dxf.location)
            elif kind == "INSERT":
                self._insert(drawing, entity, layer, within)
            elif kind == "MESH" or (
                kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh)
            ):
                drawing.meshes.append(mesh_of(self.name, *_mesh(entity), layer))
            elif (xyz := _curve(entity)) is None or len(xyz) < 2:
                drawing.skipped[layer, kind] += 1
            elif kind in ("LINE", "ARC"):
                loose.setdefault(layer, []).append(xyz)
            else:
                drawing.lines.append(Line(xyz, layer))
        for layer, pieces in loose.items():
            size = float(np.ptp(np.concatenate(pieces)[:, :2], axis=0).max())
            drawing.lines += [Line(xyz, layer) for xyz in join(pieces, min(1e-6 * size, 0.01))]
        drawing.meshes += [_quads(_array(corners), layer) for layer, corners in faces.items()]
        drawing.points += [Points(_array(spots), layer) for layer, spots in points.items()]
        return drawing

    def _insert(self, drawing: Drawing, insert: Any, layer: str, within: tuple[str, ...]) -> None:
        name, block = insert.dxf.name, insert.block()
        if name in within:
            raise damaged(self.name, f'the block "{name}" contains itself')
        if block is None or block.block.is_xref:
            drawing.skipped[layer, "external or missing block"] += 1
            return
        if name not in self.blocks:
            self.blocks[name] = self.collect(block, (*within, name))
        content = self.blocks[name]
        for (own, kind), count in content.skipped.items():
            drawing.skipped[layer if own == "0" else own, kind] += count * insert.mcount
        if not content.parts:
            return
        self.vertices += insert.mcount * sum(len(part.xyz) for part in content.parts)
        self.parts += insert.mcount * len(content.parts)
        if self.vertices > MAX_VERTICES or self.parts > MAX_PARTS:
            raise InputError(
                f"{self.name}: its blocks expand to more than {MAX_VERTICES:,} points or {MAX_PARTS:,} "
                f"entities. Export only the layers needed."
            )

        def placed(parts: list[Any], matrix: Floats) -> list[Any]:
            # Layer 0 inside a block means the layer of the insert.
            return [
                replace(
                    part,
                    xyz=part.xyz @ matrix[:3, :3] + matrix[3, :3],
                    layer=layer if part.layer == "0" else part.layer,
                )
                for part in parts
            ]

        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            matrix = np.array(list(copy.matrix44().rows()))
            drawing.lines += placed(content.lines, matrix)
            drawing.meshes += placed(content.meshes, matrix)
            drawing.points += placed(content.points, matrix)


def _mesh(entity: Any) -> tuple[Floats, list[list[int]]]:
    if entity.dxftype() == "MESH":
        return _array(entity.vertices), [list(face) for face in entity.faces if len(face) > 2]
    if entity.is_poly_face_mesh:
        records = [vertex for vertex in entity.vertices if vertex.is_face_record]
        # A negative number marks a hidden edge.
        faces = [
            [abs(n) - 1 for corner in range(4) if (n := record.dxf.get(f"vtx{corner}", 0))]
            for record in records
        ]
        xyz = _array(vertex.dxf.location for vertex in entity.vertices if not vertex.is_face_record)
        return xyz, [face for face in faces if len(face) > 2]
    m, n = entity.dxf.m_count, entity.dxf.n_count
    vertices = entity.vertices
    if fitted := [vertex for vertex in vertices if vertex.dxf.flags & 8]:
        vertices, m, n = fitted, entity.dxf.m_smooth_density, entity.dxf.n_smooth_density
    if m * n != len(vertices):
        raise ValueError(f"a mesh of {m} by {n} has {len(vertices)} points")
    return _array(vertex.dxf.location for vertex in vertices), [
        [i * n + j, i * n + (j + 1) % n, (i + 1) % m * n + (j + 1) % n, (i + 1) % m * n + j]
        for i in range(m - (not entity.is_m_closed))
        for j in range(n - (not entity.is_n_closed))
    ]


def _curve(entity: Any) -> Floats | None:
    kind = entity.dxftype()
    if kind == "LINE":
        return _array([entity.dxf.start, entity.dxf.end])
    if kind in ("ARC", "CIRCLE"):
        start, end = (entity.dxf.start_angle, entity.dxf.end_angle) if kind == "ARC" else (0, 360)
        sweep = (end - start) % 360 or 360
        return _array(entity.vertices(start + np.linspace(0, sweep, 2 + int(math.radians(sweep) / STEP))))
    if kind == "ELLIPSE":
        return _array(entity.vertices(entity.params(361)))
    if kind == "SPLINE":
        spline = entity.construction_tool()
        return _array(spline.approximate(max(200, 16 * spline.count)))
    if kind == "LWPOLYLINE":
        rows = np.array(entity.get_points("xyb"), dtype=np.float64).reshape(-1, 3)
        return _flat(entity, rows, entity.closed, entity.dxf.elevation)
    if kind != "POLYLINE":
        return None
    vertices = [vertex for vertex in entity.vertices if not vertex.dxf.flags & 16]  # not a spline's frame
    xyz = _array(vertex.dxf.location for vertex in vertices)
    level = entity.dxf.elevation.z
    # Some programs put elevations on a 2D polyline's vertices.
    if entity.is_3d_polyline or (not level and len(xyz) and np.ptp(xyz[:, 2]) > 0):
        return np.vstack([xyz, xyz[:1]]) if entity.is_closed else xyz
    rows = np.column_stack([xyz[:, :2], [vertex.dxf.bulge for vertex in vertices]])
    return _flat(entity, rows, entity.is_closed, level or (xyz[0, 2] if len(xyz) else 0))


def _flat(entity: Any, rows: Floats, closed: bool, level: float) -> Floats:
    """A 2D polyline, from rows of x, y and bulge in its own plane."""
    rows = np.vstack([rows, rows[:1]]) if closed else rows
    corners = rows[:, 0] + 1j * rows[:, 1]
    pieces, done = [], 0
    for at in np.flatnonzero(np.abs(rows[:-1, 2]) > 1e-9):
        sweep = 4 * math.atan(rows[at, 2])
        turns = np.exp(1j * np.linspace(0, sweep, 2 + int(abs(sweep) / STEP)))
        pieces += [
            corners[done : at + 1],
            corners[at] + (corners[at + 1] - corners[at]) * (turns[1:-1] - 1) / (turns[-1] - 1),
        ]
        done = int(at) + 1
    corners = np.concatenate([*pieces, corners[done:]])
    xyz = np.column_stack([corners.real, corners.imag, np.full(len(corners), level)])
    axes = entity.ocs()
    return xyz @ _array([axes.ux, axes.uy, axes.uz]) if axes.transform else xyz
