"""Start-up, large sites, time limits and the plain 0-1 approach: python -m benchmarks.scale [PART ...]"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.measure import measure, print_row
from benchmarks.sites import SITES
from dumpplan.loading import load_site
from dumpplan.results.outcome import solve_site
from planner.solvers import cbc
from planner.solvers.clock import Clock
from planner.solvers.linear import Builder


def start(folder: Path) -> None:
    print_row("--help", f"{measure('--help').seconds:.2f} s")
    for name, layouts in (
        ("first run", ""),
        ("once compiled", folder),
        ("layout remembered", folder),
    ):
        env = {"NUMBA_CACHE_DIR": str(folder / "cache"), "DUMPPLAN_CACHE": str(layouts)}
        run = measure("demo", out=folder / "demo", env=env)
        print_row(name, f"{run.seconds:.1f} s", f"{run.gigabytes:.2f} GB")


def sizes(folder: Path) -> None:
    """A million blocks from files to results, with one source."""
    for name in ("heishan", "sidehill", "land"):
        run = measure("plan", SITES[name](folder / name, 10**6), out=folder / "out")
        assert run.summary
        seconds = run.summary["seconds"]
        print_row(
            *(f"`{name}`", f"{run.summary['blocks']:,}", f"{run.summary['gap']:.3%}"),
            *(f"{run.summary['above_floor']:.1%}", f"{seconds['shapes']:.0f}", f"{seconds['solve']:.0f}"),
            *(f"{run.seconds:.0f}", f"{run.gigabytes:.1f}"),
        )


def limits(folder: Path) -> None:
    for name, blocks, limit in (
        ("deepening", 10**6, 10),
        ("exits", 10**5, 2),
        ("cover", 10**5, 5),
        ("cover", 10**5, 30),
    ):
        run = measure("plan", SITES[name](folder / name, blocks), "--time-limit", limit, out=folder / "out")
        found = (
            (f"{run.summary['seconds']['solve']:.1f}", f"{run.summary['gap']:.3%}")
            if run.summary
            else ("no plan",)
        )
        print_row(name, f"{blocks:,}", limit, *found)


def whole_periods(folder: Path) -> None:
    """Hand each period to python-mip whole, with a 0-1 variable for every block left, to a gap of 0.1%."""
    for name in ("heishan", "land"):
        site = load_site(SITES[name](folder / name, 20_000))
        ours = solve_site(site, "optimal").steps.seconds["solve"]
        problem, rules = site.problem, site.rules
        left, ahead, began, solved = np.arange(len(rules.graph)), 0.0, time.perf_counter(), 0
        with cbc.Cbc(Clock()) as solver:
            for t, waste in enumerate(problem.demand.sum(axis=0)):
                graph, volume, model = rules.graph.among(left), rules.volume[left], Builder()
                cost = rules.on_nodes(problem.mean_price(slice(None), t))[left] * volume
                taken = model.columns(cost / cost.mean(), 1, integer=True)
                model.no_more_than(taken[graph.tails()], taken[graph.needs])
                model.add(model.rows(least=(waste - ahead) / volume.mean()), taken, volume / volume.mean())
                solver.faults.clear()
                x = solver.solve(model.program(), gap=1e-3, nodes=10**6)
                # A period that CBC does not solve in a minute counts as that minute, and is filled lift by
                # lift.
                chosen = volume.cumsum() - volume < waste - ahead if x is None else x > 0.5
                left, ahead, solved = (
                    left[~chosen],
                    ahead + volume[chosen].sum() - waste,
                    solved + (x is not None),
                )
        theirs = time.perf_counter() - began
        print_row(
            name, f"{ours:.2f} s", f"{theirs:.0f} s", f"{solved} periods solved", f"{theirs / ours:.0f}×"
        )


PARTS: dict[str, Callable[[Path], None]] = {f.__name__: f for f in (start, sizes, limits, whole_periods)}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        print(f"\n{part}")
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch))
