"""Time and weigh the default outputs of the Heishan sample: python -m benchmarks.outputs [BLOCKS ...]"""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import measure, print_row
from benchmarks.sites import heishan

STEPS = ("write", "surfaces", "report")


def weigh(blocks: int, folder: Path) -> None:
    out = folder / "out"
    run = measure("plan", heishan(folder / "site", blocks), out=out)
    assert run.summary is not None, "no plan"
    sizes = (out / "report.html").stat().st_size, sum(path.stat().st_size for path in out.rglob("*"))
    print_row(
        f"{run.summary['blocks']:,}",
        f"{sum(run.summary['seconds'][step] for step in STEPS):.0f}",
        *(f"{size / 1e6:.0f} MB" for size in sizes),
    )


if __name__ == "__main__":
    print_row("Blocks", "Seconds", "report.html", "Whole folder")
    for count in map(int, sys.argv[1:] or ["50000", "100000", "1000000"]):
        with tempfile.TemporaryDirectory() as scratch:
            weigh(count, Path(scratch))
