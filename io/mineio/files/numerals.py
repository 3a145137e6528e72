"""Numbers as people type them: decimal commas, thousands marks, full-width digits."""

import math
import re
import unicodedata
from collections.abc import Iterable

from blockmodel.basics.messages import tr


class Exact(str):
    """A cell that a workbook stores as a number, so that its point is a decimal point."""


class AmbiguousNumber(ValueError):
    """1,234 or 1.234, with nothing to say which mark is the decimal one."""


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '_]\d{{3}})+|[1-9]\d?(?:{thousands}\d\d)+{thousands}\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_GRAMMAR = {".": _grammar(r"\.", ","), ",": _grammar(",", r"\.")}
_DROP = {".": str.maketrans("", "", ", '_"), ",": str.maketrans(",", ".", ". '_")}
_TYPED = str.maketrans("−–’", "--'")


def _tidy(text: str) -> str:
    if not text.isascii():
        # NFKC would turn 10³ into 103.
        text = unicodedata.normalize("NFKC", re.sub("[²³¹⁰-⁹]", "^", text)).translate(_TYPED)
    text = text.strip().lstrip("'")
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        return "-" + text[1:-1].strip()
    return "-" + text[:-1] if text.endswith("-") else text


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark with which it is a number."""
    if isinstance(text, Exact):
        return dict.fromkeys(".,", float(text))
    text = _tidy(text)
    found = {mark: float(text.translate(_DROP[mark])) for mark in ".," if _GRAMMAR[mark].fullmatch(text)}
    return {mark: value for mark, value in found.items() if math.isfinite(value)}


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove to be in use."""
    marks: set[str] = set()
    for cell in cells:
        if ("." in cell or "," in cell) and len(found := readings(cell)) == 1:
            marks.update(found)
    return marks


def parse_number(text: str, decimal: str | None = None) -> float:
    """`decimal` settles 1,234 and 1.234; without it they raise AmbiguousNumber.

    >>> parse_number("1.234.567,5"), parse_number("1,234", ".")
    (1234567.5, 1234.0)
    """
    found = readings(text)
    values = set(found.values())
    if not values:
        raise ValueError(tr('"{text}" is not a number', text=text[:40]))
    if len(values) == 1:
        return values.pop()
    if decimal is None:
        raise AmbiguousNumber(
            tr('"{text}" could be {low:g} or {high:g}', text=text, low=min(values), high=max(values))
        )
    return found[decimal]


def last_digit(text: str, value: float) -> float:
    """What one step in the last digit of `text`, whose value is `value`, is worth."""
    digits = re.sub(r"\D", "", re.split("[eE]", _tidy(text))[0]).lstrip("0")
    return abs(value) / int(digits) if 0 < len(digits) < 30 else 0.0
