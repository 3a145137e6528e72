"""The drawn roads that serve pits: from a bench to an exit, from one pit to another, and down to a lift."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from blockmodel.basics.arrays import Floats
from blockmodel.haulage.roads import Network
from blockmodel.pits.benches import Benches
from dumpplan.building.roads.routes import Trip
from dumpplan.pits.measures import NO_WAY, Measures
from dumpplan.reading.pits.roads import densified
from dumpplan.reading.site_data import SiteData

STEP = 2.0  # m between the points at which a road is looked at
LEVEL_STEP = 25  # of those points, between the places where a level road may be joined
ON_LEVEL, PASSES = 0.1, 1.0  # m from a level, for a road that runs along it, and one that passes it
MOST_JUNCTIONS = 60  # on one bench


class Way(NamedTuple):
    measures: Floats
    path: Floats  # x, y, z
    drawn: Trip | None  # the part that is on drawn roads


class PitRoads:
    def __init__(self, data: SiteData) -> None:
        self.data, self.measures = data, Measures(data)
        self.benches = [
            Benches(pit.ground, data.terrain, pit.table.ramp_grade, pit.table.road_width) for pit in data.pits
        ]
        self.exits = [self.levelled([each.at for each in pit.table.exit]) for pit in data.pits]

    def levelled(self, places: Sequence[Sequence[float]]) -> Floats:
        """x, y, z; a place with no level takes that of the nearest road."""
        stops = np.array([[*at, np.nan][:3] for at in places], float)
        return self._network(range(len(self.data.roads)), stops).stops

    def trips(self, period: int, starts: Floats, ends: Floats) -> dict[tuple[int, int], Trip]:
        """Between each pair that the open roads join."""
        roads = [n for n, drawn in enumerate(self.data.roads) if period in drawn.open_in]
        if not (roads and len(starts) and len(ends)):
            return {}
        network, trips = self._network(roads, np.vstack([starts, ends])), {}
        for s, e in np.ndindex(len(starts), len(ends)):
            if (loaded := network.route(s, len(starts) + e)) is not None:
                trips[s, e] = Trip(loaded, network.route(len(starts) + e, s) if self.data.truck else None)
        return trips

    def ways_out(self, p: int, period: int, faces: Sequence[Floats]) -> list[list[Way]]:
        """For each face, its way to each exit: by a drawn road that passes its bench, or else estimated."""
        table, exits = self.data.pits[p].table, self.exits[p]
        junctions, level = self._junctions_at(p, period, [face[2] for face in faces])
        trips = self.trips(period, junctions, exits)
        driven = {pair: self.measures.of_trip(trip) for pair, trip in trips.items()}
        found = []
        for face in faces:
            guesses = self.measures.of_straight(face, exits, table.ramp_grade, True)
            ways = [Way(guess, np.array([face, at]), None) for guess, at in zip(guesses, exits, strict=True)]
            if len(
                mine := np.intersect1d(np.flatnonzero(level == face[2]), [j for j, _ in trips]).astype(int)
            ):
                drives = self.benches[p].drive(period, face, junctions[mine])
                legs = self.measures.of_drives(drives, self.data.pits[p])
                legs[drives.up + drives.down > self.data.pits[p].bench_height] = NO_WAY  # not on this bench
                for x in range(len(exits)):
                    totals = legs + np.array([driven.get((j, x), NO_WAY) for j in mine])
                    if np.isfinite(totals[best := self.measures.price(totals).argmin()]).all():
                        trip = trips[mine[best], x]
                        ways[x] = Way(totals[best], np.vstack([drives.paths[best], trip.loaded]), trip)
            found.append(ways)
        return found

    def ways_in(self, p: int, period: int, gates: Floats, entrances: Floats) -> list[list[Way]]:
        """From each gate of a pit to each entrance of its backfill."""
        grade = self.data.pits[p].table.ramp_grade
        junctions, level = self._junctions_at(p, period, entrances[:, 2])
        trips, found = self.trips(period, gates, junctions), []
        for g, gate in enumerate(gates):
            driven = np.array([NO_WAY] * len(junctions)).reshape(-1, len(NO_WAY))
            for j in (j for start, j in trips if start == g):
                driven[j] = self.measures.of_trip(trips[g, j])
            ways = []
            for at, guess in zip(
                entrances, self.measures.of_straight(gate, entrances, grade, True), strict=True
            ):
                if not len(mine := np.flatnonzero((level == at[2]) & np.isfinite(driven).all(axis=1))):
                    ways.append(Way(guess, np.array([gate, at]), None))
                    continue
                totals = driven[mine] + self.measures.of_straight(junctions[mine], at, grade, False)
                trip = trips[g, mine[best := self.measures.price(totals).argmin()]]
                ways.append(Way(totals[best], np.vstack([trip.loaded, at]), trip))
            found.append(ways)
        return found

    def junctions(self, p: int, period: int, level: float) -> Floats:
        """Where the roads that are open in a pit pass a level; or, if none does, come nearest to it."""
        found, slack = [np.empty((0, 3))], self.data.pits[p].bench_height / 2
        for n, xyz in self._in_pits[p].items():
            if period in self.data.roads[n].open_in:
                miss = np.abs(xyz[:, 2] - level)  # NaN outside the pit
                passes, count = ndimage.label(miss <= slack)
                nearest = ndimage.minimum_position(np.nan_to_num(miss), passes, range(1, count + 1))
                found += [xyz[[n for (n,) in nearest]], xyz[miss <= ON_LEVEL][LEVEL_STEP::LEVEL_STEP]]
        points = np.vstack(found)
        if (on_level := np.abs(points[:, 2] - level) <= PASSES).any():
            points = points[on_level]
        return points[:: len(points) // MOST_JUNCTIONS + 1]

    def _junctions_at(self, p: int, period: int, levels: Sequence[float] | Floats) -> tuple[Floats, Floats]:
        """The junctions at all these levels, and the level that each serves."""
        found = {level: self.junctions(p, period, level) for level in np.unique(levels).tolist()}
        return np.vstack(list(found.values())), np.repeat(list(found), list(map(len, found.values())))

    @cached_property
    def _in_pits(self) -> list[dict[int, Floats]]:
        """For each pit, by road: close points along it, with no level where they are outside the pit."""
        found: list[dict[int, Floats]] = []
        for pit in self.data.pits:
            area = pit.outline.buffer(pit.ground.cell + pit.table.road_width)
            shapely.prepare(area)
            found.append({})
            for n, drawn in enumerate(self.data.roads):
                if area.intersects(shapely.linestrings(drawn.road.xyz)):
                    xyz = found[-1][n] = densified(drawn.road.xyz, STEP).copy()
                    xyz[~shapely.contains_xy(area, *xyz[:, :2].T), 2] = np.nan
        return found

    def _network(self, roads: Sequence[int], stops: Floats) -> Network:
        spec = self.data.spec
        return Network(
            [self.data.roads[n].road for n in roads], stops.copy(), spec.road_snap, spec.road_reach
        )
