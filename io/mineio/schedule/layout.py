"""Finds the entries of a schedule in a sheet, whether its years run down or across."""

import re
from dataclasses import dataclass, replace

from blockmodel.basics.errors import InputError, warn
from mineio.files.measures import tidy
from mineio.files.numerals import readings
from mineio.files.table import HEADER_ROWS, Sheet
from mineio.files.text import listing
from mineio.schedule.period_names import parse_period

Cell = tuple[int, int]

TOTAL = re.compile(
    r"\b(?:(?:sub|grand)[ -]?)?totals?\b|^(?:sum|summe|gesamt|lom)\b|[合总小共累總] ?[计計]|^总量?$|汇总"
)
_AVERAGE = re.compile(r"^(?:average|mean|avg|平均|年均)")
# The first that matches says what a heading is.
_HEADINGS = {
    "other": r"cumul|\bcum\b|ratio|capacity|cost|density|swell|remark|\bnotes?\b|comment|%|^no\.?$"
    r"|累计|剥采比|容量|成本|费|密度|容重|系数|备注|说明|序号|运输功",
    "haul": r"\bhaul(?:age)?\b(?!.*\b(?:rise|lift|volume)\b)|\bdistance\b|运距|运输距离",
    "rise": r"\brise\b|\bclimb\b|提升|高差|爬升",
    "unit": r"^(?:units?|uom|(?:计量)?单位)$",
    "source": r"^(?:waste )?(?:sources?|pits?|origin|from)(?: name)?$"
    r"|^(?:来源|采区|采场|采坑|矿坑|出入沟|源)(?:名称)?$",
    "material": r"^(?:materials?|(?:rock|waste|material) ?(?:type|name|class)|rock)$"
    r"|^(?:物料|岩性|材料|岩石|岩种|废石)(?:类型|种类|名称)$|^(?:物料|岩性|材料|岩种)$",
    "quarter": r"^(?:quarter|qtr|季度?)$",
    "month": r"^(?:months?|月份?)$",
    "period": r"^(?:(?:fiscal|financial|calendar|mining|plan) )?"
    r"(?:years?|yr|fy|periods?|date|año|ano|année|jahr)$"
    r"|^(?:生产|开采|计划|排弃|排土)?(?:年份|年度|年|年月|时期|时段|时间|期间|周期|日期|期)$",
    "product": r"^(?!.*(?:waste|overburden|排弃|剥离|废石)).*(?:\bore\b|\bcoal\b|矿石|矿量|煤)",
    "destination": r"^(?:(?:waste )?dump(?: name)?|destination|to|排土场(?:名称)?|去向)$",
    "amount": r"volum|\bvol\b|waste|overburden|spoil|amount|quantity|\bqty\b|tonnage|stripping"
    r"|排弃|剥离|排土|排岩|废石|岩石?量|岩土量|体积|方量|数量|工程量|吨位|重量",
    "bare": r"^\(?(?:[km]?(?:m\^?3|bcm|lcm|t|tonnes|tons)|万?(?:m\^?3|t|吨|方|立方米))\)?$",
}


class NoSchedule(InputError):
    """Nothing in the sheet looks like a schedule."""


@dataclass(frozen=True)
class Entry:
    """The cells that make up one amount."""

    period: str
    period_at: Cell
    amount: Cell
    units: tuple[Cell, ...]  # headings that may say what the amount is measured in
    source: str | None = None
    material: str | None = None
    haul: tuple[Cell, tuple[Cell, ...]] | None = None  # the value and its headings
    rise: tuple[Cell, tuple[Cell, ...]] | None = None
    total: bool = False


def kind_of(heading: str) -> str | None:
    text = tidy(heading).strip("#*: ")
    text = re.sub(r"(?<=[^\x00-\x7f]) (?=[^\x00-\x7f])", "", text)
    bare = re.sub(r"\(.*?\)|/ ?[a年]$", "", text).strip()
    # A bilingual heading is known by either half.
    forms = [text, bare, re.sub(r"[\x00-\x7f]", "", bare), re.sub(r"[^a-z ]", "", bare).strip()]
    for kind, pattern in _HEADINGS.items():
        if any(re.search(pattern, form) for form in (forms[:2] if kind == "bare" else forms)):
            return "amount" if kind == "bare" else kind
    return None


def is_period(text: str) -> bool:
    try:
        parse_period(text)
    except ValueError:
        return False
    return True


