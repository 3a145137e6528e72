"""The stage-wise 0-1 programming of Chai et al. 2018, equations 2 to 8. See docs/paper.md."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blockmodel.arrays import Bools, Floats, Ints, sum_by
from planner.baselines import cannot, within_hours
from planner.cbc import Cbc
from planner.clock import OutOfTime
from planner.linear import Builder
from planner.precedence import Precedence
from planner.problem import EVERY, Placements, Problem
from planner.sharing import cut_into_periods
from planner.tipping import in_order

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
    blocks, total = problem.blocks, problem.demand.sum()
    strip, development = blocks.strip_number, development_stages(problem)
    stage_size = sum_by(development, blocks.volume)
    ends = problem.demand.sum(axis=0).cumsum()
    order = chains(problem, rules)
    left = [order[dump.rows] for dump in blocks.dumps]
    sequence: list[Ints] = []
    stages: list[Stage] = []
    placed, unsolved = 0.0, 0
    while placed < total - 1e-4 and any(map(len, left)):
        period = int(np.searchsorted(ends, placed + 1e-4))
        quantity = sum(_open_volume(chain, development, blocks.volume, stage_size) for chain in left)
        offered = [_candidates(chain, strip, blocks.volume, quantity) for chain in left]
        block = np.concatenate(offered)
        price, parent = problem.mean_price(block, period), blocks.parent[block]
        item = np.full(len(blocks) + 1, -1)
        item[block] = np.arange(len(block))
        parent = np.where(strip[parent] == strip[block], item[parent], -1)
        items = Items(
            blocks.dump[block], strip[block], parent, blocks.volume[block], price * blocks.volume[block]
        )
        # Each chain's dearest price so far: merging on it keeps every chain in order.
        turn = np.concatenate([np.maximum.accumulate(price[items.dump == d]) for d in np.unique(items.dump)])
        queue = np.argsort(turn, kind="stable")
        try:
            chosen = solve_stage(items, quantity, cbc)
        except OutOfTime:
            chosen = None
        if chosen is None:
            unsolved += 1
            chosen = np.zeros(len(block), bool)
            chosen[queue[: np.searchsorted(items.volume[queue].cumsum(), quantity - 1e-6) + 1]] = True
        sequence.append(block[queue[chosen[queue]]])
        stages.append(Stage(quantity, sum_by(items.dump[chosen], items.volume[chosen], len(left))))
        placed += stages[-1].taken.sum()
        left = [
            np.append(c[~chosen[item[c]]], chain[len(c) :]) for c, chain in zip(offered, left, strict=True)
        ]
        progress(min(placed / total, 1))
    plan = cut_into_periods(problem, np.concatenate(sequence))
    if plan is None:
        raise cannot("staged", "max_hours")
    return within_hours(problem, plan, "staged"), stages, unsolved


def chains(problem: Problem, rules: Precedence) -> Ints:
    """Every dump's blocks lift by lift and strip by strip, cheapest first within a strip."""
    first = int(np.flatnonzero(problem.demand.any(axis=0))[0])
    key = np.empty(len(problem.blocks))
    key[np.lexsort((problem.mean_price(EVERY, first), problem.blocks.strip_number))] = np.arange(len(key))
    order = rules.block[in_order(rules.graph, rules.on_nodes(key, -1))]
    return order[order >= 0]


def development_stages(problem: Problem) -> Ints:
    """Each block's development stage, numbered through all dumps. A lift starts a new one."""
    blocks = problem.blocks
    per_stage = np.array([dump.strips_per_stage for dump in problem.dumps])[blocks.dump]
    return np.cumsum((np.diff(blocks.strip_number, prepend=-1) > 0) & (blocks.strip % per_stage == 0)) - 1


def _open_volume(chain: Ints, development: Ints, volume: Floats, size: Floats) -> float:
    """One dump's term of eq. 8: what is left of its current stage, and the next if that is part-filled."""
    if not len(chain):
        return 0.0
    current = development[chain[0]]
    rest = float(volume[chain[development[chain] == current]].sum())
    part_filled = rest < size[current] - 1e-4
    return rest + float(size[current + 1]) if part_filled and development[chain[-1]] > current else rest


def _candidates(chain: Ints, strip: Ints, volume: Floats, quantity: float) -> Ints:
    """The strips that a dump would need to take the quantity alone."""
    last = int(np.searchsorted(volume[chain].cumsum(), quantity - 1e-6))
    return chain if last >= len(chain) else chain[strip[chain] <= strip[chain[last]]]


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
