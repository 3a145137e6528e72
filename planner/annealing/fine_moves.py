"""The inner loop of `fine`: fill one block sooner or later, or from another stream, and update the state.

Its parts are inner functions, which the compiler writes out in place. A call that passed these arrays would
take longer than the move.
"""

from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.kernels import kernel, wide
from planner.annealing.fine_state import Caps, Nodes, Prices, Rows, State
from planner.rules.graph import Arcs

TEMPERATURE, QUADRATIC, LINEAR = range(3)
UNLIKELY = 12.0  # times the temperature: a dearer move is never taken
BARRED = 1e3  # the price of a load that is where it may not be


class Terms(NamedTuple):
    unit: float  # a typical block's volume
    smoothing: float  # these three are explained in `Tuning`
    swaps: float
    step: float


@kernel
def anneal_blocks(
    arcs: Arcs,
    nodes: Nodes,
    prices: Prices,
    caps: Caps,
    rows: Rows,
    state: State,
    stages: Floats,
    moves: int,
    terms: Terms,
    rng: np.random.Generator,
) -> None:
    """Try `moves` for each row of `stages`, and then bring the multipliers up to date."""
    start, needs, after_start, after = arcs
    block, volume, group, tier, dump, entrance, earliest, under, over, wait, beside, max_tiers = nodes
    price, hours, residual, residual_hours = prices
    site, site_node, site_cover, cap, capped_start, capped, due, reactive = caps
    so_far_row, demand_row, cover_row, bare_row, hours_row, limit_row = rows
    period, stream, late, tipped, at_work, excess, multiplier, movable, is_movable, count = state
    unit, smoothing, swaps, step = terms
    (periods, streams), covers, timed = demand_row.shape, len(due), len(residual_hours) > 0
    equalities = so_far_row.size + demand_row.size
    soft, most = equalities + cover_row.size, len(excess) + 2 * len(capped) + 16
    touched, amounts = np.empty(most, np.int64), np.empty(most)

    def span(v: int, t: int) -> tuple[int, int]:
        """The first and last period that the rules of order allow."""
        low, high = min(wide(earliest[v]), t), periods
        if under[v] >= 0:
            low = min(max(low, period[under[v]] + wait[v]), t)
        if over[v] >= 0 and period[over[v]] < periods:
            high = max(period[over[v]] - wait[over[v]], t)
        for arc in range(start[v], start[v + 1]):
            low = max(low, period[needs[arc]])
            if low == t:
                break
        for arc in range(after_start[v], after_start[v + 1]):
            high = min(high, period[after[arc]])
            if high == t:
                break
        return low, high

    def cheapest_stream(v: int, u: int, other_than: int, quadratic: float) -> int:
        best, least = wide(-1), np.inf
        for k in range(streams):
            paid, r = price[group[v], u, k], demand_row[u, k]
            paid += multiplier[r] + quadratic * (excess[r] + volume[v] / 2)
            if timed:
                paid += hours[group[v], u, k] * max(
                    multiplier[hours_row[u]] + quadratic * excess[hours_row[u]], 0.0
                )
            for c in range(covers):
                if reactive[c, k]:
                    r = cover_row[u, c, entrance[v]]
                    paid += max(multiplier[r] + quadratic * (excess[r] + volume[v] / 2), 0.0)
            if paid < least and k != other_than:
                best, least = k, paid
        return best

    def late_caps(j: int, u: int) -> int:
        found = 0
        for n in range(cap.shape[1]):
            found += period[cap[j, n]] > due[site_cover[j], u] and cap[j, n] != site_node[j]
        return found

    def delay(j: int, t: int, u: int) -> int:
        """1 if a cap of the site comes too late in period u but not in t; -1 the other way round."""
        filled = period[site_node[j]]
        last = due[site_cover[j], filled] if filled < periods else periods
        return int(u > last) - int(t > last)

    def enter(m: int, row: int, amount: float) -> int:
        touched[m], amounts[m] = row, amount
        return m + 1

    def enter_load(m: int, v: int, t: int, k: int, sign: float) -> int:
        size = sign * volume[v]
        m = enter(enter(m, demand_row[t, k], size), limit_row[t, dump[v]], size)
        if timed:
            m = enter(m, hours_row[t], size * hours[group[v], t, k] + sign * residual_hours[t, block[v]])
        for c in range(covers):
            j = site[v, c]
            covered = j >= 0 and (late[j] if sign < 0 else late_caps(j, t)) == 0
            if covered:
                m = enter(m, bare_row[t, c], -size)
            if covered != reactive[c, k]:
                m = enter(m, cover_row[t, c, entrance[v]], -size if covered else size)
        return m

    def enter_shift(m: int, v: int, t: int, u: int) -> int:
        for between in range(min(t, u), max(t, u)):
            m = enter(m, so_far_row[between], volume[v] if u < t else -volume[v])
        for arc in range(capped_start[v], capped_start[v + 1]):
            j = capped[arc]
            if late[j] < 2 and site_node[j] != v:
                x, change = site_node[j], delay(j, t, u)
                if change < 0 or change > late[j]:
                    m = enter(m, cover_row[period[x], site_cover[j], entrance[x]], change * volume[x])
                    m = enter(m, bare_row[period[x], site_cover[j]], change * volume[x])
        return m

    def post(m: int, quadratic: float, linear: float) -> float:
        """Add the entries to the state. Returns what they are charged."""
        squares = violated = 0.0
        for n in range(m):
            r, was = touched[n], excess[touched[n]]
            excess[r] += amounts[n]
            before, now = multiplier[r] + quadratic * was, multiplier[r] + quadratic * excess[r]
            if r >= equalities:
                before, now = max(before, 0.0), max(now, 0.0)
            if r >= soft:
                violated += (excess[r] + unit) * (excess[r] > 0) - (was + unit) * (was > 0)
            squares += now * now - before * before
        return squares / (2 * quadratic) + linear * violated

    def shift(v: int, t: int, u: int) -> None:
        if block[v] >= 0:
            tipped[t, tier[v]] -= 1
            at_work[t, dump[v]] += int(tipped[t, tier[v]] > 0) - 1
            at_work[u, dump[v]] += tipped[u, tier[v]] == 0
            tipped[u, tier[v]] += 1
        for arc in range(capped_start[v], capped_start[v + 1]):
            late[capped[arc]] += delay(capped[arc], t, u)
        period[v] = u
        for c in range(covers):
            if site[v, c] >= 0 and u < periods:
                late[site[v, c]] = late_caps(site[v, c], u)
        # Whatever it held in place may now be free to follow.
        first, stop = (start[v], start[v + 1]) if u > t else (after_start[v], after_start[v + 1])
        for arc in range(first, stop + 1):
            x = (needs[arc] if u > t else after[arc]) if arc < stop else under[v] if u > t else over[v]
            if x >= 0 and not is_movable[x]:
                movable[count[0]], is_movable[x] = x, True
                count[0] += 1

    for stage in range(len(stages)):
        temperature, quadratic, linear = (
            stages[stage, TEMPERATURE],
            stages[stage, QUADRATIC],
            stages[stage, LINEAR],
        )
        for _ in range(moves):
            draw = rng.random()
            if draw < swaps:
                v = int(draw / swaps * len(period))
                t = u = wide(period[v])
                if t == periods or block[v] < 0:
                    continue
            elif count[0]:
                draw = rng.random() * count[0]
                v = wide(movable[int(draw)])
                t = wide(period[v])
                low, high = span(v, t)
                if low >= high:
                    count[0] -= 1
                    movable[int(draw)], is_movable[v] = movable[count[0]], False
                    continue
                u = low + int((draw - int(draw)) * (high - low))
                u += u >= t
            else:
                continue
            if block[v] >= 0:
                k, q, m, change = wide(stream[v]), wide(0), wide(0), 0.0
                if u < periods:
                    idle = not tipped[u, tier[v]] and at_work[u, dump[v]] >= max_tiers[dump[v]]
                    q = cheapest_stream(v, u, k if u == t else -1, quadratic)
                    if idle or q < 0:
                        continue
                for side in range(2):
                    when, whose, sign = (u, q, 1.0) if side else (t, k, -1.0)
                    if when < periods:
                        paid = (
                            volume[v] * min(price[group[v], when, whose], BARRED) + residual[when, block[v]]
                        )
                        m, change = enter_load(m, v, when, whose, sign), change + sign * paid
                for n in range(beside.shape[1]):
                    if beside[v, n] >= 0:
                        change += smoothing * (abs(u - period[beside[v, n]]) - abs(t - period[beside[v, n]]))
                m = enter_shift(m, v, t, u)
                change += post(m, quadratic, linear)
                if change > 0 and (
                    change > UNLIKELY * temperature or rng.random() > np.exp(-change / temperature)
                ):
                    for n in range(m):
                        excess[touched[n]] -= amounts[n]
                    continue
                stream[v] = q
            if u != t:
                shift(v, t, u)
        for r in range(len(multiplier)):
            multiplier[r] = max(
                multiplier[r] + step * quadratic * excess[r], 0.0 if r >= equalities else -np.inf
            )
