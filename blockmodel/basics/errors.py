"""What goes wrong with a user's input, in words meant for that user."""

import contextlib
import re
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from blockmodel.basics.messages import Message, joined, phrase, tr, translated


class InputError(ValueError):
    """Input that cannot be used. The message names the file, place, cause and remedy."""


class DumpplanWarning(UserWarning):
    """The run goes on, but the user should know something."""


_LISTENERS: ContextVar[tuple[list[str], ...]] = ContextVar("listeners", default=())


@contextlib.contextmanager
def heard() -> Iterator[list[str]]:
    """Keeps a copy of the warnings given inside the block, whatever the caller's filters do with them."""
    said: list[str] = []
    token = _LISTENERS.set((*_LISTENERS.get(), said))
    try:
        yield said
    finally:
        _LISTENERS.reset(token)


def warn(message: str) -> None:
    for said in _LISTENERS.get():
        said.append(message)
    warnings.warn(message, DumpplanWarning, stacklevel=2)


class Faults:
    """Gathers the errors of separate inputs, so that one run reports them all."""

    def __init__(self) -> None:
        self.found: list[InputError] = []

    @contextlib.contextmanager
    def noted(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if str(error) not in map(str, self.found):
                self.found.append(error)

    def refuse(self) -> None:
        if len(self.found) == 1:
            raise self.found[0]
        if self.found:
            lines = [joined(". ", [n, error]) for n, error in enumerate(self.found, 1)]
            raise InputError(joined("\n", [tr("{count} faults in the input:", count=len(lines)), *lines]))


# The C library says these in English even on a Chinese Windows.
_SYSTEM_CAUSES = (
    phrase("Permission denied"),
    phrase("No space left on device"),
    phrase("No such file or directory"),
    phrase("Not a directory"),
    phrase("Is a directory"),
    phrase("File exists"),
    phrase("File name too long"),
    phrase("Read-only file system"),
    phrase("Invalid argument"),
)


def system_cause(error: OSError) -> str:
    cause = error.strerror or str(error)
    return tr(cause) if cause in _SYSTEM_CAUSES else cause


def without_path(error: Exception, path: Path) -> str:
    """The error's message, less the project file's path at its start."""
    said = translated(error)
    if isinstance(said, Message) and said.template == "{path}: {error}":
        return translated(said.values["error"])
    return re.sub(rf"^{re.escape(str(path))}(: |：)", "", said)
