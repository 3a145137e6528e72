"""Load the project as a plan would, to find its faults and its capacity."""

import contextlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from blockmodel.basics.errors import InputError, Note, concerning, heard
from blockmodel.basics.messages import speaking
from dumpplan import api
from dumpplan.app.editing.document import Document
from dumpplan.app.editing.roles import is_undesigned, missing
from dumpplan.app.work.previews import Preview, preview_dumps
from dumpplan.app.work.sections import loaded
from dumpplan.app.work.worker import send_update
from dumpplan.steps import Progress

if TYPE_CHECKING:
    from dumpplan.app.work.partial import Parts


class Size(NamedTuple):
    """Roughly, of a dump as designed."""

    volume: float
    top: float


@dataclass(eq=False)
class Validation:
    errors: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    periods: list[str] = field(default_factory=list)
    waste: dict[tuple[str, str], list[float]] = field(default_factory=dict)  # m³ by source and material
    sizes: dict[str, Size] = field(default_factory=dict)  # by dump
    capacity: dict[str, float] = field(default_factory=dict)  # m³ by dump, once ramps are cut
    phases: dict[str, int] = field(default_factory=dict)  # how many, by dump
    room: list[float] = field(default_factory=list)  # m³ that can have been tipped by each period
    blocks: int = 0
    dumps: Preview | None = None  # as they will stand
    step: str = ""
    finished: bool = False


def validate(path: Path, language: str) -> Validation:
    """Sends what each part shows by itself, before the slower work on the whole."""
    from dumpplan.app.work.partial import read_parts

    document, found = Document(path), Validation()
    loaded.clear()
    with speaking(language):
        with heard() as warnings:
            parts = read_parts(path, document.keys)
        _take_parts(found, parts)
        if document.readable and any(missing(document)):
            found.errors = [note for fault in parts.faults.found for note in fault.notes]
        else:
            send_update(found)
            with heard() as warnings:
                try:
                    _load(document, found)
                except InputError as error:
                    found.errors = error.notes
    return replace(found, warnings=[Note.of(warning) for warning in warnings], finished=True)


def _take_parts(found: Validation, parts: "Parts") -> None:
    if waste := parts.waste:
        found.periods = [period.label for period in waste.periods]
        for stream, volumes in zip(waste.streams, waste.volume, strict=True):
            key = parts.sources[stream.source], waste.materials[stream.material].name
            found.waste[key] = np.add(found.waste.get(key, 0.0), volumes).tolist()  # a pit has many streams
    with contextlib.suppress(InputError):  # a pixel may fall in a gap of the terrain that no block does
        found.dumps = preview_dumps(parts.shapes) if parts.shapes else None
        for shape, layer in zip(parts.shapes, found.dumps.layers if found.dumps else (), strict=True):
            if layer.relief and np.isfinite(layer.relief.z).any():
                found.sizes[shape.name] = Size(shape.rough_room(), float(np.nanmax(layer.relief.z)))


def _load(document: Document, found: Validation) -> None:
    from dumpplan.app.work.room import usable_room
    from dumpplan.reading.site_data import read_site
    from planner.filling.feasibility import refuse_impossible

    if is_undesigned(document):
        read_site(document.path)
        return

    def report(progress: Progress) -> None:
        if progress.share == 0:
            send_update(replace(found, step=progress.step, dumps=None))

    project = loaded[document.path] = api.load(document.path, progress=report)
    site = api.site_of(project)
    problem = site.problem
    found.periods = [period.label for period in problem.periods]
    found.waste = {
        stream: rows.groupby("period")["volume"].sum().reindex(found.periods, fill_value=0.0).tolist()
        for stream, rows in project.schedule.groupby(["source", "material"], sort=False)
    }
    found.capacity, found.blocks = project.capacity, len(problem.blocks)
    limits = np.where(problem.is_open, problem.max_volume, 0.0)
    found.room = usable_room(problem.demand.sum(axis=0), limits, problem.blocks.capacity).tolist()
    owners = list(zip(site.phases, problem.blocks.phase_dump, strict=True))
    phases = [[phase for phase, dump in owners if dump == number] for number in range(len(site.shapes))]
    found.phases = {name: len(own) for name, own in zip(found.capacity, phases, strict=True)}
    with contextlib.suppress(InputError):
        found.dumps = preview_dumps(site.shapes, phases)
    with concerning("schedule"):
        refuse_impossible(problem, site.rules)
