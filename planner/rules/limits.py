"""The site rules on when a block may be filled, stated once for every solver.

The solvers know three kinds of limit: an earliest period, a time lag after another block, and a cap on the
tiers that work at once. `opens`, `max_rise`, `active_lifts`, open roads and a pit's stand-off become those.
"""

import math
from dataclasses import dataclass

import numpy as np

from blockmodel.basics.arrays import Bools, Ints
from planner.rules.problem import Problem


@dataclass(frozen=True)
class Limits:
    """By block, unless it says otherwise."""

    earliest: Ints  # the first period in which it may be started
    under: Ints  # the block that must be full some periods before it is started, or -1
    wait: Ints  # how many periods
    tier: Ints  # its working level, numbered through all the dumps
    tier_dump: Ints  # by tier
    max_tiers: Ints  # by dump: the most that may take waste in one period

    @classmethod
    def of(cls, problem: Problem) -> "Limits":
        blocks, (under, wait) = problem.blocks, _rate_of_rise(problem)
        earliest = np.array([dump.opens for dump in problem.dumps])[blocks.dump]
        if problem.earliest is not None:
            earliest = np.maximum(earliest, problem.earliest)
        upper = np.flatnonzero(under >= 0)
        for lift in np.unique(blocks.lift[upper]):
            b = upper[blocks.lift[upper] == lift]
            earliest[b] = np.maximum(earliest[b], earliest[under[b]] + wait[b])
        begins = (np.diff(blocks.dump, prepend=-1) != 0) | (np.diff(blocks.tier, prepend=-1) != 0)
        tier_dump = blocks.dump[begins].astype(np.int64)
        max_tiers = np.array([dump.active_lifts or len(tier_dump) for dump in problem.dumps], np.int64)
        return cls(earliest, under, wait, begins.cumsum() - 1, tier_dump, max_tiers)

    @property
    def counted(self) -> Bools:
        """By tier: whether its dump has more tiers than may work at once."""
        return np.bincount(self.tier_dump)[self.tier_dump] > self.max_tiers[self.tier_dump]


def _rate_of_rise(problem: Problem) -> tuple[Ints, Ints]:
    """By block, the one that `max_rise` makes it wait for, in its own phase or an earlier, and how long."""
    blocks, row = problem.blocks, np.arange(len(problem.blocks))
    under, wait = np.full(len(row), -1), np.zeros(len(row), np.int64)
    for d, (dump, rules) in enumerate(zip(blocks.dumps, problem.dumps, strict=True)):
        if math.isinf(rules.max_rise):
            continue
        lifts = max(math.floor(rules.max_rise / dump.grid.dz + 1e-9), 1)
        wait[dump.rows] = math.ceil(dump.grid.dz / rules.max_rise - 1e-9)
        for phase in np.unique(blocks.phase[dump.rows]).tolist():
            b = row[(blocks.dump == d) & (blocks.phase == phase) & (blocks.lift >= lifts)]
            under[b] = blocks.on_grid(d, row, -1, phase)[blocks.lift[b] - lifts, blocks.j[b], blocks.i[b]]
    # Where two phases' blocks wait for the same one, the later waits for the earlier anyway.
    first = np.unique(under, return_index=True)[1]
    return np.where(np.isin(row, first), under, -1), wait
