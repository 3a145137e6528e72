"""Sources and entrances against the roads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import Faults, InputError, warn
from blockmodel.basics.messages import joined, tr
from blockmodel.haulage.roads import Network
from blockmodel.surfaces.surface import Surface
from dumpplan.reading.roads import DrawnRoad, mismatch
from mineio.project import schema

STEP = 5.0  # m between a stop's level and its road's, beyond what a grade of 15% makes up
CUTTING = 10.0  # m; a graded road may reach an entrance this far below the ground


class Stop(NamedTuple):
    name: str
    at: list[float]
    key: str


def entrance_name(dump: schema.Dump, entrance: schema.Entrance) -> str:
    return tr('entrance "{entrance}" of dump "{dump}"', entrance=entrance.name, dump=dump.name)


def source_name(source: schema.Source) -> str:
    return tr('source "{source}"', source=source.name)


def stops_of(spec: schema.ProjectFile) -> list[Stop]:
    stops = [
        Stop(entrance_name(dump, entrance), entrance.at, f"dump[{d}].entrance[{e}].at")
        for d, dump in enumerate(spec.dump)
        for e, entrance in enumerate(dump.entrance)
    ]
    for s, source in enumerate(spec.source):
        name = source_name(source)
        stops.append(Stop(name, source.at, f"source[{s}].at"))
        stops += [Stop(name, move.at, f"source[{s}].moves[{m}].at") for m, move in enumerate(source.moves)]
    for p, pit in enumerate(spec.pit):
        for x, each in enumerate(pit.exit):
            name = tr('exit "{exit}" of pit "{pit}"', exit=each.name, pit=pit.name)
            stops.append(Stop(name, each.at, f"pit[{p}].exit[{x}].at"))
    return stops


def check_stops(stops: Sequence[Stop], network: Network, reach: float, roads: Floats, faults: Faults) -> None:
    for stop, at, on_road, offset in zip(stops, network.stops, network.on_road, network.offsets, strict=True):
        step, aside = at[2] - on_road[2], float(np.hypot(*(at - on_road)[:2]))
        where = {"stop": stop.name, "x": at[0], "y": at[1]}
        if aside <= reach and abs(step) > STEP + 0.15 * aside:
            warn(
                tr(
                    "The level given for {stop} at ({x:.1f}, {y:.1f}) is {level:,.1f}, but its road is at "
                    "{road:,.1f}. Trucks are taken to climb or drop straight between them; mend the level, "
                    "or leave it out.",
                    level=at[2],
                    road=on_road[2],
                    **where,
                ),
                key=stop.key,
                at=[at],
            )
        if offset > reach:
            fault = tr(
                "No road reaches {stop} at ({x:.1f}, {y:.1f}): the nearest is {offset:,.0f} m away, and "
                "road_reach is {reach:g} m. Move the point or extend the road.",
                offset=offset,
                reach=reach,
                **where,
            )
            hint = mismatch(stop.name, at[None], tr("the roads"), roads)
            faults.found.append(InputError(joined("", [fault, hint]), key=stop.key, at=[at]))


def check_ground(
    stops: Sequence[Stop],
    grounds: Sequence[Surface],
    network: Network,
    roads: Sequence[DrawnRoad],
    raised: bool,
) -> None:
    """A 2D polyline has one elevation, which may be true at one end alone.

    Only an entrance must not be under the ground, since a source may be in a pit that the terrain lacks.
    `raised` says that a road may stand on earlier waste.
    """
    x, y, z = (axis.copy() for axis in network.on_road.T)
    for n, (stop, ground) in enumerate(zip(stops, grounds, strict=True)):
        drawn, depth = roads[network.road_of[n]], ground.heights(x[[n]], y[[n]])[0] - z[n]
        level = not drawn.road.draped and np.ptp(drawn.road.xyz[:, 2]) < 0.01
        values = {"place": drawn.place, "stop": stop.name, "apart": abs(depth), "x": x[n], "y": y[n]}
        if stop.key.startswith("dump") and depth > (STEP if level else CUTTING):
            doubt = tr(
                "{place}: the road is {apart:,.0f} m below the ground at {stop}, at ({x:.1f}, {y:.1f}).",
                **values,
            )
        elif level and not raised and -depth > STEP:
            doubt = tr(
                "{place}: the road is {apart:,.0f} m above the ground at {stop}, at ({x:.1f}, {y:.1f}).",
                **values,
            )
        else:
            continue
        if level:
            remedy = tr(
                "It is drawn level, so its climb is not counted. Give it its true elevations, or elevation 0 "
                "to drape it on the terrain."
            )
        else:
            remedy = tr("Check its level there, and the terrain's.")
        warn(joined(" ", [doubt, remedy]), key=drawn.key, file=drawn.file, at=[(x[n], y[n])])
