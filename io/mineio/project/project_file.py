"""Reads the project file, and says in plain words what is wrong with it."""

import difflib
import re
import tomllib
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from blockmodel.basics.errors import InputError, concerning
from blockmodel.basics.messages import joined, phrase, tr
from mineio.files.reference import FileRef
from mineio.files.text import decode, read_bytes
from mineio.project.schema import KeyFault, ProjectFile

MAX_BYTES = 5_000_000
Place = tuple[str | int, ...]

_FRACTIONS = {"ramp_grade", "spare", "grade", "discount_rate", "rolling_resistance", "efficiency"}
_LIMITS = {
    "gt": phrase("more than"),
    "ge": phrase("at least"),
    "lt": phrase("less than"),
    "le": phrase("at most"),
}
_KINDS = {
    "float": phrase("a number"),
    "finite": phrase("a finite number"),
    "int": phrase("a whole number"),
    "string": phrase("text in quotes"),
    "path": phrase("a file name in quotes"),
    "bool": phrase("true or false"),
    "list": phrase("a list in [ ]"),
    "model": phrase("a table"),
    "dict": phrase("a table"),
}
# What tomllib says most often. Anything else that it says stays in English.
_TOML_FAULTS = (
    phrase("Invalid value"),
    phrase("Invalid statement"),
    phrase("Cannot overwrite a value"),
    phrase("Expected newline or end of document after a statement"),
    phrase("Expected '=' after a key in a key/value pair"),
    phrase("Expected ']' at the end of a table declaration"),
    phrase("Expected ']]' at the end of an array declaration"),
    phrase("Invalid initial character for a key part"),
    phrase("Unclosed array"),
    phrase("Unclosed inline table"),
    phrase("Unclosed array (at end of document)"),
    phrase("Invalid value (at end of document)"),
    phrase("Unterminated string (at end of document)"),
)


def read_project_file(path: Path) -> ProjectFile:
    with concerning(file=path):
        return _read(path)


def key_of(place: Place) -> str:
    """
    >>> key_of(("dump", 0, "entrance", 1, "at"))
    'dump[0].entrance[1].at'
    """
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in place).lstrip(".")


def _read(path: Path) -> ProjectFile:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            tr(
                "{name} is not a project file. Name the .toml file; `dumpplan init` writes one.",
                name=path.name,
            )
        )
    text = decode(data)
    keys = _parse(path.name, text)
    for place, value in _leaves(keys, ()):
        if isinstance(value, bool) and (expected := _annotation(place)) and bool not in _types(expected):
            raise InputError(
                tr(
                    "{where}: true or false will not do. Give a value.",
                    where=_where(path.name, text, keys, place),
                ),
                key=key_of(place),
            )
        numeric = isinstance(value, str) and float in _types(_annotation(place))
        if numeric and re.fullmatch(r"\s*[1-9]\d{0,2}\.\d{3}\s*", value):
            raise InputError(
                tr(
                    '{where}: write the number "{value}" without quotes.',
                    where=_where(path.name, text, keys, place),
                    value=value,
                ),
                key=key_of(place),
            )
    try:
        return ProjectFile.model_validate(keys, context={"folder": path.absolute().parent})
    except ValidationError as errors:
        # A mistyped key is also a missing one, and the mistyping is the news.
        error = min(
            errors.errors(), key=lambda e: (e["type"] != "extra_forbidden", e["type"].endswith("_type"))
        )
        place = _real(keys, error["loc"]) + error["loc"][-1:] * (error["type"] == "missing")
        if isinstance(cause := error.get("ctx", {}).get("error"), KeyFault):
            place += cause.place
        raise InputError(_explain(path.name, text, keys, error), key=key_of(place)) from None


