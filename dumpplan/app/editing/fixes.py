"""The edits that a message advises, for the app to offer as buttons."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from blockmodel.basics.messages import tr
from dumpplan.app.editing import files
from dumpplan.app.editing.document import Document
from dumpplan.app.editing.keys import Key, as_typed, keys_of, tables_along
from dumpplan.app.editing.notices import Notice
from dumpplan.app.editing.wording import advised
from mineio.files.reference import FileRef
from mineio.project.key_help import choice_name
from mineio.project.project_file import Place
from mineio.schedule.keys import ScheduleRef

DEGREES = "EPSG:4326"  # advised for a file. Any other system is advised for the project


class Fix(NamedTuple):
    label: str
    name: str
    value: object
    table: Place = ()  # that holds the key
    file: Path | None = None  # or the file that is to be read so


def fixes(notice: Notice, document: Document) -> Iterator[Fix]:
    """Advice that is followed already, or that has no table to go in, is left out."""
    uses = [
        use
        for use in files.uses(document)
        if use.path == notice.file or use.place == notice.place[: len(use.place)]
    ]
    file = notice.file or (uses[0].path if uses else None)
    place = (
        ("material", 0) if notice.place == ("material",) and not document.tables("material") else notice.place
    )
    for name, value in dict.fromkeys(advised(notice.message)):
        if name in ("name", "file") or value == "*":  # they say which table is meant, or only end a warning
            continue
        key = keys_of(ScheduleRef if notice.place[:1] == ("schedule",) else FileRef).get(name)
        if key is not None and (name != "crs" or value == DEGREES):
            in_force = all(use.keys.get(name) == value for use in uses) and uses
            if file and not in_force and (uses or name != "layer"):
                label = tr("Read {file} with “{label}” = {value}", file=file.name, **_words(key, value))
                yield Fix(label, name, value, file=file)
            continue
        for table, keys in tables_along(place):
            if (key := keys.get(name)) is not None:
                if key.accepts(value) and value not in (
                    _in_force(document, table, key),
                    document.get((*table, "name")),
                ):
                    yield Fix(tr("Set “{label}” to {value}", **_words(key, value)), name, value, table)
                break


def _words(key: Key, value: object) -> dict[str, str]:
    shown = (tr("Yes") if value else tr("No")) if isinstance(value, bool) else choice_name(as_typed(value))
    return {"label": tr(key.help.label), "value": shown}


def _in_force(document: Document, table: Place, key: Key) -> object:
    """A number counts only if it is written: `swell = 1` confirms what would otherwise be assumed."""
    written = document.get((*table, key.name))
    return key.default if written is None and key.choices else written
