"""Lines that are there already and may be driven on: the site's roads, and the ramps of earlier dumps."""

from collections.abc import Sequence

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.lines import chainage
from blockmodel.ramps.limits import LEVEL
from blockmodel.ramps.ramped import Setting, check_lines
from blockmodel.ramps.tree import AT_ENTRANCE, meets, nearest_on


def roads_into(setting: Setting, roads: Sequence[Floats]) -> list[Floats]:
    """Roads that run on from an entrance and rise or fall inside the dump, such as a pit's own ramp."""
    shape, found = setting.shape, []
    merged = shapely.line_merge(shapely.MultiLineString([road for road in roads if len(road) > 1]))
    for part in shapely.get_parts(merged):
        road = shapely.get_coordinates(shapely.segmentize(part, setting.limits.width), include_z=True)
        for entrance in setting.entrances:
            segment, on = nearest_on(np.hstack([road[:-1], road[1:]]), entrance)
            for rest in (road[segment::-1], road[segment + 1 :]) if meets(on, entrance, AT_ENTRANCE) else ():
                line = np.vstack([entrance, rest[np.hypot(*(rest - entrance)[:, :2].T) > AT_ENTRANCE]])
                inside = np.flatnonzero(np.isfinite(shape.span(*line[:, :2].T.copy()).roof))
                if len(inside) and np.abs(line[inside, 2] - entrance[2]).max() > shape.lift_height / 2:
                    found.append(line[: inside[-1] + 1])
    return found


def up_to_last_junction(line: Floats, later: Sequence[Floats]) -> list[Floats]:
    """A list of that part, or an empty one if no `later` line leaves from this one."""
    parts = []
    for other in later:
        segment, on = nearest_on(np.hstack([line[:-1], line[1:]]), other[0])
        if np.linalg.norm(on - other[0]) < LEVEL and np.linalg.norm(other[0] - line[0]) > LEVEL:
            parts.append(np.vstack([line[: segment + 1], other[0]]))
    return sorted(parts, key=lambda part: chainage(part)[-1])[-1:]


def drivable_parts(setting: Setting, lines: Sequence[Floats]) -> list[Floats]:
    """Each line from its start, as far as it is joined to an entrance and keeps to the dump's limits."""
    parts: list[Floats] = []
    for line in lines:
        line = line.round(3)
        while len(line) > 1 and chainage(line)[-1] > setting.limits.width:
            try:
                check_lines(setting, [*parts, line])
            except InputError as error:
                along, place = chainage(line), np.array(error.notes[0].at[0])
                segments = np.hstack([line[:-1], line[1:]]) * [1, 1, 0, 1, 1, 0]
                segment, on = nearest_on(segments, np.append(place, 0))
                end = along[segment] + np.hypot(*(on - line[segment])[:2]) - setting.limits.width
                line = np.vstack(
                    [line[along < end - 1], [np.interp(end, along, column) for column in line.T]]
                ).round(3)
            else:
                parts.append(line)
                break
    return parts
