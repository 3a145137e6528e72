"""The block model for mine planning packages."""

from pathlib import Path

import numpy as np
import pandas as pd

from blockmodel.basics.arrays import Floats
from blockmodel.blocks.sub_blocks import split_blocks
from dumpplan.building.site import Site
from dumpplan.exports.filling import Filling
from mineio.project.export_schema import BlockExport
from mineio.writers.block_csv import write_block_csv
from mineio.writers.csv_table import write_csv
from mineio.writers.names import file_names
from mineio.writers.omf import Model, write_omf

PLAN_COLUMNS = ["period", "year", "sequence", "material", "placed", "cost"]


def write_block_exports(filling: Filling, folder: Path) -> None:
    site, blocks = filling.site, _attributes(filling)
    dumps, grids = filling.names["dump"], [dump.grid for dump in site.problem.blocks.dumps]
    write_csv(folder / "grids.csv", _grid_table(site))
    chosen = {export.format: export for export in site.spec.export.blocks}
    for package, export in ({"3dmine": BlockExport(format="3dmine")} | chosen).items():
        table, layout = _split(site, blocks, export.sub_blocks), export.layout
        if package == "3dmine":
            write_block_csv(folder / "blocks_3dmine.csv", table, package, layout, grids[0])
        if package not in chosen:
            continue
        (folder / "exports").mkdir(exist_ok=True)
        # A package's model has one grid, and each dump has its own.
        parts = [(d, part) for d, name in enumerate(dumps) if len(part := table[table["dump"] == name])]
        if package == "omf":
            whole = _split(site, blocks, [1, 1, 1])
            models = [Model(dumps[d], grids[d], whole[whole["dump"] == dumps[d]], part) for d, part in parts]
            write_omf(folder / "exports" / "blocks.omf", site.spec.name, models, layout.heading)
            continue
        for d, part in parts:
            path = folder / "exports" / f"{package}_{file_names(dumps)[d]}.csv"
            write_block_csv(path, part, package, layout, grids[d])


def _attributes(filling: Filling) -> pd.DataFrame:
    """The used blocks; or all, where there is no plan."""
    text = {key: pd.Categorical.from_codes(filling.codes[key], names) for key, names in filling.names.items()}
    table = filling.table.assign(**text, placed=filling.placed, cost=filling.cost.round(2))
    table = table.assign(haul=table["haul"].round(2), rise=table["rise"].round(2))
    if not filling.planned:
        return _one_to_a_cell(table, table["volume"].to_numpy()).drop(columns=PLAN_COLUMNS)
    used, reactive = filling.period >= 0, np.isin(filling.material, filling.site.problem.reactive)
    rank = filling.placed + reactive * filling.placed.max()
    return _one_to_a_cell(table[used], rank[used]).astype({"year": int, "sequence": int})


def _one_to_a_cell(blocks: pd.DataFrame, rank: Floats) -> pd.DataFrame:
    """Where phases meet, a cell holds a block of each. That of the highest `rank` stands for them all."""
    if blocks["phase"].nunique() < 2:
        return blocks
    cell = blocks.groupby(["dump", "lift", "x", "y"], observed=True).ngroup()
    totals = blocks[["volume", "placed", "cost"]].groupby(cell).transform("sum")
    standing = pd.Series(rank, blocks.index).groupby(cell).idxmax().sort_values()
    return blocks.assign(**totals).loc[standing]


def _split(site: Site, blocks: pd.DataFrame, parts: list[int]) -> pd.DataFrame:
    if max(parts) > 1:
        pieces = []
        for shape, dump in zip(site.shapes, site.problem.blocks.dumps, strict=True):
            mine = blocks[blocks["dump"] == shape.name]
            centres, volume = mine[["x", "y", "z"]].to_numpy(), mine["volume"].to_numpy()
            sub = split_blocks(shape, dump.grid, centres, volume, (parts[0], parts[1], parts[2]))
            piece = mine.iloc[sub.block].reset_index(drop=True)
            piece[["x", "y", "z", "dx", "dy", "dz"]] = np.hstack([sub.centre, sub.size])
            shared = [name for name in ("volume", "placed", "cost") if name in piece]
            pieces.append(piece.assign(**{name: piece[name] * sub.share for name in shared}))
        blocks = pd.concat(pieces, ignore_index=True)
    held = blocks["placed" if "placed" in blocks else "volume"]
    return blocks.assign(fill=held / (blocks["dx"] * blocks["dy"] * blocks["dz"]))


def _grid_table(site: Site) -> pd.DataFrame:
    rows = [
        (shape.name, g.west, g.south, g.base, g.dx, g.dy, g.dz, g.nx, g.ny, g.nz)
        for shape, g in zip(site.shapes, (dump.grid for dump in site.problem.blocks.dumps), strict=True)
    ]
    return pd.DataFrame(rows, columns=["dump", "x0", "y0", "z0", "dx", "dy", "dz", "nx", "ny", "nz"])
