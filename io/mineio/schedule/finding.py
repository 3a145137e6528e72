"""Finds the sheet that holds the schedule, and its tables."""

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import joined, tr
from mineio.files.table import HEADER_ROWS, Sheet, read_sheets
from mineio.files.text import listing
from mineio.schedule.across import tables_across
from mineio.schedule.down import tables_down
from mineio.schedule.headings import Names
from mineio.schedule.keys import ScheduleRef
from mineio.schedule.layout import Context, NoSchedule, Table
from mineio.schedule.waste.series import candidates, numeric_series

MAX_BYTES = 20_000_000


def find_tables(context: Context) -> list[Table]:
    # The last try finds a table whose periods cannot be read, so that the message can name one.
    return tables_down(context) or tables_across(context) or tables_down(context, need_periods=False)


def find_schedule(ref: ScheduleRef, names: Names) -> tuple[Context, list[Table], list[str]]:
    """Also the other sheets, as phrases for the ledger."""
    contexts = [Context(sheet, ref, names) for sheet in read_sheets(ref, MAX_BYTES)]
    found = [(context, tables) for context in contexts if (tables := find_tables(context))]
    if not found:
        sheet = contexts[0].sheet
        row = likely_header(sheet)
        raise NoSchedule(
            tr(
                "{name}: no header names the period; row {row} holds {cells}. Head the columns "
                '"year" and "volume", or say which they are, with columns = {{ period = "…", amount = "…" '
                "}}.",
                name=sheet.name,
                row=row + 1,
                cells=listing(sheet.rows[row] if sheet.rows else [], 8),
            )
        )
    likely = [item for item in found if candidates(item[0], numeric_series(*item))]
    if len(likely) > 1:
        raise InputError(
            tr(
                'Several sheets hold a schedule: {sheets}. Choose one with schedule = {{ file = "{file}", '
                'sheet = "…" }}.',
                sheets=joined("; ", (context.sheet.name for context, _ in likely)),
                file=ref.file.name,
            )
        )
    context, tables = (likely or found)[0]
    _refuse_missing_columns(context, tables)
    unread = [other.sheet.name for other in contexts if other is not context]
    if hidden := context.sheet.hidden_sheets:
        unread.append(tr("the hidden sheets {titles}", titles=listing(list(hidden))))
    return context, tables, unread


def likely_header(sheet: Sheet) -> int:
    return next((n for n, row in enumerate(sheet.rows[:HEADER_ROWS]) if sum(map(bool, row)) > 1), 0)


def _refuse_missing_columns(context: Context, tables: list[Table]) -> None:
    for role, name in context.ref.columns.roles():
        if name not in context.found and not (role == "period" and tables[0].across):
            headings = [column.heading for table in tables for column in table.descriptive]
            headings += [series.title for table in tables for series in table.series]
            raise InputError(
                tr(
                    '{name} has no column "{wanted}". It has {headings}.',
                    name=context.sheet.name,
                    wanted=name,
                    headings=listing(list(dict.fromkeys(filter(None, headings)))),
                ),
                key=f".columns.{role}",
            )
