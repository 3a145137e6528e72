"""The grades and turns of a dump's ramps, measured over about a truck and a half."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.lines import chainage
from blockmodel.basics.messages import tr
from blockmodel.basics.trees import path_to
from blockmodel.ramps.limits import RoadLimits
from blockmodel.ramps.tree import RampTree

WINDOW, SAMPLES = 20.0, 4  # m over which grades and turns are measured, and the points in that length
GRADE_TOLERANCE, TURN_TOLERANCE = 1.03, 1.15  # times the limit, for lines drawn as polygons
ROUNDED_LEVELS = 0.03  # m
# A hairpin turns by more than a right angle, on less than twice the least radius.
HAIRPIN_TURN, HAIRPIN_RADII = math.radians(100), 2.0
STEEP_HAIRPIN = 0.05


class Hairpin(NamedTuple):
    x: float
    y: float
    grade: float
    radius: float


class _Windows(NamedTuple):
    """Along one way from an entrance to the end of a ramp."""

    x: Floats
    y: Floats
    grade: Floats
    curvature: Floats  # radians a metre
    length: float  # of a window, in metres


def refuse_steep_or_tight(name: str, tree: RampTree, limits: RoadLimits) -> None:
    for x, y, grade, curvature, length in _windows(tree):
        if grade[n := int(grade.argmax())] > GRADE_TOLERANCE * limits.grade + ROUNDED_LEVELS / length:
            message = tr(
                'A ramp of dump "{name}" is too steep at ({x:.1f}, {y:.1f}): {grade:.1%}, where '
                "ramp_grade is {limit:.1%}. Lengthen it, or raise ramp_grade.",
                name=name,
                x=x[n],
                y=y[n],
                grade=grade[n],
                limit=limits.grade,
            )
            raise InputError(message, at=[(x[n], y[n])])
        if curvature[n := int(curvature.argmax())] > TURN_TOLERANCE / limits.radius:
            message = tr(
                'A ramp of dump "{name}" turns too tightly at ({x:.1f}, {y:.1f}): on a radius of about '
                "{radius:.0f} m, where turn_radius is {limit:g} m. Round the corner or junction off, or "
                "lower turn_radius.",
                name=name,
                x=x[n],
                y=y[n],
                radius=1 / curvature[n],
                limit=limits.radius,
            )
            raise InputError(message, at=[(x[n], y[n])])


def steep_hairpins(tree: RampTree, limits: RoadLimits) -> list[Hairpin]:
    found: list[Hairpin] = []
    for x, y, grade, curvature, length in _windows(tree):
        for (bend,) in ndimage.find_objects(
            ndimage.label(curvature > 1 / (HAIRPIN_RADII * limits.radius))[0]
        ):
            middle = (bend.start + bend.stop) // 2
            hairpin = Hairpin(x[middle], y[middle], np.median(grade[bend]), 1 / np.median(curvature[bend]))
            is_new = all(math.dist(hairpin[:2], other[:2]) > WINDOW for other in found)
            if (
                is_new
                and curvature[bend].sum() * length / SAMPLES > HAIRPIN_TURN
                and hairpin.grade > STEEP_HAIRPIN
            ):
                found.append(hairpin)
    return found


def _windows(tree: RampTree) -> Iterator[_Windows]:
    for end in np.setdiff1d(np.flatnonzero(tree.parent >= 0), tree.parent):
        line = tree.xyz[path_to(tree.parent, end)]
        along = chainage(line)
        at = np.linspace(0, along[-1], int(along[-1] / WINDOW * SAMPLES) + 2)
        x, y, z = (np.interp(at, along, column) for column in line.T)
        span = min(SAMPLES, len(at) - 1)
        length, heading = max(at[span], 1e-9), np.unwrap(np.arctan2(np.gradient(y), np.gradient(x)))
        grade, curvature = (np.abs(values[span:] - values[:-span]) / length for values in (z, heading))
        yield _Windows(x[span // 2 :], y[span // 2 :], grade, curvature, length)
