"""Drawn phases and their ramps, be they the user's own or those stored with a plan.

Phase 2 of dump "south" is on layer south_P2, in both files. A toe on south_P2_2640 stops at 2,640 m.
"""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import Faults, InputError, concerning
from blockmodel.basics.messages import joined, tr
from blockmodel.designs.phases import SHARED, Phase
from blockmodel.designs.shape import DumpShape
from dumpplan.reading.ramps import ramp_lines, warn_of_low_tip_height
from mineio.files.reference import FileRef
from mineio.formats.readers import read_drawing
from mineio.geometry.roles import Frame
from mineio.project import schema
from mineio.writers.names import LAYER_LENGTH, layer_names

RAMPS, PHASES = "ramps.dxf", "phases.dxf"
_SUFFIX = r"_P(\d+)(?:_(M?)(\d+))?"  # M stands for a minus sign


class DrawnPhase(NamedTuple):
    toe: shapely.Geometry
    top: float | None  # roughly: the nearest lift level is meant
    ramps: tuple[Floats, ...] | None


def phase_layers(names: Sequence[str]) -> list[str]:
    """For each dump, the start of the names of its phases' layers."""
    return layer_names(names, LAYER_LENGTH - len("_P00_M0000"))


def phase_layer(stem: str, number: int, top: float | None = None) -> str:
    """
    >>> phase_layer("south", 1, -20.0), phase_layer("south", 2)
    ('south_P1_M20', 'south_P2')
    """
    return f"{stem}_P{number}" + ("" if top is None else f"_{round(top)}".replace("-", "M"))


def _numbered(layers: Iterable[str], stem: str) -> list[tuple[str, float | None]]:
    """The layers of one dump's phases in their order, each with the top that it names."""
    found = [match for layer in layers if (match := re.fullmatch(re.escape(stem) + _SUFFIX, layer, re.I))]
    return [
        (match[0], float(match[3]) * (-1 if match[2] else 1) if match[3] else None)
        for match in sorted(found, key=lambda match: int(match[1]))
    ]


def with_stored_layout(spec: schema.ProjectFile, folder: Path | None) -> schema.ProjectFile:
    """The project, with the ramps and phases in a folder of results in place of automatic ones."""
    if folder is None:
        return spec
    _refuse_estimated(folder)
    if not (folder / RAMPS).is_file():
        return spec
    ramps, names, dumps = FileRef(file=folder / RAMPS), [dump.name for dump in spec.dump], []
    layers = read_drawing(ramps).layers
    for dump, layer, stem in zip(spec.dump, layer_names(names), phase_layers(names), strict=True):
        stored = dump.ramps == "auto" and (layer in layers or _numbered(layers, stem))
        dumps.append(dump.model_copy(update={"ramps": ramps, "phases": None}) if stored else dump)
    return spec.model_copy(update={"dump": dumps})


def _refuse_estimated(folder: Path) -> None:
    """Results of format 1 gave no ramp length for a dump whose ramps were only estimated."""
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        real = {row["dump"] for row in summary.get("ramps", ()) if row.get("ramp_length") is not None}
        estimated = [name for name in summary["capacity"] if name not in real]
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return  # the placements were moved, or this is no summary of ours
    if estimated:
        raise InputError(
            tr(
                "This plan must be planned again. It was made with estimated ramps in {dumps}, which took no "
                "room and could not be driven. Ramps are now always laid out, so its blocks are no longer "
                "those of the project. `dumpplan view` still opens it.",
                dumps=joined(", ", estimated),
            ),
            file=folder / "summary.json",
        )


def read_layouts(
    spec: schema.ProjectFile, frame: Frame, faults: Faults
) -> tuple[dict[str, tuple[Floats, ...]], dict[str, list[DrawnPhase]]]:
    """By dump: all its drawn ramps, and its drawn phases."""
    ramps: dict[str, tuple[Floats, ...]] = {}
    phases: dict[str, list[DrawnPhase]] = {}
    names = [dump.name for dump in spec.dump]
    for d, (dump, layer, stem) in enumerate(
        zip(spec.dump, layer_names(names), phase_layers(names), strict=True)
    ):
        with faults.noted(), concerning(f"dump[{d}]"):
            warn_of_low_tip_height(dump)
            lines, by_phase = _ramps(dump, frame, layer, stem)
            if lines:
                ramps[dump.name] = tuple(line for each in lines for line in each)
            if toes := _toes(dump, frame, layer, stem, by_phase):
                _refuse_unmatched(dump, stem, len(toes), len(lines))
                phases[dump.name] = [
                    DrawnPhase(*toe, lines[n] if lines else None) for n, toe in enumerate(toes)
                ]
    return ramps, phases


