"""The waste schedule: how much of what leaves which pit in each period."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from blockmodel.basics.errors import InputError, concerning, warn
from blockmodel.basics.messages import joined, tr
from blockmodel.basics.periods import Period
from mineio.files.ledger import Reading, record
from mineio.files.measures import Kind
from mineio.files.reference import FileRef
from mineio.files.table import Sheet, plain
from mineio.files.text import listing
from mineio.schedule.account import list_unused, span
from mineio.schedule.finding import find_schedule
from mineio.schedule.headings import Names, is_figure
from mineio.schedule.keys import ScheduleRef
from mineio.schedule.layout import Amount, Context, Entry, Measure, Series, Table, no_amounts
from mineio.schedule.lengths import Lengths
from mineio.schedule.period_names import is_lead_in, is_period, parse_period
from mineio.schedule.timeline import find_periods
from mineio.schedule.units import Amounts
from mineio.schedule.waste.classes import Classes, choose_rows
from mineio.schedule.waste.repeats import check_repeats
from mineio.schedule.waste.running import by_period
from mineio.schedule.waste.series import choose_series
from mineio.schedule.waste.totals import adds_up, check_totals, figure_at

__all__ = ["Row", "Schedule", "parse_period", "read_schedule"]


@dataclass(frozen=True)
class Row:
    period: int  # an index into Schedule.periods
    source: str | None
    material: str | None
    amount: float  # in `unit`
    unit: Kind
    measure: Measure | None
    haul: float | None  # metres
    rise: float | None  # metres
    place: str
    heading: str  # which may name its source or material


@dataclass(frozen=True)
class Schedule:
    periods: tuple[Period, ...]
    rows: tuple[Row, ...]  # several may share a period, source and material


def read_schedule(ref: FileRef, sources: Sequence[str] = (), materials: Sequence[str] = ()) -> Schedule:
    """The names of the project's sources and materials may head rows or columns."""
    with concerning("schedule", ref.file):
        context, tables, unread = find_schedule(ScheduleRef.of(ref), Names(tuple(sources), tuple(materials)))
        sheet, chosen = context.sheet, choose_series(context, tables)
        entries, totals = _entries(context, tables[0], chosen)
        classes = Classes(context, chosen)
        waste, left_out = choose_rows(classes, chosen, entries)
        periods = _periods(context, entries)
        reader = Amounts(context, tables, classes, chosen)
        reader.settle_decimal_mark(waste)
        amounts = {entry: reader.read(entry, periods[entry.record.period]) for entry in waste}
        amounts = by_period(context, tables[0], amounts, periods)
        if not context.ref.cumulative:
            stated = {
                total: reader.read(total)[:2] for total in totals if classes.verdict(total) is not False
            }
            check_totals(sheet, stated, {entry.at: amount[:2] for entry, amount in amounts.items()})
        added = _check_repeats(classes, amounts, periods)
        _warn_of_hidden(sheet, amounts)
        lengths = Lengths(context, tables)
        schedule = _schedule(reader, lengths, amounts, periods)
        unused = list_unused(context, tables, [*chosen, *lengths.used], [entry.at for entry in waste])
        unused += [listing(left_out)] * bool(left_out) + unread
        used = _summary(sheet, chosen, waste, schedule) + reader.guesses + added
        record(Reading(ref.file, tr("schedule"), joined("; ", used), joined("; ", unused)))
        return schedule


def _entries(context: Context, table: Table, chosen: Sequence[Series]) -> tuple[list[Entry], list[Entry]]:
    """The amounts and the totals."""
    sheet, amounts, totals = context.sheet, [], []
    for series in chosen:
        own = []
        for entry in series.entries:
            text, period = sheet.cell(*entry.at), entry.record.period
            if entry.record.total:
                totals += [entry] * (is_figure(text) and not text.startswith("="))
            elif text or is_period(period) or is_lead_in(period):
                own.append(entry)
        if _ends_in_total(sheet, own):
            own.pop()
        amounts += own
    if not amounts:
        raise no_amounts(sheet, table)
    for entry in amounts if sheet.separator == "," else ():
        row, column = entry.at
        if re.fullmatch(r"\d{1,3},0\d\d", f"{sheet.cell(row, column)},{sheet.cell(row, column + 1)}"):
            raise InputError(
                tr(
                    "{place}: a number seems to have been split at its thousands mark. Write numbers like "
                    "1200000.5.",
                    place=sheet.place(row, column + 1),
                )
            )
    return sorted(amounts, key=lambda entry: entry.at), totals


