"""The method of slices: Bishop's simplified method for circles, and Spencer's for any shape.

A slip is a polyline, and each of its segments is the base of one slice. The loops fill arrays that the
caller owns, as a search tries thousands of slips.
"""

import math
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.kernels import kernel
from blockmodel.stability.section import Section, SectionArrays

WEIGHT, SIN, COS, COHESION, FRICTION, WATER, CENTROID = range(7)  # the columns of `Slices.forces`
LEAST_M_ALPHA = 0.2  # below this a slice's normal force is not to be trusted (Whitman and Bailey's rule)
THRUST_GRADIENTS = (-0.2, 1.8)  # of the forces between slices; Spencer's equations have false roots outside
TOLERANCE = 1e-4
ITERATIONS = 25


class Slices(NamedTuple):
    x: Floats  # by edge
    y: Floats
    tops: Floats  # [edge, layer]
    areas: Floats
    forces: Floats  # [slice, column]; cohesion and water are kN on the base, the centroid m above it

    @classmethod
    def empty(cls, count: int, section: SectionArrays) -> "Slices":
        edges, layers = count + 1, section.tops.shape[1]
        (x, y), (tops, areas) = np.zeros((2, edges)), np.zeros((2, edges, layers))
        return cls(x, y, tops, areas, np.zeros((count, 7)))


def circle_factor(section: Section, x: Floats, centre: tuple[float, float], radius: float) -> float:
    """Bishop's factor of one circle, with the edges of its slices at `x`."""
    y = centre[1] - np.sqrt(radius**2 - (x - centre[0]) ** 2)
    return bishop(_slices(section, x, y), section.seismic * 1.0, *map(float, centre))


def polyline_factor(section: Section, x: Floats, y: Floats) -> float:
    """Spencer's factor of one slip, with a slice on each segment. Infinite if there is no solution."""
    return spencer(_slices(section, x, y), section.seismic * 1.0)


def _slices(section: Section, x: Floats, y: Floats) -> Slices:
    slices = Slices.empty(len(x) - 1, section.arrays)
    slices.x[:], slices.y[:] = x, y
    read_layers(section.arrays, slices)
    weigh(section.arrays, slices)
    return slices


@kernel
def read_layers(section: SectionArrays, slices: Slices) -> None:
    """The layers at the edges of the slices."""
    tops, areas, step = section.tops, section.areas, section.step
    x, edge_tops, edge_areas = slices.x, slices.tops, slices.areas
    for e in range(len(x)):
        i = min(max(int(x[e] / step), 0), len(tops) - 2)
        beyond = x[e] - i * step
        share = beyond / step
        for k in range(tops.shape[1]):
            top = tops[i, k] + share * (tops[i + 1, k] - tops[i, k])
            edge_tops[e, k] = top
            edge_areas[e, k] = areas[i, k] + beyond * (tops[i, k] + top) / 2


@kernel
def weigh(section: SectionArrays, slices: Slices) -> None:
    """A base that crosses layers has the strength of each by its share, so the factor has no jumps."""
    soils, x, y, tops, areas, forces = (
        section.soils,
        slices.x,
        slices.y,
        slices.tops,
        slices.areas,
        slices.forces,
    )
    for s in range(len(forces)):
        width, rise = x[s + 1] - x[s], y[s + 1] - y[s]
        weight = moment = cohesion = friction = ru = area_below = share_below = 0.0
        for k in range(len(soils) - 1, -1, -1):
            left, right = tops[s, k] - y[s], tops[s + 1, k] - y[s + 1]
            if k == 0 or (left > 0 and right > 0):
                share, area = 1.0, areas[s + 1, k] - areas[s, k] - (y[s] + rise / 2) * width
            elif left > 0 or right > 0:
                share = max(left, right) / abs(left - right)
                area = share * max(left, right) * width / 2
            else:
                continue
            area = max(area, area_below)
            weight += soils[k, 2] * (area - area_below)
            moment += soils[k, 2] * (area * area - area_below * area_below)
            cohesion += soils[k, 0] * (share - share_below)
            friction += soils[k, 1] * (share - share_below)
            ru += soils[k, 3] * (share - share_below)
            area_below, share_below = area, share
        length = math.sqrt(width * width + rise * rise)
        forces[s, WEIGHT], forces[s, SIN], forces[s, COS] = weight, rise / length, width / length
        forces[s, COHESION], forces[s, FRICTION] = cohesion * length, friction
        forces[s, WATER] = ru * weight * length / width
        forces[s, CENTROID] = moment / (2 * width * weight + 1e-30)


