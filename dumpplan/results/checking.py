"""Audit and price a placements file, ours or one edited in a spreadsheet."""

import contextlib
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from blockmodel.basics.arrays import Ints
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from dumpplan.building.site import Site
from dumpplan.reading.names import find_name
from dumpplan.results.closing import objective_text, periods_text
from dumpplan.results.outcome import try_method
from dumpplan.results.tables import parcel_numbers, period_table
from mineio.files.table import Columns, read_table
from mineio.schedule.entries import parse_period
from mineio.writers.csv_table import as_text
from planner.audit import Breach, audit
from planner.rules.problem import Placements, Problem

LISTED = 200  # breaches of each rule


class Verdict(NamedTuple):
    valid: bool
    text: str  # to print
    value: float
    breaches: pd.DataFrame  # rule, period, block, detail


def check_file(site: Site, path: Path, bound: bool = True, time_limit: float | None = None) -> Verdict:
    problem = site.problem
    with site.steps("audit"):
        plan, breaches = read_placements(problem, path)
        breaches = sorted(breaches + audit(problem, plan), key=lambda breach: breach.period)
    priced = plan.take(problem.reachable[plan.stream, plan.period, problem.blocks.entrance[plan.block]])
    value = problem.value(priced)
    lines = [periods_text(site, period_table(site, priced)), "", objective_text(site, value)]
    table = pd.DataFrame(
        [
            (b.rule, problem.periods[b.period].label, None if b.block is None else b.block + 1, str(b.detail))
            for b in breaches
        ],
        columns=["rule", "period", "block", "detail"],
    ).astype({"block": "Int64"})
    if breaches:
        verdict = (
            tr("The plan is NOT valid: {count:,} broken rules, listed above.", count=len(breaches))
            if len(breaches) > 1
            else tr("The plan is NOT valid: 1 broken rule, listed above.")
        )
        return Verdict(False, "\n".join([*_listing(problem, breaches), "", *lines, verdict]), value, table)
    lines.append(tr("The plan is valid."))
    if bound and not isinstance(best := try_method(site, "optimal", time_limit), str):
        least = min(best.solution.bound or 0.0, value)
        lines.append(
            tr(
                "It is {share:.3%} above the lower bound of {least:,.0f}; method optimal reaches "
                "{best:,.0f}.",
                share=value / least - 1,
                least=least,
                best=best.solution.value,
            )
            if least
            else tr("The lower bound is 0; method optimal reaches {best:,.0f}.", best=best.solution.value)
        )
    elif bound:
        lines.append(tr("No lower bound is given, as method optimal found no plan of its own."))
    return Verdict(True, "\n".join(lines), value, table)


def read_placements(problem: Problem, path: Path) -> tuple[Placements, list[Breach]]:
    """The plan, and the breaches in rows that the audit cannot see."""
    sources, materials = np.array(problem.streams).T
    several = [name for name, used in (("source", sources), ("material", materials)) if len(set(used)) > 1]
    parcels = parcel_numbers(problem)
    table = read_table(path).columns(
        ["block", "period", "volume", *several, *["parcel"] * bool(problem.pits)]
    )
    number, volume = table.numbers("block"), table.numbers("volume")
    for row in np.flatnonzero((number % 1 != 0) | (number < 1) | (number > len(problem.blocks))).tolist():
        raise InputError(
            tr(
                "{place}: there is no block {number:.10g}; ids run from 1 to {count:,}. Ids change with the "
                "designs, roads and block size: use this project's.",
                place=table.place(row, "block"),
                number=number[row],
                count=len(problem.blocks),
            )
        )
    block, period = number.astype(int) - 1, _looked_up(table, "period", lambda *cell: _period(problem, *cell))
    names = {"source": problem.sources, "material": [material.name for material in problem.materials]}

    def named(column: str, only: int) -> Ints:
        def find(text: str, place: str) -> int:
            return (
                only if not text and column not in several else find_name(text, names[column], column, place)
            )

        return _looked_up(table, column, find) if column in table else np.full(len(table), only)

    stream_of = np.full((len(problem.sources), len(problem.materials), parcels.max() + 2), -1)
    stream_of[sources, materials, parcels] = np.arange(len(sources))
    parcel = table.numbers("parcel", 1).clip(0, parcels.max() + 1).astype(int) if problem.pits else 1
    stream = stream_of[named("source", sources[0]), named("material", materials[0]), parcel]
    breaches = [
        Breach(
            "schedule",
            int(block[row]),
            int(period[row]),
            tr("is given a material that its source never yields"),
        )
        for row in np.flatnonzero((stream < 0) & (volume != 0))
    ]
    for row, name in enumerate(table.text("entrance") if "entrance" in table else ()):
        served = problem.entrances[problem.blocks.entrance[block[row]]].name
        if (
            name
            and name != served
            and name.casefold() not in (served.strip().casefold(), as_text(served).casefold())
        ):
            detail = tr(
                'is built from entrance "{served}", not "{name}"; mend that cell, or empty it',
                served=served,
                name=name,
            )
            breaches.append(Breach("entrance", int(block[row]), int(period[row]), detail))
    return Placements(block, period, stream, volume).take(stream >= 0), breaches


def _looked_up(table: Columns, column: str, find: Callable[[str, str], int]) -> Ints:
    texts, first, which = np.unique(np.array(table.text(column), str), return_index=True, return_inverse=True)
    return np.array(
        [find(str(text), table.place(row, column)) for text, row in zip(texts, first, strict=True)], int
    )[which]


def _period(problem: Problem, text: str, place: str) -> int:
    labels = [period.label for period in problem.periods]
    if text not in labels:
        with contextlib.suppress(ValueError):
            text = parse_period(text).label  # a spreadsheet turns 2025-03 into a date
    return find_name(text, labels, "period", place)


def _listing(problem: Problem, breaches: list[Breach]) -> list[str]:
    lines, seen = [], Counter[str]()
    for rule, block, period, detail in breaches:
        seen[rule] += 1
        if seen[rule] <= LISTED:
            told = {"rule": rule, "period": problem.periods[period].label, "detail": detail}
            lines.append(
                tr("{rule}: period {period}: {detail}", **told)
                if block is None
                else tr("{rule}: period {period}, block {block}: {detail}", block=block + 1, **told)
            )
    return lines + [
        tr("{rule}: and {count:,} more", rule=rule, count=count - LISTED)
        for rule, count in seen.items()
        if count > LISTED
    ]
