"""Find the centre line of one ramp, by a beam search over straights and circular curves.

A line grows a step at a time. Each step costs the haul of the waste that drives over it, its earthworks and
the room that it takes. Each bend and each change of grade has a price too, so a line keeps straight until it
has a reason to turn. Lines are ranked by their cost so far plus the heuristic of `cost_to_go`.
"""

import math
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.heap import drop_first, push
from blockmodel.basics.kernels import kernel, wide
from blockmodel.designs.roadbeds import ROCK_RUN
from blockmodel.ramps.cost_to_go import CostToGo, cost_to_go, find_cost_to_go
from blockmodel.ramps.limits import HAIRPIN_GRADE, RoadLimits
from blockmodel.ramps.sections import (
    GROUND,
    HIGHEST_ON_WASTE,
    LOWEST,
    SECTION,
    SIDE_BY_SIDE,
    RoadModel,
    sample_section,
    section_cost,
)
from blockmodel.ramps.targets import Targets, head_cost

# A straight, then sweeping, easy, sharp and hairpin curves to each side, as shares of the tightest curvature.
CURVATURES = np.array([0, 1 / 16, -1 / 16, 1 / 5.4, -1 / 5.4, 1 / 2.15, -1 / 2.15, 1, -1])
# Prices, in metres of haul for all the waste that the ramp serves.
BEND_PRICE, GRADE_CHANGE_PRICE = 6.0, 1.5
CURVE_PRICES = np.array([0, 0.02, 0.02, 0.05, 0.05, 0.5, 0.5, 0.9, 0.9])  # for each metre of each curve
LEAST_TRAFFIC = 6e5  # m³ that a spur is taken to serve, so that it too is drawn with care
FULL_GRADE, LEVEL_GRADE, WITH_THE_GROUND, TO_THE_TARGET = range(4)  # what a step may do in profile
PROFILES = 4

# A state is a row of floats and a row of integers.
X, Y, Z, HEADING, COST, SHAPE_COST, END_COST = range(7)
PARENT, STAGE, CURVE, PROFILE = range(4)

SLOTS = 1 << 17  # in the hash tables
BEARINGS, CROWD_BEARINGS = 48, 6  # that tell two states apart, and two crowds of them
CROWD_STEPS, CROWD_SHARE = 3, 12  # the states within this many steps may fill one part in so many of the beam
RUNNERS_UP = 30.0  # m of haul by which a line may cost more than the best, and still be followed to its end
LONGEST = 4  # times the raster's diagonal plus the climb
APART = 3  # road widths between the ends of lines that count as different


class Starts(NamedTuple):
    pose: Floats  # rows of x, y, z, heading
    haul: Floats  # m driven already
    cost: Floats  # of branching there


class Alignment(NamedTuple):
    line: Floats  # x, y, z
    shape_cost: float  # the price of its bends


class _Steps(NamedTuple):
    length: float
    turn: float  # radians in one step of a hairpin
    unit: float  # the cost of a metre of haul for all the ramp's waste
    beam: int  # lines kept at each step


