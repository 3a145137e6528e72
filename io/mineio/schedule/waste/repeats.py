"""Several amounts for one period, source and material: schedulers split them by bench, phase or day."""

from collections.abc import Sequence

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.files.text import listing
from mineio.schedule.headings import is_scenario
from mineio.schedule.layout import Amount, Entry
from mineio.schedule.waste.classes import Classes
from mineio.schedule.waste.totals import adds_up

_NEVER_ADDED = ("scenario", "section", "unit")


def check_repeats(classes: Classes, period: str, group: Sequence[tuple[Entry, Amount]]) -> bool:
    """Refuses what may be the same waste told twice. True if the table shows why the rows are several."""
    sheet, entries = classes.context.sheet, [entry for entry, _ in group]
    values: dict[tuple[str | None, str], dict[str, None]] = {}
    for label in (label for entry in entries for label in entry.record.labels):
        values.setdefault((label.role, label.heading), {})[label.text] = None
    differing = {column: list(texts) for column, texts in values.items() if len(texts) > 1}
    for (role, heading), texts in differing.items():
        if (role, heading) in classes.listed or (role, heading) in classes.columns:
            continue
        if role in _NEVER_ADDED or (role is None and any(map(is_scenario, texts))):
            raise InputError(
                tr(
                    "{place}: {period} has an amount for each of {classes}. List those that go to the dumps, "
                    'with waste = ["…"].',
                    place=sheet.place(*entries[1].at),
                    period=period,
                    classes=listing(texts),
                )
            )
    dates = len({entry.record.period for entry in entries}) == len(entries)
    shown = dates or any(
        role is not None or (role, heading) in classes.columns for role, heading in differing
    )
    seen: dict[object, Entry] = {}
    for entry in entries:
        # Where periods run across, one row holds the amounts of them all.
        twin = seen.setdefault(
            (entry.record.period, *sheet.rows[entry.at[0]], *(label.text for label in entry.record.labels)),
            entry,
        )
        if twin is not entry:
            raise _twice(classes, period, twin, entry)
    if len({amount.kind for _, amount in group}) > 1:
        raise _twice(classes, period, *entries[:2])
    largest, most = max(group, key=lambda item: item[1].value)
    rest = [(amount.value, amount.rounding) for entry, amount in group if entry is not largest]
    # Bench 1020 may happen to equal the others; a blank, or "Combined" among numbered benches, does not.
    has_own_name = dates or any(
        label.text
        and _is_numbered(label.text) >= any(map(_is_numbered, differing[label.role, label.heading]))
        for label in largest.record.labels
        if (label.role, label.heading) in differing
    )
    if not has_own_name and len(rest) > 1 and adds_up((most.value, most.rounding), rest):
        raise InputError(
            tr(
                "{place}: this amount is the sum of the others of {period}. If it is their total, label it "
                '"total"; if not, add a "bench" column that tells the rows apart.',
                place=sheet.place(*largest.at),
                period=period,
            )
        )
    return shown


def _is_numbered(name: str) -> bool:
    return any(map(str.isdigit, name))


def _twice(classes: Classes, period: str, first: Entry, second: Entry) -> InputError:
    sheet = classes.context.sheet
    return InputError(
        tr(
            "{place} may repeat the amount of {period} at {other}. Delete one or, if both are to be dumped, "
            'add a "bench" column that tells them apart.',
            place=sheet.place(*second.at),
            period=period,
            other=sheet.place(*first.at),
        )
    )