def _parse(name: str, text: str) -> dict[str, Any]:
    text = as_toml(text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(
            tr("{name}: brackets are nested too deeply. Check that it is a project file.", name=name)
        ) from None
    except tomllib.TOMLDecodeError as error:
        found = re.search(r" \(at line (\d+), column \d+\)", str(error))
        if found is None:
            raise InputError(
                tr(
                    "{name}: {error}. Close the last bracket or quotation mark.",
                    name=name,
                    error=_toml_fault(str(error)),
                )
            ) from None
        line = text.split("\n")[int(found[1]) - 1].strip()
        if re.search("[“”‘’＝，［］【】｛｝：]", line):
            remedy = tr('Type the punctuation in English mode: " = , [ ] {{ }}.')
        elif "%" in line:
            remedy = tr("Write a percentage as a fraction: 8% is 0.08.")
        elif re.search(r"=\s*-?\d+,\d", line):
            remedy = tr("Write numbers with a decimal point and no thousands mark.")
        elif re.search("overwrite|twice", str(error)):
            remedy = tr("Give each key once, and open each dump or source with double brackets: [[dump]].")
        else:
            remedy = tr('Write key = value, with text in "quotes" and numbers without units.')
        raise InputError(
            tr(
                "{name}, line {line}: cannot read `{text}` ({cause}). {remedy}",
                name=name,
                line=found[1],
                text=line[:80],
                cause=_toml_fault(str(error)[: found.start()]),
                remedy=remedy,
            )
        ) from None


def _toml_fault(said: str) -> str:
    return tr(said) if said in _TOML_FAULTS else said


def as_toml(text: str) -> str:
    """A project file's text as strict TOML."""
    return "\n".join(_as_toml(line) for line in text.split("\n"))


def _as_toml(line: str) -> str:
    """Backslashes in a Windows path are kept, and wide spaces outside quotes become plain ones."""

    def mend(found: re.Match[str]) -> str:
        token = found[0]
        if token[0] in "\u00a0\u3000\ufeff\u200b":
            return " "
        if token[0] != '"' or "\\" not in token:
            return token
        body = token[1:-1]
        rest = re.sub(r'\\\\|\\"|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}', "", body)
        return '"' + body.replace("\\", "\\\\") + '"' if "\\" in rest else token

    if '"""' in line:
        return line
    return re.sub(r"""#.*|'[^']*'|"(?:[^"\\]|\\.)*"|[\u00a0\u3000\ufeff\u200b]""", mend, line)


def _leaves(value: Any, place: Place) -> Iterator[tuple[Place, Any]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(item, (*place, key))
    else:
        yield place, value


def _types(annotation: Any) -> list[Any]:
    return [annotation, *(inner for argument in typing.get_args(annotation) for inner in _types(argument))]


def _is_file(annotation: Any) -> bool:
    return any(isinstance(kind, type) and issubclass(kind, FileRef) for kind in _types(annotation))


def _keys_of(annotation: Any) -> dict[str, Any]:
    tables = [kind for kind in _types(annotation) if isinstance(kind, type) and issubclass(kind, BaseModel)]
    return {key: field.annotation for table in tables for key, field in table.model_fields.items()}


def _annotation(place: Place) -> Any:
    annotation: Any = ProjectFile
    for key in place:
        if isinstance(key, str):
            annotation = _keys_of(annotation).get(key)
    return annotation


def _real(keys: Any, location: Place) -> Place:
    """Pydantic's location without the names it gives to the members of a union."""
    place: list[str | int] = []
    for key in location:
        if (isinstance(keys, dict) and key in keys) or (isinstance(keys, list) and isinstance(key, int)):
            keys = keys[key]  # type: ignore[index]
            place.append(key)
    return tuple(place)


def _where(name: str, text: str, keys: Any, place: Place) -> str:
    words: list[str] = []
    for key in place:
        keys = keys[key]
        if isinstance(key, str):
            words.append(key)
        elif isinstance(keys, dict):
            words[-1] += f' "{keys["name"]}"' if "name" in keys else f" {key + 1}"
    if place:
        last = next(key for key in reversed(place) if isinstance(key, str))
        lines = [
            n for n, line in enumerate(text.split("\n"), 1) if re.match(rf"\s*{re.escape(last)}\s*=", line)
        ]
        if len(lines) == 1 and not isinstance(place[-1], int):
            name = tr("{name}, line {line}", name=name, line=lines[0])
    return joined(", ", [name, *words])


def _explain(name: str, text: str, keys: dict[str, Any], error: Any) -> str:
    place, kind, value = _real(keys, error["loc"]), error["type"], error["input"]
    where, limits = _where(name, text, keys, place), error.get("ctx", {})
    key = next((key for key in reversed(place) if isinstance(key, str)), "")
    if kind == "extra_forbidden":
        return joined(": ", [where, _unknown(key, place[:-1])])
    if kind == "missing":
        return tr('{where}: the key "{key}" is missing. Add it.', where=where, key=error["loc"][-1])
    if kind == "value_error":
        return tr("{place}: {error}.", place=where, error=limits["error"])
    shown = f'"{value}"' if isinstance(value, str) else str(value)[:60]
    if bound := next((bound for bound in _LIMITS if bound in limits), None):
        hint = tr("Correct it.")
        if key in _FRACTIONS and isinstance(value, int | float) and 0.5 <= abs(value) <= 100:
            hint = tr("It is a fraction: for {value:g}% write {meant:g}.", value=value, meant=value / 100)
        elif key == "density" and isinstance(value, int | float) and value > 500:
            hint = tr("It is in t/m³: for {value:g} kg/m³ write {meant:g}.", value=value, meant=value / 1000)
        return tr(
            "{where}: it is {shown}, but must be {side} {limit:g}. {hint}",
            where=where,
            shown=shown,
            side=tr(_LIMITS[bound]),
            limit=limits[bound],
            hint=hint,
        )
    if kind == "literal_error":
        choices, _, last = limits["expected"].replace("'", '"').rpartition(" or ")
        choices = tr("{first} or {second}", first=choices, second=last) if choices else last
        return tr(
            "{where}: {shown} is not a choice. Use {choices}.", where=where, shown=shown, choices=choices
        )
    if kind in ("too_short", "string_too_short"):
        return tr(
            "{where}: {shown} is too short. Give at least {min_length}.",
            where=where,
            shown=shown,
            min_length=limits["min_length"],
        )
    if kind == "too_long":
        return tr(
            "{where}: {shown} is too long. Give at most {max_length}.",
            where=where,
            shown=shown,
            max_length=limits["max_length"],
        )
    if kind == "list_type" and isinstance(value, dict):
        return tr(
            "{where}: there may be several, so write [[{key}]] with double brackets, or {key} = [{{ … }}].",
            where=where,
            key=key,
        )
    wanted = tr(_KINDS[family]) if (family := kind.split("_")[0]) in _KINDS else None
    if kind == "model_type" and _is_file(_annotation(place)):
        wanted = tr('one file name in quotes, or {{ file = "…" }}')
    if wanted is None:
        return tr("{where}: {msg}. Correct it.", where=where, msg=error["msg"])
    hint = " " + tr("A percentage is a fraction: 8% is 0.08.") if "%" in shown else ""
    return tr(
        "{where}: {shown} will not do. Give {wanted}.{hint}",
        where=where,
        shown=shown,
        wanted=wanted,
        hint=hint,
    )


def _unknown(key: str, parent: Place) -> str:
    known = list(_keys_of(_annotation(parent)))
    typed = re.sub(r"[\s-]", "_", key.lower())
    if parent and typed in ProjectFile.model_fields and typed not in known:
        return tr("this key belongs at the top of the file. Move it above the first line in [brackets].")
    for table, field in ProjectFile.model_fields.items():
        if typed not in known and typed in _keys_of(field.annotation) and not _is_file(field.annotation):
            if near := difflib.get_close_matches(typed, known, 1, 0.8):
                return tr(
                    'this key belongs under {table}. Move it there, or write "{near}".',
                    table=table,
                    near=near[0],
                )
            return tr("this key belongs under {table}. Move it there.", table=table)
    if near := difflib.get_close_matches(typed, known, 1, 0.55):
        return tr('unknown key. Did you mean "{near}"?', near=near[0])
    return (
        tr("unknown key. The keys here are {known}.", known=", ".join(known))
        if known
        else tr("unknown key. Delete it.")
    )
