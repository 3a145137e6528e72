"""What was read from a schedule, and every number of the sheet that was not."""

from collections.abc import Sequence

from blockmodel.basics.errors import warn
from blockmodel.basics.messages import tr
from mineio.files.numerals import readings
from mineio.files.text import listing
from mineio.files.workbook import column_name
from mineio.schedule.headings import is_average, is_figure, is_total, role_of
from mineio.schedule.layout import Cell, Context, Series, Table


def list_unused(
    context: Context, tables: Sequence[Table], used: Sequence[Series], read: Sequence[Cell]
) -> list[str]:
    """Phrases for the ledger. Numbers that could be waste also get a warning."""
    sheet, phrases, doubted = context.sheet, [], []
    seen = {at for table in tables for at in table.header}
    seen |= {at for table in tables for column in table.descriptive for at in column.cells}
    for series in (series for table in tables for series in table.series):
        seen.update(series.cells, series.headings)
        if series not in used and (cells := [at for at in series.cells if is_figure(sheet.cell(*at))]):
            phrases.append(f'"{series.title}" ({span(cells)})' if series.title else span(cells))
            could_be = series.meaning in (None, "quantity") and not any(map(is_total, series.texts))
            if could_be and context.ref.columns.amount is None and not _only_in_another_unit(series, used):
                doubted.append(series.title or span(cells))
    amount_columns = {column for _, column in read}
    strays = [
        (row, column)
        for row, cells in enumerate(sheet.rows)
        for column, cell in enumerate(cells)
        if cell
        and (row, column) not in seen
        and (
            readings(cell)
            or (row > tables[0].top and column and column in amount_columns and any(map(str.isdigit, cell)))
        )
    ]
    if strays:
        phrases.append(tr("the numbers in {cells}", cells=listing([span([at]) for at in strays], 8)))
    # Those above the table are a revision or a date.
    doubted += [
        span([at]) for at in strays if at[0] > tables[0].top and not _is_explained(context, tables[0], at)
    ]
    if doubted:
        warn(
            tr(
                "{name}: {unused} not used; the waste is taken from {used}. If these are waste too, add them "
                "to it.",
                name=sheet.name,
                unused=listing(doubted, 8),
                used=span(read),
            )
        )
    return phrases


def _only_in_another_unit(series: Series, used: Sequence[Series]) -> bool:
    """ "Tonnes" beside the "Volume" that was read."""
    return series.meaning == "quantity" and any(other.meaning == "quantity" for other in used)


def _is_explained(context: Context, table: Table, at: Cell) -> bool:
    """In a row or column of totals or averages, of row numbers, or that the project passes over."""
    sheet = context.sheet
    if not table.across:
        return any(is_total(text) or is_average(text) for text in sheet.rows[at[0]][: at[1]])
    heading = (table.top, at[1])
    return (
        at[1] == 0
        or is_average(sheet.cell(*heading))
        or role_of(sheet.cell(*heading)) == "note"
        or context.given_role([heading]) == "ignore"
    )


def span(cells: Sequence[Cell]) -> str:
    """
    >>> span([(1, 1), (4, 2)]), span([(0, 0)])
    ('B2:C5', 'A1')
    """
    rows, columns = zip(*cells, strict=True)
    corners = (f"{column_name(end(columns))}{end(rows) + 1}" for end in (min, max))
    return ":".join(dict.fromkeys(corners))
