"""Errors, warnings and things to do, each with its field in the forms and its points on the map."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from blockmodel.basics.errors import Note
from dumpplan.app.editing import files
from dumpplan.app.editing.document import Document
from dumpplan.app.editing.wording import in_app_words
from mineio.project.project_file import Place

Level = Literal["error", "warning", "todo"]
Point = tuple[float, float]


@dataclass(frozen=True)
class Notice:
    level: Level
    message: str
    project: Path
    place: Place = ()  # in the project file
    file: Path | None = None
    points: tuple[Point, ...] = ()

    @property
    def text(self) -> str:
        """In the current language."""
        return in_app_words(self.message, self.place, self.project)


def place_of(key: str) -> Place:
    """
    >>> place_of("dump[0].entrance[1].at"), place_of("")
    (('dump', 0, 'entrance', 1, 'at'), ())
    """
    return tuple(int(number) if number else name for number, name in re.findall(r"\[(\d+)\]|([^.[]+)", key))


def notices_of(level: Level, notes: Iterable[Note], document: Document) -> list[Notice]:
    """A note with a file is shown at the key that names that file, if that is within its own key."""
    uses, notices = files.uses(document), []
    for note in notes:
        place = place_of(note.key)
        named = [use.place for use in uses if use.path == note.file and use.place[: len(place)] == place]
        place = named[0] if named else place
        points = tuple(dict.fromkeys(note.at)) or _position(place, document)
        notices.append(Notice(level, note.text, document.path, place, note.file, points))
    return list(dict.fromkeys(notices))


def _position(place: Place, document: Document) -> tuple[Point, ...]:
    """Of the source, entrance or exit that the place lies in."""
    points = (document.position(place[:length]) for length in range(len(place), 0, -1))
    return next(((point,) for point in points if point), ())
