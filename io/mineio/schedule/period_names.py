"""Periods as schedules name them."""

import re
import unicodedata
from functools import lru_cache

from blockmodel.basics.messages import tr
from blockmodel.basics.periods import Period

LAST_NUMBER = 1200  # of periods that are numbered, not dated
_MONTHS = "january february march april may june july august september october november december"
_PARTS = {"h": 2, "q": 4, "m": 12}
_DIGITS = dict(zip("〇零一二三四五六七八九", "00123456789", strict=True))
_YEAR = r"((?:19|2[0-2])\d\d)"
_DATE = re.compile(rf"{_YEAR}[-/.年](\d\d?)[-/.月](\d\d?)日?(?:t?0?0:00(?::00)?(?:\.0+)?z?)?")
_EITHER_WAY = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.]{_YEAR}")
_REMARK = r"[efpb*]|г\.?|год|\(?(?:est|plan|budget|forecast|计划|预计|投产|达产)[.年]?\)?"
_SPELT_DATE = re.compile(r"[0-3]?\d-?([a-z]{3,9})[-,]?(\d\d|\d{4})")  # 15 Jan 2030
_TWO_YEARS = re.compile(rf"fy(\d\d|20\d\d)[-/](\d\d|20\d\d)(?!\d)|{_YEAR}/(\d\d|20\d\d)(?!\d)")
_LEAD_IN = re.compile(
    r"pre-?(?:strip(?:ping)?|prod(?:uction|\.)?|mining|op(?:s|erations?)?)(?:period)?|construction|pp"
    r"|(?:基建|建设|施工)(?:期|剥离)?|(?:投产|生产)前|гкр"
)


@lru_cache(maxsize=4096)
def parse_period(text: str | int) -> Period:
    """A year, a half, a quarter, a month, or a run of years or months. Raises ValueError for anything else.

    >>> [parse_period(text).label for text in ("2025年", "FY25", "Q2 2025", "2025/3", "2020—2021")]
    ['2025', '2025', '2025Q2', '2025-03', '2020-2021']
    """
    period = _parse(_tidy(str(text)))
    if period is None:
        raise ValueError(
            tr(
                '"{text}" is not a period; write it like 2025, 2025Q1, 2025-03, 2020-2021 or 1, 2, 3',
                text=str(text)[:40],
            )
        )
    return period


def is_period(text: str) -> bool:
    try:
        parse_period(text)
    except ValueError:
        return False
    return True


def is_calendar(text: str) -> bool:
    """Dated, and not numbered from the start of mining."""
    return is_period(text) and parse_period(text).year > LAST_NUMBER


def is_fiscal(text: str) -> bool:
    """
    >>> [is_fiscal(text) for text in ("Q2 FY31", "2030/31", "2030/03", "2030")]
    [True, True, False, False]
    """
    text = _tidy(text)
    return bool(re.search("fy|财年", text) or (re.search(r"\d{4}/\d", text) and not is_month(text)))


def is_month(text: str) -> bool:
    """A month, or a run of months or days, which no fiscal year moves."""
    named = re.search(rf"{'|'.join(month[:3] for month in _MONTHS.split())}|月", _tidy(text))
    return is_period(text) and (bool(named) or parse_period(text).length < 1 / 4 or ".." in text)


def as_fiscal_year(text: str) -> str | None:
    """
    >>> as_fiscal_year("2030–31"), as_fiscal_year("2030-32")
    ('2030/31', None)
    """
    found = re.fullmatch(rf"{_YEAR}年?-(\d\d|{_YEAR})(?:年度?)?", _tidy(text))
    return f"{found[1]}/{found[2]}" if found and (int(found[1]) + 1 - int(found[2])) % 100 == 0 else None


def in_fiscal_year(text: str, first_month: int) -> Period:
    """The period in a fiscal year that starts in this month. FY31 is the one that ends in 2031.

    >>> [in_fiscal_year(text, 7).start for text in ("FY31", "2030/31", "Q2 FY31", "FY31 Apr")]
    [2030.5, 2030.5, 2030.75, 2031.25]
    """
    period, offset = parse_period(text), (first_month - 1) / 12
    if first_month == 1 or period.year <= LAST_NUMBER:
        return period
    later = int(bool(_TWO_YEARS.search(_tidy(text))))  # 2030/31 is FY31
    if is_month(text):
        month = round(period.start % 1 * 12) + 1
        return part_of_year(period.year + later - (month >= first_month), month, 12) or period
    label = period.label.replace(str(period.year), str(period.year + later), 1)
    start = period.start + later - 1 + offset
    return Period("FY" * is_fiscal(text) + label, period.year + later, start, period.length)


