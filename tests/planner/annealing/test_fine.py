from dataclasses import replace

import numpy as np
import pytest

from planner.annealing.construction import Constructor
from planner.annealing.fine import FineAnnealer
from planner.relaxation.scaled import ScaledProblem
from planner.rules.precedence import precedence
from planner.solvers.clock import Clock
from planner.tuning import TUNING
from support.cases import covered_site, needs_table, random_problem

CASES = [(seed, {"cover": True}) for seed in range(6)]
CASES += [(seed, {"site_rules": True}) for seed in range(150, 162)]
CASES += [(seed, {"ways": True}) for seed in range(300, 306)]


def annealer_of(problem, seed=0):
    """Also a candidate that is built lift by lift."""
    constructor = Constructor(
        ScaledProblem(problem, precedence(problem), replace(TUNING, sweeps=200), Clock())
    )
    candidate = constructor.along(np.arange(len(problem.blocks), dtype=float))
    return FineAnnealer(constructor, np.random.default_rng(seed)), candidate


@pytest.mark.parametrize(("seed", "kind"), CASES)
def test_after_thousands_of_moves_the_order_is_kept_and_the_rows_add_up(seed, kind):
    problem = random_problem(seed, **kind)
    annealer, candidate = annealer_of(problem, seed)
    scaled, rows, blocks = annealer.scaled, annealer.tables.rows, problem.blocks
    state = annealer.tables.state_of(candidate, annealer.rng)
    annealer._cool(state, 5.0, 20_000)
    period, stream = (a[scaled.rules.node] for a in (state.period, state.stream))
    for b, needs in enumerate(needs_table(problem)):
        assert period[needs].max(initial=0) <= period[b]
    b = np.flatnonzero(period < scaled.periods)
    t, k, volume = period[b], stream[b], blocks.volume[b]
    assert (t >= scaled.limits.earliest[b]).all()

    def total(*labels, shape, weights=volume):
        sums = np.zeros(shape)
        np.add.at(sums, labels, weights)
        return sums

    excess, placed = state.excess * scaled.unit, total(t, k, shape=rows.demand.shape)
    assert excess[rows.demand] == pytest.approx(placed - problem.demand.T, abs=1e-3)
    assert excess[rows.so_far] == pytest.approx((placed - problem.demand.T).sum(axis=1).cumsum(), abs=1e-3)
    over = total(t, blocks.dump[b], shape=rows.limit.shape) - problem.max_volume
    assert excess[rows.limit][np.isfinite(over)] == pytest.approx(over[np.isfinite(over)], abs=1e-3)
    if np.isfinite(problem.max_hours):
        hours = total(t, shape=scaled.periods, weights=volume * problem.truck(b, k, t))
        assert state.excess[rows.hours] == pytest.approx(hours / problem.max_hours - 1, abs=0.02)
    for c, cover in enumerate(scaled.covers):
        short = volume * (1.0 * cover.streams[k] - cover.allows(b, t, volume))
        by_entrance = total(t, blocks.entrance[b], shape=rows.cover[:, c].shape, weights=short)
        assert excess[rows.cover[:, c]] == pytest.approx(by_entrance, abs=1e-3)


def test_fine_annealing_hurries_the_cover_and_gives_the_same_plan_each_time():
    ends = []
    for _ in range(2):
        annealer, candidate = annealer_of(covered_site("strips", 0.1))
        assert candidate.violation > 0.05
        ends.append(annealer.anneal(candidate, 0.1))
    assert ends[0].violation == 0
    assert np.array_equal(ends[0].block, ends[1].block)
