"""What one period of a plan costs on the coarse model, and by how much it violates the rules."""

from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.kernels import kernel, wide
from planner.annealing.coarse_model import COST, HOURS, TOO_EARLY, Costs, Slices

CRUMB = 1e-9
OVER, DISTANCE = range(2)  # rows of `Workspace.by_stream`
FROM, THROUGH, SEEN = range(3)  # rows of `Workspace.path`


class Workspace(NamedTuple):
    """A bin is ground of one group that can cover the same materials."""

    held: Floats  # [group, 1 + cover]: all that it takes, and what of that is covered in time
    group: Ints  # by bin
    room: Floats
    price: Floats  # [bin, stream]
    bare: Floats
    flow: Floats
    potential: Floats  # [period, stream]: the last answer's duals, from which the next is quickly found
    by_stream: Floats  # [2, stream]
    path: Ints  # [3, stream]

    @classmethod
    def of(cls, costs: Costs) -> "Workspace":
        (periods, classes, streams), kinds = costs.price.shape, 1 + costs.due.shape[1]
        bins = classes * kinds
        held, group, room = np.zeros((classes, kinds)), np.zeros(bins, np.int64), np.zeros(bins)
        price, bare, flow = np.zeros((3, bins, streams))
        potential, path = np.zeros((periods, streams)), np.zeros((3, streams), np.int64)
        return cls(held, group, room, price, bare, flow, potential, np.zeros((2, streams)), path)


@kernel
def period_cost(
    slices: Slices, costs: Costs, work: Workspace, face: Ints, t: int, penalty: float
) -> tuple[float, float]:
    """Its cost, and how much it breaks the rules by."""
    held, covers, streams = work.held, costs.due.shape[1], costs.demand.shape[1]
    for c in range(len(held)):
        for n in range(covers + 1):
            held[c, n] = 0.0
    cost = hours = violation = total = waste = 0.0
    for d in range(len(costs.max_tiers)):
        tipped = 0
        for tier in range(slices.dump_first[d], slices.dump_first[d + 1]):
            first, stop = face[t, tier], face[t + 1, tier]
            if first == stop:
                continue
            tipped += stop - first
            cost += costs.residual[t, stop, COST] - costs.residual[t, first, COST]
            hours += costs.residual[t, stop, HOURS] - costs.residual[t, first, HOURS]
            violation += costs.residual[t, stop, TOO_EARLY] - costs.residual[t, first, TOO_EARLY]
            for item in range(costs.items[first], costs.items[stop]):
                total += costs.volume[item]
                held[costs.group[item], 0] += costs.volume[item]
                for n in range(covers):
                    cap = costs.cap[item, n]
                    if cap >= 0 and cap < face[costs.due[t, n] + 1, slices.tier[cap]]:
                        held[costs.group[item], n + 1] += costs.volume[item]
            under = costs.under[stop - 1]
            if under >= 0:
                risen = face[max(t + 1 - costs.wait[tier], 0), slices.tier[under]]
                violation += costs.size * min(max(under + 1 - risen, 0), stop - first)
            busier = 0
            for other in range(slices.dump_first[d], slices.dump_first[d + 1]):
                busier += face[t + 1, other] - face[t, other] + (other < tier) > stop - first
            if busier >= costs.max_tiers[d]:
                violation += costs.size * (stop - first)
        violation += costs.size * max(tipped - costs.most_volume[d], 0.0)
    for k in range(streams):
        waste += costs.demand[t, k]
    if total == 0 or waste == 0:
        return cost + waste, violation
    bins = wide(0)
    for c in range(len(held)):
        low = 0.0
        while low < held[c, 0]:
            high = held[c, 0]
            for n in range(covers):
                if low < held[c, n + 1]:
                    high = min(high, held[c, n + 1])
            work.group[bins], work.room[bins] = c, (high - low) * waste / total
            for k in range(streams):
                work.bare[bins, k] = 0.0
                for n in range(covers):
                    if costs.reactive[k, n] and held[c, n + 1] < high:
                        work.bare[bins, k] = 1.0
            bins, low = bins + 1, high
    cost, hours = cost * waste / total, hours * waste / total
    # If the cheapest allocation takes too many hours, go as far towards the quickest as is needed.
    paid = bare = taken = 0.0
    for turn in range(2):
        for m in range(bins):
            for k in range(streams):
                dear = work.bare[m, k] + turn * costs.hours[t, work.group[m], k]
                work.price[m, k] = costs.price[t, work.group[m], k] + penalty * dear
        _transport(work, bins, costs.demand[t], work.potential[t])
        now_paid, now_bare, now_taken = cost, violation, hours
        for m in range(bins):
            for k in range(streams):
                now_paid += work.flow[m, k] * costs.price[t, work.group[m], k]
                now_bare += work.flow[m, k] * work.bare[m, k]
                now_taken += work.flow[m, k] * costs.hours[t, work.group[m], k]
        way = (taken - 1) / (taken - now_taken) if turn and now_taken < 1 else 1.0
        paid, bare, taken = paid + way * (now_paid - paid), bare + way * (now_bare - bare), now_taken
        if taken <= 1:
            break
    return paid, bare + max(taken - 1, 0.0)


@kernel
def _transport(work: Workspace, bins: int, demand: Floats, potential: Floats) -> None:
    """Fill the bins from the streams at least cost, by successive shortest paths."""
    price, room, flow, by_stream, path = work.price, work.room, work.flow, work.by_stream, work.path
    streams = len(demand)
    for k in range(streams):
        by_stream[OVER, k] = -demand[k]
    for m in range(bins):
        best = 0
        for k in range(streams):
            flow[m, k] = 0.0
            if price[m, k] - potential[k] < price[m, best] - potential[best]:
                best = k
        flow[m, best] = room[m]
        by_stream[OVER, best] += room[m]
    for _ in range(4 * bins * streams):
        for k in range(streams):
            by_stream[DISTANCE, k] = 0.0 if by_stream[OVER, k] > CRUMB else np.inf
            path[FROM, k], path[SEEN, k] = -1, 0
        while True:
            near, reach = -1, np.inf
            for k in range(streams):
                if not path[SEEN, k] and by_stream[DISTANCE, k] < reach:
                    near, reach = k, by_stream[DISTANCE, k]
            if near < 0:
                return
            if by_stream[OVER, near] < -CRUMB:
                break
            path[SEEN, near] = 1
            for m in range(bins):
                if flow[m, near] > 0:
                    base = reach - price[m, near] + potential[near]
                    for k in range(streams):
                        if (
                            not path[SEEN, k]
                            and base + price[m, k] - potential[k] < by_stream[DISTANCE, k] - CRUMB / 10
                        ):
                            by_stream[DISTANCE, k] = base + price[m, k] - potential[k]
                            path[FROM, k], path[THROUGH, k] = near, m
        for k in range(streams):
            potential[k] += min(by_stream[DISTANCE, k], reach) - reach / 2
        k, load = near, -by_stream[OVER, near]
        while path[FROM, k] >= 0:
            load, k = min(load, flow[path[THROUGH, k], path[FROM, k]]), path[FROM, k]
        load = min(load, by_stream[OVER, k])
        by_stream[OVER, k] -= load
        by_stream[OVER, near] += load
        k = near
        while path[FROM, k] >= 0:
            flow[path[THROUGH, k], k] += load
            flow[path[THROUGH, k], path[FROM, k]] -= load
            k = path[FROM, k]
