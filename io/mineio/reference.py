"""How the project file points at another file."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict


class Table(BaseModel):
    """A table of the project file: unknown keys, NaN and infinity are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class FileRef(Table):
    file: Path
    layer: str | list[str] | None = None
    units: str | None = None
    axes: str | None = None
    crs: str | int | None = None
    sheet: str | int | None = None
