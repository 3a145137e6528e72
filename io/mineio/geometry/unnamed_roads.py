"""A table of road vertices with no column of names may hold several roads, one after another."""

import numpy as np
import shapely

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.lines import chainage
from blockmodel.basics.messages import tr
from mineio.drawings.account import Account
from mineio.drawings.drawing import Line, place

NEAR = 2.0  # m from a road, to be on it
SAME_LEVEL = 3.0  # m
SHORTEST_LINK = 20.0  # m; a shorter step is no link between two roads
JUMP = 5.0  # times the next longest step


def separate_roads(name: str, account: Account, line: Line) -> list[Line]:
    """A row that leaps back onto the rows above starts another road. Other signs of a link are doubts."""
    xyz = line.xyz
    steps = np.diff(chainage(xyz))
    long = np.flatnonzero(steps > SHORTEST_LINK)
    if len(steps) < 3 or not len(long):
        return [line]
    ends_on_road = _on_earlier_road(xyz, xyz[long + 1], long)
    retraced = _on_earlier_road(xyz, (xyz[long] + xyz[long + 1]) / 2, long)
    returns = long[ends_on_road & ~retraced]
    if len(links := returns[returns < len(steps) - 1]):
        account.guess(
            name,
            tr(
                "No column names its roads, and its rows leap back onto a road at ({x:.1f}, {y:.1f}). A new "
                'road is taken to start there. Add a "road" column to say which rows belong together.',
                **place(xyz[links[0] + 1]),
            ),
        )
        return [Line(piece) for piece in np.split(xyz, links + 1) if len(piece) > 1]
    longest = 1 + int(steps[1:-1].argmax())
    meets_itself = not line.closed and (len(returns) or not shapely.LineString(xyz[:, :2]).is_simple)
    if meets_itself or _is_a_leap(xyz, steps, longest):
        account.guess(
            name,
            tr(
                "No column names its roads, so all its rows are joined into one, even across {length:,.0f} m "
                'from ({x:.1f}, {y:.1f}). If they are several roads, add a "road" column.',
                length=steps[longest],
                **place(xyz[longest]),
            ),
        )
    return [line]


def _on_earlier_road(xyz: Floats, points: Floats, steps: Ints) -> Bools:
    """Whether each point lies on a step that comes before its own."""
    segments, spots = shapely.linestrings(np.stack([xyz[:-1], xyz[1:]], axis=1)), shapely.points(points)
    spot, segment = shapely.STRtree(segments).query(spots, "dwithin", NEAR)
    along = shapely.line_locate_point(segments[segment], spots[spot])
    apart = np.abs(shapely.get_z(shapely.line_interpolate_point(segments[segment], along)) - points[spot, 2])
    return np.isin(np.arange(len(points)), spot[(segment < steps[spot]) & ~(apart > SAME_LEVEL)])


def _is_a_leap(xyz: Floats, steps: Floats, at: int) -> bool:
    """After or before a sharp turn and far longer than the rest, or between the only two sharp turns."""
    ways = np.diff(xyz[:, :2], axis=0)
    sharp = np.flatnonzero((ways[:-1] * ways[1:]).sum(axis=1) < 0)
    beside = np.isin([at - 1, at], sharp)
    far = steps[at] > JUMP * np.delete(steps, at).max()
    return bool((beside.any() and far) or (beside.all() and len(sharp) == 2))
