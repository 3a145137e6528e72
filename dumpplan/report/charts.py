"""The report's charts by period, as plotly.js figures."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from blockmodel.basics.messages import tr
from blockmodel.basics.periods import Period
from dumpplan.report.elements.amounts import amount, currency_name, scale
from dumpplan.report.elements.colours import distinct_colours, year_colours
from dumpplan.report.elements.labels import heading
from dumpplan.report.elements.sections import Chart, chart_label
from dumpplan.report.tables import placed_by_dump
from dumpplan.results.outcome import Outcome, Plans
from planner.rules.problem import Problem

Trace = dict[str, Any]
# Told apart by their dashes, too, for a black-and-white printer.
METHOD_LINES = {
    "baseline": ("#d55e00", "dash"),
    "nearest": ("#56b4e9", "longdash"),
    "greedy": ("#222222", "dot"),
    "staged": ("#cc79a7", "dashdot"),
}
MOST_TICKS = 16
MOST_MARKERS = 30
NODE_GAP = 0.035  # of a flow diagram's height


def dump_colours(problem: Problem) -> dict[str, str]:
    names = [dump.name for dump in problem.dumps]
    return dict(zip(names, distinct_colours(len(names)), strict=True))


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


def flow_chart(key: str, title: str, links: pd.DataFrame, dumps: Mapping[str, str]) -> Chart:
    """A Sankey diagram. Each link has a `source`, `dump`, `volume`, `label` and `colour`, and each of the
    `dumps` a colour. Sources run down the left in the order in which the links name them."""
    sources = links.groupby("source", sort=False)["volume"].sum()
    targets = links.groupby("dump")["volume"].sum().reindex(list(dumps)).dropna()
    node = {
        "label": [
            f"{chart_label(name)}: {amount(volume)}" for name, volume in [*sources.items(), *targets.items()]
        ],
        "color": ["#555555"] * len(sources) + [dumps[name] for name in targets.index],
        "x": [0.001] * len(sources) + [0.999] * len(targets),
        "y": [*_middles(sources), *_middles(targets)],
        "pad": 8,
        "line": {"width": 0},
        "hoverinfo": "skip",
    }
    link = {
        "source": sources.index.get_indexer(links["source"]).tolist(),
        "target": (targets.index.get_indexer(links["dump"]) + len(sources)).tolist(),
        "value": links["volume"].tolist(),
        "label": [chart_label(str(label)) for label in links["label"]],
        "color": [f"rgba{(*bytes.fromhex(colour[1:]), 0.5)}" for colour in links["colour"]],
        "hovertemplate": "%{label}<br>%{value}<extra></extra>",
    }
    trace = {"type": "sankey", "arrangement": "fixed", "valueformat": ",.0f", "valuesuffix": " m³"}
    layout = {"margin": {"l": 6, "r": 6, "t": 20, "b": 14}}
    return Chart(key, title, [trace | {"node": node, "link": link}], layout, wide=True)


def _middles(volumes: pd.Series) -> list[float]:
    """Of nodes stacked from 0 to 1, with room between them for their names."""
    room = (volumes / volumes.sum() + NODE_GAP).to_numpy()
    return ((room.cumsum() - room / 2) / room.sum()).tolist()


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
        self.others = {m: p for m, p in others.items() if isinstance(p, Outcome) and m != outcome.method}
        self.years = year_colours([period.year for period in self.periods])
        self.dumps = dump_colours(self.problem)

    def volumes(self) -> Chart:
        placed = placed_by_dump(self.outcome).T
        traces = [
            bars(name, volume, colour)
            for (name, colour), volume in zip(self.dumps.items(), placed, strict=True)
        ]
        return period_chart("volume", tr("Volume by dump, m³"), self.periods, traces)

    def room_left(self) -> Chart:
        left = np.maximum(self.problem.blocks.capacity - placed_by_dump(self.outcome).cumsum(axis=0), 0)
        lines = [
            line(name, room, colour) for (name, colour), room in zip(self.dumps.items(), left.T, strict=True)
        ]
        return period_chart("room_left", heading("room_left"), self.periods, lines)

    def flows(self) -> Chart:
        flows = self.outcome.flows
        year = flows["period"].map({period.label: period.year for period in self.periods}).rename("label")
        links = flows.groupby(["source", "dump", year])["volume"].sum().reset_index()
        links["colour"] = links["label"].map(self.years)
        return flow_chart("flows", tr("From sources to dumps, by year"), links, self.dumps)

    def against(self, *columns: str) -> list[Chart]:
        """For each column that the plan has: this plan in its years' colours, and each other as a line."""
        colours, charts = [self.years[period.year] for period in self.periods], []
        for column in (column for column in columns if column in self.outcome.periods):
            traces = [bars(tr("this plan"), self.outcome.periods[column], colours)]
            traces += [line(tr(m), plan.periods[column], *METHOD_LINES[m]) for m, plan in self.others.items()]
            charts.append(period_chart(column, heading(column, self.currency), self.periods, traces))
        return charts

    def savings(self) -> list[Chart]:
        """Earthworks count in the period that needs them."""
        costs = ["cost", "earthworks_cost"]
        mine = self.outcome.periods[costs]
        saved = {m: (plan.periods[costs] - mine).sum(axis="columns") for m, plan in self.others.items()}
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
