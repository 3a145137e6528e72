"""The report's charts, as plotly.js traces."""

import html
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dumpplan.report.colours import distinct_colours, year_colours
from dumpplan.report.headline import Plans
from dumpplan.report.sheets import placed_by_dump
from dumpplan.report.words import Words
from dumpplan.results.outcome import Outcome

Trace = dict[str, Any]
# Told apart by their dashes, too, for a black-and-white printer.
RIVALS = {"nearest": ("#d55e00", "dash"), "greedy": ("#222222", "dot"), "staged": ("#cc79a7", "dashdot")}


class Chart(NamedTuple):
    key: str
    title: str
    unit: str  # such as " million"; what the values have been divided by
    traces: list[Trace]


def as_label(name: str) -> str:
    """plotly reads tags in any text."""
    return html.escape(name, quote=False)


class Charts:
    def __init__(self, outcome: Outcome, rivals: Plans, say: Words) -> None:
        self.outcome, self.say, self.problem = outcome, say, outcome.site.problem
        self.rivals = {m: p for m, p in rivals.items() if isinstance(p, Outcome) and m != outcome.method}
        self.labels = [as_label(period.label) for period in self.problem.periods]
        self.years = year_colours([period.year for period in self.problem.periods])
        self.dumps = list(zip(self.problem.dumps, distinct_colours(len(self.problem.dumps)), strict=True))

    def sections(self) -> dict[str, list[Chart]]:
        known = self.outcome.periods
        return {
            "volumes": [self.volumes(), self.flows(), self.room_left()],
            "work_and_cost": [
                *map(self.against, ("work", "cost")),
                *self.savings(),
                *map(self.against, ("haul", "rise")),
            ],
            "cover": [self.against(name) for name in ["open_area"] if name in known],
            "trucks": [self.against(name) for name in ("hours", "fleet", "fuel", "co2") if name in known],
        }

    def volumes(self) -> Chart:
        bars = [
            self._trace("bar", dump.name, volume, marker={"color": colour})
            for (dump, colour), volume in zip(self.dumps, placed_by_dump(self.outcome).T, strict=True)
        ]
        return self._chart("volume", f"{self.say('volume_by_dump')}, m³", bars)

    def room_left(self) -> Chart:
        left = np.maximum(self.problem.blocks.capacity - placed_by_dump(self.outcome).cumsum(axis=0), 0)
        lines = [
            self._line(d.name, room, colour) for (d, colour), room in zip(self.dumps, left.T, strict=True)
        ]
        return self._chart("room_left", self.say("room_left"), lines)

    def flows(self) -> Chart:
        problem, flows = self.problem, self.outcome.flows
        year = flows["period"].map({period.label: period.year for period in problem.periods})
        links = flows.groupby(["source", "dump", year.rename("year")])["volume"].sum().reset_index()
        dumps, count = [dump.name for dump in problem.dumps], len(problem.sources)
        node = {
            "label": [as_label(name) for name in [*problem.sources, *dumps]],
            "color": ["#555555"] * count + [colour for _, colour in self.dumps],
            "line": {"width": 0},
        }
        link = {
            "source": [problem.sources.index(name) for name in links["source"]],
            "target": [count + dumps.index(name) for name in links["dump"]],
            "value": links["volume"].tolist(),
            "label": [str(year) for year in links["year"]],
            "color": [self.years[year] for year in links["year"]],
        }
        trace = {"type": "sankey", "node": node, "link": link, "valueformat": ",.0f", "valuesuffix": " m³"}
        return Chart("flows", self.say("flows_chart"), "", [trace])

    def against(self, column: str) -> Chart:
        """This plan in its years' colours, and each other method as a line."""
        colours = [self.years[period.year] for period in self.problem.periods]
        bars = self._trace(
            "bar", self.say("this_plan"), self.outcome.periods[column], marker={"color": colours}
        )
        lines = [self._line(self.say(m), plan.periods[column], *RIVALS[m]) for m, plan in self.rivals.items()]
        return self._chart(column, self.say(column), [bars, *lines])

    def savings(self) -> list[Chart]:
        say, charts = self.say, []
        saved = {m: plan.periods["cost"] - self.outcome.periods["cost"] for m, plan in self.rivals.items()}
        for key, summed in (("saving_chart", False), ("saving_so_far", True)) if saved else ():
            lines = [
                self._line(say("over", method=say(m)), each.cumsum() if summed else each, *RIVALS[m])
                for m, each in saved.items()
            ]
            charts.append(self._chart(key, f"{say(key)}, {say.currency}", lines))
        return charts

    def _line(self, name: str, values: ArrayLike, colour: str, dash: str = "solid") -> Trace:
        mode = "lines+markers" if len(self.labels) <= 30 else "lines"
        return self._trace("scatter", name, values, mode=mode, line={"color": colour, "dash": dash})

    def _trace(self, kind: str, name: str, values: ArrayLike, **style: Any) -> Trace:
        figures = [None if np.isnan(value) else value for value in np.asarray(values, float).tolist()]
        return {"type": kind, "name": as_label(name), "x": self.labels, "customdata": figures, **style}

    def _chart(self, key: str, title: str, traces: list[Trace]) -> Chart:
        largest = max(abs(value or 0) for trace in traces for value in trace["customdata"])
        size, unit = self.say.scale(largest / 3)  # a few ticks of 1 or more
        for trace in traces:
            trace["y"] = [None if value is None else value / size for value in trace["customdata"]]
            trace["hovertemplate"] = "%{customdata:,.1~f}" if largest < 1000 else "%{customdata:,.0f}"
        return Chart(key, title, unit, traces)
