"""Words and numbers in the reader's language."""

import math
import tomllib
from functools import cache
from importlib import resources
from typing import Any

from dumpplan.choices import LANGUAGES

SCALES = {"en": ((1e9, " billion"), (1e6, " million")), "zh": ((1e8, " 亿"), (1e4, " 万"))}


@cache
def phrase_book() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("words.toml").read_text("utf-8"))


class Words:
    def __init__(self, lang: str, currency: str = "") -> None:
        self.lang = lang
        self.currency = "元" if lang == "zh" and currency.upper() in ("CNY", "RMB") else currency

    def __call__(self, key: str, /, **values: object) -> str:
        phrase = phrase_book()["words"][key][LANGUAGES.index(self.lang)]
        return phrase.format(currency=self.currency, **values)

    def objective(self, objective: str, discount_rate: float) -> str:
        name = self(f"objective_{objective}")
        return self("discounted", objective=name) if discount_rate else name

    def scale(self, largest: float) -> tuple[float, str]:
        return next(((size, name) for size, name in SCALES[self.lang] if abs(largest) >= size), (1.0, ""))

    def amount(self, value: float) -> str:
        """
        >>> Words("en").amount(35_486_743), Words("zh").amount(35_486_743)
        ('35.49 million', '3,549 万')
        """
        size, name = self.scale(value)
        digits = max(3 - int(math.log10(abs(value) / size)), 0) if name else 0
        return f"{value / size:,.{digits}f}{name}"

    def money(self, value: float, text: str = "") -> str:
        text = text or self.amount(value)
        if self.lang == "en":
            return f"{self.currency} {text}"
        return text + ("" if text[-1] in "万亿" and not self.currency.isascii() else " ") + self.currency


def percent(share: float) -> str:
    """A small share that is not nothing must not read as nothing."""
    return "< 0.01%" if 1e-9 < share < 1e-4 else f"{max(share, 0):.2%}"


def gap_percent(gap: float) -> str:
    return "< 0.001%" if 1e-9 < gap < 5e-6 else f"{max(gap, 0):.3%}"
