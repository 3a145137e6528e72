"""The cross-section of a road at some place and level: whether it can be built, and what a metre costs.

The search works in metres from the raster's south-west cell. Every cost is in m³·m of level haul.
"""

import math
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.kernels import kernel
from blockmodel.designs.roadbeds import ROCK_RUN

# The layers of the search's raster. A road keeps clear of others between LOWEST and the highest level for
# what it stands on. LEEWAY is how far it may lie from the ground, and is negative where it is barred.
GROUND, ROOF, LOWEST, HIGHEST_ON_GROUND, HIGHEST_ON_WASTE, TOLL, LEEWAY, DESIGN = range(8)
LAYERS = 8
# A section holds those at the centre line, then each side's ground, roof, and design further out.
LEFT, RIGHT, OUTER_POINTS, SECTION = 8, 13, 3, 18

SIDE_BY_SIDE = 1.3  # m by which two running surfaces that touch may differ
EDGE_LEEWAY = 3.0  # times the centre line's
WITHIN = 0.4  # m by which a road may stand above the design and still be carried by waste
LEAST_CLOSING = 0.12  # the slope at which a bank or cutting is taken to close on ground as steep as itself


class RoadModel(NamedTuple):
    """What the kernels know of the road, in metres."""

    cell: float
    width: float
    radius: float
    grade: float
    run: float  # of a face: metres across for each metre up
    benched_run: float  # the same with berms
    lift: float
    outer_spacing: float  # between the points at which the design beside the road is sampled
    direction: float  # 1 for a ramp up, which may stand on waste; -1 for a ramp down on the ground
    earthworks_price: float
    room_price: float
    paving: float  # the price of a metre of road, to build and maintain it


@kernel
def sample_section(
    layers: Floats, road: RoadModel, x: float, y: float, heading: float, section: Floats
) -> bool:
    """Fill `section`. False if the road would be barred or off the raster."""
    rows, columns, _ = layers.shape
    u, v, half = x / road.cell, y / road.cell, road.width / 2 / road.cell
    if min(u, v) <= half or u >= columns - 1 - half or v >= rows - 1 - half:
        return False
    du, dv = -math.sin(heading), math.cos(heading)
    leeway = np.inf
    for side in range(3):
        sign = 0 if side == 0 else 3 - 2 * side
        first = 0 if side == 0 else (LEFT if side == 1 else RIGHT)
        p, q = u + sign * half * du, v + sign * half * dv
        i, j = int(p), int(q)
        a, b = p - i, q - j
        leeway = min(leeway, layers[int(q + 0.5), int(p + 0.5), LEEWAY])
        for layer in range(LEEWAY if side == 0 else LOWEST):
            south = layers[j, i, layer] * (1 - a) + layers[j, i + 1, layer] * a
            north = layers[j + 1, i, layer] * (1 - a) + layers[j + 1, i + 1, layer] * a
            section[first + layer] = south * (1 - b) + north * b
        if side and road.direction > 0:
            for n in range(OUTER_POINTS):
                out = sign * (n + 1) * road.outer_spacing / road.cell
                i = min(max(int(p + out * du + 0.5), 0), columns - 1)
                j = min(max(int(q + out * dv + 0.5), 0), rows - 1)
                section[first + 2 + n] = layers[j, i, DESIGN]
    section[LEEWAY] = leeway
    return leeway >= 0


@kernel
def section_cost(section: Floats, road: RoadModel, z: float, slack: float) -> float:
    """Of a metre of road at level `z`; inf if it breaks a limit by more than `slack` metres."""
    ground, roof, leeway = section[GROUND], section[ROOF], section[LEEWAY]
    if z < ground - leeway - slack or z < section[LOWEST] - SIDE_BY_SIDE - slack:
        return np.inf
    on_waste = road.direction > 0 and roof > ground + WITHIN and z <= roof + WITHIN + slack
    if z > section[HIGHEST_ON_WASTE if on_waste else HIGHEST_ON_GROUND] + SIDE_BY_SIDE + slack:
        return np.inf
    if not on_waste and z > ground + leeway + slack:
        return np.inf
    base = roof if on_waste else ground
    half = road.width / 2
    earth = half * (max(ground - z, 0.0) + max(z - base, 0.0))
    room = half * max(roof - max(z, ground), 0.0)
    for first in (LEFT, RIGHT):
        edge, edge_roof = section[first + GROUND], section[first + ROOF]
        edge_base = edge_roof if on_waste else edge
        cut, fill = max(edge - z, 0.0), max(z - edge_base, 0.0)
        if max(cut, fill) > max(EDGE_LEEWAY * leeway, road.lift / 2 * (cut == 0 and on_waste)) + slack:
            return np.inf
        earth += half / 2 * (cut + fill)
        earth += cut * cut / 2 / max(1 / ROCK_RUN - (edge - ground) / half, LEAST_CLOSING)
        earth += fill * fill / 2 / max(1 / road.run - (base - edge_base) / half, LEAST_CLOSING)
        depth = edge_roof - max(z, edge)
        if road.direction > 0 and depth > 0:
            room += half / 2 * depth
            rise = road.outer_spacing / road.benched_run
            for n in range(OUTER_POINTS):  # the side of the slot, until it daylights
                further = max(section[first + 2 + n] - z - (n + 1) * rise, depth - 2 * rise)
                if further <= 0:
                    room += road.outer_spacing / 2 * depth * depth / (depth - further)
                    break
                room += road.outer_spacing / 2 * (depth + further)
                depth = further
    # A ramp down is buried, and takes no room.
    return road.earthworks_price * earth + road.room_price * room * (road.direction > 0) + section[TOLL]
