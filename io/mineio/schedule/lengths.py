"""A schedule's hauls and rises, in metres."""

import re
from collections.abc import Sequence

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.files.measures import length_unit, metres_in, tidy
from mineio.schedule.headings import NIL, meaning_of, name_in
from mineio.schedule.layout import Context, Entry, Series, Table, two_of_a_kind


class Lengths:
    """Finds the haul and rise that belong to an amount."""

    def __init__(self, context: Context, tables: Sequence[Table]) -> None:
        self.context, self.across = context, tables[0].across
        self.used = [s for table in tables for s in table.series if s.meaning in ("haul", "rise")]
        self.entries: dict[tuple[object, ...], Entry] = {}
        for entry in (entry for series in self.used for entry in series.entries if not entry.record.total):
            first = self.entries.setdefault((entry.series.meaning, *self._owners(entry)[0]), entry)
            if first is not entry:
                cells = ((*e.series.headings, e.at)[0] for e in (first, entry))
                raise two_of_a_kind(context.sheet, str(entry.series.meaning), *cells)

    def _owners(self, entry: Entry) -> list[tuple[object, ...]]:
        """Whose length an entry is or may take: its own row's, its source's, or everyone's."""
        source = name_in(entry.series.title, self.context.names.sources)
        if not self.across:
            return [(entry.at[0], source), (entry.at[0], None)]
        source, period = entry.record.text("source") or source, entry.record.period
        labels = (entry.record.text("material"), entry.record.text("bench"))
        return [(period, source, *labels), (period, source, None, None), (period, None, None, None)]

    def of(self, amount: Entry, meaning: str) -> float | None:
        found = (self.entries.get((meaning, *owner)) for owner in (self._owners(amount) if self.used else ()))
        entry, sheet = next(filter(None, found), None), self.context.sheet
        if entry is None or (text := sheet.cell(*entry.at)) in ("", *NIL):
            return None
        typed = re.fullmatch(r"([\d.,]+) ?(\D+)", text)
        if typed and (own := metres_in(typed[2])):
            return sheet.number(*entry.at, typed[1]) * own
        if (value := sheet.number(*entry.at)) < 0:
            raise InputError(
                tr(
                    "{place}: {value:g} is negative. A haul or a rise is zero or more.",
                    place=sheet.place(*entry.at),
                    value=value,
                )
            )
        return value * self._metres(entry.series)

    def _metres(self, series: Series) -> float:
        meanings = [meaning_of(text, self.context.names) for text in series.texts]
        start = meanings.index(series.meaning) if series.meaning in meanings else 0
        scale = 1.0
        for level in range(start, len(meanings)):
            text = series.texts[level]
            if (metres := length_unit(text)) is not None:
                scale = metres
            elif re.search(r"\(.+\)", tidy(text)) or not (meanings[level] or series.role or text in NIL):
                raise InputError(
                    tr(
                        '{place}: the unit in "{text}" is not understood. Use m, km or ft.',
                        place=self.context.sheet.place(*series.headings[level]),
                        text=text,
                    )
                )
        return scale
