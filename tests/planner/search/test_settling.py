from dataclasses import replace

import numpy as np
import pytest

from planner.relaxed.flows import Flows
from planner.rules.precedence import precedence
from planner.search.drafts import Drafter
from planner.search.settling import Settler
from planner.solvers.clock import Clock
from planner.tuning import TUNING
from support.cases import covered_site, needs_table, random_problem

CASES = [(seed, {"cover": True}) for seed in range(6)]
CASES += [(seed, {"site_rules": True}) for seed in range(150, 162)]
CASES += [(seed, {"ways": True}) for seed in range(300, 306)]


def settler_of(problem, seed=0):
    """Also a draft that is built lift by lift."""
    drafter = Drafter(Flows(problem, precedence(problem), replace(TUNING, sweeps=200), Clock()))
    draft = drafter.along(np.arange(len(problem.blocks), dtype=float))
    return Settler(drafter, np.random.default_rng(seed)), draft


@pytest.mark.parametrize(("seed", "kind"), CASES)
def test_after_thousands_of_moves_the_order_is_kept_and_the_ledger_adds_up(seed, kind):
    problem = random_problem(seed, **kind)
    settler, draft = settler_of(problem, seed)
    flows, rows, blocks = settler.flows, settler.tables.rows, problem.blocks
    ledger = settler.tables.open(draft, settler.rng)
    settler._cool(ledger, 5.0, 20_000)
    period, stream = (a[flows.rules.node] for a in (ledger.period, ledger.stream))
    for b, needs in enumerate(needs_table(problem)):
        assert period[needs].max(initial=0) <= period[b]
    b = np.flatnonzero(period < flows.periods)
    t, k, volume = period[b], stream[b], blocks.volume[b]
    assert (t >= flows.limits.earliest[b]).all()

    def total(*labels, shape, weights=volume):
        sums = np.zeros(shape)
        np.add.at(sums, labels, weights)
        return sums

    excess, placed = ledger.excess * flows.unit, total(t, k, shape=rows.demand.shape)
    assert excess[rows.demand] == pytest.approx(placed - problem.demand.T, abs=1e-3)
    assert excess[rows.so_far] == pytest.approx((placed - problem.demand.T).sum(axis=1).cumsum(), abs=1e-3)
    over = total(t, blocks.dump[b], shape=rows.limit.shape) - problem.max_volume
    assert excess[rows.limit][np.isfinite(over)] == pytest.approx(over[np.isfinite(over)], abs=1e-3)
    if np.isfinite(problem.max_hours):
        hours = total(t, shape=flows.periods, weights=volume * problem.truck(b, k, t))
        assert ledger.excess[rows.hours] == pytest.approx(hours / problem.max_hours - 1, abs=0.02)
    for c, cover in enumerate(flows.covers):
        short = volume * (1.0 * cover.streams[k] - cover.allows(b, t, volume))
        by_entrance = total(t, blocks.entrance[b], shape=rows.cover[:, c].shape, weights=short)
        assert excess[rows.cover[:, c]] == pytest.approx(by_entrance, abs=1e-3)


def test_settling_hurries_the_cover_and_gives_the_same_plan_each_time():
    ends = []
    for _ in range(2):
        settler, draft = settler_of(covered_site("strips", 0.1))
        assert draft.breach > 0.05
        ends.append(settler.settle(draft, 0.1))
    assert ends[0].breach == 0
    assert np.array_equal(ends[0].block, ends[1].block)
