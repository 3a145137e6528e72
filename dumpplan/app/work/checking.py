"""Read and build the project as a plan would, to find its faults and its capacity."""

import contextlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from blockmodel.basics.errors import InputError, heard
from blockmodel.basics.messages import speaking, tr
from dumpplan.app.work.notes import Texts, in_every_language
from dumpplan.app.work.previews import Preview, preview_dumps
from dumpplan.app.work.worker import tell


@dataclass(eq=False)
class Check:
    errors: list[Texts] = field(default_factory=list)
    warnings: list[Texts] = field(default_factory=list)
    periods: list[str] = field(default_factory=list)
    waste: dict[tuple[str, str], list[float]] = field(default_factory=dict)  # m³ by source and material
    capacity: dict[str, float] = field(default_factory=dict)  # m³ by dump
    blocks: int = 0
    dumps: Preview | None = None  # as they will stand
    step: str = ""
    finished: bool = False


def check_project(path: Path, language: str) -> Check:
    """Tells what reading found, before the slower building."""
    from dumpplan.building.site import build_site
    from dumpplan.reading.site_data import read_site
    from dumpplan.reading.waste import read_waste
    from dumpplan.steps import Steps
    from mineio.project.project_file import read_project_file

    check = Check()
    with heard() as warnings, speaking(language):
        try:
            spec = read_project_file(path)
            with contextlib.suppress(InputError):  # reading the whole site lists it among the other faults
                _take_waste(check, spec, read_waste(spec))
            tell(check)
            data = read_site(path)
            if all(dump.footprint or dump.design for dump in spec.dump):
                with Steps().reporting(lambda now: tell(replace(check, step=now.step))) as steps:
                    site = build_site(data, steps)
                problem = site.problem
                with contextlib.suppress(InputError):  # a pixel may fall in a gap that no block does
                    check.dumps = preview_dumps(site.shapes)
                rooms = zip(problem.dumps, problem.blocks.capacity.tolist(), strict=True)
                check.capacity, check.blocks = {dump.name: room for dump, room in rooms}, len(problem.blocks)
        except InputError as error:
            check.errors = in_every_language(error, path)
    check.warnings = [texts for warning in warnings for texts in in_every_language(warning, path)]
    waste, room = sum(map(sum, check.waste.values())), sum(check.capacity.values())
    if check.capacity and waste > room * (1 + 1e-9):
        short = tr(
            "The schedule holds {waste:,.0f} m³, but the dumps have room for only {room:,.0f} m³.",
            waste=waste,
            room=room,
        )
        check.errors += in_every_language(short, path)
    check.finished = True
    return check


def _take_waste(check: Check, spec: Any, waste: Any) -> None:
    check.periods = [period.label for period in waste.periods]
    for stream, volumes in zip(waste.streams, waste.volume.tolist(), strict=True):
        check.waste[spec.source[stream.source].name, waste.materials[stream.material].name] = volumes
