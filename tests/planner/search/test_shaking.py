import itertools
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from planner.relaxed.flows import Flows
from planner.rules.precedence import precedence
from planner.search.drafts import Drafter
from planner.search.improving import Improver
from planner.search.shaking import shake
from planner.search.sketch import Sketch
from planner.search.weighing import Scales, _transport, weigh_period
from planner.solvers.clock import Clock
from planner.tuning import TUNING
from support.cases import covered_site, needs_table, random_problem


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.booleans())
def test_streams_share_the_bins_at_least_cost(seed, ties):
    rng = np.random.default_rng(seed)
    bins, streams = rng.integers(1, 9), rng.integers(1, 6)
    price = rng.integers(0, 3, (bins, streams)) * 0.1 if ties else rng.random((bins, streams))
    room, demand = rng.dirichlet(np.ones(bins)), rng.dirichlet(np.ones(streams))
    flow, worth, scratch = np.zeros(price.shape), rng.normal(size=streams), np.zeros((2, streams))
    _transport(price, room, int(bins), demand, worth, flow, scratch, np.zeros((3, streams), np.int64))
    sums = np.vstack([np.kron(np.eye(bins), np.ones(streams)), np.kron(np.ones(bins), np.eye(streams))])
    assert flow.min() >= 0
    assert sums @ flow.ravel() == pytest.approx([*room, *demand], abs=1e-8)
    assert (flow * price).sum() == pytest.approx(linprog(price.ravel(), A_eq=sums, b_eq=[*room, *demand]).fun)


def sketch_of(problem):
    flows = Flows(problem, precedence(problem), replace(TUNING, moves=400), Clock())
    return Sketch(flows, np.arange(len(problem.blocks)))


@pytest.mark.parametrize("seed", range(12))
def test_a_shaken_sketch_can_be_built_and_holds_the_waste(seed):
    problem = random_problem(seed, cover=seed % 2)
    share = shake(sketch_of(problem), np.ones(len(problem.periods)), np.random.default_rng(seed))
    slices = 4 * problem.demand.sum() / len(problem.periods) / TUNING.slices  # tiers round their slices
    held = share * problem.blocks.volume
    assert held.sum(axis=1) == pytest.approx(problem.demand.sum(axis=0).cumsum(), abs=slices)
    assert (np.diff(share, axis=0) >= 0).all()
    for (b, needs), t in itertools.product(enumerate(needs_table(problem)), range(len(share))):
        assert held[t, b] < slices / 4 or (problem.blocks.volume - held[t])[needs].max(initial=0) < slices / 4


@pytest.mark.parametrize("advance", ["strips", "free"])
def test_the_sketch_weighs_a_plan_as_its_blocks_do(advance):
    sketch = sketch_of(covered_site(advance, 0.1))
    flows, face, scales = sketch.flows, sketch.faces(), Scales.for_(sketch.costs)
    weights = [weigh_period(sketch.slices, sketch.costs, scales, face, t, 20.0) for t in range(flows.periods)]
    draft = Drafter(flows).round_off(sketch.shares(face), sketch.place)
    cost, breach = np.sum(weights, axis=0)
    assert cost == pytest.approx(draft.cost, rel=2e-3)
    assert draft.breach > 0.05  # lift by lift, the first rock is covered too late
    assert breach == pytest.approx(draft.breach, abs=0.02)


def test_shaking_hurries_the_cover():
    sketch = sketch_of(covered_site("strips", 0.1))
    flows, share = sketch.flows, shake(sketch, np.full(sketch.flows.periods, 10.0), np.random.default_rng(0))
    assert Drafter(flows).round_off(share, sketch.place).breach < 0.01


def test_tries_learn_to_fear_a_breach_that_seemed_cheap(monkeypatch):
    """Bare rock is all but free at first, and settling is kept out of it, so only shakes can cover it."""
    monkeypatch.setattr(Improver, "_settled", lambda self, draft: draft)
    problem, careless = (
        covered_site("strips", 0.1),
        replace(TUNING, strictness=1e-3, penalty_range=(1e-3, 1e-3)),
    )
    breaches = []
    for lesson in (1.0, 1.0), (10.0, 1.0):
        flows = Flows(
            problem, precedence(problem), replace(careless, lesson=lesson, most_dread=1e5, far=1e9), Clock()
        )
        improver = Improver(flows, None, np.arange(len(problem.blocks)))
        breaches.append(min(draft.breach for draft in itertools.islice(improver.steps(), 30)))
    assert breaches[0] > 0.03 and breaches[1] < 0.01


def test_nothing_is_left_to_compile_within_the_time_limit():
    script = """
from numba.core.dispatcher import Dispatcher
from planner.rules.precedence import precedence
from planner.solve import compile_kernels, run_method
from support.cases import covered_site
problem = covered_site("strips", 0.1)
rules = precedence(problem)
compile_kernels("optimal")
Dispatcher.compile = lambda self, signature: exit(f"{self} for {signature}")
assert run_method(problem, rules, "optimal").bound
"""
    tests = Path(__file__).parents[2]
    run = subprocess.run([sys.executable, "-c", script], cwd=tests, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
