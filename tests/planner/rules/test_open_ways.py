"""The solvers' graph and the audit read the ways apart, and must allow exactly the same plans."""

import numpy as np
import pytest
import shapely

import dumpplan
from planner.audit.order import check_order
from planner.filling.tipping import in_order
from sample_data.synthetic import hills
from support.ramped import site


@pytest.fixture(scope="module", params=["strips", "free", "lifts"])
def built(request, tmp_path_factory):
    """Entered half way up a rough slope, so it has a ramp down, a ramp up and blocks tipped from above."""
    keys = {"toe": shapely.box(0, -170, 500, 170), "top": 125, "advance": request.param, "lag": 30}
    keys["phases"] = 1
    path = site(
        tmp_path_factory.mktemp("ways"), lambda x, y: 104 + 0.15 * y + 2 * hills(1, 200)(x, y), **keys
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dumpplan.building.notices.warn", lambda _: None)
        return dumpplan.load(path)._site


def breaches(built, order):
    when = np.argsort(order)
    return list(check_order(built.problem, when, when, when))


@pytest.mark.parametrize("seed", range(4))
def test_the_graph_and_the_audit_agree(built, seed):
    rng, rules = np.random.default_rng(seed), built.rules
    # Climbing as early as the graph allows tests the rules against burial hardest.
    key = rng.random(len(rules.block)) - rules.on_nodes(built.problem.blocks.tier) * rng.choice([0, 1])
    order = rules.block[in_order(rules.graph, key)]
    order = order[order >= 0]
    assert len(order) == len(rules.node) and breaches(built, order) == []
    # The other way: a block is tipped while one that it needs stays empty, with all else that it can have.
    for block in rng.choice(len(order), 12):
        (needs,) = rules.graph.traced(rules.node[[block]])
        needed = np.flatnonzero(needs[0, rules.node[:block]])
        if len(needed):
            missing = rng.choice(needed[-40:])
            (needs,) = rules.graph.traced(rules.node[[missing]])
            late = (needs[1, rules.node] > 0) | (np.arange(len(order)) == missing)
            when = np.where(late, 1, 0)
            when[block] = 0
            when[needed[needed != missing]] = 0
            assert list(check_order(built.problem, when, when, when))


def test_burying_the_ramp_head_is_named(built):
    blocks = built.problem.blocks
    top = np.flatnonzero(blocks.tier == blocks.tier[~blocks.heaped].max())
    when = (blocks.tier >= blocks.tier[top[0]]).astype(int)
    when[top[0] - 1], when[top[0]] = 1, 0
    assert "buried" in {breach.rule for breach in check_order(built.problem, when, when, when)}
