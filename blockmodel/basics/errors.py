"""What goes wrong with a user's input, in words meant for that user."""

import contextlib
import re
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from blockmodel.basics.messages import (
    Message,
    Subject,
    joined,
    phrase,
    subject_of,
    tr,
    translated,
    with_subject,
)

Points: TypeAlias = Iterable[Any]  # each starts with its easting and northing


class Note(NamedTuple):
    """One fault or doubt, and where to look for it."""

    text: str
    key: str  # of the project file, as dump[0].entrance[1].at, or empty
    file: Path | None
    at: list[tuple[float, float]]  # eastings and northings

    @classmethod
    def of(cls, text: str) -> "Note":
        key, file, at, _ = subject_of(text)
        return cls(text, key, file, list(at))


class InputError(ValueError):
    """Input that cannot be used. The message names the file, place, cause and remedy."""

    def __init__(self, text: str, *, key: str = "", file: Path | None = None, at: Points = ()) -> None:
        text = _placed(text, key, file, at)
        super().__init__(text)
        self.notes = [Note.of(text)]


class DumpplanWarning(UserWarning):
    """The run goes on, but the user should know something."""

    @property
    def note(self) -> Note:
        return Note.of(self.args[0])


_SUBJECT: ContextVar[Subject] = ContextVar("subject", default=Subject())  # noqa: B039, as it is immutable


@contextlib.contextmanager
def concerning(key: str = "", file: Path | None = None) -> Iterator[None]:
    """Errors and warnings inside the block are about this key and file, unless they name their own.

    A key that starts with a dot continues the one in force, so geometry need not know a dump's number.

    >>> with concerning("dump[1]"):
    ...     InputError("No top.", key=".top", at=[(5, 7, 100)]).notes
    [Note(text='No top.', key='dump[1].top', file=None, at=[(5.0, 7.0)])]
    """
    token = _SUBJECT.set(Subject(key, file).within(_SUBJECT.get()))
    try:
        yield
    finally:
        _SUBJECT.reset(token)


def _placed(text: str, key: str, file: Path | None, at: Points, hazard: bool = False) -> str:
    """A message that wraps another keeps what that one is about."""
    given = Subject(key, file, tuple((float(point[0]), float(point[1])) for point in at), hazard)
    subject = subject_of(text).within(given.within(_SUBJECT.get()))
    return with_subject(text, subject._replace(key=subject.key if subject.key[:1] != "." else ""))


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


_QUIET: ContextVar[bool] = ContextVar("quiet", default=False)


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """No warnings from this block: what is wrong with a shape that is only tried is no news."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def warn(
    message: str, *, key: str = "", file: Path | None = None, at: Points = (), hazard: bool = False
) -> None:
    if _QUIET.get():
        return
    message = _placed(message, key, file, at, hazard)
    for said in _LISTENERS.get():
        said.append(message)
    warnings.warn(DumpplanWarning(message), stacklevel=2)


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
            error = InputError(joined("\n", [tr("{count} faults in the input:", count=len(lines)), *lines]))
            error.notes = [note for fault in self.found for note in fault.notes]
            raise error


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