def is_lead_in(text: str) -> bool:
    """A name for the time before the first year."""
    return bool(_LEAD_IN.fullmatch(_tidy(text)))


def is_date(text: str) -> bool:
    """A day, which says where a period lies but not how long it is."""
    return any(form.fullmatch(_tidy(text)) for form in (_DATE, _EITHER_WAY, _SPELT_DATE))


def ends_month(date: str) -> bool:
    """Whether a date's day is the 28th or later."""
    text = _tidy(date)
    iso = _DATE.fullmatch(text)
    days = [iso[3]] if iso else re.findall(r"\d+", text)[:-1]
    return max(map(int, days)) >= 28


def part_of_year(year: int, number: int, parts: int) -> Period | None:
    if not 1 <= number <= parts:
        return None
    if parts > 1 and year <= LAST_NUMBER:
        label = f"Y{year}" + {2: f"H{number}", 4: f"Q{number}", 12: f"M{number:02d}"}[parts]
    else:
        label = f"{year}" + {1: "", 2: f"H{number}", 4: f"Q{number}", 12: f"-{number:02d}"}[parts]
    return Period(label, year, year + (number - 1) / parts, 1 / parts)


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text[:80]).casefold().strip().lstrip("'")
    text = re.sub(r"[‐-―−~〜至到-]+|\bto\b", "-", text)
    text = re.sub(r"(?<=\d)\s+(?=\d\d?$)", "-", text)
    text = re.sub(r"\s", "", text).replace("上半年", "h1").replace("下半年", "h2")
    text = re.sub(r"(?<=[qh]\d)(\d{4})-(?=\d\d$)|^(\d{4})-(?=\d\d[qh])", r"\1\2/", text)  # Q1 2030-31
    text = "".join(_DIGITS.get(character, character) for character in text)
    return re.sub(r"(\d?)十(\d?)", lambda ten: (ten[1] or "1") + (ten[2] or "0"), text)


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)


def _first_of_two(found: re.Match[str]) -> int | None:
    """The year in which a fiscal year starts. 2011/12 is December."""
    first, last = _year(found[1] or found[3]), _year(found[2] or found[4])
    return first if last == first + 1 and (found[1] or int(found[4]) > 12) else None


def _run_of_months(text: str) -> Period | None:
    """Part of a year: "Jul-Dec 2030", "2030年7-12月", "2030Q2-Q4", or our own "2030-04..2030-12"."""
    text = re.sub("[()]", "", text)
    month, dated = r"([a-z]{3,9}|[qh]\d)", r"([a-z]{3,9}\d+|\d{4}[.年]\d\d?月?)"
    if found := re.fullmatch(rf"{month}-{month}[-,']?(\d\d|{_YEAR})", text):
        ends = [f"{_year(found[3])}{name}" for name in found.group(1, 2)]
    elif found := re.fullmatch(rf"{_YEAR}-?{month}-{month}", text):
        ends = [found[1] + name for name in found.group(2, 3)]
    elif found := re.fullmatch(rf"{_YEAR}年(\d\d?)月?-(\d\d?)月", text):
        ends = [f"{found[1]}m{number}" for number in found.group(2, 3)]
    elif found := re.fullmatch(rf"(\d{{4}}-\d\d)\.\.(\d{{4}}-\d\d)|{dated}-{dated}", text):
        ends = [found[1] or found[3], found[2] or found[4]]
    else:
        return None
    first, last = map(_parse, ends)
    if first is None or last is None or max(first.length, last.length) >= 1 or last.start <= first.start:
        return None
    start = round(first.start * 12)
    return months_from(start, round((last.start + last.length) * 12) - start)


