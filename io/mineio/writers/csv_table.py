"""Tables as CSV: no exponents, and no text that a spreadsheet would run as a formula."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

CHUNK = 200_000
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
            columns = [_cells(part[name]) for name in part]
            file.write(newline.join(map(",".join, zip(*columns, strict=True))) + newline)


def _quoted(text: str) -> str:
    text = as_text(text)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"\r\n\t') else text


def _cells(column: pd.Series) -> list[str]:
    """Most columns repeat a few values, so format each value once."""
    codes, values = pd.factorize(column)
    if pd.api.types.is_float_dtype(column):
        texts = [
            f"{value:.6f}".rstrip("0").rstrip(".") for value in (np.asarray(values).round(6) + 0.0).tolist()
        ]
    elif pd.api.types.is_numeric_dtype(column):
        texts = list(map(str, values.tolist()))
    else:
        texts = [_quoted(str(value)) for value in values]
    return np.array([*texts, ""], object)[codes].tolist()
