"""plan.xlsx: the summary, and the report's tables as numbers."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from blockmodel.basics.messages import tr
from dumpplan.report import assumptions, headline, tables
from dumpplan.report.amounts import currency_name, gap_percent
from dumpplan.report.labels import heading, objective_name
from dumpplan.report.sections import FORMS, ReportTable, Section
from dumpplan.results.outcome import Outcome, Plans
from mineio.writers.xlsx import Worksheet, write_xlsx


def write_workbook(path: Path, outcome: Outcome, baselines: Plans, topics: Sequence[Section] = ()) -> None:
    """Each table of the `topics` that has a title is a worksheet too."""
    sheets = [
        _summary(outcome, baselines),
        tables.year_table(outcome),
        None if tables.is_yearly(outcome) else tables.period_table(outcome),
        tables.dump_year_table(outcome),
        tables.flow_table(outcome, by_period=True),
        tables.dump_table(outcome),
        tables.ramp_table(outcome),
        tables.working_table(outcome),
        tables.stage_table(outcome),
        *(part for topic in topics for part in topic.parts if isinstance(part, ReportTable) and part.title),
    ]
    write_xlsx(
        path,
        [
            Worksheet(t.title, t.headings, [FORMS[f][1] for f in t.forms], t.rows, t.has_total)
            for t in sheets
            if t
        ],
    )


def _summary(outcome: Outcome, baselines: Plans) -> ReportTable:
    spec, solution = outcome.site.spec, outcome.solution
    totals = [key for key in ("volume", "work", "cost", "hours", "fuel", "co2") if key in outcome.periods]
    rows: list[list[Any]] = [[tr("Project"), spec.name], [tr("Method"), tr(outcome.method)]]
    rows += [[heading(key, spec.cost.currency), outcome.total(key)] for key in totals]
    for method, other in baselines.items():
        saved = tr("No comparison") if isinstance(other, str) else other.total("cost") - outcome.total("cost")
        rows.append(
            [
                tr(
                    "Cost saved over {method}, {currency}",
                    method=tr(method),
                    currency=currency_name(spec.cost.currency),
                ),
                saved,
            ]
        )
    rows += [
        [
            tr("Objective: {objective}", objective=objective_name(spec.objective, spec.discount_rate)),
            solution.value,
        ],
        [tr("Lower bound"), tr("Not proven") if solution.bound is None else solution.bound],
        [tr("Proven gap"), tr("Not proven") if outcome.gap is None else gap_percent(outcome.gap)],
        *(
            [tr("Note"), note]
            for note in [
                tr("Costs are undiscounted. Volumes are m³ in the dump."),
                *headline.notes(outcome, baselines),
            ]
        ),
        [None, None],
        *([term, text] for term, text in assumptions.facts(outcome)),
    ]
    return ReportTable(tr("Summary"), [tr("Item"), tr("Value")], ["whole", "whole"], rows)
