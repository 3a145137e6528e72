"""The area inside closed strings, with whatever else is drawn beside a toe told apart from it."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.account import Account
from mineio.drawings.drawing import Drawing, Line, layers_of, place
from mineio.drawings.pieces import pieced_rings
from mineio.drawings.strings import close_up, ring_area
from mineio.files.text import listing
from mineio.formats.survey.vertices import TABLES
from mineio.geometry.lines import strings_of

MARKER = 30.0  # m²; a smaller ring marks a point
ROUND_MARKER = 100.0  # m²; the same, for circles and symbols
SLIGHT = 0.005  # of the largest ring: a hole or a part too small to have been meant

Area: TypeAlias = Polygon | MultiPolygon


def has_outline(lines: list[Line]) -> bool:
    """Whether any of them, alone or joined to others, encloses more than a marker does."""
    lines = close_up(lines, flat=True)
    rings = [line for line in lines if line.closed or _nearly_closed(line)] or pieced_rings(lines)[0]
    return any(_size(ring) > ROUND_MARKER for ring in rings)


def outline(name: str, drawing: Drawing, chosen: bool, keep_small: bool) -> Area:
    """`chosen`: layers were named. `keep_small`: a small ring is meant, as round a pylon."""
    account, listed = drawing.account, drawing.format in TABLES
    rings = _rings(name, account, strings_of(name, drawing), listed)
    if not keep_small and not listed:
        rings = _without_markers(name, account, rings)
    if not chosen and not listed and len(layers_of(rings)) > 1:
        raise InputError(
            tr(
                '{name} has outlines on the layers {layers}. Choose with {{ file = "…", layer = "…" }}; '
                'layer = "*" takes them all.',
                name=name,
                layers=listing(layers_of(rings)),
            )
        )
    area = _nest(name, account, rings, doubt=not listed and not keep_small)
    if area.area < 1e-6:
        raise InputError(
            tr(
                "{name}: the outline at ({x:.1f}, {y:.1f}) encloses nothing. Redraw it in plan view.",
                name=name,
                **place(rings[0].xyz[0]),
            )
        )
    parts = shapely.get_parts(area)
    account.used.append(
        tr(
            "The outline encloses {area:,.0f} m², in {parts:,} part(s) with {holes:,} hole(s).",
            area=area.area,
            parts=len(parts),
            holes=int(shapely.get_num_interior_rings(parts).sum()),
        )
    )
    return area


def _size(ring: Line) -> float:
    return float(Polygon(ring.xyz[:, :2]).convex_hull.area)


def _gap(line: Line) -> float:
    return float(np.hypot(*(line.xyz[0, :2] - line.xyz[-1, :2])))


def _length(line: Line) -> float:
    return float(np.hypot(*np.diff(line.xyz[:, :2], axis=0).T).sum())


def _nearly_closed(line: Line) -> bool:
    return len(line.xyz) >= 3 and _gap(line) <= 0.02 * _length(line)


def _rings(name: str, account: Account, lines: list[Line], listed: bool) -> list[Line]:
    """A table's strings need not close. Pieces are joined only if they enclose more than any whole string."""
    lines = close_up(lines, flat=True)
    rings = [line for line in lines if line.closed]
    closing = [line for line in lines if not line.closed and _nearly_closed(line)]
    loose = [line for line in lines if not line.closed and not _nearly_closed(line)]
    drawn = max(map(_size, rings + closing), default=0)
    if len(loose) > 1:
        pieced, left, gap = pieced_rings(loose)
        spare = sum(map(_length, left)) / sum(map(_length, loose))
        whole, size = spare < 0.05, max(map(_size, pieced), default=0)
        rival = not listed and drawn > ROUND_MARKER  # a pond, or the toe itself inside a map's grid
        if pieced and (whole if listed else size > drawn and spare < 0.5 if rival else size > 10 * drawn):
            sentence = tr(
                "The outline is joined from {count:,} pieces, across gaps of up to {gap:.2f} m.",
                count=len(loose),
                gap=gap,
            )
            if gap > 0.5 or rival or (len(layers_of(loose)) > 1 and not listed and not whole):
                account.guess(name, sentence)
            else:
                account.used.append(sentence)
            rings, loose, listed = rings + pieced, left, False
    lone = len(loose) == 1 and len(loose[0].xyz) >= 3
    alone = lone and _size(loose[0]) > 10 * max(map(_size, rings + closing), default=0)
    shut = [len(line.xyz) >= 3 and (listed or (alone and _gap(line) <= _length(line) / 2)) for line in loose]
    closing += [line for line, close in zip(loose, shut, strict=True) if close]
    loose = [line for line, close in zip(loose, shut, strict=True) if not close]
    for line in closing:
        if not listed:
            account.guess(
                name,
                tr(
                    "The string that ends at ({x:.1f}, {y:.1f}) is open by {gap:.2f} m, and was closed.",
                    gap=_gap(line),
                    **place(line.xyz[-1]),
                ),
            )
        rings.append(replace(line, xyz=np.vstack([line.xyz, line.xyz[:1]])))
    if not rings:
        raise InputError(
            tr(
                "{name} holds no closed outline; one string ends at ({x:.1f}, {y:.1f}). Join the strings "
                "into a closed polyline.",
                name=name,
                **place(loose[0].xyz[-1]),
            )
        )
    if loose:
        account.leave_out(
            name,
            tr(
                "{count:,} open string(s) are not part of the outline; one ends at ({x:.1f}, {y:.1f}).",
                count=len(loose),
                **place(loose[0].xyz[-1]),
            ),
        )
    return rings


