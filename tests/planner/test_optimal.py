import contextlib
import itertools
import time

import numpy as np
import pytest
import shapely
from scipy import ndimage

from blockmodel.designs.shape import DumpShape
from planner.annealing.multistart import MultiStart
from planner.audit import audit
from planner.branch_and_price.tree import Tree
from planner.filling.feasibility import refuse_impossible
from planner.methods.baselines import greedy, nearest
from planner.methods.staged import staged
from planner.optimal import Optimiser
from planner.relaxation.scaled import ScaledProblem
from planner.rules.precedence import precedence
from planner.rules.problem import DumpRules, Material, NoPlanError, Stream
from planner.solve import run_method
from planner.solvers.clock import Clock
from planner.tuning import Tuning
from support.cases import (
    blocks_of,
    box_blocks,
    covered_site,
    exact_optimum,
    plane,
    problem_of,
    random_problem,
    stepped_blocks,
    two_rows,
    wall_ramp,
)

CLOSE = 1 + 1e-6
CASES = [(seed, {}) for seed in range(70)] + [(seed, {"site_rules": True}) for seed in range(150, 230)]
CASES += [(seed, {"cover": True}) for seed in range(12)]
CASES += [(seed, {"ways": True, "site_rules": seed % 2}) for seed in range(300, 340)]
CASES += [
    (seed, {"phases": True, "site_rules": seed % 2, "cover": seed % 4 == 0}) for seed in range(400, 432)
]


@pytest.mark.parametrize(("seed", "kind"), CASES)
def test_bound_then_exact_optimum_then_plan_then_other_methods(seed, kind, cbc):
    problem = random_problem(seed, **kind)
    rules, exact = precedence(problem), exact_optimum(problem)
    try:
        refuse_impossible(problem, rules)
    except NoPlanError:
        assert exact is None
        return
    optimiser = Optimiser(problem, rules, Clock())
    try:
        plan = optimiser.run()
    except NoPlanError as error:
        assert "impossible" not in str(error)
        assert exact is None
        return
    assert audit(problem, plan, ordered=True) == []
    assert optimiser.bound <= exact * CLOSE
    assert exact <= problem.value(plan) * CLOSE
    assert problem.value(plan) <= exact * 1.02
    for method in (greedy, nearest, lambda *both: staged(*both, cbc)[0]):
        with contextlib.suppress(NoPlanError):
            other = method(problem, rules)
            assert audit(problem, other, ordered=True) == []
            assert problem.value(plan) <= problem.value(other) * (
                CLOSE if method in (greedy, nearest) else 1.002
            )


@pytest.mark.parametrize(("seed", "kind"), [*CASES[::8], *CASES[151:154]])
def test_the_bound_holds_when_pushed_as_far_as_it_goes(seed, kind):
    problems = (random_problem(seed + 1000 * n, **kind) for n in itertools.count())
    problem, exact = next((p, value) for p in problems if (value := exact_optimum(p)) is not None)
    for tuning in (
        Tuning(),
        Tuning(milestones=6, dummy_milestones=2, bands=1, min_bands=1),
        Tuning(max_exact_size=0),
    ):
        scaled = ScaledProblem(problem, precedence(problem), tuning, Clock())
        tree = Tree(scaled, np.arange(len(problem.blocks)), 0.0)
        for _ in range(8):
            if node := tree.best_leaf(np.inf):
                tree.work_on(node, np.inf)
        assert 0 < tree.bound * scaled.cost_unit <= exact * CLOSE


def test_room_is_left_near_the_exit_that_will_need_it():
    """Each dump holds one period. The first pit is 100 m nearer to a; the second is 4 km nearer."""
    road = np.array([[1000, 1100], [1000, 5000]])[:, None]
    problem = problem_of(*two_rows(), [[40_000, 0], [0, 40_000]], road)
    best, myopic = (run_method(problem, precedence(problem), method) for method in ("optimal", "greedy"))
    assert best.value == pytest.approx(40_000 * (1.1 + 1.0 + 2 * 0.1))
    assert best.bound == pytest.approx(best.value)
    assert myopic.value > 2 * best.value


def test_of_equal_plans_cheap_ground_goes_first():
    problem = problem_of(*two_rows(), [20_000] * 4, [2000, 1000])
    plan = run_method(problem, precedence(problem), "optimal").placements
    assert (np.diff(problem.haul(plan.block, plan.stream, plan.period)) > 0).all()


