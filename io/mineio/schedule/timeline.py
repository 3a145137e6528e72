"""A schedule's periods, each in its place in time."""

import math
import re
from dataclasses import replace
from itertools import pairwise

from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import tr
from blockmodel.basics.periods import Period
from mineio.files.numerals import readings
from mineio.schedule.period_names import (
    LAST_NUMBER,
    as_fiscal_year,
    ends_month,
    in_fiscal_year,
    is_calendar,
    is_date,
    is_fiscal,
    is_lead_in,
    is_month,
    is_period,
    months_from,
    parse_period,
    part_of_year,
)

MAX_PERIODS = 600
USUAL_FIRST_MONTHS = (1, 4, 7, 10)  # of a fiscal year
INSTANT = 1e-6  # years


def is_part(text: str) -> bool:
    """A half, quarter or month, with no year: "Q1", "Mar", "3月"."""
    dated = _joined(2000, text)
    return not readings(text) and is_period(dated) and parse_period(dated).length < 1


def _joined(year: object, part: str) -> str:
    return f"{year}{' ' if part.isascii() else '年'}{part}"


def with_part(place: str, year: str, part: str, quarter: bool, fiscal: bool) -> str:
    """Joins a year to the quarter or month that stands in a cell of its own."""
    if is_period(part) and parse_period(part).length < 1:
        return part
    if not is_period(year):
        raise InputError(
            tr('{place}: "{part}" has no year. Write it like 2025Q1 or 2025-03.', place=place, part=part)
        )
    number = parse_period(year).year
    if not is_calendar(year):
        stem = f"Y{number}"
    elif parse_period(year).length >= 1 and re.search(r"\d\d ?[-–/] ?\d\d", year):
        stem = f"FY{number}/{number + 1}"
    else:
        stem = "FY" * (fiscal or is_fiscal(year)) + str(number)
    return _joined(stem, f"{'Q' if quarter else 'M'}{part}" if part.isdigit() else part)


def find_periods(
    name: str, places: dict[str, str], fiscal_year_start: int | None = None
) -> dict[str, Period]:
    """The period that each text stands for. `places` says where in file `name` each is, in order."""
    periods = {text: _parse(place, text) for text, place in places.items() if not is_lead_in(text)}
    if len(periods) > 1 and all(map(is_date, periods)):
        periods = _dated(periods)
    spelt = {text: text for text in periods}
    if fiscal_year_start or _overlap(periods) or any(map(is_fiscal, periods)):  # so 2030-31 is not two years
        spelt = {text: as_fiscal_year(text) or text for text in periods}
    first_month = fiscal_year_start or _first_month(name, spelt)
    if first_month > 1 or any(text != spelling for text, spelling in spelt.items()):
        periods = periods | _fiscal(spelt, first_month)
        periods = {text: _counted_from(period, first_month) for text, period in periods.items()}
    _refuse_months_out_of_order(places, periods, fiscal_year_start)
    periods = _without_year_zero(periods)
    for text in reversed([text for text in places if is_lead_in(text)]):
        periods[text] = _lead_in(text, places[text], list(periods.values()))
    if (count := len(set(periods.values()))) > MAX_PERIODS:
        raise InputError(
            tr(
                "{name} has {count:,} periods; the limit is {most:,} periods. Merge the later ones into "
                "years.",
                name=name,
                count=count,
                most=MAX_PERIODS,
            )
        )
    if overlap := _overlap(periods):
        raise InputError(
            tr(
                "{place}: the period {late} overlaps {early}, so waste would be counted twice. Keep one "
                'of them, or label it "total".',
                place=places[overlap[1]],
                late=overlap[1],
                early=overlap[0],
            )
        )
    for (_, early), (text, late) in pairwise(_in_order(periods)):
        if early.year <= LAST_NUMBER < late.year:
            raise InputError(
                tr(
                    "{place}: {late} is a calendar year but {early} is not. Use one kind.",
                    place=places[text],
                    late=late.label,
                    early=early.label,
                )
            )
    return periods


def _parse(place: str, text: str) -> Period:
    if not text:
        raise InputError(
            tr("{place}: an amount has no period; give one, or label the row total.", place=place)
        )
    try:
        return parse_period(text)
    except ValueError as error:
        raise InputError(tr("{place}: {error}.", place=place, error=error)) from None


