"""A table whose periods run across, with a row for each thing measured."""

from mineio.files.measures import has_unit, tidy
from mineio.files.numerals import readings
from mineio.files.table import HEADER_ROWS
from mineio.schedule.headings import (
    TIME_ROLES,
    is_figure,
    is_total,
    meaning_of,
    meaning_under,
    role_of,
)
from mineio.schedule.layout import (
    Cell,
    Column,
    Context,
    Label,
    Record,
    Series,
    Table,
    filled_cells,
    holds_numbers,
    stacked,
    two_of_a_kind,
)
from mineio.schedule.period_names import is_calendar, is_lead_in, is_period, parse_period
from mineio.schedule.timeline import is_part, with_part

PeriodColumns = dict[int, tuple[str, Cell]]  # by column: its period, and the cell that says so


def tables_across(context: Context) -> list[Table]:
    """The first table, and those under it that have headers of their own."""
    sheet, end = context.sheet, len(context.sheet.rows)
    found = {row: columns for row in range(min(end, HEADER_ROWS)) if (columns := _periods_in(context, row))}
    if not found:
        return []
    header = next((row for row, columns in found.items() if len(columns) > 1), min(found))
    first = found[header][0]
    if not is_calendar(sheet.cell(header, first)) and header + 1 in found:
        dated = role_of(sheet.cell(header + 1, first - 1) or sheet.cell(header + 1, 0)) in TIME_ROLES
        header += dated  # dates under a scheduler's count of periods
    corner = sheet.rows[header][:first]
    starts = [header] + [
        row
        for row in range(header + 1, end)
        if sheet.rows[row][:first] == corner
        and _periods_in(context, row)
        and (any(corner) or is_calendar(sheet.cell(row, first)))  # not small amounts with no label
    ]
    return [_read(context, start, stop) for start, stop in zip(starts, [*starts[1:], end], strict=True)]


def _periods_in(context: Context, row: int) -> list[int]:
    """Empty unless the row could head a table of this kind."""
    cells = context.sheet.rows[row]
    columns = [column for column, cell in enumerate(cells) if cell and is_period(cell)]
    if not columns or columns[0] == 0:
        return []
    texts, corner = [cells[column] for column in columns], cells[: columns[0]]
    roles = {context.given_role([(row, column)]) or role_of(cell) for column, cell in enumerate(corner)}
    if roles & set(TIME_ROLES):
        return columns
    numbers = [parse_period(text).year for text in texts if readings(text) and not is_calendar(text)]
    if numbers and (numbers != sorted(set(numbers)) or numbers[0] > 1):
        return []  # amounts
    labelled = roles & {"source", "material"} or any(map(is_lead_in, cells[1:]))
    return columns if len(set(texts)) > 1 or labelled or _has_parts(context, row + 1, columns) else []


def _has_parts(context: Context, row: int, periods: list[int]) -> bool:
    """A row of quarters or months under the years."""
    sheet = context.sheet
    if row >= len(sheet.rows):
        return False
    cells = [cell for column in periods if (cell := sheet.cell(row, column)) and not is_total(cell)]
    labelled = {"quarter", "month"} & set(map(role_of, sheet.rows[row][: periods[0]]))
    return any(is_part(cell) or (labelled and cell.isdigit()) for cell in cells)