def _ends_in_total(sheet: Sheet, entries: Sequence[Entry]) -> bool:
    """A last row with no period, that sums the others."""
    if len(entries) < 3 or entries[-1].record.period or not (last := figure_at(sheet, entries[-1].at)):
        return False
    return adds_up(last, filter(None, (figure_at(sheet, entry.at) for entry in entries[:-1])))


def _periods(context: Context, entries: Sequence[Entry]) -> dict[str, Period]:
    """Those of rows that are not waste count too: a year with only ore is a year with no waste."""
    places: dict[str, str] = {}
    for entry in entries:
        if entry.record.period not in places:
            context.sheet.refuse_formula(*entry.record.period_at)
            places[entry.record.period] = context.sheet.place(*entry.record.period_at)
    return find_periods(context.sheet.name, places, context.ref.fiscal_year_start)


def _check_repeats(classes: Classes, amounts: dict[Entry, Amount], periods: dict[str, Period]) -> list[str]:
    """A phrase for the ledger, if any rows are to be added together."""
    groups = defaultdict(list)
    for entry, amount in amounts.items():
        if amount.value:
            names = (plain(entry.record.text(role) or "") for role in ("source", "material"))
            groups[periods[entry.record.period].label, entry.series, *names].append((entry, amount))
    repeats = [(str(key[0]), group) for key, group in groups.items() if len(group) > 1]
    if unexplained := [
        (period, group) for period, group in repeats if not check_repeats(classes, period, group)
    ]:
        period, group = unexplained[0]
        warn(
            tr(
                "{place}: {period} has {count} amounts for one source and material. They are added, as are "
                "any others like them. Check that none repeats another.",
                place=classes.context.sheet.place(*group[1][0].at),
                period=period,
                count=len(group),
            )
        )
    count = sum(len(group) for _, group in repeats)
    return [tr("{count:,} rows that share a period, source and material are added", count=count)] * bool(
        count
    )


def _schedule(
    reader: Amounts, lengths: Lengths, amounts: dict[Entry, Amount], periods: dict[str, Period]
) -> Schedule:
    order = sorted(set(periods.values()), key=lambda period: period.start)
    index = {period: number for number, period in enumerate(order)}
    rows = [
        Row(
            index[periods[entry.record.period]],
            reader.without_unit(entry.record.text("source")),
            reader.without_unit(entry.record.text("material")),
            amount.value,
            amount.kind,
            amount.measure,
            lengths.of(entry, "haul"),
            lengths.of(entry, "rise"),
            reader.sheet.place(*entry.at),
            entry.series.title,
        )
        for entry, amount in amounts.items()
    ]
    return Schedule(tuple(order), tuple(sorted(rows, key=lambda row: row.period)))


def _warn_of_hidden(sheet: Sheet, amounts: dict[Entry, Amount]) -> None:
    hidden = [
        entry
        for entry, amount in amounts.items()
        if amount.value and (entry.at[0] in sheet.hidden_rows or entry.at[1] in sheet.hidden_columns)
    ]
    if hidden:
        warn(
            tr(
                "{place}: amounts that are hidden or filtered out are counted: {count:,} of them, adding up "
                "to {amount:,.0f}. Delete them if they are not to be dumped.",
                place=sheet.place(*hidden[0].at),
                count=len(hidden),
                amount=sum(amounts[entry].value for entry in hidden),
            )
        )


def _summary(sheet: Sheet, chosen: Sequence[Series], waste: Sequence[Entry], schedule: Schedule) -> list[str]:
    totals = {
        symbol: sum(row.amount for row in schedule.rows if row.unit == unit)
        for unit, symbol in (("m3", "m³"), ("t", "t"))
    }
    headings = list(dict.fromkeys(series.title for series in chosen if series.title))
    phrases = [
        sheet.encoding if sheet.separator else sheet.name,
        f"{listing(headings, 8)} ({span([entry.at for entry in waste])})".strip(),
        tr(
            "periods: {count:,}, {first} to {last}",
            count=len(schedule.periods),
            first=schedule.periods[0].label,
            last=schedule.periods[-1].label,
        ),
        tr(
            "total {amount}",
            amount=" + ".join(f"{total:,.0f} {symbol}" for symbol, total in totals.items() if total) or "0",
        ),
    ]
    if hauls := [row.haul for row in schedule.rows if row.haul is not None]:
        phrases.append(tr("haul in the pit {low:,.0f} to {high:,.0f} m", low=min(hauls), high=max(hauls)))
    if rises := [row.rise for row in schedule.rows if row.rise is not None]:
        phrases.append(tr("rise in the pit {low:,.0f} to {high:,.0f} m", low=min(rises), high=max(rises)))
    return phrases
