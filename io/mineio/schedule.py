"""The waste schedule: how much of what leaves which pit in each period."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from blockmodel.errors import InputError
from blockmodel.periods import Period
from mineio.measures import Kind, Unit, length_unit, split_unit, tidy
from mineio.numerals import last_digit, readings
from mineio.period_names import MAX_PERIODS, is_date, parse_period, part_of_year
from mineio.reference import FileRef
from mineio.schedule_layout import TOTAL, Cell, Entry, NoSchedule, find_entries, is_period, kind_of
from mineio.table import Sheet, plain, read_sheets

__all__ = ["Row", "Schedule", "parse_period", "read_schedule", "schedule_in"]

MAX_BYTES = 20_000_000
_NIL = {"-", "–", "—", "－", "/", "——", "--"}


@dataclass(frozen=True)
class Row:
    period: int  # an index into Schedule.periods
    source: str | None
    material: str | None
    amount: float  # in `unit`
    unit: Literal["m3", "t"]
    haul: float | None  # metres
    rise: float | None  # metres
    place: str


@dataclass(frozen=True)
class Schedule:
    periods: tuple[Period, ...]
    rows: tuple[Row, ...]


def read_schedule(ref: FileRef) -> Schedule:
    sheets = read_sheets(ref, MAX_BYTES)
    found, refusals = [], []
    for sheet in sheets:
        try:
            found.append((sheet, schedule_in(sheet, ref.units)))
        except NoSchedule as refusal:
            refusals.append(refusal)
    if len(found) > 1:
        raise InputError(
            f"Several sheets hold a schedule: {'; '.join(sheet.name for sheet, _ in found)}. "
            f'Choose one with schedule = {{ file = "{ref.file.name}", sheet = "…" }}.'
        )
    if not found:
        raise refusals[0]
    return found[0][1]


def schedule_in(sheet: Sheet, units: str | None = None) -> Schedule:
    """`units` is the project file's word for amounts whose heading gives none."""
    header, entries = find_entries(sheet)
    items = [entry for entry in entries if not entry.total]
    if not items:
        raise InputError(
            f"{sheet.name} has no amounts under its header in row {header + 1}. Add a row a period."
        )
    periods = _periods(sheet, items)
    order = sorted(set(periods.values()), key=lambda period: period.start)
    index = {period: number for number, period in enumerate(order)}
    amounts = _Amounts(sheet, header, units)
    rows: dict[tuple[int, str, str], Row] = {}
    for entry in items:
        amount, unit, _ = amounts.read(entry)
        haul, rise = _length(sheet, entry.haul), _length(sheet, entry.rise)
        period, place = periods[entry.period], sheet.place(*entry.amount)
        key = index[period], plain(entry.source or ""), plain(entry.material or "")
        if key in rows:
            raise InputError(
                f"{place}: {period.label} already has an amount, at {rows[key].place}. Add the two "
                'together, delete one, or tell them apart with a "source" or "material" column.'
            )
        rows[key] = Row(key[0], entry.source, entry.material, amount, unit, haul, rise, place)
    _check_totals(sheet, entries, amounts)
    return Schedule(tuple(order), tuple(sorted(rows.values(), key=lambda row: row.period)))


def _periods(sheet: Sheet, entries: list[Entry]) -> dict[str, Period]:
    periods: dict[str, Period] = {}
    places: dict[str, str] = {}
    for entry in entries:
        if entry.period not in periods:
            places[entry.period] = sheet.place(*entry.period_at)
            try:
                periods[entry.period] = parse_period(entry.period)
            except ValueError as error:
                cause = error if entry.period else "an amount has no period; give one, or label the row total"
                raise InputError(f"{places[entry.period]}: {cause}.") from None
    if len(periods) > 1 and all(map(is_date, periods)):
        periods = _dated(periods)
    if len(set(periods.values())) > MAX_PERIODS:
        raise InputError(
            f"{sheet.name} has more than {MAX_PERIODS:,} periods. Merge the later ones into years."
        )
    for (_, early), (text, late) in pairwise(sorted(periods.items(), key=lambda item: item[1].start)):
        if early != late and early.start + early.length > late.start + 1e-6:
            raise InputError(
                f"{places[text]}: the period {late.label} overlaps {early.label}, so waste would be counted "
                "twice. Keep one of them. Write a financial year as 2025/26 or FY25."
            )
        if early.year <= MAX_PERIODS < late.year:
            raise InputError(
                f"{places[text]}: {late.label} is a calendar year but {early.label} is not. Use one kind."
            )
    return periods


