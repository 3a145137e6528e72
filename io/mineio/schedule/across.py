"""A table whose periods run across, with a row for each thing measured."""

import re
from collections.abc import Sequence
from dataclasses import replace

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.files.measures import tidy
from mineio.files.numerals import readings
from mineio.files.table import Sheet, plain
from mineio.files.text import listing
from mineio.schedule.headings import has_digits, is_average, is_total, kind_of, measure_of, name_in
from mineio.schedule.layout import Cell, Entry, Measured, Series, Table, stacked, two_of_a_kind
from mineio.schedule.parts import choose_waste
from mineio.schedule.period_names import is_lead_in, is_period
from mineio.schedule.timeline import is_part, with_part

Slots = dict[int, tuple[str, Cell]]  # by column: its period, and the cell that says so


def period_columns(sheet: Sheet, row: int) -> list[int]:
    """Empty unless the row could head a table of this kind."""
    cells = sheet.rows[row]
    periods = [column for column, cell in enumerate(cells) if cell and is_period(cell)]
    if not periods or periods[0] == 0:
        return []
    before, after = (
        {kind_of(cell) for cell in part if cell} for part in (cells[: periods[0]], cells[periods[0] :])
    )
    if after & {"amount", "product"}:
        return []
    different = len({cells[column] for column in periods})  # not "Days, 365, 365"
    labelled = before & {"period", "source", "material"} or any(map(is_lead_in, cells[1:]))
    return periods if different > 1 or labelled or _has_parts(sheet, row + 1, periods) else []


def _has_parts(sheet: Sheet, row: int, periods: list[int]) -> bool:
    """A row of quarters or months under the years."""
    if row >= len(sheet.rows):
        return False
    cells = [cell for column in periods if (cell := sheet.cell(row, column)) and not is_total(cell)]
    labelled = {"quarter", "month"} & {kind_of(cell) for cell in sheet.rows[row][: periods[0]]}
    return bool(cells) and all(is_part(cell) or (labelled and cell.isdigit()) for cell in cells)


def read_across(sheet: Sheet, header: int, stop: int, names: Sequence[str]) -> Table:
    """The table from row `header` to before `stop`. It has no entries if nothing in it is called waste."""
    periods, table = period_columns(sheet, header), Table(header, across=True)
    head = [header, header + 1] if _has_parts(sheet, header + 1, periods) else [header]
    rows = range(head[-1] + 1, stop)
    slots = _slots(sheet, table, head, rows, periods)
    first = min(column for column, (text, _) in slots.items() if not is_total(text))
    body = [row for row in rows if any(has_digits(sheet.cell(row, column)) for column in slots)]
    sheet.refuse_split_rows(head[-1], body)
    columns: dict[str, int] = {}
    for column, kind in enumerate(map(kind_of, sheet.rows[header])):
        if kind in ("source", "material", "unit") and columns.setdefault(kind, column) != column:
            raise two_of_a_kind(sheet, (header, columns[kind]), (header, column))
    table.labels |= {(row, column) for row in head for column in range(len(sheet.rows[row]))}
    table.labels |= {(row, column) for row in body for column in columns.values()}
    labels = [
        column
        for column in range(first)
        if column not in (*slots, *columns.values())
        and kind_of(sheet.cell(header, column)) != "other"
        and not all(readings(cell) for row in body if (cell := sheet.cell(row, column)))
    ]
    stacks = stacked(sheet, [[(row, column) for column in labels] for row in body])
    corner = [(header, column) for column in range(first) if column not in slots]
    lines = {
        row: Series.of(sheet, stack, [(row, column) for column in slots])
        for row, stack in zip(body, _in_sections(sheet, stacks, body, corner, names), strict=True)
    }
    if {"source", "material"} & set(columns):
        owners = _by_name(sheet, table, lines, columns, names)
    else:
        parts = choose_waste(sheet, table, list(lines.values()), names)
        owners = {row: (None, None, False) for row, line in lines.items() if line in parts}
    table.entries = _entries(sheet, lines, owners, slots, columns, corner, names)
    return table


def refuse_unlabelled(sheet: Sheet, table: Table) -> None:
    if lines := [line for line in table.doubted if line.headings]:
        raise InputError(
            tr(
                '{place}: it is not clear what the rows {rows} are. Label the waste row "volume" '
                '(or 排弃量), or head this column "source" or "material".',
                place=sheet.place(*lines[0].headings[-1]),
                rows=listing([line.label for line in lines], 4),
            )
        )


def _slots(sheet: Sheet, table: Table, head: list[int], rows: range, periods: list[int]) -> Slots:
    """The columns of periods and of totals. Other columns of numbers are noted in the table."""
    slots: Slots = {}
    header, year = head[0], ""
    months = "month" in map(kind_of, sheet.rows[head[-1]][: periods[0]])
    for column in range(max(len(sheet.rows[row]) for row in [*head, *rows])):
        at = (header, column)
        if not sheet.cell(*at) and header and is_lead_in(sheet.cell(header - 1, column)):
            at = (header - 1, column)
        text, below = sheet.cell(*at), sheet.cell(head[-1], column) if len(head) > 1 else ""
        year = text or year
        line = Series.of(sheet, [at] if text else [], [(row, column) for row in rows])
        if below and column >= periods[0]:
            named = f"{year} {below}" if is_total(below) else with_part(sheet, at, year, below, not months)
            slots[column] = named, (head[-1], column)
        elif column in periods or (column and (is_total(text) or is_lead_in(text))):
            slots[column] = text, at
        elif kind_of(text) in ("source", "material", "unit") or not any(
            readings(sheet.cell(*c)) for c in line.cells
        ):
            continue
        elif kind_of(text) or is_average(text):
            (table.doubted if kind_of(text) == "amount" else table.passed).append(line)
        elif column > periods[0]:
            slots[column] = text, at  # refused later, as a period that cannot be read
        else:
            (table.doubted if column else table.passed).append(line)  # the first may number the rows
    return slots


