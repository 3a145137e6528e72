"""Small shapes with known volumes, and writers for the formats that hold them."""

import json
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pytest

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.surfaces.surface import DrawnDesign
from mineio.files.reference import FileRef

SITE = np.array([29_500_000.0, 4_700_000.0, 0.0])
Shape = tuple[Floats, Ints]


def saved(path: Path, content: str | bytes, encoding: str = "utf-8", **keys: Any) -> FileRef:
    path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
    return FileRef(file=path, **keys)


def real(name: str, **keys: Any) -> FileRef:
    path = Path(__file__).parents[3] / "shared" / "data" / name
    if not path.exists():
        pytest.skip("the third-party sample files are not in ../shared/data")
    return FileRef(file=path, **keys)


def square(half: float, z: float, x: float = 0, y: float = 0) -> Floats:
    """Four corners, anticlockwise, about a point of the site."""
    return SITE + np.array([(x + a * half, y + b * half, z) for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))])


def frustum(base: float, top: float, low: float, high: float, x: float = 0) -> Shape:
    """A closed solid between two squares, given by their half-widths. Its base comes first."""
    quads = [(3, 2, 1, 0), (4, 5, 6, 7), *((n, (n + 1) % 4, (n + 1) % 4 + 4, n + 4) for n in range(4))]
    triangles = [triangle for a, b, c, d in quads for triangle in ((a, b, c), (a, c, d))]
    return np.vstack([square(base, low, x), square(top, high, x)]), np.array(triangles)


def frustum_volume(base: float, top: float, height: float) -> float:
    return 4 * height * (base**2 + base * top + top**2) / 3


def volume(design: DrawnDesign, ground: float) -> float:
    """By the midpoint rule, on cells of half a metre."""
    west, south, east, north = np.round(design.roof.bounds)
    x, y = (
        a.ravel() for a in np.meshgrid(np.arange(west + 0.25, east, 0.5), np.arange(south + 0.25, north, 0.5))
    )
    floor = ground if design.floor is None else np.fmax(ground, design.floor.heights(x, y))
    return float(np.nansum(np.maximum(design.roof.heights(x, y) - floor, 0))) / 4


def dxf(
    path: Path, solids: dict[str, list[Shape]] | None = None, rings: list[Floats] | None = None, **keys: Any
) -> FileRef:
    import ezdxf

    document = ezdxf.new()
    for layer, shapes in (solids or {}).items():
        for xyz, triangles in shapes:
            for corners in xyz[triangles]:
                document.modelspace().add_3dface(corners, dxfattribs={"layer": layer})
    for ring in rings or []:
        document.modelspace().add_polyline3d(ring, close=True)
    document.saveas(path)
    return FileRef(file=path, **keys)


def rows(template: str, table: Any) -> str:
    return "".join(template.format(*row, n=n) + "\n" for n, row in enumerate(np.asarray(table).tolist(), 1))


def surpac_text(xyz: Floats, triangles: Ints) -> dict[str, bytes]:
    # A separator after the first point shifts the numbers of the rest.
    point = "7, {1}, {0}, {2}, 坡顶,a"
    strings = (
        "a,1-Jan-25,,\n0, 0,0,0, 0,1.9e+290,0\n"
        + rows(point, xyz[:1])
        + "0, 0, 0, 0,\n"
        + rows(point, xyz[1:])
    )
    faces = rows("{n}, {0}, {1}, {2}, 0, 0, 0,", triangles + 1 + (triangles > 0))
    return {
        "a.dtm": f"a.str,1\n0, 0, 0, 0, END\nOBJECT, 1,\nTRISOLATION, 1, closed=yes\n{faces}END\n".encode(),
        "a.str": (strings + "0, 0, 0, 0,\n0, 0, 0, 0, END\n").encode("gbk"),
    }


def surpac_binary(xyz: Floats, triangles: Ints) -> dict[str, bytes]:
    end = bytes(29) + bytes(28) + b"END\x00"
    points = b"".join(struct.pack(">i3d", 7, y, x, z) + b"crest\x00" for x, y, z in xyz.tolist())
    faces = b"".join(
        struct.pack(">8ix", 3, n, *face, 0, 0, 0) for n, face in enumerate((triangles + 1).tolist(), 1)
    )
    opening = struct.pack(">2ix2i", 1, 1, 2, 1) + b"closed=yes\x00"
    return {
        "a.dtm": b"a.str,1\r\n" + bytes(5) + end + opening + faces + b"\xff" * 8,
        "a.str": b"a,1-Jan-25,,\r\n0, 0,0,0, 0,0,0\r\n" + bytes(5) + points + end,
    }


def threedmine(xyz: Floats, triangles: Ints) -> dict[str, bytes]:
    text = "D:\\排土场.3dm, 3DMine Solid File\nfile_version=3DMine_2009\n" + rows(
        "{0:.4f},{1:.4f},{2:.4f}", xyz
    )
    return {"a.3dm": (text + "solids,北排,1\n" + rows("{0},{1},{2}", triangles) + "End\n").encode("gbk")}


def vulcan(xyz: Floats, triangles: Ints) -> dict[str, bytes]:
    header = bytes(72) + struct.pack(">I20xI20x", len(xyz), len(triangles))
    faces = np.hstack([triangles + 1, 0 * triangles]).astype(">u4")
    return {"a.00t": header + xyz.astype(">f8").tobytes() + faces.tobytes()}


