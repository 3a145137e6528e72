"""Landmarks: a few hundred nodes of each dump, by which plans are told apart.

A case says of each landmark when it is full at the earliest and at the latest. That settles much else:
all that a full landmark needs is full, and nothing that needs an unfinished one is started. Blocks that
stand alike to every landmark form a patch, so the reasoning costs the same however small the blocks are.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
from planner.relaxed.flows import Flows
from planner.rules.graph import WORD
from planner.rules.problem import Rows


class Window(NamedTuple):
    """The first and the last period in which each landmark of one part may become full."""

    first: Ints
    last: Ints  # the number of periods, if it may stay unfinished


class Part:
    """A dump, or several that wait for one another."""

    def __init__(self, flows: Flows, nodes: Ints) -> None:
        rules, self.periods = flows.rules, flows.periods
        self.nodes, self.graph = nodes, rules.graph.among(nodes)
        self.is_block = rules.block[nodes] >= 0
        self.block = rules.block[nodes][self.is_block]
        self.volume = flows.volume[self.block]
        unbroken = self.block[-1] - self.block[0] + 1 == len(self.block)
        self.rows: Rows = slice(self.block[0], self.block[-1] + 1) if unbroken else self.block
        problem, tuning = flows.problem, flows.tuning
        in_strips = all(problem.dumps[d].advance != "free" for d in np.unique(problem.blocks.dump[self.rows]))
        self.loosened = in_strips and len(problem.blocks) * self.periods > tuning.exact  # see `best_fills`
        helpers = tuning.loosened_landmarks if self.loosened else tuning.helper_landmarks
        self.marks = marks = self._choose(helpers, tuning.landmarks)
        words = list(self.graph.traced(marks))
        label: Ints = np.zeros(len(nodes), np.int64)
        for word in words:
            label = _refined(label, word)
        _, sample, self.patch = np.unique(label[self.is_block], return_index=True, return_inverse=True)
        rows = np.append(np.flatnonzero(self.is_block)[sample], marks)
        bits = np.concatenate([word[:, rows, None] >> np.arange(WORD) & 1 > 0 for word in words], axis=2)
        # [patch, landmark]: the landmark needs the patch; the patch needs the landmark.
        self.before, self.after = bits[:, : len(sample), : len(marks)].astype(np.float32)
        self.before_bits, self.after_bits = packed(bits[:, : len(sample), : len(marks)])
        self.implies = bits[0, len(sample) :, : len(marks)]  # [a, b]: if b is full, so is a
        self.size = sum_by(self.patch, self.volume)

    def _choose(self, most_helpers: int, count: int) -> Ints:
        """The helpers that most passes through; then blocks, at least a third of `count`: at the narrows,
        or else at even steps."""
        waiting = np.bincount(self.graph.needs, minlength=len(self.nodes))
        helpers = np.flatnonzero(~self.is_block & (waiting > 0))
        traffic = (waiting + np.diff(self.graph.start))[helpers]
        helpers = helpers[np.argsort(-traffic, kind="stable")[:most_helpers]]
        blocks = np.flatnonzero(self.is_block & (waiting > 0))
        return np.sort(np.append(helpers, self.graph.narrows(blocks, max(count - len(helpers), count // 3))))

    def anything(self) -> Window:
        return Window(np.zeros(len(self.marks), np.int16), np.full(len(self.marks), self.periods, np.int16))

    def closed(self, window: Window) -> Window:
        """With what follows for each landmark from those that it needs, and that need it."""
        first = np.where(self.implies, window.first[:, None], 0).max(axis=0, initial=0)
        last = np.where(self.implies, window.last, self.periods).min(axis=1, initial=self.periods)
        return Window(first, last)

    def settled(self, window: Window) -> tuple[Bools, Bools]:
        """[period, patch]: those that must be full, and those that must be empty."""
        period = np.arange(self.periods)[:, None]
        full = _meets(self.before_bits, packed(window.last <= period))
        return full, _meets(self.after_bits, packed(window.first > period))

    def unpacked(self, words: Ints) -> Bools:
        """The reverse of `packed`."""
        return np.unpackbits(words.view(np.uint8), axis=-1, count=len(self.marks)) > 0

    def by_patch(self, values: Floats) -> Floats:
        return np.array([sum_by(self.patch, row, len(self.size)) for row in values])


def packed(marks: Bools) -> Ints:
    """With the last axis, by landmark, as the bits of a few words."""
    padded = np.zeros((*marks.shape[:-1], (marks.shape[-1] // 64 + 1) * 64), bool)
    padded[..., : marks.shape[-1]] = marks
    return np.packbits(padded, axis=-1).view(np.int64)


def _meets(patches: Ints, periods: Ints) -> Bools:
    """[period, patch]: whether they share a bit."""
    shared = np.zeros((len(periods), len(patches)), np.int64)
    for word, mask in zip(patches.T, periods.T, strict=True):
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


def find_parts(flows: Flows) -> list[Part]:
    rules, blocks = flows.rules, flows.problem.blocks
    dump = blocks.dump[np.maximum.accumulate(rules.block).clip(0)].astype(np.int16)  # a helper's last block's
    tails, heads = np.repeat(dump, np.diff(rules.graph.start)), dump[rules.graph.needs]
    linked = np.zeros((len(blocks.dumps),) * 2, bool)
    linked[tails[tails != heads], heads[tails != heads]] = True
    label = connected_components(linked, directed=False)[1][dump]
    return [Part(flows, np.flatnonzero(label == n)) for n in np.unique(label)]


def narrowed(flows: Flows, parts: list[Part], windows: list[Window]) -> list[Window] | None:
    """With what follows from the volumes: the waste so far must fit, and no more can be there.
    None if no plan fits the windows."""
    waste = flows.problem.demand.sum(axis=0).cumsum() / flows.unit
    slack = 1e-4 * flows.volume.sum()  # the sums below are in single precision
    period = np.arange(flows.periods)[:, None]
    windows = [part.closed(window) for part, window in zip(parts, windows, strict=True)]
    states = [part.settled(window) for part, window in zip(parts, windows, strict=True)]
    least = np.array([full @ part.size for part, (full, _) in zip(parts, states, strict=True)])
    most = np.array([~empty @ part.size for part, (_, empty) in zip(parts, states, strict=True)])
    low, high = np.maximum(least, waste - most.sum(0) + most), np.minimum(most, waste - least.sum(0) + least)
    # No part gains more than the waste in between.
    low = np.maximum.accumulate((low - waste)[:, ::-1], axis=1)[:, ::-1] + waste
    high = np.minimum.accumulate(high - waste, axis=1) + waste
    if (low > high + slack).any():
        return None
    for p, (part, window, (full, empty)) in enumerate(zip(parts, windows, states, strict=True)):
        size = part.size.astype(np.float32)
        too_much = least[p, :, None] + (~full * size) @ part.before > high[p, :, None] + slack
        too_little = most[p, :, None] - (~empty * size) @ part.after < low[p, :, None] - slack
        first = np.maximum(window.first, np.where(too_much, period + 1, 0).max(axis=0))
        last = np.minimum(window.last, np.where(too_little, period, flows.periods).min(axis=0))
        windows[p] = Window(first.astype(np.int16), last.astype(np.int16))
    return None if any((window.first > window.last).any() for window in windows) else windows
