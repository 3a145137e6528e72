"""Joins loose segments into strings, and closes them."""

from collections import defaultdict

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Line, place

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


def ring_area(name: str, xyz: Floats) -> shapely.Polygon | shapely.MultiPolygon:
    """What a closed string encloses. Slivers at overshot corners are dropped; a crossing is refused."""
    polygon = shapely.Polygon(xyz[:, :2])
    if polygon.is_valid:
        return polygon
    mended = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    if mended.is_empty:
        return shapely.Polygon()
    # The signed area differs from the true one by whatever is looped or wound backwards.
    if abs(mended.area - polygon.area) <= min(1.0, 1e-4 * mended.area):
        return mended
    found = shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").split()
    raise InputError(
        tr(
            "{name}: the outline crosses itself at ({x:.1f}, {y:.1f}). Redraw it there, or put its points "
            "in order.",
            name=name,
            **place(found or xyz[0]),
        )
    )


def chain(segments: Floats) -> list[Floats]:
    """Strings from n × 2 × 3 segments, a new one wherever a segment does not carry on from the last."""
    cuts = np.flatnonzero((segments[1:, 0] != segments[:-1, 1]).any(axis=1)) + 1
    runs = [np.vstack([run[:1, 0], run[:, 1]]) for run in np.split(segments, cuts) if len(run)]
    return join(runs, 1e-9)
