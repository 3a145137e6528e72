"""The record, in a folder of results, of which files we wrote there and what they held."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

MANIFEST = ".dumpplan-files"
UNPROVEN = "0.1"  # that release listed only names, so its files may have been edited since


class Written(NamedTuple):
    kind: str  # of run: "plan", "blocks"
    digest: str


def digest_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def read_manifest(path: Path) -> dict[str, Written]:
    """By name within the folder. A damaged record vouches for nothing."""
    text = path.read_text("utf-8", "replace") if path.is_file() else ""
    if not text.startswith("{"):
        found = dict.fromkeys(text.splitlines(), Written(UNPROVEN, ""))
    else:
        try:
            found = {name: Written(*map(str, entry)) for name, entry in json.loads(text).items()}
        except (ValueError, TypeError):
            found = {}
    return {name: written for name, written in found.items() if _stays_inside(name)}


def write_manifest(path: Path, files: Mapping[str, Written]) -> None:
    path.write_text(json.dumps(dict(sorted(files.items())), indent=0), encoding="utf-8")


def _stays_inside(name: str) -> bool:
    path = PureWindowsPath(name)  # which knows both slashes, and drives
    return bool(path.parts) and name.isprintable() and ".." not in path.parts and not path.anchor
