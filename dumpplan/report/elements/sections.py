"""What a page is made of. All text here is plain, and is escaped when the page is filled in."""

import html
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import pandas as pd
from markupsafe import Markup

from blockmodel.basics.messages import tr
from dumpplan.report.elements.amounts import currency_name
from dumpplan.report.elements.labels import COLUMNS, Column
from dumpplan.report.elements.plan_map import PlanMap

# Python's and Excel's spelling of each kind of number.
FORMS = {
    "whole": ("{:,.0f}", "#,##0"),
    "tenths": ("{:,.1f}", "#,##0.0"),
    "hundredths": ("{:,.2f}", "#,##0.00"),
    "plain": ("{:.10g}", "General"),
    "text": ("{}", "@"),  # a number that is written out already
    "share": ("{:.1%}", "0.0%"),
    "percent": ("{:z.2%}", "0.00%"),
    "gap": ("{:.3%}", "0.000%"),
}


class Text(NamedTuple):
    text: str
    style: Literal["body", "hint", "notes", "heading"] = "body"


class ReportTable(NamedTuple):
    title: str
    headings: list[str]
    forms: list[str]  # keys of FORMS
    rows: list[list[Any]]  # text, numbers or None
    has_total: bool = False  # in the last row
    marked: tuple[int, ...] = ()  # rows to set in bold

    @classmethod
    def of(
        cls, title: str, table: pd.DataFrame, currency: str = "", columns: Mapping[str, Column] = COLUMNS
    ) -> Self:
        """`columns` names those of the table's columns that `labels.COLUMNS` does not.

        >>> ReportTable.of("Rise", pd.DataFrame({"dump": ["north"], "rise": [1204.26]})).texts()
        [['north', '1,204.3']]
        """
        known = [columns.get(name) or COLUMNS[name] for name in table]
        headings = [tr(column.heading, currency=currency_name(currency)) for column in known]
        rows = [
            [None if pd.isna(cell) else cell for cell in row.values()] for row in table.to_dict("records")
        ]
        return cls(title, headings, [column.form for column in known], rows)

    def texts(self) -> list[list[str]]:
        return [[_text(cell, form) for cell, form in zip(row, self.forms, strict=True)] for row in self.rows]

    @property
    def numeric(self) -> list[bool]:
        return [
            form == "text" or any(isinstance(row[n], int | float) for row in self.rows)
            for n, form in enumerate(self.forms)
        ]


class Chart(NamedTuple):
    """A plotly.js figure. Pass users' names through `chart_label`."""

    key: str
    title: str
    traces: list[dict[str, Any]]
    layout: dict[str, Any]
    wide: bool = False  # or else two stand side by side


class Picture(NamedTuple):
    """An <svg> element with a viewBox. `Markup.format` escapes the names that it is given."""

    title: str
    svg: Markup
    wide: bool = False


Part: TypeAlias = Text | ReportTable | Chart | Picture | PlanMap


class Alert(NamedTuple):
    """What the reader must know before any figure. A hazard comes first, in red."""

    text: str
    hazard: bool = False


class Section(NamedTuple):
    """One topic. With no parts it is left out, but its alerts still open the page."""

    key: str  # its id in the page
    title: str
    parts: Sequence[Part]
    alerts: Sequence[Alert] = ()


class Card(NamedTuple):
    """One of the figures that lead a page."""

    key: str
    title: str
    figure: str
    details: list[str]
    tone: Literal["", "good", "bad", "none"] = ""


def chart_label(name: str) -> str:
    """plotly reads tags in any text."""
    return html.escape(name, quote=False)


def _text(cell: Any, form: str) -> str:
    return "" if cell is None else cell if isinstance(cell, str) else FORMS[form][0].format(cell)
