"""The waste schedule: how much of what leaves which pit in each period."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import joined, tr
from blockmodel.basics.periods import Period
from mineio.files.ledger import Reading, record
from mineio.files.reference import FileRef
from mineio.files.table import HEADER_ROWS, Sheet, plain, read_sheets
from mineio.files.text import listing
from mineio.schedule.across import period_columns, read_across, refuse_unlabelled
from mineio.schedule.down import period_column, read_down
from mineio.schedule.layout import Entry, NoSchedule, Table
from mineio.schedule.lengths import read_length
from mineio.schedule.period_names import parse_period
from mineio.schedule.timeline import find_periods
from mineio.schedule.totals import check_totals
from mineio.schedule.units import Amounts
from mineio.schedule.unused import list_unused, waste_cells

__all__ = ["Row", "Schedule", "parse_period", "read_schedule"]

MAX_BYTES = 20_000_000
_PRODUCT = re.compile(r"(?:rom )?(?:ore|coal)|原?煤|矿石?|原矿|руда|уголь")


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
    part: str | None = None  # a heading that may name its source or material


@dataclass(frozen=True)
class Schedule:
    periods: tuple[Period, ...]
    rows: tuple[Row, ...]


def read_schedule(ref: FileRef, names: Sequence[str] = ()) -> Schedule:
    """`names` are the project's sources and materials, which may head rows or columns."""
    sheets = read_sheets(ref, MAX_BYTES)
    found, refusals = [], []
    for sheet in sheets:
        try:
            found.append((sheet, _find_tables(sheet, names)))
        except NoSchedule as refusal:
            refusals.append(refusal)
    if len(found) > 1:
        raise InputError(
            tr(
                'Several sheets hold a schedule: {sheets}. Choose one with schedule = {{ file = "{file}", '
                'sheet = "…" }}.',
                sheets=joined("; ", (sheet.name for sheet, _ in found)),
                file=ref.file.name,
            )
        )
    if not found:
        raise refusals[0]
    sheet, tables = found[0]
    schedule, unused = _schedule(sheet, tables, ref.units, names)
    unused += list_unused(sheet, tables) + [other.name for other in sheets if other is not sheet]
    if sheet.hidden_sheets:
        unused.append(tr("the hidden sheets {titles}", titles=listing(list(sheet.hidden_sheets))))
    record(Reading(ref.file, tr("schedule"), _account(sheet, tables, schedule), joined("; ", unused)))
    return schedule


def _find_tables(sheet: Sheet, names: Sequence[str]) -> list[Table]:
    """The first table of waste, and those under it that have headers of their own."""
    top, end = range(min(len(sheet.rows), HEADER_ROWS)), len(sheet.rows)
    for header in (row for row in top if period_column(sheet, row) is not None):
        when = period_column(sheet, header)
        heads = [row for row in range(header, end) if period_column(sheet, row) == when]
        starts = [row for row in heads if row - 1 not in heads]  # a header may have several rows
        tables = [read_down(sheet, a, b, names) for a, b in zip(starts, [*starts[1:], end], strict=True)]
        if any(table.entries for table in tables):
            return tables
    for header in (row for row in top if period_columns(sheet, row)):
        labels = sheet.rows[header][: period_columns(sheet, header)[0]]
        starts = [
            row
            for row in range(header, end)
            if row == header
            or (
                sheet.rows[row][:1] == labels[:1]
                and sheet.rows[row][: len(labels)][-1:] == labels[-1:]
                and _all_years(sheet, row)
            )
        ]
        tables = [read_across(sheet, a, b, names) for a, b in zip(starts, [*starts[1:], end], strict=True)]
        if any(not entry.total for table in tables for entry in table.entries):
            return tables
        refuse_unlabelled(sheet, tables[0])
        break
    row = next((row for row in top if sum(map(bool, sheet.rows[row])) > 1), 0)
    raise NoSchedule(
        tr(
            "{name}: no header names both the period and the quantity; row {row} holds {cells}. Head the "
            "columns "
            '"year" and "volume" (or 年份 and 排弃量), or put the years across with a row labelled "volume".',
            name=sheet.name,
            row=row + 1,
            cells=listing(sheet.rows[row] if sheet.rows else [], 8),
        )
    )


def _all_years(sheet: Sheet, row: int) -> bool:
    """A header again, not a row of small amounts with no label."""
    columns = period_columns(sheet, row)
    labelled = any(sheet.rows[row][: columns[0]]) if columns else False
    return bool(columns) and (labelled or all(parse_period(sheet.cell(row, c)).year > 1900 for c in columns))


