"""A schedule's amounts, in plain cubic metres and tonnes."""

import re
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import tr
from blockmodel.basics.periods import Period
from mineio.files.measures import PER_YEAR, Kind, Unit, split_unit, tidy, unit_in
from mineio.files.numerals import last_digit, readings
from mineio.schedule.headings import (
    MASS,
    NIL,
    Names,
    meaning_of,
    name_pattern,
    unknown_words,
    without_running,
)
from mineio.schedule.layout import Amount, Cell, Context, Entry, Measure, Series, Table
from mineio.schedule.waste.classes import Classes

# In m³ or t. A schedule's largest amount lies between these, which tells 900,000 from 900.000.
LEAST_PLAUSIBLE, MOST_PLAUSIBLE = 1e4, 1e9
MOST_POSSIBLE = 1e12
_MEASURES: dict[Measure, str] = {
    "bank": r"bc[my]|bm\^?3|\bbank\b|in.?situ|实方|自然方|\(实\)|целик",
    "loose": r"lc[my]|lm\^?3|\bloose\b|[松虚]方|\(松\)",
}
_RATES = {f"{PER_YEAR.pattern}|annual|yearly": 1, "quarterly": 1 / 4, "monthly": 1 / 12}
_UNIT_IN_CLASS = re.compile(r"\(.*(?:m\^?3|[bl]cm|\b[km]?t\b|万)|\w \b(?:tonnes|[km]?[bl]cm|m\^?3|[km]t)$")
_NOTE = re.compile(r"单位\s*[:：为]|\bunits?\s*:|\b(?:figures|values|volumes) (?:are )?in\b", re.IGNORECASE)
_FOOTNOTE = re.compile(r"[注*]|备注|单位|notes?\b|units?\b|all |volumes ", re.IGNORECASE)
_SCALED = re.compile(
    r"(?<!\d)(?<!\d )(?:[万千亿] ?[m立方t吨]|million|thousand|\bтыс|\bмлн|'000|10\^|\b[km](?:m\^?3|bcm|t)\b)"
)


class Statement(NamedTuple):
    """What one cell, or the project, says about the unit."""

    place: str
    unit: Unit
    text: str


