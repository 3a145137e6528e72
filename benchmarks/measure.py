"""Run the command line as a user would, and watch its time and memory."""

import contextlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import psutil


class Run(NamedTuple):
    seconds: float
    gigabytes: float  # peak, with the solver's process
    summary: dict[str, Any] | None  # None if there is no plan


def measure(*arguments: object, out: Path | None = None, env: Mapping[str, str] | None = None) -> Run:
    command = [sys.executable, "-m", "dumpplan", *map(str, arguments), *(["--out", str(out)] if out else [])]
    env = {**os.environ, "DUMPPLAN_CACHE": "", **(env or {})}  # every run searches for its layout
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=env)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children())))
        time.sleep(0.03)
    seconds, summary = time.perf_counter() - start, None
    if process.returncode not in (0, 2):
        raise RuntimeError(f"{command} ended with code {process.returncode}")
    if out is not None and process.returncode == 0 and (out / "summary.json").exists():
        summary = json.loads((out / "summary.json").read_text("utf-8"))
    return Run(seconds, peak / 1e9, summary)


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
