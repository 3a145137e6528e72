"""Warnings and errors, each with the places on the map and in the forms that it speaks of."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any, Literal

from blockmodel.basics.messages import current_language, speaking, translated
from dumpplan.app.editing.files import named_files
from dumpplan.app.editing.keys import keys_of
from dumpplan.choices import LANGUAGES
from mineio.project import schema
from mineio.project.project_file import Place

Level = Literal["error", "warning", "todo"]
Point = tuple[float, float]
Texts = dict[str, str]  # by language

_POINT = re.compile(r"\((-?\d+(?:\.\d+)?), (-?\d+(?:\.\d+)?)(?:, -?\d+(?:\.\d+)?)?\)")
_NUMBERED = re.compile(r"\n\d+\. ")
_NAMED = {"dump": schema.Dump, "source": schema.Source, "material": schema.Material}
# What stands before a name. A message that was put together in Chinese has no English to go by.
_CALLED = {"dump": "dump|排土场", "source": "source|来源", "entrance": "entrance|入口", "material": ""}
_TABLES = {"cost": schema.Cost, "truck": schema.Truck}


@dataclass(frozen=True)
class Note:
    level: Level
    texts: Texts
    place: Place = ()  # in the project file
    points: tuple[Point, ...] = ()  # on the map

    @property
    def text(self) -> str:
        return self.texts.get(current_language(), self.texts["en"])


def in_every_language(message: object, project: Path) -> list[Texts]:
    """One for each fault that the message lists, without the project's path."""
    faults = {}
    for language in LANGUAGES:
        with speaking(language):
            text = str(translated(message))
        text = re.sub(rf"{re.escape(str(project))}[:,：，] ?", "", text).replace(
            f"{project.parent}{os.sep}", ""
        )
        faults[language] = _NUMBERED.split(text)[1:] or [text]
    return [
        {language: texts[n] for language, texts in faults.items() if len(texts) == len(faults["en"])}
        for n in range(len(faults["en"]))
    ]


def notes_of(level: Level, said: Iterable[Texts], keys: dict[str, Any]) -> list[Note]:
    """`keys` is the project file. Places are found by the names and coordinates in the English text."""
    notes = []
    for texts in said:
        place = _place(texts["en"], keys)
        points = tuple(dict.fromkeys((float(x), float(y)) for x, y in _POINT.findall(texts["en"])))
        note = Note(level, texts, place, points or _at(place, keys))
        if note not in notes:
            notes.append(note)
    return notes


def _place(text: str, keys: dict[str, Any]) -> Place:
    for kind, table in _NAMED.items():
        for number, row in _named(text, kind, keys):
            for gate, _ in _named(text, "entrance", row):
                return kind, number, "entrance", gate
            return kind, number, *_key(text, table)
    for number, dump in enumerate(_rows(keys, "dump")):
        for gate, _ in _named(text, "entrance", dump):
            return "dump", number, "entrance", gate
    if place := _file(text, keys):
        return place
    if key := _key(text, schema.ProjectFile):
        return key
    for name, inner in _TABLES.items():
        if (key := _key(text, inner)) or f"[{name}]" in text:
            return name, *key
    if "[[material]]" in text:
        return ("material",)
    if text.startswith("The schedule"):
        return ("schedule",)
    key = _key(text, schema.Dump)
    return ("dump", 0, *key) if key and len(_rows(keys, "dump")) == 1 else ()


def _file(text: str, keys: dict[str, Any]) -> Place:
    """The key that names the first file in the text. Of several, one whose role or layer is there too."""
    found: list[tuple[int, bool, int, Place]] = []
    for place, file in named_files(keys):
        name = PureWindowsPath(file["file"]).name
        if match := re.search(rf"(?<![\w.-]){re.escape(name)}", text, re.IGNORECASE | re.ASCII):
            fits = f"({place[-1]})" in text or f'"{file.get("layer")}"' in text
            found.append((match.start(), not fits, len(found), place))
    return min(found)[-1] if found else ()


def _rows(keys: dict[str, Any], kind: str) -> list[dict[str, Any]]:
    rows = keys.get(kind)
    return rows if isinstance(rows, list) and all(isinstance(row, dict) for row in rows) else []


def _named(text: str, kind: str, keys: dict[str, Any]) -> list[tuple[int, dict[str, Any]]]:
    """The tables that the text names, the earliest named first."""
    found = [
        re.search(rf'({_CALLED[kind]}) ?["“]{re.escape(str(row.get("name")))}["”]', text, re.IGNORECASE)
        for row in _rows(keys, kind)
    ]
    where = [match.start() if match else -1 for match in found]
    return [(n, keys[kind][n]) for n in sorted(range(len(where)), key=where.__getitem__) if where[n] >= 0]


def _key(text: str, table: Any) -> tuple[str, ...]:
    """A key that is also an everyday word counts only where it is written as a key."""
    found = []
    for name, key in keys_of(table).items():
        word = rf"\b{name}\b"
        as_key = (
            rf", {word}:|{word} (=|of dump|\()|(needs|its|[Rr]aise|[Ll]ower|[Gg]ive|[Cc]heck|a) {word}[ ,.]"
        )
        if key.kind not in ("table", "tables") and (
            match := re.search(word if "_" in name else as_key, text)
        ):
            found.append((match.start(), name))
    return (min(found)[1],) if found else ()


def _at(place: Place, keys: Any) -> tuple[Point, ...]:
    """Where the source or entrance is."""
    try:
        for key in place[:4] if "entrance" in place else place[:2]:
            keys = keys[key]
        return ((float(keys["at"][0]), float(keys["at"][1])),)
    except (LookupError, TypeError, ValueError):
        return ()
