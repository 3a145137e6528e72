"""A pit's block model as the project means it: which rows are mined, when, and which are waste."""

import re
from dataclasses import dataclass, replace

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import tr
from blockmodel.basics.periods import Period
from blockmodel.pits.blocks import UNMINED, PitBlocks
from blockmodel.pits.lattice import spacing
from dumpplan.reading.names import find_name
from mineio.files.text import listing
from mineio.pits.block_file import BlockFile, label_key
from mineio.project import schema
from mineio.project.pit_schema import Pit as PitTable
from mineio.schedule.period_names import is_period, parse_period
from mineio.schedule.timeline import find_periods

NO_PERIOD = re.compile(r"-*|-9+|9{3,}|n/?a|nan|null|none|no|un(?:mined|scheduled)|未(?:开采|采)?|无")
GAPS = 1.2  # sides between neighbouring centres, beyond which blocks do not touch


@dataclass(frozen=True)
class ScheduledBlocks:
    """The rows that hold rock. Arrays are by row."""

    file: BlockFile
    rows: Ints  # of the file's
    blocks: PitBlocks  # whose periods count `periods`
    periods: tuple[Period, ...]
    material: Ints  # of the project's; -1 for what is not waste
    tonnes: Floats | None

    @property
    def dumped(self) -> Bools:
        return (self.material >= 0) & self.blocks.mined

    def on_timeline(self, periods: tuple[Period, ...]) -> "ScheduledBlocks":
        number = np.array([*map(periods.index, self.periods), UNMINED])
        period = number[np.minimum(self.blocks.period, len(self.periods))]
        return replace(self, periods=periods, blocks=replace(self.blocks, period=period))


def scheduled_blocks(file: BlockFile, table: PitTable, materials: list[schema.Material]) -> ScheduledBlocks:
    if file.size is None:
        message = tr(
            "{name} gives no size of its blocks. Add it to the pit, as in size = [20, 20, 15].",
            name=file.name,
        )
        raise InputError(message, key=".size")
    material = _class_materials(file, table, materials)[file.kind]
    amount = file.tonnes if file.volume is None else file.volume
    assert amount is not None
    rows = np.flatnonzero((amount > 0) & (file.size > 0).all(axis=1))
    if not len(rows):
        raise InputError(tr("{name}: every block has no tonnes, volume or size.", name=file.name))
    centre, size, material = file.centre[rows], file.size[rows], material[rows]
    angle, apart = spacing(centre, size)
    if apart > GAPS:
        message = tr(
            "{name}: the blocks do not touch, as their centres lie {times:.1f} times their size apart. "
            "Check the size, and the units of the file.",
            name=file.name,
            times=apart,
        )
        raise InputError(message, key=".size", at=centre[:1])
    blocks = PitBlocks(centre, size, amount[rows], 0 * rows, angle)
    if file.volume is None:
        blocks = replace(blocks, volume=_from_tonnes(file, blocks, material, materials))
    periods, period = block_periods(file, rows, blocks)
    tonnes = None if file.tonnes is None else file.tonnes[rows]
    return ScheduledBlocks(file, rows, replace(blocks, period=period), periods, material, tonnes)


