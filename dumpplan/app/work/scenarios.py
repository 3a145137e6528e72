"""Runs kept side by side: each a folder of results, with a record of its inputs."""

import json
import shutil
import time
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from dumpplan.app.editing.document import rename
from dumpplan.app.editing.files import SCENARIOS, short_name, with_sidecars
from dumpplan.app.editing.keys import as_typed
from mineio.project.project_file import as_toml
from mineio.writers.manifest import digest_of

RECORD = "scenario.json"  # written last: a folder that has it holds a finished run
RUNNING = ".running-"  # starts the name of a run's folder, until it gets its number
ABANDONED_SECONDS = 24 * 3600
SUMMARIES = ("summary.json", "optimal/summary.json", "design.json")  # of plan, compare and design

Label = tuple[str, ...]  # a place in the project file, with tables by name: ("dump", "north", "top")


@dataclass
class RunOptions:
    command: str = "plan"
    method: str = "optimal"
    time_limit: float | None = None

    def in_force(self) -> "RunOptions":
        """Without what the command ignores."""
        limit = max(self.time_limit, 1) if self.time_limit and self.command != "design" else None
        return RunOptions(self.command, self.method if self.command == "plan" else "optimal", limit)


@dataclass
class Record:
    name: str
    command: str
    method: str
    time_limit: float | None
    started: str
    project: str = ""  # the project file's text
    files: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each input
    warnings: list[dict[str, str]] = field(default_factory=list)  # each by language

    @property
    def options(self) -> RunOptions:
        return RunOptions(self.command, self.method, self.time_limit)

    def save(self, folder: Path) -> None:
        """The first time with no renaming, so that nothing stands between a run and its being finished."""
        target = folder / RECORD
        draft = folder / f".{RECORD}" if target.exists() else target
        draft.write_text(json.dumps(asdict(self), indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
        if draft != target:
            rename(draft, target)


@dataclass(frozen=True)
class Scenario:
    folder: Path
    record: Record
    summary: dict[str, Any]

    @property
    def figures(self) -> dict[str, float | None]:
        summary, volume = self.summary, self.summary.get("volume")
        fleets = [period["fleet"] for period in summary.get("periods", []) if period.get("fleet") is not None]
        return {
            **{
                key: summary.get(key)
                for key in ("value", "total_cost", "cost", "volume", "work", "hours", "fuel", "gap")
            },
            "earthworks": (summary.get("earthworks") or {}).get("cost") or None,
            "rate": summary["cost"] / volume if volume and "cost" in summary else None,
            "haul": 1000 * summary["work"] / volume if volume and "work" in summary else None,
            "fleet": max(fleets, default=None),
        }

    @cached_property
    def keys(self) -> dict[str, Any]:
        """Of the project file as it was."""
        return tomllib.loads(as_toml(self.record.project))

    @property
    def inputs(self) -> dict[Label, str]:
        record = self.record
        run = {("run", key): as_typed(getattr(record, key)) for key in ("command", "method", "time_limit")}
        files = {("file", name): digest[:8] for name, digest in record.files.items()}
        return dict([*run.items(), *_flat(self.keys, ()), *files.items()])


def scenarios_in(folder: Path) -> list[Scenario]:
    """Oldest first. A folder with no whole record is not a scenario."""
    found = []
    home = folder / SCENARIOS
    for path in (*home.glob(f"[!.]*/{RECORD}"), *home.glob(f"{RUNNING}*/{RECORD}")):
        try:
            record = Record(**json.loads(path.read_text("utf-8")))
            tomllib.loads(as_toml(record.project))
            summaries = [path.parent / name for name in SUMMARIES]
            summary: Any = next((json.loads(file.read_bytes()) for file in summaries if file.is_file()), {})
        except (OSError, ValueError, TypeError):
            continue
        found.append(Scenario(path.parent, record, summary))
    return sorted(found, key=lambda scenario: (scenario.record.started, scenario.folder.name))


def differences(scenarios: list[Scenario]) -> dict[Label, list[str]]:
    """Each input that is not the same in all, with its value in each. A file counts if its content does."""
    inputs = [scenario.inputs for scenario in scenarios]
    labels = list(dict.fromkeys(label for keys in inputs for label in keys))
    tables = [label[:2] for label in labels]
    labels.sort(key=lambda label: tables.index(label[:2]))
    rows = {label: [keys.get(label, "") for keys in inputs] for label in labels}
    return {
        label: values
        for label, values in rows.items()
        if len(set(values) - ({""} if label[0] == "file" else set())) > 1
    }


def digests(folder: Path, files: Iterable[Path]) -> dict[str, str]:
    read = {part for path in files for part in with_sidecars(path)}
    return {short_name(folder, path): digest_of(path) for path in sorted(read) if path.is_file()}


def numbered(scratch: Path) -> Path:
    """Gives a finished run the next number. If it cannot be renamed, it stays a scenario where it is."""
    home = scratch.parent
    try:
        last = max((int(path.name) for path in home.iterdir() if path.name.isdecimal()), default=0)
        rename(scratch, home / f"{last + 1:02}")
    except OSError:
        return scratch
    return home / f"{last + 1:02}"


def sweep(home: Path) -> None:
    """Deletes the unfinished runs that a killed app left. A young one may be another app's."""
    for scratch in home.glob(f"{RUNNING}*"):
        if not (scratch / RECORD).exists() and time.time() - scratch.stat().st_mtime > ABANDONED_SECONDS:
            shutil.rmtree(scratch, ignore_errors=True)


def _flat(value: Any, label: Label) -> Iterator[tuple[Label, str]]:
    if isinstance(value, dict) and not isinstance(value.get("file"), str):
        for key, inner in value.items():
            yield from _flat(inner, (*label, key))
    elif isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        for number, row in enumerate(value, 1):
            for key, inner in row.items():
                yield from _flat(inner, (*label, str(row.get("name", number)), key))
    else:
        yield label, as_typed(value).removeprefix("file = ")
