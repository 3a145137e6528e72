"""The keys of the project file's `schedule` table, which say outright what a table means."""

from typing import Annotated

from pydantic import Field

from mineio.files.reference import FileRef, Table
from mineio.files.table import plain

ColumnName = str | Annotated[int, Field(ge=1)]  # a heading, or a number counted from 1


class ScheduleColumns(Table):
    """Where periods run across, `amount`, `haul` and `rise` name rows."""

    period: ColumnName | None = None
    quarter: ColumnName | None = None
    month: ColumnName | None = None
    amount: ColumnName | list[ColumnName] | None = None
    unit: ColumnName | None = None
    source: ColumnName | None = None
    material: ColumnName | None = None
    haul: ColumnName | None = None
    rise: ColumnName | None = None
    ignore: ColumnName | list[ColumnName] | None = None

    def roles(self) -> list[tuple[str, str | int]]:
        """
        >>> ScheduleColumns(period=1, amount=["Soil", "Rock"]).roles()
        [('period', 1), ('amount', 'Soil'), ('amount', 'Rock')]
        """
        return [(role, name) for role, names in self for name in _as_list(names)]


class ScheduleRef(FileRef):
    columns: ScheduleColumns = ScheduleColumns()
    waste: str | int | Annotated[list[str | int], Field(min_length=1)] | None = None
    cumulative: bool | None = None
    fiscal_year_start: Annotated[int, Field(ge=1, le=12)] | None = None

    @classmethod
    def of(cls, ref: FileRef) -> "ScheduleRef":
        return ref if isinstance(ref, cls) else cls.model_validate(dict(ref))

    @property
    def waste_classes(self) -> list[str]:
        return list(map(str, _as_list(self.waste)))

    def lists(self, text: str) -> bool:
        """Whether `waste` names this class."""
        return self.waste is not None and plain(text) in map(plain, self.waste_classes)


def _as_list(names: str | int | list[str | int] | None) -> list[str | int]:
    return names if isinstance(names, list) else [] if names is None else [names]
