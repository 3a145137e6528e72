"""How the project file points at another file."""

import os
import re
import unicodedata
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, field_validator, model_validator

from blockmodel.basics.messages import tr

_AXES = {"xy": "xy xyz en enz eastnorth eastingnorthing", "yx": "yx yxz ne nez northeast northingeasting"}


class Table(BaseModel):
    """A table of the project file: unknown keys, NaN and infinity are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class FileRef(Table):
    """A path, or a table that also says how to read it."""

    file: Path
    layer: str | list[str] | None = None
    units: str | None = None
    axes: str | None = None  # "xy" is easting first, "yx" northing first
    crs: str | int | None = None
    sheet: str | int | None = None
    field: str | None = None  # the field or column that holds elevations
    band: int | None = None  # of a grid, counted from 1
    encoding: str | None = None  # of text, as Python names it
    decimal: Literal[".", ","] | None = None  # the decimal mark of a table

    @property
    def each(self) -> list["FileRef"]:
        """One reference for each file."""
        return [self]

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | Path) else value

    @field_validator("file", mode="before")
    @classmethod
    def _beside_the_project(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str) and (not value.strip() or "\x00" in value):
            raise ValueError(tr("the file name is empty"))
        if isinstance(value, str) and info.context and "folder" in info.context:
            return locate(info.context["folder"], value)
        return value

    @field_validator("layer", mode="before")
    @classmethod
    def _numbered_layers(cls, value: Any) -> Any:
        if isinstance(value, list):
            return [str(item) if type(item) is int else item for item in value]
        return str(value) if type(value) is int else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            b"text".decode(value or "ascii", "replace")
        except (LookupError, ValueError):
            raise ValueError(
                tr('"{value}" is not an encoding; use one such as "utf-8", "gbk" or "cp1251"', value=value)
            ) from None
        return value

    @field_validator("axes")
    @classmethod
    def _known_axes(cls, value: str | None) -> str | None:
        if value is None:
            return None
        for axes, spellings in _AXES.items():
            if re.sub(r"[^a-z]", "", value.lower()) in spellings.split():
                return axes
        raise ValueError(
            tr(
                '"{value}" is not an order of axes; use "xy" (easting first) or "yx" (northing first)',
                value=value,
            )
        )


class Tiles(FileRef):
    """A surface that comes as a list of files. `file` is the first."""

    more: tuple[FileRef, ...] = ()

    @property
    def each(self) -> list[FileRef]:
        return [self, *self.more]


def _from_list(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, dict) and isinstance(value.get("file"), list):
        value = [{**value, "file": file} for file in value["file"]]
    if not (isinstance(value, list) and value):
        return value
    first = value[0] if isinstance(value[0], dict) else {"file": value[0]}
    return Tiles.model_validate({**first, "more": value[1:]}, context=info.context)


TILED = BeforeValidator(_from_list)  # for the keys that take a list of files


def locate(folder: Path, written: str) -> Path:
    """The absolute path that Windows would find: either slash, and any case."""
    path = folder / written.strip().replace("\\", "/")
    found = Path(path.anchor)
    for part in path.parts[1 if path.anchor else 0 :]:
        try:
            if not (found / part).exists():
                alike = [entry.name for entry in found.iterdir() if _fold(entry.name) == _fold(part)]
                part = alike[0] if len(alike) == 1 else part
        except OSError:
            pass  # whoever opens the file says that it is missing
        found /= part
    return Path(os.path.normpath(found.absolute()))


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
