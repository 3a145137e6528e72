"""Text for users. Each sentence is a whole template, so that a catalogue can translate it.

The catalogues are the gettext files in `catalogues/<language>/`. They are read as they are, the first time
that their language is wanted, so there is nothing to compile and English costs nothing.
"""

import contextlib
import functools
import pickle
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

CATALOGUES = Path(__file__).with_name("catalogues")

_process_language = "en"
_block_language: ContextVar[str | None] = ContextVar("language", default=None)


def current_language() -> str:
    return _block_language.get() or _process_language


def set_language(language: str) -> None:
    """For the whole process, in every thread, except inside a `speaking` block."""
    global _process_language
    _process_language = language


@contextlib.contextmanager
def speaking(language: str) -> Iterator[None]:
    """For one block of code, in this thread or task alone."""
    token = _block_language.set(language)
    try:
        yield
    finally:
        _block_language.reset(token)


class Subject(NamedTuple):
    """What a message is about."""

    key: str = ""  # of the project file, as dump[0].entrance[1].at
    file: Path | None = None
    at: tuple[tuple[float, float], ...] = ()  # eastings and northings
    hazard: bool = False  # to people or the land, so that it leads a report

    def within(self, outer: "Subject") -> "Subject":
        """`outer` gives what is left unsaid. A key that starts with a dot continues the outer key."""
        key = outer.key + self.key if self.key[:1] in ("", ".") else self.key
        return Subject(key, self.file or outer.file, self.at or outer.at, self.hazard or outer.hazard)


class Message(str):
    """Plain text that remembers how it was made, so that `translated` can say it in another language."""

    template: str
    values: Mapping[str, object]
    subject = Subject()

    def __add__(self, other: str) -> str:
        return joined("", [self, other]) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> str:
        return joined("", [other, self]) if isinstance(other, str) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            pickle.dumps(self.values)
        except Exception:  # any object may have been given as a value
            return str, (str(self),)
        return Message, (str(self),), vars(self)


def tr(template: str, /, **values: object) -> str:
    """The sentence in the current language.

    >>> tr('Dump "{name}" holds {room:,.0f} m³.', name="north", room=1500.0)
    'Dump "north" holds 1,500 m³.'
    """
    # An error given as a value is kept as its message, or it would keep its traceback's arrays alive.
    values = {key: _said(value) if isinstance(value, Exception) else value for key, value in values.items()}
    shown = {key: translated(value) if isinstance(value, Message) else value for key, value in values.items()}
    text = catalogue(current_language()).get(template, template).format(**shown)
    if current_language() == "zh":
        text = text.replace("。 ", "。")  # Chinese leaves no space between sentences
    message = Message(text)
    message.template, message.values = template, values
    for value in values.values():
        if isinstance(value, Message) and message.subject == Subject():
            message.subject = value.subject
    return message


def with_subject(text: str, subject: Subject) -> str:
    """A copy of the message that is about `subject`."""
    source = text if isinstance(text, Message) else joined("", [text])
    message = Message(source)
    vars(message).update(vars(source), subject=subject)
    return message


def subject_of(text: str) -> Subject:
    return text.subject if isinstance(text, Message) else Subject()


def phrase(template: str, /) -> str:
    """Marks a template that stands in a module-level table. Pass it to `tr` at the time of use."""
    return template


def joined(separator: str, parts: Iterable[object]) -> str:
    """Like `separator.join`, but each part can still be translated later.

    >>> joined("; ", [tr("No toe."), tr("No top.")])
    'No toe.; No top.'
    """
    values = {f"part{number}": part for number, part in enumerate(parts)}
    template = "{separator}".join(f"{{{key}}}" for key in values)
    return tr(template, separator=tr(separator) if separator in _PUNCTUATION else separator, **values)


_PUNCTUATION = (phrase(", "), phrase("; "), phrase(": "))


def translated(text: object) -> str:
    """A message, or an error or warning that holds one, in the current language. Other text is kept."""
    said = _said(text)
    return with_subject(tr(said.template, **said.values), said.subject) if isinstance(said, Message) else said


def _said(text: object) -> str:
    if isinstance(text, Exception) and len(text.args) == 1 and isinstance(text.args[0], Message):
        return text.args[0]
    return text if isinstance(text, str) else str(text)


@functools.cache
def catalogue(language: str) -> dict[str, str]:
    """Translations by English template. Entries that are empty or marked fuzzy are left out."""
    if language == "en":
        return {}
    from babel.messages.pofile import read_po

    entries: dict[str, str] = {}
    for path in sorted((CATALOGUES / language).glob("*.po")):
        with path.open("rb") as file:
            entries |= {str(e.id): str(e.string) for e in read_po(file) if e.id and e.string and not e.fuzzy}
    return entries
