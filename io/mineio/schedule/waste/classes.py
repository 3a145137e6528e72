"""Which rows of a table are waste, by the material, destination or other class that each names."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import tr
from mineio.files.table import plain
from mineio.files.text import listing
from mineio.schedule.headings import NIL, is_scenario, is_waste_class, words_of_waste
from mineio.schedule.layout import Context, Entry, Label, Series
from mineio.schedule.waste.totals import adds_up, figure_at, sum_of

LabelColumn = tuple[str | None, str]  # a role and a heading
CLASS_ROLES = ("material", "destination")
_LISTED_FIRST = (*CLASS_ROLES, None, "section")  # where a class is looked for, if several columns hold it
_CLASS_HEADING = re.compile("type|class|categ|类|тип")


class Classes:
    """The columns that class the rows of some series, and their verdict on a row."""

    def __init__(self, context: Context, chosen: Sequence[Series]) -> None:
        self.context = context
        self.values: dict[LabelColumn, dict[str, None]] = defaultdict(dict)
        for series in chosen:
            for label in (label for record in series.records if not record.total for label in record.labels):
                self.values[label.role, label.heading][label.text] = None
        self.is_waste = cache(lambda text: is_waste_class(text, context.names))
        self.said = all(series.meaning == "waste" for series in chosen)
        self.listed = self._listed()
        self.columns = [
            column for column in self.values if column in self.listed or self._holds_classes(column)
        ]
        if not (self.said or any(role in _LISTED_FIRST for role, _ in self.columns)):
            self.columns += filter(self._may_hold_classes, self.values)

    def _listed(self) -> dict[LabelColumn, set[str]]:
        """The classes of the key `waste`, by the column that holds each."""
        listed = defaultdict(set)
        rank = {role: number for number, role in enumerate(_LISTED_FIRST)}
        columns = sorted(self.values, key=lambda column: rank.get(column[0], len(rank)))
        for name in map(plain, self.context.ref.waste_classes):
            if holder := next((c for c in columns if name in map(plain, self.values[c])), None):
                listed[holder].add(name)
        return dict(listed)

    def _holds_classes(self, column: LabelColumn) -> bool:
        role, values = column[0], self.values[column]
        if role in CLASS_ROLES:
            return any(values)
        if self.said or role not in (None, "section") or (role and len(values) < 2):
            return False
        return any(self.is_waste(value) is not None for value in values)

    def _may_hold_classes(self, column: LabelColumn) -> bool:
        """Where nothing says waste, text that varies from row to row may tell it from the ore."""
        values = [value for value in self.values[column] if value and not is_scenario(value)]
        return column[0] is None and len(values) > (0 if _CLASS_HEADING.search(plain(column[1])) else 1)

    def labels_of(self, entry: Entry) -> list[Label]:
        return [label for label in entry.record.labels if (label.role, label.heading) in self.columns]

    def verdict(self, entry: Entry) -> bool | None:
        """None where nothing says that a row is waste, or where one cell says so and another denies it."""
        votes: set[bool | None] = {True} if entry.series.meaning == "waste" else set()
        for label in self.labels_of(entry):
            if (names := self.listed.get((label.role, label.heading))) is None:
                votes.add(self.is_waste(label.text))
            elif plain(label.text) not in names:
                return False
            elif label.role in _LISTED_FIRST:
                votes.add(True)
        if not votes:
            return True
        votes.discard(None)
        return votes.pop() if len(votes) == 1 else None


def has_classes(context: Context, chosen: Sequence[Series]) -> bool:
    return any(role in _LISTED_FIRST for role, _ in Classes(context, chosen).columns)


def choose_rows(
    classes: Classes, chosen: Sequence[Series], entries: Sequence[Entry]
) -> tuple[list[Entry], list[str]]:
    """The entries that are waste, and the classes that are left out."""
    context, sheet = classes.context, classes.context.sheet
    _refuse_missing(classes, chosen)
    sorted_out: dict[bool | None, list[Entry]] = {True: [], False: [], None: []}
    for entry in entries:
        sorted_out[classes.verdict(entry)].append(entry)
    taken, left, doubted = (_holding_amounts(context, sorted_out[key]) for key in (True, False, None))
    doubted = doubted or _sum_of_classes(classes, taken)
    if doubted or not sorted_out[True] or (left and not taken):
        doubted = doubted or left or list(entries)
        raise InputError(
            tr(
                "{place}: it is not plain whether {doubted} is waste. The table has {classes}. List those "
                'that go to the dumps, with waste = ["…"].',
                place=sheet.place(*classes.labels_of(doubted[0])[0].at),
                doubted=listing(_names(classes, doubted), 8),
                classes=listing(list(dict.fromkeys(v for c in classes.columns for v in classes.values[c]))),
            )
        )
    if left and not classes.listed:
        warn(
            tr(
                "{name}: the amounts of {classes} are left out, as they are not waste. To choose otherwise, "
                'list the classes to take with waste = ["…"].',
                name=sheet.name,
                classes=listing(_names(classes, left)),
            )
        )
    destinations = [heading for role, heading in classes.columns if role == "destination"]
    if destinations and not classes.listed:
        warn(
            tr(
                '{name}: "{heading}" does not decide which dump takes the waste; the plan does. If some of '
                'it goes elsewhere, list the destinations to take with waste = ["…"].',
                name=sheet.name,
                heading=destinations[0],
            )
        )
    return sorted_out[True], _names(classes, left)


def _sum_of_classes(classes: Classes, taken: Sequence[Entry]) -> list[Entry]:
    """The rows of "Waste", if they are the sum of those of "NAF" and "PAF"."""
    whole: list[Entry] = []
    parts: list[Entry] = []
    for entry in taken if classes.columns and not classes.listed else ():
        bare = any(
            words_of_waste(label.text) in ("waste", "剥离量", "废石") for label in classes.labels_of(entry)
        )
        (whole if bare else parts).append(entry)
    figures = [
        [f for e in group if (f := figure_at(classes.context.sheet, e.at))] for group in (whole, parts)
    ]
    summed = whole and len(_names(classes, parts)) > 1 and adds_up(sum_of(figures[0]), figures[1])
    return whole if summed else []


def _holding_amounts(context: Context, entries: Iterable[Entry]) -> list[Entry]:
    return [
        entry
        for entry in entries
        if (text := context.sheet.cell(*entry.at))
        and text not in NIL
        and figure_at(context.sheet, entry.at) != (0, 0)
    ]


def _names(classes: Classes, entries: Iterable[Entry]) -> list[str]:
    return list(dict.fromkeys(" / ".join(label.text for label in classes.labels_of(e)) for e in entries))


def _refuse_missing(classes: Classes, chosen: Sequence[Series]) -> None:
    """A mistyped class would lose its waste."""
    seen = [value for values in classes.values.values() for value in values]
    seen += [text for series in chosen for text in (*series.texts, series.title)]
    for name in classes.context.ref.waste_classes:
        if plain(name) not in map(plain, seen):
            raise InputError(
                tr(
                    '{name} has no class "{wanted}". It has {classes}.',
                    name=classes.context.sheet.name,
                    wanted=name,
                    classes=listing(list(dict.fromkeys(filter(None, seen)))),
                ),
                key=".waste",
            )
