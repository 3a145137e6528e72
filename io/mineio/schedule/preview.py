"""A schedule's table as the app shows it, for the user to say what each column is."""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

from blockmodel.basics.errors import InputError
from mineio.files.reference import FileRef
from mineio.files.table import read_sheets
from mineio.schedule.finding import MAX_BYTES, find_tables, likely_header
from mineio.schedule.headings import Names, is_figure
from mineio.schedule.keys import ScheduleColumns, ScheduleRef
from mineio.schedule.layout import Context, Series, Table
from mineio.schedule.waste.classes import Classes
from mineio.schedule.waste.series import candidates, choose_series, numeric_series

ROWS = 50


class ColumnPreview(NamedTuple):
    name: str | int  # what to write for it under `columns`
    heading: str
    role: str | None  # a key of `columns`, as given or recognised
    cells: list[str]


class TablePreview(NamedTuple):
    across: bool  # if so, each of `columns` is a row of the sheet, and the first holds the periods
    columns: list[ColumnPreview]
    classes: dict[str, bool | None]  # whether each is taken as waste; None if that is in doubt


def preview_table(ref: FileRef, sources: Sequence[str] = (), materials: Sequence[str] = ()) -> TablePreview:
    """Raises `InputError` only for a file that is no table at all."""
    names = Names(tuple(sources), tuple(materials))
    contexts = [Context(sheet, ScheduleRef.of(ref), names) for sheet in read_sheets(ref, MAX_BYTES)]
    found = []
    for context in contexts:
        with contextlib.suppress(InputError):
            found += [(context, tables)] if (tables := find_tables(context)) else []
    if not found:
        return _as_written(contexts[0])
    context, tables = max(found, key=lambda item: bool(candidates(item[0], numeric_series(*item))))
    chosen: list[Series] = []
    with contextlib.suppress(InputError):
        chosen = choose_series(context, tables)
    classes = Classes(context, chosen or numeric_series(context, tables))
    verdicts: dict[str, bool | None] = {}
    for entry in (e for series in chosen or tables[0].series for e in series.entries if not e.record.total):
        for label in classes.labels_of(entry):
            verdicts[label.text] = verdicts.get(label.text) or classes.verdict(entry)
    return TablePreview(tables[0].across, _named(_columns(context, tables[0], chosen)), verdicts)


def _columns(context: Context, table: Table, chosen: list[Series]) -> list[ColumnPreview]:
    """Each named by its number, in the order of the sheet."""
    columns = [
        ColumnPreview(
            c.number + 1,
            c.heading,
            c.role if c.role in ScheduleColumns.model_fields else None,
            list(context.texts(c.cells[:ROWS])),
        )
        for c in (table.descriptive[:1] if table.across else table.descriptive)
    ]
    for series in table.series:
        role = (
            "amount"
            if series in chosen
            else series.meaning
            if series.meaning in ("haul", "rise")
            else series.role
        )
        lines: dict[int, list[str]] = {}
        for row, column in series.cells:
            lines.setdefault(row + 1 if table.across else column + 1, []).append(
                context.sheet.cell(row, column)
            )
        labels = {at[0] + 1: record.labels for at, record in zip(series.cells, series.records, strict=True)}
        for number, cells in lines.items():
            own = [label.text for label in labels[number]] if table.across else []
            columns.append(
                ColumnPreview(number, " / ".join(filter(None, [*own, series.title])), role, cells[:ROWS])
            )
    return sorted(columns, key=lambda column: int(column.name))[: 2 * ROWS]


def _as_written(context: Context) -> TablePreview:
    sheet, header = context.sheet, likely_header(context.sheet)
    first = sheet.rows[header] if sheet.rows else []
    headed = not any(map(is_figure, first))
    rows = range(header + headed, min(len(sheet.rows), header + headed + ROWS))
    columns = [
        ColumnPreview(
            column + 1,
            text if headed else "",
            context.given_role([(header, column)], column + 1),
            [sheet.cell(row, column) for row in rows],
        )
        for column, text in enumerate(first[: 2 * ROWS])
    ]
    return TablePreview(False, _named(columns), {})


def _named(columns: list[ColumnPreview]) -> list[ColumnPreview]:
    """A heading outlasts a number when the table is edited, so it is the name wherever it is plain."""
    headings = [column.heading for column in columns]
    return [
        column._replace(name=column.heading)
        if column.heading
        and " / " not in column.heading
        and sum(column.heading in h.split(" / ") for h in headings) == 1
        else column
        for column in columns
    ]
