"""Previews of tables, which may be schedules, block models or survey points."""

import contextlib
from collections.abc import Mapping, Sequence

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, heard
from dumpplan.app.work.frame import MapFrame
from dumpplan.app.work.previews import Crs, Layer, Preview, finished, level_range, preview_geometry
from dumpplan.app.work.shading import PIT, outlines, shaded
from mineio.files.reference import FileRef
from mineio.files.table import read_table
from mineio.pits import preview as pits
from mineio.pits.cells import read_cells, read_header
from mineio.pits.headings import ROLES
from mineio.schedule.entries import read_schedule
from mineio.schedule.preview import preview_table

TABLES = (".csv", ".txt", ".tsv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
LIKELY_SCHEDULE_BYTES = 1_000_000  # a larger table is read as a schedule only when it is given that role
PIT_SIDE = 400  # pixels


def preview_file(ref: FileRef, crs: Crs) -> Preview:
    """A file whose role does not say what it is."""
    if ref.file.suffix.lower() not in TABLES or not ref.file.is_file():
        return preview_geometry(ref, crs)
    if pits.is_block_model(ref):
        return preview_blocks(ref, crs, {})
    if ref.file.stat().st_size > LIKELY_SCHEDULE_BYTES:
        return preview_geometry(ref, crs)
    with contextlib.suppress(InputError), heard() as warnings:
        return finished(Preview(schedule=read_schedule(ref), table=preview_table(ref)), warnings)
    try:
        return preview_geometry(ref, crs)
    except InputError:
        if (refused := preview_schedule(ref, crs, (), ())).table is None:
            raise
        return refused


def preview_schedule(ref: FileRef, _: Crs, sources: Sequence[str], materials: Sequence[str]) -> Preview:
    """The table is there even if the schedule is refused, for the user to say what each column is."""
    preview = Preview()
    with contextlib.suppress(InputError):
        preview.table = preview_table(ref, sources, materials)
    with heard() as warnings:
        try:
            preview.schedule = read_schedule(ref, sources, materials)
        except InputError as error:
            preview.errors = error.notes
    return finished(preview, warnings)


def preview_blocks(ref: FileRef, crs: Crs, columns: Mapping[str, str]) -> Preview:
    """A block model is drawn as the pit that it leaves: the lowest block at each place."""
    from scipy.spatial import KDTree

    if (found := pits.preview(ref, columns)) is None:
        headings = next(filter(any, read_table(ref).rows), [])
        return Preview(blocks=pits.Preview(headings, dict(columns), {}, (0, 0, 0, 0)))
    wanted = {role: found.columns[role] if role in ("x", "y", "z") else "" for role in ROLES}
    cells = read_cells(ref, read_header(ref, columns), wanted).dropna()
    if cells.empty:
        return Preview(blocks=found)
    xyz = MapFrame(crs).points(ref, cells.groupby(["x", "y"], as_index=False)["z"].min().to_numpy())
    tree = KDTree(xyz[:, :2])
    reach = 0.75 * float(np.nan_to_num(np.median(tree.query(xyz[:1000, :2], 2)[0][:, 1]), posinf=1))

    def heights(x: Floats, y: Floats) -> Floats:
        nearest = tree.query(np.column_stack([x, y]), p=np.inf, distance_upper_bound=reach)[1]
        return np.append(xyz[:, 2], np.nan)[nearest]

    (west, south), (east, north) = (tree.mins - reach).tolist(), (tree.maxes + reach).tolist()
    relief = shaded(heights, (west, south, east, north), PIT_SIDE, tints=PIT)
    layer = Layer("", {"blocks": len(cells)}, relief=relief, rims=outlines(relief))
    return finished(Preview("", [layer], relief.bounds, level_range(relief.z), blocks=found), [])
