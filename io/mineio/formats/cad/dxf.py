"""DXF, text and binary, through ezdxf. Everything comes out in world coordinates."""

import logging
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import MAX_VERTICES, Drawing, Line, Mesh, Points, damaged, points_with_fields
from mineio.drawings.faces import mesh_of, split_quads
from mineio.drawings.strings import join
from mineio.files.reference import FileRef
from mineio.formats.cad.dxf_clips import clipped
from mineio.formats.cad.dxf_shapes import as_array, curve_of, faces_of, rims_of
from mineio.formats.cad.dxf_text import code_page, open_dxf, true_layer

MAX_PARTS = 2_000_000
SYMBOL = 10.0  # a flat block no wider than this marks the point where it is inserted
MANY = 1000  # copies of a symbol, beyond which its lines are of no use
_UNITS = {1: "inches", 2: "feet", 4: "millimetres", 5: "centimetres", 6: "metres", 7: "kilometres"}

logging.getLogger("ezdxf").addHandler(logging.NullHandler())  # its remarks are about styles and handles

Spot = tuple[Floats, dict[str, Any]]  # where a symbol stands, and its attributes


def read(ref: FileRef) -> Drawing:
    name = ref.file.name
    try:
        document, faces = open_dxf(ref)
        reader = _Reader(ref, document)
        drawing = reader.collect(document.modelspace(), ())
        drawing.meshes += [_quads(corners, reader.layer(layer)) for layer, corners in faces.items()]
        if reader.clipped:
            drawing.account.unused.append(
                tr("What the clipping of {count:,} block(s) hides in CAD.", count=reader.clipped)
            )
        drawing.claimed_unit = _UNITS.get(document.header.get("$INSUNITS"))
        drawing.hidden = reader.frozen | {
            reader.layer(layer.dxf.name) for layer in document.layers if layer.is_off()
        }
    except (InputError, MemoryError):
        raise
    except Exception as error:  # on a damaged file ezdxf raises errors of every kind
        cause = (
            re.sub(r" (?:at|near) line:? \d+", "", str(error)).strip().rstrip(".")[:120]
            or type(error).__name__
        )
        raise damaged(name, tr("It cannot be read as DXF ({cause}).", cause=cause)) from None
    return drawing


def _quads(corners: Floats, layer: str) -> Mesh:
    return Mesh(corners, split_quads(corners, np.arange(len(corners)).reshape(-1, 4)), layer)


def _is_symbol(content: Drawing, insert: Any) -> bool:
    """A spot height or a marker."""
    if content.meshes or not content.lines:
        return not content.meshes and bool(insert.attribs) and sum(len(p.xyz) for p in content.points) <= 1
    low, high = content.extent()
    base = np.array(tuple(insert.block().block.dxf.base_point))
    reach = np.abs([low - base, high - base])[:, :2].max() * max(
        abs(insert.dxf.xscale), abs(insert.dxf.yscale)
    )
    return bool(low[2] == high[2] and reach <= SYMBOL / 2)


