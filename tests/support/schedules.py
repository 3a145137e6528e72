"""Reads a schedule that a test writes on one line."""

import warnings

from mineio.files.ledger import ledger
from mineio.schedule.entries import read_schedule
from mineio.schedule.keys import ScheduleRef
from support.drafting import saved


def written(folder, text, encoding="utf-8", **keys):
    """Rows have | between them."""
    return ScheduleRef(file=saved(folder / "waste.csv", text.replace("|", "\n"), encoding).file, **keys)


def read(folder, text, sources=(), materials=(), **keys):
    """The amounts by period, the warnings and the ledger's line."""
    encoding = keys.pop("saved_as", "utf-8")
    with ledger() as readings, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        schedule = read_schedule(written(folder, text, encoding, **keys), sources, materials)
    sums = dict.fromkeys((period.label for period in schedule.periods), 0)
    for row in schedule.rows:
        sums[schedule.periods[row.period].label] += row.amount
    return sums, " ".join(str(warning.message) for warning in caught), readings[0]
