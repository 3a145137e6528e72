"""`optimal` without each of its steps: python -m benchmarks.steps SITE ... [--ramps] [--tight] [--blocks N]

A site is a name from `sites`, or a seed of `random_sites`.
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
from planner.rules.precedence import Precedence
from planner.rules.problem import Problem
from planner.search.shaking import shake
from planner.solve import compile_kernels

# What stands in for each step when it is left out.
WITHOUT: dict[str, tuple[str, Any]] = {
    "order": (
        "bounds.mean_price.MeanPrice.nest",
        lambda self, *_: np.argsort(np.argsort(self._ground.key[self._node])),
    ),
    "splits": ("bounds.splitting.Splitter._on_landmarks", lambda *_: []),
    "trials": ("bounds.cases.Proof._chosen", lambda self, case, enough: case.trials[-1]),
    "shakes": ("search.improving.Improver._shaken", lambda self, draft: draft),
    "settling": ("search.improving.Improver._settled", lambda self, draft: draft),
    "trimming": ("search.trimming._loosened", lambda flows, soon, late, rng: (soon, late)),
    "cuts": ("bounds.cuts.CoverCuts.broken", lambda *_: []),
    "gates": ("bounds.gates.GateCuts.broken", lambda *_: []),
    "learning": ("search.improving.shake", lambda sketch, dread, rng: shake(sketch, dread**0, rng)),
    "whims": ("search.improving.Improver._whim", lambda self: self.draft),
}


def site_called(name: str, blocks: int, ramps: bool, tight: bool) -> tuple[Problem, Precedence]:
    if name.isdigit():
        return next(family(range(int(name), int(name) + 1), blocks, ramps, tight))[1:]
    with tempfile.TemporaryDirectory() as folder:
        site = load_site(SITES[name](Path(folder), blocks))
    return site.problem, site.rules


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="+")
    add_site_options(parser)
    parser.add_argument("--effort", type=float, default=6.0)
    args = parser.parse_args()
    compile_kernels("optimal")
    warnings.simplefilter("ignore")
    print_row("Site", "Every step", *(f"No {step}" for step in WITHOUT))
    for name in args.sites:
        problem, rules = site_called(name, args.blocks, args.ramps, args.tight)
        runs = [solve(problem, rules, args.effort)]
        for target, stand_in in WITHOUT.values():
            with patch(f"planner.{target}", stand_in):
                runs.append(solve(problem, rules, args.effort))
        print_row(name, *(f"{gap:.3%} ({first:.1f} s, {last:.1f} s)" for gap, first, last in runs))


if __name__ == "__main__":
    main()
