"""LAS and LAZ point clouds, through laspy. Layers are class numbers; with none named, the ground is taken."""

import struct
from collections import Counter
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import phrase, tr
from mineio.drawings.drawing import MAX_VERTICES, Drawing, Points, damaged
from mineio.files.reference import FileRef
from mineio.files.text import read_bytes
from mineio.formats.survey.las_system import take_system

FORMAT = phrase("LAS point cloud")
_GROUND = (2, 8)  # and its key points
_ROAD_SURFACE = 11  # from version 1.4; before that, writers gave the number any meaning
_UNCLASSIFIED = (0, 1)
_CHUNK = 500_000


def read(ref: FileRef) -> Drawing:
    import laspy

    name, drawing = ref.file.name, Drawing(FORMAT)
    try:
        _check(ref)
        with laspy.open(ref.file, laz_backend=laspy.LazBackend.Lazrs) as cloud:
            _take_points(drawing, ref, cloud, *take_system(drawing, ref, cloud.header))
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


def _take_points(drawing: Drawing, ref: FileRef, cloud: Any, scale: float, metres: float) -> None:
    """Positions are multiplied by `scale`. One unit of them, as stored, is `metres` long."""
    from mineio.formats.survey.las_gaps import gap_points, lowest_points  # scipy is slow to import

    name, account, metres = ref.file.name, drawing.account, metres / scale
    ground = (*_GROUND, _ROAD_SURFACE) if cloud.header.version.minor >= 4 else _GROUND
    others = [np.empty((0, 3))]  # the lowest of the unclassified points
    kept: dict[int, list[Floats]] = {}
    counts: Counter[int] = Counter()
    seen = 0
    for chunk in cloud.chunk_iterator(_CHUNK):
        seen += len(chunk)
        with np.errstate(all="ignore"):
            xyz = np.column_stack([chunk.x, chunk.y, chunk.z]) * [scale, scale, 1]
        classes = np.where(
            np.asarray(chunk.withheld, dtype=bool), -1, np.asarray(chunk.classification, dtype=int)
        )
        for number in np.unique(classes[classes >= 0]).tolist():
            kept.setdefault(number, []).append(xyz[classes == number])
            counts[number] += len(kept[number][-1])
        if ref.layer is None and any(number in kept for number in ground):
            others += [lowest_points(xyz, metres) for number in _UNCLASSIFIED for xyz in kept.get(number, ())]
            kept = {number: parts for number, parts in kept.items() if number in ground}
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
    if ref.layer is None and kept.keys().isdisjoint(ground):
        kept = {number: parts for number, parts in kept.items() if number in _UNCLASSIFIED} or kept
        account.guess(
            name,
            tr(
                "No point is classed as ground, so any trees, plant and buildings are taken for it. "
                "Classify the cloud, or name the classes with layer."
            ),
        )
    elif ref.layer is None:
        known = [xyz for parts in kept.values() for xyz in parts]
        kept[1] = [gap_points(name, account, known, lowest_points(np.concatenate(others), metres), metres)]
    drawing.points = [Points(np.concatenate(parts), str(number)) for number, parts in kept.items()]
    if left := seen - sum(len(points.xyz) for points in drawing.points):
        account.unused.append(
            tr("{count:,} points are withheld, or in classes other than the ground.", count=left)
        )