@kernel
def bishop(slices: Slices, seismic: float, centre_x: float, centre_y: float) -> float:
    """Moments about the centre, with level forces between the slices, solved by Newton's method."""
    x, y, forces = slices.x, slices.y, slices.forces
    driving = pole = 0.0
    for s in range(len(forces)):
        across = (x[s] + x[s + 1]) / 2 - centre_x
        down = centre_y - (y[s] + y[s + 1]) / 2 - forces[s, CENTROID]
        driving += forces[s, WEIGHT] * (across + seismic * down)
        pole = max(pole, -forces[s, SIN] * forces[s, FRICTION] / forces[s, COS])
    if not driving > 0:
        return math.inf
    factor = pole + 1.0
    for _ in range(ITERATIONS):
        resisting = slope = 0.0
        for s in range(len(forces)):
            sin, cos, friction = forces[s, SIN], forces[s, COS], forces[s, FRICTION]
            arm = ((x[s] + x[s + 1]) / 2 - centre_x) * sin + (centre_y - (y[s] + y[s + 1]) / 2) * cos
            strength = forces[s, COHESION] * cos + (forces[s, WEIGHT] - forces[s, WATER] * cos) * friction
            inverse = 1 / (factor * cos + sin * friction)
            resisting += arm * strength * inverse
            slope += arm * strength * inverse * inverse * cos
        # The reciprocal of the resisting moment is nearly linear in the factor.
        change = (resisting / driving - 1) * resisting / slope
        factor = max(factor + change, (factor + pole) / 2 if factor + change <= pole else 0.0)
        if abs(change) < TOLERANCE * 10 or factor < TOLERANCE:
            toe = forces[0, COS] + forces[0, SIN] * forces[0, FRICTION] / factor
            return factor if forces[0, SIN] >= 0 or toe >= LEAST_M_ALPHA else math.inf
    return math.inf


@kernel
def spencer(slices: Slices, seismic: float) -> float:
    """Forces and moments, with parallel forces between the slices. Newton's method finds the factor and
    the gradient of those forces together."""
    x, y, forces = slices.x, slices.y, slices.forces
    resisting = driving = shaking = pole = 0.0
    last = len(forces)
    gradient = min(0.5 * (y[last] - y[0]) / (x[last] - x[0]) + seismic, 0.7)
    for s in range(last):
        weight, sin, cos, friction = forces[s, WEIGHT], forces[s, SIN], forces[s, COS], forces[s, FRICTION]
        resisting += forces[s, COHESION] + max(weight * cos - forces[s, WATER], 0.0) * friction
        driving += weight * (sin + seismic * cos)
        shaking += seismic * weight * forces[s, CENTROID]
        pole = max(pole, friction * (gradient * cos - sin) / max(cos + gradient * sin, 0.05))
    if not driving > 0:
        return math.inf
    factor = max(resisting / driving, 1.5 * pole, 0.01)
    for _ in range(ITERATIONS):
        force = force_f = force_g = moment_f = moment_g = 0.0
        moment, least = -shaking, math.inf
        for s in range(last):
            weight, sin, cos, friction = (
                forces[s, WEIGHT],
                forces[s, SIN],
                forces[s, COS],
                forces[s, FRICTION],
            )
            strength = forces[s, COHESION] + (weight * (cos - seismic * sin) - forces[s, WATER]) * friction
            load = weight * (sin + seismic * cos)
            m_alpha = factor * (cos + gradient * sin) + friction * (sin - gradient * cos)
            inverse, least = 1 / m_alpha, min(least, m_alpha)
            thrust = (strength - factor * load) * inverse  # the level part of the net force between slices
            thrust_f = -(load + thrust * (cos + gradient * sin)) * inverse
            thrust_g = -thrust * (factor * sin - friction * cos) * inverse
            across = (x[s] + x[s + 1]) / 2 - x[0]
            arm = (y[s] + y[s + 1]) / 2 - y[0] - gradient * across
            force, force_f, force_g = force + thrust, force_f + thrust_f, force_g + thrust_g
            moment, moment_f = moment + thrust * arm, moment_f + thrust_f * arm
            moment_g += thrust_g * arm - thrust * across
        determinant = force_f * moment_g - force_g * moment_f
        change_f = (force_g * moment - force * moment_g) / determinant
        change_g = (force * moment_f - force_f * moment) / determinant
        if not least > 0 or not math.isfinite(change_f + change_g):
            return math.inf
        damping = 1 / max(1.0, abs(change_f) / (0.4 * factor), abs(change_g) / 0.2)
        factor, gradient = factor + damping * change_f, gradient + damping * change_g
        if not THRUST_GRADIENTS[0] < gradient < THRUST_GRADIENTS[1]:
            return math.inf
        if abs(change_f) < 10 * TOLERANCE * factor and abs(change_g) < 100 * TOLERANCE:
            trusted = least >= LEAST_M_ALPHA * factor * math.sqrt(1 + gradient * gradient)
            return factor if trusted else math.inf
    return math.inf
