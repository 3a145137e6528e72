"""The stage-wise 0-1 programming of Chai et al. 2018, equations 2 to 8. See docs/paper.md."""

from collections.abc import Callable
from itertools import compress
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
from blockmodel.model import BlockModel
from planner.filling.allocation import cut_into_periods
from planner.filling.tipping import in_order
from planner.methods.baselines import cannot, within_hours
from planner.rules.precedence import Precedence
from planner.rules.problem import EVERY, Placements, Problem
from planner.solvers.cbc import Cbc
from planner.solvers.clock import OutOfTime
from planner.solvers.linear import Builder

EXACT = 40  # candidates up to which every block has its own 0-1 variable from the start
RUNS = 3  # a strip is cut into, for the first pass over a larger stage
MARGIN = 6  # blocks each side of a dump's face that the second pass decides


class Stage(NamedTuple):
    quantity: float
    taken: Floats  # m³ by dump


class Items(NamedTuple):
    """The candidates of one stage, by dump and then along its chain."""

    dump: Ints
    strip: Ints  # numbered along the chain
    parent: Ints  # the item on the way to it in the same strip, or -1
    volume: Floats
    work: Floats


def staged(
    problem: Problem, rules: Precedence, cbc: Cbc, progress: Callable[[float], None] = lambda _: None
) -> tuple[Placements, list[Stage], int]:
    """The plan, its decision stages, and how many of those CBC left to the rule of thumb."""
    if rule := problem.site_rule:
        raise cannot("staged", rule)
    blocks, ends = problem.blocks, problem.demand.sum(axis=0).cumsum()
    order = _chain_order(problem, rules)
    chains = [
        _Chain(order[dump.rows], blocks, d.strips_per_stage)
        for dump, d in zip(blocks.dumps, problem.dumps, strict=True)
    ]
    sequence: list[Ints] = []
    stages: list[Stage] = []
    placed, unsolved = 0.0, 0
    while placed < ends[-1] - 1e-4:
        ready = [all(chains[other].is_full for other in dump.after) for dump in problem.dumps]
        if not (quantity := sum(chain.open_volume() for chain in compress(chains, ready))):
            break
        offered = [
            chain.candidates(quantity) if may else order[:0] for chain, may in zip(chains, ready, strict=True)
        ]
        block = np.concatenate(offered)
        items = _items(problem, block, int(np.searchsorted(ends, placed + 1e-4)))
        # Each chain's dearest price so far: merging on it keeps every chain in order.
        price = items.work / items.volume
        turn = np.concatenate([np.maximum.accumulate(price[items.dump == d]) for d in range(len(chains))])
        queue = np.argsort(turn, kind="stable")
        try:
            chosen = solve_stage(items, quantity, cbc)
        except OutOfTime:
            chosen = None
        if chosen is None:
            unsolved += 1
            chosen = np.zeros(len(block), bool)
            chosen[queue[: np.searchsorted(items.volume[queue].cumsum(), quantity - 1e-6) + 1]] = True
        for d, chain in enumerate(chains):
            chain.fill(chosen[items.dump == d])
        sequence.append(block[queue[chosen[queue]]])
        stages.append(Stage(quantity, sum_by(items.dump[chosen], items.volume[chosen], len(chains))))
        placed += stages[-1].taken.sum()
        progress(min(placed / ends[-1], 1))
    plan = cut_into_periods(problem, np.concatenate(sequence))
    if plan is None:
        raise cannot("staged", "max_hours")
    return within_hours(problem, plan, "staged"), stages, unsolved


def _chain_order(problem: Problem, rules: Precedence) -> Ints:
    """Every dump's blocks lift by lift and strip by strip, cheapest first within a strip."""
    first = int(np.flatnonzero(problem.demand.any(axis=0))[0])
    key = np.empty(len(problem.blocks))
    key[np.lexsort((problem.mean_price(EVERY, first), problem.blocks.strip_number))] = np.arange(len(key))
    order = rules.block[in_order(rules.graph, rules.on_nodes(key, -1))]
    return order[order >= 0]