class Amounts:
    """Reads amounts in the unit that the cell, its headings, the title or the project file gives."""

    def __init__(
        self, context: Context, tables: Sequence[Table], classes: Classes, chosen: Sequence[Series]
    ) -> None:
        self.sheet, self.names, self.classes = context.sheet, context.names, classes
        self.header, self.across = tables[0].top, tables[0].across
        self.corner = {series: table.unit_cells for table in tables for series in table.series}
        self.several = len(chosen) > 1
        self.known: dict[tuple[object, ...], list[Statement]] = {}
        self.warned: set[str] = set()
        self.guesses: list[str] = []  # for the ledger
        self.given: list[Statement] = []
        if (units := context.ref.units) is not None:
            unit = self._split(f'{self.sheet.name}, units = "{units}"', f"({units})")
            self.given = [Statement(tr("the project file's units"), unit, units)]

    def _split(self, place: str, text: str) -> Unit:
        try:
            return split_unit(text)[1]
        except ValueError as error:
            if self.given:
                return Unit()
            raise InputError(
                tr(
                    '{place}: {error}. Or give the unit beside the file, with units = "…".',
                    place=place,
                    error=error,
                )
            ) from None

    def _warn_once(self, about: str, message: str) -> None:
        if about not in self.warned:
            self.warned.add(about)
            warn(message)

    @cached_property
    def _notes(self) -> list[Statement]:
        """Units in a title, or in a note such as 单位：万m³ above or below the table."""
        said = []
        for row, cells in enumerate(self.sheet.rows):
            for column, cell in enumerate(cells):
                if cell and (row < self.header or _NOTE.search(cell)) and not readings(cell):
                    place, units = self.sheet.place(row, column), _units_in_prose(cell)
                    if not units and not self.given and _SCALED.search(tidy(cell)):
                        raise InputError(
                            tr(
                                '{place}: "{text}" may give the unit of the amounts. Put the unit in their '
                                'heading, as in "volume (万m3)".',
                                place=place,
                                text=cell[:60],
                            )
                        )
                    if (
                        not units
                        and not self.given
                        and re.match(r"\W*(?:注\W*)?(?:单位|units?)\s*[:：]\s*\S{1,12}$", cell, re.I)
                    ):
                        self._doubt(place, cell)
                    said += [Statement(place, unit, cell) for unit in units]
        return said

    @cached_property
    def _bank_in_notes(self) -> bool:
        cells = ((row, cell) for row, cells in enumerate(self.sheet.rows) for cell in cells)
        notes = (cell for row, cell in cells if row < self.header or _FOOTNOTE.match(cell))
        return any(re.search(_MEASURES["bank"], tidy(note)) for note in notes)

    def _doubt(self, place: str, word: str) -> None:
        self._warn_once(
            word,
            tr(
                '{place}: "{word}" is not understood. If it is a unit or a multiplier, the amounts are '
                'misread; give the unit with schedule = {{ file = "…", units = "…" }}.',
                place=place,
                word=word,
            ),
        )

    def _statement(self, at: Cell, series: Series) -> Statement:
        text, place = self.sheet.cell(*at), self.sheet.place(*at)
        for name in sorted(self.names.all, key=len, reverse=True):  # the K of "Pit K" is no multiplier
            if meaning_of(name, Names()) is None and not unit_in(f"({name})").scale:
                text = re.sub(name_pattern(name), " ", text, flags=re.IGNORECASE)
        if meaning_of(text, self.names) == "running":
            text = re.sub(r"\( ?\)", "", without_running(text))
        unit = self._split(place, text)
        if (
            series.role
            and not self.given
            and unit.scale in (None, 1)
            and (words := unknown_words(text, self.names))
        ):
            self._doubt(place, words)
        if re.search(r"(?<!short )(?<!long )(?<!metric )\b[km]?tons?\b", tidy(text)):
            self._warn_once(
                "tons",
                tr(
                    '{place}: tons are taken as metric. Write "tonnes" or "short tons" to be sure.',
                    place=place,
                ),
            )
        return Statement(
            place, Unit("t", unit.scale) if MASS.search(tidy(text)) and not unit.kind else unit, text
        )

    def _statements(self, entry: Entry) -> list[Statement]:
        labels = [
            label
            for label in entry.record.labels
            if label.role == "unit"
            or (
                (label.role == "source" or (label.role, label.heading) in self.classes.columns)
                and _has_unit(label.text)
            )
        ]
        key = entry.series, *(label.text for label in labels)
        if key not in self.known:
            cells = (*entry.series.headings, *(label.at for label in labels), *self.corner[entry.series])
            said = [self._statement(at, entry.series) for at in cells]
            for label in labels:
                if (
                    label.role == "unit"
                    and label.text
                    and not self.given
                    and unknown_words(label.text, self.names)
                ):
                    self._split(self.sheet.place(*label.at), f"({label.text})")
            self.known[key] = said + self.given + ([] if any(s.unit.scale for s in said) else self._notes)
        return self.known[key]

    def _unit(self, said: list[Statement]) -> tuple[Kind, float]:
        kinds = {unit.kind: place for place, unit, _ in said if unit.kind}
        scales = {unit.scale: place for place, unit, _ in said if unit.scale}
        for places in (list(kinds.values()), list(scales.values())):
            if len(places) > 1:
                raise InputError(
                    tr(
                        "{first} and {second} give different units. Make them agree.",
                        first=places[0],
                        second=places[1],
                    )
                )
        return next(iter(kinds), "m3"), next(iter(scales), 1.0)

    def settle_decimal_mark(self, entries: Sequence[Entry]) -> None:
        """Takes the one reading of 900,000 or 1.250 that a mine could mean, if nothing else says which."""
        if self.sheet.decimal:
            return
        largest = {".": 0.0, ",": 0.0}
        for entry in entries:
            text = self.sheet.cell(*entry.at)
            # A program that separates with commas or spaces writes decimal points.
            if ("," in text or ("." in text and self.sheet.separator not in (",", " "))) and len(
                set((found := readings(text)).values())
            ) > 1:
                scale = self._unit(self._statements(entry))[1]
                largest = {mark: max(largest[mark], found[mark] * scale) for mark in largest}
        marks = [mark for mark, amount in largest.items() if LEAST_PLAUSIBLE <= amount <= MOST_PLAUSIBLE]
        if len(marks) == 1:
            self.sheet.decimal = marks[0]
            self.guesses.append(
                tr('the decimal mark is taken as "{mark}", from the size of the amounts', mark=marks[0])
            )

    def read(self, entry: Entry, period: Period | None = None) -> Amount:
        text, place, said = self.sheet.cell(*entry.at), self.sheet.place(*entry.at), self._statements(entry)
        if not readings(text) and (found := re.fullmatch(r"([-\d][\d.,' ]*)(\D.*)", text)):
            words, unit = _suffix(f"({found[2]})")
            if not words and unit.scale:
                text, said = found[1].strip(), [Statement(place, unit, found[2]), *said]
        kind, scale = self._unit(said)
        value = (
            0.0
            if text in NIL or (not text and self._may_be_empty(entry))
            else self.sheet.number(*entry.at, text)
        )
        if value < 0:
            raise InputError(
                tr(
                    "{place}: the amount {text} is negative. Waste to be placed is zero or more.",
                    place=place,
                    text=text,
                )
            )
        if value * scale > MOST_POSSIBLE:
            raise InputError(
                tr(
                    "{place}: {text} comes to {amount:.3g}, more than any mine moves. Check the unit.",
                    place=place,
                    text=text,
                    amount=value * scale,
                )
            )
        measure, rate = _measure_and_rate(tuple(statement.text for statement in said))
        measure = measure or ("bank" if self._bank_in_notes else None)
        if rate and period and abs(period.length - rate[1]) > 1e-6:
            self._warn_once(
                "rate",
                tr(
                    '{place}: "{heading}" is a rate for a time of another length than {period}. The '
                    "amount is taken as that of the whole period.",
                    place=place,
                    heading=rate[0],
                    period=period.label,
                ),
            )
        return Amount(
            float(f"{abs(value) * scale:.15g}"),
            last_digit(text, value) * scale / 2,
            kind,
            measure if kind == "m3" else None,
        )

    def _may_be_empty(self, entry: Entry) -> bool:
        """Where several cells share a period's waste, an empty one is zero."""
        record = entry.record
        named = (
            any(label.role != "section" for label in record.labels) if self.across else record.text("bench")
        )
        return not record.blank and (self.several or bool(named))

    def without_unit(self, name: str | None) -> str | None:
        """The "NAF" of "NAF (kbcm)"."""
        found = re.fullmatch(r"(.+?)\s*([(（].*)", name or "")
        if found and not self.names.role_of(found[0]) and unit_in(found[2]).kind:
            return found[1]
        return name


