"""A first look at a file that may be a block model, before its columns and classes are chosen."""

from collections.abc import Mapping
from typing import NamedTuple

from blockmodel.basics.arrays import Bounds
from blockmodel.basics.errors import InputError
from mineio.files.reference import FileRef
from mineio.pits.block_file import SIDES
from mineio.pits.cells import read_cells, read_header
from mineio.pits.headings import ROLES, candidates, named

ENDINGS = (".csv", ".txt", ".tsv", ".xlsx", ".xlsm", ".xls")
MOST_CLASSES = 200


class Preview(NamedTuple):
    headings: list[str]
    columns: dict[str, str]  # the heading of each role that is given or recognised
    classes: dict[str, float]  # the share of the rows in each
    bounds: Bounds  # of the centres, as the file has them


def is_block_model(ref: FileRef) -> bool:
    """A table of centres with a size, an amount, or both a period and a class. Points have none of those."""
    if ref.file.suffix.lower() not in ENDINGS:
        return False
    try:
        headings = read_header(ref, {}).headings
    except InputError:
        return False
    has = {role for role in ROLES if candidates(headings, role)}
    return has >= set(SIDES) or bool(has & {"tonnes", "volume"}) or has >= {"period", "class"}


def preview(ref: FileRef, columns: Mapping[str, str]) -> Preview | None:
    """None if no centres are found. Of several columns that fit a role, the first is shown."""
    try:
        header = read_header(ref, columns)
    except InputError:
        return None
    headings, found = header.headings, {}
    for role in ROLES:
        if fits := named(headings, columns[role]) if role in columns else candidates(headings, role):
            found[role] = headings[fits[0]]
    wanted = {role: found.get(role, "") if role in ("x", "y", "z", "class") else "" for role in ROLES}
    cells = read_cells(ref, header, wanted)
    shares = (
        cells["class"].value_counts(normalize=True).head(MOST_CLASSES).to_dict() if "class" in cells else {}
    )
    bounds = cells["x"].min(), cells["y"].min(), cells["x"].max(), cells["y"].max()
    return Preview([h for h in headings if h], found, {str(k): v for k, v in shares.items()}, bounds)
