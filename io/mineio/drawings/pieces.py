"""Outlines that were drawn in pieces, which fall short of one another, overshoot, or have spurs."""

import numpy as np
import shapely

from mineio.drawings.drawing import Line

GAPS = (0.5, 2.0, 5.0)  # m; each is bridged only if the one before closes nothing, or much less
MOST_PIECES = 20_000


def pieced_rings(pieces: list[Line]) -> tuple[list[Line], list[Line], float]:
    """The rings round all that the pieces enclose, the pieces that add nothing, and the widest gap."""
    if not 1 < len(pieces) <= MOST_PIECES:
        return [], pieces, 0.0
    strings = np.array([shapely.LineString(piece.xyz[:, :2]) for piece in pieces])
    area, bridges = shapely.Polygon(), np.empty(0, dtype=object)
    for reach in GAPS:
        spans = _bridges(strings, reach)
        # Rounding makes a bridge end exactly on the string that it reaches.
        noded = shapely.union_all([*strings, *spans], grid_size=1e-4)
        faces = shapely.get_parts(shapely.polygonize([noded]))
        holes = [shapely.Polygon(ring) for face in faces for ring in face.interiors]
        enclosed = shapely.union_all(faces) - shapely.union_all(holes) if holes else shapely.union_all(faces)
        if enclosed.area > 2 * area.area:
            area, bridges = enclosed, spans
    if area.is_empty:
        return [], pieces, 0.0
    rim = area.boundary.buffer(0.01)
    used = shapely.length(shapely.intersection(strings, rim)) > shapely.length(strings) / 2
    layer = pieces[int(used.argmax())].layer
    rings = [
        Line(np.column_stack([xy, np.full(len(xy), np.nan)]), layer)
        for xy in map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(area)))
    ]
    left = [piece for piece, on_rim in zip(pieces, used, strict=True) if not on_rim]
    return rings, left, float(shapely.length(bridges[shapely.within(bridges, rim)]).max(initial=0))


def _bridges(strings: np.ndarray, reach: float) -> np.ndarray:
    """From each free end to the nearest other string within reach."""
    ends = np.concatenate([shapely.get_point(strings, 0), shapely.get_point(strings, -1)])
    end, string = shapely.STRtree(strings).query(ends, "dwithin", reach)
    other = end % len(strings) != string
    end, string = end[other], string[other]
    spans = shapely.shortest_line(ends[end], strings[string])
    length = shapely.length(spans)
    order = np.lexsort((length, end))
    nearest = order[np.unique(end[order], return_index=True)[1]]
    return spans[nearest[length[nearest] > 0]]
