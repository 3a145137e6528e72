"""Block models as the CSV files that mine planning packages import."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from blockmodel.basics.errors import warn
from blockmodel.basics.messages import tr
from blockmodel.blocks.voxels import Grid
from mineio.writers.csv_table import write_csv
from mineio.writers.names import encodable

GEOMETRY = ("x", "y", "z", "dx", "dy", "dz")
ATTRIBUTES = {
    "volume": "room in the block in m3",
    "id": "row of blocks.csv",
    "dump": "dump",
    "lift": "lift from the lowest",
    "strip": "strip of the lift",
    "period": "period that starts the block",
    "year": "year of that period",
    "sequence": "place in the tipping order",
    "haul": "one-way haul in m",
    "rise": "climb in m",
    "material": "main material",
    "placed": "m3 tipped by the plan",
    "fill": "share of the cell that is filled",
    "cost": "undiscounted cost",
    "phase": "phase of the dump",
}
CELL_VOLUME = "cell_volume"  # Vulcan's seventh column: the product of the sides, whatever the cell holds
PROTOTYPE = ("XMORIG", "YMORIG", "ZMORIG", "NX", "NY", "NZ", "IJK", "XPARENT", "YPARENT", "ZPARENT")


@dataclass(frozen=True)
class CsvLayout:
    encoding: str = "utf-8"
    axes: str = "xy"
    names: Mapping[str, str] = field(default_factory=dict)

    def heading(self, column: str) -> str:
        return self.names.get(column, column)


def _geometry(*names: str) -> dict[str, str]:
    return dict(zip(GEOMETRY, names, strict=True))


LAYOUTS = {
    "3dmine": CsvLayout("gbk"),
    "surpac": CsvLayout(axes="yx", names=_geometry("x", "y", "z", "size_x", "size_y", "size_z")),
    "vulcan": CsvLayout(
        names=_geometry("centroid_x", "centroid_y", "centroid_z", "dim_x", "dim_y", "dim_z")
        | {"volume": "room", CELL_VOLUME: "volume"}
    ),
    "datamine": CsvLayout(
        names=_geometry("XC", "YC", "ZC", "XINC", "YINC", "ZINC")
        | {name: name.upper() for name in ATTRIBUTES}
        | {"id": "BLOCKID", "fill": "FILLFRAC"}
    ),
}


def write_block_csv(path: Path, blocks: pd.DataFrame, package: str, layout: CsvLayout, grid: Grid) -> None:
    """`blocks` has the columns of GEOMETRY and any of ATTRIBUTES; its text columns are categorical."""
    geometry = GEOMETRY if layout.axes == "xy" else ("y", "x", "z", "dy", "dx", "dz")
    table = blocks[[*geometry, *(name for name in ATTRIBUTES if name in blocks)]]
    table = table.assign(
        **{name: _in_code_page(table[name], layout.encoding) for name in table if _is_text(table[name])}
    )
    if package == "vulcan":
        table.insert(len(GEOMETRY), CELL_VOLUME, table["dx"] * table["dy"] * table["dz"])
    preamble = _vulcan_rows(table) if package == "vulcan" else []
    if package == "datamine":
        table = _with_prototype(table, grid)
    write_csv(path, table.rename(columns=layout.heading), layout.encoding, "\r\n", preamble)


def _is_text(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)


def _in_code_page(column: pd.Series, encoding: str) -> pd.Series:
    names = list(column.cat.categories)
    written = encodable(names, encoding)
    for name, spelling in zip(names, written, strict=True):
        if name != spelling:
            warn(
                tr(
                    '{encoding} cannot hold the name "{name}", so block exports spell it "{spelling}". '
                    "Rename it, or set another encoding in [[export.blocks]].",
                    encoding=encoding.upper(),
                    name=name,
                    spelling=spelling,
                )
            )
    return column.cat.rename_categories(written)


def _vulcan_rows(table: pd.DataFrame) -> list[list[str]]:
    """Each variable's description, type and default. The first seven columns are not variables."""
    variables = list(table.columns[7:])
    kinds = [
        "name" if _is_text(table[v]) else "double" if table[v].dtype.kind == "f" else "integer"
        for v in variables
    ]
    rows = {
        "Variable descriptions:": [ATTRIBUTES[v] for v in variables],
        "Variable types:": kinds,
        "Variable defaults:": ["none" if kind == "name" else "0" for kind in kinds],
    }
    return [[title, *[""] * 6, *cells] for title, cells in rows.items()]


def _with_prototype(table: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """Datamine finds a cell by IJK, its parent's number with z running fastest, and sorts by it.

    It keeps the parent's size as the default of XINC, which a CSV file cannot hold, so that gets columns.
    """
    corner, size = (grid.west, grid.south, grid.base), (grid.dx, grid.dy, grid.dz)
    i, j, k = np.floor((table[["x", "y", "z"]].to_numpy() - corner) / size).astype(np.int64).T
    values = (*corner, grid.nx, grid.ny, grid.nz, (i * grid.ny + j) * grid.nz + k, *size)
    columns = [*table.columns[:6], *PROTOTYPE, *table.columns[6:]]
    table = table.assign(**dict(zip(PROTOTYPE, values, strict=True)))
    return table[columns].sort_values("IJK", kind="stable")