@lru_cache(maxsize=256)
def _has_unit(name: str) -> bool:
    return bool(_UNIT_IN_CLASS.search(tidy(name)))


@lru_cache(maxsize=256)
def _measure_and_rate(texts: tuple[str, ...]) -> tuple[Measure | None, tuple[str, float] | None]:
    """Whether the volumes are bank or loose, and any heading that gives them as a rate, with its years."""
    measures = (
        measure for text in texts for measure, words in _MEASURES.items() if re.search(words, tidy(text))
    )
    rates = (
        (text, years) for text in texts for words, years in _RATES.items() if re.search(words, tidy(text))
    )
    return next(measures, None), next(rates, None)


def _units_in_prose(text: str) -> list[Unit]:
    """Brackets, what follows "in" or "units:", and the last word; not the 10 Mt of a "10 Mt mine"."""
    text = text.replace("（", "(").replace("）", ")")
    phrases = re.findall(r"\((.*?)\)", text) + re.findall(r"(?<![\d\s])\s+(\S{2,})$", text)
    led = re.split(r"单位\s*[:：为]?|\bunits?\s*:|\bin\b|,(?= ?(?:тыс|млн))", text, flags=re.IGNORECASE)
    if len(led) > 1 or not phrases:
        phrases = re.split(r"[，;；、。]|, ", led[-1].strip(" ().")) + re.findall(r"\((.*?)\)", text)
    parsed = [(phrase, *_suffix(f"({phrase})")) for phrase in phrases]
    units = [(phrase, unit) for phrase, words, unit in parsed if not words]
    spelt = re.compile(r"illion|thousand|'000|000s|[万千亿]|тыс|млн", re.IGNORECASE)
    if _SCALED.search(tidy(text)) and all(unit.scale == 1 for _, unit in units):
        return []  # only the "m3" of "thousands m3" was understood
    return [unit for phrase, unit in units if unit.kind or (unit.scale and spelt.search(phrase))]


def _suffix(text: str) -> tuple[str, Unit]:
    try:
        return split_unit(text)
    except ValueError:
        return text, Unit()
