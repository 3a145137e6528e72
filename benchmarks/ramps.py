"""Automatic ramps, from files to results: python -m benchmarks.ramps [BLOCKS [SITE ...]]"""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import measure, print_row
from benchmarks.sites import SITES


def main(blocks: int, names: list[str]) -> None:
    print_row("Site", "Blocks", "Gap", "Ramps s", "Solve s", "Whole s", "GB", "Room lost", "Haul ÷ floor")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            project = SITES[name](Path(folder, name), blocks)
            text = project.read_text("utf-8")
            if "ramps" not in text:
                project.write_text(text.replace("lift_height =", 'ramps = "auto", lift_height ='), "utf-8")
            run = measure("plan", project, out=Path(folder, "out"))
        assert run.summary
        summary, placed = run.summary, run.summary["placed"]
        lost = sum(dump["room_taken"] + dump["room_unreached"] for dump in summary["ramps"])
        haul, floor = (
            sum((dump[key] or 0) * placed[dump["dump"]] for dump in summary["ramps"])
            for key in ("dump_haul", "haul_floor")
        )
        print_row(
            *(name, f"{summary['blocks']:,}", f"{summary['gap']:.3%}"),
            *(
                f"{seconds:.0f}"
                for seconds in (summary["seconds"]["ramps"], summary["seconds"]["solve"], run.seconds)
            ),
            *(
                f"{run.gigabytes:.1f}",
                f"{lost / (lost + sum(summary['capacity'].values())):.1%}",
                f"{haul / floor:.2f}",
            ),
        )


if __name__ == "__main__":
    main(
        int(sys.argv[1]) if len(sys.argv) > 1 else 100_000,
        sys.argv[2:] or ["heishan", "flat", "valley", "sidehill", "land"],
    )
