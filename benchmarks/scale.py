"""Start-up, large sites, time limits and the plain 0-1 approach: python -m benchmarks.scale [PART ...]"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.measure import measure, print_row
from benchmarks.sites import SITES
from blockmodel.blocks.voxels import lay_grids
from blockmodel.designs.shape import DumpShape
from blockmodel.haulage.access import Layout
from blockmodel.model import build_blocks
from blockmodel.surfaces.surface import DrawnDesign, GridSurface
from blockmodel.surfaces.tin import TinSurface
from dumpplan.loading import load_site
from dumpplan.results.outcome import solve_site
from planner.solvers import cbc
from planner.solvers.clock import Clock
from planner.solvers.linear import Builder


def start(folder: Path) -> None:
    print_row("--help", f"{measure('--help').seconds:.2f} s")
    env = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "cache")}
    for name in ("demo, first run", "demo, later runs"):
        run = measure("demo", out=folder / "demo", env=env)
        print_row(name, f"{run.seconds:.1f} s", f"{run.gigabytes:.2f} GB")


def million(folder: Path) -> None:
    for name in ("sidehill", "land", "land-lifts", "land-free", "deepening"):
        small, large = (
            measure("plan", SITES[name](folder / name, n), out=folder / "out") for n in (10**5, 10**6)
        )
        assert small.summary
        assert large.summary
        solve = [run["seconds"]["solve"] for run in (small.summary, large.summary)]
        print_row(
            *(name, f"{large.summary['blocks']:,}", f"{large.summary['gap']:.3%}", f"{solve[1]:.1f}"),
            *(
                f"{large.seconds:.0f}",
                f"{large.gigabytes:.2f}",
                f"{large.seconds / small.seconds:.1f}×",
                f"{solve[1] / solve[0]:.1f}×",
            ),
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


def triangles(_: Path) -> None:
    """A cone, as a triangulated design, cut into blocks."""
    for count in (10**4, 10**5, 10**6):  # the first also loads the compiled loops
        n = int((count / 2) ** 0.5) + 1
        x, y = (a.ravel() for a in np.meshgrid(*[np.linspace(-1000, 1000, n)] * 2))
        corner = np.arange(n * n).reshape(n, n)[:-1, :-1].ravel()
        faces = np.vstack([corner[:, None] + (0, 1, n + 1), corner[:, None] + (0, n + 1, n)])
        began = time.perf_counter()
        roof = TinSurface(np.column_stack([x, y, 100 - np.hypot(x, y) / 10]), faces)
        shape = DumpShape(
            "cone", GridSurface(-1e3, -1e3, 2e3, 2e3, np.zeros((1, 1))), 100, 10, design=DrawnDesign(roof)
        )
        blocks = build_blocks(
            [shape], lay_grids([shape], 10, 10), [Layout(np.array([[-1e3, 0, 0]]), np.zeros(1), 0.08, 20)]
        )
        error = blocks.volume.sum() / (np.pi * 1e8 / 3) - 1
        print_row(
            f"{len(faces):,} triangles",
            f"{len(blocks):,} blocks",
            f"{time.perf_counter() - began:.1f} s",
            f"{error:+.4%}",
        )


PARTS: dict[str, Callable[[Path], None]] = {
    f.__name__: f for f in (start, million, limits, whole_periods, triangles)
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        print(f"\n{part}")
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch))
