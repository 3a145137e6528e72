"""KML and KMZ. Links to other files and to the network are counted, and never followed."""

import io
import re
import zipfile
import zlib
from typing import Any

import numpy as np

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Drawing, Line, Points, damaged
from mineio.files.reference import FileRef
from mineio.files.text import decode, read_bytes

MAX_BYTES = 200_000_000
_UNREAD = ("NetworkLink", "GroundOverlay", "Model", "Track")


def read(ref: FileRef) -> Drawing:
    from defusedxml import DefusedXmlException, ElementTree

    name, data = ref.file.name, read_bytes(ref.file, MAX_BYTES)
    drawing = Drawing("KML", crs="EPSG:4326")
    wanted = {layer.casefold() for layer in ([ref.layer] if isinstance(ref.layer, str) else ref.layer or [])}
    try:
        for document in _unzipped(name, data) if data.startswith(b"PK") else [data]:
            # Google Earth writes xsi: without declaring it.
            text = re.sub(r'\sxsi:schemaLocation="[^"]*"', "", decode(document).lstrip())
            _walk(drawing, ElementTree.fromstring(text), ref.file.stem, wanted, True)
    except InputError:
        raise
    except DefusedXmlException:
        raise InputError(
            tr(
                "{name} defines XML entities, which are never expanded. Export it again without them.",
                name=name,
            )
        ) from None
    except (ElementTree.ParseError, ValueError, RecursionError) as error:
        raise damaged(
            name, tr("It cannot be read as {format} ({cause}).", format="KML", cause=error)
        ) from None
    return drawing


def _unzipped(name: str, data: bytes) -> list[bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [
                item for item in archive.infolist() if re.fullmatch(r"(?i)(?!__MACOSX).*\.kml", item.filename)
            ]
            if sum(item.file_size for item in members) > MAX_BYTES:
                raise InputError(
                    tr(
                        "{name} unpacks to {size:,.0f} MB; the limit is {limit:,.0f} MB. Export only the "
                        "part needed.",
                        name=name,
                        size=sum(item.file_size for item in members) / 1e6,
                        limit=MAX_BYTES / 1e6,
                    )
                )
            return [archive.open(item).read(item.file_size) for item in members]
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise damaged(
            name, tr("It cannot be read as {format} ({cause}).", format="KMZ", cause=error)
        ) from None


def _walk(drawing: Drawing, element: Any, layer: str, wanted: set[str], shown: bool) -> None:
    """A placemark's name is its layer, unless the project names a folder that holds it."""
    kind = element.tag.rpartition("}")[2]
    if layer.casefold() not in wanted:
        layer = (element.findtext("{*}name") or "").strip() or layer
    shown = shown and (element.findtext("{*}visibility") or "1").strip() not in ("0", "false")
    if kind in _UNREAD:
        drawing.skipped[layer, kind] += 1
    elif kind == "Placemark":
        fields = {
            item.get("name", "").strip().lower(): (item.findtext("{*}value") or item.text or "").strip()
            for tag in ("Data", "SimpleData")
            for item in element.iterfind(f"{{*}}ExtendedData//{{*}}{tag}")
        }
        if not shown:
            # Unticked, it may have the name of one that is shown.
            layer = layer if layer.casefold() in wanted else tr("{layer} (unticked)", layer=layer)
            drawing.hidden.add(layer)
        _add(drawing, element, layer, fields)
    else:
        for child in element:
            _walk(drawing, child, layer, wanted, shown)


def _add(drawing: Drawing, shapes: Any, layer: str, fields: dict[str, Any]) -> None:
    for shape in shapes:
        kind = shape.tag.rpartition("}")[2]
        if kind == "MultiGeometry":
            _add(drawing, shape, layer, fields)
        elif kind in _UNREAD:
            drawing.skipped[layer, kind] += 1
        elif kind in ("Point", "LineString", "LinearRing", "Polygon"):
            polygon = len(drawing.lines) if kind == "Polygon" else None
            outer = shape.findall("{*}outerBoundaryIs//{*}coordinates") or shape.findall("{*}coordinates")
            for ring in outer + shape.findall("{*}innerBoundaryIs//{*}coordinates"):
                words = re.sub(r"\s*,\s*", ",", ring.text or "").split()
                if not words:
                    continue
                xyz = np.array([[*word.split(","), "nan"][:3] for word in words], dtype=np.float64).reshape(
                    len(words), 3
                )
                given = xyz[:, 2].copy()
                if (shape.findtext("{*}altitudeMode") or "").strip() != "absolute":
                    xyz[:, 2] = np.nan  # it lies on the ground, though a contour may still give its level
                if kind == "Point":
                    drawing.points.append(Points(xyz, layer, {"altitude": given}))
                    continue
                if kind != "LineString" and (xyz[0, :2] != xyz[-1, :2]).any():
                    xyz = np.vstack([xyz, xyz[:1]])
                level = {"altitude": float(given[0])} if given[0] and not np.ptp(given) else {}
                drawing.lines.append(Line(xyz, layer, level | fields, polygon))
