"""A table whose periods run down, under a header of one row or several."""

import re

from mineio.files.measures import has_unit
from mineio.files.numerals import readings
from mineio.files.table import HEADER_ROWS, plain
from mineio.schedule.headings import (
    TIME_ROLES,
    is_average,
    is_figure,
    is_total,
    meaning_of,
    meaning_under,
    role_of,
    unknown_words,
)
from mineio.schedule.layout import (
    Cell,
    Column,
    Context,
    Label,
    Record,
    Table,
    filled_cells,
    holds_numbers,
    stacked,
    two_of_a_kind,
)
from mineio.schedule.period_names import is_calendar, is_lead_in, is_period
from mineio.schedule.timeline import with_part

MOST_COLUMNS = 2000
MOST_LEVELS = 3  # rows of a header besides the one that names the period
_TITLE = re.compile(r"schedule|\bplan\b|计划|规划|表$", re.IGNORECASE)
_AMOUNTS = ("waste", "quantity")


def tables_down(context: Context, need_periods: bool = True) -> list[Table]:
    """The first table, and those under it that have headers of their own."""
    sheet, given = context.sheet, context.ref.columns.period
    end = len(sheet.rows)
    if isinstance(given, int):
        starts = [row for row in range(min(end, HEADER_ROWS)) if _starts_body(sheet.cell(row, given - 1))]
        above = [row for row in range(starts[0] if starts else 0) if sheet.cell(row, given - 1)]
        return [_read(context, max(above, default=starts[0] - 1), end, given - 1)] if starts else []
    for header in range(min(end, HEADER_ROWS)):
        if (when := _period_column(context, header)) is None:
            continue
        heads = {row for row in range(header, end) if _names_period(context, sheet.cell(row, when))}
        starts = sorted(row for row in heads if row - 1 not in heads)  # a header may have several rows
        stops = [*starts[1:], end]
        if not need_periods or any(_starts_body(sheet.cell(row, when)) for row in range(header, stops[0])):
            return [_read(context, start, stop, when) for start, stop in zip(starts, stops, strict=True)]
    return []


def _starts_body(text: str) -> bool:
    return is_period(text) or is_lead_in(text)


def _names_period(context: Context, text: str) -> bool:
    given = context.ref.columns.period
    return plain(text) == plain(given) if isinstance(given, str) else role_of(text) in TIME_ROLES


def _period_column(context: Context, row: int) -> int | None:
    """None unless the row could head a table of this kind."""
    cells = context.sheet.rows[row][:MOST_COLUMNS]
    columns = [column for column, cell in enumerate(cells) if _names_period(context, cell)]
    if not columns:
        return None
    after = cells[columns[0] + 1 :]
    if any(map(is_period, after)) and not any(meaning_of(c, context.names) in _AMOUNTS for c in after):
        return None
    # Years come before months, and dates before a scheduler's count of periods, which may be of any length.
    below = range(row + 1, min(row + HEADER_ROWS, len(context.sheet.rows)))
    return min(
        columns,
        key=lambda column: (
            role_of(cells[column]) != "period",
            not any(is_calendar(context.sheet.cell(row, column)) for row in below),
        ),
    )


def _read(context: Context, header: int, stop: int, when: int) -> Table:
    """The table from row `header`, which is -1 if it has none, to before `stop`."""
    sheet = context.sheet
    head = _header_rows(context, header, stop, when) if header >= 0 else []
    body = [
        row
        for row in range(max(head, default=-1) + 1, stop)
        if any(sheet.rows[row]) and not sheet.is_comment(row) and not is_average(sheet.cell(row, when))
    ]
    width = min(max(len(sheet.rows[row]) for row in [*head, *body]), MOST_COLUMNS)
    stacks = [list(s.values()) for s in stacked(sheet, [[(row, c) for row in head] for c in range(width)])]
    if any(stacks):
        sheet.refuse_split_rows(max((c, row) for stack in stacks for row, c in stack)[1], body)
    table = Table(min(head, default=0), False, header={at for row in head for at in filled_cells(sheet, row)})
    amounts: list[int] = []
    for column, stack in enumerate(stacks):
        given = context.given_role(stack, column + 1)
        cells = [(row, column) for row in body]
        if column == when or (role := _label_role(context, stack, cells, given)) != "series":
            heading = sheet.cell(*stack[-1]) if stack else ""
            table.descriptive.append(Column(column, heading, "period" if column == when else role, cells))
            _refuse_second(context, table, stacks)
        elif stack or given or not head:
            table.series.append(context.series(stack, given))
            amounts.append(column)
    records = _records(context, table, body, when, amounts)
    for series, column in zip(table.series, amounts, strict=True):
        series.records, series.cells = list(records.values()), [(row, column) for row in records]
    return table


