"""Find the broad shape of a good plan by simulated annealing on the coarse model (Kirkpatrick et al. 1983).

A move takes some waste from one dump's faces and gives it to another's, or to other lifts of the same dump,
for a run of periods. A dearer plan is taken too, ever more seldom as the temperature falls, so the search can
cross from one way of covering the rock to another.
"""

from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.kernels import kernel, wide
from planner.annealing.coarse_cost import Workspace, period_cost
from planner.annealing.coarse_model import CoarseModel, Costs, Slices

COST, VIOLATION = range(2)
# A move's random numbers
START, LENGTH, AMOUNT, GIVER, TAKER, SAME_DUMP, GIVES_EVENLY, TAKES_EVENLY, ACCEPT = range(9)
ONE_PERIOD, WITHIN_DUMP, EVENLY = 0.4, 0.3, 0.5  # the odds of each kind of move
VIOLATED = 1e-6
EFFORT_OF_MOVE = 2e-7  # for each period and stream; fitted to timings


class CoarseState(NamedTuple):
    face: Ints  # [period, tier], as in `coarse_model`
    value: Floats  # [period, cost or violation]
    trial: Ints  # the same two after a move
    trial_value: Floats
    penalty: Floats  # by period
    best_face: Ints

    @classmethod
    def of(cls, face: Ints, penalty: Floats) -> "CoarseState":
        weights = np.zeros((2, len(face) - 1, 2))
        return cls(face, weights[0], face.copy(), weights[1], penalty, face.copy())


def anneal_coarse(model: CoarseModel, weights: Floats, rng: np.random.Generator) -> Floats:
    """The best share[period, block] that it comes upon. Penalties are weights[period] times the usual."""
    scaled, tuning = model.scaled, model.scaled.tuning
    hot, first_penalty = (
        np.exp(rng.uniform(*np.log(ends))) for ends in (tuning.coarse_temperature, tuning.initial_penalty)
    )
    work, state = Workspace.of(model.costs), CoarseState.of(model.faces(), first_penalty * weights)
    selection, best = tuning.selection_penalty * weights, np.inf
    stages = max(tuning.coarse_moves * scaled.periods // tuning.coarse_stage, 2)
    growth = (tuning.final_penalty / first_penalty) ** (2 / stages)
    for temperature in np.geomspace(hot, tuning.coarse_end_temperature, stages):
        scaled.clock.check()
        draws = rng.random((tuning.coarse_stage, ACCEPT + 1))
        best = _anneal(model.slices, model.costs, work, state, draws, temperature, selection, best)
        change = np.where(state.value[:, VIOLATION] > VIOLATED, growth, growth**-0.5)
        state.penalty[:] = (state.penalty * change).clip(*np.outer(tuning.penalty_range, weights))
    scaled.clock.work += (
        stages
        * tuning.coarse_stage
        * EFFORT_OF_MOVE
        * (5 + scaled.periods)
        * (1 + len(scaled.problem.streams))
    )
    return model.shares(state.best_face)


@kernel
def _anneal(
    slices: Slices,
    costs: Costs,
    work: Workspace,
    state: CoarseState,
    draws: Floats,
    temperature: float,
    selection: Floats,
    best: float,
) -> float:
    """Try a move for each row of `draws`. Takes and returns the cost of `best_face`, with its violations."""
    face, value, trial, tried, penalty = (
        state.face,
        state.value,
        state.trial,
        state.trial_value,
        state.penalty,
    )
    periods, tiers, wait = len(value), face.shape[1], 1
    for tier in range(tiers):
        wait = max(wait, costs.wait[tier])
    for t in range(periods):
        value[t, COST], value[t, VIOLATION] = period_cost(slices, costs, work, face, t, penalty[t])
    for move in range(len(draws)):
        low, high = _move(slices, face, trial, draws[move], 1 / costs.size)
        if not high:
            continue
        change = temperature * np.log(draws[move, ACCEPT])
        for t in range(periods):
            touched = low - 1 <= t < high + wait
            for n in range(costs.due.shape[1]):
                touched |= low <= costs.due[t, n] + 1 <= high
            cost, violation = value[t, COST], value[t, VIOLATION]
            if touched:
                cost, violation = period_cost(slices, costs, work, trial, t, penalty[t])
                change += cost - value[t, COST] + penalty[t] * (violation - value[t, VIOLATION])
            tried[t, COST], tried[t, VIOLATION] = cost, violation
        for t in range(low, high + 1):
            for tier in range(tiers):
                face[t, tier] = trial[t, tier] = trial[t, tier] if change < 0 else face[t, tier]
        if change >= 0:
            continue
        cost = 0.0
        for t in range(periods):
            value[t, COST], value[t, VIOLATION] = tried[t, COST], tried[t, VIOLATION]
            cost += tried[t, COST] + selection[t] * tried[t, VIOLATION]
        if cost < best:
            best = cost
            for t in range(periods + 1):
                for tier in range(tiers):
                    state.best_face[t, tier] = face[t, tier]
    return best


@kernel
def _move(slices: Slices, face: Ints, trial: Ints, draw: Floats, most: float) -> tuple[int, int]:
    """Move up to `most` slices in `trial`. Returns the first and last row that changed, or 0 as the last."""
    periods, tiers = len(face) - 1, face.shape[1]
    first = 1 + int(draw[START] * periods)
    last = min(first + int(max(draw[LENGTH] - ONE_PERIOD, 0.0) / (1 - ONE_PERIOD) * periods), periods)
    giver, taker = int(draw[GIVER] * tiers), int(draw[TAKER] * tiers)
    if draw[SAME_DUMP] < WITHIN_DUMP:
        low, high = slices.dump_first[slices.dump[giver]], slices.dump_first[slices.dump[giver] + 1]
        taker = low + int(draw[TAKER] * (high - low))
    for t in range(first, last + 1):
        _shift(slices, trial, t, giver, wide(-1), int(most ** draw[AMOUNT]), draw[GIVES_EVENLY] < EVENLY)
    for t in range(last, first - 1, -1):
        owed = wide(0)
        for tier in range(tiers):
            owed += face[t, tier] - trial[t, tier]
        _shift(slices, trial, t, taker, wide(1), owed, draw[TAKES_EVENLY] < EVENLY)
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
