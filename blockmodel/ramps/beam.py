"""Grow a ramp a truck's length at a time, keeping the few hundred most promising lines.

A line may steer, and may climb, run level or follow the ground. Its cost is in metres of mean haul: its own
length, the haul on from each head, and a price for the room and the earthworks that it takes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.designs.roadbeds import ROCK_RUN
from blockmodel.ramps.limits import LEVEL
from blockmodel.ramps.ramped import RampedDump

STEERING = np.array([0, -0.4, 0.4, -1, 1])  # of the tightest turn
HEADINGS = 16
EAGER = 12.0  # metres of toll that a trunk road would pay to have a metre of its climb behind it
WIDTH = 200  # lines kept at each step
EARTHWORKS = 3000.0  # m of haul that cost as much as moving the same volume of natural ground
SIDE_BY_SIDE = 1.3  # m by which two running surfaces that touch may differ


class Target(NamedTuple):
    """A piece of one level that the ramp must reach."""

    level: float
    distance: Floats  # by cell of the raster, metres to where it may be entered
    centre: Floats
    spread: float  # mean metres from the centre
    volume: float
    toll: Floats | None = None  # by cell, the metres still to drive with the room that they take, if known

    def haul_from(self, xy: Floats) -> Floats:
        return np.sqrt(((xy - self.centre) ** 2).sum(axis=1) + self.spread**2)


class Lines(NamedTuple):
    origin: Ints  # the node of the tree that each leaves from
    trail: Floats  # [line, step, (x, y, z, heading)]; shorter ones start with NaN
    cost: Floats

    def take(self, rows: Ints | Bools) -> "Lines":
        return Lines(self.origin[rows], self.trail[rows], self.cost[rows])


@dataclass
class Beam:
    dump: RampedDump  # with the ramps that it has so far
    climbing: bool  # the ramp may stand on waste; otherwise it keeps to the ground, at or above its target
    room_price: float  # m of haul that are worth the same volume of room
    roads: Floats  # points of other roads, to keep clear of
    exact: bool  # check steps on the ground itself, which is slower
    thorough: bool = True  # search wider before giving up

    def __post_init__(self) -> None:
        limits, tree, bearing = self.dump.setting.limits, self.dump.tree, self.dump.bearing
        self.limits, self.run = limits, self.dump.setting.shape.profile.run
        self.step = max(min(limits.width / 2, 0.75 * limits.radius), 6.0)
        self.behind = math.ceil(1.3 * limits.width / self.step)
        self.rise = 0.99 * limits.grade * self.step
        level = np.zeros(self.dump.bare.floor.shape, bool)
        level[self.dump.bare.cells(tree.xyz[bearing.kept & (tree.xyz[:, 2] == tree.start[:, 2])])] = True
        self.hemmed = (1.3 * limits.width - self.dump.bare.distance_to(level)).clip(0)
        self.others = np.vstack([tree.xyz, self.roads])
        none = np.zeros(len(self.roads), bool)
        self.other_on_waste = np.append(bearing.on_waste, none)
        self.other_buried = np.append(~bearing.kept & (tree.parent >= 0), none)
        chainage = tree.along // (0.7 * self.step)  # curves have more points than a clash needs
        self.sampled = np.append((chainage != chainage[tree.parent]) | (tree.parent < 0), ~none)
        nodes = [np.arange(len(tree.parent))]
        for _ in range(16):
            back = tree.parent[nodes[-1]]
            nodes.append(
                np.where((back >= 0) & (tree.along - tree.along[back] <= 1.4 * limits.width), back, nodes[-1])
            )
        self.upstream = np.column_stack(nodes)

    def lay(self, starts: Ints, haul: Floats, targets: Sequence[Target]) -> Floats | None:
        """The best line from one of these nodes through the targets, passing any that it cannot reach.
        `haul` is the metres already driven to each node."""
        tree = self.dump.tree
        roots = starts[tree.parent[starts] < 0]
        onward = starts[tree.parent[starts] >= 0]
        step = (tree.xyz - tree.start)[onward]
        origin = np.append(roots.repeat(HEADINGS), onward)
        heading = np.append(
            np.tile(np.arange(HEADINGS) * math.tau / HEADINGS, len(roots)), np.arctan2(step[:, 1], step[:, 0])
        )
        lines = Lines(origin, np.column_stack([tree.xyz[origin], heading])[:, None], haul[origin])
        total, misses, reached = sum(target.volume for target in targets), 0, False
        for n in range(len(targets)):
            found = self._to(lines, targets[n:], total, WIDTH)
            if found is None and self.thorough:
                found = self._to(lines, targets[n:], total, 5 * WIDTH)
            misses = 0 if found else misses + 1
            if found:
                lines, reached = found, True
            elif misses > 1:
                break
        return self._smooth(lines.trail[lines.cost.argmin()]) if reached else None

    def _to(self, lines: Lines, targets: Sequence[Target], total: float, width: int) -> Lines | None:
        target, raster, limits = targets[0], self.dump.bare, self.limits
        share = sum(t.volume for t in targets) / total

        def left(at: Floats) -> Floats:
            gap = raster.at(target.distance, at[:, 0], at[:, 1]) - limits.width / 3
            return np.maximum(np.abs(at[:, 2] - target.level) / self.rise * self.step, gap)

        def promise(at: Floats, cost: Floats) -> Floats:
            to_go = left(at)
            if target.toll is not None:  # a trunk road gets up to its lift first
                climb = np.abs(at[:, 2] - target.level) + 4 * self.rise * (at[:, 2] != target.level)
                to_go = raster.at(target.toll, at[:, 0], at[:, 1]) + EAGER * climb / limits.grade
            if self.climbing:  # a branch must draw aside before it can climb
                to_go = to_go + 3 * raster.at(self.hemmed, at[:, 0], at[:, 1]) * (at[:, 2] < target.level)
            return cost + share * to_go + self._ahead(at, targets[:4], total)

        arrived: list[Lines] = []
        seen, best, patience = np.array([np.iinfo(np.int64).max]), np.inf, 4
        for _ in range(int((3 * left(lines.trail[:, -1]).min() + 15 * limits.width) / self.step)):
            at = lines.trail[:, -1]
            there = (left(at) <= 0) & (at[:, 2] == target.level)
            if there.any():
                best = min(best, promise(at[there], lines.cost[there]).min())
                done = lines.take(there)
                arrived.append(
                    done._replace(cost=done.cost + target.volume / total * target.haul_from(at[there, :2]))
                )
                lines = lines.take(~there)
            if not len(lines.cost):
                break
            if target.toll is not None and at[0, 2] == target.level:
                width = WIDTH // 5  # the toll shows the rest of the way
            row, to, cost = self._moves(lines, target, share, total)
            guess = promise(to, cost)
            patience -= guess.min(initial=np.inf) > best
            order = np.argsort(guess, kind="stable")
            key = self._key(to[order])
            fresh = np.sort(np.unique(key, return_index=True)[1])
            fresh = fresh[seen[np.searchsorted(seen, key[fresh])] != key[fresh]][: width + width // 2]
            order = order[fresh]
            lines = Lines(
                lines.origin[row[order]], np.hstack([lines.trail[row[order]], to[order, None]]), cost[order]
            )
            clear = np.flatnonzero(self._clear(lines) & self._near_ground(lines))[:width]
            lines, seen = lines.take(clear), np.sort(np.append(seen, key[fresh[clear]]), kind="stable")
            if not len(clear) or not patience:
                break
        if not arrived:
            return None
        steps = arrived[-1].trail.shape[1]
        trails = [
            np.pad(a.trail, ((0, 0), (steps - a.trail.shape[1], 0), (0, 0)), constant_values=np.nan)
            for a in arrived
        ]
        found = Lines(
            np.concatenate([a.origin for a in arrived]),
            np.vstack(trails),
            np.concatenate([a.cost for a in arrived]),
        )
        return found.take(
            np.argsort(found.cost + self._ahead(found.trail[:, -1], targets[1:5], total), kind="stable")[
                :width
            ]
        )

    def _ahead(self, at: Floats, targets: Sequence[Target], total: float) -> Floats:
        """The haul on from heads still to come, which can move towards their targets as they climb."""
        haul = np.zeros(len(at))
        for target in targets:
            closer = 0.7 * np.abs(at[:, 2] - target.level) / self.limits.grade
            apart = (np.hypot(*(at[:, :2] - target.centre).T) - closer).clip(0)
            haul += target.volume / total * np.hypot(apart, target.spread)
        return haul

    def _key(self, at: Floats) -> Ints:
        """Lines that end alike share a key, and only the best of them goes on."""
        raster = self.dump.bare
        i, j, k = (
            ((at[:, :3] - [raster.west, raster.south, 0]) // [self.step, self.step, 1.5 * self.rise])
            .astype(np.int64)
            .T
        )
        return ((k * 8192 + j) * 8192 + i) * HEADINGS + np.round(at[:, 3] / math.tau * 12).astype(
            np.int64
        ) % 12

    def _moves(self, lines: Lines, target: Target, share: float, total: float) -> tuple[Ints, Floats, Floats]:
        """Every next step that can be built: the line that it extends, where it ends, and its cost so far."""
        raster, limits, run, level = self.dump.bare, self.limits, self.run, target.level
        # Room is priced high for a trunk road, which must not be built on a bank beside the dump instead.
        earth_price = EARTHWORKS + (0 if target.toll is None else 2 * self.room_price)
        row = np.arange(len(lines.cost)).repeat(len(STEERING))
        x0, y0, z0, heading = lines.trail[row, -1].T
        steering = np.tile(STEERING, len(lines.cost))
        turn = steering * self.step / (1.05 * limits.radius)
        chord = self.step * np.sinc(turn / math.tau)
        x, y = x0 + chord * np.cos(heading + turn / 2), y0 + chord * np.sin(heading + turn / 2)
        heading = heading + turn
        # Across the road: its centre, its two edges, and as far again.
        across = np.array([0, 1, -1, 2, -2])[:, None] * limits.width / 2
        xs, ys = x - across * np.sin(heading), y + across * np.cos(heading)
        ground = raster.at(raster.floor, xs, ys)
        roof = raster.at(self.dump.reach.raster.roof, xs[:3], ys[:3])
        cells = raster.cells(np.stack([xs[:3], ys[:3]], axis=-1))
        inner = (
            (np.minimum(*cells) > 0)
            & (cells[0] < len(raster.floor) - 1)
            & (cells[1] < raster.floor.shape[1] - 1)
        )
        free = (inner & ~raster.barred[cells]).all(axis=0)
        allowed = np.where(raster.earlier[cells].any(axis=0), 0.6, max(0.85 * limits.max_cut, 0.6))

        z = z0 + np.array([level - z0, 0 * z0, ground[0] - z0]).clip(-self.rise, self.rise)
        z[np.abs(z - level) < 1e-6] = level
        over = z[:, None] - ground  # [choice, across, move]
        depth = roof - z[:, None]
        on_waste = self.climbing & (z <= level) & (depth.min(axis=1) >= -LEVEL / 2) & (roof[0] > ground[0])
        can = free & (over[:, 0] >= -allowed) & (over[:, 1:3].min(axis=1) >= -4 * allowed)
        can &= on_waste | ((over[:, 0] <= allowed) & (over[:, 1:3].max(axis=1) <= 4 * allowed))
        can &= self.climbing | (z >= level)
        can[1] &= z[1] != z[0]
        can[2] &= (z[2] != z[0]) & (np.abs(z[2] - z0) > 0.2) & (np.abs(z0 - ground[0]) <= allowed)

        def section(thick: Floats, run: float) -> Floats:
            return limits.width * thick[:, :3].mean(axis=1) + run / 2 * (thick[:, 1:3] ** 2).sum(axis=1)

        # A bank on steep ground runs on far down the slope.
        runaway = (over[:, 3:] - limits.width / 2 / run).clip(0) * (over[:, 1:3] > LEVEL)
        bank = ~on_waste * (section(over.clip(0), run) + 3 * run * (runaway**2).sum(axis=1))
        earth = section((-over).clip(0), ROCK_RUN) + bank
        room = self.climbing * section((roof - np.maximum(z[:, None], ground[:3])).clip(0), run)
        # However large the dump, an engineer keeps near the ground and on the dump's own land.
        astray = 0.1 * earth / (limits.width * allowed) + 0.1 * (roof[0] <= ground[0])
        last = np.nan_to_num(np.diff(lines.trail[row, -2:, 3], prepend=np.nan)[:, -1])
        bends = (
            0.08 * np.abs(steering)
            + 0.25 * np.abs(steering) * (last * steering < 0)
            + 0.06 * ((last == 0) & (turn != 0))
        )
        cost = share * (1 + astray) + (earth_price * earth + self.room_price * room) / total
        cost = lines.cost[row] + self.step * cost * (1 + bends)
        choice, move = np.nonzero(can)
        return (
            row[move],
            np.column_stack([x[move], y[move], z[choice, move], heading[move]]),
            cost[choice, move],
        )

    def _clear(self, lines: Lines) -> Bools:
        """Whether each line's last step keeps clear of its own earlier ones, and of every other road."""
        at, raster, width = lines.trail[:, -1], self.dump.bare, self.limits.width
        if not len(at):
            return np.zeros(0, bool)
        high = at[:, 2] - raster.at(raster.floor, at[:, 0], at[:, 1]) > LEVEL
        on_waste = (
            self.climbing
            & high
            & (raster.at(self.dump.reach.raster.roof, at[:, 0], at[:, 1]) >= at[:, 2] - LEVEL)
        )

        def clash(points: Floats, run: Floats | float) -> tuple[Bools, np.ndarray]:
            x, y, above = ((at[:, n, None] - points[..., n]).astype(np.float32) for n in range(3))
            apart = np.sqrt(x * x + y * y)
            return np.abs(above) > np.maximum((apart - width) / run, SIDE_BY_SIDE), above

        own = clash(lines.trail[:, : -self.behind - 1], self.run if self.climbing else ROCK_RUN)[0]
        reach = width + self.run * np.abs(self.others[:, 2:] - [at[:, 2].min(), at[:, 2].max()]).max(axis=1)
        outside = np.maximum(
            at[:, :2].min(axis=0) - self.others[:, :2], self.others[:, :2] - at[:, :2].max(axis=0)
        )
        near = np.flatnonzero((outside.max(axis=1) < reach) & self.sampled)
        others, above = clash(
            self.others[near], np.where(on_waste[:, None] | self.other_on_waste[near], self.run, ROCK_RUN)
        )
        # A ramp on waste may pass over one that has been buried by then.
        # Its last steps must be on waste too, since a bank on the ground behind it is built at the start.
        x, y, z = np.nan_to_num(lines.trail[:, -3:, :3]).T
        inside = raster.at(self.dump.reach.raster.roof, x, y) >= np.maximum(
            z - LEVEL, raster.at(raster.floor, x, y) + LEVEL
        )
        others &= ~((above > 0) & (on_waste & inside.all(axis=0))[:, None] & self.other_buried[near])
        others &= ~((above < 0) & (not self.climbing) & self.other_on_waste[near])
        young = np.isfinite(lines.trail[:, :, 0]).sum(axis=1) <= self.behind + 1
        others[young] &= ~(self.upstream[lines.origin[young], :, None] == near).any(axis=1)
        return np.count_nonzero(np.hstack([own, others]), axis=1) == 0

    def _near_ground(self, lines: Lines) -> Bools:
        """The raster smooths benches over, so a step that is far from it is checked on the ground itself."""
        raster, limit = self.dump.bare, self.limits.max_cut + LEVEL / 2
        x, y, z, _ = lines.trail[:, -1].T
        near = np.ones(len(z), bool)
        doubt = np.flatnonzero(np.abs(z - raster.at(raster.floor, x, y)) > limit / 4)
        if self.exact and len(doubt):
            x, y, z = (
                self._arcs(lines.trail[doubt, -2], lines.trail[doubt, -1], np.arange(1, 7) / 6)
                .reshape(-1, 3)
                .T
            )
            _, floor, design = self.dump.setting.shape.designed(x.copy(), y.copy())
            sound = (z >= floor - limit) & ((z <= floor + limit) | (self.climbing & (design >= z - LEVEL)))
            near[doubt] = sound.reshape(len(doubt), -1).all(axis=1)
        return near

    def _arcs(self, start: Floats, end: Floats, share: Floats) -> Floats:
        """[step, share, (x, y, z)] at these shares of the way along each step."""
        start, change = start[:, None], (end - start)[:, None]
        turn = change[..., 3] * share
        chord, heading = self.step * share * np.sinc(turn / math.tau), start[..., 3] + turn / 2
        return start[..., :3] + np.stack(
            [chord * np.cos(heading), chord * np.sin(heading), change[..., 2] * share], axis=-1
        )

    def _smooth(self, trail: Floats) -> Floats:
        """Each step as a true arc, with no needless point on a straight, to the millimetre."""
        trail = trail[np.isfinite(trail[:, 0])]
        line = np.vstack([self._arcs(trail[:-1], trail[1:], np.arange(3) / 3).reshape(-1, 3), trail[-1, :3]])
        needed = np.ones(len(line), bool)
        needed[1:-1] = np.abs(np.diff(line, 2, axis=0)).max(axis=1, initial=0) > 1e-5
        return line[needed].round(3)
