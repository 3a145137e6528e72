"""Accounts for a sheet's numbers: each one that is not part of the schedule is listed."""

from collections.abc import Sequence

from blockmodel.basics.errors import warn
from blockmodel.basics.messages import tr
from mineio.files.numerals import readings
from mineio.files.table import Sheet
from mineio.files.text import listing
from mineio.files.workbook import column_name
from mineio.schedule.layout import Cell, Table


def list_unused(sheet: Sheet, tables: Sequence[Table]) -> list[str]:
    """Phrases for the ledger. Numbers that could be waste also get a warning."""
    entries = [entry for table in tables for entry in table.entries]
    seen = {at for table in tables for at in table.labels}
    seen |= {at for entry in entries for at in (entry.amount, entry.period_at, *entry.units)}
    seen |= {length[0] for entry in entries for length in (entry.haul, entry.rise) if length}
    numbers = {
        (row, column)
        for row, cells in enumerate(sheet.rows)
        for column, cell in enumerate(cells)
        if cell and (row, column) not in seen and readings(cell)
    }
    phrases, doubted = [], []
    for table in tables:
        for line in [*table.doubted, *table.passed]:
            cells = [at for at in line.cells if sheet.cell(*at) and at not in seen]
            numbers -= set(cells)
            if cells:
                phrases.append(f'"{line.label}" ({_span(cells)})' if line.label else _span(cells))
            if cells and line in table.doubted:
                doubted.append(line.label or _span(cells))
    if numbers:
        strays = [_span([at]) for at in sorted(numbers)]
        phrases.append(tr("the numbers in {cells}", cells=listing(strays, 8)))
        # Those above the table are a revision or a date, and those in a total's row are more totals.
        top, summed = (
            min(t.top for t in tables if t.entries),
            {e.amount[t.across] for t in tables for e in t.entries if e.total and (t.across or not e.part)},
        )
        doubted += [
            _span([at]) for at in sorted(numbers) if at[0] > top and at[tables[0].across] not in summed
        ]
    if doubted:
        warn(
            tr(
                "{name}: {unused} not used; the waste is taken from {used}. If these are waste too, add them "
                "to it.",
                name=sheet.name,
                unused=listing(doubted, 8),
                used=waste_cells(tables),
            )
        )
    return phrases


def waste_cells(tables: Sequence[Table]) -> str:
    return ", ".join(
        _span([entry.amount for entry in table.entries if not entry.total])
        for table in tables
        if table.entries
    )


def _span(cells: Sequence[Cell]) -> str:
    """
    >>> _span([(1, 1), (4, 2)]), _span([(0, 0)])
    ('B2:C5', 'A1')
    """
    rows, columns = zip(*cells, strict=True)
    corners = (f"{column_name(end(columns))}{end(rows) + 1}" for end in (min, max))
    return ":".join(dict.fromkeys(corners))