def _dated(months: dict[str, Period]) -> dict[str, Period]:
    """Dates a year apart stand for years, and dates three months apart for quarters."""
    numbers = {text: round(period.start * 12) for text, period in months.items()}
    steps = {late - early for early, late in pairwise(sorted(numbers.values()))}
    if steps not in ({12}, {6}, {3}):
        return months
    step = steps.pop()
    return {
        text: part_of_year(n // 12, n % 12 // step + 1, 12 // step) or months[text]
        for text, n in numbers.items()
    }


class _Amounts:
    """Reads amounts in the unit that the cell, its headings, the title or the project file gives."""

    def __init__(self, sheet: Sheet, header: int, units: str | None) -> None:
        self.sheet, self.header = sheet, header
        self.known: dict[tuple[Cell, ...], list[tuple[str, Unit]]] = {}
        self.given = None
        if units is not None:
            self.given = self._unit(f'{sheet.name}, units = "{units}"', f"({units})")

    def _unit(self, place: str, text: str, strict: bool = True) -> Unit:
        try:
            return split_unit(text, strict)[1]
        except ValueError as error:
            if self.given is not None:
                return Unit()
            raise InputError(f"{place}: {error}.") from None

    def _notes(self) -> list[tuple[str, Unit]]:
        """Units in a title, or in a note such as 单位：万m³ above or below the table."""
        said = []
        for row, cells in enumerate(self.sheet.rows):
            for column, cell in enumerate(cells):
                noted = re.search(
                    r"单位\s*[:：为]|\bunits?\s*:|\b(?:figures|values|volumes) (?:are )?in\b", cell, re.I
                )
                if cell and (row < self.header or noted) and not readings(cell):
                    # A title's stray letters and numbers are not units.
                    text = re.sub(r"(?<![\w'^])(?:[mkwt]|mt|st|\d+)(?![\w^?)）])", " ", cell, flags=re.I)
                    unit = self._unit(self.sheet.place(row, column), cell if noted else text, strict=False)
                    spelt = re.search(r"million|thousand|'000|[(（:：]\s*[万千]\s*([)）]|$)", cell, re.I)
                    if unit.kind or (unit.scale and spelt):
                        said.append((self.sheet.place(row, column), unit))
        return said

    def _headings(self, cells: tuple[Cell, ...]) -> list[tuple[str, Unit]]:
        if cells not in self.known:
            said = []
            for cell in cells:
                text, place = self.sheet.cell(*cell), self.sheet.place(*cell)
                said.append((place, self._unit(place, text)))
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
            words, unit = ("?", Unit()) if "MT" in text.upper() and "Mt" not in text else _suffix(found[2])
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


def _suffix(text: str) -> tuple[str, Unit]:
    try:
        return split_unit(text)
    except ValueError:
        return text, Unit()


def _length(sheet: Sheet, cells: tuple[Cell, tuple[Cell, ...]] | None) -> float | None:
    if cells is None or sheet.cell(*cells[0]) in _NIL or not sheet.cell(*cells[0]):
        return None
    at, headings = cells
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


def _check_totals(sheet: Sheet, entries: list[Entry], amounts: _Amounts) -> None:
    """A total must be the sum of the rows that it names, or of those since the total before it."""
    totals = [entry for entry in entries if entry.total]
    items = [(entry, amounts.read(entry)) for entry in entries if not entry.total] if totals else []
    for total in totals:
        stated, _, slack = amounts.read(total)
        when = TOTAL.sub("", tidy(total.period)).strip(" :()")
        span = parse_period(when) if is_period(when) else None
        names = [
            plain(name) if name and not TOTAL.search(tidy(name)) else None
            for name in (total.source, total.material)
        ]
        across = total.period_at[0] == amounts.header
        named = [
            (entry, amount)
            for entry, amount in items
            if names[0] in (None, plain(entry.source or ""))
            and names[1] in (None, plain(entry.material or ""))
            and (span is None or (entry.amount[1] == total.amount[1] if across else _within(entry, span)))
        ]
        row = total.amount[0]
        previous = max(
            (other.amount[0] for other in totals if other.amount[0] < row and not across), default=-1
        )
        recent = [(entry, amount) for entry, amount in named if previous < entry.amount[0] <= row]
        sums = [(sum(a[0] for _, a in group), sum(a[2] for _, a in group)) for group in (named, recent)]
        if not any(abs(added - stated) <= slack + rounding + 1e-9 * stated for added, rounding in sums):
            raise InputError(
                f"{sheet.place(*total.amount)}: the total is {stated:,.10g} but the amounts add up to "
                f"{sums[0][0]:,.10g}. Correct the total or the amounts, or delete the total."
            )


def _within(entry: Entry, span: Period) -> bool:
    return span.start - 1e-6 <= parse_period(entry.period).start < span.start + span.length - 1e-6
