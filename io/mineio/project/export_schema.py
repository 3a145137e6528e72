"""The project file's [export] table."""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from blockmodel.basics.messages import tr
from mineio.files.reference import Table
from mineio.writers.block_csv import ATTRIBUTES, GEOMETRY, LAYOUTS, PROTOTYPE, CsvLayout
from mineio.writers.names import spelled

Parts = Annotated[int, Field(ge=1, le=16)]
SurfaceFormat = Literal["tif", "dxf"]
LineFormat = Literal["dxf", "gpkg"]


class BlockExport(Table):
    format: Literal["3dmine", "surpac", "vulcan", "datamine", "omf"]
    sub_blocks: Annotated[list[Parts], Field(min_length=3, max_length=3)] = Field(default=[1, 1, 1])
    axes: Literal["xy", "yx"] | None = None
    encoding: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"format": value} if isinstance(value, str) else value

    @field_validator("format", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @field_validator("sub_blocks", mode="before")
    @classmethod
    def _each_way(cls, value: Any) -> Any:
        return [value] * 3 if type(value) is int else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            "x,0".encode(value or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(
                tr('"{value}" is not an encoding; try "gbk", "gb18030" or "utf-8"', value=value)
            ) from None
        return value

    @property
    def layout(self) -> CsvLayout:
        usual = LAYOUTS.get(self.format, CsvLayout())
        return CsvLayout(
            self.encoding or usual.encoding, self.axes or usual.axes, {**usual.names, **self.columns}
        )

    @model_validator(mode="after")
    def _can_be_written(self) -> Self:
        known, layout = [*GEOMETRY, *ATTRIBUTES], self.layout
        for column, name in self.columns.items():
            if column not in known:
                raise ValueError(
                    tr(
                        'there is no column "{column}" to rename; choose from: {known}',
                        column=column,
                        known=", ".join(known),
                    )
                )
            if not name.strip() or spelled(name, layout.encoding) != name:
                raise ValueError(
                    tr(
                        'the column name "{name}" is empty, or {encoding} cannot hold it',
                        name=name,
                        encoding=layout.encoding,
                    )
                )
            if self.format == "vulcan" and name != name.lower():
                raise ValueError(tr('Vulcan takes only lower-case column names, so not "{name}"', name=name))
        headings = [*map(layout.heading, known), *(PROTOTYPE if self.format == "datamine" else ())]
        name, count = Counter(heading.casefold() for heading in headings).most_common(1)[0]
        if count > 1:
            raise ValueError(
                tr(
                    '{count} columns would be called "{name}"; rename each differently',
                    count=count,
                    name=name,
                )
            )
        if self.format == "omf" and (self.axes or self.encoding):
            raise ValueError(tr("OMF fixes its own axes and encoding; leave those keys out"))
        if self.format == "surpac" and any(n & (n - 1) for n in self.sub_blocks):
            raise ValueError(tr("Surpac halves its blocks, so sub_blocks must be 1, 2, 4, 8 or 16"))
        return self


class Export(Table):
    blocks: list[BlockExport] = Field(default_factory=list)
    surfaces: list[SurfaceFormat] = Field(default=["tif", "dxf"])
    surface_cell: Annotated[float, Field(ge=0.1)] | None = None
    surface_tolerance: Annotated[float, Field(gt=0)] | None = None
    lines: list[LineFormat] = Field(default=["dxf", "gpkg"])
    paraview: bool = True
    pack: bool = True

    @field_validator("blocks")
    @classmethod
    def _one_of_each(cls, value: list[BlockExport]) -> list[BlockExport]:
        for name, count in Counter(export.format for export in value).items():
            if count > 1:
                raise ValueError(
                    tr('format "{name}" is given {count} times; give each once', name=name, count=count)
                )
        return value
