"""A section through a finished dump, with its critical slip."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, quietly
from blockmodel.basics.messages import tr
from dumpplan import api

loaded: dict[Path, api.Project] = {}  # in a worker, the project that it last found valid


class SectionPreview(NamedTuple):
    dump: str
    factor: float  # rounded down
    required: float | None
    is_circle: bool
    ends: Floats  # of the slip in plan, from its toe
    svg: str


def section_preview(path: Path, x: float, y: float) -> SectionPreview:
    from dumpplan.report.stability import drawing
    from dumpplan.stability.advice import shown
    from dumpplan.stability.assessment import keys_of, section_at

    with quietly():
        site = api.site_of(loaded.get(path) or loaded.setdefault(path, api.load(path)))
    if (found := section_at(site, x, y)) is None:
        raise InputError(tr("No face of a dump that has strengths is near there."))
    name, analysis = found
    required = keys_of(site, [dump.name for dump in site.spec.dump].index(name)).required
    ends = np.column_stack(analysis.line.points(analysis.slip.distance[[0, -1]]))
    is_circle = analysis.slip.kind == "circle"
    return SectionPreview(name, shown(analysis.factor), required, is_circle, ends, str(drawing(analysis)))
