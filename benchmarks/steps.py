"""`optimal` without each of its steps: python -m benchmarks.steps SITE ... [--tight] [--blocks N]

A site is a name from `sites`, or a seed of `random_sites`. Each figure is the mean gap over several streams
of random numbers, and the worst.
"""

import argparse
import tempfile
import warnings
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.measure import print_row
from benchmarks.random_sites import add_site_options, family, solve
from benchmarks.sites import SITES
from dumpplan.loading import load_site
from planner.annealing.coarse import anneal_coarse
from planner.rules.precedence import Precedence
from planner.rules.problem import Problem
from planner.solve import compile_kernels

# What stands in for each step when it is left out.
WITHOUT: dict[str, tuple[str, Any]] = {
    "nested closures": (
        "relaxation.mean_price.MeanPrice.nest",
        lambda self, *_: np.argsort(np.argsort(self._priced.key[self._node])),
    ),
    "branching": ("branch_and_price.branching.Brancher._on_milestones", lambda *_: []),
    "cover cuts": ("branch_and_price.cuts.CoverCuts.broken", lambda *_: []),
    "variable bounds": ("branch_and_price.variable_bounds.VariableBoundCuts.broken", lambda *_: []),
    "coarse annealing": ("annealing.multistart.MultiStart._coarsely_annealed", lambda self, start: start),
    "fine annealing": ("annealing.multistart.MultiStart._finely_annealed", lambda self, start: start),
    "penalty weights": (
        "annealing.multistart.anneal_coarse",
        lambda model, weights, rng: anneal_coarse(model, weights**0, rng),
    ),
    "random starts": ("annealing.multistart.MultiStart._random_start", lambda self: self.candidate),
}


def site_called(name: str, blocks: int, tight: bool) -> tuple[Problem, Precedence]:
    if name.isdigit():
        return next(family(range(int(name), int(name) + 1), blocks, tight))[1:]
    with tempfile.TemporaryDirectory() as folder:
        site = load_site(SITES[name](Path(folder), blocks))
    return site.problem, site.rules


def gaps(problem: Problem, rules: Precedence, effort: float, streams: int) -> str:
    found = [solve(problem, rules, effort, seed)[0] for seed in range(streams)]
    return f"{np.mean(found):.2%} ({max(found):.2%})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="+")
    add_site_options(parser)
    parser.add_argument("--effort", type=float, default=6.0)
    parser.add_argument("--streams", type=int, default=3)
    args = parser.parse_args()
    compile_kernels("optimal")
    warnings.simplefilter("ignore")
    print_row("Site", "Every step", *(f"No {step}" for step in WITHOUT))
    for name in args.sites:
        problem, rules = site_called(name, args.blocks, args.tight)
        cells = [gaps(problem, rules, args.effort, args.streams)]
        for target, stand_in in WITHOUT.values():
            with patch(f"planner.{target}", stand_in):
                cells.append(gaps(problem, rules, args.effort, args.streams))
        print_row(name, *cells)


if __name__ == "__main__":
    main()
