"""Runs each check for which enough could be read."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blockmodel.basics.errors import Faults, concerning
from blockmodel.designs.shape import DumpShape
from blockmodel.haulage.roads import Network
from blockmodel.surfaces.surface import Surface
from dumpplan.reading.crosschecks import dumps, roads, stops
from dumpplan.reading.roads import DrawnRoad
from mineio.project import schema


def cross_check(
    spec: schema.ProjectFile,
    terrain: Surface | None,
    shapes: Sequence[DumpShape],
    drawn: Sequence[DrawnRoad],
    faults: Faults,
) -> None:
    """`drawn` is empty unless every road was read."""
    numbers = {dump.name: n for n, dump in enumerate(spec.dump)}
    for shape in shapes:
        with concerning(f"dump[{numbers[shape.name]}]"):
            dumps.check_dump(spec.dump[numbers[shape.name]], shape)
    if not drawn:
        return
    places = stops.stops_of(spec)
    lines = [each.road for each in drawn]
    if not (laid := all(np.isfinite(road.xyz).all() for road in lines)):
        # With no terrain to drape them on, distances in plan can still be checked.
        lines = [replace(road, xyz=np.nan_to_num(road.xyz) * [1, 1, 0]) for road in lines]
    at = np.array([[*stop.at, np.nan][:3] if laid else [*stop.at[:2], np.nan] for stop in places], float)
    network = Network(lines, at, spec.road_snap, spec.road_reach)
    stops.check_stops(places, network, spec.road_reach, np.concatenate([road.xyz for road in lines]), faults)
    if laid and terrain is not None:
        if roads.check_levels(drawn, network.groups(), terrain, shapes):
            # Waste that is there first may carry a road.
            raised = any(dump.after or dump.as_built for dump in spec.dump)
            own = {f"dump[{numbers[shape.name]}]": shape.terrain for shape in shapes}  # a pit's, for backfill
            grounds = [own.get(stop.key.partition(".")[0], terrain) for stop in places]
            stops.check_ground(places, grounds, network, drawn, raised)
        roads.check_edges(drawn)
