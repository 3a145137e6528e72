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
    factor: float
    required: float | None
    is_circle: bool
    ends: Floats  # in plan, from the low end
    distance: Floats
    surface: Floats
    ground: Floats
    foundation: Floats  # the foot of each layer, [layer, point]
    slip: Floats  # distance and elevation


def section_preview(path: Path, x: float, y: float) -> SectionPreview:
    from dumpplan.stability.assessment import keys_of, section_at

    with quietly():
        site = api.site_of(loaded.get(path) or loaded.setdefault(path, api.load(path)))
    if (found := section_at(site, x, y)) is None:
        raise InputError(tr("No face of a dump that has strengths is near there."))
    name, analysis = found
    section, slip = analysis.section, analysis.slip
    return SectionPreview(
        name,
        analysis.factor,
        keys_of(site, [dump.name for dump in site.spec.dump].index(name)).required,
        slip.kind == "circle",
        np.column_stack(analysis.line.points(section.distance[[0, -1]])),
        section.distance,
        section.surface,
        section.ground,
        section.tops[:, section.waste_layers + 1 :].T,
        np.column_stack([slip.distance, slip.elevation]),
    )
