"""Where a design drawn as strings ends."""

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import tr
from mineio.drawings.account import Account
from mineio.drawings.drawing import Line, place
from mineio.drawings.strings import ring_area


def toe_of(name: str, account: Account, lines: list[Line], points: Floats) -> shapely.Geometry | None:
    """The ground inside the outermost strings, if they close round the design."""
    if not lines:
        return None
    if len(lines) == 1 and not len(points):
        account.guess(
            name,
            tr(
                "It is one string, so the dump has vertical sides. If it is the toe line, give it as the "
                "footprint."
            ),
        )
    strings = np.array([shapely.LineString(line.xyz[:, :2]) for line in lines])
    rings = [
        line.xyz
        for line, string in zip(lines, strings, strict=True)
        if line.closed
        or (len(line.xyz) > 3 and np.hypot(*(line.xyz[0] - line.xyz[-1])[:2]) < 0.02 * string.length)
    ]
    areas = [
        shapely.make_valid(shapely.Polygon(ring[:, :2]), method="structure", keep_collapsed=False)
        for ring in rings
    ]
    if areas:  # an inner string may touch itself, as at a switchback; the toe may not
        ring_area(name, rings[int(np.argmax(shapely.area(areas)))])
    if len(areas) < len(lines):  # a toe may be pieced together from strings that meet at junctions
        areas += list(shapely.get_parts(shapely.polygonize([shapely.union_all(strings)])))
    toe = shapely.union_all(areas)
    xyz = np.concatenate([points, *(line.xyz for line in lines)])
    outside = ~shapely.contains_xy(toe.buffer(0.5), xyz[:, :2])
    if not outside.any():
        return toe
    rim = ~outside & ~shapely.contains_xy(toe.buffer(-0.5), xyz[:, :2])
    inner = ~outside & ~rim
    # Lower strings outside a ring make it a crest or an upper lift, not the toe.
    if inner.any() and rim.any() and xyz[inner, 2].max() > xyz[rim, 2].min():
        reach = shapely.MultiPoint(xyz[outside, :2]).convex_hull
        if xyz[outside, 2].min() >= xyz[rim, 2].min() - 0.5 or (toe & reach).area < 0.01 * toe.area:
            account.leave_out(
                name,
                tr(
                    "What lies outside the closed toe string, as at ({x:.1f}, {y:.1f}), is left out.",
                    **place(xyz[outside][0]),
                ),
            )
            return toe
    account.guess(
        name,
        tr(
            "It has no closed toe string round it, as at ({x:.1f}, {y:.1f}), so the design is stretched "
            "across any bays in its outline. Close the toe to prevent that.",
            **place(xyz[outside][0]),
        ),
    )
    return None
