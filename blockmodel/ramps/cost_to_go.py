"""The search's heuristic: from any place and level, about the least that the rest of a ramp can cost.

It is a shortest path backwards from the targets on a coarse lattice, for a truck that can turn on the spot.
"""

import math
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.heap import drop_first, push
from blockmodel.basics.kernels import kernel, wide
from blockmodel.ramps.sections import GROUND, LEFT, RIGHT, SECTION, RoadModel, sample_section, section_cost
from blockmodel.ramps.targets import Targets, head_cost

WANDER = 30.0  # m by which a line may rise or fall on the ground, beyond its start and its last target
STRAIGHT_RISE, DIAGONAL_RISE = 2, 3  # layers that a move may climb
HEADINGS = 4  # of the sections that are tried at each node


class CostToGo(NamedTuple):
    cost: Floats  # [row, column, layer]; inf where no ramp can go on
    spacing: float  # m between columns
    first: float  # the elevation of layer 0
    rise: float  # m from one layer to the next, which is negative for a ramp down
    stage: Ints  # by layer, the number of the next target


def find_cost_to_go(
    layers: Floats, road: RoadModel, targets: Targets, starts: Floats, nodes: int
) -> CostToGo:
    """On a lattice of about so many `nodes`, with a layer at every target. `starts` are elevations."""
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
    cost = np.full((int(north / spacing) + 2, int(east / spacing) + 2, count), np.inf)
    table = CostToGo(cost, spacing, road.direction * first, road.direction * rise, stage)
    price, heads = np.full(cost.shape, np.inf), np.empty((*cost.shape[:2], len(at)))
    _price_nodes(layers, road, targets, table, at, price, heads, np.empty(SECTION))
    # A node is in the heap once for each time that its cost falls, but only the front is there at once.
    _dijkstra(table, price, heads, np.empty(4 * cost.size), np.empty(4 * cost.size, np.int64))
    return table


@kernel
def cost_to_go(table: CostToGo, x: float, y: float, z: float, stage: int, per_metre_climbed: float) -> float:
    """Between the nodes round a place, leaving out those from which no ramp can go on."""
    u, v, w = x / table.spacing, y / table.spacing, (z - table.first) / table.rise + 1e-6
    if w < 0 or w >= table.cost.shape[2] - 1:
        return np.inf
    i, j, layer = int(u), int(v), int(w)
    u, v, w, extra = u - i, v - j, w - layer, 0.0
    if table.stage[layer] < stage and table.stage[layer + 1] == stage:  # that layer's head is paid for
        extra, w = (1 - w) * abs(table.rise) * per_metre_climbed, 1.0
    total = weight = 0.0
    for corner in range(8):
        a, b, c = corner & 1, (corner >> 1) & 1, corner >> 2
        cost = table.cost[j + b, i + a, layer + c]
        if cost < np.inf:
            share = (u if a else 1 - u) * (v if b else 1 - v) * (w if c else 1 - w)
            total, weight = total + share * cost, weight + share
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
    section: Floats,
) -> None:
    """The least price of a metre near each node, the cost of each head, and the cost of ending there."""
    rows, columns, count = price.shape
    for j in range(rows):
        for i in range(columns):
            x, y = i * table.spacing, j * table.spacing
            for n in range(2 * HEADINGS):
                heading = n * math.pi / HEADINGS
                u, v = x - table.spacing / 4 * math.sin(heading), y + table.spacing / 4 * math.cos(heading)
                if not sample_section(layers, road, u, v, heading, section):
                    continue
                slope = min(abs(section[LEFT + GROUND] - section[RIGHT + GROUND]) / road.width, 1.0)
                slack = abs(table.rise) / 2 + slope * table.spacing / 8
                for layer in range(count):
                    cost = section_cost(section, road, table.first + layer * table.rise, slack)
                    k = table.stage[layer]
                    cost += targets.traffic[k] + targets.haste * (layer != at[k])
                    price[j, i, layer] = min(price[j, i, layer], cost)
            beyond = 0.0
            for k in range(len(at) - 1, -1, -1):
                heads[j, i, k], opens = head_cost(targets, k, x, y, road.cell, table.spacing / 2)
                if opens and price[j, i, at[k]] < np.inf:
                    table.cost[j, i, at[k]] = heads[j, i, k] + beyond
                beyond += targets.forfeit[k]


@kernel
def _dijkstra(table: CostToGo, price: Floats, heads: Floats, keys: Floats, items: Ints) -> None:
    cost, stage = table.cost, table.stage
    rows, columns, count = cost.shape
    size = wide(0)
    for node in range(cost.size):
        if cost.flat[node] < np.inf:
            push(keys, items, size, cost.flat[node], wide(node))
            size += 1
    while size:
        key, node = keys[0], items[0]
        drop_first(keys, items, size)
        size -= 1
        layer, i, j = node % count, node // count % columns, node // count // columns
        if key > cost[j, i, layer]:
            continue
        for b in range(max(j - 1, 0), min(j + 2, rows)):
            for a in range(max(i - 1, 0), min(i + 2, columns)):
                if a == i and b == j:
                    continue
                diagonal = a != i and b != j
                length = table.spacing * (math.sqrt(2) if diagonal else 1.0)
                most = DIAGONAL_RISE if diagonal else STRAIGHT_RISE
                for back in range(max(layer - most, 0), min(layer + most + 1, count)):
                    if cost[b, a, back] <= key:
                        continue
                    # A node where no road can lie gets a cost too, for the places between it and the next.
                    open_ = price[b, a, back] < np.inf
                    through = key + length / 2 * (
                        price[j, i, layer] + (price[b, a, back] if open_ else price[j, i, layer])
                    )
                    for k in range(stage[back], stage[layer]):
                        through += (heads[j, i, k] + heads[b, a, k]) / 2
                    if through < cost[b, a, back]:
                        cost[b, a, back] = through
                        if open_ and size < len(keys):
                            push(keys, items, size, through, wide((b * columns + a) * count + back))
                            size += 1
