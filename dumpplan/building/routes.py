"""The road from every source to every entrance, in every period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.periods import Period
from blockmodel.haulage.roads import Network, length_of
from dumpplan.reading.roads import DrawnRoad, mismatch
from dumpplan.reading.rules import Moves
from mineio.project import schema


class Trip(NamedTuple):
    loaded: Floats  # x, y, z from the source to the entrance
    empty: Floats | None  # the way back


Trips = dict[tuple[int, int, int], Trip]  # by source, period and entrance


class Router:
    def __init__(
        self,
        spec: schema.ProjectFile,
        roads: list[DrawnRoad],
        periods: Sequence[Period],
        moves: Sequence[Moves],
        zones: Sequence[shapely.Geometry | None],
    ) -> None:
        self.spec, self.roads, self.periods, self.zones = spec, roads, periods, zones
        self.gates = [(d, entrance) for d, dump in enumerate(spec.dump) for entrance in dump.entrance]
        self.names = [f'entrance "{e.name}" of dump "{spec.dump[d].name}"' for d, e in self.gates]
        places = [entrance.at for _, entrance in self.gates]
        self.stop = np.zeros((len(spec.source), len(periods)), int)
        for s, source in enumerate(spec.source):
            for first, at in moves[s]:
                self.stop[s, first:] = len(places)
                places.append(at)
                self.names.append(f'source "{source.name}"')
        self.stops = np.array([[*at, np.nan][:3] for at in places], float)
        whole = self._network(range(len(roads)), None)
        self._refuse_far_stops(whole)
        # An entrance keeps one level, whichever roads are open.
        self.entrances = self.stops[: len(self.gates)] = whole.stops[: len(self.gates)]
        self._networks = {(tuple(range(len(roads))), -1): whole}

    def trips(self) -> Trips:
        trips: Trips = {}
        found: dict[tuple[int, int, int], Trip | None] = {}
        for t in range(len(self.periods)):
            state = tuple(n for n, drawn in enumerate(self.roads) if t in drawn.open_in)
            for e, (d, _) in enumerate(self.gates if state else ()):
                network = self._for(state, d)
                for s, stop in enumerate(self.stop[:, t].tolist()):
                    if (key := (id(network), stop, e)) not in found:
                        found[key] = self._trip(network, state, stop, e)
                    if trip := found[key]:
                        trips[s, t, e] = trip
        for e in sorted(set(range(len(self.gates))) - {e for _, _, e in trips}):
            x, y = self.stops[e, :2]
            raise InputError(
                f"No road leads from any source to {self.names[e]} at ({x:.1f}, {y:.1f}). Join the roads: "
                f"gaps over road_snap = {self.spec.road_snap:g} m, and crossings over 3 m apart in level, "
                "are not joined. Check too for one-way or closed roads, and for an exclude zone across the "
                "road."
            )
        return trips

    def _trip(self, network: Network, state: tuple[int, ...], stop: int, e: int) -> Trip | None:
        loaded, empty = network.route(stop, e), network.route(e, stop)
        if loaded is None:
            return None
        if empty is None and self.spec.truck is not None:
            raise InputError(
                f"One-way roads leave trucks no way back from {self.names[e]} to {self.names[stop]}. Draw "
                "the return road."
            )
        direct = self._for(state, None).route(stop, e)
        if direct is not None and length_of(loaded) > length_of(direct) + 1:
            warn(
                f"An exclude zone closes the shortest road from {self.names[stop]} to {self.names[e]}, which "
                f"adds {length_of(loaded) - length_of(direct):,.0f} m. Trim the zone if trucks may use that "
                "road."
            )
        return Trip(loaded, empty)

    def _for(self, state: tuple[int, ...], dump: int | None) -> Network:
        zone = None if dump is None else self.zones[dump]
        key = (state, -1 if dump is None or zone is None else dump)
        if key not in self._networks:
            self._networks[key] = self._network(state, zone)
        return self._networks[key]

    def _network(self, state: Sequence[int], zone: shapely.Geometry | None) -> Network:
        roads = [self.roads[n].road for n in state]
        return Network(roads, self.stops.copy(), self.spec.road_snap, self.spec.road_reach, zone)

    def _refuse_far_stops(self, network: Network) -> None:
        for n in np.flatnonzero(network.offsets > self.spec.road_reach):
            drawn = np.concatenate([drawn.road.xyz for drawn in self.roads])
            raise InputError(
                f"No road reaches {self.names[n]} at ({self.stops[n, 0]:.1f}, {self.stops[n, 1]:.1f}): the "
                f"nearest is {network.offsets[n]:,.0f} m away, and road_reach is {self.spec.road_reach:g} m. "
                "Move the point or "
                "extend the road." + mismatch(self.names[n], self.stops[n : n + 1], "the roads", drawn)
            )
