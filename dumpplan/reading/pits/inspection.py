"""What a block model holds, by period, bench and class, for `dumpplan inspect`."""

from typing import Any

import numpy as np
import pandas as pd

from blockmodel.basics.messages import tr
from blockmodel.pits.blocks import UNMINED, PitBlocks, bench_floors
from dumpplan.reading.pits.blocks import block_periods
from mineio.files.reference import FileRef
from mineio.pits.block_file import read_block_file

GROUPS = ("period", "bench", "class")


def pit_facts(ref: FileRef) -> dict[str, Any]:
    """Where the file gives no sizes, a bench is named by the level of its blocks' centres."""
    file = read_block_file(ref, {})
    every, notes = np.arange(len(file.row)), []
    blocks, bench = None, file.centre[:, 2]
    if file.size is None:
        notes.append(tr("The file gives no size of its blocks, so the pit needs the key size."))
    elif (file.size > 0).all():
        blocks = PitBlocks(file.centre, file.size, file.size.prod(axis=1), 0 * every)
        bench = bench_floors(file.centre, file.size)[0]
    periods, period = block_periods(file, every, blocks)
    amounts = {name: values for name in ("volume", "tonnes") if (values := getattr(file, name)) is not None}
    rows = pd.DataFrame({"period": period, "bench": bench, "class": file.kind, "blocks": 1, **amounts})
    table = rows[period != UNMINED].groupby(list(GROUPS)).sum().reset_index()
    table["period"] = [periods[t].label for t in table["period"]]
    table["class"] = [file.classes[n] for n in table["class"]]
    if left := int((period == UNMINED).sum()):
        notes.append(tr("{count:,} blocks are never mined.", count=left))
    columns = ", ".join(f"{role} = {heading}" for role, heading in file.headings.items())
    return {
        "format": tr("Block model"),
        "points": len(every),
        "bounds": [*file.centre.min(axis=0).tolist(), *file.centre.max(axis=0).tolist()],
        "columns": file.headings,
        "blocks": table.to_dict("records"),
        "notes": [tr("Columns: {columns}.", columns=columns), *notes],
    }


def pit_lines(facts: dict[str, Any]) -> list[str]:
    """Two tables with a column for each class: by period, and by bench."""
    table = pd.DataFrame(facts["blocks"])
    amount = next(name for name in ("tonnes", "volume", "blocks") if name in table)
    unit = {"tonnes": "t", "volume": tr("bank m³"), "blocks": tr("blocks")}[amount]
    lines = ["  " + tr("{count:,} blocks", count=facts["points"])]
    for group, title in (
        ("period", tr("By period, in {unit}", unit=unit)),
        ("bench", tr("By bench, in {unit}", unit=unit)),
    ):
        sums = table.pivot_table(amount, group, "class", "sum", fill_value=0, sort=False)
        sums = sums.sort_index(ascending=False).rename(index="{:g}".format) if group == "bench" else sums
        text = (
            sums.astype(float).rename_axis(index=None, columns=None).to_string(float_format="{:,.0f}".format)
        )
        lines += [f"  {title}", *(f"    {line}" for line in text.splitlines())]
    return lines
