"""Lay ramps out for a dump: down to its low lifts, up to its high ones, then spurs to what is left."""

from collections.abc import Iterator, Sequence

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.errors import InputError
from blockmodel.basics.trees import from_root
from blockmodel.ramps.beam import Beam, Target
from blockmodel.ramps.limits import LEVEL
from blockmodel.ramps.ramped import RampedDump, Setting, build_in
from blockmodel.ramps.raster import DumpRaster, levels_of, rasterise
from blockmodel.ramps.reach import THIN, face_floor, pieces_at

ROAM = 6  # road widths beyond the dump and its entrances in which a ramp may run
CELLS = 30_000  # in the search's raster, unless a road would then be under two cells wide
WORTH_A_RAMP = 3_000.0  # m³
SPURS, FAILURES = 10, 3  # tried at most, and in vain
ANYWHERE = 1e4  # m; as a target's spread, it leaves a head no pull towards the middle of its lift
TRUNK_TOLL = (
    3.0  # metres of road for a metre cut one lift deep: enough to keep a trunk road to the lift's edge
)


class Draughtsman:
    def __init__(self, setting: Setting, approach: Floats, roads: Floats) -> None:
        """`approach` is the metres of road to each entrance, and `roads` points that ramps should avoid."""
        self.setting, self.limits, self.approach = setting, setting.limits, approach
        width, (west, south, east, north) = self.limits.width, setting.shape.bounds
        cell = float(np.clip(((east - west) * (north - south) / CELLS) ** 0.5, width / 4, width / 2))
        self.raster = rasterise(setting.shape, setting.others, setting.entrances, ROAM * width, cell)
        self.levels, self.exact = levels_of(setting.shape, self.raster), False
        self.toe = face_floor(self.raster, self.limits)
        apart = np.linalg.norm(roads[:, None, :2] - setting.entrances[:, :2], axis=2)
        self.roads = roads[apart.min(axis=1) > 1.5 * width]

    def draw(
        self, gates: Sequence[int], room_price: float, trunks: bool = False, given: Sequence[Floats] = ()
    ) -> RampedDump:
        """A rough dump with ramps from these entrances, added to any `given` lines."""
        self.gates, self.room_price = list(gates), room_price
        heights = self.setting.entrances[:, 2]
        # While the ramps down are drawn, take it that those up will be.
        self.assumed = min(self.levels[self.levels > heights[self.gates].min() + LEVEL], default=np.inf)
        dump = build_in(self.setting, given, self.raster, self.assumed)
        for gate in gates:
            below = self.levels[self.levels <= heights[gate] + LEVEL]
            dump = self._add(dump, False, self._chain(dump.carved, below, False, gate), gate) or dump
        dump = self._spurs(dump, self.levels[self.levels < self.assumed])
        for gate in gates:
            above = self.levels[self.levels > heights[gate] + LEVEL][::-1]
            targets = self._chain(dump.reach.raster, above, True, gate)
            dump = (
                self._with_trunks(dump, targets, gate)
                if trunks
                else self._add(dump, True, targets, gate) or dump
            )
        if np.isfinite(self.assumed):
            self.assumed = np.inf
            dump = self._spurs(build_in(self.setting, dump.bearing.room.lines, self.raster), self.levels)
        return dump

    def mend(self, dump: RampedDump) -> RampedDump:
        """Add spurs to a dump on its fine raster, which may show a head to be cut off after all."""
        self.raster = dump.bare
        self.toe, self.levels = (
            face_floor(self.raster, self.limits),
            levels_of(self.setting.shape, self.raster),
        )
        return self._spurs(dump, self.levels)

    def _chain(
        self, raster: DumpRaster, levels: Floats, climbing: bool, gate: int | None, first: Bools | None = None
    ) -> list[Target]:
        """One piece of each level in turn: a large one, near the last. Going down, it ends where the rest
        can be tipped from above."""
        targets: list[Target] = []
        mine = self._nearest_to(gate)
        for level in levels:
            depth = (np.minimum(raster.roof, level) - raster.floor).clip(0, self.setting.shape.lift_height)
            depth *= mine
            pieces = pieces_at(raster, level, self.limits).number
            weight = np.bincount(pieces.ravel(), depth.ravel()) * raster.cell**2
            if not climbing and level < self.levels[0] and (targets or first is None):
                deep = (level + self.setting.shape.lift_height - self.limits.tip_height - self.toe).clip(0)
                deep = np.where(deep > 0, depth, 0)
                weight *= np.bincount(pieces.ravel(), deep.ravel()) * raster.cell**2 > WORTH_A_RAMP / 3
            if targets:
                apart = np.full(len(weight), np.inf)
                np.minimum.at(apart, pieces.ravel(), targets[-1].distance.ravel())
                weight /= 1 + (apart / (5 * self.limits.width)) ** 2
            weight[0] = 0
            piece = first if first is not None and not targets else pieces == weight.argmax()
            if piece is first or weight.any():
                targets.append(self._target(level, piece, depth))
            elif targets and not climbing:
                break
        return self._on_the_way(targets, gate) if climbing and gate is not None else targets

    def _on_the_way(self, targets: list[Target], gate: int) -> list[Target]:
        """A ramp up is never buried, so it does not go out of its way for a low lift: a spur may."""
        entrance = self.setting.entrances[gate]
        apart = [float(target.distance[self.raster.cells(entrance)]) for target in targets]
        return [
            target
            for n, target in enumerate(targets)
            if apart[n]
            <= min(apart[n:]) + (target.level - entrance[2]) / self.limits.grade + 8 * self.limits.width
        ]

    def _nearest_to(self, gate: int | None) -> Bools | bool:
        """The cells that are best served through this entrance."""
        if gate is None or len(self.gates) == 1:
            return True
        xy = self.raster.centres(*np.indices(self.raster.floor.shape).reshape(2, -1))
        hauls = [self.approach[g] + np.hypot(*(xy - self.setting.entrances[g, :2]).T) for g in self.gates]
        return (np.argmin(hauls, axis=0) == self.gates.index(gate)).reshape(self.raster.floor.shape)

    def _target(self, level: float, piece: Bools, depth: Floats) -> Target:
        xy, weight = self.raster.centres(*np.nonzero(piece)), depth[piece] + 1e-6
        centre = np.average(xy, axis=0, weights=weight)
        spread = float(np.average(np.hypot(*(xy - centre).T), weights=weight))
        volume = float(weight.sum()) * self.raster.cell**2 + WORTH_A_RAMP
        return Target(float(level), self.raster.distance_to(piece), centre, spread, volume)

    def _starts(self, dump: RampedDump, climbing: bool, level: float, gate: int | None) -> Ints:
        """The nodes that a new line may leave from, without changing the order of what they serve."""
        tree, bearing = dump.tree, dump.bearing
        mine = np.isin(tree.entrance, self.gates if gate is None else [gate]) & dump.reach.standing
        if climbing:
            return np.flatnonzero(mine & ((tree.parent < 0) | (bearing.kept & (tree.xyz[:, 2] <= level))))
        return np.flatnonzero(
            mine
            & ~from_root(tree.parent, bearing.on_waste, np.logical_or)
            & (tree.xyz[:, 2] >= level - LEVEL)
        )

    def _add(
        self,
        dump: RampedDump,
        climbing: bool,
        targets: Sequence[Target],
        gate: int | None,
        starts: Ints | None = None,
        room_price: float | None = None,
    ) -> RampedDump | None:
        """The dump with one more line, or None if none is found."""
        if not targets:
            return None
        if (
            gate is not None
            and not climbing
            and abs(self.setting.entrances[gate, 2] - targets[0].level) <= LEVEL
        ):
            entered = pieces_at(
                dump.carved, targets[0].level, self.limits, self.setting.entrances[[gate]]
            ).entered
            if (entered & (targets[0].distance == 0)).any():  # the entrance is that level's head
                return self._add(dump, climbing, targets[1:], gate) or dump
        starts = self._starts(dump, climbing, targets[0].level, gate) if starts is None else starts
        haul = self.approach[dump.tree.entrance] + dump.tree.along
        thorough = gate is not None and room_price is None
        roads = self.roads
        while len(starts):
            line = Beam(dump, climbing, room_price or self.room_price, roads, self.exact, thorough).lay(
                starts, haul, targets
            )
            if line is None and thorough and len(roads):
                roads = roads[:0]  # where there is no other way, a main ramp may cross a site road's bed
            elif line is None or len(line) == 1:
                return None if line is None else dump  # with one point, it is there already
            else:
                try:
                    return build_in(self.setting, [*dump.bearing.room.lines, line], self.raster, self.assumed)
                except InputError:  # the ground between the raster's cells is rougher than it showed
                    if self.exact:
                        break
                    self.exact = True
        return None

    def _with_trunks(self, dump: RampedDump, targets: list[Target], gate: int) -> RampedDump:
        """Each lift's ramp runs on as a level road along its edge, which the next lift leaves open."""
        shape, starts = self.setting.shape, np.array([gate])
        section = shape.lift_height * (self.limits.width + shape.profile.run * shape.lift_height)
        top = [target._replace(spread=ANYWHERE) for target in targets[-1:]]
        for n, target in enumerate(targets[:-1]):
            price = TRUNK_TOLL * target.volume / section
            trunk = self._far_end(dump, target, dump.tree.xyz[starts[0]], price)
            more = self._add(dump, True, [trunk], gate, starts, price)
            if more is None or more is dump:
                return self._add(dump, True, targets[n:], gate) or dump
            tree = more.tree
            starts = np.flatnonzero(
                (tree.xyz[:, 2] == target.level) & (np.arange(len(tree.parent)) >= len(dump.tree.parent))
            )
            starts, dump = starts[tree.along[starts] <= tree.along[starts[0]] + 6 * self.limits.width], more
        return self._add(dump, True, top, gate, starts) or self._add(dump, True, targets[-1:], gate) or dump

    def _far_end(self, dump: RampedDump, lift: Target, start: Floats, price: float) -> Target:
        """Where a lift's trunk road is bound, and the toll of the way there along the lift's edge."""
        raster, width, run = dump.reach.raster, self.limits.width, self.setting.shape.profile.run
        fits = pieces_at(raster, lift.level, self.limits).number > 0
        piece = lift.distance == 0
        far = np.hypot(*(raster.centres(*np.nonzero(piece)) - start[:2]).T)
        end = np.zeros(piece.shape, bool)
        end[piece] = far >= far.max() - max(len(far) * raster.cell**2 / far.max() / 2, width)
        depth = (raster.roof - np.maximum(raster.floor, lift.level)).clip(0)
        toll = 1 + price * depth * (width + run * depth) / lift.volume
        toll = raster.cheapest_way(np.where(fits, toll, 2 + 2 * TRUNK_TOLL), end)
        return lift._replace(distance=raster.distance_to(end), toll=toll, spread=ANYWHERE)

    def elongation(self) -> float:
        """How many times longer the dump is than wide."""
        spread = np.linalg.eigvalsh(np.cov(np.nonzero(self.raster.roof > self.raster.floor)))
        return float(np.sqrt(spread[1] / max(spread[0], 1e-9)))

    def _spurs(self, dump: RampedDump, levels: Floats) -> RampedDump:
        tried = np.zeros((len(self.levels), *self.raster.floor.shape), bool)
        failures = 0
        for _ in range(SPURS):
            found = [f for f in self._cut_off(dump, levels) if not (tried[f[1]] & f[2]).any()]
            if not found or failures >= FAILURES:
                break
            _, n, piece = max(found, key=lambda f: f[0])
            tried[n] |= piece
            more = self._spur(dump, n, piece, False) or self._spur(dump, n, piece, True)
            dump, failures = more or dump, failures + (more is None)
        return dump

    def _spur(self, dump: RampedDump, n: int, piece: Bools, climbing: bool) -> RampedDump | None:
        """The dump with a line to this piece of level `n` and on beyond it, if that gains enough room."""
        onward = self.levels[: n + 1][::-1] if climbing else self.levels[n:]
        more = self._add(
            dump,
            climbing,
            self._chain(dump.carved, onward[onward < self.assumed], climbing, None, piece),
            None,
        )
        if more is None:
            return None
        gain, earthworks = (
            more.reach.raster.room - dump.reach.raster.room,
            sum(more.earthworks) - sum(dump.earthworks),
        )
        return more if gain > 2 * earthworks + WORTH_A_RAMP else None

    def _cut_off(self, dump: RampedDump, levels: Floats) -> Iterator[tuple[float, int, Bools]]:
        """Pieces with no head, whose want of one loses room: that room, the level's number, and the piece."""
        raster, reach = dump.carved, dump.reach
        lost = (raster.roof - reach.raster.roof) * raster.cell**2
        if lost.sum() < max(WORTH_A_RAMP, 0.002 * raster.room):
            return
        for n in np.flatnonzero(np.isin(self.levels, levels)):
            empty = np.minimum(raster.roof, self.levels[n]) - reach.missed > THIN
            if not empty.any():
                continue
            heads = dump.tree.xyz[reach.standing & (dump.tree.head == n)]
            pieces, entered = pieces_at(raster, self.levels[n], self.limits, heads)
            pieces[entered] = 0
            room = np.bincount(pieces.ravel(), lost.ravel())
            for piece in np.unique(pieces[empty & (pieces > 0)]):
                if room[piece] > max(WORTH_A_RAMP, 0.0003 * raster.room):
                    yield float(room[piece]), int(n), pieces == piece
