"""LandXML surfaces, plan lines and survey points. Points give northing first."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Drawing, Line, Points, damaged, make_mesh
from mineio.drawings.faces import mesh_of
from mineio.drawings.rows import indices_in, numbers_in
from mineio.files.measures import metres_in
from mineio.files.reference import FileRef
from mineio.files.text import read_text, uncollected
from mineio.formats.cad.landxml_lines import add_feature, point_list, point_of

MAX_BYTES = 500_000_000
_HIDDEN = {"1", "3", "5", "7"}
_PLAIN = {
    "Pnts": re.compile(r'<P id="(\d++">[^<&\n]*+)</P>'),
    "Faces": re.compile(r'<F(?:>|(?: n="[\d ]*+"| i="0"){1,2}>)([^<&\n]++)</F>'),
}
_HIDDEN_FACE = re.compile(r'<F (?:n="[\d ]*" )?i="[1357]"(?: n="[\d ]*")?>[^<&]*</F>')


@uncollected()
def read(ref: FileRef) -> Drawing:
    name, text = ref.file.name, read_text(ref.file, MAX_BYTES, ref.encoding)
    if "<!ENTITY" in text:
        raise InputError(
            tr(
                "{name} defines XML entities, which are never expanded. Export it again without them.",
                name=name,
            )
        )
    text, lists = _take_plain_lists(text)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise damaged(name, tr("It is not well-formed XML ({cause}).", cause=error)) from None
    if not root.tag.endswith("LandXML"):
        raise InputError(
            tr("{name} is XML but not LandXML. Export the surface as LandXML or DXF.", name=name)
        )
    drawing = Drawing("LandXML", north_first=True)
    for units in root.iterfind("{*}Units/*"):
        drawing.unit = metres_in(units.get("linearUnit", "meter"))
        drawing.z_unit = metres_in(units.get("elevationUnit", ""))
        if drawing.unit is None:
            raise InputError(
                tr(
                    '{name}: the unit "{unit}" is not known. Export it in metres.',
                    name=name,
                    unit=units.get("linearUnit"),
                )
            )
    for system in root.iterfind("{*}CoordinateSystem"):
        code = system.get("epsgCode", "").strip()
        drawing.crs = f"EPSG:{code}" if code.isdigit() and int(code) else system.get("ogcWktCode") or None
    try:
        for surface in root.iterfind("{*}Surfaces/{*}Surface"):
            _surface(drawing, name, surface, lists)
        surveyed = [point for point in root.iterfind("{*}CgPoints//{*}CgPoint") if (point.text or "").strip()]
        points = [point_of(point, {}) for point in surveyed]
        named = {point.get("name", ""): xyz for point, xyz in zip(surveyed, points, strict=True)}
        for kind in ("PlanFeature", "Alignment", "Parcel"):
            for feature in root.iterfind(f"{{*}}{kind}s/{{*}}{kind}"):
                add_feature(drawing, name, feature, named)
    except InputError:
        raise
    except (ValueError, ArithmeticError) as error:
        raise damaged(name, tr("A list of coordinates cannot be read ({cause}).", cause=error)) from None
    drawing.points.append(Points(np.array(points).reshape(-1, 3), "CgPoints"))
    return drawing


def _plain_rows(tag: str, body: str) -> list[str]:
    """The rows of a list whose elements are all alike and simple; otherwise none."""
    body = _HIDDEN_FACE.sub("", body) if tag == "Faces" and ' i="' in body else body
    rows = _PLAIN[tag].findall(body)
    if body.count("<") != 2 * len(rows):
        return []
    return "\n".join(rows).replace('">', " ").split("\n") if rows and tag == "Pnts" else rows


def _take_plain_lists(text: str) -> tuple[str, dict[str, list[str]]]:
    """Cut out lists of points and faces that hold nothing unusual: a tree of a million elements is slow."""
    lists: dict[str, list[str]] = {}
    kept, start = [], 0
    while opening := re.compile("<(Pnts|Faces)>").search(text, start):
        tag, end = opening[1], text.find(f"</{opening[1]}>", opening.end())
        if end < 0:
            break
        if rows := _plain_rows(tag, text[opening.end() : end]):
            lists[key := str(len(lists))] = rows
            kept += [text[start : opening.start()], f'<{tag} taken="{key}">']
        else:
            kept.append(text[start:end])
        start = end
    return "".join([*kept, text[start:]]), lists


def _surface(drawing: Drawing, name: str, surface: Element, lists: dict[str, list[str]]) -> None:
    layer = surface.get("name", "")
    name = tr('{name}, surface "{layer}"', name=name, layer=layer)
    rows: list[str] = []
    shown: list[str] = []
    for group in surface.iterfind("{*}Definition/{*}Pnts"):
        rows += lists.get(group.get("taken", ""), [])
        rows += [
            f"{point.get('id')} {point.text}".replace("\n", " ") for point in group if point.tag[-1] == "P"
        ]
    faces: list[Element] = []
    for group in surface.iterfind("{*}Definition/{*}Faces"):
        shown += lists.get(group.get("taken", ""), [])
        faces += [face for face in group if face.tag[-1] == "F"]
    if not faces and not shown:
        for source in surface.iterfind("{*}SourceData/*"):
            for part in source.iterfind(".//{*}PntList3D"):
                if source.tag.endswith("DataPoints"):
                    drawing.points.append(Points(point_list(part), layer))
                else:
                    drawing.lines.append(Line(point_list(part), layer))
            for contour in source.iterfind("{*}Contour"):
                for part in contour.iterfind("{*}PntList2D"):
                    drawing.lines.append(Line(point_list(part, float(contour.get("elev", "nan"))), layer))
        return
    values = numbers_in(name, rows, (0, 2, 1, 3), None)
    values = values[np.argsort(values[:, 0], kind="stable")]
    shown += [(face.text or "?").replace("\n", " ") for face in faces if face.get("i") not in _HIDDEN]
    size = 4 if shown and len(shown[0].split()) == 4 else 3
    ids = indices_in(name, shown, range(size), None)
    corners = np.searchsorted(values[:, 0], ids)
    if (np.append(values[:, 0], np.nan)[corners] != ids).any() or (np.diff(values[:, 0]) == 0).any():
        raise damaged(name, tr("A face uses a point id that is missing or given twice."))
    xyz = values[:, 1:]
    drawing.meshes.append(
        make_mesh(name, xyz, corners, layer) if size == 3 else mesh_of(name, xyz, corners.tolist(), layer)
    )
