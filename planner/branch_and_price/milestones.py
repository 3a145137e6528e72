"""Milestones: a few hundred nodes of each dump's graph, on which the search branches.

A node of the search gives each milestone a time window in which it becomes full. That settles much else: all
that a full milestone needs is full, and nothing that needs an unfinished one is started. Blocks that stand
alike to every milestone form an aggregate, so propagation costs the same however small the blocks are.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
from planner.relaxation.scaled import ScaledProblem
from planner.rules.graph import WORD
from planner.rules.problem import Rows

SINGLE_PRECISION = 1e-4  # of all the room: what sums in float32 may be out by


class TimeWindows(NamedTuple):
    """The first and the last period in which each milestone of one component may become full."""

    first: Ints
    last: Ints  # the number of periods, if it may stay unfinished


class Component:
    """A connected part of the graph: a dump, or several that wait for one another."""

    def __init__(self, scaled: ScaledProblem, nodes: Ints) -> None:
        rules, self.periods = scaled.rules, scaled.periods
        self.nodes, self.graph = nodes, rules.graph.among(nodes)
        self.is_block = rules.block[nodes] >= 0
        self.block = rules.block[nodes][self.is_block]
        self.volume = scaled.volume[self.block]
        unbroken = self.block[-1] - self.block[0] + 1 == len(self.block)
        self.rows: Rows = slice(self.block[0], self.block[-1] + 1) if unbroken else self.block
        problem, tuning = scaled.problem, scaled.tuning
        in_strips = all(problem.dumps[d].advance != "free" for d in np.unique(problem.blocks.dump[self.rows]))
        # Whether it is priced by `AggregatedSubproblem`.
        self.aggregated = in_strips and len(problem.blocks) * self.periods > tuning.max_exact_size
        dummies = tuning.aggregated_milestones if self.aggregated else tuning.dummy_milestones
        self.milestones = milestones = self._choose(dummies, tuning.milestones)
        words = list(self.graph.traced(milestones))
        label: Ints = np.zeros(len(nodes), np.int64)
        for word in words:
            label = _refined(label, word)
        _, sample, self.aggregate = np.unique(label[self.is_block], return_index=True, return_inverse=True)
        rows = np.append(np.flatnonzero(self.is_block)[sample], milestones)
        bits = np.concatenate([word[:, rows, None] >> np.arange(WORD) & 1 > 0 for word in words], axis=2)
        # [aggregate, milestone]: the milestone needs the aggregate; the aggregate needs the milestone.
        self.before, self.after = bits[:, : len(sample), : len(milestones)].astype(np.float32)
        self.before_bits, self.after_bits = packed(bits[:, : len(sample), : len(milestones)])
        self.implies = bits[0, len(sample) :, : len(milestones)]  # [a, b]: if b is full, so is a
        self.size = sum_by(self.aggregate, self.volume)

    def _choose(self, max_dummies: int, count: int) -> Ints:
        """The dummy nodes that most passes through; then blocks, at least a third of `count`: at the
        bottlenecks, or else at even steps."""
        waiting = np.bincount(self.graph.needs, minlength=len(self.nodes))
        dummies = np.flatnonzero(~self.is_block & (waiting > 0))
        traffic = (waiting + np.diff(self.graph.start))[dummies]
        dummies = dummies[np.argsort(-traffic, kind="stable")[:max_dummies]]
        blocks = np.flatnonzero(self.is_block & (waiting > 0))
        return np.sort(
            np.append(dummies, self.graph.bottlenecks(blocks, max(count - len(dummies), count // 3)))
        )

    def anything(self) -> TimeWindows:
        return TimeWindows(
            np.zeros(len(self.milestones), np.int16), np.full(len(self.milestones), self.periods, np.int16)
        )

    def closed(self, window: TimeWindows) -> TimeWindows:
        """With what follows for each milestone from those that it needs, and that need it."""
        first = np.where(self.implies, window.first[:, None], 0).max(axis=0, initial=0)
        last = np.where(self.implies, window.last, self.periods).min(axis=1, initial=self.periods)
        return TimeWindows(first, last)

    def settled(self, window: TimeWindows) -> tuple[Bools, Bools]:
        """[period, aggregate]: those that must be full, and those that must be empty."""
        period = np.arange(self.periods)[:, None]
        full = _meets(self.before_bits, packed(window.last <= period))
        return full, _meets(self.after_bits, packed(window.first > period))

    def unpacked(self, words: Ints) -> Bools:
        """The reverse of `packed`."""
        return np.unpackbits(words.view(np.uint8), axis=-1, count=len(self.milestones)) > 0

    def by_aggregate(self, values: Floats) -> Floats:
        return np.array([sum_by(self.aggregate, row, len(self.size)) for row in values])


def packed(milestones: Bools) -> Ints:
    """With the last axis, by milestone, as the bits of a few words."""
    padded = np.zeros((*milestones.shape[:-1], (milestones.shape[-1] // 64 + 1) * 64), bool)
    padded[..., : milestones.shape[-1]] = milestones
    return np.packbits(padded, axis=-1).view(np.int64)


def _meets(aggregates: Ints, periods: Ints) -> Bools:
    """[period, aggregate]: whether they share a bit."""
    shared = np.zeros((len(periods), len(aggregates)), np.int64)
    for word, mask in zip(aggregates.T, periods.T, strict=True):
        shared |= word & mask[:, None]
    return shared != 0


def _refined(label: Ints, word: Ints) -> Ints:
    """Number the distinct columns of label and word. Neighbours are often alike, so sort one of each run."""
    columns = np.vstack([label, word])
    begins = np.append(True, (columns[:, 1:] != columns[:, :-1]).any(axis=0))
    runs = columns[:, begins]
    order = np.lexsort(runs)
    number = np.empty(len(order), np.int64)
    number[order] = np.append(0, (np.diff(runs[:, order]) != 0).any(axis=0).cumsum())
    return number[begins.cumsum() - 1]


def find_components(scaled: ScaledProblem) -> list[Component]:
    rules, blocks = scaled.rules, scaled.problem.blocks
    # A dummy node belongs to the dump of the last block before it.
    dump = blocks.dump[np.maximum.accumulate(rules.block).clip(0)].astype(np.int16)
    tails, heads = np.repeat(dump, np.diff(rules.graph.start)), dump[rules.graph.needs]
    linked = np.zeros((len(blocks.dumps),) * 2, bool)
    linked[tails[tails != heads], heads[tails != heads]] = True
    label = connected_components(linked, directed=False)[1][dump]
    return [Component(scaled, np.flatnonzero(label == n)) for n in np.unique(label)]


def propagated(
    scaled: ScaledProblem, components: list[Component], windows: list[TimeWindows]
) -> list[TimeWindows] | None:
    """With what follows from the volumes: the waste so far must fit, and no more can be there.
    None if no plan fits the windows."""
    waste = scaled.problem.demand.sum(axis=0).cumsum() / scaled.unit
    slack = SINGLE_PRECISION * scaled.volume.sum()
    period = np.arange(scaled.periods)[:, None]
    windows = [component.closed(window) for component, window in zip(components, windows, strict=True)]
    states = [component.settled(window) for component, window in zip(components, windows, strict=True)]
    least = np.array([full @ component.size for component, (full, _) in zip(components, states, strict=True)])
    most = np.array(
        [~empty @ component.size for component, (_, empty) in zip(components, states, strict=True)]
    )
    low, high = np.maximum(least, waste - most.sum(0) + most), np.minimum(most, waste - least.sum(0) + least)
    # No component gains more than the waste in between.
    low = np.maximum.accumulate((low - waste)[:, ::-1], axis=1)[:, ::-1] + waste
    high = np.minimum.accumulate(high - waste, axis=1) + waste
    if (low > high + slack).any():
        return None
    for p, (component, window, (full, empty)) in enumerate(zip(components, windows, states, strict=True)):
        size = component.size.astype(np.float32)
        too_much = least[p, :, None] + (~full * size) @ component.before > high[p, :, None] + slack
        too_little = most[p, :, None] - (~empty * size) @ component.after < low[p, :, None] - slack
        first = np.maximum(window.first, np.where(too_much, period + 1, 0).max(axis=0))
        last = np.minimum(window.last, np.where(too_little, period, scaled.periods).min(axis=0))
        windows[p] = TimeWindows(first.astype(np.int16), last.astype(np.int16))
    return None if any((window.first > window.last).any() for window in windows) else windows
