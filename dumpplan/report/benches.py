"""A pit's flows from bench to dump: a diagram for each period, and their tables."""

from typing import Any

import numpy as np
import pandas as pd

from blockmodel.basics.messages import phrase, tr
from dumpplan.report.charts import bars, dump_colours, flow_chart, period_chart
from dumpplan.report.labels import Column
from dumpplan.report.sections import ReportTable, Section, Text
from dumpplan.results.outcome import Outcome
from dumpplan.results.pit_flows import IN_THE_PIT

COLUMNS = {
    "pit": Column(phrase("Pit")),
    "bench": Column(phrase("Bench, m"), "plain"),
    "highest": Column(phrase("Highest bench, m"), "plain"),
    "lowest": Column(phrase("Lowest bench, m"), "plain"),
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
        names = [f"{pit} · {bench:,g} m" for pit, bench in zip(links["pit"], links["bench"], strict=True)]
        links = links.assign(source=names, label=period.label, colour=links["dump"].map(colours))
        charts.append(flow_chart("benches", "", links, colours)._asdict())
    return charts


def section(outcome: Outcome) -> Section:
    site, title = outcome.site, tr("From the pit to the dumps")
    if (flows := outcome.pit_flows) is None:
        return Section("pits", title, [])
    labels = [period.label for period in site.problem.periods]
    inside = flows["dump"].isin([site.problem.dumps[d].name for d in site.backfill])
    places = [(tr("Outside the pit"), ~inside), (tr("Backfill"), inside)]
    traces = [
        bars(name, flows[rows].groupby("period")["volume"].sum().reindex(labels, fill_value=0), colour)
        for (name, rows), colour in zip(places, ("#8c6d46", "#56b4e9"), strict=True)
    ]
    chart = period_chart("backfill", tr("Waste by where it is tipped, m³"), site.problem.periods, traces)
    hint = tr(
        "A bench is named by its floor. The last column is the share of the waste whose haul in the pit "
        "follows no drawn road. plan.xlsx and pit_flows.csv give every bench."
    )
    table = ReportTable.of("", _by_dump(flows), columns=COLUMNS)
    return Section(
        "pits", title, [*[chart._replace(wide=True)] * bool(site.backfill), table, Text(hint, "hint")]
    )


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
