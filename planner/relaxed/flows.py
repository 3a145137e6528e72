"""The part that every linear program of the search shares: who tips what, where and when.

Blocks of one entrance and a like haul form a class, and flow[c, k, t] is what stream k tips in class c
in period t. The rows hold the schedule, `max_volume`, truck hours and room under cover. Each program
adds its own columns, which say what ground is full by the end of a period. Volumes are in mean periods,
and prices in mean prices.
"""

from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blockmodel.basics.arrays import Floats, Ints, sum_by
from planner.filling.cover import Cover
from planner.filling.sharing import haul_classes, streams_differ
from planner.filling.transport import Transport
from planner.rules.precedence import Precedence
from planner.rules.problem import EVERY, Problem
from planner.solvers.clock import Clock
from planner.tuning import Tuning


class Frame(NamedTuple):
    """A program under construction, and the numbers of its shared rows and columns."""

    transport: Transport
    short: Ints  # [stream, period]: waste left unplaced
    bare: Ints  # [cover, class, period]: reactive waste with no cover
    overtime: Ints  # [period]
    slack: Ints  # every column that breaks a rule, at a penalty
    limit: Ints  # [dump, period]
    hours: Ints  # [period]
    covered: Ints  # [cover, class, period]: reactive flows are no more than the room for them


class Flows:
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
        bands = max(tuning.bands // len(problem.entrances), tuning.least_bands)
        group = haul_classes(problem, np.arange(len(blocks)), bands if streams_differ(problem) else 1)
        _, self.sample, self.group = np.unique(
            group * len(limits.tier_dump) + limits.tier * limits.counted[limits.tier],
            return_index=True,
            return_inverse=True,
        )
        self.allowed = problem.allowed[:, :, blocks.entrance[self.sample]].transpose(2, 0, 1)
        price, self.extra = self._means(hours=False)
        self.scale = float(np.average(price[price > 0])) if price.any() else 1.0
        self.money = self.scale * self.unit  # the objective's worth of one unit of cost
        lean = 1 + tuning.lean * np.linspace(0.5, -0.5, self.periods)
        self.price = price * lean / self.scale
        self.extra[:-1] *= (lean / self.scale)[:, None]
        self.hours: Floats | None = None
        self.extra_hours: NDArray[np.float32] | None = None
        if np.isfinite(problem.max_hours):  # as shares of the cap
            self.hours, self.extra_hours = self._means(hours=True)
            self.hours *= self.unit / problem.max_hours
            self.extra_hours *= self.unit / problem.max_hours

    def _means(self, hours: bool) -> tuple[Floats, NDArray[np.float32]]:
        """Mean price or hours by [class, stream, period], and what each [period, block] adds to those."""
        problem, size = self.problem, sum_by(self.group, self.volume)
        # What a block adds depends on who tips it. Expect each stream at the entrances nearest to it.
        road = np.where(problem.allowed, problem.road_haul, problem.road_haul.max() * 2)
        pull = np.exp((road.min(axis=2, keepdims=True) - road) / self.tuning.detour) + 1e-9
        pull *= problem.demand[..., None] / pull.sum(axis=2, keepdims=True)
        users = (pull / pull.sum(axis=0).clip(1e-300)).transpose(2, 0, 1)[
            problem.blocks.entrance[self.sample]
        ]
        mean = np.zeros((len(size), *problem.demand.shape))
        extra = np.zeros((self.periods + 1, len(self.volume)), np.float32)
        measure = problem.truck if hours else problem.price
        offsets = problem.offsets(measure)[..., problem.blocks.entrance[self.sample]].transpose(2, 0, 1)
        for leader, t, streams in problem.led:
            self.clock.check()
            value = measure(EVERY, leader, t)
            own = sum_by(self.group, value * self.volume) / size
            mean[:, streams, t] = own[:, None] + offsets[:, streams, t]
            extra[t] += (value - own[self.group]) * self.volume * users[:, streams, t].sum(axis=1)[self.group]
        return mean, extra

    def timed_by(self, clock: Clock) -> "Flows":
        """The same, for another thread."""
        twin = copy(self)
        twin.clock = clock
        return twin

    def frame(self, pooled: bool = False) -> Frame:
        """If `pooled`, the classes of an entrance share their room under cover."""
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
        return Frame(transport, short, bare, overtime, slack, limit, hours, covered)

    def spend(self, passes: float) -> None:
        """Count the effort of so many passes over every block and period."""
        self.clock.work += passes * self.periods * (1e-4 + 1.3e-8 * len(self.volume))
