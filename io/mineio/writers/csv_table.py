"""Tables as CSV: no exponents, and no text that a spreadsheet would run as a formula."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

CHUNK = 50_000
DECIMALS = 6
BLANK = 0xFF  # never a byte of UTF-8
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(name: str) -> str:
    """A user's name as it is written in a CSV file."""
    return "'" + name if name.lstrip(" ").startswith(FORMULA_STARTS) else name


def write_csv(
    path: Path,
    table: pd.DataFrame,
    encoding: str | None = None,
    newline: str = "\n",
    preamble: Sequence[Sequence[str]] = (),
) -> None:
    """`preamble` rows follow the header. By default the file is UTF-8, and has the byte-order mark
    that Excel needs only if some of it is not ASCII."""
    head = [",".join(map(_quoted, row)) for row in [list(table.columns), *preamble]]
    if encoding is None:
        words = [
            table[name].dropna().unique() for name in table if not pd.api.types.is_numeric_dtype(table[name])
        ]
        plain = all(str(word).isascii() for group in [head, *words] for word in group)
        encoding = "utf-8" if plain else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        file.write(newline.join(head) + newline)
        for first in range(0, len(table), CHUNK):
            part = table.iloc[first : first + CHUNK]
            comma, end = (
                np.tile(np.frombuffer(m.encode(), np.uint8), (len(part), 1)) for m in (",", newline)
            )
            pieces = [piece for name in part for piece in (_cells(part[name]), comma)]
            file.write(np.hstack([*pieces[:-1], end]).tobytes().translate(None, bytes([BLANK])).decode())


def _quoted(text: str) -> str:
    text = as_text(text)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"\r\n\t') else text


def _cells(column: pd.Series) -> np.ndarray:
    """A row of UTF-8 bytes for each cell, padded with BLANK. Most columns repeat a few values."""
    codes, values = pd.factorize(column)
    if column.dtype.kind in "iuf" and (abs(numbers := np.asarray(values, float)) < 2**53).all():
        texts = _numerals(numbers)
    else:
        spell = _numeral if column.dtype.kind in "iuf" else lambda value: _quoted(str(value))
        words = [spell(value).encode() for value in values]
        width = max(map(len, words), default=0)
        padded = b"".join(word.ljust(width, bytes([BLANK])) for word in words)
        texts = np.frombuffer(padded, np.uint8).reshape(len(words), width)
    return np.vstack([texts, np.full(texts.shape[1], BLANK, np.uint8)])[codes]


def _numeral(value: float) -> str:
    return f"{round(float(value), DECIMALS) + 0.0:.{DECIMALS}f}".rstrip("0").rstrip(".")


def _numerals(values: np.ndarray) -> np.ndarray:
    """`_numeral` for a whole column, a digit at a time: several times as fast."""
    fraction, whole = np.modf(abs(values))
    carry, fraction = np.divmod(np.rint(fraction * 10**DECIMALS).astype(np.int32), 10**DECIMALS)
    whole = whole.astype(np.int64) + carry

    def sign(shown: np.ndarray, code: np.ndarray | int) -> np.ndarray:
        return np.where(shown, code, BLANK).astype(np.uint8)

    signs = [sign((values < 0) & (whole + fraction > 0), ord("-"))]
    for power in reversed(range(len(str(whole.max(initial=0))))):
        upper = whole // 10**power
        signs.append(sign((upper > 0) | (power == 0), upper % 10 + ord("0")))
    signs.append(sign(fraction > 0, ord(".")))
    for power in reversed(range(DECIMALS if fraction.any() else 0)):
        digit, rest = np.divmod(fraction, 10**power)
        signs.append(sign(fraction > 0, digit + ord("0")))
        fraction = rest
    return np.column_stack(signs)