def _in_sections(
    sheet: Sheet, stacks: list[list[Cell]], body: list[int], corner: list[Cell], names: Sequence[str]
) -> list[list[Cell]]:
    """A row of text heads the rows below it: if it names a pit, or if they do not say which is waste."""
    texts = [[sheet.cell(*at) for at in stack] for stack in stacks]
    unsaid = not any(measure_of(row) == "amount" and not any(map(is_total, row)) for row in texts)
    section = [at for at in corner if kind_of(sheet.cell(*at)) == "amount"][:1] if unsaid else []
    headed = []
    for row, before, stack in zip(body, [corner[0][0], *body], stacks, strict=False):
        for between in range(before + 1, row):
            cells = [(between, column) for column, cell in enumerate(sheet.rows[between]) if cell]
            title = " ".join(sheet.cell(*at) for at in cells)
            if cells and cells[-1][1] <= corner[-1][1]:
                section = (
                    cells
                    if (unsaid and kind_of(title)) or (not kind_of(title) and name_in(title, names))
                    else []
                )
        headed.append([*section, *stack] if stack else [])
    return headed


Owner = tuple[str | None, str | None, bool]  # a row's source and material, and whether it is a total


def _by_name(
    sheet: Sheet, table: Table, lines: dict[int, Series], columns: dict[str, int], names: Sequence[str]
) -> dict[int, Owner]:
    """The rows of waste in a table with a column of sources or materials."""
    owners: dict[int, Owner] = {}
    last: dict[str, str | None] = {"source": None, "material": None}
    labelled = any(measure_of(line.texts) == "amount" for line in lines.values())
    for row, line in lines.items():
        given = {key: sheet.cell(row, columns[key]) for key in last if key in columns}
        foreign = [text for text in given.values() if plain(text) not in map(plain, names)]
        kind = "other" if "other" in map(kind_of, foreign) else measure_of(line.texts)
        total = any(map(is_total, [*line.texts, *given.values()])) and (kind != "amount" or len(lines) > 1)
        if not total:
            last = {key: given.get(key) or last[key] for key in last}  # merged cells run on
        who = {key: given.get(key) or None for key in last} if total else last
        if kind in ("amount", "haul", "rise") or (
            kind is None and (total or (any(given.values()) and not (labelled and line.texts)))
        ):
            owners[row] = who["source"], who["material"], total
        else:
            shown = Series.of(
                sheet, [*((row, columns[k]) for k in given if given[k]), *line.headings], line.cells
            )
            (table.passed if kind else table.doubted).append(shown)
    return owners


def _entries(
    sheet: Sheet,
    lines: dict[int, Series],
    owners: dict[int, Owner],
    slots: Slots,
    columns: dict[str, int],
    corner: list[Cell],
    names: Sequence[str],
) -> list[Entry]:
    entries: list[Entry] = []
    lengths: dict[tuple[str, str | None, int], Measured] = {}
    said = tuple(at for at in corner if "(" in tidy(sheet.cell(*at)))
    unit: tuple[Cell, ...] = ()
    several = (
        sum(measure_of(lines[row].texts) not in ("haul", "rise") and not owners[row][2] for row in owners) > 1
    )
    for row, line in lines.items():
        source, material, total = owners.get(row, (None, None, False))
        own = ((row, columns["unit"]),) if "unit" in columns and sheet.cell(row, columns["unit"]) else ()
        kind = measure_of(line.texts)
        if kind in ("haul", "rise"):
            whose = source or next((text for text in line.texts[:-1] if name_in(text, names)), None)
            headings = tuple(at for at in line.headings if sheet.cell(*at) != whose) + own
            for column in slots:
                if lengths.setdefault((kind, whose, column), ((row, column), headings))[0][0] != row:
                    raise two_of_a_kind(sheet, lengths[kind, whose, column][1][0], headings[0])
            continue
        unit = own or unit  # a merged cell runs on from above
        if row not in owners:
            unit = () if kind else unit
            continue
        in_name = tuple(
            (row, columns[key])
            for key in ("source", "material")
            if key in columns
            and re.search(r"[(（].*(?:m[3³]|[bl]cm|\b[km]?t\b|万)", sheet.cell(row, columns[key]), re.I)
        )
        part = line.label if several and not total and line.texts and not (source or material) else None
        for column, (period, at) in slots.items():
            summed = total or is_total(period)
            if not (summed and sheet.cell(row, column)[:1] in ("", "=")):
                entries.append(
                    Entry(
                        period,
                        at,
                        (row, column),
                        line.headings + unit + said + in_name,
                        source,
                        material,
                        part,
                        total=summed,
                        sparse=bool(source or material or part),
                    )
                )

    def length(kind: str, entry: Entry) -> Measured | None:
        """Its source's; or that of the section that it stands in, or else the whole table's."""
        row, column = entry.amount
        whose = [entry.source] if entry.source else [*lines[row].texts[:-1], None]
        return next((lengths[kind, who, column] for who in whose if (kind, who, column) in lengths), None)

    return [replace(entry, haul=length("haul", entry), rise=length("rise", entry)) for entry in entries]
