"""The waste schedule: how much of what leaves which pit in each period."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from blockmodel.basics.errors import InputError
from blockmodel.basics.periods import Period
from mineio.files.measures import Kind, tidy
from mineio.files.reference import FileRef
from mineio.files.table import Sheet, plain, read_sheets
from mineio.schedule.layout import TOTAL, Entry, NoSchedule, find_entries, is_period
from mineio.schedule.period_names import MAX_PERIODS, is_date, parse_period, part_of_year
from mineio.schedule.units import Amounts, read_length

__all__ = ["Row", "Schedule", "parse_period", "read_schedule", "schedule_in"]

MAX_BYTES = 20_000_000


@dataclass(frozen=True)
class Row:
    period: int  # an index into Schedule.periods
    source: str | None
    material: str | None
    amount: float  # in `unit`
    unit: Literal["m3", "t"]
    haul: float | None  # metres
    rise: float | None  # metres
    place: str


@dataclass(frozen=True)
class Schedule:
    periods: tuple[Period, ...]
    rows: tuple[Row, ...]


def read_schedule(ref: FileRef) -> Schedule:
    sheets = read_sheets(ref, MAX_BYTES)
    found, refusals = [], []
    for sheet in sheets:
        try:
            found.append((sheet, schedule_in(sheet, ref.units)))
        except NoSchedule as refusal:
            refusals.append(refusal)
    if len(found) > 1:
        raise InputError(
            f"Several sheets hold a schedule: {'; '.join(sheet.name for sheet, _ in found)}. "
            f'Choose one with schedule = {{ file = "{ref.file.name}", sheet = "…" }}.'
        )
    if not found:
        raise refusals[0]
    return found[0][1]


def schedule_in(sheet: Sheet, units: str | None = None) -> Schedule:
    """`units` is the project file's word for amounts whose heading gives none."""
    header, entries = find_entries(sheet)
    amounts = Amounts(sheet, header, units)
    if len(entries) > 2 and not entries[-1].period and not entries[-1].total:
        added = sum(amounts.read(entry)[0] for entry in entries[:-1])
        if math.isclose(added, amounts.read(entries[-1])[0]):  # a total with no label
            entries.pop()
    items = [entry for entry in entries if not entry.total]
    if not items:
        raise InputError(
            f"{sheet.name} has no amounts under its header in row {header + 1}. Add a row a period."
        )
    periods = _periods(sheet, items)
    order = sorted(set(periods.values()), key=lambda period: period.start)
    index = {period: number for number, period in enumerate(order)}
    rows: dict[tuple[int, str, str], Row] = {}
    for entry in items:
        amount, unit, _ = amounts.read(entry)
        haul, rise = read_length(sheet, entry.haul), read_length(sheet, entry.rise)
        period, place = periods[entry.period], sheet.place(*entry.amount)
        key = index[period], plain(entry.source or ""), plain(entry.material or "")
        if key in rows:
            raise InputError(
                f"{place}: {period.label} already has an amount, at {rows[key].place}. Add the two "
                'together, delete one, or tell them apart with a "source" or "material" column.'
            )
        rows[key] = Row(key[0], entry.source, entry.material, amount, unit, haul, rise, place)
    _check_totals(sheet, entries, amounts)
    return Schedule(tuple(order), tuple(sorted(rows.values(), key=lambda row: row.period)))


def _periods(sheet: Sheet, entries: list[Entry]) -> dict[str, Period]:
    periods: dict[str, Period] = {}
    places: dict[str, str] = {}
    for entry in entries:
        if entry.period not in periods:
            places[entry.period] = sheet.place(*entry.period_at)
            try:
                periods[entry.period] = parse_period(entry.period)
            except ValueError as error:
                cause = error if entry.period else "an amount has no period; give one, or label the row total"
                raise InputError(f"{places[entry.period]}: {cause}.") from None
    if len(periods) > 1 and all(map(is_date, periods)):
        periods = _dated(periods)
    if len(set(periods.values())) > MAX_PERIODS:
        raise InputError(
            f"{sheet.name} has more than {MAX_PERIODS:,} periods. Merge the later ones into years."
        )
    for (_, early), (text, late) in pairwise(sorted(periods.items(), key=lambda item: item[1].start)):
        if early != late and early.start + early.length > late.start + 1e-6:
            raise InputError(
                f"{places[text]}: the period {late.label} overlaps {early.label}, so waste would be counted "
                "twice. Keep one of them. Write a financial year as 2025/26 or FY25."
            )
        if early.year <= MAX_PERIODS < late.year:
            raise InputError(
                f"{places[text]}: {late.label} is a calendar year but {early.label} is not. Use one kind."
            )
    return periods


def _dated(months: dict[str, Period]) -> dict[str, Period]:
    """Dates a year apart stand for years, and dates three months apart for quarters."""
    numbers = {text: round(period.start * 12) for text, period in months.items()}
    step = math.gcd(12, *(late - early for early, late in pairwise(sorted(numbers.values()))))
    if step < 3 or step == 4 or len(set(numbers.values())) < len(numbers):
        return months
    return {
        text: part_of_year(n // 12, n % 12 // step + 1, 12 // step) or months[text]
        for text, n in numbers.items()
    }


def _check_totals(sheet: Sheet, entries: list[Entry], amounts: Amounts) -> None:
    """A total must be the sum of the rows that it names, or of those since the total before it."""
    totals = [entry for entry in entries if entry.total]
    items = [(entry, amounts.read(entry)) for entry in entries if not entry.total] if totals else []
    by_column: dict[int, list[tuple[Entry, tuple[float, Kind, float]]]] = {}
    for item in items:
        by_column.setdefault(item[0].amount[1], []).append(item)
    for total in totals:
        stated, _, slack = amounts.read(total)
        when = TOTAL.sub("", tidy(total.period)).strip(" :()")
        span = parse_period(when) if is_period(when) else None
        names = [
            plain(name) if name and not TOTAL.search(tidy(name)) else None
            for name in (total.source, total.material)
        ]
        across = total.period_at[0] == amounts.header
        named = [
            (entry, amount)
            for entry, amount in (by_column.get(total.amount[1], []) if across and span else items)
            if names[0] in (None, plain(entry.source or ""))
            and names[1] in (None, plain(entry.material or ""))
            and (span is None or across or _within(entry, span))
        ]
        row = total.amount[0]
        previous = max(
            (other.amount[0] for other in totals if other.amount[0] < row and not across), default=-1
        )
        recent = [(entry, amount) for entry, amount in named if previous < entry.amount[0] <= row]
        sums = [(sum(a[0] for _, a in group), sum(a[2] for _, a in group)) for group in (named, recent)]
        if not any(abs(added - stated) <= slack + rounding + 1e-9 * stated for added, rounding in sums):
            raise InputError(
                f"{sheet.place(*total.amount)}: the total is {stated:,.10g} but the amounts add up to "
                f"{sums[0][0]:,.10g}. Correct the total or the amounts, or delete the total."
            )


def _within(entry: Entry, span: Period) -> bool:
    return span.start - 1e-6 <= parse_period(entry.period).start < span.start + span.length - 1e-6
