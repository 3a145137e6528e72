"""Each shortened graph must say the same as the long one, by a brute-force table of what needs what."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from planner.rules.graph import Graph

seeded = settings(max_examples=60, deadline=None, derandomize=True)
seeds = st.integers(0, 10_000)


def graph_of(arcs):
    arcs = csr_array(arcs)
    return Graph(arcs.indptr.astype(np.int32), arcs.indices.astype(np.int32))


def random_graph(rng):
    size = rng.integers(1, 150)
    return graph_of(np.tril(rng.random((size, size)) < rng.uniform(0.5, 6) / size, -1))


def reach(graph):
    """[v, u]: v needs u, or needs something that does."""
    table = np.zeros((len(graph), len(graph)), bool)
    for v, u in zip(graph.tails(), graph.needs, strict=True):
        table[v] |= table[u]
        table[v, u] = True
    return table


@seeded
@given(seeds)
def test_exactly_the_arcs_past_a_mark_are_dropped(seed):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng)
    marks, needs = np.flatnonzero(rng.random(len(graph)) < rng.random()), reach(graph)
    shorter = graph.without_shortcuts(marks)
    past = (needs[:, marks] @ needs[marks])[graph.tails(), graph.needs]
    assert shorter.needs.tolist() == graph.needs[~past].tolist()
    assert (reach(shorter) == needs).all()


@seeded
@given(seeds)
def test_merging_keeps_what_the_other_nodes_need(seed):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng)
    spare = rng.random(len(graph)) < 0.7
    merged, left = graph.merged(spare)
    assert left.tolist() == [v for v in range(len(graph)) if not spare[v] or (graph.needs == v).sum() != 1]
    assert (reach(merged) == reach(graph)[np.ix_(left, left)]).all()


@seeded
@given(st.lists(st.integers(30, 60), min_size=2, max_size=8))
def test_bottlenecks_find_the_block_that_each_lift_begins_with(lifts):
    """A lift's first block needs the whole lift below, and its others need only that one."""
    firsts, size = np.cumsum([0, *lifts[:-1]]), sum(lifts)
    arcs = np.zeros((size, size), bool)
    for below, first, count in zip([0, *firsts], firsts, lifts, strict=False):
        arcs[first, below:first] = arcs[first + 1 : first + count, first] = True
    assert set(firsts) <= set(graph_of(arcs).bottlenecks(np.arange(size), size // 7))