def _read(context: Context, header: int, stop: int) -> Table:
    """The table from row `header` to before `stop`."""
    sheet, named = context.sheet, _periods_in(context, header)
    head = [header, header + 1] if _has_parts(context, header + 1, named) else [header]
    rows = range(head[-1] + 1, stop)
    periods = _period_columns(context, head, rows, named)
    body = [row for row in rows if any(is_figure(sheet.cell(row, column)) for column in periods)]
    sheet.refuse_split_rows(max(head, key=lambda row: filled_cells(sheet, row)[-1][1]), body)
    corner = [(header, c) for c in range(min(c for c, (text, _) in periods.items() if not is_total(text)))]
    table = Table(header, True, header={at for row in head for at in filled_cells(sheet, row)})
    table.unit_cells = tuple(at for at in corner if "(" in tidy(sheet.cell(*at)) and at[1] not in periods)
    table.descriptive.append(Column(header, "", "period", [at for _, at in periods.values()]))
    roles = _roles(context, header, body, periods, len(corner))
    for column, role in roles.items():
        if role:
            heading = sheet.cell(header, column)
            table.descriptive.append(Column(column, heading, role, [(row, column) for row in body]))
    columns = [column for column, role in roles.items() if role not in ("unit", "note")]
    stacks = stacked(sheet, [[(row, column) for column in columns] for row in body])
    sections = _sections(context, [at for at in corner if at[1] in roles] or corner[:1], body)
    series: dict[object, Series] = {}
    unit: list[Cell] = []
    for row, stack, section in zip(body, stacks, sections, strict=True):
        cells = {column: stack.get(level, (row, column)) for level, column in enumerate(columns)}
        labels = tuple(
            Label(roles[column], sheet.cell(header, column), sheet.cell(*at), at)
            for column, at in cells.items()
            if roles[column]
        )
        headings = [at for column, at in cells.items() if not roles[column] and sheet.cell(*at)]
        titled = context.section(section)
        if titled and titled[0].role == "section" and _heads(context, section, headings):
            headings, titled = section + headings, ()
        own = [(row, column) for column, role in roles.items() if role == "unit" and sheet.cell(row, column)]
        unit = own or unit  # a merged cell runs on from above
        headings += own if any(map(has_unit, context.texts(headings))) else unit
        given = context.given_role(headings, row + 1)
        key = (context.texts(headings), given, None if labels else row)
        line = series.setdefault(key, context.series(headings, given))
        total = any(is_total(label.text) and not context.ref.lists(label.text) for label in labels)
        for column, (period, at) in periods.items():
            line.cells.append((row, column))
            line.records.append(Record(period, at, labels + titled, total or is_total(period)))
    table.series = list(series.values())
    return table


def _period_columns(context: Context, head: list[int], rows: range, named: list[int]) -> PeriodColumns:
    """With those of totals. A heading among them that means nothing is refused later, as no period."""
    sheet, periods = context.sheet, {}
    header, year = head[0], ""
    months = "month" in map(role_of, sheet.rows[head[-1]][: named[0]])
    fiscal = bool(context.ref.fiscal_year_start)
    for column in range(1, max(len(sheet.rows[row]) for row in [*head, *rows])):
        at = (header, column)
        if not sheet.cell(*at) and header and is_lead_in(sheet.cell(header - 1, column)):
            at = (header - 1, column)
        text, below = sheet.cell(*at), sheet.cell(head[-1], column) if len(head) > 1 else ""
        year = text or year
        if context.given_role([at]) == "ignore":
            continue
        if below and column >= named[0]:
            total = is_total(below) or is_total(year)
            both = (
                f"{year} {below}" if total else with_part(sheet.place(*at), year, below, not months, fiscal)
            )
            periods[column] = both, (head[-1], column)
        elif (
            column in named
            or is_total(text)
            or is_lead_in(text)
            or (
                column > named[0]
                and not (role_of(text) or meaning_of(text, context.names))
                and any(readings(sheet.cell(row, column)) for row in rows)
            )
        ):
            periods[column] = text, at
    return periods


def _roles(
    context: Context, header: int, body: list[int], periods: PeriodColumns, first: int
) -> dict[int, str | None]:
    """The columns of text. Those with no role hold the rows' headings."""
    sheet, roles = context.sheet, dict[int, str | None]()
    for column in range(max(first, len(sheet.rows[header]))):
        heading, cells = sheet.cell(header, column), [sheet.cell(row, column) for row in body]
        role = context.given_role([(header, column)]) or context.label_role(heading, ())
        role = None if role in TIME_ROLES or role_of(heading) in TIME_ROLES else role
        if role in roles.values() and role in ("source", "material", "unit"):
            other = next(column for column in roles if roles[column] == role)
            raise two_of_a_kind(sheet, role, (header, other), (header, column))
        if column not in periods and (role or (column < first and not holds_numbers(cells))):
            roles[column] = role
    return roles


def _sections(context: Context, corner: list[Cell], body: list[int]) -> list[list[Cell]]:
    """For each row, the last row of text above it; at first the corner, if that names an amount."""
    sheet, sections = context.sheet, []
    section = [
        at for at in corner if meaning_of(sheet.cell(*at), context.names) and not role_of(sheet.cell(*at))
    ][:1]
    for row, before in zip(body, [corner[0][0], *body], strict=False):
        for between in range(before + 1, row):
            cells = filled_cells(sheet, between)
            if cells and cells[-1][1] <= corner[-1][1]:
                section = cells
        sections.append(section)
    return sections


def _heads(context: Context, section: list[Cell], headings: list[Cell]) -> bool:
    """A title that means something heads the rows under it, but "Ore (kt)" does not head "Waste (m3)"."""
    title, own = (meaning_under(context.texts(cells), context.names) for cells in (section, headings))
    return title is not None and (title, own) != ("ore", "waste")
