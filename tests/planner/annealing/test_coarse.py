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

from planner.annealing.coarse import anneal_coarse
from planner.annealing.coarse_cost import Workspace, _transport, period_cost
from planner.annealing.coarse_model import CoarseModel
from planner.annealing.construction import Constructor
from planner.annealing.multistart import MultiStart
from planner.relaxation.scaled import ScaledProblem
from planner.rules.precedence import precedence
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
    flow, scratch = np.zeros(price.shape), (np.zeros((2, streams)), np.zeros((3, streams), np.int64))
    work = Workspace(flow, np.zeros(0, np.int64), room, price, flow, flow, flow, *scratch)
    _transport(work, int(bins), demand, rng.normal(size=streams))
    sums = np.vstack([np.kron(np.eye(bins), np.ones(streams)), np.kron(np.ones(bins), np.eye(streams))])
    assert flow.min() >= 0
    assert sums @ flow.ravel() == pytest.approx([*room, *demand], abs=1e-8)
    assert (flow * price).sum() == pytest.approx(linprog(price.ravel(), A_eq=sums, b_eq=[*room, *demand]).fun)


def model_of(problem):
    scaled = ScaledProblem(problem, precedence(problem), replace(TUNING, coarse_moves=400), Clock())
    return CoarseModel(scaled, np.arange(len(problem.blocks)))


@pytest.mark.parametrize("seed", range(12))
def test_an_annealed_coarse_plan_can_be_built_and_holds_the_waste(seed):
    problem = random_problem(seed, cover=seed % 2)
    share = anneal_coarse(model_of(problem), np.ones(len(problem.periods)), np.random.default_rng(seed))
    slices = 4 * problem.demand.sum() / len(problem.periods) / TUNING.slices  # tiers round their slices
    held = share * problem.blocks.volume
    assert held.sum(axis=1) == pytest.approx(problem.demand.sum(axis=0).cumsum(), abs=slices)
    assert (np.diff(share, axis=0) >= 0).all()
    for (b, needs), t in itertools.product(enumerate(needs_table(problem)), range(len(share))):
        assert held[t, b] < slices / 4 or (problem.blocks.volume - held[t])[needs].max(initial=0) < slices / 4


@pytest.mark.parametrize("advance", ["strips", "free"])
def test_the_coarse_model_costs_a_plan_as_its_blocks_do(advance):
    model = model_of(covered_site(advance, 0.1))
    scaled, face, work = model.scaled, model.faces(), Workspace.of(model.costs)
    weights = [period_cost(model.slices, model.costs, work, face, t, 20.0) for t in range(scaled.periods)]
    candidate = Constructor(scaled).round_off(model.shares(face), model.position)
    cost, violation = np.sum(weights, axis=0)
    assert cost == pytest.approx(candidate.cost, rel=2e-3)
    assert candidate.violation > 0.05  # lift by lift, the first rock is covered too late
    assert violation == pytest.approx(candidate.violation, abs=0.02)


def test_coarse_annealing_hurries_the_cover():
    model = model_of(covered_site("strips", 0.1))
    scaled, share = (
        model.scaled,
        anneal_coarse(model, np.full(model.scaled.periods, 10.0), np.random.default_rng(0)),
    )
    assert Constructor(scaled).round_off(share, model.position).violation < 0.01


def test_penalty_weights_grow_until_a_cheap_violation_is_mended(monkeypatch):
    """Bare rock is all but free at first, and only coarse annealing is left to cover it."""
    monkeypatch.setattr(MultiStart, "_finely_annealed", lambda self, candidate: candidate)
    problem, careless = (
        covered_site("strips", 0.1),
        replace(TUNING, selection_penalty=1e-3, penalty_range=(1e-3, 1e-3)),
    )
    violations = []
    for change in (1.0, 1.0), (10.0, 1.0):
        scaled = ScaledProblem(
            problem,
            precedence(problem),
            replace(careless, weight_change=change, max_weight=1e5, random_start_gap=1e9),
            Clock(),
        )
        search = MultiStart(scaled, None, np.arange(len(problem.blocks)))
        violations.append(min(candidate.violation for candidate in itertools.islice(search.steps(), 30)))
    assert violations[0] > 0.03 and violations[1] < 0.01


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
