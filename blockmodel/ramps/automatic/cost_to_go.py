"""The search's heuristic: from any place, heading and level, about what the rest of a ramp will cost.

It is a shortest path backwards from the targets, on a coarse lattice with eight headings. Unlike a real line,
that path may cross itself.
"""

import math
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.heap import drop_first, push
from blockmodel.basics.kernels import kernel, wide
from blockmodel.ramps.automatic.sections import (
    GROUND,
    LEEWAY,
    LEFT,
    RIGHT,
    ROOF,
    SECTION,
    RoadModel,
    sample_section,
    section_cost,
)
from blockmodel.ramps.automatic.targets import Targets, head_cost

WANDER = 30.0  # m by which a line may rise or fall on the ground, beyond its start and its last target
STRAIGHT_RISE, DIAGONAL_RISE = 2, 3  # layers that a move may climb
HEADINGS = 8  # anticlockwise from east
EAST, NORTH = np.array([1, 1, 0, -1, -1, -1, 0, 1]), np.array([0, 1, 1, 1, 0, -1, -1, -1])


class CostToGo(NamedTuple):
    cost: Floats  # [row, column, layer, heading]; inf where no ramp can go on
    spacing: float  # m between columns
    first: float  # the elevation of layer 0
    rise: float  # m from one layer to the next, which is negative for a ramp down
    stage: Ints  # by layer, the number of the next target


