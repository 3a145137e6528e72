"""The schema's keys as the fields of a form, and what is typed in one as a value."""

import contextlib
import functools
import re
import types
import typing
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import phrase, tr
from mineio.files.reference import FileRef
from mineio.project.key_help import FRACTION, HELP, Help
from mineio.project.project_file import Place
from mineio.project.schema import ProjectFile

Kind = Literal["file", "table", "tables", "choice", "choices", "flag", "text"]

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?"
_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:,\d{3})+(?![\d]|,\d)")
_LIMITS = {
    "gt": phrase("It must be more than {limit:g}."),
    "ge": phrase("It must be at least {limit:g}."),
    "lt": phrase("It must be less than {limit:g}."),
    "le": phrase("It must be at most {limit:g}."),
}


@dataclass(frozen=True)
class Key:
    name: str
    field: FieldInfo
    help: Help

    @property
    def required(self) -> bool:
        return self.field.is_required()

    @property
    def default(self) -> Any:
        return None if self.required else self.field.get_default(call_default_factory=True)

    @property
    def choices(self) -> list[Any]:
        literals = [kind for kind in _within(self.field.annotation) if typing.get_origin(kind) is Literal]
        return [choice for kind in literals for choice in typing.get_args(kind)]

    @property
    def table(self) -> type[BaseModel] | None:
        """The class of the table, or tables, that the key holds."""
        kinds = _within(self.field.annotation)
        return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)), None)

    @property
    def kind(self) -> Kind:
        kinds = list(_within(self.field.annotation))
        several = any(typing.get_origin(kind) is list for kind in kinds)
        if self.table is not None:
            return "file" if issubclass(self.table, FileRef) else "tables" if several else "table"
        if self.choices and not {str, int, float} & set(filter(_is_class, kinds)):
            return "choices" if several else "choice"
        return "flag" if bool in kinds else "text"

    @functools.cached_property
    def adapter(self) -> TypeAdapter[Any]:
        checked: Any = Annotated[self.field.annotation, self.field]
        return TypeAdapter(checked)

    def accepts(self, value: object) -> bool:
        try:
            self.adapter.validate_python(value)
        except ValidationError:
            return False
        return True

    def value_of(self, typed: str) -> Any:
        """None for an empty field. Raises `InputError` for what the schema would refuse."""
        if not typed.strip():
            return None
        limits: dict[str, float] = {}
        for value in self._readings(typed.strip()):
            try:
                self.adapter.validate_python(value, strict=True)
            except ValidationError as error:
                for fault in error.errors():
                    limits |= {bound: n for bound, n in fault.get("ctx", {}).items() if bound in _LIMITS}
            else:
                return value
        if limits:
            bound, limit = limits.popitem()
            raise InputError(tr(_LIMITS[bound], limit=limit))
        raise InputError(
            tr("“{typed}” will not do. Write the number alone, with a point for decimals.", typed=typed)
        )

    def _readings(self, typed: str) -> Iterator[Any]:
        plain = unicodedata.normalize("NFKC", typed.replace("，", ", "))
        if self.name != "at" or re.search(r"\d[,;]?\s+-?\d", plain):  # "412,500" may be a whole position
            plain = _THOUSANDS.sub(lambda found: found[0].replace(",", ""), plain)
        if re.fullmatch(_NUMBER, plain):
            yield from (_number(plain), [_number(plain)] * 3) if self.name != "at" else ()
        elif self.help.unit == FRACTION and re.fullmatch(rf"{_NUMBER} ?%", plain):
            yield round(float(plain[:-1]) / 100, 12)
        # "12,5" may be one number, so a comma parts numbers only before a space, or in a position from CAD.
        parts = re.split(
            r"\s*[x×*;]\s*|,\s+|\s+" + (r"|,(?!\d{3}\b)" if self.name == "at" else ""), plain.strip("[]() ")
        )
        if len(parts) > 1 and all(re.fullmatch(_NUMBER, part) for part in parts):
            yield [_number(part) for part in parts]
        yield typed
        parts = [part.strip() for part in re.split("[,，]", typed)]
        yield parts
        if all("=" in part for part in parts):
            yield {part.split("=")[0].strip(): part.split("=", 1)[1].strip() for part in parts}


@functools.cache
def keys_of(table: type[BaseModel]) -> dict[str, Key]:
    """A key that has no help yet still gets its field."""
    helps = HELP.get(table.__name__, {})
    return {
        name: Key(name, field, helps.get(name, Help(name, ""))) for name, field in table.model_fields.items()
    }


def key_at(place: Place) -> Key:
    """The last key of a place. Raises `KeyError` if the schema has none there."""
    table: Any = ProjectFile
    for name in (name for name in place if isinstance(name, str)):
        key = (keys_of(table) if table else {})[name]
        table = key.table
    return key


def tables_along(place: Place) -> list[tuple[Place, dict[str, Key]]]:
    """The tables that hold a place, each with its keys, from the innermost out to the project."""
    tables: list[tuple[Place, dict[str, Key]]] = [((), keys_of(ProjectFile))]
    for length in range(1, len(place) + 1):
        try:
            key = key_at(place[:length])
        except KeyError:
            break
        if key.kind == "table" or (key.kind == "tables" and isinstance(place[length - 1], int)):
            tables.insert(0, (place[:length], keys_of(key.table)))
    return tables


def keys_near(place: Place) -> dict[str, Key]:
    """Every key by its name. Where several tables use a name, one that holds the place counts."""
    keys = dict(_every_key(ProjectFile))
    for _, own in reversed(tables_along(place)):
        keys |= own
    return keys


@functools.cache
def _every_key(table: type[BaseModel]) -> dict[str, Key]:
    own = keys_of(table)
    inner = [_every_key(key.table) for key in own.values() if key.table and key.table is not table]
    return {name: key for keys in (*reversed(inner), own) for name, key in keys.items()}


def field_name(place: Place, written: Any) -> str:
    """The labels that lead to a field. `written` is the project file, which names the tables.

    >>> field_name(("dump", 0, "top"), {"dump": [{"name": "north"}]})
    'Dumps › north › Top'
    """
    words = []
    for length, part in enumerate(place, 1):
        try:
            written = written[part]
        except (LookupError, TypeError):
            written = None
        with contextlib.suppress(KeyError):
            if isinstance(part, str):
                words.append(tr(key_at(place[:length]).help.label))
            elif isinstance(written, dict):
                words.append(str(written.get("name", part + 1)))
    return " › ".join(words)


def has_thousands(typed: str) -> bool:
    """Some would mean 1.08 by 1,080, so the app says how it read that."""
    return bool(_THOUSANDS.fullmatch(typed.strip()))


def as_typed(value: Any) -> str:
    """
    >>> as_typed([5471.0, 4666.2]), as_typed(600e3), as_typed({"x": "E"})
    ('5471, 4666.2', '600000', 'x = E')
    """
    if isinstance(value, list):
        return ", ".join(map(as_typed, value))
    if isinstance(value, dict):
        return ", ".join(f"{key} = {as_typed(inner)}" for key, inner in value.items())
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _number(text: str) -> int | float:
    return int(text) if re.fullmatch(r"[-+]?\d{1,15}", text) else float(text)


def _is_class(kind: Any) -> bool:
    return isinstance(kind, type) and not isinstance(kind, types.GenericAlias)


def _within(annotation: Any) -> Iterator[Any]:
    yield annotation
    if typing.get_origin(annotation) is not Literal:
        for inner in typing.get_args(annotation):
            yield from _within(inner)
