"""`optimal` on a family of random sites: python -m benchmarks.random_sites FIRST LAST [--tight]

Each site is sure to have a plan: its acid-forming rock and its cap on truck hours are cut to fit a plan
by `nearest`, which is then thrown away.
"""

import argparse
import tempfile
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from benchmarks.measure import print_row
from benchmarks.sites import dump_table, write_site
from blockmodel.basics.arrays import Floats
from dumpplan.loading import load_site
from planner.audit import audit
from planner.filling.cover import Cover
from planner.methods.baselines import nearest
from planner.optimal import Optimiser
from planner.rules.precedence import Precedence
from planner.rules.problem import NoPlanError, Problem
from planner.solve import compile_kernels
from planner.solvers.clock import Clock
from planner.tuning import TUNING
from sample_data.synthetic import blob, hills

Site = tuple[int, Problem, Precedence]

PLOTS = ((-1700, 1), (-300, 1), (-1200, -1), (300, -1))  # metres along the main road, and on which side
ACID = 1  # the material's number


def write(folder: Path, seed: int, blocks: int) -> Path:
    """One to four dumps along a road, one to three pits that peak at different times, and 5 to 12 years."""
    rng = np.random.RandomState(seed)  # a legacy generator, whose stream numpy will never change
    relief, east, north = rng.uniform(1, 6), *rng.uniform(-0.015, 0.015, 2)

    def ground(x: Floats, y: Floats) -> Floats:
        return 1000 + relief * hills(seed, 1400)(x, y) + east * x + north * y

    dumps = []
    for n in rng.permutation(len(PLOTS))[: rng.randint(1, 5)]:
        x, y = PLOTS[n][0], PLOTS[n][1] * rng.randint(850, 1500)
        outline = blob(10 * seed + n, (x, y), rng.uniform(4e5, 9e5), rng.uniform(0.8, 1.3))
        gate = round(shapely.LineString([(x, 0), (x, y)]).difference(outline).length - 25) * PLOTS[n][1]
        top = round(float(ground(np.array([x]), np.array([y]))[0])) + 15 * int(rng.randint(4, 7))
        rules = {
            "advance": str(rng.choice(["strips", "strips", "lifts", "free"])),
            "land_cost": int(rng.choice([0, 15, 50])),
            "lag": int(rng.randint(40, 90)),
        }
        dumps.append(dump_table(f"plot {n}", outline, top, (x, gate), **rules))
    pits = [{"name": f"pit {n}", "at": [int(rng.randint(-2300, 400)), 0]} for n in range(rng.randint(1, 4))]
    years, rows = range(2030, 2030 + rng.randint(5, 13)), []
    for pit in pits:
        peak, haul = rng.uniform(years[0], years[-1]), int(rng.randint(0, 1500))
        for year in years:
            share = max(1 - 1.5 * abs(year - peak) / len(years), 0.15)
            rows += [(year, pit["name"], material, share / 2, haul, 30) for material in ("inert", "acid")]
    keys = {
        "source": pits,
        "material": [{"name": name, "density": 2.4} for name in ("inert", "acid")],
        "truck": {"payload": 180, "empty_mass": 130, "power": 1500},
        "objective": str(rng.choice(["cost", "cost", "work", "hours"])),
        "discount_rate": float(rng.choice([0, 0.08])),
    }
    return write_site(folder, blocks, ground, dumps, rows, **keys)


