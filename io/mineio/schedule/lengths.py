"""A schedule's hauls and rises, in metres."""

import re

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.files.measures import length_unit, metres_in, tidy
from mineio.files.table import Sheet
from mineio.schedule.headings import kind_of
from mineio.schedule.layout import Measured
from mineio.schedule.units import NIL


def read_length(sheet: Sheet, cells: Measured | None) -> float | None:
    if cells is None or sheet.cell(*cells[0]) in NIL or not sheet.cell(*cells[0]):
        return None
    at, headings = cells
    typed = re.fullmatch(r"([\d.,]+) ?(\D+)", sheet.cell(*at))
    if typed and (own := metres_in(typed[2])):
        return sheet.number(*at, typed[1]) * own
    value, scale = sheet.number(*at), 1.0
    if value < 0:
        raise InputError(
            tr(
                "{place}: {value:g} is negative. A haul or a rise is zero or more.",
                place=sheet.place(*at),
                value=value,
            )
        )
    own_headings = [n for n, at in enumerate(headings) if kind_of(sheet.cell(*at)) in ("haul", "rise")]
    for heading in headings[min(own_headings, default=0) :]:
        text = sheet.cell(*heading)
        if (metres := length_unit(text)) is not None:
            scale = metres
        elif re.search(r"\(.+\)", tidy(text)) or not kind_of(text):
            raise InputError(
                tr(
                    '{place}: the unit in "{text}" is not understood. Use m, km or ft.',
                    place=sheet.place(*heading),
                    text=text,
                )
            )
    return value * scale
