"""Checks a table's totals against the amounts that they sum."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, takewhile

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.files.measures import tidy
from mineio.files.numerals import last_digit, readings
from mineio.files.table import Sheet, plain
from mineio.schedule.headings import TOTAL, is_total
from mineio.schedule.layout import Cell, Entry, Series
from mineio.schedule.period_names import is_period, parse_period

Figure = tuple[float, float]  # a number, and how far rounding may have moved it


def figure_at(sheet: Sheet, at: Cell) -> Figure | None:
    if not (found := readings(text := sheet.cell(*at))):
        return None
    value = found.get(sheet.decimal or ".", next(iter(found.values())))
    return value, last_digit(text, value) / 2


def adds_up(total: Figure, parts: Iterable[Figure]) -> bool:
    added, rounding = sum_of(parts)
    return abs(added - total[0]) <= total[1] + rounding + 1e-9 * abs(added)


def sum_of(figures: Iterable[Figure]) -> Figure:
    figures = list(figures)
    return math.fsum(value for value, _ in figures), math.fsum(rounding for _, rounding in figures)


def first_mismatch(
    sheet: Sheet, totals: Sequence[Series], parts: Sequence[Series]
) -> tuple[Cell, float, float] | None:
    """The first period in which some series do not add up to others: its cell, the total and the sum."""
    stated, added = _by_period(sheet, totals), _by_period(sheet, parts)
    if not stated:
        return totals[0].cells[0], 0.0, sum_of(f for figures in added.values() for f in figures.values())[0]
    for period, figures in stated.items():
        if not adds_up(total := sum_of(figures.values()), added[period].values()):
            return next(iter(figures)), total[0], sum_of(added[period].values())[0]
    return None


def _by_period(sheet: Sheet, group: Sequence[Series]) -> dict[str, dict[Cell, Figure]]:
    found: dict[str, dict[Cell, Figure]] = defaultdict(dict)
    for _, at, record in (entry for series in group for entry in series.entries):
        if not record.total and (figure := figure_at(sheet, at)):
            found[record.period][at] = figure
    return found


def check_totals(sheet: Sheet, totals: dict[Entry, Figure], waste: dict[Cell, Figure]) -> None:
    """A total in a series must be the sum of its waste, or of all its rows as they are written."""
    lines: dict[tuple[Series, int, int], list[Entry]] = defaultdict(list)  # by axis, and place on the other
    for series in {total.series for total in totals}:
        for entry in series.entries:
            lines[series, 0, entry.at[1]].append(entry)
            lines[series, 1, entry.at[0]].append(entry)
    for total, stated in totals.items():
        column, row = lines[total.series, 0, total.at[1]], lines[total.series, 1, total.at[0]]
        as_written = figure_at(sheet, total.at) or stated
        groups = chain(_groups(total, column), _groups(total, row), _groups(total, total.series.entries))
        if not any(
            adds_up(stated, (waste[entry.at] for entry in group if entry.at in waste))
            or adds_up(as_written, filter(None, (figure_at(sheet, entry.at) for entry in group)))
            for group in groups
            if group or not stated[0]
        ):
            line = row if len(row) > 1 and is_total(total.record.period) else column
            named = (waste[e.at] for e in line if e.at in waste and _is_named_by(e, total))
            raise wrong_total(sheet, total.at, stated[0], sum_of(named)[0])


def _groups(total: Entry, line: Iterable[Entry]) -> Iterator[list[Entry]]:
    """What a total may sum: the entries since the total before it, or all those that it names."""
    entries = list(line)
    before = reversed(entries[: bisect_left(entries, total.at, key=lambda entry: entry.at)])
    since = list(takewhile(lambda entry: not entry.record.total, before))
    yield since
    yield [entry for entry in since if _is_named_by(entry, total)]
    yield [entry for entry in entries if not entry.record.total and _is_named_by(entry, total)]


def _is_named_by(entry: Entry, total: Entry) -> bool:
    if is_period(when := TOTAL.sub("", tidy(total.record.period)).strip(" :()")):
        span = parse_period(when)
        start = parse_period(entry.record.period).start if is_period(entry.record.period) else span.start
        if not span.start - 1e-6 <= start < span.start + span.length - 1e-6:
            return False
    own = {(label.role, label.heading): plain(label.text) for label in entry.record.labels}
    return all(
        not label.text or is_total(label.text) or own.get((label.role, label.heading)) == plain(label.text)
        for label in total.record.labels
        if label.role in ("source", "material")
    )


def wrong_total(sheet: Sheet, at: Cell, stated: float, added: float, heading: str = "") -> InputError:
    text = tr(
        "{place}: the total is {stated:,.10g} but the amounts add up to {added:,.10g}. "
        "Correct the total or the amounts, or delete the total.",
        place=sheet.place(*at),
        stated=stated,
        added=added,
    )
    if heading:
        text += " " + tr(
            'To read the total alone, add columns = {{ amount = "{heading}" }}.', heading=heading
        )
    return InputError(text)
