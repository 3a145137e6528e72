"""A table whose periods run down, under a header of one row or several."""

import re
from collections.abc import Sequence

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.files.numerals import readings
from mineio.files.table import Sheet, plain
from mineio.schedule.headings import WHEN, has_digits, is_average, is_total, kind_of, measure_of, name_in
from mineio.schedule.layout import Cell, Entry, Measured, Series, Table, stacked, two_of_a_kind
from mineio.schedule.parts import choose_waste
from mineio.schedule.period_names import is_lead_in, is_period
from mineio.schedule.timeline import with_part

MOST_COLUMNS = 2000
MOST_LEVELS = 3  # rows of a header below the one that names the period
_TITLE = re.compile(r"schedule|\bplan\b|计划|规划|表$", re.IGNORECASE)
_LABELS = (*WHEN, "unit", "source", "material", "destination")


def period_column(sheet: Sheet, row: int) -> int | None:
    """None unless the row could head a table of this kind."""
    kinds = [None if is_period(cell) else kind_of(cell) for cell in sheet.rows[row][:MOST_COLUMNS]]
    when = next((kinds.index(kind) for kind in WHEN if kind in kinds), None)
    if when is None or {"amount", "bare"} & set(kinds[when:]):
        return when
    return None if any(map(is_period, sheet.rows[row][when + 1 : MOST_COLUMNS])) else when


def read_down(sheet: Sheet, header: int, stop: int, names: Sequence[str]) -> Table:
    """The table from row `header` to before `stop`. It has no entries if nothing in it is called waste."""
    when = period_column(sheet, header)
    assert when is not None
    head = _header_rows(sheet, header, stop, when, names)
    again = [sheet.rows[row] for row in head]
    body = [
        row
        for row in range(head[-1] + 1, stop)
        if any(sheet.rows[row]) and sheet.rows[row] not in again and not sheet.is_comment(row)
    ]
    table = Table(head[0], across=False)
    width = min(max(len(sheet.rows[row]) for row in [*head, *body]), MOST_COLUMNS)
    stacks = stacked(sheet, [[(row, column) for row in head] for column in range(width)])
    columns = _columns(sheet, stacks, body, names)
    columns.setdefault("period", when)
    numbered = [row for row in body if not is_average(sheet.cell(row, when))]
    lines = [
        Series.of(sheet, stack, [(row, column) for row in numbered])
        for column, stack in enumerate(stacks)
        if stack and column not in columns.values()
    ]
    lines = [s for s in lines if measure_of(s.texts) or any(has_digits(sheet.cell(*at)) for at in s.cells)]
    parts = choose_waste(sheet, table, lines, names)
    if not parts:
        return table
    _, widest = max((column, row) for stack in stacks for row, column in stack)
    sheet.refuse_split_rows(widest, body)
    if not numbered:
        raise InputError(
            tr(
                "{name} has no amounts under its header in row {row}. Add a row a period.",
                name=sheet.name,
                row=header + 1,
            )
        )
    if "destination" in columns:
        at = columns["destination"]
        table.doubted.append(Series.of(sheet, stacks[at], [(row, at) for row in body]))
    for row in sorted(set(body) - set(numbered)):
        table.passed.append(Series.of(sheet, [(row, when)], [(row, column) for column in range(width)]))
    table.labels |= {
        (row, column)
        for row in range(head[0], stop)
        for column in range(width)
        if row in head or sheet.rows[row] in again
    }
    table.entries = _entries(sheet, table, numbered, columns, stacks, parts, names)
    return table


def _header_rows(sheet: Sheet, header: int, stop: int, when: int, names: Sequence[str]) -> list[int]:
    """With the units and sub-headings below, and any headings merged over them above."""
    head = [header]
    for row in (row for row in range(header + 1, stop) if any(sheet.rows[row]) and not sheet.is_comment(row)):
        cells, first = sheet.rows[row], sheet.cell(row, when)
        numbers = any(readings(cell) and not re.fullmatch("'000|000", cell) for cell in cells)
        if len(head) > MOST_LEVELS or numbers or is_period(first) or is_lead_in(first) or is_total(first):
            break
        if not any(cells[1:]) and kind_of(sheet.cell(header, 0)) not in ("amount", "bare"):
            continue  # the title of a section
        head.append(row)
    while head[0] > 0 and len(head) <= MOST_LEVELS:
        above = [(column, cell) for column, cell in enumerate(sheet.rows[head[0] - 1]) if cell]
        groups = [c for _, c in above if kind_of(c) in ("amount", "product") or name_in(c, names)]
        groups = [cell for cell in groups if not _TITLE.search(cell)]
        below = [cell for row in head for cell in sheet.rows[row] if cell]
        needed = not {"amount", "bare"} & set(map(kind_of, below)) or any(map(is_total, below))
        if not groups or above[0][0] <= when or not (needed or len(above) > 1):
            break
        head.insert(0, head[0] - 1)
    return head


