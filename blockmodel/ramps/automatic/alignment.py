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
from blockmodel.ramps.automatic.cost_to_go import CostToGo, cost_to_go, find_cost_to_go
from blockmodel.ramps.automatic.sections import (
    GROUND,
    HIGHEST_ON_WASTE,
    LOWEST,
    SECTION,
    SIDE_BY_SIDE,
    RoadModel,
    sample_section,
    section_cost,
)
from blockmodel.ramps.automatic.targets import Targets, head_cost
from blockmodel.ramps.limits import HAIRPIN_GRADE

# A straight, then sweeping, easy, sharp and hairpin curves to each side, as shares of the tightest curvature.
CURVATURES = np.array([0, 1 / 16, -1 / 16, 1 / 5.4, -1 / 5.4, 1 / 2.15, -1 / 2.15, 1, -1])
# Prices, in metres of haul for all the waste that the ramp serves.
BEND_PRICE, GRADE_CHANGE_PRICE = 6.0, 1.5
CURVE_PRICES = np.array([0, 0.08, 0.08, 0.22, 0.22, 0.7, 0.7, 1.2, 1.2])  # for each metre of each curve
LEAST_TRAFFIC = 6e5  # m³ that a spur is taken to serve, so that it too is drawn with care
FULL_GRADE, LEVEL_GRADE, WITH_THE_GROUND, TO_THE_TARGET = range(4)  # what a step may do in profile
PROFILES = 4

# A state is a row of floats and a row of integers.
X, Y, Z, HEADING, COST, STEP_COST, SHAPE_COST, END_COST = range(8)
PARENT, STAGE, CURVE, PROFILE = range(4)

SLOTS = 1 << 17  # in the hash tables
BEARINGS, CROWD_BEARINGS = 48, 6  # that tell two states apart, and two crowds of them
CROWD_STEPS, CROWD_SHARE = 3, 12  # the states within this many steps may fill one part in so many of the beam
CROWD_ROUNDS = 6  # and may do so this many times
AGEING = 0.5  # of a step's cost: what a state that waits gains in handicap each round
MOVES_EACH = 14  # from a state, on average and at most
RUNNERS_UP = 30.0  # m of haul by which a line may cost more than the best, and still be followed to its end
LONGEST = 3  # times the raster's diagonal plus the climb
NARROW = 5  # times fewer lines are kept in a first search
CLOSE_ENOUGH = 60.0  # m of haul over the heuristic, within which that search's line is taken
LINES = 4  # that a search gives
APART = 3  # road widths between the ends of lines that count as different


class Starts(NamedTuple):
    pose: Floats  # rows of x, y, z, heading
    haul: Floats  # m driven already


class Alignment(NamedTuple):
    line: Floats  # x, y, z
    shape_cost: float  # the price of its bends and its running surface
    cost: float  # in all, as far as the search can tell


class _Steps(NamedTuple):
    length: float
    turn: float  # radians in one step of a hairpin
    unit: float  # the cost of a metre of haul for all the ramp's waste
    beam: int  # lines kept at each step