def _schedule(
    sheet: Sheet, tables: list[Table], units: str | None, names: Sequence[str]
) -> tuple[Schedule, list[str]]:
    """Also what was left out of it."""
    amounts = Amounts(sheet, next(table.top for table in tables if table.entries), units, names)
    for table in tables:
        _mark_unlabelled_total(table, amounts)
    items = [entry for table in tables for entry in table.entries if not entry.total]
    if not items:
        raise InputError(
            tr(
                "{name} has no amounts under its header in row {row}. Add a row a period.",
                name=sheet.name,
                row=tables[0].top + 1,
            )
        )
    periods = find_periods(sheet, items)
    order = sorted(set(periods.values()), key=lambda period: period.start)
    index = {period: number for number, period in enumerate(order)}
    rows: dict[tuple[int, str, str, str], Row] = {}
    for entry in items:
        amount, period, place = amounts.read(entry), periods[entry.period], sheet.place(*entry.amount)
        haul, rise = read_length(sheet, entry.haul), read_length(sheet, entry.rise)
        key = index[period], plain(entry.source or ""), plain(entry.material or ""), plain(entry.part or "")
        if key in rows:
            raise InputError(
                tr(
                    "{place}: {period} already has an amount, at {other}. Add the two together, delete one, "
                    'or tell them apart with a "source" or "material" column.',
                    place=place,
                    period=period.label,
                    other=rows[key].place,
                )
            )
        amounts.doubt_rate(entry, period)
        material = amounts.without_unit(entry.material)
        rows[key] = Row(
            key[0],
            amounts.without_unit(entry.source),
            material,
            amount.value,
            amount.kind,
            haul,
            rise,
            place,
            entry.part,
        )
    for table in tables:
        check_totals(sheet, table, amounts)
    _warn_of_hidden(sheet, items, amounts)
    kept, unused = _without_product(sheet, list(rows.values()), names)
    return Schedule(tuple(order), tuple(sorted(kept, key=lambda row: row.period))), unused


def _mark_unlabelled_total(table: Table, amounts: Amounts) -> None:
    last = [entry for entry in table.entries if entry.amount[0] == table.entries[-1].amount[0]]
    above = [entry for entry in table.entries[: -len(last)] if not entry.total]
    if table.across or len(above) < 2 or any(entry.period or entry.total for entry in last):
        return
    if math.isclose(*(sum(amounts.read(entry).value for entry in group) for group in (above, last))):
        table.entries[-len(last) :] = [replace(entry, total=True) for entry in last]


def _without_product(sheet: Sheet, rows: list[Row], names: Sequence[str]) -> tuple[list[Row], list[str]]:
    """A column of materials may list the ore too. It goes to a dump only if the project names it."""
    materials = dict.fromkeys(row.material for row in rows if row.material)
    products = [m for m in materials if _PRODUCT.fullmatch(plain(m)) and plain(m) not in map(plain, names)]
    if not products or len(products) == len(materials):
        return rows, []
    warn(
        tr(
            "{name}: the amounts of {materials} are left out, as they are not waste. To dump them, add a "
            "[[material]] of that name.",
            name=sheet.name,
            materials=listing(products),
        )
    )
    return [row for row in rows if row.material not in products], [listing(products)]


def _warn_of_hidden(sheet: Sheet, entries: list[Entry], amounts: Amounts) -> None:
    hidden = [
        entry
        for entry in entries
        if (entry.amount[0] in sheet.hidden_rows or entry.amount[1] in sheet.hidden_columns)
        and amounts.read(entry).value
    ]
    if hidden:
        warn(
            tr(
                "{place}: amounts that are hidden or filtered out are counted: {count:,} of them, adding up "
                "to {amount:,.0f}. Delete them if they are not to be dumped.",
                place=sheet.place(*hidden[0].amount),
                count=len(hidden),
                amount=sum(amounts.read(entry).value for entry in hidden),
            )
        )


def _account(sheet: Sheet, tables: list[Table], schedule: Schedule) -> str:
    cells = dict.fromkeys(at for table in tables for entry in table.entries for at in entry.units)
    headings = list(dict.fromkeys(" ".join(sheet.cell(*at).split()) for at in cells))
    totals = {
        symbol: sum(row.amount for row in schedule.rows if row.unit == unit)
        for unit, symbol in (("m3", "m³"), ("t", "t"))
    }
    phrases = [
        sheet.encoding if sheet.separator else sheet.name,
        f"{listing(headings, 8)} ({waste_cells(tables)})".strip(),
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
    return joined("; ", phrases)
