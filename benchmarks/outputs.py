"""Time the report and the default outputs: python benchmarks/outputs.py [BLOCK_SIZE ...]

Each size runs `dumpplan plan` on the Heishan sample in a new process, so imports are counted.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

SAMPLE = Path(__file__).resolve().parent.parent / "sample_data" / "heishan"
STEPS = ("baselines", "write", "surfaces", "report")


def measure(block_size: float, folder: Path) -> str:
    project, out = shutil.copytree(SAMPLE, folder / "site") / "project.toml", folder / "out"
    text = re.sub(r"block_size = \S+", f"block_size = {block_size}", project.read_text("utf-8"))
    project.write_text(text, "utf-8")
    command = [sys.executable, "-m", "dumpplan", "plan", str(project), "--out", str(out)]
    run, peak = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0
    while run.poll() is None:
        peak = max(peak, run.memory_info().rss)
        time.sleep(0.05)
    if run.returncode:
        raise SystemExit(f"dumpplan plan failed at block_size = {block_size}")
    summary = json.loads((out / "summary.json").read_text("utf-8"))
    seconds = [summary["seconds"][step] for step in STEPS]
    sizes = (out / "report.html").stat().st_size, sum(path.stat().st_size for path in out.rglob("*"))
    cells = [f"{summary['blocks']:,}", *(f"{s:.1f}" for s in [*seconds, sum(seconds)]), f"{peak / 1e9:.2f}"]
    return " | ".join([*cells, *(f"{size / 1e6:.0f}" for size in sizes)])


if __name__ == "__main__":
    print(
        "blocks",
        *(f"{step}, s" for step in [*STEPS, "all"]),
        "peak, GB",
        "report, MB",
        "folder, MB",
        sep=" | ",
    )
    for size in map(float, sys.argv[1:] or ["30", "20", "6.5"]):
        with tempfile.TemporaryDirectory() as scratch:
            print(measure(size, Path(scratch)), flush=True)
