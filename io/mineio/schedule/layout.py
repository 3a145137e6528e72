"""The parts of a schedule's table, whether its periods run down or across."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.files.table import Sheet

Cell = tuple[int, int]
Measured = tuple[Cell, tuple[Cell, ...]]  # a value and its headings


class NoSchedule(InputError):
    """Nothing in the sheet looks like a schedule."""


@dataclass(frozen=True)
class Entry:
    """The cells that make up one amount."""

    period: str
    period_at: Cell
    amount: Cell
    units: tuple[Cell, ...]  # headings that may say what the amount is measured in
    source: str | None = None
    material: str | None = None
    part: str | None = None  # its heading, where several rows or columns share the waste
    haul: Measured | None = None
    rise: Measured | None = None
    total: bool = False
    sparse: bool = False  # an empty cell is zero


@dataclass(frozen=True)
class Series:
    """A row or column of numbers."""

    headings: tuple[Cell, ...]  # from the outermost in
    texts: tuple[str, ...]  # of those
    cells: tuple[Cell, ...]

    @classmethod
    def of(cls, sheet: Sheet, headings: Sequence[Cell], cells: Sequence[Cell]) -> "Series":
        return cls(tuple(headings), tuple(sheet.cell(*at) for at in headings), tuple(cells))

    @property
    def label(self) -> str:
        return " / ".join(" ".join(text.split()) for text in self.texts)


@dataclass
class Table:
    top: int  # the first row of its header
    across: bool
    entries: list[Entry] = field(default_factory=list)
    labels: set[Cell] = field(default_factory=set)  # cells that name things, though they may be numbers
    passed: list[Series] = field(default_factory=list)  # known not to be waste: ore, ratios, totals
    doubted: list[Series] = field(default_factory=list)  # not understood


def stacked(sheet: Sheet, lines: Sequence[Sequence[Cell]]) -> list[list[Cell]]:
    """The headings of each row or column, given its heading cells from the outermost in.

    A merged heading has its text in its first cell, and runs on over the sub-headings beside it.
    """
    stacks: list[list[Cell]] = []
    before: dict[int, Cell] = {}
    for cells in lines:
        own = {level: at for level, at in enumerate(cells) if sheet.cell(*at)}
        shared = min(min(own, default=0), max(before, default=0))
        before = {level: at for level, at in before.items() if level < shared} | own
        stacks.append(list(before.values()))
    return stacks


def two_of_a_kind(sheet: Sheet, first: Cell, second: Cell) -> InputError:
    return InputError(
        tr(
            '{place}: "{second}" and "{first}" could each be the same thing. Keep one of them. If they are '
            'parts of the waste, add their total, or tell them apart with a "source" or "material" column.',
            place=sheet.place(*second),
            second=sheet.cell(*second),
            first=sheet.cell(*first),
        )
    )