class _Reader:
    def __init__(self, ref: FileRef, document: Any) -> None:
        self.ref, self.name, self.document = ref, ref.file.name, document
        self.blocks: dict[str, Drawing] = {}
        self.layers: dict[str, str] = {}
        self.spellings: dict[str, str] = {}
        self.vertices = self.parts = self.clipped = 0
        self.frozen = {self.layer(layer.dxf.name) for layer in document.layers if layer.is_frozen()}

    def layer(self, written: str) -> str:
        from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode

        if written not in self.layers:
            name = true_layer(written)
            if self.document.filename and self.document.encoding == "cp1252":  # a binary file
                try:
                    raw = name.encode("cp1252", "surrogateescape")
                    name = raw.decode(code_page(raw, self.ref), "replace")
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
        spots: dict[str, list[Spot]] = {}
        entities = list(entities)
        copies: Counter[str] = Counter()
        for insert in (entity for entity in entities if entity.dxftype() == "INSERT"):
            copies[insert.dxf.name] += insert.mcount
        for entity in entities:
            kind = entity.dxftype()
            layer = self.layer(entity.dxf.layer if entity.dxf.is_supported("layer") else "0")
            if entity.dxf.is_supported("invisible") and entity.dxf.invisible:
                drawing.skipped[layer, tr("invisible {entity}", entity=kind)] += 1
            elif kind == "3DFACE":
                corners = [entity.dxf.vtx0, entity.dxf.vtx1, entity.dxf.vtx2]
                faces.setdefault(layer, []).extend([*corners, entity.dxf.get("vtx3", corners[2])])
            elif kind == "POINT":
                points.setdefault(layer, []).append(entity.dxf.location)
            elif kind == "INSERT":
                found = self._insert(drawing, entity, layer, within, copies[entity.dxf.name])
                spots.setdefault(layer, []).extend(found)
            elif kind == "MESH" or (
                kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh)
            ):
                drawing.meshes.append(mesh_of(self.name, *faces_of(entity), layer))
            elif kind in ("HATCH", "MPOLYGON") and (rims := rims_of(entity)):
                drawing.lines += [Line(xyz, layer, kind="hatch") for xyz in rims]
            elif (xyz := curve_of(entity)) is None or len(xyz) < 2:
                drawing.skipped[layer, kind] += 1
            elif kind in ("LINE", "ARC"):
                loose.setdefault(layer, []).append(xyz)
            else:
                drawing.lines.append(Line(xyz, layer, kind="circle" if kind == "CIRCLE" else ""))
        for layer, pieces in loose.items():
            size = float(np.ptp(np.concatenate(pieces)[:, :2], axis=0).max())
            drawing.lines += [Line(xyz, layer) for xyz in join(pieces, min(1e-6 * size, 0.01))]
        drawing.meshes += [_quads(as_array(corners), layer) for layer, corners in faces.items()]
        drawing.points += [Points(as_array(found), layer) for layer, found in points.items()]
        drawing.points += [points_with_fields(found, layer) for layer, found in spots.items() if found]
        return drawing

    def _insert(
        self, drawing: Drawing, insert: Any, layer: str, within: tuple[str, ...], copies: int
    ) -> list[Spot]:
        """Adds a block's content to the drawing. Gives its places, if it is a symbol."""
        name, block = insert.dxf.name, insert.block()
        if name in within:
            raise damaged(self.name, tr('The block "{block}" contains itself.', block=name))
        if block is None or block.block.is_xref:
            drawing.skipped[layer, tr("external or missing block")] += 1
            return []
        if name not in self.blocks:
            self.blocks[name] = self.collect(block, (*within, name))
        content = clipped(self.blocks[name], insert)
        self.clipped += content is not self.blocks[name]

        def shown_on(own: str) -> str:
            # Layer 0 inside a block means the layer of the insert. Freezing that hides the whole block.
            return layer if own == "0" or layer in self.frozen else own

        def placed(parts: list[Any], matrix: Floats, **changes: str) -> list[Any]:
            return [
                replace(
                    part, xyz=part.xyz @ matrix[:3, :3] + matrix[3, :3], layer=shown_on(part.layer), **changes
                )
                for part in parts
            ]

        symbol = _is_symbol(content, insert)
        if not symbol:
            for (own, kind), count in content.skipped.items():
                drawing.skipped[shown_on(own), kind] += count * insert.mcount
            if not content.parts:
                return []
        centre = np.array(tuple(block.block.dxf.base_point))
        if symbol:
            centre[2] = content.parts[0].xyz[0, 2] if content.parts else centre[2]
            content = Drawing("DXF", content.lines if copies <= MANY else [])
        self._count(content, insert.mcount)
        fields = {attribute.dxf.tag.lower(): attribute.dxf.text for attribute in insert.attribs}
        spots = []
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            matrix = np.array(list(copy.matrix44().rows()))
            drawing.lines += (
                placed(content.lines, matrix, kind="symbol") if symbol else placed(content.lines, matrix)
            )
            drawing.meshes += placed(content.meshes, matrix)
            drawing.points += placed(content.points, matrix)
            if symbol:
                spots.append((centre @ matrix[:3, :3] + matrix[3, :3], fields))
        return spots

    def _count(self, content: Drawing, copies: int) -> None:
        self.vertices += copies * sum(len(part.xyz) for part in content.parts)
        self.parts += copies * max(len(content.parts), 1)
        if self.vertices > MAX_VERTICES or self.parts > MAX_PARTS:
            raise InputError(
                tr(
                    "{name}: its blocks expand to more than {points:,} points or {entities:,} entities. "
                    "Export only the layers needed.",
                    name=self.name,
                    points=MAX_VERTICES,
                    entities=MAX_PARTS,
                )
            )
