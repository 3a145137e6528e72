"""A schedule's amounts and lengths, in plain cubic metres, tonnes and metres."""

import re

from blockmodel.basics.errors import InputError, warn
from mineio.files.measures import Kind, Unit, length_unit, metres_in, split_unit, tidy
from mineio.files.numerals import last_digit, readings
from mineio.files.table import Sheet
from mineio.schedule.layout import Cell, Entry, kind_of

_NIL = {"-", "–", "—", "－", "/", "——", "--"}
_NOTE = re.compile(r"单位\s*[:：为]|\bunits?\s*:|\b(?:figures|values|volumes) (?:are )?in\b", re.IGNORECASE)
_SCALED = re.compile(
    r"(?<!\d)(?<!\d )(?:[万千亿] ?[m立方t吨]|million|thousand|'000|10\^|\b[km](?:m\^?3|bcm|t)\b)"
)


class Amounts:
    """Reads amounts in the unit that the cell, its headings, the title or the project file gives."""

    def __init__(self, sheet: Sheet, header: int, units: str | None) -> None:
        self.sheet, self.header = sheet, header
        self.known: dict[tuple[Cell, ...], list[tuple[str, Unit]]] = {}
        self.given = None
        if units is not None:
            self.given = self._unit(f'{sheet.name}, units = "{units}"', f"({units})")

    def _unit(self, place: str, text: str) -> Unit:
        try:
            return split_unit(text)[1]
        except ValueError as error:
            if self.given is not None:
                return Unit()
            raise InputError(f"{place}: {error}.") from None

    def _notes(self) -> list[tuple[str, Unit]]:
        """Units in a title, or in a note such as 单位：万m³ above or below the table."""
        said = []
        for row, cells in enumerate(self.sheet.rows):
            for column, cell in enumerate(cells):
                if cell and (row < self.header or _NOTE.search(cell)) and not readings(cell):
                    place, units = self.sheet.place(row, column), _units_in_prose(cell)
                    if not units and self.given is None and _SCALED.search(tidy(cell)):
                        raise InputError(
                            f'{place}: "{cell[:60]}" may give the unit of the amounts. Put the unit in their '
                            'heading, as in "volume (万m3)".'
                        )
                    said += [(place, unit) for unit in units]
        return said

    def _headings(self, cells: tuple[Cell, ...]) -> list[tuple[str, Unit]]:
        if cells not in self.known:
            said = []
            for cell in cells:
                text, place = self.sheet.cell(*cell), self.sheet.place(*cell)
                said.append((place, self._unit(place, text)))
                if re.search(r"(?<!short )(?<!long )(?<!metric )\b[km]?tons?\b", tidy(text)):
                    warn(f'{place}: tons are taken as metric. Write "tonnes" or "short tons" to be sure.')
                if re.search("tonnage|吨位|重量", tidy(text)):
                    said.append((place, Unit("t")))
            if not any(unit.scale for _, unit in said):
                if () not in self.known:
                    self.known[()] = self._notes()
                said += self.known[()]
            self.known[cells] = said + ([("the project file's units", self.given)] if self.given else [])
        return self.known[cells]

    def read(self, entry: Entry) -> tuple[float, Kind, float]:
        """The amount, its unit, and how far rounding may have moved it."""
        text, place = self.sheet.cell(*entry.amount), self.sheet.place(*entry.amount)
        said = self._headings(entry.units)
        if text.startswith("="):
            raise InputError(
                f"{place}: the formula {text} has no value. Open the workbook and save it again."
            )
        if not readings(text) and (found := re.fullmatch(r"([-\d][\d.,' ]*)(\D.*)", text)):
            words, unit = _suffix(f"({found[2]})")
            if not words and unit.scale:
                text, said = found[1].strip(), [*said, (place, unit)]
        kinds = {unit.kind: where for where, unit in said if unit.kind}
        scales = {unit.scale: where for where, unit in said if unit.scale}
        for places in (list(kinds.values()), list(scales.values())):
            if len(places) > 1:
                raise InputError(f"{places[0]} and {places[1]} give different units. Make them agree.")
        across = entry.period_at[0] == self.header
        nil = text in _NIL or (not text and across and bool(entry.source or entry.material))
        value = 0.0 if nil else self.sheet.number(*entry.amount, text)
        if value < 0:
            raise InputError(f"{place}: the amount {text} is negative. Waste to be placed is zero or more.")
        scale = next(iter(scales), 1.0)
        if value * scale > 1e12:
            raise InputError(
                f"{place}: {text} comes to {value * scale:.3g}, more than any mine moves. Check the unit."
            )
        return (
            float(f"{abs(value) * scale:.15g}"),
            next(iter(kinds), "m3"),
            last_digit(text, value) * scale / 2,
        )


def _units_in_prose(text: str) -> list[Unit]:
    """Brackets, what follows "in" or "units:", and the last word; not the 10 Mt of a "10 Mt mine"."""
    text = text.replace("（", "(").replace("）", ")")
    phrases = re.findall(r"\((.*?)\)", text) + re.findall(r"(?<![\d\s])\s+(\S{2,})$", text)
    led = re.split(r"单位\s*[:：为]?|\bunits?\s*:|\bin\b", text, flags=re.IGNORECASE)
    if len(led) > 1 or not phrases:
        phrases = re.split(r"[，;；、。]|, ", led[-1].strip(" ().")) + re.findall(r"\((.*?)\)", text)
    parsed = [(phrase, *_suffix(f"({phrase})")) for phrase in phrases]
    units = [(phrase, unit) for phrase, words, unit in parsed if not words]
    spelt = re.compile(r"illion|thousand|'000|000s|[万千亿]", re.IGNORECASE)
    return [unit for phrase, unit in units if unit.kind or (unit.scale and spelt.search(phrase))]


def _suffix(text: str) -> tuple[str, Unit]:
    try:
        return split_unit(text)
    except ValueError:
        return text, Unit()


def read_length(sheet: Sheet, cells: tuple[Cell, tuple[Cell, ...]] | None) -> float | None:
    if cells is None or sheet.cell(*cells[0]) in _NIL or not sheet.cell(*cells[0]):
        return None
    at, headings = cells
    typed = re.fullmatch(r"([\d.,]+) ?(\D+)", sheet.cell(*at))
    if typed and (own := metres_in(typed[2])):
        return sheet.number(*at, typed[1]) * own
    value, scale = sheet.number(*at), 1.0
    if value < 0:
        raise InputError(f"{sheet.place(*at)}: {value:g} is negative. A haul or a rise is zero or more.")
    for heading in headings:
        text = sheet.cell(*heading)
        if (metres := length_unit(text)) is not None:
            scale = metres
        elif text and (re.search(r"\(.+\)", tidy(text)) or not kind_of(text)):
            raise InputError(
                f'{sheet.place(*heading)}: the unit in "{text}" is not understood. Use m, km or ft.'
            )
    return value * scale
