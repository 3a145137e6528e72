import itertools

import numpy as np
import pytest
import shapely

from blockmodel.designs.shape import DumpShape
from planner.methods import staged
from planner.rules.precedence import precedence
from planner.rules.problem import DumpRules
from support.cases import blocks_of, plane, problem_of


def random_items(rng, per_dump, strips):
    strip = np.concatenate([np.sort(rng.integers(0, strips, per_dump)) + 100 * d for d in range(2)])
    follows = (np.diff(strip, prepend=-1) == 0) & (rng.random(len(strip)) < 0.3)
    volume = rng.uniform(1, 10, len(strip))
    parent = np.where(follows, np.arange(len(strip)) - 1, -1)
    return staged.Items(strip // 100, strip, parent, volume, volume * rng.uniform(1, 3, len(strip)))


def in_order(items, chosen):
    """Equation 5 for every pair of blocks, and access."""
    earlier = (items.dump[:, None] == items.dump) & (items.strip[:, None] > items.strip)
    earlier |= items.parent[:, None] == np.arange(len(chosen))
    return not (earlier & chosen[:, None] & ~chosen).any()


@pytest.mark.parametrize("seed", range(25))
def test_a_stage_is_solved_as_well_as_by_enumeration(seed, cbc):
    rng = np.random.default_rng(seed)
    items = random_items(rng, 5, 3)
    quantity = rng.uniform(0.1, 0.9) * items.volume.sum()
    every = map(np.array, itertools.product([False, True], repeat=10))
    least = min(items.work @ c for c in every if items.volume @ c >= quantity and in_order(items, c))
    chosen = staged.solve_stage(items, quantity, cbc)
    assert in_order(items, chosen)
    assert items.volume @ chosen >= quantity
    assert items.work @ chosen == pytest.approx(least)


@pytest.mark.parametrize("seed", range(5))
def test_a_large_stage_is_as_good_as_the_best_split_of_the_two_chains(seed, cbc):
    rng = np.random.default_rng(seed)
    items = random_items(rng, 400, 8)
    items = items._replace(
        work=items.volume * (rng.uniform(2, 3, 200)[items.strip] + np.arange(800) % 400 / 4000)
    )
    quantity = 0.4 * items.volume.sum()
    volume, work = (
        np.pad(a.reshape(2, -1).cumsum(axis=1), ((0, 0), (1, 0))) for a in (items.volume, items.work)
    )
    least = (work[0][:, None] + work[1])[volume[0][:, None] + volume[1] >= quantity].min()
    chosen = staged.solve_stage(items, quantity, cbc)
    assert in_order(items, chosen)
    assert items.volume @ chosen >= quantity
    assert items.work @ chosen <= least * 1.001


def test_stage_quantities_follow_equation_8(cbc):
    """Two rows of eight 4,000 m³ blocks, three to a development stage. The first dump is 70 m nearer."""
    shapes = [DumpShape("d", plane(), 10, 10, 90, footprint=shapely.box(0, y, 160, y + 20)) for y in (0, 100)]
    blocks = blocks_of(shapes, 20, [[(0, 10, 10)], [(0, 110, 10)]], strip_width=10)
    problem = problem_of(blocks, [DumpRules("a", 0), DumpRules("b", 0)], [30_000, 30_000], road=[1000, 1070])
    plan, stages, unsolved = staged.staged(problem, precedence(problem), cbc)
    # Stage 1 is both first stages, 3 + 3. The six nearest blocks are five of a and one of b.
    # Stage 2: a has 1 left of its second stage plus its last 2; b has 2 left of its first plus 3.
    assert [(stage.quantity / 4000, *stage.taken / 4000) for stage in stages] == [
        (6, 5, 1),
        (8, 3, 5),
        (2, 0, 2),
    ]
    assert np.bincount(plan.period, plan.volume).tolist() == [30_000, 30_000]
    assert unsolved == 0
