"""Roads against the ground, and against one another."""

from collections.abc import Sequence

import numpy as np
import shapely

from blockmodel.basics.arrays import Ints
from blockmodel.basics.errors import warn
from blockmodel.basics.messages import joined, tr
from blockmodel.designs.shape import DumpShape
from blockmodel.surfaces.surface import Surface
from dumpplan.reading.roads import DrawnRoad
from mineio.files.measures import FOOT

OFF_GROUND = 5.0  # m; cuttings and banks are deeper in places, but not all along a network
IN_THE_AIR = 30.0  # m at one vertex
EDGES = (6.0, 60.0)  # m between the two edges of a haul road
SHORTEST_EDGE = 100.0  # m


def check_levels(
    roads: Sequence[DrawnRoad], groups: Ints, terrain: Surface, shapes: Sequence[DumpShape]
) -> bool:
    """Whether all is well. A pit's ramp may lie under the terrain, but its network comes up somewhere."""
    owner = np.repeat(np.arange(len(roads)), [len(drawn.road.xyz) for drawn in roads])
    xyz = np.concatenate([drawn.road.xyz for drawn in roads])
    x, y, z = (axis.copy() for axis in xyz.T)
    ground = terrain.heights(x, y)
    above = z - ground
    for shape in shapes:  # a road may run on a dump
        west, south, east, north = shape.bounds
        on_it = (x >= west) & (x <= east) & (y >= south) & (y <= north) & (z <= shape.top + OFF_GROUND)
        above[on_it & (above > OFF_GROUND)] = np.nan
    said = set()
    for group in np.unique(groups[owner[np.abs(above) > OFF_GROUND]]):
        mine = np.flatnonzero((groups[owner] == group) & np.isfinite(above))
        worst = mine[np.abs(above[mine]).argmax()]
        where = {"place": roads[owner[worst]].place, "x": x[worst], "y": y[worst]}
        usual = abs(float(np.median(above[mine])))
        if len(mine) > 1 and above[mine].min() > OFF_GROUND:
            kind, doubt = (
                "above",
                tr(
                    "{place}: the road lies about {height:,.0f} m above the ground all along, as at "
                    "({x:.1f}, {y:.1f}). Check that it shares the terrain's datum and units.",
                    height=usual,
                    **where,
                ),
            )
            if np.median(np.abs(z[mine] * FOOT - ground[mine])) < OFF_GROUND:
                doubt = joined(" ", [doubt, tr("It would lie on the ground if its elevations were in feet.")])
        elif len(mine) > 1 and above[mine].max() < -OFF_GROUND:
            kind, doubt = (
                "below",
                tr(
                    "{place}: the road lies about {height:,.0f} m below the ground all along, as at "
                    "({x:.1f}, {y:.1f}). Check that it shares the terrain's datum and units.",
                    height=usual,
                    **where,
                ),
            )
        elif above[high := mine[above[mine].argmax()]] > IN_THE_AIR:
            kind, doubt = (
                "air",
                tr(
                    "{place}: the road is {height:,.0f} m above the ground at ({x:.1f}, {y:.1f}). Check its "
                    "level there, and the terrain's.",
                    place=roads[owner[high]].place,
                    height=above[high],
                    x=x[high],
                    y=y[high],
                ),
            )
            worst = high
        else:
            continue
        if kind not in said:
            said.add(kind)
            warn(doubt, key=roads[owner[worst]].key, file=roads[owner[worst]].file, at=[xyz[worst]])
    return not said


def check_edges(roads: Sequence[DrawnRoad]) -> None:
    """Two lines that keep one distance and one level all along are the edges of one road."""
    lines = np.array([shapely.LineString(drawn.road.xyz) for drawn in roads])
    length = shapely.length(lines)
    two_way = np.array([not drawn.road.one_way for drawn in roads]) & (length > SHORTEST_EDGE)
    a, b = shapely.STRtree(lines).query(lines, "dwithin", EDGES[1])
    pairs = two_way[a] & two_way[b] & (a != b) & (length[a] <= length[b])
    for one, other in zip(a[pairs], b[pairs], strict=True):
        if roads[one].open_in != roads[other].open_in:
            continue
        points = shapely.line_interpolate_point(lines[one], np.linspace(0.05, 0.95, 12), normalized=True)
        across = shapely.line_interpolate_point(lines[other], shapely.line_locate_point(lines[other], points))
        apart, rise = shapely.distance(points, across), np.abs(shapely.get_z(points) - shapely.get_z(across))
        width = float(np.median(apart))
        level = roads[one].road.draped or np.median(rise) < 3
        if level and EDGES[0] <= width <= min(EDGES[1], length[one] / 4) and np.ptp(apart) < 0.4 * width:
            warn(
                tr(
                    "{place}: two lines run side by side, {width:.0f} m apart, as at ({x:.1f}, {y:.1f}). If "
                    "they are the edges of one road, draw its centre line instead.",
                    place=roads[one].place,
                    width=width,
                    x=points[6].x,
                    y=points[6].y,
                ),
                key=roads[one].key,
                file=roads[one].file,
                at=points[6].coords,
            )
            return
