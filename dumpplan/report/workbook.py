"""plan.xlsx: the summary, and the report's tables as numbers."""

from pathlib import Path
from typing import Any

from dumpplan.report import assumptions, headline, sheets
from dumpplan.report.headline import Plans
from dumpplan.report.sheets import FORMS, Sheet
from dumpplan.report.words import Words, gap_percent
from dumpplan.results.outcome import Outcome
from mineio.writers.xlsx import Worksheet, write_xlsx


def write_workbook(path: Path, outcome: Outcome, baselines: Plans, lang: str) -> None:
    say = Words(lang, outcome.site.spec.cost.currency)
    tables = [
        _summary(outcome, baselines, say),
        sheets.year_sheet(outcome, say),
        None if sheets.is_yearly(outcome) else sheets.period_sheet(outcome, say),
        sheets.dump_year_sheet(outcome, say),
        sheets.flow_sheet(outcome, say, by_period=True),
        sheets.dump_sheet(outcome, say),
        sheets.ramp_sheet(outcome, say),
        sheets.working_sheet(outcome, say),
        sheets.stage_sheet(outcome, say),
    ]
    write_xlsx(
        path,
        [
            Worksheet(t.title, t.headings, [FORMS[f][1] for f in t.forms], t.rows, t.has_total)
            for t in tables
            if t
        ],
    )


def _summary(outcome: Outcome, baselines: Plans, say: Words) -> Sheet:
    spec, solution = outcome.site.spec, outcome.solution
    totals = [key for key in ("volume", "work", "cost", "hours", "fuel", "co2") if key in outcome.periods]
    rows: list[list[Any]] = [[say("project"), spec.name], [say("method"), say(outcome.method)]]
    rows += [[say(key), outcome.total(key)] for key in totals]
    for method, other in baselines.items():
        saved = (
            say("no_comparison") if isinstance(other, str) else other.total("cost") - outcome.total("cost")
        )
        rows.append([say("saving", method=say(method)), saved])
    rows += [
        [say("value", objective=say.objective(spec.objective, spec.discount_rate)), solution.value],
        [say("bound"), say("no_gap") if solution.bound is None else solution.bound],
        [say("gap"), say("no_gap") if outcome.gap is None else gap_percent(outcome.gap)],
        *([say("note"), note] for note in [say("undiscounted"), *headline.notes(outcome, baselines)]),
        [None, None],
        *([term, text] for term, text in assumptions.facts(outcome, say)),
    ]
    return Sheet(say("summary"), [say("item"), say("figure")], ["whole", "whole"], rows)
