"""Reads the project file, and says in plain words what is wrong with it."""

import difflib
import re
import tomllib
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from blockmodel.basics.errors import InputError
from mineio.files.reference import FileRef
from mineio.files.text import decode, read_bytes
from mineio.project.schema import ProjectFile

MAX_BYTES = 5_000_000
Place = tuple[str | int, ...]

_FRACTIONS = {"ramp_grade", "spare", "grade", "discount_rate", "rolling_resistance", "efficiency"}
_LIMITS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}
_KINDS = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "string": "text in quotes",
    "path": "a file name in quotes",
    "bool": "true or false",
    "list": "a list in [ ]",
    "model": "a table",
}


def read_project_file(path: Path) -> ProjectFile:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            f"{path.name} is not a project file. Name the .toml file; `dumpplan init` writes one."
        )
    text = decode(data)
    keys = _parse(path.name, text)
    for place, value in _leaves(keys, ()):
        if isinstance(value, bool) and (expected := _annotation(place)) and bool not in _types(expected):
            raise InputError(
                f"{_where(path.name, text, keys, place)}: true or false will not do. Give a value."
            )
        numeric = isinstance(value, str) and float in _types(_annotation(place))
        if numeric and re.fullmatch(r"\s*[1-9]\d{0,2}\.\d{3}\s*", value):
            raise InputError(
                f'{_where(path.name, text, keys, place)}: write the number "{value}" without quotes.'
            )
    try:
        return ProjectFile.model_validate(keys, context={"folder": path.absolute().parent})
    except ValidationError as error:
        raise InputError(_explain(path.name, text, keys, error.errors())) from None


def _parse(name: str, text: str) -> dict[str, Any]:
    text = as_toml(text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(
            f"{name}: brackets are nested too deeply. Check that it is a project file."
        ) from None
    except tomllib.TOMLDecodeError as error:
        found = re.search(r" \(at line (\d+), column \d+\)", str(error))
        if found is None:
            raise InputError(f"{name}: {error}. Close the last bracket or quotation mark.") from None
        line = text.split("\n")[int(found[1]) - 1].strip()
        if re.search("[“”‘’＝，［］【】｛｝：]", line):
            remedy = 'Type the punctuation in English mode: " = , [ ] { }.'
        elif "%" in line:
            remedy = "Write a percentage as a fraction: 8% is 0.08."
        elif re.search(r"=\s*-?\d+,\d", line):
            remedy = "Write numbers with a decimal point and no thousands mark."
        elif re.search("overwrite|twice", str(error)):
            remedy = "Give each key once, and open each dump or source with double brackets: [[dump]]."
        else:
            remedy = 'Write key = value, with text in "quotes" and numbers without units.'
        raise InputError(
            f"{name}, line {found[1]}: cannot read `{line[:80]}` ({str(error)[: found.start()]}). {remedy}"
        ) from None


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
        name += f", line {lines[0]}" if len(lines) == 1 and not isinstance(place[-1], int) else ""
    return ", ".join([name, *words])


def _explain(name: str, text: str, keys: dict[str, Any], errors: list[Any]) -> str:
    # A mistyped key is also a missing one, and the mistyping is the news.
    error = min(
        errors, key=lambda error: (error["type"] != "extra_forbidden", error["type"].endswith("_type"))
    )
    place, kind, value = _real(keys, error["loc"]), error["type"], error["input"]
    where, limits = _where(name, text, keys, place), error.get("ctx", {})
    key = next((key for key in reversed(place) if isinstance(key, str)), "")
    if kind == "extra_forbidden":
        return f"{where}: {_unknown(key, place[:-1])}"
    if kind == "missing":
        return f'{where}: the key "{error["loc"][-1]}" is missing. Add it.'
    if kind == "value_error":
        return f"{where}: {limits['error']}."
    shown = f'"{value}"' if isinstance(value, str) else str(value)[:60]
    if bound := next((bound for bound in _LIMITS if bound in limits), None):
        hint = "Correct it."
        if key in _FRACTIONS and isinstance(value, int | float) and 0.5 <= abs(value) <= 100:
            hint = f"It is a fraction: for {value:g}% write {value / 100:g}."
        elif key == "density" and isinstance(value, int | float) and value > 500:
            hint = f"It is in t/m³: for {value:g} kg/m³ write {value / 1000:g}."
        return f"{where}: it is {shown}, but must be {_LIMITS[bound]} {limits[bound]:g}. {hint}"
    if kind == "literal_error":
        return f"{where}: {shown} is not a choice. Use {limits['expected'].replace(chr(39), chr(34))}."
    if kind in ("too_short", "string_too_short"):
        return f"{where}: {shown} is too short. Give at least {limits['min_length']}."
    if kind == "too_long":
        return f"{where}: {shown} is too long. Give at most {limits['max_length']}."
    if kind == "list_type" and isinstance(value, dict):
        return (
            f"{where}: there may be several, so write [[{key}]] with double brackets, or {key} = [{{ … }}]."
        )
    wanted = _KINDS.get(kind.split("_")[0])
    if kind == "model_type" and FileRef in _types(_annotation(place)):
        wanted = 'one file name in quotes, or { file = "…" }'
    if wanted is None:
        return f"{where}: {error['msg']}. Correct it."
    hint = " A percentage is a fraction: 8% is 0.08." if "%" in shown else ""
    return f"{where}: {shown} will not do. Give {wanted}.{hint}"


def _unknown(key: str, parent: Place) -> str:
    known = list(_keys_of(_annotation(parent)))
    typed = re.sub(r"[\s-]", "_", key.lower())
    if parent and typed in ProjectFile.model_fields and typed not in known:
        return "this key belongs at the top of the file. Move it above the first line in [brackets]."
    for table, field in ProjectFile.model_fields.items():
        if (
            typed not in known
            and typed in _keys_of(field.annotation)
            and FileRef not in _types(field.annotation)
        ):
            near = difflib.get_close_matches(typed, known, 1, 0.8)
            return f"this key belongs under {table}. Move it there" + (
                f', or write "{near[0]}".' if near else "."
            )
    if near := difflib.get_close_matches(typed, known, 1, 0.55):
        return f'unknown key. Did you mean "{near[0]}"?'
    return f"unknown key. The keys here are {', '.join(known)}." if known else "unknown key. Delete it."
