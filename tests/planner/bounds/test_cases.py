from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.bounds.cases import Proof
from planner.bounds.splitting import OnLandmark, Splitter
from planner.relaxed.flows import Flows
from planner.rules.precedence import precedence
from planner.rules.problem import DumpRules
from planner.search.drafts import Drafter
from planner.search.judging import shares
from planner.solvers.clock import Clock
from planner.tuning import TUNING
from support.cases import problem_of, stepped_blocks


def proof_on_dear_land(**tuning):
    """Three periods fill 60% of a dump. The first mix saves land by filling a little of every lift."""
    blocks = stepped_blocks(24, 7, 3)
    demand = np.full(3, round(0.2 * blocks.volume.sum()))
    dumps = [DumpRules("box", 40, land_cost=100)]
    problem = problem_of(blocks, dumps, demand, 1000, objective="cost", discount_rate=0.1)
    flows = Flows(problem, precedence(problem), replace(TUNING, **tuning), Clock())
    return Proof(flows, np.arange(len(blocks)), 0.0)


def work(proof, steps):
    for _ in range(steps):
        if case := proof.weakest(np.inf):
            proof.work_on(case, np.inf)
    return proof


def holds(case, part, share):
    """Whether the plan keeps clear of all that the case says must be full, or empty."""
    full, empty = (each[:, part.patch] for each in part.settled(case.plans.windows[0]))
    return (share[full] == 1).all() and (share[empty] == 0).all()


@pytest.fixture(scope="module")
def deep_proof():
    return work(proof_on_dear_land(letdown=1e9), 60)  # every split is a letdown, so many are dropped


@settings(max_examples=40, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6))
def test_any_plan_is_in_a_case_whose_bound_is_no_more_than_its_cost(deep_proof, seed):
    flows, (part,), rng = deep_proof.flows, deep_proof.parts, np.random.default_rng(seed)
    blocks = flows.problem.blocks
    draft = Drafter(flows).along(blocks.i + rng.normal(0, 4) * blocks.lift + rng.normal(0, 1, len(blocks)))
    bounds = [case.bound for case in deep_proof.cases if holds(case, part, shares(flows, draft))]
    assert len(deep_proof.cases) > 4 and draft.breach == 0
    assert bounds and min(bounds) <= draft.cost * (1 + 1e-4)


def test_a_split_that_proves_nothing_is_dropped_for_the_next(monkeypatch):
    """It is guessed to close the gap, but both its halves are the whole."""
    idle, halves = OnLandmark(0, 0, 0, (0.2, 0.2)), Splitter.halves
    monkeypatch.setattr(
        Splitter,
        "halves",
        lambda self, whole, split: {0: whole, 1: whole} if split is idle else halves(self, whole, split),
    )
    ends = []
    for trials in 1, 4:
        proof = work(proof_on_dear_land(trials=trials, settled=0, rounds=30), 1)
        (root,) = proof.cases
        root.splits.insert(0, idle)
        while root in proof.cases:
            proof.work_on(root, np.inf)
        ends.append(proof.bound / root.bound - 1)
    assert ends[0] < 1e-6 and ends[1] > 1e-4


def test_one_poor_split_condemns_its_own_landmark_but_not_the_neighbours():
    proof, gap = proof_on_dear_land(), 1.0
    splitter = proof.splitter
    poor, elsewhere = OnLandmark(0, 1, 5, (0.2, 0.2)), OnLandmark(0, 2, 5, (0.2, 0.2))
    neighbour = poor._replace(mark=6, guesses=(0.8, 0.8))
    for side in 0, 1:
        splitter.learn(poor, side, 0.0)
        splitter.learn(elsewhere, side, 0.2)
    assert splitter.hopes([poor, elsewhere, neighbour], gap).argsort().tolist() == [0, 1, 2]