@pytest.mark.parametrize("advance", ["strips", "lifts", "free"])
def test_land_cost_gives_a_proven_plan_of_a_few_connected_faces(advance):
    shapes = [
        DumpShape("d", plane(east=0.02), 60, 15, footprint=shapely.Point(0, y).buffer(350)) for y in (0, 900)
    ]
    blocks = blocks_of(
        shapes, 20, [[[(360, 0, 7), (250, 0, 60)]], [[(-360, 900, -7), (-230, 900, 60)]]], width=30
    )
    dumps = [DumpRules(name, 50, advance, land_cost=40) for name in "ab"]
    problem = problem_of(blocks, dumps, [5e6] * 4, [3000, 3100], objective="cost", discount_rate=0.1)
    optimiser = Optimiser(
        problem, precedence(problem), Clock(), tuning=Tuning(target_gap=2e-3, acceptable_gap=2e-3)
    )
    plan = optimiser.run()
    assert optimiser.bound >= optimiser.value * 0.998
    for t in range(4):
        tipped = np.bincount(plan.block, plan.volume * (plan.period == t), len(blocks))
        for d in range(2):
            cells = blocks.on_grid(d, tipped, 0)
            faces = np.bincount(ndimage.label(cells > 0, np.ones((3, 3, 3)))[0].ravel(), cells.ravel())
            assert np.sort(faces)[:-4].sum() <= 0.01 * 5e6  # all but the four largest


def test_sources_that_share_one_long_dump_get_a_close_proof():
    """Each source leaves the flat rate at another point, and a period fills only a tenth of the length."""
    blocks, road = box_blocks(150, 2, 1), np.array([500, 1500, 2500])[:, None, None]
    problem = problem_of(blocks, [DumpRules("box", 0)], [[40_000] * 10] * 3, road, objective="cost")
    best = run_method(problem, precedence(problem), "optimal")
    assert best.bound >= best.value * (1 - 1e-3)


def test_a_sample_of_the_support_rules_gives_a_true_bound_and_a_close_plan():
    blocks, dumps = stepped_blocks(36, 10, 4, size=5), [DumpRules("a", 20, "free", land_cost=40)]
    problem = problem_of(blocks, dumps, [7e5] * 4, 3000, objective="cost", discount_rate=0.1)
    rules = precedence(problem)
    whole, sampled = (
        Optimiser(problem, rules, Clock(), tuning=Tuning(target_gap=1, max_exact_arcs=most))
        for most in (10**9, 0)
    )
    whole.run()
    assert audit(problem, sampled.run(), ordered=True) == []
    assert whole.bound * 0.997 < sampled.bound < whole.bound
    assert sampled.value < whole.value * 1.003
    assert sampled.value < min(problem.value(rule(problem, rules)) for rule in (greedy, nearest))


def test_acid_rock_ends_covered_in_a_dump_left_part_built():
    blocks = stepped_blocks(36, 10, 4)
    materials = (Material("rock"), Material("acid", 10, 1))
    demand = [[1_000_000] * 3, [0, 40_000, 40_000]]
    problem = problem_of(
        blocks,
        [DumpRules("box", 20)],
        demand,
        1000,
        streams=[Stream(0, 0), Stream(0, 1)],
        materials=materials,
    )
    plan = run_method(problem, precedence(problem), "optimal").placements
    share = blocks.on_grid(0, np.bincount(plan.block, plan.volume, len(blocks)) / blocks.volume, 0)
    assert blocks.off_grid(0, share).min() == 0
    for b in plan.block[plan.stream == 1]:
        k, j, i = blocks.lift[b], blocks.j[b], blocks.i[b]
        assert share[
            max(k - 1, 0) : k + 2, max(j - 1, 0) : j + 2, max(i - 1, 0) : i + 2
        ].sum() == pytest.approx(27)
    for method in ("nearest", "greedy", "staged"):
        with pytest.raises(NoPlanError, match=f"{method} cannot obey (the )?cover"):
            run_method(problem, precedence(problem), method)


def test_a_plan_that_is_not_found_is_not_called_impossible():
    """Enough blocks lie deep enough, but period 1 is too small to reach any of them."""
    materials = (Material("rock"), Material("acid", 10))
    demand, streams = [[4000, 99_000], [1000, 0]], [Stream(0, 0), Stream(0, 1)]
    problem = problem_of(
        box_blocks(3, 3, 3), [DumpRules("box", 20)], demand, streams=streams, materials=materials
    )
    with pytest.raises(NoPlanError, match=r"No plan was found.* m³ of acid unplaced in period 2030.*cover"):
        run_method(problem, precedence(problem), "optimal")