def _ramps(dump: schema.Dump, frame: Frame, own: str, stem: str) -> tuple[list[tuple[Floats, ...]], bool]:
    """The lines of each phase, and whether the file has layers for phases."""
    if not isinstance(ref := dump.ramps, FileRef):
        return [], False
    with concerning(".ramps", ref.file):
        layers = read_drawing(ref).layers if ref.layer in (None, dump.name, own) else ()
        phased = [layer for layer, _ in _numbered(layers, stem)]
        refs = [ref.model_copy(update={"layer": layer}) for layer in phased or [own] if layer in layers]
        return [ramp_lines(frame, each, dump.name) for each in refs or [ref]], bool(phased)


def _toes(
    dump: schema.Dump, frame: Frame, own: str, stem: str, ramps_by_phase: bool
) -> list[tuple[shapely.Geometry, float | None]]:
    ref, role = dump.phases, tr('phases of dump "{name}"', name=dump.name)
    if ramps_by_phase and not isinstance(ref, FileRef):
        assert isinstance(dump.ramps, FileRef)
        ref = FileRef(file=dump.ramps.file.with_name(PHASES))
        if dump.phases is not None or not ref.file.is_file():
            raise InputError(
                tr(
                    '{file} has the ramps of several phases of dump "{name}". Give the file of their toes as '
                    "phases.",
                    file=dump.ramps.file,
                    name=dump.name,
                ),
                key=".phases",
            )
    if not isinstance(ref, FileRef):
        return []
    with concerning(".phases", ref.file):
        layers = read_drawing(ref).layers if ref.layer in (None, dump.name, own) else ()
        if numbered := _numbered(layers, stem):
            refs = [(ref.model_copy(update={"layer": layer}), top) for layer, top in numbered]
            return [(frame.polygons(each, role, keep_small=True), top) for each, top in refs]
        if any(re.search(_SUFFIX + "$", layer, re.I) for layer in layers):
            return []  # the phases there are other dumps'
        return [(toe, None) for toe in _rings(frame, ref, role)]


def _rings(frame: Frame, ref: FileRef, role: str) -> list[shapely.Geometry]:
    """Closed lines on any layers, from the smallest to the largest."""
    lines = [line.xyz[:, :2] for line in frame.lines(ref, role)]
    for xy in (xy for xy in lines if len(xy) < 4 or math.dist(xy[0], xy[-1]) > SHARED):
        raise InputError(
            tr(
                "{file}: the toe of a phase is not closed at ({x:.1f}, {y:.1f}). Close it, or name the layer "
                "that holds the toes.",
                file=ref.file,
                x=xy[-1, 0],
                y=xy[-1, 1],
            ),
            at=xy[-1:],
        )
    return sorted((shapely.Polygon(xy).buffer(0) for xy in lines), key=shapely.area)


def _refuse_unmatched(dump: schema.Dump, stem: str, toes: int, ramps: int) -> None:
    if ramps not in (0, toes):
        raise InputError(
            tr(
                'Dump "{name}" has toes for {toes} phases, and ramps for {ramps}. Put the ramps of each '
                'phase on a layer of their own, named {first}, {second} and so on, or set ramps = "auto".',
                name=dump.name,
                toes=toes,
                ramps=ramps,
                first=phase_layer(stem, 1),
                second=phase_layer(stem, 2),
            ),
            key=".ramps",
        )


def phases_of(
    spec: schema.ProjectFile,
    shapes: Sequence[DumpShape],
    drawn: Mapping[str, Sequence[DrawnPhase]],
    faults: Faults,
) -> dict[str, tuple[Phase, ...]]:
    """The phases inside each design. What they leave of it is a last phase, with automatic ramps."""
    phases, number = {}, {dump.name: d for d, dump in enumerate(spec.dump)}
    for shape in (shape for shape in shapes if shape.name in drawn):
        with faults.noted(), concerning(f"dump[{number[shape.name]}].phases"):
            phases[shape.name] = _nested(shape, drawn[shape.name])
    return phases


def _nested(design: DumpShape, drawn: Sequence[DrawnPhase]) -> tuple[Phase, ...]:
    outline = shapely.box(*design.bounds) if design.footprint is None else design.footprint
    phases: list[Phase] = []
    room = 0.0
    for number, (toe, named, ramps) in enumerate(drawn, 1):
        below = 0 if named is None else max(round((design.top - named) / design.lift_height), 0)
        whole = toe.buffer(2 * SHARED, join_style="mitre").covers(outline)
        phase = Phase(None if whole else toe, design.top - below * design.lift_height, ramps)
        before, room = room, phase.of(design).rough_room() if toe.intersection(outline).area else 0.0
        if room <= before:
            raise InputError(
                tr(
                    'Phase {number} of dump "{name}" adds no room. Draw each toe inside the dump and round '
                    "the one before it, and check any top in its layer's name.",
                    number=number,
                    name=design.name,
                ),
                at=shapely.get_coordinates(toe.point_on_surface()),
            )
        phases.append(phase)
    if phases[-1].toe is not None or phases[-1].top < design.top:
        phases.append(Phase(None, design.top))
    return tuple(phases)
