"""A schedule's periods, each in its place in time."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import tr
from blockmodel.basics.periods import Period
from mineio.files.numerals import readings
from mineio.files.table import Sheet
from mineio.schedule.layout import Cell, Entry
from mineio.schedule.period_names import (
    LAST_NUMBER,
    is_date,
    is_lead_in,
    is_period,
    parse_period,
    part_of_year,
)

MAX_PERIODS = 600


def is_part(text: str) -> bool:
    """A half, quarter or month, with no year: "Q1", "Mar", "3月"."""
    dated = _joined(2000, text)
    return not readings(text) and is_period(dated) and parse_period(dated).length < 1


def _joined(year: int, part: str) -> str:
    return f"{year}{'' if part.isascii() else '年'}{part}"


def with_part(sheet: Sheet, at: Cell, year: str, part: str, quarter: bool) -> str:
    """Joins a year to the quarter or month that stands in a cell of its own."""
    if is_period(part) and parse_period(part).length < 1:
        return part
    if not is_period(year) or parse_period(year).year < 1900:
        raise InputError(
            tr(
                '{place}: "{part}" has no year. Write it like 2025Q1 or 2025-03.',
                place=sheet.place(*at),
                part=part,
            )
        )
    number = parse_period(year).year
    fiscal = "FY" if re.search("fy|财|/", year.casefold()) else ""
    return fiscal + (f"{number}{'Q' if quarter else 'M'}{part}" if part.isdigit() else _joined(number, part))


def find_periods(sheet: Sheet, entries: Sequence[Entry]) -> dict[str, Period]:
    """The period that each entry's text stands for."""
    cells = {entry.period: entry.period_at for entry in reversed(entries)}
    places = {text: sheet.place(*cells[text]) for text in dict.fromkeys(entry.period for entry in entries)}
    periods = {text: _parse(sheet, cells[text], text) for text in places if not is_lead_in(text)}
    if len(periods) > 1 and all(map(is_date, periods)):
        periods = _dated(periods)
    periods = _without_year_zero(_rolled_over(sheet, periods))
    for text in reversed([text for text in places if is_lead_in(text)]):
        periods[text] = _lead_in(text, places[text], list(periods.values()))
    if (count := len(set(periods.values()))) > MAX_PERIODS:
        raise InputError(
            tr(
                "{name} has {count:,} periods; the limit is {most:,} periods. Merge the later ones into "
                "years.",
                name=sheet.name,
                count=count,
                most=MAX_PERIODS,
            )
        )
    for (_, early), (text, late) in pairwise(sorted(periods.items(), key=lambda item: item[1].start)):
        told = {"place": places[text], "late": late.label, "early": early.label}
        if early != late and early.start + early.length > late.start + 1e-6:
            raise InputError(
                tr(
                    "{place}: the period {late} overlaps {early}, so waste would be counted twice. Keep one "
                    "of them. Write a financial year as 2025/26 or FY25.",
                    **told,
                )
            )
        if early.year <= LAST_NUMBER < late.year:
            raise InputError(
                tr("{place}: {late} is a calendar year but {early} is not. Use one kind.", **told)
            )
    return periods


def _parse(sheet: Sheet, at: Cell, text: str) -> Period:
    sheet.refuse_formula(*at)
    if not text:
        raise InputError(
            tr("{place}: an amount has no period; give one, or label the row total.", place=sheet.place(*at))
        )
    try:
        return parse_period(text)
    except ValueError as error:
        raise InputError(tr("{place}: {error}.", place=sheet.place(*at), error=error)) from None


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


def _rolled_over(sheet: Sheet, periods: dict[str, Period]) -> dict[str, Period]:
    """The months of a fiscal year run on through December, while the year beside them stays the same."""
    listed = list(dict.fromkeys(periods.values()))
    back = next(((a, b) for a, b in pairwise(listed) if b.start < a.start and b.year == a.year), None)
    if back is None or max(period.length for period in back) >= 1:
        return periods
    parts = round(1 / listed[0].length)
    numbers = [round(period.start * parts) for period in listed]
    running = parts > 2 and all((late - early) % parts == 1 for early, late in pairwise(numbers))
    if running and len({period.length for period in listed}) == 1:
        moved = {
            period: part_of_year(n // parts, n % parts + 1, parts) or period
            for n, period in enumerate(listed, numbers[0])
        }
        warn(
            tr(
                "{name}: the periods are taken in the order listed, as those of a fiscal year, from {first} "
                "to {last}. To be sure, give each its calendar year.",
                name=sheet.name,
                first=moved[listed[0]].label,
                last=moved[listed[-1]].label,
            )
        )
        return {text: moved[period] for text, period in periods.items()}
    if any(text.upper().startswith("FY") for text in periods):
        warn(
            tr(
                "{name}: {second} is listed after {first}, but is planned before it. If the fiscal year does "
                "not start in January, give each period its calendar year to keep the order.",
                name=sheet.name,
                first=back[0].label,
                second=back[1].label,
            )
        )
    return periods


def _without_year_zero(periods: dict[str, Period]) -> dict[str, Period]:
    """Year -1 is followed by year 1, unless the schedule has a year 0."""
    if any(period.year == 0 for period in periods.values()):
        return periods
    return {text: replace(p, start=p.start + 1) if p.year < 0 else p for text, p in periods.items()}


def _lead_in(text: str, place: str, periods: list[Period]) -> Period:
    """Pre-stripping has a name but no dates."""
    start = min((period.start for period in periods), default=1.0) - 1
    warn(
        tr(
            '{place}: "{text}" is taken as one year, just before the other periods. If it is not, give its '
            "years.",
            place=place,
            text=text,
        )
    )
    return Period(" ".join(text.split()), math.floor(start), start, 1.0)
