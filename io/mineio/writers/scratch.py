"""The lock on a folder of results, and the folders that a run writes in before its results move there."""

import contextlib
import re
import secrets
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock

PREFIX = ".dumpplan-"
LOCK = f"{PREFIX}lock"


def make_scratch(folder: Path) -> Path:
    """Not `tempfile.mkdtemp`: on Windows that retries for ever in a folder that cannot be written, and
    what is made in it can be read only by its owner."""
    scratch = folder / f"{PREFIX}{secrets.token_hex(4)}"
    scratch.mkdir()
    return scratch


@contextlib.contextmanager
def locked(folder: Path, seconds: float) -> Iterator[None]:
    """Raises `filelock.Timeout` if another run holds it so long. The system frees a killed run's lock."""
    with FileLock(folder / LOCK, timeout=seconds):
        try:
            yield
        finally:
            with contextlib.suppress(OSError):  # Windows refuses, and there filelock removes it
                (folder / LOCK).unlink()


def scratch_folders(folder: Path) -> list[Path]:
    return [
        path
        for path in sorted(folder.glob(f"{PREFIX}*"))
        if re.fullmatch(r"\w{8}", path.name.removeprefix(PREFIX)) and path.is_dir() and not path.is_symlink()
    ]
