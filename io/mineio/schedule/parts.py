"""Which rows or columns of a table add up to its waste."""

import re
from collections.abc import Sequence

from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import tr
from mineio.files.measures import Unit, split_unit, tidy
from mineio.files.numerals import last_digit, readings
from mineio.files.table import Sheet
from mineio.files.text import listing
from mineio.schedule.headings import is_average, is_total, kind_of, measure_of, name_in
from mineio.schedule.layout import Cell, Series, Table, two_of_a_kind

# Sub-headings for the same waste told again, and for the kinds that it is made of.
_AGAIN = re.compile(
    r"\b(?:plan(?:ned)?|actual|budget|forecast|bank|loose|in.?situ|[bl]cm|low|high|min|max|case|option|wet|dry)\b"
    r"|计划|实际|设计|方案|[实松虚]方"
)
_KINDS = re.compile(
    r"(?:top|sub)?soil|rock|clay|oxide|transition|fresh|(?:over|inter)burden|naf|paf|土|岩|石|[内外]排"
)


def choose_waste(sheet: Sheet, table: Table, lines: Sequence[Series], names: Sequence[str]) -> list[Series]:
    """The lines that hold waste. Each of the others goes to the table's passed or doubted ones."""
    kinds = {line: measure_of(line.texts) for line in lines}
    open_lines = [line for line in lines if kinds[line] in ("amount", None)]
    totals = [line for line in open_lines if any(map(is_total, line.texts))]
    parts = [line for line in open_lines if kinds[line] and line not in totals]
    unknown = [line for line in open_lines if not kinds[line] and line not in totals]
    products = [line for line in lines if kinds[line] == "product"]
    # Under "Volume", the total of "Ore" and "Waste" is not waste.
    stated = [t for t in totals if kinds[t] and not any(_siblings(t, product) for product in products)]
    named = [line for line in unknown if name_in(line.label, names)]
    mixed = [line for line in lines if line in parts or line in unknown]
    proofs = [(total, group) for total in stated or totals for group in (parts, parts + named, mixed)]
    proven = next(
        (group for total, group in proofs if _proves(sheet, total, group, stated, parts, named)), None
    )
    if proven is not None:
        chosen = proven
    elif parts and not stated:
        chosen = _unproven(sheet, table, parts, names)
    elif parts:
        raise _wrong_total(sheet, stated[-1], parts)
    elif stated:
        whole = [total for total in stated if _adds_up(sheet, total, [t for t in stated if t != total])]
        chosen = whole[:1] or _unproven(sheet, table, stated, names)
    else:
        chosen = named or _only_measured(sheet, unknown)
    settled = proven is not None or bool(products)
    for line in lines:
        if line in chosen or line in table.passed or kinds[line] in ("haul", "rise"):
            continue
        known = kinds[line] == "product" or is_average(line.label) or (line in totals and settled)
        # "Waste (with 10% dilution)" may be waste, unlike "Cumulative waste".
        known |= (
            kinds[line] == "other"
            and measure_of([re.sub(r"\(.*", "", tidy(t)) for t in line.texts]) != "amount"
        )
        (table.passed if known else table.doubted).append(line)
    return chosen


def _only_measured(sheet: Sheet, unknown: list[Series]) -> list[Series]:
    """Nothing is called waste, but one line alone has a unit of quantity."""
    measured = [line for line in unknown if "bare" in map(kind_of, line.texts)]
    if len(measured) != 1:
        return []
    warn(
        tr(
            '{name}: "{heading}" is taken as the waste. If it is, call it "waste".',
            name=sheet.name,
            heading=measured[0].label,
        )
    )
    return measured


def _proves(
    sheet: Sheet,
    total: Series,
    group: list[Series],
    stated: list[Series],
    parts: list[Series],
    named: list[Series],
) -> bool:
    """A total vouches for lines that we do not know only if it is itself called waste."""
    known = all(line in parts or line in named for line in group)
    if not (known or (total in stated and (parts or len(group) > 1))):
        return False
    if _adds_up(sheet, total, group):
        return True
    # Or each group of sub-headings has a subtotal of its own.
    families = {t: [line for line in group if line.headings[:-1] == t.headings[:-1]] for t in stated}
    return sum(map(len, families.values())) == len(group) > 0 and all(
        _adds_up(sheet, subtotal, family) for subtotal, family in families.items()
    )


