"""Add the one ramp that most improves a layout.

The search for a line sees only the cross-sections along it. It cannot see that a slot will cut a lift in two,
so its best lines are built into the dump and measured. Where they lose room, their route gets a toll, and the
search is run again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.errors import InputError
from blockmodel.basics.lines import chainage
from blockmodel.basics.trees import from_root
from blockmodel.designs.roadbeds import ROCK_RUN, Profile, Roadbeds
from blockmodel.ramps.automatic import sections
from blockmodel.ramps.automatic.alignment import Alignment, Starts, find_alignments
from blockmodel.ramps.automatic.estimates import UNREACHED_PRICE, Estimator
from blockmodel.ramps.automatic.targets import WORTH_A_RAMP, Targets, find_targets
from blockmodel.ramps.limits import LEVEL, RoadLimits
from blockmodel.ramps.ramped import RampedDump, Setting, build_in, refuse_clashes
from blockmodel.ramps.raster import OFF, Box, DumpRaster
from blockmodel.ramps.reach import ROUGHLY_SETTLED, find_reach

UP, DOWN = 1.0, -1.0
HEADINGS = 32  # in which a line may leave an entrance
GATEWAY = 1.5  # road widths round an entrance within which a ramp may reshape the road
RASTER_MARGIN = 0.85  # of max_cut, since the ground between the raster's cells is rougher than it shows
FIRM = 0.6  # m by which a road may lie off the surface of an earlier dump
PAVING_PRICE = 4_000.0  # m³·m for each m² of running surface: as much as a metre's depth of earthworks
# Shares of the room that a line leaves out of reach: with less, one up or one down needs no rival; with more,
# the search goes on though its last try was no better.
SOUND, FAIR, POOR = 0.004, 0.03, 0.1
DETOUR, ELBOW_ROOM = 2.5, 12  # a line's reach: times the distance to its target, and road widths more
MISPRICED = 2.0  # times the price of room that a search assumed, beyond which it is run again
FIRST_SLOT = 0.09  # of the room: the most that a first search expects a ramp to take
EAGERNESS = 1.3  # a line is searched further than may pay, because it can be cut short afterwards
NODES = 120_000  # in the lattice of the search's heuristic
BEAM = 400  # lines kept at each step of the search
SEARCHES = 3  # for one ramp, at most
MEASURED = 3  # lines of each search that are built into the dump, at most


@dataclass(frozen=True)
class Candidate:
    """A layout, perhaps unfinished. Costs are in m³·m of level haul."""

    dump: RampedDump
    assumed: Floats  # levels that count as reached, because their ramps come later
    shape_cost: float  # the price of its bends
    cost: float  # in all


class RampSearch:
    def __init__(self, setting: Setting, raster: DumpRaster, estimator: Estimator, roads: Floats) -> None:
        """`roads` are stretches that no ramp may cut or bury, as x, y, z at each end."""
        self.setting, self.raster, self.estimator = setting, raster, estimator
        self.limits: RoadLimits = setting.limits  # a search may keep to narrower ones
        self.origin = np.array([raster.west + raster.cell / 2, raster.south + raster.cell / 2, 0])
        self.x, self.y = raster.all_centres()
        apart = np.linalg.norm(roads.reshape(-1, 1, 3)[..., :2] - setting.entrances[:, :2], axis=2)
        away = apart.reshape(len(roads), 2 * len(setting.entrances)).min(axis=1) > GATEWAY * self.limits.width
        reach = self.limits.max_cut + self.limits.width
        self.lowest = self._above(roads[away], raster.floor.ravel() - reach, ROCK_RUN)
        self.highest = self._below(roads[away], raster.roof.ravel() + reach)

    def measure(self, lines: Sequence[Floats], assumed: Floats, shape_cost: float = 0.0) -> Candidate:
        """Raises `InputError` for lines that cannot be built."""
        dump = build_in(self.setting, lines, self.raster, assumed)
        return Candidate(dump, assumed, shape_cost, self.estimator.cost(dump) + shape_cost)

    def add_ramp(
        self, current: Candidate, direction: float, gates: Sequence[int], served: Bools | None = None
    ) -> Candidate:
        """The layout with one more line from these entrances, or `current` if none pays.

        The line is for the haul to the `served` cells; with None it is a spur, for room alone.
        """
        dump, estimator = current.dump, self.estimator
        if served is None and dump.carved.room - dump.room < WORTH_A_RAMP:
            return current
        nodes, levels = self.branch_points(dump, direction, gates), estimator.levels
        if direction == UP:
            levels = levels[levels > dump.tree.xyz[nodes, 2].min() + LEVEL][::-1]
        else:
            highest = dump.tree.xyz[nodes if served is None else gates, 2].max()
            levels = levels[levels <= highest + LEVEL]
        if not len(levels):
            return current
        hoped = self._if_reached(dump, np.union1d(current.assumed, levels))
        spared = estimator.room_cost(dump.room, 0) - estimator.room_cost(hoped.room, 0)
        worth = EAGERNESS * (UNREACHED_PRICE + max(spared, 0) / max(hoped.room - dump.room, 1.0))
        targets = find_targets(dump, hoped, levels, estimator, served, worth)
        if targets is None:
            return current
        layers, best = self.layers(dump, hoped, direction), current
        room_price = estimator.room_price(hoped.room - self._slot(targets, gates) * (served is not None))
        for _ in range(SEARCHES):
            found = self.search(dump, layers, direction, targets, nodes, room_price)
            before, missed, room = best, np.inf, 0.0
            for alignment in found[:MEASURED]:
                if tried := self._best_part(current, alignment, targets, layers):
                    best = min(best, tried, key=lambda candidate: candidate.cost)
                    missed, room = (
                        min(missed, self._missed(tried.dump, hoped, served)),
                        max(room, tried.dump.room),
                    )
                    if missed < SOUND:
                        break
            if found and not room:
                continue  # none could be built, and the places to blame have a toll now
            price = estimator.room_price(room)
            sound = missed < (SOUND if direction == UP else FAIR) and (
                direction == DOWN or 1 / MISPRICED < price / room_price < MISPRICED
            )
            if not found or served is None or sound or (best is before and missed < POOR):
                break
            line = found[0].line
            self._toll(
                layers, line, self.limits.width, missed * estimator.room * price / chainage(line)[-1] / 2
            )
            room_price = min((price * room_price) ** 0.5, 4 * room_price)
        return best

    def _missed(self, dump: RampedDump, hoped: DumpRaster, served: Bools | None) -> float:
        """The share of the room that was hoped for, and is not taken by a ramp, but is out of reach."""
        depth = (np.minimum(dump.carved.roof, hoped.roof) - dump.reach.raster.roof).clip(0)
        return (
            float(depth.sum(where=True if served is None else served)) * hoped.cell**2 / self.estimator.room
        )

    def _best_part(
        self, current: Candidate, alignment: Alignment, targets: Targets, layers: Floats
    ) -> Candidate | None:
        """The layout with this line, cut back level by level while that pays."""
        best, width = None, self.limits.width
        for part in _cut_back(alignment.line, targets.level):
            shape_cost = alignment.shape_cost * chainage(part)[-1] / chainage(alignment.line)[-1]
            try:
                tried = self.measure(
                    [*current.dump.lines, part], current.assumed, current.shape_cost + shape_cost
                )
                refuse_clashes(tried.dump)
            except InputError as error:  # the ground between the raster's cells is not as it showed
                self._toll(
                    layers, np.array(error.notes[0].at, float), width / 2, targets.forfeit.sum() / width
                )
                continue
            if best is not None and tried.cost >= best.cost:
                break
            best, dump = tried, tried.dump
            if dump.bearing.on_waste[-1] and dump.reach.head_area[-1] > 0 and best.cost < current.cost:
                break  # a ramp up that serves its last lift is worth its length
        return best

    def _if_reached(self, dump: RampedDump, levels: Floats) -> DumpRaster:
        """What could be built if these levels had heads everywhere."""
        shape, limits, on_waste = self.setting.shape, self.setting.limits, dump.bearing.on_waste
        return find_reach(shape, dump.carved, dump.tree, on_waste, limits, levels, ROUGHLY_SETTLED).raster

    def branch_points(self, dump: RampedDump, direction: float, gates: Sequence[int]) -> Ints:
        """The nodes that a new line may leave from, without changing the order of what they serve."""
        tree, bearing, raster = dump.tree, dump.bearing, self.raster
        x, y, z = tree.xyz.T
        if direction == UP:  # it is never buried, so the way to it must not be
            barred = ~bearing.kept & (
                raster.at(dump.carved.roof, x, y) > np.maximum(z, raster.at(dump.carved.floor, x, y)) + LEVEL
            )
        else:  # it is built before any waste is tipped
            barred = bearing.on_waste & (z > raster.at(raster.floor, x, y) + 2 * LEVEL)
        barred = from_root(tree.parent, barred & (tree.parent >= 0), np.logical_or)
        return np.flatnonzero(np.isin(tree.entrance, gates) & dump.reach.standing & ~barred)

    def search(
        self,
        dump: RampedDump,
        layers: Floats,
        direction: float,
        targets: Targets,
        nodes: Ints,
        room_price: float,
        earthworks_price: float | None = None,
    ) -> list[Alignment]:
        """Lines from these nodes of the dump's ramps, to the millimetre, cheapest first."""
        tree, limits, profile = dump.tree, self.limits, self.setting.shape.profile
        roots, onward = nodes[tree.parent[nodes] < 0], nodes[tree.parent[nodes] >= 0]
        step, node = (tree.xyz - tree.start)[onward].round(3), np.append(roots.repeat(HEADINGS), onward)
        heading = np.append(
            np.tile(np.arange(HEADINGS) * 2 * np.pi / HEADINGS, len(roots)),
            np.arctan2(step[:, 1], step[:, 0]),
        )
        pose = np.column_stack([(tree.xyz[node] - self.origin).round(4), heading])
        haul = (self.estimator.approach[tree.entrance] + tree.along)[node].round(3)
        rows, columns = self._window(targets, pose)
        corner = self.raster.cell * np.array([columns.start, rows.start, 0])
        pose[:, :3] -= corner
        targets = targets._replace(
            gap=targets.gap[:, rows, columns].copy(),
            piece=targets.piece[:, rows, columns].copy(),
            points=targets.points - corner,
        )
        benched_run = profile.run + profile.berm / profile.lift
        height = max(profile.top - float(pose[:, 2].min()), profile.lift)
        road = sections.RoadModel(
            cell=float(self.raster.cell),
            width=float(limits.width),
            radius=float(limits.radius),
            grade=float(limits.grade),
            run=float(profile.run),
            benched_run=float(benched_run),
            lift=float(profile.lift),
            outer_spacing=float(max(benched_run * height / (sections.OUTER_POINTS + 1), self.raster.cell)),
            direction=direction,
            earthworks_price=float(earthworks_price or self.setting.earthworks_price),
            room_price=float(room_price),
            paving=PAVING_PRICE * limits.width,
        )
        lattice = NODES * targets.gap[0].size // self.raster.floor.size
        found = find_alignments(
            layers[rows, columns].copy(), road, targets, Starts(pose, haul), BEAM, lattice
        )
        return [each._replace(line=(each.line + corner + self.origin).round(3)) for each in found]

    def _window(self, targets: Targets, pose: Floats) -> Box:
        """The part of the raster that a line can need, by its climb and the distance to its targets."""
        cell, far = self.raster.cell, 0.0
        for gap, piece in zip(targets.gap, targets.piece, strict=True):
            cells = np.argwhere((gap == 0) & (piece == 0))[:, ::-1] * cell
            far = max(far, np.hypot(*(cells - pose[0, :2]).T).min(initial=cell * sum(gap.shape)))
        climb = np.abs(targets.level[:, None] - pose[:, 2]).max() / self.limits.grade
        starts = np.zeros(self.raster.floor.shape, bool)
        starts[self.raster.cells(pose[:, :3] + self.origin)] = True
        return self.raster.round_about(starts, climb + DETOUR * far + ELBOW_ROOM * self.limits.width)

    def layers(self, dump: RampedDump, hoped: DumpRaster, direction: float) -> Floats:
        """The raster of the search: see `sections`."""
        raster, tree, bearing = self.raster, dump.tree, dump.bearing
        stretch, run = tree.parent >= 0, self.setting.shape.profile.run
        layers: Any = np.zeros((raster.floor.size, sections.LAYERS), np.float32)
        # A ramp on waste may pass over one that has been buried by then, so one on the ground may pass under.
        lowest = self._above(tree.segments(stretch & ~bearing.on_waste), self.lowest, ROCK_RUN)
        if direction == UP:
            lowest = self._above(tree.segments(bearing.on_waste), lowest, run)
        on_waste = self._below(tree.segments(bearing.kept), self.highest)
        on_ground = self._below(tree.segments(stretch & ~bearing.kept), on_waste)
        leeway = np.where(raster.earlier, FIRM, max(RASTER_MARGIN * self.limits.max_cut, FIRM))
        roof = np.where(hoped.roof > hoped.floor, np.maximum(hoped.roof, raster.floor), raster.floor)
        for layer, values in {
            sections.GROUND: raster.floor,
            sections.ROOF: roof,
            sections.LOWEST: lowest,
            sections.HIGHEST_ON_GROUND: on_ground,
            sections.HIGHEST_ON_WASTE: on_waste if direction == UP else on_ground,
            sections.LEEWAY: np.where(raster.barred, -1, leeway),
            sections.DESIGN: np.where(roof > raster.floor, roof, -OFF),
        }.items():
            layers[:, layer] = values.ravel().round(3)
        return layers.reshape(*raster.floor.shape, sections.LAYERS)

    def _above(self, roads: Floats, z: Floats, run: float) -> Floats:
        """`z`, raised to the lowest level at which a new road would not cut into these."""
        return Roadbeds(roads, 2 * self.limits.width).bank(self.x, self.y, z, run)

    def _below(self, roads: Floats, z: Floats) -> Floats:
        """`z`, lowered to the highest level at which a new road's bank would not bury these."""
        face = Profile(0, 1, self.setting.shape.profile.run, 0)
        return Roadbeds(roads, 2 * self.limits.width).cut(self.x, self.y, z, face)

    def _slot(self, targets: Targets, gates: Sequence[int]) -> float:
        """A first guess at the m³ that a ramp up will take: half of a straight slot."""
        height = max(targets.level[-1] - self.setting.entrances[gates, 2].max(), 0)
        section = self.limits.width * height / 2 + self.setting.shape.profile.run * height**2 / 3
        return min(float(section * height / self.limits.grade / 2), FIRST_SLOT * self.estimator.room)

    def _toll(self, layers: Floats, points: Floats, radius: float, toll: float) -> None:
        """Make each metre dearer within `radius` of a line, or of one point."""
        along = chainage(points)
        at = np.arange(0, along[-1] + 1, self.raster.cell)
        on = np.zeros(self.raster.floor.shape, bool)
        on[self.raster.cells(np.column_stack([np.interp(at, along, column) for column in points.T[:2]]))] = (
            True
        )
        layers[self.raster.distance_to(on) <= radius, sections.TOLL] += toll


def _cut_back(line: Floats, levels: Floats) -> Iterator[Floats]:
    """The line, and then its parts up to each earlier crossing of these levels."""
    yield line
    for level in levels[: int(np.abs(levels - line[-1, 2]).argmin())][::-1]:
        over = line[:, 2] - level
        for n in np.flatnonzero((over[:-1] * over[1:] <= 0) & (over[:-1] != over[1:]))[-1:]:
            end = (line[n] + over[n] / (over[n] - over[n + 1]) * (line[n + 1] - line[n])).round(3)
            part = line[: n + 1] if np.hypot(*(end - line[n])[:2]) < 1 else np.vstack([line[: n + 1], end])
            if len(part) > 1:
                yield part
