"""The project file's [[pit]] tables."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from blockmodel.basics.messages import tr
from mineio.files.reference import FileRef, Table
from mineio.pits.headings import ROLES

Positive = Annotated[float, Field(gt=0)]
Name = Annotated[str, Field(min_length=1)]


class Exit(Table):
    name: Name
    at: Annotated[list[float], Field(min_length=2, max_length=3)]


class Pit(Table):
    name: Name
    blocks: FileRef
    columns: dict[str, str] = Field(default_factory=dict)
    size: Annotated[list[Positive], Field(min_length=3, max_length=3)] | None = None
    waste: Annotated[list[Name], Field(min_length=1)] | None = None
    exit: Annotated[list[Exit], Field(min_length=1)]
    stand_off: Annotated[float, Field(ge=0, le=2000)] = 50.0
    bench_height: Annotated[float, Field(ge=1, le=200)] | None = None
    ramp_grade: Annotated[float, Field(gt=0, lt=1)] = 0.08
    road_width: Annotated[float, Field(ge=4, le=200)] = 30.0

    @field_validator("waste", mode="before")
    @classmethod
    def _names_or_codes(cls, value: Any) -> Any:
        classes = value if isinstance(value, list) or value is None else [value]
        return classes and [str(name) if type(name) in (int, float) else name for name in classes]

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        for role in sorted(self.columns.keys() - ROLES):
            raise ValueError(
                tr('columns has no "{role}"; choose from: {known}', role=role, known=", ".join(ROLES))
            )
        if len({each.name.strip().casefold() for each in self.exit}) < len(self.exit):
            raise ValueError(tr("each exit of a pit needs a name of its own"))
        return self
