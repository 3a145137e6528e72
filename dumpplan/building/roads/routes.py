"""The road from every source to every entrance, in every period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import Faults, InputError, warn
from blockmodel.basics.messages import joined, tr
from blockmodel.basics.periods import Period
from blockmodel.haulage.roads import Network, length_of
from dumpplan.building.roads.faults import NearMisses, closest_approach, describe_gap, warn_if_steep
from dumpplan.reading.crosschecks.stops import entrance_name, source_name
from dumpplan.reading.roads import DrawnRoad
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
        self.names = [entrance_name(spec.dump[d], e) for d, e in self.gates]
        places = [entrance.at for _, entrance in self.gates]
        self.stop = np.zeros((len(spec.source), len(periods)), int)
        for s, source in enumerate(spec.source):
            for first, at in moves[s]:
                self.stop[s, first:] = len(places)
                places.append(at)
                self.names.append(source_name(source))
        self.stops = np.array([[*at, np.nan][:3] for at in places], float)
        whole = self._network(range(len(roads)), None)
        # An entrance keeps one level, whichever roads are open.
        self.entrances = self.stops[: len(self.gates)] = whole.stops[: len(self.gates)]
        self._networks = {(tuple(range(len(roads))), -1): whole}
        self._near_misses: dict[tuple[int, ...], NearMisses] = {}
        self._gaps_told: set[bytes] = set()

    def trips(self) -> Trips:
        trips: Trips = {}
        found: dict[tuple[int, int, int], Trip | None] = {}
        asked: dict[tuple[tuple[int, ...], int, int], None] = {}
        faults = Faults()
        for t in range(len(self.periods)):
            state = tuple(n for n, drawn in enumerate(self.roads) if t in drawn.open_in)
            for e, (d, _) in enumerate(self.gates if state else ()):
                network = self._for(state, d)
                for s, stop in enumerate(self.stop[:, t].tolist()):
                    if (key := (id(network), stop, e)) not in found:
                        found[key] = self._trip(network, state, stop, e, faults)
                        asked[state, stop, e] = None
                    if trip := found[key]:
                        trips[s, t, e] = trip
        for e in sorted(set(range(len(self.gates))) - {e for _, _, e in trips}):
            faults.found.append(self._no_way(e))
        faults.refuse()
        for question in asked:
            self._warn_of_gap(*question)
        warn_if_steep(
            [(trip.loaded, self.names[stop], self.names[e]) for (_, stop, e), trip in found.items() if trip]
        )
        return trips

    def _trip(
        self, network: Network, state: tuple[int, ...], stop: int, e: int, faults: Faults
    ) -> Trip | None:
        loaded, empty = network.route(stop, e), network.route(e, stop)
        if loaded is None:
            return None
        names = {"source": self.names[stop], "entrance": self.names[e]}
        with faults.noted():
            if empty is None and self.spec.truck is not None:
                raise InputError(
                    tr(
                        "One-way roads leave trucks no way back from {entrance} to {source}. Draw the "
                        "return road.",
                        **names,
                    )
                )
        direct = self._for(state, None).route(stop, e)
        if direct is not None and length_of(loaded) > length_of(direct) + 1:
            warn(
                tr(
                    "An exclude zone closes the shortest road from {source} to {entrance}, which adds "
                    "{extra:,.0f} m. Trim the zone if trucks may use that road.",
                    extra=length_of(loaded) - length_of(direct),
                    **names,
                )
            )
        return Trip(loaded, empty)

    def _gap(self, state: tuple[int, ...], stop: int, e: int) -> tuple[Floats, float] | None:
        if state not in self._near_misses:
            roads = [self.roads[n].road for n in state]
            self._near_misses[state] = NearMisses(
                roads, self.stops, self.spec.road_snap, self.spec.road_reach
            )
        return self._near_misses[state].gap(stop, e, self._for(state, None).route(stop, e))

    def _warn_of_gap(self, state: tuple[int, ...], stop: int, e: int) -> None:
        if (gap := self._gap(state, stop, e)) is None or gap[0].tobytes() in self._gaps_told:
            return
        self._gaps_told.add(gap[0].tobytes())
        values = {"source": self.names[stop], "entrance": self.names[e], "snap": self.spec.road_snap}
        if np.isinf(gap[1]):
            effect = tr(
                "That leaves no way from {source} to {entrance}. Join them if they meet; road_snap is "
                "{snap:g} m.",
                **values,
            )
        else:
            effect = tr(
                "That adds {extra:,.0f} m to the haul from {source} to {entrance}. Join them if they meet; "
                "road_snap is {snap:g} m.",
                extra=gap[1],
                **values,
            )
        warn(joined(" ", [describe_gap(gap[0]), effect]), key="roads", at=gap[0])

    def _no_way(self, e: int) -> InputError:
        every, roads = tuple(range(len(self.roads))), [drawn.road for drawn in self.roads]
        starts = np.unique(self.stop).tolist()
        gaps = [gap[0] for stop in starts if (gap := self._gap(every, stop, e))]
        gaps = gaps or [
            sides
            for stop in starts
            if (sides := closest_approach(roads, self._for(every, None), stop, e)) is not None
        ]
        x, y = self.stops[e, :2]
        sentences = [
            tr(
                "No road leads from any source to {entrance} at ({x:.1f}, {y:.1f}).",
                entrance=self.names[e],
                x=x,
                y=y,
            ),
            *([describe_gap(min(gaps, key=length_of))] if gaps else []),
            tr(
                "Join the roads: gaps over road_snap = {snap:g} m, and crossings over 3 m apart in level, "
                "are not joined. Check too for one-way or closed roads, and for an exclude zone across the "
                "road.",
                snap=self.spec.road_snap,
            ),
        ]
        return InputError(joined(" ", sentences), key="roads", at=[(x, y)])

    def _for(self, state: tuple[int, ...], dump: int | None) -> Network:
        zone = None if dump is None else self.zones[dump]
        key = (state, -1 if dump is None or zone is None else dump)
        if key not in self._networks:
            self._networks[key] = self._network(state, zone)
        return self._networks[key]

    def _network(self, state: Sequence[int], zone: shapely.Geometry | None) -> Network:
        roads = [self.roads[n].road for n in state]
        return Network(roads, self.stops.copy(), self.spec.road_snap, self.spec.road_reach, zone)
