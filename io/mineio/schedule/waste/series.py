"""Which series of a table hold its waste. Whatever leaves doubt is refused, with the key that settles it."""

import re
from collections.abc import Sequence
from itertools import combinations

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.files.measures import unit_in
from mineio.files.table import plain
from mineio.files.text import listing
from mineio.schedule.headings import (
    MASS,
    is_figure,
    is_total,
    meaning_of,
    name_different_waste,
    unknown_words,
    without_running,
    words_of_waste,
)
from mineio.schedule.layout import Context, Series, Table, no_amounts
from mineio.schedule.waste.classes import has_classes
from mineio.schedule.waste.totals import first_mismatch, wrong_total


def numeric_series(context: Context, tables: Sequence[Table]) -> list[Series]:
    """Empty columns count only where they are headed as amounts."""
    return [
        series
        for table in tables
        for series in table.series
        if (series.cells and series.role)
        or (series.cells and series.texts and series.meaning in ("waste", "quantity"))
        or any(is_figure(context.sheet.cell(*at)) for at in series.cells)
    ]


def candidates(context: Context, every: Sequence[Series]) -> list[Series]:
    """The series that the project names; or else those called waste; or else the amounts of anything."""
    if named := [series for series in every if is_named(context, series)]:
        return named
    for meaning in ("running",) * bool(context.ref.cumulative) + ("waste", "quantity", "running"):
        found = [series for series in every if series.meaning == meaning]
        if meaning == "running":
            found = [series for series in found if _without_running(context, series) == "waste"] or found
        if found:
            return found
    return []


def is_named(context: Context, series: Series) -> bool:
    if context.ref.columns.amount is not None:
        return series.role == "amount"
    if series.meaning in ("other", "haul", "rise", "running"):
        return False
    return context.ref.lists(series.title) or any(map(context.ref.lists, series.texts))


def choose_series(context: Context, tables: Sequence[Table]) -> list[Series]:
    every = numeric_series(context, tables)
    if not every:
        raise no_amounts(context.sheet, tables[0])
    pool = candidates(context, every)
    if pool and is_named(context, pool[0]):
        return pool if pool[0].role else _without_tonnage(context, pool)
    if not pool:
        raise _unclear(context, every, None)
    pool = _without_tonnage(context, pool)
    if pool[0].meaning == "quantity" and not has_classes(context, pool):
        _refuse_other_amounts(context, tables, every, pool)
    chosen, total = _parts(context, every, pool)
    for series in [total] if total else chosen:
        if _unknown_words(context, series):
            raise _unclear(context, every, series)
    for first, second in combinations(chosen if total is None else (), 2):
        if not (
            name_different_waste(first.title, second.title, context.names)
            or first.covers.isdisjoint(second.covers)
        ):
            raise InputError(
                tr(
                    '{place}: "{first}" and "{second}" could be the same waste, or two parts of it. Name the '
                    "one to take, or list all that are to be added, as in columns = {{ amount = [{all}] }}.",
                    place=_place(context, second),
                    first=first.title,
                    second=second.title,
                    all=listing([series.title for series in chosen]),
                )
            )
    return chosen


def _without_running(context: Context, series: Series) -> str | None:
    return meaning_of(without_running(series.title), context.names)


def _unknown_words(context: Context, series: Series) -> bool:
    """A heading over the one that says "waste" may be anything, such as a pit."""
    texts = [without_running(t) if series.meaning == "running" else t for t in series.texts]
    meanings = [meaning_of(text, context.names) for text in texts]
    start = meanings.index("waste") if "waste" in meanings else 0
    of_waste = "waste" in meanings or has_classes(context, [series])
    return any(unknown_words(text, context.names, of_waste) for text in texts[start:])


def _without_tonnage(context: Context, pool: list[Series]) -> list[Series]:
    """Waste that is given both in tonnes and in m³ is read from the m³."""
    kinds = {
        series: "t" if MASS.search(plain(series.title)) else unit_in(series.title).kind for series in pool
    }
    volumes = [series for series in pool if kinds[series] != "t"]
    return [
        series
        for series in pool
        if series in volumes
        or not any(
            words_of_waste(series.title) == words_of_waste(other.title) and series.covers == other.covers
            for other in volumes
            if kinds[other] or re.search("volum|体积|方量", plain(other.title))
        )
    ]


def _refuse_other_amounts(
    context: Context, tables: Sequence[Table], every: Sequence[Series], pool: list[Series]
) -> None:
    """ "Volume" is the waste only in a table that shows no sign of anything else."""
    above = [cell for row in context.sheet.rows[: tables[0].top] for cell in row if cell]
    titles = {meaning_of(cell, context.names) for cell in above}
    totals = [series for series in every if _is_total(series)]
    if any(s.meaning == "ore" or (s.meaning is None and s not in totals) for s in every) or (
        "waste" not in titles and ("ore" in titles or all(series in totals for series in pool))
    ):
        raise _unclear(context, every, pool[0])


def _is_total(series: Series) -> bool:
    return any(map(is_total, series.texts))


def _parts(
    context: Context, every: Sequence[Series], pool: list[Series]
) -> tuple[list[Series], Series | None]:
    """The series without their totals, and the total, if any, that shows them to be parts of one whole."""
    sheet = context.sheet
    totals, parts = [s for s in pool if _is_total(s)], [s for s in pool if not _is_total(s)]
    unsaid = [s for s in every if s.meaning in (None, "quantity") and s not in pool]
    more = parts + [series for series in unsaid if not _is_total(series)]
    for group in (parts, more) if totals else ():
        for whole in (*([total] for total in totals), totals):
            if (group is parts or len(group) > 1) and group and not first_mismatch(sheet, whole, group):
                return group, whole[0]
    if totals and parts and (mismatch := first_mismatch(sheet, totals[-1:], parts)):
        raise wrong_total(sheet, *mismatch, totals[-1].title)
    parts = parts or totals
    for total in parts if 2 < len(parts) < 50 else ():  # "Waste" beside "NAF" and "PAF"
        rest = [series for series in parts if series is not total]
        if not first_mismatch(sheet, [total], rest) and not any(
            name_different_waste(total.title, series.title, context.names) for series in rest
        ):
            return rest, total
    for total in filter(_is_total, unsaid if len(parts) > 1 else ()):
        if not first_mismatch(sheet, [total], parts) and not any(_unknown_words(context, s) for s in parts):
            return parts, total
    return parts, None


def _place(context: Context, series: Series) -> str:
    return context.sheet.place(*(*series.headings, *series.cells)[0])


def _unclear(context: Context, every: Sequence[Series], likeliest: Series | None) -> InputError:
    titles = listing([series.title for series in every])
    if likeliest is None:
        return InputError(
            tr(
                "{name}: no heading says waste. The table has {headings}. Say which holds the waste, with "
                'columns = {{ amount = "…" }}.',
                name=context.sheet.name,
                headings=titles,
            )
        )
    return InputError(
        tr(
            '{place}: it is not plain that "{heading}" is the waste of each period, and nothing else. The '
            'table has {headings}. Say which holds the waste, with columns = {{ amount = "…" }}, or add a '
            'column headed "waste".',
            place=_place(context, likeliest),
            heading=likeliest.title,
            headings=titles,
        )
    )
