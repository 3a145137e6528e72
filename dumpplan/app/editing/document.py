"""The project file, edited in place with its comments kept."""

import codecs
import contextlib
import difflib
import itertools
import math
import os
import re
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from blockmodel.basics.errors import InputError, system_cause
from blockmodel.basics.messages import tr
from mineio.files.text import decode, read_bytes
from mineio.project.project_file import MAX_BYTES, Place, as_toml
from mineio.project.toml_values import inline

RETRY_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8)
Changes = Mapping[Place, Any]  # None deletes; a number just past the end of a list appends


class Document:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.version = 0  # rises with every change, from whatever side
        self.renumberings = 0  # rises when a place such as ("dump", 1) may have come to mean another table
        self.keys: dict[str, Any] = {}
        self.readable = True
        self._bytes = b""
        self._earlier: list[bytes] = []
        self.reload()

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def text(self) -> str:
        return decode(self._bytes)

    def get(self, place: Place) -> Any:
        value: Any = self.keys
        for key in place:
            try:
                value = None if isinstance(value, str) else value[key]
            except (LookupError, TypeError):
                return None
        return value

    def tables(self, *place: str | int) -> list[dict[str, Any]]:
        """A list of tables. Whatever else a hand-written file has there counts as empty."""
        rows = self.get(place)
        return [row if isinstance(row, dict) else {} for row in rows] if isinstance(rows, list) else []

    def names(self, kind: str) -> list[str]:
        return [str(table["name"]) for table in self.tables(kind) if "name" in table]

    def position(self, table: Place) -> tuple[float, float] | None:
        """The easting and northing of a table that has a valid `at`."""
        at = self.get((*table, "at"))
        if (
            isinstance(at, list)
            and len(at) > 1
            and all(isinstance(n, int | float) and math.isfinite(n) for n in at)
        ):
            return at[0], at[1]
        return None

    def reload(self) -> bool:
        """Takes in a change made outside, and says whether there was one."""
        data = read_bytes(self.path, MAX_BYTES) if self.path.is_file() and self.path.stat().st_size else b""
        if data == self._bytes:
            return False
        self._earlier.clear()  # undoing would now overwrite that change
        self._take(data)
        return True

    def edit(self, changes: Changes) -> None:
        self._refuse_if_changed()
        renumberings = self.renumberings
        self.replace(self.edited(changes))
        if None not in changes.values():
            self.renumberings = renumberings  # a table that is renamed is still the same table

    def edited(self, changes: Changes) -> bytes:
        """What the file would hold."""
        if not self.readable:
            raise InputError(tr("The project file cannot be read, so it is left as it is. Mend it first."))
        toml = tomlkit.parse(as_toml(self.text))
        try:
            for place, value in changes.items():
                _put(toml, place, value)
            text = _with_comments(self.text, tomlkit.dumps(toml)).removesuffix("\n") + "\n"
            if text.count("\n[") > self.text.count("\n["):
                text = re.sub(r"(?m)^(\w+ = .*)\n+(?=\[)", r"\1\n\n", text)  # one blank line before a table
            tomlkit.parse(text)
        except (TOMLKitError, LookupError, TypeError, AttributeError):
            raise InputError(tr("The project file has a layout there that the app cannot edit.")) from None
        if b"\r" in self._bytes:
            text = text.replace("\n", "\r\n")
        return text.encode("utf-8-sig" if self._bytes.startswith(codecs.BOM_UTF8) else "utf-8", "replace")

    def replace(self, data: bytes) -> None:
        self._refuse_if_changed()
        if data != (before := self._bytes):
            self._write(data)
            self._earlier.append(before)

    def undo(self) -> None:
        self._refuse_if_changed()
        if self._earlier:
            self._write(self._earlier[-1])
            self._earlier.pop()

    def _refuse_if_changed(self) -> None:
        if self.reload():
            raise InputError(
                tr("The project file was changed outside the app, and has been read again. Repeat your edit.")
            )

    def _take(self, data: bytes) -> None:
        self._bytes = data
        self.version += 1
        rows = set(_rows(self.keys, ()))
        try:
            self.keys, self.readable = parsed(self.text), True
        except (TOMLKitError, RecursionError):
            self.keys, self.readable = {}, False
        self.renumberings += not rows <= set(_rows(self.keys, ()))

    def _write(self, data: bytes) -> None:
        target = self.path.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}")
        try:
            if target.exists():
                target.open("r+b").close()  # a read-only file stays as it is
            target.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(data)
            rename(draft, target)
        except OSError as error:
            with contextlib.suppress(OSError):
                draft.unlink()
            raise cannot_write(self.path, error) from None
        self._take(data)


def parsed(text: str) -> dict[str, Any]:
    return tomlkit.parse(as_toml(text)).unwrap()


def _rows(value: Any, place: Place) -> Iterator[tuple[Place, str]]:
    """Each table in a list, with its name."""
    if isinstance(value, dict) and place and isinstance(place[-1], int):
        yield place, str(value.get("name"))
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _rows(inner, (*place, key))


def rename(source: Path, target: Path) -> None:
    """On Windows a virus scanner can hold a new file for a moment, so this tries again."""
    for pause in RETRY_SECONDS:
        with contextlib.suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(tr("Cannot write {path}: {cause}.", path=path, cause=system_cause(error)))


def _put(toml: Any, place: Place, value: Any) -> None:
    table = toml
    for name, inner in itertools.pairwise(place):
        if isinstance(name, str) and name not in table:
            if value is None:
                return
            if isinstance(inner, int):
                table[name] = tomlkit.aot() if table is toml else tomlkit.array()
            else:
                table[name] = tomlkit.table() if table is toml else tomlkit.inline_table()
        table = table[name]
    key: Any = place[-1]
    if value is None:
        if isinstance(key, int) or key in table:
            del table[key]
        if isinstance(key, int) and not len(table):
            _put(toml, place[:-1], None)
    elif key == len(table):
        table.append(_section(value) if isinstance(table, AoT) else inline(value))
    elif isinstance(table, AoT) or (table is toml and value == {}):
        table[key] = _section(value)
    else:
        if isinstance(key, str) and isinstance(table.get(key), tomlkit.items.Table):
            del table[key]  # a [section] cannot become a value where it stands
        table[key] = inline(value)


def _section(keys: dict[str, Any]) -> Any:
    section = tomlkit.table()
    section.update({key: inline(value) for key, value in keys.items()})
    section.trivia.indent = "\n"
    return section


def _with_comments(before: str, after: str) -> str:
    """A deleted table takes with it the lines of comment below it, which often head the next one."""
    old, new = before.split("\n"), after.split("\n")
    lines: list[str] = []
    for kind, a, b, c, d in difflib.SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        lines += new[c:d]
        if kind != "equal":
            lines += [line for line in old[a:b] if line.lstrip().startswith("#") and line not in new]
    return "\n".join(lines)
