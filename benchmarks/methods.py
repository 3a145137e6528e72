"""Every method on every site of the family: python -m benchmarks.methods [--blocks N] [SITE ...]"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.measure import measure, print_row
from benchmarks.sites import SITES
from dumpplan.choices import METHODS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="*", default=list(SITES))
    parser.add_argument("--blocks", type=int, default=100_000)
    args = parser.parse_args()
    print_row("Site", "Method", "Objective, millions", "Gap", "Solve s", "Files to files s", "GB")
    print_row("---", "---", *["---:"] * 5)
    for name in args.sites:
        with tempfile.TemporaryDirectory() as folder:
            project, bound = SITES[name](Path(folder), args.blocks), 0.0
            for method in reversed(METHODS):
                run = measure("plan", project, "--method", method, out=Path(folder) / "out")
                if run.summary is None:
                    print_row("", method, "cannot obey the rules", *[""] * 4)
                    continue
                value, bound = run.summary["value"], run.summary["bound"] or bound
                figures = (
                    f"{value / 1e6:,.1f}",
                    f"{max(1 - bound / value, 0):.3%}",
                    f"{run.summary['seconds']['solve']:.1f}",
                )
                print_row(
                    name * (method == "optimal"),
                    method,
                    *figures,
                    f"{run.seconds:.1f}",
                    f"{run.gigabytes:.2f}",
                )


if __name__ == "__main__":
    main()
