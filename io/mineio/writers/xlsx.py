"""Tables as an Excel workbook, in which text is never a formula or a link."""

import io
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

Cell = str | float | None
WIDEST = 70  # characters


class Worksheet(NamedTuple):
    title: str
    headings: Sequence[str]
    number_formats: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    has_total: bool = False


def write_xlsx(path: Path, sheets: Sequence[Worksheet]) -> None:
    import xlsxwriter

    memory = io.BytesIO()
    with xlsxwriter.Workbook(memory, {"in_memory": True}) as book:
        head = book.add_format({"bold": True, "bg_color": "#eef1f4", "bottom": 1})
        for table in sheets:
            sheet = book.add_worksheet(table.title)
            sheet.freeze_panes(1, 0)
            for c, (heading, form) in enumerate(zip(table.headings, table.number_formats, strict=True)):
                cells = [row[c] for row in table.rows]
                width = max(map(_width, [heading, *cells]))
                style = {"num_format": form, "valign": "top", "text_wrap": width > WIDEST}
                plain, total = book.add_format(style), book.add_format(style | {"bold": True, "top": 1})
                sheet.set_column(c, c, min(width, WIDEST) + 3)
                sheet.write_string(0, c, _literal(heading), head)
                for r, cell in enumerate(cells, 1):
                    look = total if table.has_total and r == len(cells) else plain
                    if isinstance(cell, str):
                        sheet.write_string(r, c, _literal(cell), look)
                    elif cell is not None:
                        sheet.write_number(r, c, cell, look)
    path.write_bytes(memory.getvalue())


def _literal(text: str) -> str:
    """XlsxWriter passes <r>…</r> on as markup, unescaped."""
    return text + " " if text.startswith("<r>") and text.endswith("</r>") else text


def _width(cell: Cell) -> int:
    text = cell if isinstance(cell, str) else "" if cell is None else f"{cell:,.1f}"
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
