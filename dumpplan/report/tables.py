"""The tables that the report and the workbook share, with headings in the reader's language."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from blockmodel.basics.messages import tr
from dumpplan.report.elements.sections import ReportTable
from dumpplan.results import haulage
from dumpplan.results.outcome import Outcome

ADDED = (
    "volume",
    "work",
    "cost",
    "hours",
    "fuel",
    "co2",
    "capacity",
    "earthworks_cost",
    "ground_cut",
    "ground_fill",
)
MEANS = ("haul", "rise")


def _table(title: str, table: pd.DataFrame, outcome: Outcome, total: bool = False) -> ReportTable:
    if total:
        table = pd.DataFrame([*table.to_dict("records"), {table.columns[0]: tr("Total"), **_summed(table)}])
    return ReportTable.of(title, table, outcome.site.spec.cost.currency)._replace(has_total=total)


def _summed(table: pd.DataFrame) -> dict[str, float]:
    sums = {name: float(table[name].sum()) for name in ADDED if name in table}
    for name in MEANS:
        if name in table:
            sums[name] = float((table[name] * table["volume"]).sum()) / (sums["volume"] or np.nan)
    return sums


def _grouped(table: pd.DataFrame, keys: Sequence[str], **others: str) -> pd.DataFrame:
    rows = [
        dict(zip(keys, key, strict=True))
        | _summed(part)
        | {name: part[name].agg(how) for name, how in others.items() if name in part}
        for key, part in table.groupby(list(keys), sort=False)
    ]
    return pd.DataFrame(rows)[[name for name in table if name in rows[0]]]


def _shown(table: pd.DataFrame) -> pd.DataFrame:
    known = ["period", "year", "source", "dump", "entrance", "material", "volume", *MEANS, "work", "cost"]
    known += ["earthworks_cost", "room_left", "hours", "fleet", "fuel", "co2", "open_area"]
    return table[[name for name in known if name in table]]


def period_table(outcome: Outcome, leaving_out: Sequence[str] = ()) -> ReportTable:
    return _table(
        tr("By period"),
        _shown(outcome.periods).drop(columns=["year", *leaving_out], errors="ignore"),
        outcome,
        total=True,
    )


def is_yearly(outcome: Outcome) -> bool:
    return all(period.label == str(period.year) for period in outcome.site.problem.periods)


def year_table(outcome: Outcome, leaving_out: Sequence[str] = ()) -> ReportTable:
    """A period counts in the year in which it starts. The fleet is that of the year's busiest period."""
    years = _grouped(_shown(outcome.periods), ["year"], room_left="min", fleet="max")
    if "open_area" in outcome.periods:
        years["open_area"] = outcome.periods.groupby("year", sort=False)["open_area"].last().to_numpy()
    return _table(tr("By year"), years.drop(columns=list(leaving_out), errors="ignore"), outcome, total=True)


def flow_table(outcome: Outcome, by_period: bool) -> ReportTable:
    flows = _shown(outcome.flows)
    if not by_period:
        site = outcome.site
        backfill = flows["dump"].isin([site.problem.dumps[d].name for d in site.backfill])
        flows = flows.assign(entrance=flows["entrance"].mask(backfill, tr("from the pit walls")))  # dozens
        flows = _grouped(flows, ["source", "dump", "entrance", "material"])
    return _table(tr("Flows"), flows, outcome, total=True)


def placed_by_dump(outcome: Outcome) -> np.ndarray:
    """m³, [period, dump]."""
    problem, plan = outcome.site.problem, outcome.solution.placements
    shape = len(problem.periods), len(problem.dumps)
    key = np.ravel_multi_index((plan.period, problem.blocks.dump[plan.block]), shape)
    return np.bincount(key, plan.volume, shape[0] * shape[1]).reshape(shape)


def dump_table(outcome: Outcome) -> ReportTable:
    problem, placed = outcome.site.problem, placed_by_dump(outcome).sum(axis=0)
    room = problem.blocks.capacity
    table = pd.DataFrame({"dump": [d.name for d in problem.dumps], "capacity": room, "volume": placed})
    table = table.assign(
        room_left=np.maximum(room - placed, 0), full=placed / np.where(room > 0, room, np.nan)
    )
    return _table(tr("Room in the dumps"), table, outcome)


def phase_table(outcome: Outcome) -> ReportTable | None:
    phases = outcome.phases
    if phases["phase"].max() == 1:
        return None
    table = phases.assign(
        full=phases["volume"] / phases["capacity"], first=phases["first"].fillna(tr("in reserve"))
    )
    return _table(tr("Phases"), table, outcome)


def earthworks_table(outcome: Outcome) -> ReportTable | None:
    problem, volumes = outcome.site.problem, outcome.earthworks
    table = pd.DataFrame(
        {
            "period": problem.periods[t].label,
            "dump": problem.dumps[d].name,
            "ground_cut": volumes[t, d, 0],
            "ground_fill": volumes[t, d, 1],
            "earthworks_cost": volumes[t, d].sum() * outcome.site.earthworks_rate,
        }
        for t, d in np.argwhere(volumes.sum(axis=2).round() > 0)
    )
    return _table(tr("Earthworks for the ramps"), table, outcome, total=True) if len(table) else None


def ramp_table(outcome: Outcome) -> ReportTable:
    return _table(tr("Ramps and haul in the dumps"), outcome.ramps, outcome)


def working_table(outcome: Outcome) -> ReportTable:
    return _table(
        tr("Lifts and tip heads at work"),
        haulage.working_table(outcome.site.problem, outcome.solution.placements),
        outcome,
    )


def dump_year_table(outcome: Outcome) -> ReportTable:
    problem = outcome.site.problem
    years = pd.DataFrame(placed_by_dump(outcome)).groupby([period.year for period in problem.periods]).sum()
    rows = [[year, *row] for year, row in zip(years.index.tolist(), years.to_numpy().tolist(), strict=True)]
    headings = [tr("Year"), *(f"{dump.name}, m³" for dump in problem.dumps)]
    forms = ["plain", *["whole"] * len(problem.dumps)]
    return ReportTable(
        tr("Dumps by year"), headings, forms, [*rows, [tr("Total"), *years.sum().tolist()]], True
    )


def stage_table(outcome: Outcome) -> ReportTable | None:
    if outcome.stages is None:
        return None
    rows = [
        [*part.iloc[:1][["stage", "period", "quantity"]].to_numpy(object)[0], *part["volume"].tolist()]
        for _, part in outcome.stages.groupby("stage")
    ]
    headings = [tr("Stage"), tr("Period"), tr("Quantity, m³"), *(d.name for d in outcome.site.problem.dumps)]
    return ReportTable(tr("Decision stages"), headings, ["whole"] * len(headings), rows)
