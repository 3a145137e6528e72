"""Lay out a dump's ramps: down to its low lifts, up to its high ones, then spurs to what is left."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blockmodel.basics.arrays import Bools, Floats
from blockmodel.basics.errors import InputError
from blockmodel.ramps.automatic.access_road import add_access_road
from blockmodel.ramps.automatic.estimates import FREE_SHARE, Estimator
from blockmodel.ramps.automatic.fans import fan_of
from blockmodel.ramps.automatic.inherited import drivable_parts, up_to_last_junction
from blockmodel.ramps.automatic.next_ramp import DOWN, UP, Candidate, RampSearch
from blockmodel.ramps.automatic.targets import WORTH_A_RAMP
from blockmodel.ramps.automatic.trunks import add_trunk_roads
from blockmodel.ramps.limits import LEVEL
from blockmodel.ramps.ramped import RampedDump, Setting, build_in
from blockmodel.ramps.raster import CELLS_ACROSS, DumpRaster, rasterise
from blockmodel.ramps.reach import pieces_at

CELLS = 55_000  # in the search's raster, unless a road would then be under two cells wide
# A ramp may run this far beyond the dump and its entrances: road widths, or a share of the dump's length.
ROAM, WIDE_ROAM = 6, 0.08
COARSEST = 3  # times the cell of the final raster
SEARCHED_AGAIN = 150_000  # cells of the final raster; on a larger one, only spurs are added
SPURS = 4  # in each direction, at most
COSTLY = 0.1  # of the room: a layout that loses more is laid out again, with the ramps up first
TRIFLE = 0.02  # of the room, which a wider limit or another entrance may give up for a cheaper layout
DEAR_ROOM = 2.0  # times the cost: it may give up more only if keeping the room is this dear
USUAL_GRADE = 0.08
NONE = np.zeros(0)


class RampLayout:
    """The search for one dump's ramps."""

    def __init__(
        self,
        setting: Setting,
        approach: Floats,
        demand: Floats,
        discount: Floats,
        roads: Floats,
        inherited: Sequence[Floats] = (),
    ) -> None:
        """`approach` is the metres of road to each entrance, and inf for one that is not used."""
        self.setting, self.roads = setting, roads
        self.gates = np.flatnonzero(np.isfinite(approach)).tolist()
        width, (west, south, east, north) = setting.limits.width, setting.shape.bounds
        self.margin = round(max(ROAM * width, WIDE_ROAM * max(east - west, north - south)))
        area = (east - west + 2 * self.margin) * (north - south + 2 * self.margin)
        coarseness = min(math.ceil(math.sqrt(area / CELLS) / (width / CELLS_ACROSS)), COARSEST)
        # The cells are tied to the entrance, so that a site gets the same ramps wherever it lies.
        raster = self._raster(coarseness, setting.entrances[0, :2])
        self.estimator = Estimator(setting, raster, approach, demand, discount)
        self.search = RampSearch(setting, raster, self.estimator, roads)
        self.inherited = drivable_parts(setting, inherited)

    def best(self) -> Candidate:
        """A layout with fewer entrances or the usual limits is kept unless more freedom does better."""
        best, limits = self._best_with(self.gates), self.setting.limits
        usual = replace(
            limits, grade=min(limits.grade, USUAL_GRADE), max_cut=min(limits.max_cut, limits.width / 2)
        )
        narrower = [(usual, self.gates)] if usual != limits else []
        narrower += [(limits, [gate]) for gate in self.gates if len(self.gates) > 1 and self.estimator.needed]
        for self.search.limits, gates in narrower:
            may_win = self.estimator.least_cost(gates) < DEAR_ROOM * best.cost
            if may_win and best.dump.room < (1 - TRIFLE) * self.estimator.room:
                other = self._best_with(gates)
                roomier = other.dump.room - best.dump.room > TRIFLE * self.estimator.room
                if other.cost < best.cost * (DEAR_ROOM if roomier else 1):
                    best = other
        self.search.limits = limits
        return best

    def with_trunk_roads(self) -> Candidate:
        """Each lift's ramp runs on along its edge, so that lifts can advance together."""
        current = self._one_way(
            self.search.measure(self.inherited, self._levels(UP, self.gates)), DOWN, self.gates
        )
        for gate in self.gates:
            current = add_trunk_roads(self.search, current, gate, self._served_by(gate, self.gates))
        current = self.search.measure(current.dump.lines, NONE, current.shape_cost)
        return self._pruned(self._with_spurs(current, UP, self.gates), self.inherited)

    def finished(self, candidate: Candidate) -> RampedDump:
        """On the final raster. Where that shows a lift to be cut off after all, the search goes on there."""
        dump, rough = build_in(self.setting, candidate.dump.lines), candidate.dump
        large = dump.bare.floor.size > SEARCHED_AGAIN
        shortfall = rough.room / self.estimator.room - dump.room / max(dump.bare.room, 1)
        if shortfall < (FREE_SHARE if large else TRIFLE / 2):
            return dump
        self.search = RampSearch(self.setting, self._raster(1, np.zeros(2)), self.estimator, self.roads)
        best = self.search.measure(dump.lines, NONE, candidate.shape_cost)
        for direction in (DOWN, UP):
            best = self._with_spurs(best, direction, self.gates)
        if not large:
            best = min(best, self.best(), key=lambda each: each.cost)
        return build_in(self.setting, best.dump.lines)

    def elongation(self) -> float:
        """How many times longer the dump is than wide."""
        spread = np.linalg.eigvalsh(np.cov(self.estimator.xy.T))
        return float(np.sqrt(spread[1] / max(spread[0], 1e-9)))

    def _raster(self, coarseness: int, corner: Floats) -> DumpRaster:
        setting, width = self.setting, self.setting.limits.width
        cell = coarseness * width / CELLS_ACROSS
        return rasterise(setting.shape, setting.others, setting.entrances, self.margin, cell, corner)

    def _best_with(self, gates: list[int]) -> Candidate:
        best = self._lay_out(gates, DOWN, self.inherited)
        both_ways = len(self._levels(DOWN, gates)) and len(self._levels(UP, gates))
        retries = [(UP, self.inherited)] if both_ways and self.estimator.needed else []
        retries += [(DOWN, [])] if self.inherited else []
        for first, inherited in retries:
            if best.dump.room < (1 - COSTLY) * self.estimator.room:
                best = min(best, self._lay_out(gates, first, inherited), key=lambda candidate: candidate.cost)
        falls = len(self._levels(DOWN, gates)) and self.search.raster.earlier.any()
        if falls and best.dump.room < (1 - COSTLY) * self.estimator.room:
            best = min([best, *self._from_the_foot(gates)], key=lambda candidate: candidate.cost)
        return best

    def _from_the_foot(self, gates: list[int]) -> list[Candidate]:
        """An earlier phase may have buried the ground on which a ramp down would meet each lift."""
        road = add_access_road(self.search, self.search.measure([], NONE), gates)
        if road is None:
            return []
        return [self._pruned(self._with_spurs(self._one_way(road, UP, gates), DOWN, gates), road.dump.lines)]

    def _lay_out(self, gates: list[int], first: float, inherited: Sequence[Floats]) -> Candidate:
        """While the ramps in one direction are laid out, the levels in the other count as reached."""
        current = self._one_way(self.search.measure(inherited, self._levels(-first, gates)), first, gates)
        if len(current.assumed):
            current = self.search.measure(current.dump.lines, NONE, current.shape_cost)
        return self._with_aprons(self._pruned(self._one_way(current, -first, gates), self.inherited))

    def _levels(self, direction: float, gates: list[int]) -> Floats:
        levels = self.estimator.levels
        above = levels > self.setting.entrances[gates, 2].min() + LEVEL
        return levels[above if direction == UP else ~above]

    def _one_way(self, current: Candidate, direction: float, gates: list[int]) -> Candidate:
        """The main ramps from each entrance, and their spurs."""
        if not self.estimator.needed:  # haul hardly matters in a reserve, so one ramp may serve it all
            current = self.search.add_ramp(current, direction, gates, self._served_by(gates[0], gates[:1]))
            return self._with_spurs(current, direction, gates)
        for gate in gates:
            served, before = self._served_by(gate, gates), current
            sectors = (
                fan_of(self.estimator, self.search.raster, gate, served) if direction == UP else [served]
            )
            for sector in sectors:
                current = self.search.add_ramp(current, direction, [gate], sector)
            if len(sectors) > 1 and current.dump.room < (1 - FREE_SHARE) * before.dump.carved.room:
                single = self.search.add_ramp(before, direction, [gate], served)
                current = min(current, single, key=lambda candidate: candidate.cost)
        return self._with_spurs(current, direction, gates)

    def _with_spurs(self, current: Candidate, direction: float, gates: list[int]) -> Candidate:
        for _ in range(SPURS):
            more = self.search.add_ramp(current, direction, gates)
            if more.dump.room < current.dump.room + WORTH_A_RAMP:
                break
            current = more
        return current

    def _served_by(self, gate: int, gates: list[int]) -> Bools:
        """The cells that are nearest by this entrance."""
        search, approach = self.search, self.estimator.approach
        hauls = [
            approach[g] + np.hypot(search.x - x, search.y - y)
            for g, (x, y, _) in zip(gates, self.setting.entrances[gates], strict=True)
        ]
        return (np.argmin(hauls, axis=0) == gates.index(gate)).reshape(search.raster.floor.shape)

    def _with_aprons(self, current: Candidate) -> Candidate:
        """An entrance that opens straight on to a lift gets a level cutting, where the ground hems it in."""
        dump, width = current.dump, self.setting.limits.width
        tree, raster = dump.tree, dump.reach.raster
        rim = np.exp(1j * np.linspace(0, math.tau)) * width / 2
        for gate in np.setdiff1d(np.flatnonzero((tree.parent < 0) & (dump.reach.head_area > 0)), tree.parent):
            x, y, z = tree.xyz[gate]
            if raster.at(raster.floor, x + rim.real, y + rim.imag).max() > z + LEVEL:
                level = self.estimator.levels[tree.head[gate]]
                ahead = raster.centres(*np.nonzero(pieces_at(raster, level, self.setting.limits).number))
                end = ahead[np.abs(np.hypot(*(ahead - [x, y]).T) - width).round(3).argmin()]
                apron = np.array([(x, y, z), (*end, z)]).round(3)
                with contextlib.suppress(InputError):
                    current = self.search.measure([*current.dump.lines, apron], NONE, current.shape_cost)
        return current

    def _pruned(self, current: Candidate, roads: Sequence[Floats]) -> Candidate:
        """Cut each of these roads back to its last junction, where what lies beyond is not worth keeping."""
        lines = list(current.dump.lines)
        for n in reversed(range(len(lines))):
            if any(lines[n] is line for line in roads):
                shorter = lines[:n] + up_to_last_junction(lines[n], lines[n + 1 :]) + lines[n + 1 :]
                with contextlib.suppress(InputError):
                    if (tried := self.search.measure(shorter, NONE, current.shape_cost)).cost <= current.cost:
                        current, lines = tried, shorter
        return current
