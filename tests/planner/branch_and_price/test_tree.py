import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.annealing.construction import Constructor
from planner.annealing.evaluation import shares
from planner.branch_and_price.branching import OnMilestone
from planner.branch_and_price.tree import Tree
from planner.relaxation.scaled import ScaledProblem
from planner.rules.precedence import precedence
from planner.rules.problem import DumpRules
from planner.solvers.clock import Clock
from planner.tuning import TUNING
from support.cases import problem_of, stepped_blocks


def tree_on_dear_land():
    """Three periods fill 60% of a dump. The root saves land by filling a little of every lift."""
    blocks = stepped_blocks(24, 7, 3)
    demand = np.full(3, round(0.2 * blocks.volume.sum()))
    dumps = [DumpRules("box", 40, land_cost=100)]
    problem = problem_of(blocks, dumps, demand, 1000, objective="cost", discount_rate=0.1)
    scaled = ScaledProblem(problem, precedence(problem), TUNING, Clock())
    return Tree(scaled, np.arange(len(blocks)), 0.0)


def work(tree, steps):
    for _ in range(steps):
        if node := tree.best_leaf(np.inf):
            tree.work_on(node, np.inf)
    return tree


def holds(node, component, share):
    """Whether the plan keeps clear of all that the node says must be full, or empty."""
    full, empty = (each[:, component.aggregate] for each in component.settled(node.decisions.windows[0]))
    return (share[full] == 1).all() and (share[empty] == 0).all()


@pytest.fixture(scope="module")
def deep_tree():
    return work(tree_on_dear_land(), 60)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6))
def test_any_plan_is_in_a_leaf_whose_bound_is_no_more_than_its_cost(deep_tree, seed):
    scaled, (component,), rng = deep_tree.scaled, deep_tree.components, np.random.default_rng(seed)
    blocks = scaled.problem.blocks
    candidate = Constructor(scaled).along(
        blocks.i + rng.normal(0, 4) * blocks.lift + rng.normal(0, 1, len(blocks))
    )
    bounds = [node.bound for node in deep_tree.leaves if holds(node, component, shares(scaled, candidate))]
    assert len(deep_tree.leaves) > 4 and candidate.violation == 0
    assert bounds and min(bounds) <= candidate.cost * (1 + 1e-4)


def test_one_poor_branching_condemns_its_own_milestone_but_not_the_neighbours():
    tree, gap = tree_on_dear_land(), 1.0
    brancher = tree.brancher
    poor, elsewhere = OnMilestone(0, 1, 5, (0.2, 0.2)), OnMilestone(0, 2, 5, (0.2, 0.2))
    neighbour = poor._replace(milestone=6, estimates=(0.8, 0.8))
    for side in 0, 1:
        brancher.learn(poor, side, 0.0)
        brancher.learn(elsewhere, side, 0.2)
    assert brancher.expected_scores([poor, elsewhere, neighbour], gap).argsort().tolist() == [0, 1, 2]
