"""Folders that a run writes in before its results are moved into place."""

import contextlib
import re
import secrets
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

PREFIX = ".dumpplan-"
LOCK = "lock"


def make_scratch(folder: Path) -> Path:
    """Not `tempfile.mkdtemp`: on Windows that retries for ever in a folder that cannot be written, and
    what is made in it can be read only by its owner."""
    scratch = folder / f"{PREFIX}{secrets.token_hex(4)}"
    scratch.mkdir()
    return scratch


@contextlib.contextmanager
def held(scratch: Path) -> Iterator[bool]:
    """Locks a scratch folder, unless a running process has. The system frees it when that is killed."""
    with (scratch / LOCK).open("ab") as stream:
        yield _lock(stream)


def _lock(stream: BinaryIO) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # a network drive that has no locks
    return True


def scratch_folders(folder: Path) -> list[Path]:
    return [
        path
        for path in sorted(folder.glob(f"{PREFIX}*"))
        if re.fullmatch(r"\w{8}", path.name.removeprefix(PREFIX)) and path.is_dir() and not path.is_symlink()
    ]