class _Chain:
    """One dump's blocks in order. Those before `face` are full."""

    def __init__(self, order: Ints, blocks: BlockModel, strips_per_stage: int) -> None:
        self.order, self.volume, self.face = order, blocks.volume, 0
        starts = np.flatnonzero(np.diff(blocks.strip_number[order], prepend=-1))
        self.strips = np.append(starts, len(order))  # where each begins, and the end
        # A lift starts a new development stage.
        self.stages = np.append(starts[blocks.strip[order[starts]] % strips_per_stage == 0], len(order))
        self.before_strip = np.append(0, blocks.volume[order].cumsum())[self.strips]

    @property
    def is_full(self) -> bool:
        return self.face == len(self.order)

    def _room_to(self, end: int) -> float:
        return float(self.volume[self.order[self.face : end]].sum())

    def open_volume(self) -> float:
        """Its term of eq. 8: what is left of its current stage, and the next if that is part-filled."""
        current = int(np.searchsorted(self.stages, self.face, "right")) - 1
        part_filled = self.face > self.stages[current]
        return self._room_to(self.stages[min(current + 1 + part_filled, len(self.stages) - 1)])

    def candidates(self, quantity: float) -> Ints:
        """The strips that this dump would need to take the quantity alone."""
        ahead = int(np.searchsorted(self.strips, self.face))
        filled = self.before_strip[ahead] - self._room_to(self.strips[ahead])
        last = min(int(np.searchsorted(self.before_strip, filled + quantity - 1e-4)), len(self.strips) - 1)
        return self.order[self.face : self.strips[last]]

    def fill(self, chosen: Bools) -> None:
        offered = self.order[self.face : self.face + len(chosen)]
        offered[:] = np.append(offered[chosen], offered[~chosen])
        self.face += int(chosen.sum())


def _items(problem: Problem, block: Ints, period: int) -> Items:
    """A way needs more blocks than one neighbour, so each strip keeps the order of its chain."""
    blocks = problem.blocks
    strip, volume = blocks.strip_number[block], blocks.volume[block]
    parent = np.where(np.diff(strip, prepend=-1) == 0, np.arange(len(block)) - 1, -1)
    return Items(blocks.dump[block], strip, parent, volume, problem.mean_price(block, period) * volume)


def solve_stage(items: Items, quantity: float, cbc: Cbc) -> Bools | None:
    """The candidates of least work that hold the quantity."""
    if len(items.volume) <= EXACT:
        x = _minimise(items, quantity, cbc, whole=True, gap=0.0)
        return None if x is None else x > 0.5
    # Thousands of near-equal blocks stall a 0-1 search, so first find where each dump's face stops.
    first = np.flatnonzero(np.diff(items.strip, prepend=-1))
    size = np.diff(first, append=len(items.strip))
    part = (np.arange(len(items.strip)) - np.repeat(first, size)) * RUNS // np.repeat(size, size)
    _, start, run = np.unique(items.strip * RUNS + part, return_index=True, return_inverse=True)
    before = np.where(part[start] > 0, np.arange(len(start)) - 1, -1)
    runs = Items(items.dump[start], items.strip[start], before, *(sum_by(run, a) for a in items[3:]))
    if (x := _minimise(runs, quantity, cbc, whole=False, gap=1e-6)) is None:
        return None
    chosen, open_ = np.zeros((2, len(run)), bool)
    for d in np.unique(items.dump):
        mine = np.flatnonzero(items.dump == d)
        face = int(np.searchsorted(items.volume[mine].cumsum(), (x * runs.volume)[runs.dump == d].sum()))
        chosen[mine[: max(face - MARGIN, 0)]] = True
        open_[mine[max(face - MARGIN, 0) : face + MARGIN]] = True
    number = np.append(np.where(open_, open_.cumsum() - 1, -1), -1)
    margin = Items(*(a[open_] for a in items._replace(parent=number[items.parent])))  # type: ignore[arg-type]
    if (x := _minimise(margin, quantity - items.volume[chosen].sum(), cbc, whole=True, gap=0.01)) is None:
        return None
    chosen[open_] = x > 0.5
    return chosen


def _minimise(items: Items, quantity: float, cbc: Cbc, whole: bool, gap: float) -> Floats | None:
    model = Builder()
    taken = model.columns(items.work / (items.work.mean() or 1), 1, integer=whole)  # eqs. 1, 2, 3 and 7
    unit = items.volume.mean()
    model.add(model.rows(least=(quantity - 1e-6) / unit), taken, items.volume / unit)  # eq. 4
    # Eqs. 5 and 6: a strip's variable may be 1 only if all its items are, and the next strip needs it.
    _, first, strip = np.unique(items.strip, return_index=True, return_inverse=True)
    full = model.columns(np.zeros(len(first)), 1, integer=True)
    model.no_more_than(full[strip], taken)
    later = (strip > 0) & (items.dump[first[strip - 1]] == items.dump)
    model.no_more_than(taken[later], full[strip[later] - 1])
    model.no_more_than(taken[items.parent >= 0], taken[items.parent[items.parent >= 0]])
    x = cbc.solve(model.program(), gap, nodes=200 if gap else 50_000)
    return None if x is None else x[taken]
