"""A pit's flows from bench to dump: a diagram for each period, and their tables."""

from typing import Any

import numpy as np
import pandas as pd

from blockmodel.basics.messages import phrase, tr
from dumpplan.report.charts import dump_colours, flow_chart
from dumpplan.report.elements.labels import Column
from dumpplan.report.elements.sections import ReportTable, Section, Text
from dumpplan.results.outcome import Outcome
from dumpplan.results.pit_flows import IN_THE_PIT

COLUMNS = {
    "pit": Column(phrase("Pit")),
    "bench": Column(phrase("Bench, m"), "plain"),
    "highest": Column(phrase("Highest bench, m"), "tenths"),
    "lowest": Column(phrase("Lowest bench, m"), "tenths"),
    "route": Column(phrase("Exit")),
    "level": Column(phrase("Top of the lift, m"), "plain"),
    "estimated": Column(phrase("Haul estimated"), "share"),
}


def flow_charts(outcome: Outcome) -> list[dict[str, Any]] | None:
    """For each period. The highest bench is at the top, as in the pit."""
    if (flows := outcome.pit_flows) is None:
        return None
    site, charts = outcome.site, []
    colours = dump_colours(site.problem)
    for period in site.problem.periods:
        mine = flows[flows["period"] == period.label]
        links = mine.groupby(["pit", "bench", "dump"], sort=False)["volume"].sum().reset_index()
        names = [
            f"{pit} · {round(bench, 1):,g} m" for pit, bench in zip(links["pit"], links["bench"], strict=True)
        ]
        links = links.assign(source=names, label=period.label, colour=links["dump"].map(colours))
        charts.append(flow_chart("benches", "", links, colours)._asdict())
    return charts


def section(outcome: Outcome) -> Section:
    title = tr("From the pit to the dumps")
    if (flows := outcome.pit_flows) is None:
        return Section("pits", title, [])
    hint = tr(
        "A bench is named by its floor. The last column is the share of the waste whose haul in the pit "
        "follows no drawn road. plan.xlsx and pit_flows.csv give every bench."
    )
    return Section("pits", title, [ReportTable.of("", _by_dump(flows), columns=COLUMNS), Text(hint, "hint")])


def flow_table(outcome: Outcome) -> ReportTable | None:
    if (flows := outcome.pit_flows) is None:
        return None
    flows = flows.assign(route=flows["route"].replace(IN_THE_PIT, tr("stays in the pit")))
    return ReportTable.of(tr("Flows by bench"), flows, outcome.site.spec.cost.currency, COLUMNS)


def _by_dump(flows: pd.DataFrame) -> pd.DataFrame:
    rows = [
        {
            "period": period,
            "pit": pit,
            "dump": dump,
            "highest": part["bench"].max(),
            "lowest": part["bench"].min(),
        }
        | {"volume": part["volume"].sum()}
        | {name: np.average(part[name], weights=part["volume"]) for name in ("haul", "rise", "estimated")}
        for (period, pit, dump), part in flows.groupby(["period", "pit", "dump"], sort=False)
    ]
    return pd.DataFrame(rows)
