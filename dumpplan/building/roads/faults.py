"""Why a haul is missing, longer than it need be, or too steep to drive."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import warn
from blockmodel.basics.messages import Subject, tr, with_subject
from blockmodel.haulage.roads import Network, Road, length_of, steepest

NEAR_MISS = 25.0  # m; haul roads whose centre lines come this close overlap
HEADROOM = 8.0  # m; no haul truck passes under less, so roads that cross closer were meant to meet
DETOUR = 100.0  # m
STEEP = 0.15  # more than a loaded rigid truck can keep up
STEEP_RUN = 50.0  # m, over which a terrain's roughness evens out


class NearMisses:
    """The same roads, joined also where they all but meet."""

    def __init__(self, roads: Sequence[Road], stops: Floats, snap: float, reach: float) -> None:
        self._roads, self._snap = roads, snap
        self._loose = Network(roads, stops.copy(), max(snap, NEAR_MISS), reach, level=HEADROOM)

    def gap(self, start: int, end: int, drawn: Floats | None) -> tuple[Floats, float] | None:
        """Both sides of a gap that keeps the route as `drawn` from being much shorter, and by how much."""
        short = self._loose.route(start, end)
        if short is None:
            return None
        saving = np.inf if drawn is None else length_of(drawn) - length_of(short)
        joins = self._loose.joins_on(short) if saving > DETOUR else []
        if not joins:
            return None
        # Most joins are junctions already, or cut the corner of one.
        two_way = [replace(road, one_way=False) for road in self._roads]
        strict = Network(two_way, np.concatenate(joins), self._snap, self._snap)
        ways = [strict.route(2 * n, 2 * n + 1) for n in range(len(joins))]
        round_about = [np.inf if way is None else length_of(way) for way in ways]
        worst = int(np.argmax(round_about))
        return (joins[worst], saving) if round_about[worst] > DETOUR else None


def describe_gap(sides: Floats) -> str:
    apart, step = float(np.hypot(*(sides[1] - sides[0])[:2])), abs(sides[1, 2] - sides[0, 2])
    sentence = tr(
        "The roads miss each other at ({x:.1f}, {y:.1f}), by {apart:.1f} m in plan and {step:.1f} m in "
        "level.",
        x=sides[0, 0],
        y=sides[0, 1],
        apart=apart,
        step=step,
    )
    return with_subject(sentence, Subject(at=tuple((float(x), float(y)) for x, y, _ in sides)))


def closest_approach(roads: Sequence[Road], network: Network, start: int, end: int) -> Floats | None:
    """Both sides of the narrowest gap between the roads of two stops; None if those are joined."""
    groups = network.groups()
    first, second = groups[network.road_of[[start, end]]]
    if first == second:
        return None
    lines = np.array([shapely.LineString(road.xyz) for road in roads])
    sides = [shapely.multilinestrings(lines[groups == group]) for group in (first, second)]
    ends = shapely.points(shapely.get_coordinates(shapely.shortest_line(*sides)))
    return shapely.get_coordinates(
        shapely.line_interpolate_point(sides, shapely.line_locate_point(sides, ends)), include_z=True
    )


def warn_if_steep(hauls: Sequence[tuple[Floats, str, str]]) -> None:
    """Each haul is a route with the names of its ends. One warning for each steep place."""
    said: list[Floats] = []
    for route, source, entrance in hauls:
        grade, at = steepest(route[1:-1], STEEP_RUN)  # its first and last steps tie the stops to the road
        if abs(grade) <= STEEP + 1e-6 or any(np.hypot(*(at - other)) < 2 * STEEP_RUN for other in said):
            continue
        said.append(at)
        values = {"source": source, "entrance": entrance, "grade": abs(grade), "x": at[0], "y": at[1]}
        if grade > 0:
            warn(
                tr(
                    "The road from {source} to {entrance} climbs at a grade of {grade:.0%} near ({x:.1f}, "
                    "{y:.1f}), too steep for a loaded truck. Reroute it, or give it its true elevations.",
                    **values,
                ),
                at=[at],
            )
        else:
            warn(
                tr(
                    "The road from {source} to {entrance} falls at a grade of {grade:.0%} near ({x:.1f}, "
                    "{y:.1f}), too steep for a loaded truck. Reroute it, or give it its true elevations.",
                    **values,
                ),
                at=[at],
            )
