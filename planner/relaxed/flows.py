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

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
from planner.filling.cover import Cover
from planner.filling.sharing import haul_classes, streams_differ
from planner.filling.tipping import lanes
from planner.rules.precedence import Precedence
from planner.rules.problem import EVERY, Problem
from planner.solvers.clock import Clock
from planner.solvers.linear import Builder
from planner.tuning import Tuning


class Frame(NamedTuple):
    """A program under construction, and the numbers of its shared rows and columns."""

    model: Builder
    flow: Ints  # [class, stream, period]
    short: Ints  # [stream, period]: waste left unplaced
    bare: Ints  # [cover, class, period]: reactive waste with no cover
    overtime: Ints  # [period]
    slack: Ints  # every column that breaks a rule, at a penalty
    demand: Ints  # [stream, period]
    filled: Ints  # [class, period]: the flows equal what the ground gains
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
        # By block, the first period in which it may be filled.
        self.earliest = np.array([dump.opens for dump in problem.dumps])[blocks.dump]
        self.earliest += np.where(rules.under >= 0, rules.wait, 0)
        if problem.earliest is not None:
            self.earliest = np.maximum(self.earliest, problem.earliest)
        self.lane, self.lane_dump = lanes(problem)
        self.most_lanes = np.array([dump.active_lifts or len(self.lane_dump) for dump in problem.dumps])
        bands = max(tuning.bands // len(problem.entrances), tuning.least_bands)
        group = haul_classes(problem, np.arange(len(blocks)), bands if streams_differ(problem) else 1)
        counted = np.array([bool(dump.active_lifts) for dump in problem.dumps])[blocks.dump]
        _, self.sample, self.group = np.unique(
            group * len(self.lane_dump) + self.lane * counted, return_index=True, return_inverse=True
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
        for k, t in np.argwhere(problem.demand > 0):
            self.clock.check()
            value = problem.truck(EVERY, k, t) if hours else problem.price(EVERY, k, t)
            mean[:, k, t] = sum_by(self.group, value * self.volume) / size
            extra[t] += (value - mean[:, k, t][self.group]) * self.volume * users[:, k, t][self.group]
        return mean, extra

    def timed_by(self, clock: Clock) -> "Flows":
        """The same, for another thread."""
        twin = copy(self)
        twin.clock = clock
        return twin

    def flow_limits(self, at_work: Bools) -> Floats:
        return np.where(self.allowed & at_work[self.lane[self.sample], None], np.inf, 0)

    def frame(self, pooled: bool = False) -> Frame:
        """If `pooled`, the classes of an entrance share their room under cover."""
        problem, model, demand = self.problem, Builder(), self.problem.demand / self.unit
        classes = np.zeros((len(self.sample), self.periods))
        flow = model.columns(self.price, np.where(self.allowed, np.inf, 0))
        penalty = self.tuning.penalty
        short = model.columns(penalty + 0 * demand)
        # Fill that no waste pays for, fill taken away, and hours over the cap: every program has an answer.
        phantom, undone = model.columns(penalty + np.stack([classes, classes]))
        overtime = model.columns(penalty + classes[0])
        schedule, filled = model.rows(demand, demand), model.rows(0, classes)
        model.add(schedule, flow)
        model.add(schedule, short)
        model.add(filled[:, None], flow)
        model.add(filled, phantom)
        model.add(filled, undone, -1.0)
        limit = model.rows(most=np.tile(problem.max_volume[:, None] / self.unit, self.periods))
        dump = problem.blocks.dump[self.sample]
        limited = np.isfinite(problem.max_volume[dump])
        model.add(limit[dump[limited], None], flow[limited])
        hours = model.rows(most=np.ones(self.periods))
        if self.hours is not None:
            model.add(hours, flow, self.hours)
            model.add(hours, overtime, -1.0)
        entrance = problem.blocks.entrance[self.sample]
        pool = np.unique(entrance, return_inverse=True)[1] if pooled else np.arange(len(classes))
        rooms = model.rows(most=np.zeros((len(self.covers), pool.max() + 1, self.periods)))
        covered = rooms[:, pool]
        for rows, cover in zip(covered, self.covers, strict=True):
            model.add(rows[:, None], flow[:, cover.streams])
        bare = model.columns(penalty + np.zeros(rooms.shape))
        model.add(rooms, bare, -1.0)
        slack = np.vstack([short, phantom, undone, overtime, *bare])
        return Frame(model, flow, short, bare, overtime, slack, schedule, filled, limit, hours, covered)

    def spend(self, passes: float) -> None:
        """Count the effort of so many passes over every block and period."""
        self.clock.work += passes * self.periods * (1e-4 + 1.3e-8 * len(self.volume))