def _without_markers(name: str, account: Account, rings: list[Line]) -> list[Line]:
    """As a hole, even a peg's circle would draw a crater of sloping sides."""
    sizes = np.array([_size(ring) for ring in rings])
    limits = [
        0 if ring.polygon is not None else ROUND_MARKER if ring.kind in ("circle", "symbol") else MARKER
        for ring in rings
    ]
    small = (sizes < limits) & (sizes < 0.02 * sizes.max())
    if small.any():
        account.leave_out(
            name,
            tr(
                "{count:,} small ring(s), as at ({x:.1f}, {y:.1f}), are taken as markers and left out. To "
                "keep waste off such a place, give it as exclude.",
                count=small.sum(),
                **place(rings[int(small.argmax())].xyz[0]),
            ),
        )
    return [ring for ring, marker in zip(rings, small, strict=True) if not marker]


def _nest(name: str, account: Account, rings: list[Line], doubt: bool) -> Area:
    """A ring in a ring is a hole. `doubt` is for drawings, where rings are drawn for many reasons."""
    polygons: dict[int, Area] = {}
    drawn = []
    for ring in rings:
        area = ring_area(name, ring.xyz)
        if ring.polygon is None:
            drawn.append((area, ring))
        else:
            polygons[ring.polygon] = polygons[ring.polygon] - area if ring.polygon in polygons else area
    drawn = sorted((item for item in drawn if item[0].area > 0), key=lambda item: -item[0].area)
    tree = shapely.STRtree([area for area, _ in drawn])
    whole, depths, holes, strays = Polygon(), {}, [], []
    for number, (area, ring) in enumerate(drawn):
        near = [n for n in tree.query(area) if n in depths]
        around = [n for n in near if (area - drawn[n][0]).area <= 1e-6 * area.area]
        if any(drawn[n][0].area <= area.area * (1 + 1e-6) for n in around):
            continue  # drawn twice
        depths[number] = len(around)
        if len(around) % 2:
            whole -= area
            outer_area, outer = drawn[max(around)]
            if _doubtful_hole(area, ring, outer_area, outer, doubt):
                holes.append(ring)
            continue
        overlaps = any((area & drawn[n][0]).area > drawn[n][0].area / 4 for n in near)
        small = area.area < 0.05 * drawn[0][0].area and (ring.kind == "circle" or not area.intersects(whole))
        if doubt and not around and (overlaps or small):
            strays.append(ring)
        whole |= area
    if holes:
        account.guess(
            name,
            tr(
                "The ring at ({x:.1f}, {y:.1f}) lies inside another and is taken as a hole. If it is a "
                "crest or a marker, or the outer ring is a sheet frame, put the toe on a layer of its own "
                "and choose that.",
                **place(holes[0].xyz[0]),
            ),
        )
    if strays:
        account.guess(
            name,
            tr(
                "The ring at ({x:.1f}, {y:.1f}) is taken as part of the outline too. If it is a legend, a "
                "marker or an old toe, put the toe on a layer of its own and choose that.",
                **place(strays[0].xyz[0]),
            ),
        )
    return _united(name, account, whole, list(polygons.values()), doubt)


def _united(name: str, account: Account, drawn: Area, polygons: list[Area], doubt: bool) -> Area:
    """A polygon of a GIS file adds to the rest, and so is lost inside a larger one."""
    if doubt and len(polygons) > 1:
        inner, outer = shapely.STRtree(polygons).query(polygons, "within")
        sizes = shapely.area(polygons)
        if len(lost := inner[sizes[inner] < 0.99 * sizes[outer]]):
            account.guess(
                name,
                tr(
                    "The polygon at ({x:.1f}, {y:.1f}) lies inside another, and the outer is used. If that "
                    "is a sheet frame or a lease, delete it or choose a layer.",
                    **place(shapely.get_coordinates(polygons[lost[0]])[0]),
                ),
            )
    return shapely.union_all([drawn, *polygons]) if polygons else drawn


def _doubtful_hole(area: Area, ring: Line, outer_area: Area, outer: Line, doubt: bool) -> bool:
    share = area.area / outer_area.area
    crest = ring.layer != outer.layer or share > 0.5 or ring.xyz[:, 2].min() > outer.xyz[:, 2].mean() + 1
    framed = share > 0.05 and outer_area.area > 0.99 * outer_area.oriented_envelope.area
    return bool(crest or (doubt and (framed or share > 0.25 or share < SLIGHT or ring.kind == "circle")))
