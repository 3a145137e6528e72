"""A lower bound at the level of single blocks, from the coarse program's prices.

Each row that ties blocks together (a period's waste, a dump's limit, truck hours, cover) is dropped
and paid for at a price instead. What is left is one maximum closure over all periods for each dump.
Whatever the prices, no plan that keeps the rules can cost less than the result.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from blockmodel.basics.arrays import Floats
from planner.bounds.across_periods import Premise
from planner.bounds.whole_strips import StripGraph
from planner.relaxed.parcel_program import SHORT, Coarse
from planner.rules.precedence import Precedence
from planner.solvers.clock import Clock
from planner.solvers.closure import best_gain

MAX_NODES = 30_000_000  # blocks times periods in one dump; about 70 bytes each


def lagrangian_bound(
    coarse: Coarse,
    rules: Precedence,
    duals: Floats,
    clock: Clock,
    premises: Sequence[Premise],
    loosened: Mapping[int, StripGraph],
) -> float:
    """A bound on the plans of which every premise is true. Some dumps may be `loosened`, for speed."""
    problem = coarse.problem
    duals = duals * coarse.scale
    worth = duals[coarse.demand_rows]
    toll = np.maximum(-duals[coarse.volume_rows], 0) * np.isfinite(problem.max_volume)[:, None]
    bound = (worth * problem.demand).sum() - toll.sum(axis=1) @ np.nan_to_num(problem.max_volume, posinf=0)
    wage = np.zeros(len(problem.periods))
    if coarse.hours_rows is not None:
        wage = np.maximum(-duals[coarse.hours_rows], 0) * coarse.unit / problem.max_hours
        bound -= wage.sum() * problem.max_hours
    fees = []  # per m³ of reactive material that is in a parcel by the end of a period
    for capping in coarse.cappings:
        fee = np.zeros(coarse.filled.shape)
        fee[capping.parcel] = (
            np.maximum(-duals[capping.rows], 0) * coarse.unit / capping.room[capping.parcel, None]
        )
        fees.append(fee)

    def dump_gain(d: int) -> float:
        gain = _gains(coarse, d, worth, toll[d], wage, fees, clock)
        if d in loosened:
            return loosened[d].best_gain(gain, premises, clock)
        return _best_gain(rules, problem.blocks.dumps[d].rows, gain, premises, clock)

    with ThreadPoolExecutor(2) as pool:
        largest_first = np.argsort([dump.rows.start - dump.rows.stop for dump in problem.blocks.dumps])
        return float(bound - sum(pool.map(dump_gain, largest_first)))


def _gains(
    coarse: Coarse, d: int, worth: Floats, toll: Floats, wage: Floats, fees: list[Floats], clock: Clock
) -> Floats:
    """What it gains to have each block of a dump full by each period, [period, block]."""
    problem = coarse.problem
    rows = problem.blocks.dumps[d].rows
    volume, entrance, parcel = problem.blocks.volume[rows], problem.blocks.entrance[rows], coarse.parcel[rows]
    # Where nothing may be tipped any price keeps the bound true, and a high one keeps it close.
    gain = np.full((len(problem.periods), len(volume)), -SHORT * coarse.scale)
    for k, t in np.argwhere(problem.demand > 0):
        clock.check()
        net, allowed = worth[k, t] - toll[t] - problem.price(rows, k, t), problem.allowed[k, t, entrance]
        if wage[t]:
            net -= wage[t] * problem.truck(rows, k, t)
        for capping, fee in zip(coarse.cappings, fees, strict=True):
            if capping.material == problem.stream_material[k]:
                net -= fee[:, t:].sum(axis=1)[parcel]
                allowed = allowed & capping.deep[rows]
        np.maximum(gain[t], net, out=gain[t], where=allowed)
    gain *= volume
    for t in range(len(gain) - 1):
        gain[t] -= gain[t + 1]
    for capping, fee in zip(coarse.cappings, fees, strict=True):
        deep = capping.deep[rows]
        for t, due in enumerate(problem.cover_due(capping.material)):
            gain[due] += np.bincount(
                capping.cap[rows][deep] - rows.start, (fee[parcel, t] * volume)[deep], len(volume)
            )
    return gain


def _best_gain(
    rules: Precedence, rows: slice, gain: Floats, premises: Sequence[Premise], clock: Clock
) -> float:
    if rows.start == rows.stop:
        return 0.0
    if gain.size > MAX_NODES:  # each block on its own, in its best period: true, but looser
        return float(gain[::-1].cumsum(axis=0).max(axis=0).clip(0).sum())
    first = rules.node[rows.start]
    nodes = np.arange(first, rules.node[rows.stop - 1] + 2)
    under = rules.on_nodes(np.where(rules.under >= 0, rules.node[rules.under] - first, -1), -1)[nodes]
    wait = rules.on_nodes(rules.wait)[nodes]
    weight = np.zeros((len(gain), len(nodes)))
    weight[:, rules.node[rows] - first] = gain
    graph = rules.graph.among(nodes)
    forced = np.zeros(weight.shape, np.int8)
    forced[(under >= 0) & (np.arange(len(weight))[:, None] < wait)] = -1  # too early for the rate of rise
    for node, period, full in premises:
        if first <= node <= nodes[-1]:
            # A block that is not full may be part-filled, but nothing that needs it is started.
            which = [node - first] if full else graph.tails()[graph.needs == node - first]
            forced[period, which] = 1 if full else -1
    return best_gain(graph, weight, forced, clock, under, wait)
