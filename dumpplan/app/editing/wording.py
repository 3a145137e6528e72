"""Messages are written for someone who edits the project file. The app says them in the words of its forms.

Only a message's template is reworded, never the values in it, so the user's own names stay as they are.
"""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from blockmodel.basics.messages import Message, catalogue, current_language, phrase, tr
from dumpplan.app.editing.keys import Key, keys_near
from mineio.project.key_help import choice_name
from mineio.project.project_file import Place

_SETTING = re.compile(
    r'(?<![\w{])(?P<name>\w+) = (?P<value>"[^"]*"|\{\w+[^}]*\}|-?\d+(?:\.\d+)?|true|false)'
    r"(?P<unit> (?:m|t|kW)\b)?",
    re.ASCII,
)
_FILE_TABLE = re.compile(r'(?:\w+ = )?\{\{ file = "[^"]*", (.+?) \}\}', re.ASCII)
_INLINE = re.compile(r"(\w+) = (?:\{\{.*?\}\}|\[.*?\])", re.ASCII)
_TABLE = re.compile(r"\[\[?(\w+)[\w.]*\]\]?( table| ?表)?", re.ASCII)
_BARE_KEY = re.compile(r"(?<![\w{])[a-z]+(?:_[a-z0-9]+)+(?![\w}]|\.[a-z])", re.ASCII)
_LEADING_VALUE = re.compile(r"\{(\w+)\}(?:\{separator\}|[:,：，] ?)")
_OPTIONS = {
    "--method optimal": phrase("the method “Optimal”"),
    "--time-limit": phrase("“Time limit”"),
    "`dumpplan design`": phrase("“Design”"),
}


class Setting(NamedTuple):
    """A value that a message advises for a key."""

    name: str
    value: Any


def in_app_words(message: str, place: Place, project: Path) -> str:
    """The message with labels for keys, and without the project's own path.

    >>> said = tr("{path}: {error}", path=Path("project.toml"), error=tr("Raise the truck's max_hours"))
    >>> in_app_words(said, (), Path("project.toml"))
    "Raise the truck's “Cap on truck hours”"
    """
    keys = keys_near(place)

    def said(value: object) -> object:
        if isinstance(value, Path) and value.is_relative_to(project.parent):
            return value.relative_to(project.parent).as_posix()
        if not isinstance(value, Message):
            return value
        values = {name: said(inner) for name, inner in value.values.items()}
        template = catalogue(current_language()).get(value.template, value.template)
        if (start := _LEADING_VALUE.match(template)) and values[start[1]] == project.name:
            template = template[start.end() :]
        return _labelled(template, keys).format(**values)

    return str(said(message)).replace("。 ", "。")


def _labelled(template: str, keys: dict[str, Key]) -> str:
    def label(name: str, otherwise: str) -> str:
        return f"“{tr(keys[name].help.label)}”" if name in keys else otherwise

    def setting(found: re.Match[str]) -> str:
        if found["name"] not in keys:
            return found[0]
        name, value = label(found["name"], ""), found["value"].strip('"')
        return name if value == "…" else f"{name} = {choice_name(value)}{found['unit'] or ''}"

    def table(found: re.Match[str]) -> str:
        name = label(found[1], found[0])
        return str(tr("{label} entry", label=name)) if found[2] and found[1] in keys else name

    template = _INLINE.sub(lambda found: label(found[1], found[0]), _FILE_TABLE.sub(r"\1", template))
    template = _SETTING.sub(setting, template)
    template = _BARE_KEY.sub(lambda found: label(found[0], found[0]), _TABLE.sub(table, template))
    for option, words in _OPTIONS.items():
        template = template.replace(option, tr(words))
    return template


def advised(message: object) -> Iterator[Setting]:
    """Each `key = value` that could be pasted in the project file. One with a unit only describes."""
    if not isinstance(message, Message):
        return
    for found in _SETTING.finditer(_INLINE.sub("", _FILE_TABLE.sub(r"\1", message.template))):
        if not found["unit"] and "…" not in found["value"]:
            try:
                value = tomllib.loads("value = " + found["value"].format(**message.values))["value"]
            except tomllib.TOMLDecodeError:
                continue
            yield Setting(found["name"], value)
    for inner in message.values.values():
        yield from advised(inner)
