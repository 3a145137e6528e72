"""Drawn ramps, and the order of dumps that stand on one another."""

from pathlib import Path

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.lines import chainage
from blockmodel.basics.messages import tr
from blockmodel.surfaces.levels import filled_levels
from dumpplan.reading.names import find_name
from mineio.files.reference import FileRef
from mineio.geometry.roles import Frame
from mineio.project import schema

MARKER = 0.2  # m; a shorter line only holds the layer of a dump that needs no ramps


def ramp_lines(frame: Frame, ref: FileRef, dump: str) -> tuple[Floats, ...]:
    lines = frame.lines(ref, tr('ramps of dump "{name}"', name=dump))
    return tuple(_with_levels(ref.file, line.xyz) for line in lines if chainage(line.xyz)[-1] > MARKER)


def _with_levels(file: Path, xyz: Floats) -> Floats:
    known = np.isfinite(xyz[:, 2])
    if not (known[0] and known[-1]):
        x, y, _ = xyz[-1 if known[0] else 0]
        raise InputError(
            tr(
                "{file}: the ramp has no elevation at ({x:.1f}, {y:.1f}). Draw it as a 3D line, or set "
                'ramps = "auto".',
                file=file,
                x=x,
                y=y,
            ),
            at=[(x, y)],
        )
    return filled_levels(xyz, known)


def warn_of_low_tip_height(dump: schema.Dump) -> None:
    if dump.tip_height is not None and dump.tip_height < dump.lift_height:
        warn(
            tr(
                'Dump "{name}": every lift is tipped over a face of lift_height = {lift:g} m, so tip_height '
                "= {tip:g} m is taken as that. Lower lift_height to lower the faces.",
                name=dump.name,
                lift=dump.lift_height,
                tip=dump.tip_height,
            ),
            key=".tip_height",
        )


def dumps_beneath(path: Path, spec: schema.ProjectFile, dump: schema.Dump) -> tuple[int, ...]:
    """The dumps that must be full before this one starts, those beneath them included."""
    names, found = [other.name for other in spec.dump], set()
    for name in [dump.after] if isinstance(dump.after, str) else dump.after or []:
        place = tr('{path}, dump "{name}", after', path=path, name=dump.name)
        number = find_name(name, names, "dump", place)
        if number >= names.index(dump.name):
            raise InputError(
                tr('{place}: put dump "{name}" before this one in the file.', place=place, name=name),
                key=".after",
            )
        found |= {number, *dumps_beneath(path, spec, spec.dump[number])}
    return tuple(sorted(found))