def months_from(start: int, count: int) -> Period:
    """`start` counts months from January of year 0."""
    whole = count in (1, 3, 6, 12) and start % count == 0
    if whole and (part := part_of_year(start // 12, start % 12 // count + 1, 12 // count)):
        return part
    label = "..".join(f"{n // 12}-{n % 12 + 1:02d}" for n in (start, start + count - 1))
    return Period(label, start // 12, start // 12 + start % 12 / 12, count / 12)


def _parse(text: str) -> Period | None:
    def match(pattern: str) -> re.Match[str] | None:
        return re.fullmatch(pattern, text, re.ASCII)

    if found := match(r"(?:year|yr|y|period|pp?|第)?(?:-(\d)|\(-?(\d)\))年?"):  # before production
        year = -int(found[1] or found[2])
        return Period(f"Y{year}", year, year, 1) if year else None
    if found := match(rf"({_YEAR}年?)(?:{_REMARK})"):
        return _parse(found[1])
    numbered, part = r"(?:year|yr|y|第)(-?\d\d?)年?", r"([qhm])(\d\d?)"
    if found := match(rf"{numbered}[-/_.,]?{part}"):
        return part_of_year(int(found[1]), int(found[3]), _PARTS[found[2]])
    if found := match(rf"{part}[-/_.,]?{numbered}"):
        return part_of_year(int(found[3]), int(found[2]), _PARTS[found[1]])
    if found := match(rf"{numbered}(?:第?(\d)季度?|第?(\d\d?)个?月)"):
        return part_of_year(int(found[1]), int(found[2] or found[3]), 4 if found[2] else 12)
    if (found := _TWO_YEARS.search(text)) and (starts := _first_of_two(found)):
        return _parse(f"{text[: found.start()]}fy{starts}{text[found.end() :]}")
    if months := _run_of_months(text):
        return months
    if found := match(r"(?:fy|cy)['-]?(\d\d|20\d\d)"):
        return part_of_year(_year(found[1]), 1, 1)
    if found := match(r"(?:year|yr|y|period|p|第)?(\d{1,4}|2[,.']0\d\d)(?:[.,]00?)?(?:年度?|财年|期|a)?"):
        year = int(re.sub(r"\D", "", found[1]))
        return part_of_year(year, 1, 1) if year <= LAST_NUMBER or 1900 <= year < 2300 else None
    year_part = r"(?:fy)?(\d\d|(?:19|2[0-2])\d\d)"
    if found := match(rf"{year_part}年?[-/_.]?([qh])(\d)"):
        return part_of_year(_year(found[1]), int(found[3]), _PARTS[found[2]])
    if found := match(rf"([qh])(\d)[-/_.']?{year_part}") or match(rf"(?=\d(q))(\d)q[-/_.']?{year_part}"):
        return part_of_year(_year(found[3]), int(found[2]), _PARTS[found[1]])
    if found := match(rf"(?:fy)?{_YEAR}年?第?(\d)季度?"):
        return part_of_year(int(found[1]), int(found[2]), 4)
    if found := _DATE.fullmatch(text):
        return part_of_year(int(found[1]), int(found[2]), 12) if 1 <= int(found[3]) <= 31 else None
    if found := _SPELT_DATE.fullmatch(text):
        return _parse(f"{found[1]}-{found[2]}") if found[1][:3] in _MONTHS else None
    if found := _EITHER_WAY.fullmatch(text):
        first, second = int(found[1]), int(found[2])
        sure = first == second or 12 < max(first, second) <= 31
        return part_of_year(int(found[3]), min(first, second), 12) if sure else None
    if (found := match(rf"(?:fy(?=\d{{4}}[年m]))?{_YEAR}(?:[-/年m](\d\d?)(?:月份?)?|\.?(\d\d))")) and int(
        found[2] or found[3]
    ) <= 12:
        return part_of_year(int(found[1]), int(found[2] or found[3]), 12)
    if found := match(rf"(\d\d?)[-/.]{_YEAR}"):
        return part_of_year(int(found[2]), int(found[1]), 12)
    for number, month in enumerate(_MONTHS.split(), 1):
        name = f"(?:{month}|{month[:4]}|{month[:3]})"
        if found := match(rf"{name}[-/.,']*(?:fy)?(\d\d|{_YEAR})") or match(
            rf"(?:fy(?=\d)|(?=\d{{4}}))(\d\d|{_YEAR})[-/]?{name}"
        ):
            return part_of_year(_year(found[1]), number, 12)
    if found := match(rf"{_YEAR}年?-(\d\d|{_YEAR})年?") or match(r"(?:years?|y|第)?(\d\d?)年?-(\d\d?)年?"):
        first, last = int(found[1]), int(found[2])
        last += first // 100 * 100 if last < 100 else 0
        if first < last <= first + 100:
            return Period(f"{first}-{last}", first, float(first), float(last - first + 1))
    return None