def _siblings(first: Series, second: Series) -> bool:
    return len(first.headings) > 1 and first.headings[0] == second.headings[0]


def _unproven(sheet: Sheet, table: Table, parts: list[Series], names: Sequence[str]) -> list[Series]:
    """Several lines of waste with no total: its parts, or the same waste told twice."""
    if len(parts) == 1:
        return parts
    told = [_words_and_unit(line) for line in parts]
    if len({unit.kind for _, unit in told} - {None}) == 2:
        volumes = [line for line, (_, unit) in zip(parts, told, strict=True) if unit.kind != "t"]
        if {words for words, unit in told if unit.kind == "t"} <= {w for w, unit in told if unit.kind != "t"}:
            table.passed += [line for line in parts if line not in volumes]
            return _unproven(sheet, table, volumes, names)
    own = [tuple(name_in(text, names) for text in line.texts) for line in parts]
    if len(set(own)) == len(parts) and all(map(any, own)):
        return parts
    if min(len(line.headings) for line in parts) < 2 or not any(_siblings(parts[0], p) for p in parts[1:]):
        groups = [line.texts[0] for line in parts if len(line.texts) > 1]
        if len(set(groups)) < len(parts):
            raise two_of_a_kind(sheet, parts[0].headings[0], parts[1].headings[0])
    differing = [
        tidy(text) for line in parts for text in line.texts if not all(text in p.texts for p in parts)
    ]
    if not differing:
        raise two_of_a_kind(sheet, parts[0].headings[-1], parts[1].headings[-1])
    if any(_AGAIN.search(text) or kind_of(text) == "bare" for text in differing):
        return parts[:1]
    if not all(_KINDS.search(text) for text in differing):
        warn(
            tr(
                "{name}: {parts} are added together as the waste. If that is right, add their total to say "
                "so.",
                name=sheet.name,
                parts=listing([line.label for line in parts]),
            )
        )
    return parts


def _words_and_unit(line: Series) -> tuple[str, Unit]:
    try:
        words, unit = split_unit(" ".join(line.texts))
    except ValueError:
        return line.label, Unit()
    return re.sub(r"volume|tonnage|体积|重量|\W", "", words), unit


def _figure(sheet: Sheet, at: Cell) -> tuple[float, float] | None:
    """A cell's number, and how far rounding may have moved it."""
    if not (found := readings(text := sheet.cell(*at))):
        return None
    value = found.get(sheet.decimal or ".", next(iter(found.values())))
    return value, last_digit(text, value) / 2


def _first_mismatch(sheet: Sheet, total: Series, parts: Sequence[Series]) -> tuple[Cell, float, float] | None:
    for n, at in enumerate(total.cells):
        if (stated := _figure(sheet, at)) is not None:
            figures = [figure for part in parts if (figure := _figure(sheet, part.cells[n]))]
            added, slack = sum(f[0] for f in figures), stated[1] + sum(f[1] for f in figures)
            if abs(added - stated[0]) > slack + 1e-9 * abs(added):
                return at, stated[0], added
    return None


def _adds_up(sheet: Sheet, total: Series, parts: Sequence[Series]) -> bool:
    return bool(parts) and _first_mismatch(sheet, total, parts) is None


def _wrong_total(sheet: Sheet, total: Series, parts: Sequence[Series]) -> InputError:
    mismatch = _first_mismatch(sheet, total, parts)
    assert mismatch is not None
    for at in (part.cells[total.cells.index(mismatch[0])] for part in parts):
        if re.search(r"\w", sheet.cell(*at)):
            sheet.number(*at)  # text in place of an amount is the better thing to report
    return wrong_total(sheet, *mismatch)


def wrong_total(sheet: Sheet, at: Cell, stated: float, added: float) -> InputError:
    return InputError(
        tr(
            "{place}: the total is {stated:,.10g} but the amounts add up to {added:,.10g}. "
            "Correct the total or the amounts, or delete the total.",
            place=sheet.place(*at),
            stated=stated,
            added=added,
        )
    )
