"""GDAL reads as many values as a text grid's header asks for, whatever its rows hold."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import damaged

_KEYWORD = re.compile(rb"\s*(?:[a-z]{4,}(?<!null)|dx|dy)", re.IGNORECASE)
_SURFER_HEADER = 8  # numbers


def check_rows(path: Path, surfer: bool, columns: int, rows: int) -> None:
    """Refuses an Esri or Surfer text grid that does not hold `columns` × `rows` values."""
    widths: Counter[int] = Counter()
    with path.open(encoding="latin-1") as stream:
        for text in stream:
            line = text.encode("latin-1")
            if widths or not _KEYWORD.match(line):
                ink = np.frombuffer(b" " + line, np.uint8) > 32
                if count := int(np.count_nonzero(ink[1:] > ink[:-1])):
                    widths[count] += 1
    total = sum(width * count for width, count in widths.items()) - _SURFER_HEADER * surfer
    width = max(widths, key=widths.__getitem__, default=0)
    # Rows may be wrapped anyhow, but a line for each column means that the header is the wrong way round.
    turned = len(widths) == 1 and width == rows != columns == widths[width]
    if total == columns * rows and not turned:
        return
    if len(widths) == 1 and widths[width] > 1:
        raise InputError(
            tr(
                "{name}: its header is read as {columns:,} columns (ncols) by {rows:,} rows (nrows), but it "
                "has {lines:,} rows of {width:,} values. Put the true whole numbers in the header, or "
                "export it again.",
                name=path.name,
                columns=columns,
                rows=rows,
                lines=widths[width],
                width=width,
            )
        )
    if total > columns * rows:
        raise InputError(
            tr(
                "{name}: its header is read as {columns:,} columns (ncols) by {rows:,} rows (nrows), but "
                "{total:,} values follow. Put the true whole numbers in the header, or export it again.",
                name=path.name,
                columns=columns,
                rows=rows,
                total=total,
            )
        )
    raise damaged(
        path.name,
        tr(
            "It holds too few values for its {columns:,} columns and {rows:,} rows.",
            columns=columns,
            rows=rows,
        ),
    )