def _columns(sheet: Sheet, stacks: list[list[Cell]], body: list[int], names: Sequence[str]) -> dict[str, int]:
    """The columns that say what each row's amounts are, and how far they are hauled."""
    columns: dict[str, int] = {}
    for column, stack in enumerate(stacks):
        texts = [sheet.cell(*at) for at in stack]
        measure = measure_of(texts)
        own = [kind_of(sheet.cell(*at)) for at in stack if at[1] == column]
        kind = measure if measure in ("haul", "rise") else next((k for k in own if k in _LABELS), None)
        if kind in ("source", "material", "destination"):
            # Such a word may also head numbers: "rock" beside "soil", or "pit" over "east" and "west".
            cells = [cell for row in body if (cell := sheet.cell(row, column))]
            numbers = all(readings(cell) and cell not in names for cell in cells)
            if numbers and (len(stack) > 1 or plain(texts[0]) == "rock"):
                continue
        if kind and columns.setdefault(kind, column) != column:
            raise two_of_a_kind(sheet, stacks[columns[kind]][-1], stack[-1])
    return columns


def _entries(
    sheet: Sheet,
    table: Table,
    body: list[int],
    columns: dict[str, int],
    stacks: list[list[Cell]],
    parts: list[Series],
    names: Sequence[str],
) -> list[Entry]:
    def measured(kind: str, row: int) -> Measured | None:
        return ((row, columns[kind]), tuple(stacks[columns[kind]])) if kind in columns else None

    entries: list[Entry] = []
    when, amounts = columns["period"], [part.cells[0][1] for part in parts]
    year, year_at = "", (table.top, when)
    unit: tuple[Cell, ...] = ()
    section = _section(sheet, table.top - 1, names)
    for row in body:
        named = {kind: sheet.cell(row, column) for kind, column in columns.items()}
        labels = [cell for c, cell in enumerate(sheet.rows[row]) if c < amounts[0] or c in columns.values()]
        total, text = any(map(is_total, labels)), named["period"]
        source, material = named.get("source") or None, named.get("material") or None
        figures = any(has_digits(sheet.cell(row, column)) for column in amounts)
        if not (figures or is_period(text) or source or material):
            section = _section(sheet, row, names) or section
            said = [(row, column) for column in amounts if re.search(r"\d", sheet.cell(row, column))]
            if said and text:  # "Closure, about 500"; anything else is a footnote
                table.doubted.append(Series.of(sheet, [(row, when)], said))
            continue
        table.labels |= {(row, column) for column in columns.values()}
        share = "quarter" if named.get("quarter") else "month" if named.get("month") else None
        if not total and (text or not (source or material or share)):
            year, year_at = text, (row, when)  # otherwise a merged cell runs on from above
        period = text if total else year
        if share and not total:
            period = with_part(sheet, (row, when), year, named[share], share == "quarter")
        if named.get("unit"):
            unit = ((row, columns["unit"]),)
        for part, column in zip(parts, amounts, strict=True):
            if total and sheet.cell(row, column)[:1] in ("", "="):
                continue
            _refuse_split_number(sheet, row, column)
            label = " / ".join(
                filter(None, [None if total else section, part.label if len(parts) > 1 else None])
            )
            entries.append(
                Entry(
                    period,
                    year_at,
                    (row, column),
                    part.headings + unit,
                    source,
                    material,
                    label or None,
                    measured("haul", row),
                    measured("rise", row),
                    total,
                    sparse=len(parts) > 1 and figures,
                )
            )
    return entries


def _section(sheet: Sheet, row: int, names: Sequence[str]) -> str | None:
    """A row that holds only the name of a source or material."""
    cells = [cell for cell in sheet.rows[row] if cell] if row >= 0 else []
    return cells[0] if len(cells) == 1 and plain(cells[0]) in map(plain, names) else None


def _refuse_split_number(sheet: Sheet, row: int, column: int) -> None:
    pair = f"{sheet.cell(row, column)},{sheet.cell(row, column + 1)}"
    if sheet.separator == "," and re.fullmatch(r"\d{1,3},0\d\d", pair):
        raise InputError(
            tr(
                "{place}: a number seems to have been split at its thousands mark. Write numbers like "
                "1200000.5.",
                place=sheet.place(row, column + 1),
            )
        )