def with_site_rules(problem: Problem, rules: Precedence, seed: int, tight: bool = False) -> Problem:
    """Fill 50 to 90% of the room. Two sites in five get acid-forming rock, and one in three a cap."""
    rng = np.random.RandomState(seed + 1_000_000)
    fill, acid, capped = rng.uniform(0.5, 0.9), rng.uniform() < 0.4, rng.uniform() < 1 / 3
    problem = replace(
        problem, demand=(problem.demand * fill * problem.blocks.volume.sum() / problem.demand.sum()).round()
    )
    plan, inert = nearest(problem, rules), problem.stream_material != ACID
    assert problem.cycles is not None
    hours = np.bincount(plan.period, plan.volume * problem.truck(plan.block, plan.stream, plan.period))
    cycles = replace(problem.cycles, max_hours=hours.max() * 1.02 if capped else np.inf)
    covered = replace(problem.materials[ACID], cover=8.0, cover_within=int(rng.randint(1, 4)))
    problem = replace(problem, materials=(problem.materials[0], covered), cycles=cycles)
    coverable = np.zeros(problem.demand.shape)
    fits = Cover(problem, ACID).allows(plan.block, plan.period, plan.volume)
    share = 0.99 if tight else acid * rng.uniform(0.4, 0.9)
    np.add.at(coverable, (plan.stream, plan.period), plan.volume * fits * share)
    source, demand = np.array([stream.source for stream in problem.streams]), problem.demand.copy()
    for pit in np.unique(source):
        mine = source == pit
        demand[mine & ~inert] = coverable[mine].sum(axis=0).round()
        demand[mine & inert] = problem.demand[mine].sum(axis=0) - demand[mine & ~inert]
    return replace(problem, demand=demand)


def solve(problem: Problem, rules: Precedence, effort: float, seed: int = 0) -> tuple[float, float, float]:
    """The gap, and the seconds to the first plan and to the end. With no plan, the gap is infinite."""
    began, first = time.perf_counter(), np.inf

    def watch(_: float, value: float, bound: float) -> None:
        nonlocal first
        if value < np.inf:
            first = min(first, time.perf_counter() - began)

    optimiser = Optimiser(problem, rules, Clock(), watch, replace(TUNING, effort=effort, seed=seed))
    try:
        assert not audit(problem, optimiser.run(), ordered=True)
    except NoPlanError:
        return np.inf, first, time.perf_counter() - began
    return max(1 - optimiser.bound / optimiser.value, 0), first, time.perf_counter() - began


def spread(sites: Iterator[Site], effort: float) -> None:
    print_row("Seed", "Blocks", "Dumps", "Cover", "Gap", "First plan s", "Solve s")
    results: dict[str, list[tuple[float, float, float]]] = {}
    for seed, problem, rules in sites:
        gap, first, seconds = solve(problem, rules, effort)
        cover = "yes" if problem.reactive else "no"
        results.setdefault(cover, []).append((gap, first, seconds))
        figures = f"{gap:.3%}", f"{first:.1f}", f"{seconds:.1f}"
        print_row(seed, len(problem.blocks), len(problem.dumps), cover, *figures)
    print_row(
        "Cover", "Sites", "No plan", "Under 0.1%", "Under 0.5%", "Worst", "First plan by s", "Longest s"
    )
    for cover, runs in sorted(results.items()):
        gaps, firsts, times = np.array(runs).T
        counts = len(gaps), np.isinf(gaps).sum(), (gaps < 1e-3).sum(), (gaps < 5e-3).sum()
        print_row(cover, *counts, f"{gaps.max():.2%}", f"{firsts.max():.1f}", f"{times.max():.1f}")


def family(seeds: range, blocks: int, tight: bool = False) -> Iterator[Site]:
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            site = load_site(write(Path(folder), seed, blocks))
        yield seed, with_site_rules(site.problem, site.rules, seed, tight), site.rules


def add_site_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tight", action="store_true", help="their rock needs 99%% of the room under cover")
    parser.add_argument("--blocks", type=int, default=7000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("last", type=int)
    add_site_options(parser)
    parser.add_argument("--effort", type=float, default=TUNING.effort)
    args = parser.parse_args()
    compile_kernels("optimal")
    warnings.simplefilter("ignore")
    spread(family(range(args.first, args.last + 1), args.blocks, args.tight), args.effort)


if __name__ == "__main__":
    main()