def test_few_active_lifts_are_kept_and_their_cost_is_proven():
    """The near dump has two lifts of two blocks. With one lift a period, a third block must go far."""
    shapes = [DumpShape("d", plane(), 20, 10, 90, footprint=shapely.box(0, y, 40, y + 20)) for y in (0, 100)]
    blocks = blocks_of(shapes, 20, [[wall_ramp(-5, 20, 2)], [(0, 110, 20)]])
    for most, near in (None, 12_000), (1, 8_000):
        dumps = [DumpRules("near", 0, active_lifts=most), DumpRules("far", 0)]
        problem = problem_of(blocks, dumps, [12_000], [1000, 3000])
        best = run_method(problem, precedence(problem), "optimal")
        assert best.bound >= best.value * (1 - 1e-3)
        assert best.placements.volume @ (blocks.dump[best.placements.block] == 0) == pytest.approx(near)


def test_the_plan_does_not_depend_on_which_core_is_quicker(monkeypatch):
    def slowly(step):
        return lambda *arguments: (time.sleep(0.02), step(*arguments))[1]

    problem, ends = covered_site("strips", 0.1), []
    for owner, name in ((MultiStart, "_keep"), (Tree, "work_on")):
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, slowly(getattr(owner, name)))
            optimiser = Optimiser(
                problem, precedence(problem), Clock(), tuning=Tuning(effort=0.6, target_gap=0)
            )
            ends.append((optimiser.run().block.tolist(), optimiser.value, optimiser.bound))
    assert optimiser.clock.work > 0.6
    assert ends[0] == ends[1]


def test_a_watcher_sees_the_plan_and_the_gap_only_improve():
    problem, seen = random_problem(3), []
    best = run_method(problem, precedence(problem), "optimal", best_so_far=lambda *pair: seen.append(pair))
    assert (np.diff(seen, axis=0) <= 1e-9).all()
    assert seen[-1] == pytest.approx((best.value, 1 - best.bound / best.value))


def test_ctrl_c_keeps_the_best_plan_so_far_only_if_asked():
    def interrupt(value, gap):
        seen.append(value)
        raise KeyboardInterrupt

    problem, seen = random_problem(3), []
    arguments = problem, precedence(problem), "optimal"
    with pytest.raises(KeyboardInterrupt):
        run_method(*arguments, best_so_far=interrupt)
    kept = run_method(*arguments, best_so_far=interrupt, keep_on_interrupt=True)
    assert kept.value == seen[-1]
    assert "Ctrl-C" in kept.notes[0]


@pytest.mark.parametrize(
    ("limit", "gap", "done"), [(None, 0.01, True), (1e6, 0.01, False), (1e6, 0.002, True)]
)
def test_a_time_limit_buys_more_effort_only_for_a_wide_gap(limit, gap, done):
    problem = random_problem(3)
    optimiser = Optimiser(problem, precedence(problem), Clock(limit))
    optimiser.offer(greedy(problem, optimiser.rules))
    optimiser.bound, optimiser.clock.work = optimiser.value * (1 - gap), 1e3
    assert optimiser.is_done() == done


def test_a_little_acid_rock_sends_the_waste_to_the_far_dump_that_can_cover_it():
    """The near dump is too thin to cover anything. The far one does so only if it is finished in time."""
    boxes = (20, shapely.box(0, 0, 200, 100)), (30, shapely.box(1000, 0, 1060, 60))
    shapes = [DumpShape("d", plane(), top, 10, 90, footprint=outline) for top, outline in boxes]
    blocks = blocks_of(shapes, 20, [[wall_ramp(-5, 100, 2)], [wall_ramp(995, 60, 3)]])
    dumps = [DumpRules(name, 20) for name in "ab"]
    more = {"streams": [Stream(0, 0), Stream(0, 1)], "materials": (Material("rock"), Material("acid", 10, 0))}
    problem = problem_of(blocks, dumps, [[119_900, 120_000], [100, 0]], [1000, 9000], **more)
    plan = run_method(problem, precedence(problem), "optimal").placements
    assert plan.volume[(blocks.dump[plan.block] == 1) & (plan.period == 0)].sum() == pytest.approx(27 * 4000)
