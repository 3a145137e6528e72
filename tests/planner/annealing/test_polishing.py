from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.annealing.construction import Constructor
from planner.annealing.evaluation import shares
from planner.annealing.polishing import _with_second_periods, polish
from planner.audit import audit
from planner.relaxation.scaled import ScaledProblem
from planner.rules.precedence import precedence
from planner.rules.problem import DumpRules, Placements
from planner.solvers.clock import Clock
from planner.tuning import TUNING
from support.cases import covered_site, problem_of, random_problem, two_rows

OF_ORDER = {"support", "access", "advance", "max_rise", "active_lifts", "buried"}


def constructor_of(problem, **tuning):
    return Constructor(ScaledProblem(problem, precedence(problem), replace(TUNING, **tuning), Clock()))


def whole_blocks(constructor, key):
    """The period that finishes each block, tipping by this key."""
    return (shares(constructor.scaled, constructor.along(key)) < 1).sum(axis=0)


def test_the_dear_face_gives_way_to_the_cheap_one():
    """Each dump is a row of ten blocks of 4,000 m³. The first is a kilometre nearer."""
    problem = problem_of(*two_rows(), [50_000], [1000, 2000])
    period = np.array([0] * 9 + [1] + [0] * 3 + [1] * 7)
    candidate = polish(
        constructor_of(problem, polish_share=0.5, polish_rounds=20).evaluator,
        period,
        np.arange(20),
        np.random.default_rng(0),
    )
    assert np.bincount(candidate.block, candidate.volume) == pytest.approx([4000] * 12 + [2000])
    assert candidate.violation == 0


def test_a_block_is_shared_so_as_to_keep_a_dump_to_its_limit():
    blocks, _ = two_rows()
    dumps = [DumpRules("a", 0, max_volume=21_000), DumpRules("b", 0)]
    period = np.array([0] * 6 + [1] * 4 + [0] + [1] * 9)
    constructor = constructor_of(
        problem_of(blocks, dumps, [28_000], [1000, 2000]), polish_share=0.5, polish_rounds=20
    )
    candidate = polish(constructor.evaluator, period, np.arange(20), np.random.default_rng(0))
    assert np.bincount(blocks.dump[candidate.block], candidate.volume) == pytest.approx([21_000, 7000])


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.booleans())
def test_however_the_loose_blocks_are_shared_the_order_is_kept(seed, ways):
    problem, rng = random_problem(seed, site_rules=True, ways=ways), np.random.default_rng(seed)
    constructor, block = constructor_of(problem), np.arange(len(problem.blocks))
    soon = late = whole_blocks(constructor, rng.random(len(block)))
    for _ in range(3):
        soon, late = _with_second_periods(constructor.scaled, soon, late, rng)
        period = np.append(soon, late)
        halves = Placements(np.tile(block, 2), period, 0 * period, np.tile(problem.blocks.volume / 2, 2))
        broken = audit(problem, halves.take(period < len(problem.periods)))
        assert [breach for breach in broken if breach.rule in OF_ORDER] == []


@pytest.mark.parametrize("advance", ["strips", "free"])
def test_no_block_loses_its_cover_when_others_are_put_off(advance):
    problem, rng = covered_site(advance, 0.1), np.random.default_rng(0)
    constructor, blocks = constructor_of(problem, polish_share=1, polish_blocks=1000), problem.blocks
    period = whole_blocks(constructor, blocks.i - 0.1 * blocks.lift)
    _, late = _with_second_periods(constructor.scaled, period, period, rng)
    used, cover = np.flatnonzero(period < 5), constructor.scaled.covers[0]
    before = cover.allows(used, period[used], blocks.volume[used])
    assert (late > period).sum() > 10 and before.sum() > 50
    assert (cover.capped(late)[used] <= cover.due[period[used]])[before].all()
