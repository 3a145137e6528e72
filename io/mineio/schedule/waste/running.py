"""Running totals, in which each amount includes those of the periods before it."""

import re
from collections import defaultdict
from itertools import pairwise

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from blockmodel.basics.periods import Period
from mineio.files.measures import tidy
from mineio.schedule.headings import RUNNING, meaning_under
from mineio.schedule.layout import Amount, Context, Entry, Table

_BARE_CUM = re.compile(r"(?:^|\()cum\.?(?:\)|$)")  # cubic metres in India, and cumulative elsewhere


def by_period(
    context: Context, table: Table, amounts: dict[Entry, Amount], periods: dict[str, Period]
) -> dict[Entry, Amount]:
    """Each period's own amount. A table that may hold running totals is refused unless the project says."""
    in_order = sorted(amounts, key=lambda entry: periods[entry.record.period].start)
    if context.ref.cumulative:
        return _differences(context, amounts, in_order)
    if context.ref.cumulative is None:
        titles = [
            cell for row in context.sheet.rows[: table.top] for cell in row if RUNNING.search(tidy(cell))
        ]
        for series in dict.fromkeys(entry.series for entry in amounts):
            sums: dict[Period, float] = defaultdict(float)
            for entry in (entry for entry in in_order if entry.series is series):
                sums[periods[entry.record.period]] += amounts[entry].value
            steps = [late - early for early, late in pairwise(sums.values())]
            hints = titles + [series.title for text in series.texts if _BARE_CUM.search(tidy(text))]
            if meaning_under(series.texts, context.names) == "running":
                raise _may_be_running(context, series.title)
            if hints and steps and min(steps) >= 0 < max(steps):
                raise _may_be_running(context, hints[0])
    return amounts


def _may_be_running(context: Context, text: str) -> InputError:
    return InputError(
        tr(
            '{name}: "{text}" suggests that the amounts are running totals. If they are, add cumulative = '
            "true; if each is the waste of its own period, add cumulative = false.",
            name=context.sheet.name,
            text=text,
        )
    )


def _differences(
    context: Context, amounts: dict[Entry, Amount], in_order: list[Entry]
) -> dict[Entry, Amount]:
    reached: dict[object, float] = defaultdict(float)
    own = dict(amounts)
    for entry in in_order:
        amount, record = amounts[entry], entry.record
        stream = (
            entry.series.title,
            *(label.text for label in record.labels if label.role in ("source", "material", "destination")),
        )
        if not context.sheet.cell(*entry.at):
            continue
        if amount.value < reached[stream] or (stream, record.period) in reached:
            raise InputError(
                tr(
                    "{place}: this cannot be a running total. Each source and material needs one amount a "
                    "period, and none less than the one before.",
                    place=context.sheet.place(*entry.at),
                ),
                key=".cumulative",
            )
        own[entry] = amount._replace(value=amount.value - reached[stream])
        reached[stream] = reached[stream, record.period] = amount.value
    return own
