"""Every method on every site of the family: python -m benchmarks.methods [--blocks N] [SITE ...]

The other methods fill the layout that `optimal` had, and their gaps are to the bound that it proved.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.measure import measure, print_row
from benchmarks.sites import SITES
from dumpplan.choices import METHODS

OTHERS = [method for method in reversed(METHODS) if method != "optimal"]


def compare(name: str, blocks: int, folder: Path) -> None:
    project, out = SITES[name](folder, blocks), folder / "out"
    env = {"DUMPPLAN_CACHE": str(folder / "layouts")}
    seconds, gigabytes, best = measure("plan", project, out=out, env=env)
    assert best is not None, "no plan"
    others = [measure("plan", project, "--method", method, out=out, env=env).summary for method in OTHERS]
    saving = best["savings"]["baseline"]["share"]
    print_row(
        f"`{name}`",
        "cannot" if saving is None else f"{saving:.1%}",
        *(f"{best['above_floor']:.1%}", f"{best['gap']:.3%}", f"{seconds:.0f}", f"{gigabytes:.1f}"),
        *(f"{max(1 - best['bound'] / other['value'], 0):.1%}" if other else "cannot" for other in others),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="*", default=list(SITES))
    parser.add_argument("--blocks", type=int, default=100_000)
    args = parser.parse_args()
    print_row("Site", "Saving", "Above floor", "Gap", "Seconds", "GB", *OTHERS)
    for name in args.sites:
        with tempfile.TemporaryDirectory() as folder:
            compare(name, args.blocks, Path(folder))


if __name__ == "__main__":
    main()