def find_entries(sheet: Sheet) -> tuple[int, list[Entry]]:
    """The header's row, and the entries under it."""
    top = range(min(len(sheet.rows), HEADER_ROWS))
    kinds = [[kind_of(cell) if cell else None for cell in sheet.rows[row][:2000]] for row in top]
    for row in top:
        if {"period", "quarter", "month"} & set(kinds[row]) and "amount" in kinds[row]:
            return row, _down(sheet, row, kinds[row])
    for row in top:
        cells = sheet.rows[row]
        periods = [column for column, cell in enumerate(cells) if cell and is_period(cell)]
        if not periods or any(kind in ("amount", "product") for kind in kinds[row][periods[0] :]):
            continue
        if len(periods) > 1 or {"period", "source", "material"} & set(kinds[row][: periods[0]]):
            if periods[0] > 0:
                return row, _across(sheet, row, periods, kinds[row])
            break
    first = next((row for row in top if sum(map(bool, sheet.rows[row])) > 1), 0)
    raise NoSchedule(
        f"{sheet.name}: no header names both the period and the quantity; row {first + 1} holds "
        f"{listing(sheet.rows[first] if sheet.rows else [], 8)}. Head the columns "
        '"year" and "volume" (or 年份 and 排弃量), or put the years across with a row labelled "volume".'
    )


def _is_total(text: str) -> bool:
    return bool(TOTAL.search(tidy(text)))


def _has_digits(text: str) -> bool:
    return bool(readings(text)) or bool(re.match(r"[=#\d]", text))


