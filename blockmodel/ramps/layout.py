"""Lay out a dump's ramps: down to its low lifts, up to its high ones, then spurs to what is left."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blockmodel.basics.arrays import Bools, Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.lines import chainage
from blockmodel.ramps.estimates import FREE_SHARE, Estimator
from blockmodel.ramps.fans import fan_of
from blockmodel.ramps.limits import LEVEL
from blockmodel.ramps.next_ramp import DOWN, UP, Candidate, Effort, RampSearch
from blockmodel.ramps.ramped import CELLS_ACROSS, RampedDump, Setting, build_in, check_lines
from blockmodel.ramps.raster import rasterise
from blockmodel.ramps.targets import WORTH_A_RAMP
from blockmodel.ramps.tree import nearest_on
from blockmodel.ramps.trunks import add_trunk_roads

THOROUGH = Effort(cells=50_000, nodes=100_000, beam=400, searches=3, measured=3)
QUICK = Effort(cells=15_000, nodes=30_000, beam=120, searches=2, measured=2)
ROAM = 5  # road widths beyond the dump and its entrances in which a ramp may run
COARSEST = 3  # times the cell of the final raster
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
        effort: Effort = THOROUGH,
    ) -> None:
        """`approach` is the metres of road to each entrance, and inf for one that is not used."""
        self.setting, self.effort = setting, effort
        self.gates = np.flatnonzero(np.isfinite(approach)).tolist()
        width, (west, south, east, north) = setting.limits.width, setting.shape.bounds
        cell, margin = width / CELLS_ACROSS, ROAM * width
        area = (east - west + 2 * margin) * (north - south + 2 * margin)
        cell *= min(math.ceil(math.sqrt(area / effort.cells) / cell), COARSEST)
        corner = setting.entrances[0, :2]  # so that a site gets the same ramps wherever it lies
        raster = rasterise(setting.shape, setting.others, setting.entrances, margin, cell, corner)
        self.estimator = Estimator(setting, raster, approach, demand, discount)
        self.search = RampSearch(setting, raster, self.estimator, roads, effort)
        self.inherited = _drivable_parts(setting, inherited)

    def best(self) -> Candidate:
        """A layout with fewer entrances or the usual limits is kept unless more freedom does better."""
        best, limits = self._best_with(self.gates), self.setting.limits
        usual = replace(
            limits, grade=min(limits.grade, USUAL_GRADE), max_cut=min(limits.max_cut, limits.width / 2)
        )
        narrower = [(usual, self.gates)] if usual != limits else []
        narrower += [(limits, [gate]) for gate in self.gates if len(self.gates) > 1]
        for self.search.limits, gates in narrower:
            if best.dump.room < (1 - FREE_SHARE) * self.estimator.room:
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
        return self._pruned(self._with_spurs(current, UP, self.gates))

    def finished(self, candidate: Candidate) -> RampedDump:
        """On the final raster, which may show a head to be cut off after all."""
        dump, rough = build_in(self.setting, candidate.dump.lines), candidate.dump
        if dump.room / max(dump.bare.room, 1) > rough.room / self.estimator.room - TRIFLE:
            return dump
        search = self.search.on(dump.bare)
        current = search.measure(dump.lines, NONE)
        for direction in (DOWN, UP):
            current = search.add_ramp(current, direction, self.gates)
        return (
            dump if len(current.dump.lines) == len(dump.lines) else build_in(self.setting, current.dump.lines)
        )

    def elongation(self) -> float:
        """How many times longer the dump is than wide."""
        spread = np.linalg.eigvalsh(np.cov(self.estimator.xy.T))
        return float(np.sqrt(spread[1] / max(spread[0], 1e-9)))

    def _best_with(self, gates: list[int]) -> Candidate:
        best = self._lay_out(gates, DOWN, self.inherited)
        both_ways = len(self._levels(DOWN, gates)) and len(self._levels(UP, gates))
        retries = [(UP, self.inherited)] if both_ways else []
        retries += [(DOWN, [])] if self.inherited else []
        for first, inherited in retries:
            if best.dump.room < (1 - COSTLY) * self.estimator.room:
                best = min(best, self._lay_out(gates, first, inherited), key=lambda candidate: candidate.cost)
        return best

    def _lay_out(self, gates: list[int], first: float, inherited: Sequence[Floats]) -> Candidate:
        """While the ramps in one direction are laid out, the levels in the other count as reached."""
        current = self._one_way(self.search.measure(inherited, self._levels(-first, gates)), first, gates)
        if len(current.assumed):
            current = self.search.measure(current.dump.lines, NONE, current.shape_cost)
        return self._pruned(self._one_way(current, -first, gates))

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

    def _pruned(self, current: Candidate) -> Candidate:
        """Cut each inherited line back to its last junction, where what lies beyond is not worth keeping."""
        lines = list(current.dump.lines)
        for n in reversed(range(len(lines))):
            if any(lines[n] is line for line in self.inherited):
                shorter = lines[:n] + _up_to_last_junction(lines[n], lines[n + 1 :]) + lines[n + 1 :]
                with contextlib.suppress(InputError):
                    if (tried := self.search.measure(shorter, NONE, current.shape_cost)).cost <= current.cost:
                        current, lines = tried, shorter
        return current


def _up_to_last_junction(line: Floats, later: Sequence[Floats]) -> list[Floats]:
    """A list of that part, or an empty one if no `later` line leaves from this one."""
    parts = []
    for other in later:
        segment, on = nearest_on(np.hstack([line[:-1], line[1:]]), other[0])
        if np.linalg.norm(on - other[0]) < LEVEL and np.linalg.norm(other[0] - line[0]) > LEVEL:
            parts.append(np.vstack([line[: segment + 1], other[0]]))
    return sorted(parts, key=lambda part: chainage(part)[-1])[-1:]


def _drivable_parts(setting: Setting, lines: Sequence[Floats]) -> list[Floats]:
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
