"""A schedule's amounts and lengths, in plain cubic metres, tonnes and metres."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import tr
from blockmodel.basics.periods import Period
from mineio.files.measures import PER_YEAR, Kind, Unit, split_unit, tidy
from mineio.files.numerals import last_digit, readings
from mineio.files.table import Sheet, plain
from mineio.schedule.headings import kind_of, name_pattern
from mineio.schedule.layout import Cell, Entry

NIL = {"-", "–", "—", "－", "/", "——", "--"}
_NOTE = re.compile(r"单位\s*[:：为]|\bunits?\s*:|\b(?:figures|values|volumes) (?:are )?in\b", re.IGNORECASE)
_SCALED = re.compile(
    r"(?<!\d)(?<!\d )(?:[万千亿] ?[m立方t吨]|million|thousand|\bтыс|\bмлн|'000|10\^|\b[km](?:m\^?3|bcm|t)\b)"
)
# Words that may follow "waste" in a heading and say nothing of its size.
_PLAIN_WORDS = re.compile(
    r"mined|moved|movement|dumped|placed|hauled|removed|removal|stripped|produced|production|generated|mining"
    r"|total|subtotal|annual|yearly|monthly|quarterly|per|an?|year|annum|period|rock|materials?|mass|weight"
    r"|bank|loose|in|ex|pit|situ|insitu|of|the|and|dry|wet|plan(?:ned)?|scheduled?|budget|forecast|actual|design"
    r"|dump|(?:top|sub)?soil|clay|oxide|fresh|prime|rehandle|naf|paf|metric|units?|pa|всего|итого|пород[аы]?|работы?"
)


class Amount(NamedTuple):
    value: float
    kind: Kind
    rounding: float  # how far that may have moved it


class Amounts:
    """Reads amounts in the unit that the cell, its headings, the title or the project file gives."""

    def __init__(self, sheet: Sheet, header: int, units: str | None, names: Sequence[str] = ()) -> None:
        self.sheet, self.header, self.names = sheet, header, sorted(names, key=len, reverse=True)
        self.known: dict[tuple[Cell, ...], list[tuple[str, Unit]]] = {}
        self.notes: list[tuple[str, Unit]] | None = None
        self.warned: set[str] = set()
        self.given = None
        if units is not None:
            self.given = self._split(f'{sheet.name}, units = "{units}"', f"({units})")[1]

    def _split(self, place: str, text: str) -> tuple[str, Unit]:
        try:
            return split_unit(text)
        except ValueError as error:
            if self.given is not None:
                return "", Unit()
            raise InputError(tr("{place}: {error}.", place=place, error=error)) from None

    def _warn_once(self, about: str, message: str) -> None:
        if about not in self.warned:
            self.warned.add(about)
            warn(message)

    def _notes(self) -> list[tuple[str, Unit]]:
        """Units in a title, or in a note such as 单位：万m³ above or below the table."""
        said = []
        for row, cells in enumerate(self.sheet.rows):
            for column, cell in enumerate(cells):
                if cell and (row < self.header or _NOTE.search(cell)) and not readings(cell):
                    place, units = self.sheet.place(row, column), _units_in_prose(cell)
                    if not units and self.given is None and _SCALED.search(tidy(cell)):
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
                        and self.given is None
                        and re.match(r"\W*(?:注\W*)?(?:单位|units?)\s*[:：]\s*\S{1,12}$", cell, re.I)
                    ):
                        self._doubt(place, cell)
                    said += [(place, unit) for unit in units]
        return said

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

    def _headings(self, cells: tuple[Cell, ...]) -> list[tuple[str, Unit]]:
        if cells not in self.known:
            said = []
            for cell in cells:
                text, place = self.sheet.cell(*cell), self.sheet.place(*cell)
                for name in self.names:  # the K of "Pit K" is no multiplier
                    if kind_of(name) is None and not _suffix(f"({name})")[1].scale:
                        text = re.sub(name_pattern(name), " ", text, flags=re.IGNORECASE)
                words, unit = self._split(place, text)
                said.append((place, unit))
                if self.given is None and (word := _strange_word(text, words, unit)):
                    self._doubt(place, word)
                if re.search(r"(?<!short )(?<!long )(?<!metric )\b[km]?tons?\b", tidy(text)):
                    self._warn_once(
                        "tons",
                        tr(
                            '{place}: tons are taken as metric. Write "tonnes" or "short tons" to be sure.',
                            place=place,
                        ),
                    )
                if re.search(r"\bmil\b", tidy(text)):
                    self._warn_once(
                        "mil",
                        tr(
                            '{place}: "mil" is taken as a million. If it is a thousand, write "k".',
                            place=place,
                        ),
                    )
                if re.search("tonnage|吨位|重量", tidy(text)):
                    said.append((place, Unit("t")))
            if not any(unit.scale for _, unit in said):
                self.notes = self._notes() if self.notes is None else self.notes
                said += self.notes
            self.known[cells] = said + ([(tr("the project file's units"), self.given)] if self.given else [])
        return self.known[cells]

    def read(self, entry: Entry) -> Amount:
        text, place = self.sheet.cell(*entry.amount), self.sheet.place(*entry.amount)
        said = self._headings(entry.units)
        if not readings(text) and (found := re.fullmatch(r"([-\d][\d.,' ]*)(\D.*)", text)):
            words, unit = _suffix(f"({found[2]})")
            if not words and unit.scale:
                text, said = found[1].strip(), [*said, (place, unit)]
        kinds = {unit.kind: where for where, unit in said if unit.kind}
        scales = {unit.scale: where for where, unit in said if unit.scale}
        for places in (list(kinds.values()), list(scales.values())):
            if len(places) > 1:
                raise InputError(
                    tr(
                        "{first} and {second} give different units. Make them agree.",
                        first=places[0],
                        second=places[1],
                    )
                )
        value = 0.0 if text in NIL or (not text and entry.sparse) else self.sheet.number(*entry.amount, text)
        if value < 0:
            raise InputError(
                tr(
                    "{place}: the amount {text} is negative. Waste to be placed is zero or more.",
                    place=place,
                    text=text,
                )
            )
        scale = next(iter(scales), 1.0)
        if value * scale > 1e12:
            raise InputError(
                tr(
                    "{place}: {text} comes to {amount:.3g}, more than any mine moves. Check the unit.",
                    place=place,
                    text=text,
                    amount=value * scale,
                )
            )
        return Amount(
            float(f"{abs(value) * scale:.15g}"), next(iter(kinds), "m3"), last_digit(text, value) * scale / 2
        )

    def doubt_rate(self, entry: Entry, period: Period) -> None:
        """An amount "a year" beside five years, or beside a month."""
        for at in entry.units if period.length != 1 else ():
            if PER_YEAR.search(tidy(self.sheet.cell(*at))):
                self._warn_once(
                    "rate",
                    tr(
                        '{place}: "{heading}" is a yearly rate, but {period} is not one year long. The '
                        "amount is taken as that of the whole period.",
                        place=self.sheet.place(*entry.amount),
                        heading=self.sheet.cell(*at),
                        period=period.label,
                    ),
                )

    def without_unit(self, name: str | None) -> str | None:
        """The "NAF" of "NAF (kbcm)"."""
        found = re.fullmatch(r"(.+?)\s*([(（].*)", name or "")
        if found and plain(found[0]) not in map(plain, self.names) and _suffix(found[2])[1].kind:
            return found[1]
        return name


def _strange_word(heading: str, words: str, unit: Unit) -> str | None:
    """A word that stands where a unit or multiplier would: after "waste", or just before the unit."""
    is_amount = kind_of(heading) == "amount"
    if unit.scale not in (None, 1) or not (is_amount or unit.kind):
        return None
    if found := re.search("[万萬千仟亿億百佰兆]", words):
        return found[0]
    tail = re.split(r"\b(?:to|from|at|for|by|including|excluding|incl|excl)\b", words)[0]
    spelt = re.findall(r"[^\W\d_\u3000-\u9fff]+", tail)
    if named := [n for n, word in enumerate(spelt) if kind_of(word) == "amount"]:
        spelt = spelt[named[-1] + 1 :]
    elif "(" in tidy(heading) or not unit.kind:
        return None
    return next((word for word in spelt[-2:] if not _PLAIN_WORDS.fullmatch(word)), None)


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