def _label_role(context: Context, stack: list[Cell], cells: list[Cell], given: str | None) -> str | None:
    """ "series" for a column of numbers, and None for one of text that is not recognised."""
    if given and given != "ignore":
        return "series" if given in ("amount", "haul", "rise") else given
    texts, headings = context.texts(cells[:1000]), context.texts(stack)
    own = [
        sheet_text for at, sheet_text in zip(stack, headings, strict=True) if cells and at[1] == cells[0][1]
    ]
    role = given or context.label_role(next(filter(role_of, own), ""), texts)
    if not holds_numbers(texts):
        plainly = meaning_under(headings, context.names) in _AMOUNTS and not role
        if plainly and not any(unknown_words(heading, context.names) for heading in headings):
            return "series"  # with text in it, which is reported when it is read
    elif role is None or (
        role in ("source", "material")
        and (len(stack) > 1 or "rock" in map(plain, own) or any(map(has_unit, own)))
    ):
        return "series"  # "rock" beside "soil", or "pit" over "east" and "west"
    return "bench" if role == "period" else role


def _refuse_second(context: Context, table: Table, stacks: list[list[Cell]]) -> None:
    *others, last = table.descriptive
    for first in others:
        if first.role == last.role and last.role in ("source", "material", "unit", "quarter", "month"):
            cells = (stacks[column.number][-1:] or column.cells for column in (first, last))
            raise two_of_a_kind(context.sheet, last.role, *(found[0] for found in cells))


def _header_rows(context: Context, header: int, stop: int, when: int) -> list[int]:
    """With the units and sub-headings below, and any headings merged over them above."""
    sheet, head = context.sheet, [header]
    for row in (row for row in range(header + 1, stop) if any(sheet.rows[row]) and not sheet.is_comment(row)):
        cells, first = sheet.rows[row], sheet.cell(row, when)
        numbers = any(readings(cell) and not re.fullmatch("'000|000", cell) for cell in cells)
        if len(head) > MOST_LEVELS or numbers or _starts_body(first) or is_total(first):
            break
        if not any(cells[1:]) and meaning_of(sheet.cell(header, 0), context.names) not in _AMOUNTS:
            break  # the title of a section
        head.append(row)
    while head[0] > 0 and len(head) <= MOST_LEVELS:
        above = filled_cells(sheet, head[0] - 1)
        groups = [c for c in context.texts(above) if meaning_of(c, context.names) and not _TITLE.search(c)]
        if not groups or above[0][1] <= when or re.match(r"单位|units?\b", groups[0], re.IGNORECASE):
            break
        head.insert(0, head[0] - 1)
    return head


def _records(
    context: Context, table: Table, body: list[int], when: int, amounts: list[int]
) -> dict[int, Record]:
    """By row. Titles of sections and footnotes have none."""
    sheet, records = context.sheet, {}
    columns = [column for column in table.descriptive if column.role != "note"]
    numbers = [column.number for column in columns]
    fiscal = bool(context.ref.fiscal_year_start) or any(
        re.search("fy|fiscal|financial|财", plain(c.heading)) for c in columns if c.role == "period"
    )
    section = context.section(filled_cells(sheet, table.top - 1))
    above: dict[int, Cell] = {}
    for row in body:
        blank = not any(is_figure(sheet.cell(row, column)) for column in amounts)
        filled = [column for column in numbers if sheet.cell(row, column)]
        if blank and not is_period(sheet.cell(row, when)) and len(filled) < 2:
            section = context.section(filled_cells(sheet, row)) or section
            continue
        total = _is_total(context, row, columns, amounts)
        cells = {number: (row, number) for number in numbers}
        if not total:
            # A merged cell runs on from above, while the cells to its left are empty too.
            for number, column in zip(numbers, columns, strict=True):
                runs_on = column.role == "unit" or (filled and (number < filled[0] or number == when))
                if runs_on and number not in filled and column.role not in ("quarter", "month"):
                    cells[number] = above.get(number, cells[number])
            above = cells
        labels = [
            Label(column.role, column.heading, sheet.cell(*at), at)
            for column, at in zip(columns, cells.values(), strict=True)
            if column.role != "period"
        ]
        period = sheet.cell(*cells[when])
        parts = [label for label in labels if label.role in TIME_ROLES and label.text]
        if role_of(sheet.cell(table.top, when)) in ("quarter", "month") and period.isdigit() and not total:
            parts = [Label("month", "", period, cells[when])]  # which has no year, and is refused
            period = ""
        if parts and not total:
            part = min(parts, key=lambda label: label.role != "month")
            period = with_part(sheet.place(*cells[when]), period, part.text, part.role == "quarter", fiscal)
        others = (label for label in labels if label.role not in TIME_ROLES)
        records[row] = Record(period, cells[when], (*others, *section), total, blank)
    return records


def _is_total(context: Context, row: int, columns: list[Column], amounts: list[int]) -> bool:
    """The word may also stand in a column of row numbers. A class that the project names is no total."""
    first = min(amounts, default=0)
    texts = [*context.sheet.rows[row][:first], *(context.sheet.cell(row, c.number) for c in columns)]
    return any(is_total(text) and not context.ref.lists(text) for text in texts)