def _class_materials(file: BlockFile, table: PitTable, materials: list[schema.Material]) -> Ints:
    """The project's material for each class; -1 for ore and all else that leaves the site."""
    classes, names = list(file.classes), [material.name for material in materials]
    if ("class" in file.headings) != (table.waste is not None):
        message = tr(
            '{name}: the column "{heading}" holds {classes}. Say which of those go to dumps, as in waste = '
            '["{first}"].',
            name=file.name,
            heading=file.headings.get("class"),
            classes=listing(classes),
            first=next((name for name in classes if re.search("(?i)waste|burden|废|岩", name)), classes[0]),
        )
        no_class = tr(
            "{name} has no column of classes, so waste cannot be told from ore. Name it, as in columns = {{ "
            'class = "ARD" }}; or leave out the key waste if every block is waste.',
            name=file.name,
        )
        raise InputError(message if table.waste is None else no_class, key=".waste")
    keys, waste = list(map(label_key, classes)), list(map(label_key, table.waste or classes))
    for name in (name for name in table.waste or () if label_key(name) not in keys):
        message = tr(
            '{name}: no block has the class "{wanted}". The column "{heading}" holds {classes}.',
            name=file.name,
            wanted=name,
            heading=file.headings["class"],
            classes=listing(classes),
        )
        raise InputError(message, key=".waste")
    if not materials:
        message = tr(
            "{name} is in bank m³ or tonnes, and waste takes more room in a dump. Add a [[material]] table "
            'with name = "{first}" and its swell, such as 1.25; or swell = 1 if it takes no more.',
            name=file.name,
            first=(table.waste or ["waste"])[0],
        )
        raise InputError(message, key="material")
    # A project's only material stands for all waste, unless it is named after one class of several.
    for_all = len(names) == 1 and (len(waste) == 1 or label_key(names[0]) not in waste)
    number = np.full(len(classes), -1)
    for n in (n for n, key in enumerate(keys) if key in waste):
        number[n] = 0 if for_all else find_name(classes[n] or "waste", names, "material", file.name)
    return number


def _from_tonnes(
    file: BlockFile, blocks: PitBlocks, material: Ints, materials: list[schema.Material]
) -> Floats:
    """Bank m³, where `blocks.volume` holds tonnes. What is not waste only has to fill its block."""
    for m in (m for m in np.unique(material[material >= 0]).tolist() if materials[m].density is None):
        message = tr(
            '{place}: the block model is in tonnes, so "{name}" needs a density, in t per bank m³. Give it '
            "under [[material]], or in a column of the file.",
            place=file.name,
            name=materials[m].name,
        )
        raise InputError(message, key=f"material[{m}].density")
    tonnes, block = blocks.volume, blocks.whole[1]
    share = tonnes / sum_by(block, tonnes)[block] * blocks.size.prod(axis=1)
    density = np.array([*(each.density or 1 for each in materials), 1])
    return np.where(material >= 0, tonnes / density[material], share)


def block_periods(file: BlockFile, rows: Ints, blocks: PitBlocks | None) -> tuple[tuple[Period, ...], Ints]:
    """The periods in order, and that of each of these rows."""
    code = file.period[rows]
    used, first = np.unique(code, return_index=True)
    texts = {file.periods[n]: (int(n), int(file.row[rows[at]])) for n, at in zip(used, first, strict=True)}
    places = {}
    for text, (n, row) in texts.items():
        if NO_PERIOD.fullmatch(label_key(text)) or (text == "99" and "98" not in texts):
            continue
        # Schedulers mark what they leave with 0 or -1, but those may also be the years of pre-stripping.
        if text in ("0", "-1") and len(texts) > 1 and not (blocks and blocks.lie_on_top(code == n)):
            warn(
                tr(
                    '{name}: the {count:,} blocks of period "{text}" are taken as never mined, as they do '
                    "not lie over the others. If they are mined, number the periods from 1.",
                    name=file.name,
                    count=int((code == n).sum()),
                    text=text,
                )
            )
            continue
        places[text] = tr("{name}, row {row}", name=file.name, row=row)
    if not places:
        raise InputError(
            tr(
                '{name}: no block has a period in "{heading}".',
                name=file.name,
                heading=file.headings["period"],
            )
        )
    # A schedule's order can show a fiscal year; that of blocks shows nothing.
    found = find_periods(file.name, dict(sorted(places.items(), key=lambda item: _start(item[0]))))
    periods = tuple(sorted(set(found.values()), key=lambda period: period.start))
    number = np.array([periods.index(found[t]) if t in found else UNMINED for t in file.periods])
    return periods, number[code]


def _start(text: str) -> float:
    return parse_period(text).start if is_period(text) else -np.inf