def find_alignments(
    layers: Floats,
    road: RoadModel,
    limits: RoadLimits,
    targets: Targets,
    starts: Starts,
    beam: int,
    nodes: int,
) -> list[Alignment]:
    """The best few lines that end in different places, cheapest first. The heuristic has so many `nodes`."""
    table = find_cost_to_go(layers, road, targets, starts.pose[:, 2], nodes)
    radius = max(1.05 * limits.radius, 0.6 * limits.width)
    length = max(min(2 / 3 * limits.width, radius), road.cell)
    unit = float(targets.traffic[0]) + LEAST_TRAFFIC
    steps = _Steps(length, length / radius, unit, beam)
    ahead = road.direction * starts.pose[:, 2]
    stage = np.searchsorted(road.direction * targets.level, ahead - 1.0).clip(max=len(targets.level) - 1)
    cost = starts.cost + starts.haul * targets.traffic[stage] + np.append(0, targets.forfeit.cumsum())[stage]
    span = (
        road.cell * math.hypot(*layers.shape[:2])
        + np.ptp(np.append(starts.pose[:, 2], targets.level)) / road.grade
    )
    rows = len(cost) + beam * int(LONGEST * span / length)
    states, links = np.empty((rows, END_COST + 1)), np.empty((rows, PROFILE + 1), np.int64)
    states[: len(cost)] = np.column_stack([starts.pose, cost, 0 * cost, np.inf + cost])
    links[: len(cost)] = np.column_stack(np.broadcast_arrays(-1, stage, 0, -1))
    moves = max(beam, len(cost)) * len(CURVATURES) * PROFILES
    work = _Work(
        np.empty((moves, END_COST + 1)),
        np.empty((moves, PROFILE + 1), np.int64),
        np.empty(moves),
        np.empty(moves, np.int64),
        np.full(SLOTS, np.inf),
        np.zeros(SLOTS, np.int64),
        np.empty(SECTION),
    )
    count = _search(layers, road, targets, table, steps, states, links, len(cost), work)
    ends = np.flatnonzero(states[:count, END_COST] < targets.forfeit.sum())
    ends = ends[np.argsort(states[ends, END_COST], kind="stable")]
    place = np.column_stack([states[ends, :2] // (APART * limits.width), links[ends, STAGE]])
    ends = ends[np.sort(np.unique(place, axis=0, return_index=True)[1])]
    return [Alignment(_trace(states, links, end, length), states[end, SHAPE_COST]) for end in ends[:8]]


def _trace(states: Floats, links: Ints, end: int, length: float) -> Floats:
    """The line to a state, with points along its curves and none that is needless on a straight."""
    path = [end]
    while links[path[-1], PARENT] >= 0:
        path.append(links[path[-1], PARENT])
    poses = states[path[::-1], : HEADING + 1]
    start, change, share = poses[:-1, None], np.diff(poses, axis=0)[:, None], np.arange(3) / 3
    turn = change[..., HEADING] * share
    chord, heading = length * share * np.sinc(turn / math.tau), start[..., HEADING] + turn / 2
    offset = np.stack([chord * np.cos(heading), chord * np.sin(heading), change[..., Z] * share], axis=-1)
    line = np.vstack([(start[..., :3] + offset).reshape(-1, 3), poses[-1, :3]])
    needed = np.ones(len(line), bool)
    needed[1:-1] = np.abs(np.diff(line, 2, axis=0)).max(axis=1, initial=0) > 1e-5
    return line[needed]


class _Work(NamedTuple):
    """The next steps of every line, in a heap; and the hash tables."""

    states: Floats
    links: Ints
    keys: Floats
    items: Ints
    least: Floats  # the least cost at which each pose has been reached
    crowd: Ints
    section: Floats


@kernel
def _search(
    layers: Floats,
    road: RoadModel,
    targets: Targets,
    table: CostToGo,
    steps: _Steps,
    states: Floats,
    links: Ints,
    count: int,
    work: _Work,
) -> int:
    """Add states to the first `count`, and return how many there are."""
    first, best = wide(0), targets.forfeit.sum()
    rise, run = road.grade * steps.length, road.run if road.direction > 0 else ROCK_RUN
    while first < count and count + steps.beam <= len(states):
        size = _extend(layers, road, targets, table, steps, states, links, first, count, work)
        first = count
        while size and count - first < steps.beam and work.keys[0] < best + RUNNERS_UP * steps.unit:
            move = work.items[0]
            drop_first(work.keys, work.items, size)
            size -= 1
            x, y, z, heading = (
                work.states[move, X],
                work.states[move, Y],
                work.states[move, Z],
                work.states[move, HEADING],
            )
            ends = work.states[move, END_COST] < best
            kind = 2 * work.links[move, CURVE] + (z == targets.level[work.links[move, STAGE]])
            slot = _slot(2 * x / steps.length, 2 * y / steps.length, z / rise, heading, BEARINGS, kind)
            size_of_crowd = CROWD_STEPS * steps.length
            crowd = _slot(
                x / size_of_crowd, y / size_of_crowd, z / rise / CROWD_STEPS, heading, CROWD_BEARINGS, 0
            )
            # A crowd's count starts again at each step, from the number of the step's first state.
            members = max(work.crowd[crowd] - first, 0)
            if not ends and (
                work.least[slot] <= work.states[move, COST] or members * CROWD_SHARE >= steps.beam
            ):
                continue
            back = links[work.links[move, PARENT], PARENT]
            while back >= 0:  # it keeps clear of itself
                apart = math.sqrt((x - states[back, X]) ** 2 + (y - states[back, Y]) ** 2) - road.width
                if apart < 0 or abs(z - states[back, Z]) > max(apart / run, SIDE_BY_SIDE):
                    break
                back = links[back, PARENT]
            if back >= 0:
                continue
            work.least[slot], work.crowd[crowd] = work.states[move, COST], first + members + 1
            for column in range(END_COST + 1):
                states[count, column] = work.states[move, column]
            for column in range(PROFILE + 1):
                links[count, column] = work.links[move, column]
            best = min(best, states[count, END_COST])
            count += 1
    return count


@kernel
def _slot(i: float, j: float, k: float, heading: float, bearings: int, kind: int) -> int:
    bearing = math.floor(heading / math.tau * bearings + 0.25) % bearings
    key = int(i + 0.37) * 73_856_093 + int(j + 0.37) * 19_349_663 + math.floor(k + 0.37) * 83_492_791
    return (key + bearing * 49_979_687 + kind * 15_485_863) % (SLOTS - 1)


@kernel
def _extend(
    layers: Floats,
    road: RoadModel,
    targets: Targets,
    table: CostToGo,
    steps: _Steps,
    states: Floats,
    links: Ints,
    first: int,
    count: int,
    work: _Work,
) -> int:
    """Put every next step of these states that can be built in the heap, and return its size."""
    size, last, section = wide(0), len(targets.level) - 1, work.section
    for s in range(first, count):
        z0, stage = states[s, Z], links[s, STAGE]
        level = targets.level[stage]
        for curve in range(len(CURVATURES)):
            if curve and links[s, CURVE] and curve != links[s, CURVE]:
                continue  # curves are joined by straights
            turn = CURVATURES[curve] * steps.turn
            chord = steps.length * (math.sin(turn / 2) / (turn / 2) if curve else 1.0)
            x = states[s, X] + chord * math.cos(states[s, HEADING] + turn / 2)
            y = states[s, Y] + chord * math.sin(states[s, HEADING] + turn / 2)
            if not sample_section(layers, road, x, y, states[s, HEADING] + turn, section):
                continue
            grade = min(road.grade, HAIRPIN_GRADE) if abs(CURVATURES[curve]) == 1 else road.grade
            rise = grade * steps.length
            bend = CURVE_PRICES[curve] * steps.length + BEND_PRICE * (curve != 0 and links[s, CURVE] == 0)
            for profile in range(PROFILES):
                if profile == FULL_GRADE:  # or as near to it as the roads alongside allow
                    z = min(z0 + road.direction * rise, section[HIGHEST_ON_WASTE] + 0.99 * SIDE_BY_SIDE)
                    z = min(max(max(z, section[LOWEST] - 0.99 * SIDE_BY_SIDE), z0 - rise), z0 + rise)
                elif profile == LEVEL_GRADE:
                    z = z0
                elif profile == WITH_THE_GROUND:
                    z = min(max(section[GROUND], z0 - rise), z0 + rise)
                    if z == z0 or z == z0 + road.direction * rise or z0 > section[GROUND] + road.width / 2:
                        continue
                elif z0 != level and abs(level - z0) <= rise:
                    z = level
                else:
                    continue
                price = section_cost(section, road, z, 0.0)
                if price == np.inf:
                    continue
                change = links[s, PROFILE] >= 0 and profile != links[s, PROFILE] and profile != TO_THE_TARGET
                shape = steps.unit * (bend + GRADE_CHANGE_PRICE * change)
                cost = states[s, COST] + shape + steps.length * (price + targets.traffic[stage])
                k, end = stage, np.inf
                if z == level:
                    end, opens = head_cost(targets, k, x, y, road.cell, 0.0)
                    end = end + cost if opens else np.inf
                    for beyond in range(k + 1, last + 1):
                        end += targets.forfeit[beyond]
                else:
                    cost += steps.length * targets.haste
                    while k < last and road.direction * (z - targets.level[k]) > 0:
                        cost += head_cost(targets, k, x, y, road.cell, 0.0)[0]
                        k += 1
                rest = cost_to_go(table, x, y, z, k, targets.traffic[k] / road.grade)
                guess = min(cost + rest, end)
                if guess < np.inf:
                    work.states[size, X], work.states[size, Y], work.states[size, Z] = x, y, z
                    work.states[size, HEADING], work.states[size, COST] = states[s, HEADING] + turn, cost
                    work.states[size, SHAPE_COST] = states[s, SHAPE_COST] + shape
                    work.states[size, END_COST] = end
                    work.links[size, PARENT], work.links[size, STAGE] = s, k
                    work.links[size, CURVE], work.links[size, PROFILE] = curve, profile
                    push(work.keys, work.items, size, guess, size)
                    size += 1
    return size
