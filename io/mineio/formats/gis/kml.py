"""KML and KMZ. Links to other files and to the network are counted, and never followed.

Not through GDAL: pyogrio cannot name its KML driver, so another could take the file. That driver also drops
the mark of shifted degrees, and reads four points "x,y,x,y,x,y,x,y" as three with altitudes.
"""

import io
import re
import zipfile
import zlib
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Drawing, Line, Points, damaged
from mineio.files.reference import FileRef
from mineio.files.text import decode, read_bytes

MAX_BYTES = 200_000_000
_UNREAD = ("NetworkLink", "GroundOverlay", "Model")
_SHIFTED = r"GCJ.?02|BD.?09|火星坐标"  # degrees of Chinese web maps
WIDEST = 5.0  # degrees across one shape


def read(ref: FileRef) -> Drawing:
    from defusedxml import DefusedXmlException, ElementTree

    name, data = ref.file.name, read_bytes(ref.file, MAX_BYTES)
    drawing = Drawing("KML", crs="EPSG:4326")
    wanted = {layer.casefold() for layer in ([ref.layer] if isinstance(ref.layer, str) else ref.layer or [])}
    try:
        for document in _unzipped(name, data) if data.startswith(b"PK") else [data]:
            # Google Earth writes xsi: without declaring it.
            text = re.sub(r'\sxsi:schemaLocation="[^"]*"', "", decode(document, ref.encoding).lstrip())
            _check_degrees(drawing, name, text)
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


def _check_degrees(drawing: Drawing, name: str, text: str) -> None:
    if stated := re.search(rf"(?i)<OvCoordType>\s*({_SHIFTED})", text):  # as Ovital writes it
        raise InputError(
            tr(
                "{name} is in {system}, the shifted degrees of Chinese web maps, which lie hundreds of "
                "metres from the true place. Export it again in CGCS2000 or WGS 84.",
                name=name,
                system=stated[1],
            )
        )
    if found := re.search(rf"(?i)(?<![a-z\d#-])(?:{_SHIFTED})(?![a-z\d-])", text):
        drawing.account.guess(
            name,
            tr(
                "It mentions {system}, the shifted degrees of Chinese web maps, but is read as WGS 84. If it "
                "is in those, export it again in CGCS2000 or WGS 84.",
                system=found[0],
            ),
        )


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


def _add(drawing: Drawing, shapes: Any, layer: str, fields: dict[str, Any], absolute: bool = False) -> None:
    for shape in shapes:
        kind = shape.tag.rpartition("}")[2]
        mode = shape.findtext("{*}altitudeMode")
        aloft = absolute if mode is None else mode.strip() == "absolute"
        if kind in ("MultiGeometry", "MultiTrack"):
            _add(drawing, shape, layer, fields, aloft)
        elif kind in _UNREAD:
            drawing.skipped[layer, kind] += 1
        elif kind in ("Point", "LineString", "LinearRing", "Polygon", "Track"):
            polygon = len(drawing.lines) if kind == "Polygon" else None
            for xyz in filter(len, map(_tuples, _coordinates(shape, kind))):
                given = xyz[:, 2].copy()
                if not aloft:
                    xyz[:, 2] = np.nan  # it lies on the ground, though a contour may still give its level
                if kind == "Point":
                    drawing.points.append(Points(xyz, layer, {"altitude": given}))
                    continue
                if kind in ("LinearRing", "Polygon") and (xyz[0, :2] != xyz[-1, :2]).any():
                    xyz = np.vstack([xyz, xyz[:1]])
                level = {"altitude": float(given[0])} if given[0] and not np.ptp(given) else {}
                drawing.lines.append(Line(xyz, layer, level | fields, polygon))


def _coordinates(shape: Any, kind: str) -> list[str]:
    """The text of each string, the outer ring first."""
    if kind == "Track":
        return [" ".join(",".join((fix.text or "").split()) for fix in shape.iterfind("{*}coord"))]
    outer = shape.findall("{*}outerBoundaryIs//{*}coordinates") or shape.findall("{*}coordinates")
    return [ring.text or "" for ring in outer + shape.findall("{*}innerBoundaryIs//{*}coordinates")]


def _tuples(text: str) -> Floats:
    """Rows of longitude, latitude and altitude. Spaces should part them, but some programs write commas.

    >>> _tuples("87,42, 87.1,42.1, 87.2,42").tolist()
    [[87.0, 42.0, nan], [87.1, 42.1, nan], [87.2, 42.0, nan]]
    """
    rows: list[list[float]] = []
    for word in re.sub(r"\s*,[\s,]*", ",", text).split():
        numbers = [float(number) for number in word.strip(",").split(",")]
        if len(numbers) not in (2, 3):
            ways = [np.reshape(numbers, (-1, width)) for width in (3, 2) if len(numbers) % width == 0]
            spreads = [np.ptp(way[:, :2], axis=0).max() for way in ways]
            if not min(spreads, default=np.inf) <= WIDEST:
                raise ValueError(word[:60])
            rows += ways[int(np.argmin(spreads))].tolist()
        else:
            rows.append(numbers)
    return np.array([[*row, np.nan][:3] for row in rows]).reshape(-1, 3)
