import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.sparse import coo_array

from planner.relaxation.nested_closures import PricedGraph, nested_closures
from planner.rules.precedence import Graph, precedence
from planner.solvers import closure
from planner.solvers.clock import Clock
from support.cases import needs_table, random_problem


def random_graph(rng, count):
    needs = [
        np.unique(rng.integers(max(v - 12, 0), v, rng.integers(0, 4))) if v else [] for v in range(count)
    ]
    start = np.cumsum([0, *map(len, needs)]).astype(np.int32)
    return Graph(start, np.concatenate(needs).astype(np.int32))


def least(cost, arcs, **more):
    """The linear program whose corners are the closures."""
    rows = np.repeat(np.arange(len(arcs)), 2)
    matrix = coo_array(
        (np.tile([1.0, -1.0], len(arcs)), (rows, np.ravel(arcs).astype(int))), (len(arcs), len(cost))
    )
    return linprog(cost, A_ub=matrix, b_ub=np.zeros(len(arcs)), bounds=(0, 1), **more).fun


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 120), st.integers(1, 4), st.booleans())
def test_max_closure_agrees_with_linear_programming(seed, count, periods, whole_numbers):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, count)
    weight = rng.normal(size=(periods, count)) * (rng.random((periods, count)) < 0.8)
    weight = weight.round() if whole_numbers else weight  # ties and exact zeros
    under = np.where(rng.random(count) < 0.2, (np.arange(count) * rng.random(count)).astype(int) - 1, -1)
    wait, node = rng.integers(1, 3, count), np.arange(weight.size).reshape(weight.shape)
    arcs = [
        (node[t, v], node[t, p])
        for t in range(periods)
        for v, p in zip(graph.tails(), graph.needs, strict=True)
    ]
    arcs += list(zip(node[:-1].ravel(), node[1:].ravel(), strict=True))
    arcs += [
        (node[t, v], node[t - wait[v], under[v]])
        for v in np.flatnonzero(under >= 0)
        for t in range(wait[v], periods)
    ]
    chosen = closure.max_closure(graph, weight, Clock(), under, wait).ravel()
    assert all(chosen[b] for a, b in arcs if chosen[a])
    assert weight.ravel()[chosen].sum() == pytest.approx(-least(-weight.ravel(), arcs), abs=1e-7)


def test_the_opencast_mine_of_williams_has_its_published_pit():
    """Example 14 of H. P. Williams, Model Building in Mathematical Programming, with the profits and answer
    that github.com/Gurobi/modeling-examples gives for it. Each block needs the four above it."""
    levels = [
        [[0, 0, 0, -15], [0, 10, 0, -15], [-10, -10, -15, -20], [-15, -15, -20, -25]],
        [[20, 20, -20], [0, 0, -40], [-20, -20, -50]],
        [[160, 40], [20, 0]],
        [[20]],
    ]
    cells = [(k, j, i) for k in range(4) for j, i in np.ndindex(4 - k, 4 - k)]
    profit = 100.0 * np.array([levels[k][j][i] for k, j, i in cells])
    arcs = [
        (b, cells.index((k - 1, j + dj, i + di)))
        for b, (k, j, i) in enumerate(cells)
        for dj, di in np.ndindex(2, 2)
        if k
    ]
    pit = closure.max_closure(Graph.of(*np.transpose(arcs), 30), profit, Clock())
    assert profit[pit].sum() == 17_500
    assert (np.flatnonzero(pit) + 1).tolist() == [1, 2, 3, 5, 6, 7, 9, 10, 11, 17, 18, 20, 21, 26]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 2))
def test_shells_solve_the_relaxation_of_every_period(seed, cores):
    rng = np.random.default_rng(seed)
    graph, volume = random_graph(rng, 60), rng.uniform(1, 9, 60) * (rng.random(60) < 0.9)
    cost, volumes = volume * rng.uniform(1, 5, 60), np.sort(rng.uniform(0, volume.sum(), 3))
    bounds = nested_closures(PricedGraph(graph, volume, cost, cost), volumes, Clock(), cores).bound(volumes)
    arcs = list(zip(graph.tails(), graph.needs, strict=True))
    assert bounds == pytest.approx([least(cost, arcs, A_eq=[volume], b_eq=[v]) for v in volumes])


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.floats(0, 1))
def test_thinning_keeps_its_share_between_lanes_and_all_else(seed, share):
    rng = np.random.default_rng(seed)
    graph, tier = random_graph(rng, 60), rng.integers(-1, 4, 60)
    thin = graph.thinned(tier, share)
    for v in range(60):
        before, after = (set(g.needs[g.start[v] : g.start[v + 1]]) for g in (graph, thin))
        between = {u for u in before if tier[u] != tier[v] and -1 not in (tier[u], tier[v])}
        assert before - between <= after <= before
        assert abs(len(after & between) - share * len(between)) <= 1


def reach(needs):
    needs = needs.copy()
    for v in range(len(needs)):
        needs[v] |= needs[needs[v]].any(axis=0)
    return needs


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", [{}, {"cover": True}, {"phases": True}])
def test_the_graph_implies_the_rules_and_no_more(seed, kind):
    problem = random_problem(seed, **kind)
    rules, direct = precedence(problem), needs_table(problem)
    arcs = np.zeros((len(rules.graph),) * 2, bool)
    arcs[rules.graph.tails(), rules.graph.needs] = True
    assert (reach(arcs)[np.ix_(rules.node, rules.node)] == reach(direct)).all()