def find_alignments(
    layers: Floats,
    road: RoadModel,
    targets: Targets,
    starts: Starts,
    beam: int,
    nodes: int,
) -> list[Alignment]:
    """The best few lines that end in different places, cheapest first. The heuristic has so many `nodes`."""
    radius = max(1.05 * road.radius, 0.6 * road.width)
    length = max(min(2 / 3 * road.width, radius), min(2 * road.cell, 1.45 * radius))
    unit = float(targets.traffic[0]) + LEAST_TRAFFIC
    table = find_cost_to_go(layers, road, targets, starts.pose[:, 2], nodes, BEND_PRICE * unit)
    ahead = road.direction * starts.pose[:, 2]
    stage = np.searchsorted(road.direction * targets.level, ahead - 1.0).clip(max=len(targets.level) - 1)
    cost = starts.haul * targets.traffic[stage] + np.append(0, targets.forfeit.cumsum())[stage]
    span = (
        road.cell * math.hypot(*layers.shape[:2])
        + np.ptp(np.append(starts.pose[:, 2], targets.level)) / road.grade
    )
    rest = [
        cost_to_go(table, x, y, z, heading, k, 0.0)
        for (x, y, z, heading), k in zip(starts.pose, stage, strict=True)
    ]
    least = float((cost + rest).min())
    if least >= targets.forfeit.sum():
        return []
    first = np.column_stack([starts.pose, cost, 0 * cost, 0 * cost, np.inf + cost]), stage
    found: list[Alignment] = []
    for width in (beam // NARROW, beam):
        steps = _Steps(length, length / radius, unit, width)
        found += _lines(layers, road, targets, table, steps, *first, int(LONGEST * span / length))
        found.sort(key=lambda alignment: alignment.cost)
        if found and found[0].cost < least + CLOSE_ENOUGH * unit:
            break
    return found


def _lines(
    layers: Floats,
    road: RoadModel,
    targets: Targets,
    table: CostToGo,
    steps: _Steps,
    starts: Floats,
    stage: Ints,
    most_steps: int,
) -> list[Alignment]:
    rows = (len(starts) + steps.beam * most_steps) * MOVES_EACH
    states, links = np.empty((rows, END_COST + 1)), np.empty((rows, PROFILE + 1), np.int32)
    states[: len(starts)] = starts
    links[: len(starts)] = np.column_stack(np.broadcast_arrays(-1, stage, 0, -1))
    chosen = np.arange(len(starts) + steps.beam * most_steps)
    tables = np.full(SLOTS, np.inf), np.zeros((SLOTS, 3), np.int32)
    work = _Work(states, links, np.empty(rows), np.empty(rows, np.int64), *tables, np.empty(SECTION))
    chosen = chosen[: _search(layers, road, targets, table, steps, work, chosen, len(starts))]
    ends = chosen[states[chosen, END_COST] < targets.forfeit.sum()]
    ends = ends[np.argsort(states[ends, END_COST], kind="stable")]
    place = np.column_stack([states[ends, :2] // (APART * road.width), links[ends, STAGE]])
    ends = ends[np.sort(np.unique(place, axis=0, return_index=True)[1])]
    return [
        Alignment(_trace(states, links, end, steps.length), *states[end, SHAPE_COST:]) for end in ends[:LINES]
    ]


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
    states: Floats
    links: Ints
    keys: Floats  # the heap of states that wait to be extended
    items: Ints
    least: Floats  # a hash table of the least cost at which each pose has been reached
    crowds: (
        Ints  # one of neighbourhoods: the last round that chose a state there, how many, and how many ever
    )
    section: Floats


@kernel
def _search(
    layers: Floats,
    road: RoadModel,
    targets: Targets,
    table: CostToGo,
    steps: _Steps,
    work: _Work,
    chosen: Ints,
    count: int,
) -> int:
    """Extend the first `count` states. List those that are `chosen` after them, and return how many in all.

    States that miss the beam stay in the heap, with a handicap that grows each round. So the search presses
    on while its lines do well, and comes back to an earlier fork when they meet a dead end.
    """
    states, links, keys, items, least, crowds, _ = work
    first, size, made, best, age, rounds = wide(0), wide(0), count, targets.forfeit.sum(), 0.0, 0
    rise, run = road.grade * steps.length, road.run if road.direction > 0 else ROCK_RUN
    span, most_moves = CROWD_STEPS * steps.length, len(CURVATURES) * PROFILES
    while first < count <= len(chosen) - steps.beam and made + (count - first) * most_moves <= len(states):
        size, made = _extend(layers, road, targets, table, steps, work, chosen[first:count], size, made, age)
        first, rounds, spent = count, rounds + 1, 0.0
        while size and count - first < steps.beam and keys[0] + age < best + RUNNERS_UP * steps.unit:
            s = items[0]
            drop_first(keys, items, size)
            size -= 1
            x, y, z, heading, cost = (
                states[s, X],
                states[s, Y],
                states[s, Z],
                states[s, HEADING],
                states[s, COST],
            )
            kind = 2 * links[s, CURVE] + (z == targets.level[links[s, STAGE]])
            slot = _slot(2 * x / steps.length, 2 * y / steps.length, z / rise, heading, BEARINGS, wide(kind))
            crowd = _slot(x / span, y / span, z / rise / CROWD_STEPS, heading, CROWD_BEARINGS, wide(0))
            members = crowds[crowd, 1] if crowds[crowd, 0] == rounds else 0
            crowded = (
                members * CROWD_SHARE >= steps.beam
                or crowds[crowd, 2] * CROWD_SHARE >= CROWD_ROUNDS * steps.beam
            )
            if states[s, END_COST] >= best and (crowded or least[slot] <= cost):
                continue
            back = links[links[s, PARENT], PARENT]
            while back >= 0:  # it keeps clear of itself
                apart = math.sqrt((x - states[back, X]) ** 2 + (y - states[back, Y]) ** 2) - road.width
                if apart < 0 or abs(z - states[back, Z]) > max(apart / run, SIDE_BY_SIDE):
                    break
                back = links[back, PARENT]
            if back < 0:
                least[slot], best = cost, min(best, states[s, END_COST])
                crowds[crowd, 0], crowds[crowd, 1], crowds[crowd, 2] = (
                    rounds,
                    members + 1,
                    crowds[crowd, 2] + 1,
                )
                spent += states[s, STEP_COST]
                chosen[count] = s
                count += 1
        age += AGEING * spent / max(count - first, 1)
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
    work: _Work,
    chosen: Ints,
    size: int,
    made: int,
    age: float,
) -> tuple[int, int]:
    """Put every next step that can be built in the heap. Returns its size, and the number of states made."""
    states, links, keys, items, _, _, section = work
    last = len(targets.level) - 1
    for s in chosen:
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
                shape = steps.unit * (bend + GRADE_CHANGE_PRICE * change) + road.paving * steps.length
                step_cost = shape + steps.length * (price + targets.traffic[stage])
                cost = states[s, COST] + step_cost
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
                rest = cost_to_go(
                    table, x, y, z, states[s, HEADING] + turn, k, targets.traffic[k] / road.grade
                )
                guess = min(cost + rest, end)
                if guess < np.inf:
                    states[made, X], states[made, Y], states[made, Z] = x, y, z
                    states[made, HEADING], states[made, COST] = states[s, HEADING] + turn, cost
                    states[made, STEP_COST], states[made, END_COST] = step_cost, end
                    states[made, SHAPE_COST] = states[s, SHAPE_COST] + shape
                    links[made, PARENT], links[made, STAGE] = s, k
                    links[made, CURVE], links[made, PROFILE] = curve, profile
                    push(keys, items, size, guess - age, made)
                    size, made = size + 1, made + 1
    return size, made
