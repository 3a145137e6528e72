import numpy as np
import pytest

from planner.annealing.construction import Constructor
from planner.annealing.evaluation import shares
from planner.branch_and_price.cuts import CoverCuts, CoverGroups
from planner.branch_and_price.milestones import find_components
from planner.branch_and_price.variable_bounds import VariableBoundCuts
from planner.filling.cover import Cover
from planner.relaxation.scaled import ScaledProblem
from planner.rules.precedence import precedence
from planner.solvers.clock import Clock
from planner.tuning import TUNING
from support.cases import covered_site, needs_table, random_problem


@pytest.mark.parametrize("seed", range(12))
def test_a_cap_said_to_rest_on_a_block_needs_it(seed):
    problem = random_problem(seed, cover=True, phases=seed % 2)
    direct = needs_table(problem)
    cover, needs = Cover(problem, 1), np.eye(len(problem.blocks), dtype=bool)
    for b in range(len(needs)):
        needs[b] |= needs[direct[b]].any(axis=0)
    assert cover.rests.any()
    assert needs[cover.caps, cover.deep[:, None]][cover.rests].all()


def random_plans(scaled, cover_groups, rng):
    """Each is built in a random order. Gives its shares, and each cover group's room under timely cover."""
    (cover,), blocks, plans = scaled.covers, scaled.problem.blocks, []
    cover_group = np.full(len(blocks), -1)
    cover_group[cover.deep] = cover_groups.of_deep[0]
    for _ in range(12):
        key = blocks.haul * rng.random() + blocks.lift * rng.normal(0, 200) + rng.normal(0, 60, len(blocks))
        block, period, volume, *_ = candidate = Constructor(scaled).along(key)
        taken = np.zeros((len(cover_groups.cover), scaled.periods))
        np.add.at(
            taken, (cover_group[block], period), volume * cover.allows(block, period, volume) / scaled.unit
        )
        plans.append((shares(scaled, candidate), taken))
    return plans


@pytest.mark.parametrize("advance", ["strips", "lifts", "free"])
def test_cuts_break_a_fractional_solution_but_no_plan(advance):
    problem, rng = covered_site(advance, 0.1), np.random.default_rng(0)
    scaled = ScaledProblem(problem, precedence(problem), TUNING, Clock())
    (cover,), (component,), cover_groups = scaled.covers, find_components(scaled), CoverGroups(scaled)
    plans = random_plans(scaled, cover_groups, rng)
    separator = CoverCuts(
        scaled, 0, component, cover, cover_groups.of_deep[0], np.arange(len(problem.blocks))
    )
    cuts, made = separator.initial(), 0
    for weights in rng.dirichlet(np.full(len(plans), 0.3), 10):
        share, taken = (np.tensordot(weights, np.array(each), 1) for each in zip(*plans, strict=True))
        for cut in separator.broken(share, 2 * taken + 0.05, 0.01):
            assert (2 * taken + 0.05).take(cut.takes).sum() > cut.gives @ share.take(cut.at) + 0.01
            cuts, made = [*cuts, cut], made + 1
    assert made >= 10
    assert max(taken.sum() for _, taken in plans) > 0.1
    for share, taken in plans:
        assert max(taken.take(cut.takes).sum() - cut.gives @ share.take(cut.at) for cut in cuts) < 1e-9


@pytest.mark.parametrize("advance", ["strips", "lifts"])
def test_variable_bounds_stop_a_small_share_of_a_hurried_schedule_but_no_plan(advance):
    problem = covered_site(advance, 0.01)
    scaled = ScaledProblem(problem, precedence(problem), TUNING, Clock())
    (cover,), (component,), cover_groups = scaled.covers, find_components(scaled), CoverGroups(scaled)
    separator, acid = (
        VariableBoundCuts(scaled, 0, component, cover, cover_groups.of_deep[0]),
        problem.demand[1] / scaled.unit,
    )
    stopped = 0
    for share, room in random_plans(scaled, cover_groups, np.random.default_rng(0)):
        full = ((share < 1) @ component.before[component.aggregate] == 0).astype(float)
        used = ((share > 0) @ component.after[component.aggregate] > 0).astype(float)
        for run, _, _ in separator.runs:  # all of the rock goes to one run of lifts, as far as it has room
            taken = np.zeros(room.shape)
            taken[run] = room[run] * np.minimum(acid / room[run].sum(axis=0).clip(1e-12), 1)
            assert separator.broken(full, used, taken) == []
            # A fifth of this plan has room for all that rock, and the rest of the solution builds nothing.
            if (ample := room[run].sum(axis=0) > 5 * acid).any():
                stopped += 1
                assert len(separator.broken(full / 5, used / 5, taken * ample)) == ample.sum()
    assert stopped > 0
