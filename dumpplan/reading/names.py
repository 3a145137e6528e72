"""Match the names and periods that one file uses to those that another defines."""

import difflib
from collections.abc import Sequence

from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import tr
from blockmodel.basics.periods import Period
from mineio.files.table import plain
from mineio.schedule.period_names import as_fiscal_year, in_fiscal_year, is_fiscal, parse_period
from mineio.writers.csv_table import as_text

HALF_DAY = 1 / 730


def find_name(name: str, known: Sequence[str], what: str, place: str) -> int:
    """The number of a name, whatever its case and the spaces round it."""
    for number, candidate in enumerate(known):
        if name.strip().casefold() in (candidate.strip().casefold(), as_text(candidate).strip().casefold()):
            return number
    if plain(name) in (tidied := [plain(candidate) for candidate in known]):  # a no-break or full-width sign
        return tidied.index(plain(name))
    missing = {
        "source": tr('{place}: there is no source "{name}".', place=place, name=name),
        "material": tr('{place}: there is no material "{name}".', place=place, name=name),
        "period": tr('{place}: there is no period "{name}".', place=place, name=name),
        "dump": tr('{place}: there is no dump "{name}".', place=place, name=name),
    }.get(what) or tr('{place}: there is no {key} "{name}".', place=place, key=what, name=name)
    if close := difflib.get_close_matches(name, known, 1):
        raise InputError(missing + " " + tr('Did you mean "{name}"?', name=close[0]))
    raise InputError(missing + " " + tr("The project has: {names}.", names=", ".join(known[:20])))


def first_period(when: str | int | None, periods: Sequence[Period], place: str) -> int:
    """The first period that starts at or after the start of `when`."""
    if when is None:
        return 0
    start = _read(when, periods, place).start
    _warn_if_inside(start, periods, place)
    return sum(period.start < start - HALF_DAY for period in periods)


def last_period(when: str | int | None, periods: Sequence[Period], place: str) -> int:
    """The last period that ends by the end of `when`."""
    if when is None:
        return len(periods) - 1
    named = _read(when, periods, place)
    end = named.start + named.length
    _warn_if_inside(end, periods, place)
    return sum(period.start + period.length <= end + HALF_DAY for period in periods) - 1


def period_range(
    opens: str | int | None, closes: str | int | None, periods: Sequence[Period], place: str
) -> range:
    if opens is not None and closes is not None:
        start, end = _read(opens, periods, place + ", opens"), _read(closes, periods, place + ", closes")
        if start.start >= end.start + end.length - HALF_DAY:
            raise InputError(
                tr(
                    "{place}: closes ({closes}) is before opens ({opens}).",
                    place=place,
                    closes=closes,
                    opens=opens,
                )
            )
    return range(
        first_period(opens, periods, place + ", opens"), last_period(closes, periods, place + ", closes") + 1
    )


def _read(when: str | int, periods: Sequence[Period], place: str) -> Period:
    text, first_month = str(when), periods[-1].fiscal_year_start
    if first_month > 1:
        text = as_fiscal_year(text) or text
    try:
        period = in_fiscal_year(text, first_month) if is_fiscal(text) else parse_period(text)
    except ValueError:
        period = None
    # Only the schedule knows when "Pre-strip" and year -1 are.
    label = period.label if period else str(when).strip()
    period = next((own for own in periods if own.label.casefold() == label.casefold()), period)
    if period is None or not periods[0].start - 200 < period.start < periods[-1].start + 200:
        raise InputError(
            tr(
                '{place}: "{when}" is not a period like the schedule\'s. Write it as {example} is.',
                place=place,
                when=when,
                example=periods[0].label,
            )
        )
    return period


def _warn_if_inside(moment: float, periods: Sequence[Period], place: str) -> None:
    for period in periods:
        if period.start + HALF_DAY < moment < period.start + period.length - HALF_DAY:
            warn(
                tr(
                    "{place} falls inside period {period}, which is left out whole. Split that period to use "
                    "it.",
                    place=place,
                    period=period.label,
                )
            )
