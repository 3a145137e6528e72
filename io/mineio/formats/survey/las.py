"""LAS and LAZ point clouds, through laspy. Layers are class numbers; with none named, the ground is taken."""

import struct
from collections import Counter
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import phrase, tr
from mineio.drawings.drawing import MAX_VERTICES, Drawing, Points, damaged
from mineio.files.measures import FOOT, US_FOOT
from mineio.files.reference import FileRef
from mineio.files.text import read_bytes

FORMAT = phrase("LAS point cloud")
_GROUND = (2, 8, 11)  # ground, its key points, and road surface
_UNCLASSIFIED = (0, 1)
_VERTICAL_UNITS = 4099  # a GeoTIFF key
_METRES = {9001: 1.0, 9002: FOOT, 9003: US_FOOT}
_CHUNK = 500_000


def read(ref: FileRef) -> Drawing:
    import laspy

    name, drawing = ref.file.name, Drawing(FORMAT)
    try:
        _check(ref)
        with laspy.open(ref.file, laz_backend=laspy.LazBackend.Lazrs) as cloud:
            _take_system(drawing, ref, cloud.header)
            _take_points(drawing, ref, cloud)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the decompressor is no Exception
        cause = str(error)[:120] or type(error).__name__
        raise damaged(
            name, tr("It cannot be read as {format} ({cause}).", format="LAS", cause=cause)
        ) from None
    return drawing


def _check(ref: FileRef) -> None:
    """laspy and the decompressor allocate whatever a header asks for."""
    head, size = read_bytes(ref.file, first=375), ref.file.stat().st_size
    start, records, layout, length = struct.unpack_from("<IIBH", head, 96)
    sound = start <= size and 54 * records <= start and length <= 1000
    with ref.file.open("rb") as stream:
        at, extended = struct.unpack_from("<QI", head, 235) if head[25] >= 4 else (0, 0)
        for _ in range(extended):
            stream.seek(at + 20)
            at += 60 + struct.unpack("<Q", stream.read(8))[0]
            sound = sound and at <= size
        if layout & 0x80:  # compressed, with a table of chunks
            stream.seek(start)
            (table,) = struct.unpack("<q", stream.read(8))
            if table > 0:
                stream.seek(table + 4)
                sound = sound and struct.unpack("<I", stream.read(4))[0] <= size
    if not sound:
        raise damaged(
            ref.file.name, tr("Its header lists more items than its {size:,} bytes can hold.", size=size)
        )


def _take_system(drawing: Drawing, ref: FileRef, header: Any) -> None:
    from pyproj.exceptions import CRSError

    try:
        crs = header.parse_crs()
    except CRSError:
        crs = None
        drawing.account.leave_out(
            ref.file.name, tr("Its coordinate system cannot be read. Set crs on the file.")
        )
    drawing.crs = crs.to_wkt() if crs else None
    for record in header.vlrs.get("GeoKeyDirectoryVlr"):
        for key in record.geo_keys:
            if key.id == _VERTICAL_UNITS:
                drawing.z_unit = _METRES.get(key.value_offset)


def _take_points(drawing: Drawing, ref: FileRef, cloud: Any) -> None:
    name, account = ref.file.name, drawing.account
    kept: dict[int, list[Floats]] = {}
    counts: Counter[int] = Counter()
    seen = 0
    for chunk in cloud.chunk_iterator(_CHUNK):
        seen += len(chunk)
        with np.errstate(all="ignore"):
            xyz = np.column_stack([chunk.x, chunk.y, chunk.z])
        classes = np.where(
            np.asarray(chunk.withheld, dtype=bool), -1, np.asarray(chunk.classification, dtype=int)
        )
        for number in np.unique(classes[classes >= 0]).tolist():
            kept.setdefault(number, []).append(xyz[classes == number])
            counts[number] += len(kept[number][-1])
        if ref.layer is None and any(number in kept for number in _GROUND):
            kept = {number: parts for number, parts in kept.items() if number in _GROUND}
        if sum(counts[number] for number in kept) > MAX_VERTICES:
            raise InputError(
                tr(
                    "{name} has more than {limit:,} points to use. Thin or clip it, or export a GeoTIFF.",
                    name=name,
                    limit=MAX_VERTICES,
                )
            )
    if seen < cloud.header.point_count:
        raise damaged(name, tr("It is shorter than its header says."))
    if ref.layer is None and kept.keys().isdisjoint(_GROUND):
        kept = {number: parts for number, parts in kept.items() if number in _UNCLASSIFIED} or kept
        account.guess(
            name,
            tr(
                "No point is classed as ground, so any trees, plant and buildings are taken for it. "
                "Classify the cloud, or name the classes with layer."
            ),
        )
    drawing.points = [Points(np.concatenate(parts), str(number)) for number, parts in kept.items()]
    if left := seen - sum(counts[number] for number in kept):
        account.unused.append(
            tr("{count:,} points are withheld, or in classes other than the ground.", count=left)
        )