def fastlz(data: bytes, level: int) -> bytes:
    """A plain packer: it copies runs of one byte, and gives the rest as they are."""
    packed, at = bytearray(), 0
    while at < len(data):
        ahead = data[at : at + 263]
        run = len(ahead) - len(ahead.lstrip(data[at - 1 : at])) if at else 0
        if run >= 3:
            packed += bytes([run - 2 << 5, 0] if run < 9 else [224, run - 9, 0])
        else:
            run = min(4, len(data) - at)
            packed += bytes([run - 1]) + data[at : at + run]
        at += run
    packed[0] |= level - 1 << 5
    return bytes(packed)


def vulcan_compressed(xyz: Floats, triangles: Ints) -> dict[str, bytes]:
    """Pages of 200 bytes, stored last first, under one node."""
    plain = vulcan(xyz, triangles)["a.00t"]
    body, offsets = b"", []
    for start in reversed(range(0, len(plain), page := max(200, len(plain) // 255))):
        offsets.insert(0, 40 + 2048 + len(body))
        packed = fastlz(plain[start : start + page], 1 + len(offsets) % 2)
        body += struct.pack("<II", len(packed), 0) + packed
    header = b"\xea\xfb\xa7\x8avulZ" + struct.pack("<4xI4xIQQ", 1, page, 40, len(plain))
    return {"a.00t": header + struct.pack(f"<{len(offsets)}Q", *offsets).ljust(2048, b"\x00") + body}


def landxml(xyz: Floats, triangles: Ints, units: str = '<Metric linearUnit="meter"/>') -> dict[str, bytes]:
    points = rows('<P id="{n}0">{1} {0} {2}</P>', xyz)
    faces = rows("<F>{0}0 {1}0 {2}0</F>", triangles + 1) + '<F i="1">10 20 70</F>'
    text = (
        '<?xml version="1.0" encoding="GB2312"?><LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2">'
        f'<Units>{units}</Units><Surfaces><Surface name="北排">'
        f'<Definition surfType="TIN"><Pnts>{points}</Pnts>'
        f"<Faces>{faces}</Faces></Definition></Surface></Surfaces></LandXML>"
    )
    return {"a.xml": text.encode("gbk")}


def omf(xyz: Floats, cells: Ints) -> dict[str, bytes]:
    kind, field = ("SurfaceGeometry", "triangles") if cells.shape[1] == 3 else ("LineSetGeometry", "segments")
    vertices, numbers = (
        zlib.compress((xyz - SITE).astype("<f8").tobytes()),
        zlib.compress(cells.astype("<i8").tobytes()),
    )
    index = {
        "p": {"__class__": "Project", "origin": [SITE[0], 0, 0], "elements": ["e"]},
        "e": {"__class__": "Element", "name": "dump", "geometry": "g"},
        "g": {"__class__": kind, "origin": [0, SITE[1], 0], "vertices": "v", field: "t"},
        "v": {"array": {"start": 60, "length": len(vertices), "dtype": "<f8"}},
        "t": {"array": {"start": 60 + len(vertices), "length": len(numbers), "dtype": "<i8"}},
    }
    header = b"\x84\x83\x82\x81OMF-v0.9.0".ljust(52, b"\x00") + struct.pack(
        "<Q", 60 + len(vertices + numbers)
    )
    return {"a.omf": header + vertices + numbers + json.dumps(index).encode()}


def obj(xyz: Floats, triangles: Ints) -> dict[str, bytes]:
    return {
        "a.obj": (
            rows("v {0} {1} {2}", xyz) + "g dump\n" + rows("f {0}//1 {1}//1 {2}//1", triangles + 1)
        ).encode()
    }


def stl(xyz: Floats, triangles: Ints) -> dict[str, bytes]:
    facet = "facet normal 0 0 1\nouter loop\n" + "vertex {} {} {}\n" * 3 + "endloop\nendfacet"
    return {"a.stl": f"solid a\n{rows(facet, xyz[triangles].reshape(-1, 9))}endsolid a\n".encode()}


def _ply_header(form: str, xyz: Floats, triangles: Ints) -> bytes:
    return (
        f"ply\nformat {form} 1.0\nelement vertex {len(xyz)}\nproperty double x\nproperty double y\n"
        f"property double z\nelement face {len(triangles)}\n"
        "property list uchar int vertex_indices\nend_header\n"
    ).encode()


def ply_text(xyz: Floats, triangles: Ints) -> dict[str, bytes]:
    body = rows("{0} {1} {2}", xyz) + rows("3 {0} {1} {2}", triangles)
    return {"a.ply": _ply_header("ascii", xyz, triangles) + body.encode()}


def ply_binary(xyz: Floats, triangles: Ints) -> dict[str, bytes]:
    faces = b"".join(struct.pack(">B3i", 3, *face) for face in triangles.tolist())
    return {"a.ply": _ply_header("binary_big_endian", xyz, triangles) + xyz.astype(">f8").tobytes() + faces}


def dxf_faces(xyz: Floats, triangles: Ints) -> dict[str, bytes]:
    face = "  0\n3DFACE\n  8\nTOPO" + "".join(
        f"\n {axis}{corner}\n{{}}" for corner in range(4) for axis in (1, 2, 3)
    )
    faces = rows(face, xyz[triangles[:, [0, 1, 2, 2]]].reshape(-1, 12))
    return {"a.dxf": f"  0\nSECTION\n  2\nENTITIES\n{faces}  0\nENDSEC\n  0\nEOF\n".encode()}


WRITERS = [
    surpac_text,
    surpac_binary,
    threedmine,
    vulcan,
    vulcan_compressed,
    landxml,
    omf,
    obj,
    stl,
    ply_text,
    ply_binary,
    dxf_faces,
]


def write_all(folder: Path, files: dict[str, bytes], **keys: Any) -> FileRef:
    """Saves the files, and points at the first."""
    return next(iter([saved(folder / name, content, **keys) for name, content in files.items()]))
