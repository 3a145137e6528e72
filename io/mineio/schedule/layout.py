"""A schedule's table as series of numbers, whether its periods run down or across."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.files.measures import Kind
from mineio.files.table import Sheet, plain
from mineio.schedule.headings import NIL, Meaning, Names, is_figure, meaning_under, role_of
from mineio.schedule.keys import ScheduleRef
from mineio.schedule.period_names import is_period, parse_period

Cell = tuple[int, int]
Measure = Literal["bank", "loose"]
SERIES_ROLES: dict[str, Meaning] = {"haul": "haul", "rise": "rise", "ignore": "other"}


class NoSchedule(InputError):
    """Nothing in the sheet looks like a schedule."""


class Label(NamedTuple):
    """A cell that says what a row's amounts are, such as their source or bench."""

    role: str | None  # None where its column is not recognised; "section" for a title over some rows
    heading: str
    text: str
    at: Cell


class Record(NamedTuple):
    """What the table says about a number, apart from its heading."""

    period: str
    period_at: Cell
    labels: tuple[Label, ...]
    total: bool
    blank: bool = False  # its whole row has no number

    def text(self, role: str) -> str | None:
        return next((label.text for label in self.labels if label.role == role and label.text), None)


@dataclass(eq=False)
class Series:
    """The numbers under one heading."""

    headings: tuple[Cell, ...]  # from the outermost in
    texts: tuple[str, ...]  # of those
    meaning: Meaning | None
    role: str | None = None  # as the project gives it
    cells: list[Cell] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)  # one for each cell

    @property
    def title(self) -> str:
        return " / ".join(" ".join(text.split()) for text in self.texts)

    @property
    def entries(self) -> Iterator["Entry"]:
        return (Entry(self, at, record) for at, record in zip(self.cells, self.records, strict=True))

    @cached_property
    def covers(self) -> set[tuple[str, ...]]:
        """The periods, sources and so on that it has amounts for."""
        return {
            (
                parse_period(record.period).label if is_period(record.period) else record.period,
                *(record.text(role) or "" for role in ("source", "material", "bench")),
            )
            for record in self.records
            if not record.total
        }


class Entry(NamedTuple):
    """One number of the table."""

    series: Series
    at: Cell
    record: Record


class Amount(NamedTuple):
    """An entry's number, in m³ or tonnes."""

    value: float
    rounding: float  # how far that may have moved it
    kind: Kind
    measure: Measure | None


class Column(NamedTuple):
    """A column of periods or labels. Where periods run across, theirs is a row."""

    number: int  # from 0
    heading: str
    role: str | None
    cells: list[Cell]


@dataclass
class Table:
    top: int  # the first row of its header
    across: bool
    series: list[Series] = field(default_factory=list)
    descriptive: list[Column] = field(default_factory=list)  # the periods, and the columns of labels
    header: set[Cell] = field(default_factory=set)
    unit_cells: tuple[Cell, ...] = ()  # of the header, that may give the unit of every series


@dataclass
class Context:
    """A sheet, and what the project says about it."""

    sheet: Sheet
    ref: ScheduleRef
    names: Names
    found: set[str | int] = field(default_factory=set)  # the names of `columns` that were met

    def texts(self, cells: Iterable[Cell]) -> tuple[str, ...]:
        return tuple(self.sheet.cell(*at) for at in cells)

    def given_role(self, headings: Sequence[Cell], number: int | None = None) -> str | None:
        """A name matches the number, any one heading, or the headings joined as in "Waste / Soil"."""
        texts = [plain(text) for text in self.texts(headings)]
        roles = [
            (role, name)
            for role, name in self.ref.columns.roles()
            if (name == number if isinstance(name, int) else plain(name) in (*texts, " / ".join(texts)))
        ]
        self.found.update(name for _, name in roles)
        return roles[-1][0] if roles else None  # "ignore" comes last, and so wins

    def label_role(self, heading: str, cells: Sequence[str]) -> str | None:
        """By its heading, or by the project's names in it; unless the project gives another that role."""
        role = role_of(heading) or next(filter(None, map(self.names.role_of, dict.fromkeys(cells))), None)
        if role and getattr(self.ref.columns, role, None) is not None:
            return "bench" if role == "period" else None
        return role

    def series(self, headings: Sequence[Cell], role: str | None) -> Series:
        texts = self.texts(headings)
        meaning = SERIES_ROLES.get(role or "") or (meaning_under(texts, self.names) if texts else "quantity")
        if role is None and meaning in ("haul", "rise") and getattr(self.ref.columns, meaning) is not None:
            meaning = "other"
        return Series(tuple(headings), texts, meaning, role)

    def section(self, cells: Sequence[Cell]) -> tuple[Label, ...]:
        """The label of a row that holds only a title."""
        if len(cells) != 1:
            return ()
        text = self.sheet.cell(*cells[0])
        return (Label(self.names.role_of(text) or "section", "", text, cells[0]),)


def holds_numbers(cells: Iterable[str]) -> bool:
    filled = [cell for cell in cells if cell and cell not in NIL]
    return 2 * sum(map(is_figure, filled)) >= len(filled)


def filled_cells(sheet: Sheet, row: int) -> list[Cell]:
    return [(row, column) for column, cell in enumerate(sheet.rows[row]) if cell] if row >= 0 else []


def stacked(sheet: Sheet, lines: Sequence[Sequence[Cell]]) -> list[dict[int, Cell]]:
    """The headings of each row or column by level, given its heading cells from the outermost in.

    A merged heading has its text in its first cell, and runs on over the sub-headings beside it.
    """
    stacks: list[dict[int, Cell]] = []
    before: dict[int, Cell] = {}
    for cells in lines:
        own = {level: at for level, at in enumerate(cells) if sheet.cell(*at)}
        shared = min(min(own, default=0), max(before, default=0))
        before = {level: at for level, at in before.items() if level < shared} | own
        stacks.append(before)
    return stacks


def two_of_a_kind(sheet: Sheet, role: str, first: Cell, second: Cell) -> InputError:
    return InputError(
        tr(
            '{place}: "{second}" and "{first}" could each be the same thing. Say which to use, as in '
            'columns = {{ {role} = "{first}" }}.',
            place=sheet.place(*second),
            second=sheet.cell(*second),
            first=sheet.cell(*first),
            role=role,
        )
    )


def no_amounts(sheet: Sheet, table: Table) -> InputError:
    return InputError(
        tr(
            "{name} has no amounts under its header in row {row}. Add a row a period.",
            name=sheet.name,
            row=table.top + 1,
        )
    )
