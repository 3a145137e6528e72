"""Checks a table's totals against the amounts that they sum."""

from mineio.files.measures import tidy
from mineio.files.table import Sheet, plain
from mineio.schedule.headings import TOTAL, is_total
from mineio.schedule.layout import Entry, Table
from mineio.schedule.parts import wrong_total
from mineio.schedule.period_names import is_period, parse_period
from mineio.schedule.units import Amounts


def check_totals(sheet: Sheet, table: Table, amounts: Amounts) -> None:
    """A total must be the sum of the amounts that it names, or of those since the total before it."""
    totals = [entry for entry in table.entries if entry.total]
    items = [(entry, amounts.read(entry)) for entry in table.entries if not entry.total] if totals else []
    for total in totals:
        stated = amounts.read(total)
        named = [(entry, amount) for entry, amount in items if _counts_in(entry, total, table.across)]
        # Subtotals follow one another along the periods or, in a table with periods across, down the rows.
        groups = [named]
        for axis in (0, 1) if table.across else (0,):
            here = total.amount[axis]
            before = max(
                (
                    t.amount[axis]
                    for t in totals
                    if t.amount[axis] < here and t.amount[1 - axis] == total.amount[1 - axis]
                ),
                default=-1,
            )
            groups += [[item for item in group if before < item[0].amount[axis] <= here] for group in groups]
        sums = [(sum(a.value for _, a in group), sum(a.rounding for _, a in group)) for group in groups]
        if not any(
            abs(added - stated.value) <= stated.rounding + slack + 1e-9 * stated.value
            for added, slack in sums
        ):
            raise wrong_total(sheet, total.amount, stated.value, sums[0][0])


def _counts_in(entry: Entry, total: Entry, across: bool) -> bool:
    if across and not is_total(total.period):
        if entry.amount[1] != total.amount[1]:
            return False
    elif is_period(when := TOTAL.sub("", tidy(total.period)).strip(" :()")):
        span = parse_period(when)
        start = parse_period(entry.period).start if is_period(entry.period) else span.start
        if not span.start - 1e-6 <= start < span.start + span.length - 1e-6:
            return False
    if across and total.part not in (None, entry.part):
        return False
    return (across or entry.amount[1] == total.amount[1]) and all(
        not name or is_total(name) or plain(name) == plain(own or "")
        for name, own in ((total.source, entry.source), (total.material, entry.material))
    )
