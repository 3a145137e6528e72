"""plan.xlsx: the summary, and the report's tables as numbers."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from blockmodel.basics.messages import tr
from dumpplan.report import assumptions, benches, comparison, headline, tables
from dumpplan.report.elements.amounts import currency_name, gap_percent
from dumpplan.report.elements.labels import heading, objective_name
from dumpplan.report.elements.sections import FORMS, ReportTable, Section
from dumpplan.results.outcome import TOTALS, Outcome
from mineio.writers.xlsx import Worksheet, write_xlsx


def write_workbook(path: Path, outcome: Outcome, topics: Sequence[Section] = ()) -> None:
    """Each table of the `topics` that has a title is a worksheet too."""
    sheets = [
        _summary(outcome, topics),
        comparison.table(outcome, {}),
        tables.year_table(outcome),
        None if tables.is_yearly(outcome) else tables.period_table(outcome),
        tables.dump_year_table(outcome),
        tables.flow_table(outcome, by_period=True),
        benches.flow_table(outcome),
        tables.dump_table(outcome),
        tables.phase_table(outcome),
        tables.ramp_table(outcome),
        tables.earthworks_table(outcome),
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


def _summary(outcome: Outcome, topics: Sequence[Section]) -> ReportTable:
    spec, solution, currency = outcome.site.spec, outcome.solution, outcome.site.spec.cost.currency
    alerts = [
        *(alert for topic in topics for alert in topic.alerts),
        *headline.alerts(outcome.site.account.warnings),
    ]
    baseline = outcome.baselines["baseline"]
    rows: list[list[Any]] = [
        [tr("Project"), spec.name],
        [tr("Method"), tr(outcome.method)],
        *([tr("Hazard"), alert.text] for alert in alerts if alert.hazard),
        [
            tr("Cost saved over the baseline, {currency}", currency=currency_name(currency)),
            tr("No comparison") if isinstance(baseline, str) else outcome.saving_over(baseline).cost,
        ],
        [heading("total_cost", currency), outcome.total_cost],
        [heading("earthworks_cost", currency), outcome.total("earthworks_cost")],
        *([heading(key, currency), outcome.total(key)] for key in TOTALS if key in outcome.periods),
        [
            tr("Objective: {objective}", objective=objective_name(spec.objective, spec.discount_rate)),
            solution.value,
        ],
        [tr("Floor"), outcome.floor],
        [tr("Lower bound"), tr("Not proven") if solution.bound is None else solution.bound],
        [tr("Proven gap"), tr("Not proven") if outcome.gap is None else gap_percent(outcome.gap)],
        *([tr("Warning"), alert.text] for alert in alerts if not alert.hazard),
        [tr("Note"), tr("Costs are undiscounted. Volumes are m³ in the dump.")],
        *([tr("Note"), note] for note in outcome.notes),
        [None, None],
        *([term, text] for term, text in assumptions.facts(outcome)),
    ]
    return ReportTable(tr("Summary"), [tr("Item"), tr("Value")], ["whole", "whole"], rows)
