"""What one period of a sketched plan costs, with every broken rule at a penalty."""

from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.kernels import kernel, wide
from planner.search.sketch import Costs, Slices

CRUMB = 1e-9


class Scales(NamedTuple):
    """Room to work in. A bin is ground of one class that can cover the same materials."""

    held: Floats  # [class, 1 + cover]: all that it takes, and what of that is covered in time
    group: Ints  # by bin
    room: Floats
    price: Floats  # [bin, stream]
    bare: Floats
    flow: Floats
    worth: Floats  # [period, stream]: the last answer's prices, from which the next is quickly found
    by_stream: Floats  # [2, stream]
    path: Ints  # [3, stream]

    @classmethod
    def for_(cls, costs: Costs) -> "Scales":
        (periods, classes, streams), kinds = costs.price.shape, 1 + costs.due.shape[1]
        bins = classes * kinds
        held, group, room = np.zeros((classes, kinds)), np.zeros(bins, np.int64), np.zeros(bins)
        price, bare, flow = np.zeros((3, bins, streams))
        worth, path = np.zeros((periods, streams)), np.zeros((3, streams), np.int64)
        return cls(held, group, room, price, bare, flow, worth, np.zeros((2, streams)), path)


@kernel
def weigh_period(
    slices: Slices, costs: Costs, scales: Scales, face: Ints, t: int, penalty: float
) -> tuple[float, float]:
    """Its cost, and how much it breaks the rules by."""
    held, covers, streams = scales.held, costs.due.shape[1], costs.demand.shape[1]
    for c in range(len(held)):
        for n in range(covers + 1):
            held[c, n] = 0.0
    cost = hours = breach = total = waste = 0.0
    for d in range(len(costs.max_tiers)):
        tipped = 0
        for tier in range(slices.dump_first[d], slices.dump_first[d + 1]):
            first, stop = face[t, tier], face[t + 1, tier]
            if first == stop:
                continue
            tipped += stop - first
            cost += costs.extra[t, stop, 0] - costs.extra[t, first, 0]
            hours += costs.extra[t, stop, 1] - costs.extra[t, first, 1]
            breach += costs.extra[t, stop, 2] - costs.extra[t, first, 2]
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
                breach += costs.size * min(max(under + 1 - risen, 0), stop - first)
            busier = 0
            for other in range(slices.dump_first[d], slices.dump_first[d + 1]):
                busier += face[t + 1, other] - face[t, other] + (other < tier) > stop - first
            if busier >= costs.max_tiers[d]:
                breach += costs.size * (stop - first)
        breach += costs.size * max(tipped - costs.most_volume[d], 0.0)
    for k in range(streams):
        waste += costs.demand[t, k]
    if total == 0 or waste == 0:
        return cost + waste, breach
    bins = wide(0)
    for c in range(len(held)):
        low = 0.0
        while low < held[c, 0]:
            high = held[c, 0]
            for n in range(covers):
                if low < held[c, n + 1]:
                    high = min(high, held[c, n + 1])
            scales.group[bins], scales.room[bins] = c, (high - low) * waste / total
            for k in range(streams):
                scales.bare[bins, k] = 0.0
                for n in range(covers):
                    if costs.reactive[k, n] and held[c, n + 1] < high:
                        scales.bare[bins, k] = 1.0
            bins, low = bins + 1, high
    cost, hours = cost * waste / total, hours * waste / total
    # If the cheapest sharing takes too many hours, go as far towards the quickest as is needed.
    paid = bare = taken = 0.0
    for turn in range(2):
        for m in range(bins):
            for k in range(streams):
                dear = scales.bare[m, k] + turn * costs.hours[t, scales.group[m], k]
                scales.price[m, k] = costs.price[t, scales.group[m], k] + penalty * dear
        _transport(
            scales.price,
            scales.room,
            bins,
            costs.demand[t],
            scales.worth[t],
            scales.flow,
            scales.by_stream,
            scales.path,
        )
        now_paid, now_bare, now_taken = cost, breach, hours
        for m in range(bins):
            for k in range(streams):
                now_paid += scales.flow[m, k] * costs.price[t, scales.group[m], k]
                now_bare += scales.flow[m, k] * scales.bare[m, k]
                now_taken += scales.flow[m, k] * costs.hours[t, scales.group[m], k]
        way = (taken - 1) / (taken - now_taken) if turn and now_taken < 1 else 1.0
        paid, bare, taken = paid + way * (now_paid - paid), bare + way * (now_bare - bare), now_taken
        if taken <= 1:
            break
    return paid, bare + max(taken - 1, 0.0)


@kernel
def _transport(
    price: Floats,
    room: Floats,
    bins: int,
    demand: Floats,
    worth: Floats,
    flow: Floats,
    by_stream: Floats,
    path: Ints,
) -> None:
    """Fill the bins from the streams at least cost, by successive shortest paths."""
    streams, OVER, DISTANCE, FROM, THROUGH, SEEN = len(demand), 0, 1, 0, 1, 2
    for k in range(streams):
        by_stream[OVER, k] = -demand[k]
    for m in range(bins):
        best = 0
        for k in range(streams):
            flow[m, k] = 0.0
            if price[m, k] - worth[k] < price[m, best] - worth[best]:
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
                    base = reach - price[m, near] + worth[near]
                    for k in range(streams):
                        if (
                            not path[SEEN, k]
                            and base + price[m, k] - worth[k] < by_stream[DISTANCE, k] - 1e-10
                        ):
                            by_stream[DISTANCE, k] = base + price[m, k] - worth[k]
                            path[FROM, k], path[THROUGH, k] = near, m
        for k in range(streams):
            worth[k] += min(by_stream[DISTANCE, k], reach) - reach / 2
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