def _in_order(periods: dict[str, Period]) -> list[tuple[str, Period]]:
    return sorted(periods.items(), key=lambda item: item[1].start)


def _overlap(periods: dict[str, Period]) -> tuple[str, str] | None:
    for (first, early), (second, late) in pairwise(_in_order(periods)):
        if early != late and early.start + early.length > late.start + INSTANT:
            return first, second
    return None


def _fiscal(spelt: dict[str, str], first_month: int) -> dict[str, Period]:
    """The periods that are fiscal: those written so or, if none is, all but months and dates."""
    texts = [text for text in spelt if is_fiscal(spelt[text])] or [
        text for text in spelt if not is_month(text)
    ]
    return {text: in_fiscal_year(spelt[text], first_month) for text in texts}


def _counted_from(period: Period, first_month: int) -> Period:
    if first_month == 1 or period.year <= LAST_NUMBER:
        return period
    year = math.floor(period.start - (first_month - 1) / 12 + INSTANT) + 1
    return replace(period, year=year, fiscal_year_start=first_month)


def _first_month(name: str, spelt: dict[str, str]) -> int:
    """Where fiscal periods follow calendar ones, only one start of the year leaves no gap or overlap."""
    meetings = [pair for pair in pairwise(spelt) if is_fiscal(spelt[pair[0]]) != is_fiscal(spelt[pair[1]])]
    if not meetings:
        return 1
    for month in USUAL_FIRST_MONTHS:
        periods = {text: parse_period(text) for text in spelt} | _fiscal(spelt, month)
        gaps = (
            periods[late].start - periods[early].start - periods[early].length for early, late in meetings
        )
        if all(abs(gap) < INSTANT for gap in gaps) and not _overlap(periods):
            if month > 1:
                warn(
                    tr(
                        "{name}: the fiscal year is taken to start in month {month}, as {late} follows "
                        "{early}. To say so, add fiscal_year_start = {month}.",
                        name=name,
                        month=month,
                        early=meetings[0][0],
                        late=meetings[0][1],
                    )
                )
            return month
    raise InputError(
        tr(
            "{name} has both calendar and fiscal periods, such as {first} and {second}. Give the month in "
            "which the fiscal year starts, with fiscal_year_start = …, from 1 to 12.",
            name=name,
            first=meetings[0][0],
            second=meetings[0][1],
        )
    )


def _refuse_months_out_of_order(
    places: dict[str, str], periods: dict[str, Period], given: int | None
) -> None:
    """January listed after December of the same year is in a fiscal year, and so a calendar year later."""
    months = [(text, period) for text, period in periods.items() if period.length <= 1 / 4]
    for (first, early), (second, late) in pairwise(months):
        back = round((early.start - late.start) * 12)
        wraps = back == 12 - round(12 * early.length) and (bool(given) or early.year == late.year)
        if wraps or (back > 0 and early.year == late.year and is_fiscal(second) and is_month(second)):
            raise InputError(
                tr(
                    "{place}: {second} is listed after {first}, but would be planned before it. Give the "
                    "month in which the fiscal year starts, with fiscal_year_start = …, or give each period "
                    "its calendar year.",
                    place=places[second],
                    first=first,
                    second=second,
                )
            )


def _dated(months: dict[str, Period]) -> dict[str, Period]:
    """Dates a year apart stand for years, and dates three months apart for quarters.

    A scheduler's dates grow further apart. Each period then lasts until the next, or since the last if the
    dates end their months.
    """
    numbers = {text: round(period.start * 12) for text, period in months.items()}
    ordered = sorted(numbers.values())
    gaps = [late - early for early, late in pairwise(ordered)]
    if 0 in gaps:
        return months
    if gaps == sorted(gaps) and gaps[0] < gaps[-1] and set(gaps) <= {1, 3, 6, 12}:
        if all(map(ends_month, months)):
            lengths = dict(zip(ordered, [gaps[0], *gaps], strict=True))
            return {text: months_from(n + 1 - lengths[n], lengths[n]) for text, n in numbers.items()}
        lengths = dict(zip(ordered, [*gaps, gaps[-1]], strict=True))
        return {text: months_from(n, lengths[n]) for text, n in numbers.items()}
    step = math.gcd(12, *gaps)
    if step < 3 or step == 4:
        return months
    return {
        text: part_of_year(n // 12, n % 12 // step + 1, 12 // step) or months[text]
        for text, n in numbers.items()
    }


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
