"""The report's charts by period, as plotly.js figures."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from blockmodel.basics.messages import tr
from blockmodel.basics.periods import Period
from dumpplan.report.amounts import currency_name, scale
from dumpplan.report.colours import distinct_colours, year_colours
from dumpplan.report.labels import heading
from dumpplan.report.sections import Chart, chart_label
from dumpplan.report.tables import placed_by_dump
from dumpplan.results.outcome import Outcome, Plans

Trace = dict[str, Any]
# Told apart by their dashes, too, for a black-and-white printer.
METHOD_LINES = {
    "nearest": ("#d55e00", "dash"),
    "greedy": ("#222222", "dot"),
    "staged": ("#cc79a7", "dashdot"),
}
MOST_TICKS = 16
MOST_MARKERS = 30


def bars(name: str, values: ArrayLike, colour: str | list[str]) -> Trace:
    return _trace("bar", name, values, marker={"color": colour})


def line(name: str, values: ArrayLike, colour: str, dash: str = "solid") -> Trace:
    mode = "lines+markers" if np.size(values) <= MOST_MARKERS else "lines"
    return _trace("scatter", name, values, mode=mode, line={"color": colour, "dash": dash})


def period_chart(key: str, title: str, periods: Sequence[Period], traces: list[Trace]) -> Chart:
    """Stacked `bars` and `line`s, each with a value for every period."""
    largest = max(abs(value or 0) for trace in traces for value in trace["customdata"])
    size, unit = scale(largest / 3)  # a few ticks of 1 or more
    for trace in traces:
        trace["x"] = [chart_label(period.label) for period in periods]
        trace["y"] = [None if value is None else value / size for value in trace["customdata"]]
        trace["hovertemplate"] = "%{customdata:,.2~f}" if largest < 1000 else "%{customdata:,.0f}"
    axis = {"automargin": True, "fixedrange": True}
    whole = {"dtick": max(math.ceil(largest / 6), 1)} if key == "fleet" else {}
    layout = {
        "barmode": "stack",
        "hovermode": "x unified",
        "hoverlabel": {"namelength": -1},
        "showlegend": len(traces) > 1 or traces[0]["type"] != "bar",
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "xaxis": {"type": "category", "showgrid": False, **axis, **_period_ticks(periods)},
        "yaxis": {"ticksuffix": unit, "tickformat": ",~f", "rangemode": "tozero", **axis, **whole},
    }
    return Chart(key, title, traces, layout)


def _trace(kind: str, name: str, values: ArrayLike, **style: Any) -> Trace:
    figures = [None if np.isnan(value) else value for value in np.asarray(values, float).tolist()]
    return {"type": kind, "name": chart_label(name), "customdata": figures, **style}


def _period_ticks(periods: Sequence[Period]) -> dict[str, Any]:
    """Where there are too many periods to name, name those that begin a year."""
    years, firsts = np.unique([period.year for period in periods], return_index=True)
    if len(periods) > MOST_TICKS >= len(years) > 2:
        return {"tickvals": firsts.tolist(), "ticktext": list(map(str, years)), "ticks": "outside"}
    return {"nticks": 13}


class PeriodCharts:
    """Of one plan, beside the `others` that have one."""

    def __init__(self, outcome: Outcome, others: Plans) -> None:
        self.outcome, self.problem = outcome, outcome.site.problem
        self.periods, self.currency = self.problem.periods, outcome.site.spec.cost.currency
        self.others = {m: p for m, p in others.items() if isinstance(p, Outcome) and p is not outcome}
        self.years = year_colours([period.year for period in self.periods])
        self.dumps = list(zip(self.problem.dumps, distinct_colours(len(self.problem.dumps)), strict=True))

    def volumes(self) -> Chart:
        placed = placed_by_dump(self.outcome).T
        traces = [
            bars(d.name, volume, colour) for (d, colour), volume in zip(self.dumps, placed, strict=True)
        ]
        return period_chart("volume", tr("Volume by dump, m³"), self.periods, traces)

    def room_left(self) -> Chart:
        left = np.maximum(self.problem.blocks.capacity - placed_by_dump(self.outcome).cumsum(axis=0), 0)
        lines = [line(d.name, room, colour) for (d, colour), room in zip(self.dumps, left.T, strict=True)]
        return period_chart("room_left", heading("room_left"), self.periods, lines)

    def flows(self) -> Chart:
        problem, flows = self.problem, self.outcome.flows
        year = flows["period"].map({period.label: period.year for period in self.periods})
        links = flows.groupby(["source", "dump", year.rename("year")])["volume"].sum().reset_index()
        sources, dumps = list(dict.fromkeys(flows["source"])), [dump.name for dump in problem.dumps]
        node = {
            "label": [chart_label(name) for name in [*sources, *dumps]],
            "color": ["#555555"] * len(sources) + [colour for _, colour in self.dumps],
            "line": {"width": 0},
            "hovertemplate": "%{label}<br>%{value}<extra></extra>",
        }
        link = {
            "source": [sources.index(name) for name in links["source"]],
            "target": [len(sources) + dumps.index(name) for name in links["dump"]],
            "value": links["volume"].tolist(),
            "label": [str(year) for year in links["year"]],
            "color": [self.years[year] for year in links["year"]],
            "hovertemplate": "%{label}<br>%{source.label} → %{target.label}<br>%{value}<extra></extra>",
        }
        trace = {"type": "sankey", "node": node, "link": link, "valueformat": ",.0f", "valuesuffix": " m³"}
        layout = {"margin": {"l": 6, "r": 6, "t": 24, "b": 16}}
        return Chart("flows", tr("From sources to dumps, by year"), [trace], layout)

    def against(self, *columns: str) -> list[Chart]:
        """For each column that the plan has: this plan in its years' colours, and each other as a line."""
        colours, charts = [self.years[period.year] for period in self.periods], []
        for column in (column for column in columns if column in self.outcome.periods):
            traces = [bars(tr("this plan"), self.outcome.periods[column], colours)]
            traces += [line(tr(m), plan.periods[column], *METHOD_LINES[m]) for m, plan in self.others.items()]
            charts.append(period_chart(column, heading(column, self.currency), self.periods, traces))
        return charts

    def savings(self) -> list[Chart]:
        saved = {m: plan.periods["cost"] - self.outcome.periods["cost"] for m, plan in self.others.items()}
        name, charts = currency_name(self.currency), []
        titles = {
            "saved": tr("Cost saved in each period (below zero: dearer), {currency}", currency=name),
            "saved_so_far": tr("Cost saved so far, undiscounted, {currency}", currency=name),
        }
        for key, title in titles.items() if saved else ():
            lines = [
                line(
                    tr("over {method}", method=tr(m)),
                    each if key == "saved" else each.cumsum(),
                    *METHOD_LINES[m],
                )
                for m, each in saved.items()
            ]
            charts.append(period_chart(key, title, self.periods, lines))
        return charts
