"""The plan beside the baseline, the other methods, the lower bound and the floor."""

from typing import Any

from blockmodel.basics.messages import joined, tr, translated
from dumpplan.report.elements.labels import METHODS, heading, objective_name
from dumpplan.report.elements.sections import Part, ReportTable, Section, Text
from dumpplan.results.outcome import Outcome, Plans


def section(outcome: Outcome, compared: Plans) -> Section:
    """`compared` holds every method's plan, or is empty."""
    hints = [
        tr(
            "The baseline is planned on the whole dumps as they are drawn, and every method on the phases "
            "and ramps of this report. The objective, the bound and the floor leave out earthworks. The "
            "total cost, which is undiscounted, includes them, and so does a saving in cost."
        )
    ]
    if compared:
        hints.append(tr("The rest of this page shows the optimal plan."))
    plans = table(outcome, compared)
    parts: list[Part] = [plans, Text(joined(" ", hints), "hint")]
    return Section("methods" if compared else "comparison", plans.title, parts)


def table(outcome: Outcome, compared: Plans) -> ReportTable:
    spec, bound, floor = outcome.site.spec, outcome.solution.bound, outcome.floor
    baseline = outcome.baselines["baseline"]
    plans = {"baseline": baseline} | (compared or outcome.baselines | {outcome.method: outcome})
    rows: list[list[Any]] = []
    for name, plan in plans.items():
        if isinstance(plan, str):
            rows.append([tr(name), *[None] * 5, translated(plan)])
            continue
        value = plan.solution.value
        saving = None if isinstance(baseline, str) or plan is baseline else plan.saving_over(baseline).share
        gap = max(1 - bound / value, 0.0) if bound is not None and value and plan is not baseline else None
        note = joined(" ", [tr(METHODS[name]), *map(translated, plan.solution.notes)])
        rows.append([tr(name), value, saving, gap, plan.total("earthworks_cost"), plan.total_cost, note])
    if bound is not None:
        rows.append([tr("Lower bound"), bound, *[None] * 4, tr("For any order of tipping in this layout.")])
    if floor is not None:
        rows.append([tr("Floor"), floor, *[None] * 4, tr("For any layout of these dumps.")])
    headings = [
        tr("Method"),
        tr("Objective: {objective}", objective=objective_name(spec.objective, spec.discount_rate)),
        tr("Saving over the baseline"),
        tr("Gap to the bound"),
        heading("earthworks_cost", spec.cost.currency),
        heading("total_cost", spec.cost.currency),
        tr("Note"),
    ]
    forms = ["whole", "whole", "percent", "gap", "whole", "whole", "whole"]
    mine = list(plans).index(outcome.method)
    return ReportTable(tr("The methods compared"), headings, forms, rows, marked=(mine,))