def find_cost_to_go(
    layers: Floats, road: RoadModel, targets: Targets, starts: Floats, nodes: int, turn_price: float
) -> CostToGo:
    """On a lattice of about so many `nodes`, with a layer at every target.

    `starts` are elevations, and `turn_price` is that of a turn by one heading.
    """
    north, east = (road.cell * (n - 1) for n in layers.shape[:2])
    ahead = road.direction * np.append(starts, targets.level)
    low, high = ahead.min() - WANDER, ahead[-1] + WANDER
    spacing = max((north * east * (high - low) * STRAIGHT_RISE / road.grade / nodes) ** (1 / 3), road.width)
    rise = road.lift / max(round(road.lift * STRAIGHT_RISE / (road.grade * spacing)), 1)
    spacing = STRAIGHT_RISE * rise / road.grade
    first = ahead[-1] - rise * math.ceil((ahead[-1] - low) / rise)
    at = np.round((road.direction * targets.level - first) / rise).astype(np.int64)
    count = math.ceil((high - first) / rise) + 1
    stage = np.searchsorted(at, np.arange(count)).clip(max=len(at) - 1)
    size = int(north / spacing) + 2, int(east / spacing) + 2, count
    cost, price = np.full((*size, HEADINGS), np.inf), np.full((*size, HEADINGS // 2), np.inf)
    table = CostToGo(cost, spacing, road.direction * first, road.direction * rise, stage)
    heads = np.empty((*size[:2], len(at)))
    _price_nodes(layers, road, targets, table, at, price, heads, np.empty(SECTION), np.empty(SECTION))
    hairpins = spacing < 2 * road.width  # on a wider lattice, a right angle is an ordinary bend
    # A node enters the heap each time that its cost falls, but only the front is there at once.
    _dijkstra(table, price, heads, turn_price, hairpins, np.empty(cost.size), np.empty(cost.size, np.int64))
    return table


@kernel
def cost_to_go(
    table: CostToGo, x: float, y: float, z: float, heading: float, stage: int, per_metre_climbed: float
) -> float:
    """Between the nodes round a pose, leaving out those from which no ramp can go on."""
    u, v, w = x / table.spacing, y / table.spacing, (z - table.first) / table.rise + 1e-6
    if w < 0 or w >= table.cost.shape[2] - 1:
        return np.inf
    i, j, layer, turns = int(u), int(v), int(w), math.floor(heading / math.tau * HEADINGS)
    u, v, w, t, extra = u - i, v - j, w - layer, heading / math.tau * HEADINGS - turns, 0.0
    if table.stage[layer] < stage and table.stage[layer + 1] == stage:  # that layer's head is paid for
        extra, w = (1 - w) * abs(table.rise) * per_metre_climbed, 1.0
    total = weight = 0.0
    right, left = turns % HEADINGS, (turns + 1) % HEADINGS
    for corner in range(8):
        a, b, c = corner & 1, (corner >> 1) & 1, corner >> 2
        one, other = table.cost[j + b, i + a, layer + c, right], table.cost[j + b, i + a, layer + c, left]
        least = min(one, other)
        if least < np.inf:
            share = (u if a else 1 - u) * (v if b else 1 - v) * (w if c else 1 - w)
            total += share * (one + t * (other - one) if one + other < np.inf else least)
            weight += share
    return total / weight + extra if weight > 0 else np.inf


@kernel
def _price_nodes(
    layers: Floats,
    road: RoadModel,
    targets: Targets,
    table: CostToGo,
    at: Ints,
    price: Floats,
    heads: Floats,
    before: Floats,
    after: Floats,
) -> None:
    """The price of a metre at each node, the cost of each head, and the cost of ending there.

    A road may pass to either side of a node, and is judged a little before it and a little after.
    """
    rows, columns, count, lines = price.shape
    for j in range(rows):
        for i in range(columns):
            x, y = i * table.spacing, j * table.spacing
            for n in range(HEADINGS):
                heading = n * math.tau / HEADINGS
                dx, dy = table.spacing / 4 * math.cos(heading), table.spacing / 4 * math.sin(heading)
                if not sample_section(layers, road, x - dy - dx, y + dx - dy, heading, before):
                    continue
                if not sample_section(layers, road, x - dy + dx, y + dx + dy, heading, after):
                    continue
                slope = abs(after[LEFT + GROUND] - after[RIGHT + GROUND]) / road.width
                slack = abs(table.rise) / 2 + min(slope * table.spacing / 8, after[LEEWAY] / 8)
                low = max(before[GROUND], after[GROUND]) - after[LEEWAY] - slack
                high = after[ROOF if road.direction > 0 else GROUND] + after[LEEWAY] + slack
                for layer in range(count):
                    z, k = table.first + layer * table.rise, table.stage[layer]
                    if low <= z <= high:
                        cost = (
                            section_cost(before, road, z, slack) + section_cost(after, road, z, slack)
                        ) / 2
                        cost += road.paving + targets.traffic[k] + targets.haste * (layer != at[k])
                        price[j, i, layer, n % lines] = min(price[j, i, layer, n % lines], cost)
            beyond = 0.0
            for k in range(len(at) - 1, -1, -1):
                heads[j, i, k], opens = head_cost(targets, k, x, y, road.cell, table.spacing / 3)
                for n in range(HEADINGS if opens else 0):
                    if price[j, i, at[k], n % lines] < np.inf:
                        table.cost[j, i, at[k], n] = heads[j, i, k] + beyond
                beyond += targets.forfeit[k]


@kernel
def _dijkstra(
    table: CostToGo,
    price: Floats,
    heads: Floats,
    turn_price: float,
    hairpins: bool,
    keys: Floats,
    items: Ints,
) -> None:
    """A move turns at its start, and arrives at the next node on its new heading."""
    cost, stage = table.cost, table.stage
    rows, columns, count, lines = price.shape
    size = wide(0)
    for node in range(cost.size):
        if cost.flat[node] < np.inf:
            push(keys, items, size, cost.flat[node], wide(node))
            size += 1
    while size:
        key, heading, node = keys[0], items[0] % HEADINGS, items[0] // HEADINGS
        drop_first(keys, items, size)
        size -= 1
        layer, i, j = node % count, node // count % columns, node // count // columns
        a, b = i - EAST[heading], j - NORTH[heading]
        if key > cost[j, i, layer, heading] or not (0 <= a < columns and 0 <= b < rows):
            continue
        length = table.spacing * (math.sqrt(2) if heading % 2 else 1.0)
        most, here = DIAGONAL_RISE if heading % 2 else STRAIGHT_RISE, price[j, i, layer, heading % lines]
        for back in range(max(layer - most, 0), min(layer + most + 1, count)):
            through = key + length * here
            for k in range(stage[back], stage[layer]):
                through += (heads[j, i, k] + heads[b, a, k]) / 2
            sharpest = 1 if hairpins and abs(back - layer) > 1 else 2
            for turn in range(-sharpest, sharpest + 1):
                before, turned = (heading + turn) % HEADINGS, through + turn_price * turn * turn
                # A node where no road can lie gets a cost too, for the places between it and the next.
                if turned < cost[b, a, back, before]:
                    cost[b, a, back, before] = turned
                    if price[b, a, back, before % lines] < np.inf and size < len(keys):
                        push(
                            keys, items, size, turned, ((b * columns + a) * count + back) * HEADINGS + before
                        )
                        size += 1
