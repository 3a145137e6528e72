"""Runs kept side by side: each a folder of results, with a record of its inputs."""

import json
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from dumpplan.app.editing.files import SCENARIOS, short_name
from dumpplan.app.editing.keys import as_typed
from dumpplan.app.work.notes import Texts
from mineio.project.project_file import as_toml
from mineio.writers.manifest import digest_of

RECORD = "scenario.json"
SUMMARIES = ("summary.json", "optimal/summary.json", "design.json")  # of plan, compare and design

Label = tuple[str, ...]  # a place in the project file, with tables by name: ("dump", "north", "top")


@dataclass
class Record:
    name: str
    command: str
    method: str
    time_limit: float | None
    started: str
    project: str = ""  # the project file's text
    files: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each input
    warnings: list[Texts] = field(default_factory=list)

    def save(self, folder: Path) -> None:
        draft = folder / f".{RECORD}"
        draft.write_text(json.dumps(asdict(self), indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
        draft.replace(folder / RECORD)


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
            **{key: summary.get(key) for key in ("cost", "volume", "work", "hours", "fuel", "gap")},
            "rate": summary["cost"] / volume if volume and "cost" in summary else None,
            "haul": 1000 * summary["work"] / volume if volume and "work" in summary else None,
            "fleet": max(fleets, default=None),
        }

    @property
    def inputs(self) -> dict[Label, str]:
        record = self.record
        run = {("run", key): as_typed(getattr(record, key)) for key in ("command", "method", "time_limit")}
        files = {("file", name): digest[:8] for name, digest in record.files.items()}
        return dict([*run.items(), *_flat(tomllib.loads(as_toml(record.project)), ()), *files.items()])


def scenarios_in(folder: Path) -> list[Scenario]:
    """Oldest first. A folder with no whole record is not a scenario."""
    found = []
    for path in (folder / SCENARIOS).glob(f"[!.]*/{RECORD}"):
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
    return {short_name(folder, path): digest_of(path) for path in set(files) if path.is_file()}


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
