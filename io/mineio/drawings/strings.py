"""Joins loose segments into strings, and strings into outlines."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, warn
from mineio.drawings.drawing import Line, layers_of, place_of
from mineio.files.text import listing

SNAP = 0.05  # metres between ends that are meant to meet


def join(pieces: list[Floats], tolerance: float, turn: bool = True) -> list[Floats]:
    """Chains pieces wherever just two ends meet. Unless `turn`, none is reversed to make it fit."""
    if len(pieces) < 2:
        return pieces
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    ends = np.nan_to_num(np.array([piece[at] for piece in pieces for at in (0, -1)]), posinf=0, neginf=0)
    spots, spot = np.unique(np.clip(ends, -1e15, 1e15), axis=0, return_inverse=True)
    near = KDTree(spots).query_pairs(tolerance, output_type="ndarray")
    graph = coo_array((np.ones(len(near)), (near[:, 0], near[:, 1])), shape=(len(spots),) * 2)
    node = connected_components(graph, directed=False)[1][spot.ravel()].tolist()
    meeting, seen = defaultdict(list), set()
    done = [False] * len(pieces)
    for number, piece in enumerate(pieces):
        key = (*sorted(node[2 * number : 2 * number + 2]), len(piece), round(float(piece[:, :2].sum()), 6))
        done[number] = turn and key in seen  # drawn twice
        seen.add(key)
        if not done[number]:
            meeting[node[2 * number]].append(2 * number)
            meeting[node[2 * number + 1]].append(2 * number + 1)
    partner = {}
    for pair in meeting.values():
        if len(pair) == 2 and (turn or pair[0] % 2 != pair[1] % 2):
            partner[pair[0]], partner[pair[1]] = pair[1], pair[0]
    strings = []
    for number, piece in enumerate(pieces):
        if done[number]:
            continue
        done[number] = True
        sides: list[list[Floats]] = [[], []]
        for side in (1, 0):
            end = 2 * number + side
            while end in partner and not done[partner[end] // 2]:
                other, at = divmod(partner[end], 2)
                done[other] = True
                sides[side].append((pieces[other][::-1] if at else pieces[other])[1:])
                end = partner[end] ^ 1
        strings.append(np.concatenate([*(part[::-1] for part in reversed(sides[0])), piece, *sides[1]]))
    return strings


def without_repeats(xyz: Floats) -> Floats:
    steps = np.nan_to_num(np.abs(np.diff(xyz, axis=0))).max(axis=1, initial=0)
    return xyz[np.concatenate([[True], steps > 1e-9])]


def close_up(lines: list[Line], flat: bool) -> list[Line]:
    """Joins each layer's open strings, and closes those whose ends meet. `flat` ignores z."""
    result = [line for line in lines if line.closed]
    loose = defaultdict(list)
    for line in lines:
        if not line.closed:
            loose[line.layer].append(line.xyz * [1, 1, np.nan] if flat else line.xyz)
    for layer, pieces in loose.items():
        for xyz in join(pieces, SNAP):
            if len(xyz) > 3 and np.hypot(*(xyz[0, :2] - xyz[-1, :2])) <= SNAP:
                xyz = np.vstack([xyz[:-1], xyz[:1]])
            result.append(Line(xyz, layer))
    return result


def ring_area(name: str, xyz: Floats) -> Polygon | MultiPolygon:
    """What a closed string encloses. Slivers at overshot corners are dropped; a crossing is refused."""
    polygon = Polygon(xyz[:, :2])
    if polygon.is_valid:
        return polygon
    mended = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    if mended.is_empty:
        return Polygon()
    # The signed area differs from the true one by whatever is looped or wound backwards.
    if abs(mended.area - polygon.area) <= min(1.0, 1e-4 * mended.area):
        return mended
    found = shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").split()
    raise InputError(
        f"{name}: the outline crosses itself at {place_of([float(value) for value in found] or xyz[0])}. "
        "Redraw it there, or put its points in order."
    )


