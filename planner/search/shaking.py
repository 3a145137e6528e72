"""Find the broad shape of a good plan by simulated annealing on a sketch (Kirkpatrick et al. 1983).

A move takes some waste from one dump's faces and gives it to another's, or to other lifts of the same dump,
for a run of periods. A dearer plan is taken too, ever more seldom, so the search can cross from one way of
covering the rock to another.
"""

from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.kernels import kernel, wide
from planner.search.sketch import Costs, Sketch, Slices
from planner.search.weighing import Scales, weigh_period

COST, BREACH = range(2)
# A move's random numbers
START, LENGTH, AMOUNT, GIVER, TAKER, SAME_DUMP, GIVES_EVENLY, TAKES_EVENLY, LUCK = range(9)


class Walk(NamedTuple):
    face: Ints  # [period, tier], as in `sketch`
    weight: Floats  # [period, cost or breach]
    trial: Ints  # the same two after a move
    trial_weight: Floats
    penalty: Floats  # by period
    best_face: Ints

    @classmethod
    def from_(cls, face: Ints, penalty: Floats) -> "Walk":
        weights = np.zeros((2, len(face) - 1, 2))
        return cls(face, weights[0], face.copy(), weights[1], penalty, face.copy())


def shake(sketch: Sketch, dread: Floats, rng: np.random.Generator) -> Floats:
    """The best share[period, block] that it comes upon. Penalties are dread[period] times the usual."""
    flows, tuning = sketch.flows, sketch.flows.tuning
    heat, lenient = (np.exp(rng.uniform(*np.log(ends))) for ends in (tuning.heat, tuning.lenient))
    scales, walk = Scales.for_(sketch.costs), Walk.from_(sketch.faces(), lenient * dread)
    strictness, best = tuning.strictness * dread, np.inf
    stages = max(tuning.moves * flows.periods // tuning.stage, 2)
    growth = (tuning.stern / lenient) ** (2 / stages)
    for warmth in np.geomspace(heat, tuning.cold, stages):
        flows.clock.check()
        draws = rng.random((tuning.stage, LUCK + 1))
        best = _anneal(sketch.slices, sketch.costs, scales, walk, draws, warmth, strictness, best)
        change = np.where(walk.weight[:, BREACH] > 1e-6, growth, growth**-0.5)
        walk.penalty[:] = (walk.penalty * change).clip(*np.outer(tuning.penalty_range, dread))
    flows.clock.work += stages * tuning.stage * 2e-7 * (5 + flows.periods) * (1 + len(flows.problem.streams))
    return sketch.shares(walk.best_face)


@kernel
def _anneal(
    slices: Slices,
    costs: Costs,
    scales: Scales,
    walk: Walk,
    draws: Floats,
    heat: float,
    strictness: Floats,
    best: float,
) -> float:
    """Try a move for each row of `draws`. Takes and returns the cost of `best_face`, with its breaches."""
    face, weight, trial, tried, penalty = walk.face, walk.weight, walk.trial, walk.trial_weight, walk.penalty
    periods, tiers, wait = len(weight), face.shape[1], 1
    for tier in range(tiers):
        wait = max(wait, costs.wait[tier])
    for t in range(periods):
        weight[t, COST], weight[t, BREACH] = weigh_period(slices, costs, scales, face, t, penalty[t])
    for move in range(len(draws)):
        low, high = _move(slices, face, trial, draws[move], 1 / costs.size)
        if not high:
            continue
        change = heat * np.log(draws[move, LUCK])
        for t in range(periods):
            touched = low - 1 <= t < high + wait
            for n in range(costs.due.shape[1]):
                touched |= low <= costs.due[t, n] + 1 <= high
            cost, breach = weight[t, COST], weight[t, BREACH]
            if touched:
                cost, breach = weigh_period(slices, costs, scales, trial, t, penalty[t])
                change += cost - weight[t, COST] + penalty[t] * (breach - weight[t, BREACH])
            tried[t, COST], tried[t, BREACH] = cost, breach
        for t in range(low, high + 1):
            for tier in range(tiers):
                face[t, tier] = trial[t, tier] = trial[t, tier] if change < 0 else face[t, tier]
        if change >= 0:
            continue
        cost = 0.0
        for t in range(periods):
            weight[t, COST], weight[t, BREACH] = tried[t, COST], tried[t, BREACH]
            cost += tried[t, COST] + strictness[t] * tried[t, BREACH]
        if cost < best:
            best = cost
            for t in range(periods + 1):
                for tier in range(tiers):
                    walk.best_face[t, tier] = face[t, tier]
    return best


@kernel
def _move(slices: Slices, face: Ints, trial: Ints, draw: Floats, most: float) -> tuple[int, int]:
    """Move up to `most` slices in `trial`. Returns the first and last row that changed, or 0 as the last."""
    periods, tiers = len(face) - 1, face.shape[1]
    first = 1 + int(draw[START] * periods)
    last = min(first + int(max(draw[LENGTH] - 0.4, 0.0) / 0.6 * periods), periods)  # often just one period
    giver, taker = int(draw[GIVER] * tiers), int(draw[TAKER] * tiers)
    if draw[SAME_DUMP] < 0.3:
        low, high = slices.dump_first[slices.dump[giver]], slices.dump_first[slices.dump[giver] + 1]
        taker = low + int(draw[TAKER] * (high - low))
    for t in range(first, last + 1):
        _shift(slices, trial, t, giver, wide(-1), int(most ** draw[AMOUNT]), draw[GIVES_EVENLY] < 0.5)
    for t in range(last, first - 1, -1):
        owed = wide(0)
        for tier in range(tiers):
            owed += face[t, tier] - trial[t, tier]
        _shift(slices, trial, t, taker, wide(1), owed, draw[TAKES_EVENLY] < 0.5)
    low, high = periods + 1, 0
    for t in range(first, last + 1):
        for tier in range(tiers):
            if trial[t, tier] != face[t, tier]:
                low, high = min(low, t), t
    return low, high


@kernel
def _shift(slices: Slices, face: Ints, t: int, tier: int, way: int, count: int, even: bool) -> None:
    """Move the faces in row t by `count` slices, forward (1) or back (-1), but past no other period's.

    `tier` goes first, with whatever is in its way; or, if `even`, its dump's tiers take turns. What its
    dump cannot take goes to the next.
    """
    first, needs, dumps, d = slices.first, slices.needs, len(slices.dump_first) - 1, slices.dump[tier]
    for _ in range(dumps if way > 0 else 1):
        low, high, stuck = slices.dump_first[d], slices.dump_first[d + 1], 0
        while count and stuck < high - low:
            n = tier
            while n >= 0:
                limit = first[n + 1] if way > 0 and t + 1 == len(face) else face[t + way, n]
                if face[t, n] == limit:
                    n = -1
                    break
                hindrance = -1
                if way > 0:
                    for other in range(slices.low[n], n):
                        if needs[face[t, n], other] > face[t, other]:
                            hindrance = other
                else:
                    for other in range(n + 1, slices.high[n] + 1):
                        if face[t, other] > first[other] and needs[face[t, other] - 1, n] >= face[t, n]:
                            hindrance = other
                if hindrance < 0:
                    break
                n = -1 if even else hindrance
            if n >= 0:
                face[t, n] += way
                count, stuck = count - 1, 0
            else:
                stuck += 1
            if even or n < 0:
                tier = tier + way if low <= tier + way < high else low if way > 0 else high - 1
        d = (d + 1) % dumps
        tier = slices.dump_first[d]
