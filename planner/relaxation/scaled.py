"""The problem as the optimiser sees it: volumes in mean periods, prices in mean prices, blocks in groups.

Blocks of one entrance and a like haul form a group. A load's price is its group's mean for that stream and
period, plus the block's residual. So the linear programs need a flow only for each group.
"""

from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blockmodel.basics.arrays import Floats, Ints, sum_by
from planner.filling.allocation import haul_groups, streams_differ
from planner.filling.cover import Cover
from planner.filling.transport import Transport
from planner.rules.precedence import Precedence
from planner.rules.problem import EVERY, Problem
from planner.solvers.clock import Clock
from planner.tuning import Tuning

TRACE = 1e-9  # the weight of a stream at a far entrance, so that every block has a residual
EFFORT_OF_PASS, EFFORT_BY_BLOCK = 1e-4, 1.3e-8  # for each period; fitted to timings


class BaseProgram(NamedTuple):
    """The transport problem with the site's limits. Each user adds columns for the ground that is filled."""

    transport: Transport
    short: Ints  # [stream, period]: waste left unplaced
    bare: Ints  # [cover, group, period]: reactive waste with no cover
    overtime: Ints  # [period]
    slack: Ints  # every column that breaks a rule, at a penalty
    limit: Ints  # [dump, period]
    hours: Ints  # [period]
    covered: Ints  # [cover, group, period]: reactive flows are no more than the room for them


class ScaledProblem:
    def __init__(self, problem: Problem, rules: Precedence, tuning: Tuning, clock: Clock) -> None:
        self.problem, self.rules, self.tuning, self.clock = problem, rules, tuning, clock
        blocks, self.periods = problem.blocks, len(problem.periods)
        self.unit = problem.demand.sum() / self.periods
        self.volume = blocks.volume / self.unit
        self.covers = [Cover(problem, m) for m in problem.reactive]
        self.due = np.array([each.due for each in self.covers], np.int64).reshape(-1, self.periods)
        streams = np.array([each.streams for each in self.covers], bool)
        self.reactive = streams.reshape(-1, len(problem.streams))
        limits = self.limits = rules.limits
        bands = max(tuning.bands // len(problem.entrances), tuning.min_bands)
        group = haul_groups(problem, np.arange(len(blocks)), bands if streams_differ(problem) else 1)
        _, self.sample, self.group = np.unique(
            group * len(limits.tier_dump) + limits.tier * limits.counted[limits.tier],
            return_index=True,
            return_inverse=True,
        )
        self.allowed = problem.allowed[:, :, blocks.entrance[self.sample]].transpose(2, 0, 1)
        price, self.residual = self._means(hours=False)
        self.price_unit = float(np.average(price[price > 0])) if price.any() else 1.0
        self.cost_unit = self.price_unit * self.unit  # the objective's worth of one unit of cost
        discount = 1 + tuning.tie_discount * np.linspace(0.5, -0.5, self.periods)
        self.price = price * discount / self.price_unit
        self.residual[:-1] *= (discount / self.price_unit)[:, None]
        self.hours: Floats | None = None
        self.residual_hours: NDArray[np.float32] | None = None
        if np.isfinite(problem.max_hours):  # as shares of the cap
            self.hours, self.residual_hours = self._means(hours=True)
            self.hours *= self.unit / problem.max_hours
            self.residual_hours *= self.unit / problem.max_hours

    def _means(self, hours: bool) -> tuple[Floats, NDArray[np.float32]]:
        """Mean price or hours by [group, stream, period], and what each [period, block] adds to those."""
        problem, size = self.problem, sum_by(self.group, self.volume)
        # What a block adds depends on who tips it. Expect each stream at the entrances nearest to it.
        road = np.where(problem.allowed, problem.road_haul, problem.road_haul.max() * 2)
        pull = np.exp((road.min(axis=2, keepdims=True) - road) / self.tuning.detour) + TRACE
        pull *= problem.demand[..., None] / pull.sum(axis=2, keepdims=True)
        users = (pull / pull.sum(axis=0).clip(1e-300)).transpose(2, 0, 1)[
            problem.blocks.entrance[self.sample]
        ]
        mean = np.zeros((len(size), *problem.demand.shape))
        residual = np.zeros((self.periods + 1, len(self.volume)), np.float32)
        measure = problem.truck if hours else problem.price
        offsets = problem.offsets(measure)[..., problem.blocks.entrance[self.sample]].transpose(2, 0, 1)
        for leader, t, streams in problem.led:
            self.clock.check()
            value = measure(EVERY, leader, t)
            own = sum_by(self.group, value * self.volume) / size
            mean[:, streams, t] = own[:, None] + offsets[:, streams, t]
            residual[t] += (
                (value - own[self.group]) * self.volume * users[:, streams, t].sum(axis=1)[self.group]
            )
        return mean, residual

    def timed_by(self, clock: Clock) -> "ScaledProblem":
        """The same, for another thread."""
        twin = copy(self)
        twin.clock = clock
        return twin

    def base_program(self, pooled: bool = False) -> BaseProgram:
        """If `pooled`, the groups of an entrance share their room under cover."""
        problem, penalty = self.problem, self.tuning.penalty
        transport = Transport(problem.demand / self.unit, self.price, self.allowed)
        limit = transport.limit_volume(problem.blocks.dump[self.sample], problem.max_volume / self.unit)
        hours = transport.limit_hours(self.hours)
        entrance = problem.blocks.entrance[self.sample]
        pool = np.unique(entrance, return_inverse=True)[1] if pooled else np.arange(len(entrance))
        rooms = transport.builder.rows(most=np.zeros((len(self.covers), pool.max() + 1, self.periods)))
        covered, (group, stream, period) = rooms[:, pool], transport.arcs
        for rows, cover in zip(covered, self.covers, strict=True):
            transport.builder.add(rows[group, period], transport.flow, cover.streams[stream])
        # Any rule may be broken at a penalty, so that every program has an answer.
        short = transport.slack(transport.demand, penalty)
        more, less = (transport.slack(transport.received, penalty, sign) for sign in (1.0, -1.0))
        overtime, bare = (transport.slack(rows, penalty, -1.0) for rows in (hours, rooms))
        slack = np.vstack([short, more, less, overtime, *bare])
        return BaseProgram(transport, short, bare, overtime, slack, limit, hours, covered)

    def spend(self, passes: float) -> None:
        """Count the effort of so many passes over every block and period."""
        self.clock.work += passes * self.periods * (EFFORT_OF_PASS + EFFORT_BY_BLOCK * len(self.volume))
