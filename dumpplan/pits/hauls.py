"""The haul from every face and source to every entrance, on a site with pits.

An origin is where a haul joins the site's roads: a plain source or, counted on from those, a pit's exit.
"""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats, Ints
from dumpplan.building.roads.pit_routes import IN_PIT, PitRoutes
from dumpplan.building.roads.routes import Trip, Trips
from dumpplan.pits.measures import ESTIMATED, HAUL, NO_WAY
from dumpplan.pits.roads import PitRoads, Way
from dumpplan.reading.site_data import SiteData


class PitHauls:
    def __init__(self, data: SiteData) -> None:
        self.data, self.roads = data, PitRoads(data)
        self.measures, self.periods = self.roads.measures, range(len(data.waste.periods))
        first = np.cumsum([len(data.spec.source), *map(len, self.roads.exits)]).tolist()
        self.exits_of = [range(*ends) for ends in pairwise(first)]  # origins, by pit
        self.origins = first[-1]
        self.busy: list[tuple[Trip, int]] = []  # roads in use beside those to outside dumps, and when
        self.ways_out: dict[tuple[int, int], list[Way]] = {}  # by stream and period, to each exit of its pit
        for p, t in np.ndindex(len(data.pits), len(self.periods)):
            self._leave(p, t)
        self._transfers = {(p, t): self._transfer(p, t) for p in self._gates for t in self.periods}

    def _leave(self, p: int, t: int) -> None:
        """Ore keeps a pit's roads in use too."""
        pit = self.data.pits[p]
        waste = {key: at for key, at in pit.faces.items() if key[1] == t}
        faces = [*waste.values(), *(np.array(ore.at) for ore in pit.ore_faces if ore.period == t)]
        ways = self.roads.ways_out(p, t, faces) if faces else []
        self.ways_out |= dict(zip(waste, ways, strict=False))
        self.busy += [(way.drawn, t) for each in ways for way in each if way.drawn]

    def pit_under(self, xy: Floats) -> Ints:
        """The nearest pit to each point."""
        return np.argmin(
            [shapely.distance(pit.outline, shapely.points(xy[:, :2])) for pit in self.data.pits], axis=0
        )

    @cached_property
    def _gates(self) -> dict[int, Floats]:
        """For each pit with backfill, where other waste enters it: its exits, and any given entrance."""
        data, gates = self.data, dict[int, Floats]()
        for d in sorted(data.backfill):
            box = shapely.box(*data.shapes[d].bounds)
            given = [entrance.at for entrance in data.spec.dump[d].entrance]
            for p in (p for p, pit in enumerate(data.pits) if pit.outline.intersects(box)):
                gates.setdefault(p, self.roads.exits[p])
                gates[p] = np.vstack([gates[p], self.roads.levelled(given)]) if given else gates[p]
        return gates

    def _transfer(self, p: int, t: int) -> dict[tuple[int, int], Trip]:
        """By origin and gate, the roads to a pit from all other origins that have waste."""
        data, places = self.data, {}
        busy = {data.waste.streams[k].source for k in np.flatnonzero(data.waste.volume[:, t])}
        for s in (s for s in range(len(data.spec.source)) if s in busy):
            at = next(at for first, at in reversed(data.moves[s]) if first <= t)
            places[s] = [*at, np.nan][:3]
        for q in (q for q in range(len(data.pits)) if q != p and len(data.spec.source) + q in busy):
            places |= dict(zip(self.exits_of[q], self.roads.exits[q].tolist(), strict=True))
        trips = self.roads.trips(t, np.array(list(places.values()), float), self._gates[p])
        self.busy += [(trip, t) for trip in trips.values()]
        return {(list(places)[n], gate): trip for (n, gate), trip in trips.items()}

    def waste_at(self, p: int, period: int, level: float) -> Floats:
        """Where the trucks for a lift of backfill come from: the pit's own faces, its ramp, or its gate."""
        faces = [at for (_, t), at in self.data.pits[p].faces.items() if t == period]
        later = any(t > period for _, t in self.data.pits[p].faces)
        if faces and (later or not any(self._transfers[p, t] for t in self.periods[period + 1 :])):
            return np.mean(faces, axis=0)[:2]
        junctions = self.roads.junctions(p, min(period, self.periods[-1]), level)
        return (junctions if len(junctions) else self._gates[p])[0, :2]

    def table(self, outside: Trips, entrances: Floats, opens: Mapping[int, int]) -> tuple[Floats, PitRoutes]:
        """Measures by [stream, period, entrance], with no haul where there is no way, and the routes.

        `outside` is by origin. `opens` gives the first period of each entrance of backfill.
        """
        data, inside = self.data, np.array(list(opens), int)
        first, home = np.array(list(opens.values()), int), self.pit_under(entrances[inside])
        onward = np.tile(NO_WAY, (self.origins, len(self.periods), len(entrances), 1))
        paths = {key: trip.loaded for key, trip in outside.items()}
        for key, trip in outside.items():
            onward[key] = self.measures.of_trip(trip)
        for (p, t), trips in self._transfers.items():
            if trips and len(mine := inside[(home == p) & (first <= t)]):
                self._enter(
                    trips, self.roads.ways_in(p, t, self._gates[p], entrances[mine]), t, mine, onward, paths
                )
        table = np.tile(NO_WAY, (*data.waste.volume.shape, len(entrances), 1))
        via, faces = np.full(table.shape[:3], IN_PIT, np.int16), {}
        to_origin: dict[tuple[int, int, int], Floats] = {}
        for k, stream in enumerate(data.waste.streams):
            if stream.source < len(data.spec.source):
                table[k], via[k] = onward[stream.source], stream.source
        for p, pit in enumerate(data.pits):
            exits, benches = self.exits_of[p], self.roads.benches[p]
            for (k, t), face in pit.faces.items():
                ways = self.ways_out[k, t]
                totals = np.array([way.measures + onward[x, t] for x, way in zip(exits, ways, strict=True)])
                best = self._best_exit(totals, np.array([way.drawn is not None for way in ways]))
                table[k, t], via[k, t] = totals[best, np.arange(len(entrances))], exits.start + best
                faces[k, t] = benches, face
                to_origin |= {(k, t, x): way.path for x, way in zip(exits, ways, strict=True)}
                if len(mine := inside[(home == p) & (first <= t)]):
                    drives = benches.drive(t, face, entrances[mine])
                    table[k, t, mine], via[k, t, mine] = (
                        self.measures.of_drives(drives, pit),
                        IN_PIT,
                    )
        names = (*(s.name for s in data.spec.source), *(x.name for pit in data.pits for x in pit.table.exit))
        return table, PitRoutes(names, via, table[..., ESTIMATED] > 0, faces, to_origin, paths)

    def _enter(
        self,
        transfers: dict[tuple[int, int], Trip],
        ways_in: list[list[Way]],
        t: int,
        entrances: Ints,
        onward: Floats,
        paths: dict[tuple[int, int, int], Floats],
    ) -> None:
        """Put in the cheapest way from each origin to each of these entrances."""
        for (origin, gate), trip in transfers.items():
            totals = self.measures.of_trip(trip) + np.array([way.measures for way in ways_in[gate]])
            for n in np.flatnonzero(
                self.measures.price(totals) < self.measures.price(onward[origin, t, entrances])
            ):
                onward[origin, t, entrances[n]] = totals[n]
                paths[origin, t, int(entrances[n])] = np.vstack([trip.loaded, ways_in[gate][n].path])

    def _best_exit(self, totals: Floats, drawn: np.ndarray) -> Ints:
        """By entrance. An estimate is the least that a haul can be, so it never displaces a drawn road."""
        served = (drawn[:, None] & np.isfinite(totals[..., HAUL])).any(axis=0)
        return np.where(served & ~drawn[:, None], np.inf, self.measures.price(totals)).argmin(axis=0)
