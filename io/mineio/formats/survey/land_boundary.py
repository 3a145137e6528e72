"""The text in which Chinese land offices give boundaries (界址点坐标). Northing comes first."""

import numpy as np

from blockmodel.basics.messages import phrase
from mineio.drawings.drawing import Drawing, Line
from mineio.drawings.rows import numbers_in
from mineio.files.reference import FileRef
from mineio.files.text import read_text

MARK = "[地块坐标]"


def read(ref: FileRef) -> Drawing:
    """A row that ends in @ names a parcel. Each row under it is point, ring, northing, easting."""
    rings: dict[tuple[int, str, str], list[str]] = {}
    parcel, layer = 0, ""
    for row in read_text(ref.file, encoding=ref.encoding).partition(MARK)[2].replace("，", ",").split("\n"):
        cells = [cell.strip() for cell in row.split(",")]
        if cells[-1].endswith("@"):
            parcel, layer = parcel + 1, "".join(cells[3:4])
        elif any(cells):
            rings.setdefault((parcel, layer, "".join(cells[1:2])), []).append(row)
    drawing = Drawing(phrase("Land boundary"), north_first=True)
    for (_, layer, _), rows in rings.items():
        xy = numbers_in(ref.file.name, rows, (3, 2), ",")
        xy = np.vstack([xy, xy[:1]])
        drawing.lines.append(Line(np.column_stack([xy, np.full(len(xy), np.nan)]), layer))
    return drawing
