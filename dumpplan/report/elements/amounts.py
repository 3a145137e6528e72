"""Large numbers and money, as a reader of the current language would say them."""

import math

from blockmodel.basics.messages import current_language

SCALES = {"en": ((1e9, " billion"), (1e6, " million")), "zh": ((1e8, " 亿"), (1e4, " 万"))}


def scale(largest: float) -> tuple[float, str]:
    scales = SCALES[current_language()]
    return next(((size, name) for size, name in scales if abs(largest) >= size), (1.0, ""))


def amount(value: float) -> str:
    """
    >>> amount(35_486_743)
    '35.49 million'
    """
    size, name = scale(value)
    digits = max(3 - int(math.log10(abs(value) / size)), 0) if name else 0
    return f"{value / size:,.{digits}f}{name}"


def currency_name(currency: str) -> str:
    return "元" if current_language() == "zh" and currency.upper() in ("CNY", "RMB") else currency


def money(value: float, currency: str, digits: int | None = None) -> str:
    """
    >>> money(4_721_436_724, "CNY"), money(3.456, "USD", digits=2)
    ('CNY 4.721 billion', 'USD 3.46')
    """
    text, name = amount(value) if digits is None else f"{value:,.{digits}f}", currency_name(currency)
    if current_language() == "en":
        return f"{name} {text}"
    return text + ("" if text[-1] in "万亿" and not name.isascii() else " ") + name


def percent(share: float) -> str:
    """A small share that is not nothing must not read as nothing."""
    return "< 0.01%" if 1e-9 < share < 1e-4 else f"{max(share, 0):.2%}"


def gap_percent(gap: float) -> str:
    return "< 0.001%" if 1e-9 < gap < 5e-6 else f"{max(gap, 0):.3%}"