def outline(name: str, lines: list[Line], chosen: bool, listed: bool) -> Polygon | MultiPolygon:
    """The area inside the strings. `chosen`: layers were named. `listed`: a table, which need not close."""
    lines = close_up(lines, flat=True)
    rings, loose = [line for line in lines if line.closed], [line for line in lines if not line.closed]
    left = []
    for line in loose:
        gap = float(np.hypot(*(line.xyz[0, :2] - line.xyz[-1, :2])))
        steps = np.hypot(*np.diff(line.xyz[:, :2], axis=0).T)
        alone = not rings and len(loose) == 1 and gap <= steps.sum() / 2
        if len(line.xyz) >= 3 and (listed or alone or gap <= 0.02 * steps.sum()):
            if not listed:
                warn(
                    f"{name}: the string that ends at {place_of(line.xyz[-1])} is open by {gap:.2f} m, and "
                    f"was closed."
                )
            rings.append(replace(line, xyz=np.vstack([line.xyz, line.xyz[:1]])))
        else:
            left.append(line)
    if not rings:
        end = f"; one string ends at {place_of(left[0].xyz[-1])}" if left else ""
        raise InputError(f"{name} holds no closed outline{end}. Join the strings into a closed polyline.")
    if not chosen and not listed and len(layers_of(rings)) > 1:
        raise InputError(
            f"{name} has outlines on the layers {listing(layers_of(rings))}. "
            'Choose with { file = "…", layer = "…" }; layer = "*" takes them all.'
        )
    if left:
        warn(
            f"{name}: {len(left)} open string(s) are not part of the outline; one ends at "
            f"{place_of(left[0].xyz[-1])}."
        )
    area = _nest(name, rings)
    if area.area < 1e-6:
        raise InputError(
            f"{name}: the outline at {place_of(rings[0].xyz[0])} encloses nothing. Redraw it in plan view."
        )
    return area


def _nest(name: str, rings: list[Line]) -> Polygon | MultiPolygon:
    polygons: dict[int, Polygon | MultiPolygon] = {}
    drawn = []
    for ring in rings:
        area = ring_area(name, ring.xyz)
        if ring.polygon is None:
            drawn.append((area, ring))
        else:
            polygons[ring.polygon] = polygons[ring.polygon] - area if ring.polygon in polygons else area
    drawn = sorted((item for item in drawn if item[0].area > 0), key=lambda item: -item[0].area)
    tree = shapely.STRtree([area for area, _ in drawn])
    whole, depths, holes = Polygon(), {}, []
    for number, (area, ring) in enumerate(drawn):
        around = [
            n for n in tree.query(area) if n in depths and (area - drawn[n][0]).area <= 1e-6 * area.area
        ]
        if any(drawn[n][0].area <= area.area * (1 + 1e-6) for n in around):
            continue  # drawn twice
        depths[number] = len(around)
        whole = whole - area if len(around) % 2 else whole | area
        if len(around) % 2 and _seems_a_crest(
            ring, drawn[max(around)][1], area.area / drawn[max(around)][0].area
        ):
            holes.append(ring)
    if holes:
        warn(
            f"{name}: the ring at {place_of(holes[0].xyz[0])} lies inside another and is taken as a hole. If "
            f"it is a crest, choose the toe's layer alone, or give the file as the design."
        )
    return shapely.union_all([whole, *polygons.values()]) if polygons else whole


def _seems_a_crest(inner: Line, outer: Line, share: float) -> bool:
    return (
        inner.layer != outer.layer or share > 0.5 or bool(inner.xyz[:, 2].min() > outer.xyz[:, 2].mean() + 1)
    )


def chain(segments: Floats) -> list[Floats]:
    """Strings from n × 2 × 3 segments, a new one wherever a segment does not carry on from the last."""
    cuts = np.flatnonzero((segments[1:, 0] != segments[:-1, 1]).any(axis=1)) + 1
    runs = [np.vstack([run[:1, 0], run[:, 1]]) for run in np.split(segments, cuts) if len(run)]
    return join(runs, 1e-9)
