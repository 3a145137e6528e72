"""What the audit reports, and how it reads a plan."""

from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from planner.rules.problem import Placements, Problem

NEVER = np.iinfo(np.int32).max // 2
TOLERANCE = 0.01  # m³, on top of one part in a million: what saving a file may round away


class Breach(NamedTuple):
    rule: str
    block: int | None  # from 0
    period: int
    detail: str


def tolerance(volume: Floats) -> Floats:
    return TOLERANCE + 1e-6 * volume


def start_and_finish(problem: Problem, plan: Placements, when: Ints) -> tuple[Ints, Ints]:
    """When each block is started, and when it is full."""
    size = problem.blocks.volume
    order = np.lexsort((when, plan.block))
    block, when, volume = plan.block[order], when[order], plan.volume[order]
    first = np.flatnonzero(np.diff(block, prepend=-1))
    total = np.cumsum(volume)
    held = total - np.repeat((total - volume)[first], np.diff(first, append=len(block)))
    began, full = np.full(len(size), NEVER), np.full(len(size), NEVER)
    began[block[first]] = when[first]
    done = held >= (size - tolerance(size))[block]
    np.minimum.at(full, block[done], when[done])
    return began, full