def _columns(sheet: Sheet, header: int, kinds: list[str | None]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, kind in enumerate(kinds):
        if kind in columns:
            raise InputError(
                f'{sheet.place(header, column)}: "{sheet.cell(header, column)}" and '
                f'"{sheet.cell(header, columns[kind])}" could each be the {kind}. Keep one such column; '
                'for several pits or materials give each its own row, with a "source" or "material" column.'
            )
        if kind not in (None, "other", "product"):
            columns[kind] = column
    return columns


def _down(sheet: Sheet, header: int, kinds: list[str | None]) -> list[Entry]:
    columns = _columns(sheet, header, kinds)
    when = columns.get("period", columns.get("quarter", columns.get("month", 0)))
    amount = columns["amount"]
    body = [
        row
        for row in range(header + 1, len(sheet.rows))
        if any(sheet.rows[row]) and sheet.rows[row] != sheet.rows[header] and not sheet.is_comment(row)
    ]
    headings = [header]
    if body and not is_period(sheet.cell(body[0], when)) and not any(map(readings, sheet.rows[body[0]])):
        headings.append(body.pop(0))  # a row of units
    sheet.refuse_split_rows(header, body)
    unused = [
        sheet.cell(header, column)
        for column, kind in enumerate(kinds)
        if kind is None
        and sheet.cell(header, column)
        and any(readings(sheet.cell(row, column)) for row in body[:20])
    ]
    if "destination" in columns:
        unused.append(sheet.cell(header, columns["destination"]))
    if unused:
        warn(
            f'{sheet.name}: the waste is taken from "{sheet.cell(header, amount)}"; {listing(unused)} not '
            f"used."
        )

    def measured(kind: str, row: int) -> tuple[Cell, tuple[Cell, ...]] | None:
        if kind not in columns:
            return None
        return (row, columns[kind]), tuple((above, columns[kind]) for above in headings)

    entries: list[Entry] = []
    year, year_at = "", (header, when)
    for row in body:
        named = {kind: sheet.cell(row, column) for kind, column in columns.items()}
        labels = [
            cell
            for column, cell in enumerate(sheet.rows[row])
            if column < amount or column in columns.values()
        ]
        total, text = any(map(_is_total, labels)), sheet.cell(row, when)
        source, material = named.get("source") or None, named.get("material") or None
        if _AVERAGE.match(tidy(text)) or not (
            _has_digits(named["amount"]) or is_period(text) or source or material
        ):
            continue  # a footnote
        if total and (not named["amount"] or named["amount"].startswith("=")):
            continue
        if sheet.separator == "," and re.fullmatch(
            r"\d{1,3},0\d\d", f"{named['amount']},{sheet.cell(row, amount + 1)}"
        ):
            raise InputError(
                f"{sheet.place(row, amount + 1)}: a number seems to have been split at its thousands mark. "
                "Write numbers like 1200000.5."
            )
        part = named.get("quarter") or named.get("month") or ""
        if not total and (text or not (source or material or part)):
            year, year_at = text, (row, when)  # otherwise a merged cell runs on from above
        period = text if total else year
        if part and not total:
            period = _with_part(
                sheet, (row, when), year, part, "quarter" if named.get("quarter") else "month"
            )
        units = tuple((above, amount) for above in headings)
        units += ((row, columns["unit"]),) if "unit" in columns else ()
        haul, rise = measured("haul", row), measured("rise", row)
        entries.append(Entry(period, year_at, (row, amount), units, source, material, haul, rise, total))
    return entries


def _with_part(sheet: Sheet, at: Cell, year: str, part: str, kind: str) -> str:
    """Joins a year to the quarter or month that stands in a column of its own."""
    if is_period(part) and parse_period(part).length < 1:
        return part
    if not is_period(year) or parse_period(year).year < 1900:
        raise InputError(
            f'{sheet.place(*at)}: the {kind} "{part}" has no year. Write it like 2025Q1 or 2025-03.'
        )
    number = parse_period(year).year
    if part.isdigit():
        return f"{number}{'Q' if kind == 'quarter' else 'M'}{part}"
    return f"{number}{'' if part.isascii() else '年'}{part}"


def _across(sheet: Sheet, header: int, periods: list[int], kinds: list[str | None]) -> list[Entry]:
    first = periods[0]
    columns = _columns(
        sheet, header, [kind if kind in ("source", "material", "unit") else None for kind in kinds]
    )
    totals = [column for column, cell in enumerate(sheet.rows[header]) if column and _is_total(cell)]
    labels = [column for column in range(first) if column not in columns.values() and column not in totals]
    body = [
        r for r in range(header + 1, len(sheet.rows)) if any(_has_digits(sheet.cell(r, c)) for c in periods)
    ]
    sheet.refuse_split_rows(header, body)
    for column in range(first, max(len(sheet.rows[row]) for row in [header, *body])):
        heading = sheet.cell(header, column)
        known = column in periods or column in totals or kind_of(heading) or _AVERAGE.match(tidy(heading))
        if not known and any(readings(sheet.cell(row, column)) for row in body):
            periods = sorted([*periods, column])  # refused later, as a period that cannot be read
    # "Total waste" is the amount itself unless other rows give its parts.
    parts = [row for row in body if "amount" in {kind_of(sheet.cell(row, column)) for column in labels}]
    alone = len(body) == 1 or (len(parts) == 1 and not {"source", "material"} & set(columns))
    entries: list[Entry] = []
    lengths: dict[tuple[str, str | None, int], tuple[Cell, tuple[Cell, ...]]] = {}
    unused: list[int] = []
    names: dict[str, str | None] = {"source": None, "material": None}
    for row in body:
        texts = [sheet.cell(row, column) for column in range(first) if column not in totals]
        said = {kind_of(sheet.cell(row, column)) for column in labels}
        kind = next((kind for kind in ("haul", "rise", "amount", "other", "product") if kind in said), None)
        total = any(map(_is_total, texts)) and (kind != "amount" or not alone)
        given = {key: sheet.cell(row, columns[key]) for key in names if key in columns}
        if not total:
            names = {key: given.get(key) or names[key] for key in names}  # merged cells run on
        units = tuple((row, column) for column in labels if kind_of(sheet.cell(row, column)) == kind)
        units += ((row, columns["unit"]),) if "unit" in columns else ()
        if kind in ("haul", "rise"):
            lengths |= {(kind, names["source"], column): ((row, column), units) for column in periods}
        elif kind == "amount" or (kind is None and (total or any(given.values()))):
            units += tuple(
                (header, column) for column in range(first) if "(" in tidy(sheet.cell(header, column))
            )
            who = {key: given.get(key) or None for key in names} if total else names
            for column in periods + totals:
                text = sheet.cell(row, column)
                if (total or column in totals) and (not text or text.startswith("=")):
                    continue
                at, summed = (header, column), total or column in totals
                entries.append(
                    Entry(
                        sheet.cell(*at),
                        at,
                        (row, column),
                        units,
                        who["source"],
                        who["material"],
                        total=summed,
                    )
                )
        elif kind is None:
            unused.append(row)
    skipped = [" ".join(filter(None, sheet.rows[row][:first])) for row in unused]
    if unused and all(entry.total for entry in entries):
        raise InputError(
            f"{sheet.place(unused[0], first - 1)}: it is not clear what the rows {listing(skipped, 4)} are.  "
            f"Label the "
            'waste row "volume" (or 排弃量), or head this column "source" or "material".'
        )
    if unused:
        warn(f"{sheet.name}: the rows {listing(skipped)} are not used, as they are not labelled as waste.")

    def length(kind: str, entry: Entry) -> tuple[Cell, tuple[Cell, ...]] | None:
        return lengths.get((kind, entry.source, entry.amount[1]))

    return [replace(entry, haul=length("haul", entry), rise=length("rise", entry)) for entry in entries]
