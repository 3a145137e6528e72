"""The tables that the report and the workbook share, with headings in the reader's language."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from blockmodel.basics.messages import translated
from dumpplan.report.headline import Plans
from dumpplan.report.words import Words
from dumpplan.results.haulage import working_table
from dumpplan.results.outcome import Outcome

ADDED = ("volume", "work", "cost", "hours", "fuel", "co2", "capacity")
MEANS = ("haul", "rise")
# Python's and Excel's spelling of each kind of number.
FORMS = {
    "whole": ("{:,.0f}", "#,##0"),
    "tenths": ("{:,.1f}", "#,##0.0"),
    "plain": ("{:g}", "General"),
    "share": ("{:.1%}", "0.0%"),
    "gap": ("{:.3%}", "0.000%"),
}
FORM_OF = {"year": "plain", "rise": "tenths", "full": "share", "ramp_grade": "share"}


class Sheet(NamedTuple):
    title: str
    headings: list[str]
    forms: list[str]  # keys of FORMS
    rows: list[list[Any]]  # text, numbers or None
    has_total: bool = False

    def texts(self) -> list[list[str]]:
        return [[_text(cell, form) for cell, form in zip(row, self.forms, strict=True)] for row in self.rows]

    @property
    def numeric(self) -> list[bool]:
        return [any(isinstance(row[n], int | float) for row in self.rows) for n in range(len(self.headings))]


def _text(cell: Any, form: str) -> str:
    return "" if cell is None else cell if isinstance(cell, str) else FORMS[form][0].format(cell)


def sheet(title: str, table: pd.DataFrame, say: Words, total: bool = False, form: str = "whole") -> Sheet:
    """The table's columns are keys of words.toml."""
    records = table.to_dict("records")
    if total:
        records.append({table.columns[0]: say("total"), **_summed(table)})
    rows = [[None if pd.isna(cell := record.get(name)) else cell for name in table] for record in records]
    return Sheet(
        say(title), [say(name) for name in table], [FORM_OF.get(n, form) for n in table], rows, total
    )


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
    known += ["room_left", "hours", "fleet", "fuel", "co2", "open_area"]
    return table[[name for name in known if name in table]]


def period_sheet(outcome: Outcome, say: Words) -> Sheet:
    return sheet("by_period", _shown(outcome.periods).drop(columns="year"), say, total=True)


def is_yearly(outcome: Outcome) -> bool:
    return all(period.label == str(period.year) for period in outcome.site.problem.periods)


def year_sheet(outcome: Outcome, say: Words) -> Sheet:
    """A period counts in the year in which it starts. The fleet is that of the year's busiest period."""
    years = _grouped(_shown(outcome.periods), ["year"], room_left="min", fleet="max")
    if "open_area" in outcome.periods:
        years["open_area"] = outcome.periods.groupby("year", sort=False)["open_area"].last().to_numpy()
    return sheet("by_year", years, say, total=True)


def flow_sheet(outcome: Outcome, say: Words, by_period: bool) -> Sheet:
    flows = _shown(outcome.flows)
    if not by_period:
        flows = _grouped(flows, ["source", "dump", "entrance", "material"])
    return sheet("flows", flows, say, total=True)


def placed_by_dump(outcome: Outcome) -> np.ndarray:
    """m³, [period, dump]."""
    problem, plan = outcome.site.problem, outcome.solution.placements
    shape = len(problem.periods), len(problem.dumps)
    key = np.ravel_multi_index((plan.period, problem.blocks.dump[plan.block]), shape)
    return np.bincount(key, plan.volume, shape[0] * shape[1]).reshape(shape)


def dump_sheet(outcome: Outcome, say: Words) -> Sheet:
    problem, placed = outcome.site.problem, placed_by_dump(outcome).sum(axis=0)
    room = problem.blocks.capacity
    table = pd.DataFrame({"dump": [d.name for d in problem.dumps], "capacity": room, "volume": placed})
    table = table.assign(
        room_left=np.maximum(room - placed, 0), full=placed / np.where(room > 0, room, np.nan)
    )
    return sheet("by_dump", table, say)


def ramp_sheet(outcome: Outcome, say: Words) -> Sheet:
    return sheet("ramps", outcome.ramps, say)


def working_sheet(outcome: Outcome, say: Words) -> Sheet:
    return sheet("at_work", working_table(outcome.site.problem, outcome.solution.placements), say)


def dump_year_sheet(outcome: Outcome, say: Words) -> Sheet:
    problem = outcome.site.problem
    years = pd.DataFrame(placed_by_dump(outcome)).groupby([period.year for period in problem.periods]).sum()
    rows = [[year, *row] for year, row in zip(years.index.tolist(), years.to_numpy().tolist(), strict=True)]
    headings = [say("year"), *(f"{dump.name}, m³" for dump in problem.dumps)]
    forms = ["plain", *["whole"] * len(problem.dumps)]
    return Sheet(say("dumps_by_year"), headings, forms, [*rows, [say("total"), *years.sum().tolist()]], True)


def stage_sheet(outcome: Outcome, say: Words) -> Sheet | None:
    if outcome.stages is None:
        return None
    rows = [
        [*part.iloc[:1][["stage", "period", "quantity"]].to_numpy(object)[0], *part["volume"].tolist()]
        for _, part in outcome.stages.groupby("stage")
    ]
    headings = [say("stage"), say("period"), say("quantity"), *(d.name for d in outcome.site.problem.dumps)]
    return Sheet(say("stages"), headings, ["whole"] * len(headings), rows)


def comparison_sheet(best: Outcome, plans: Plans, say: Words) -> Sheet:
    spec, bound = best.site.spec, best.solution.bound
    rows: list[list[Any]] = []
    for method, plan in plans.items():
        if isinstance(plan, str):
            rows.append([say(method), None, None, None, None, translated(plan)])
            continue
        value = plan.solution.value
        gap = max(1 - bound / value, 0.0) if bound is not None and value else None
        note = " ".join([say(f"{method}_is"), *map(translated, plan.solution.notes)])
        rows.append([say(method), value, gap, plan.total("work"), plan.total("cost"), note])
    objective = say("value", objective=say.objective(spec.objective, spec.discount_rate))
    headings = [say("method"), objective, say("gap"), say("work"), say("cost"), say("note")]
    return Sheet(say("comparison"), headings, ["whole", "whole", "gap", "whole", "whole", "whole"], rows)
