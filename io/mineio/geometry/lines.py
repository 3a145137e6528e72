"""The strings of a drawing, for outlines and for centre lines."""

import re
from dataclasses import replace

import numpy as np

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Drawing, Line, layers_of, place
from mineio.drawings.strings import without_repeats
from mineio.files.text import listing
from mineio.formats.survey.vertices import TABLES
from mineio.geometry.placing import note_levels
from mineio.geometry.unnamed_roads import separate_roads

ROAD_WORDS = re.compile(r"road|haul|ramp|route|access|[路道]|运输|出入沟", re.IGNORECASE)


def strings_of(name: str, drawing: Drawing) -> list[Line]:
    account = drawing.account
    lines = _listed_strings(drawing) if drawing.listed else drawing.lines
    if drawing.lines and drawing.points and drawing.format in TABLES:
        stray = drawing.points[0]
        raise InputError(
            tr(
                '{name}: the point at ({x:.1f}, {y:.1f}) is alone in its string "{string}". Check the name '
                "or number in its row, or delete it.",
                name=name,
                string=stray.layer,
                **place(stray.xyz[0]),
            )
        )
    lines = [replace(line, xyz=without_repeats(line.xyz)) for line in lines]
    lines = [line for line in lines if len(line.xyz) > 1]
    if not lines:
        raise InputError(
            tr(
                "{name} holds points or triangles but no lines. Export the polylines, or give a surface as "
                "the terrain or a design.",
                name=name,
            )
        )
    if drawing.dividers:
        account.guess(
            name,
            tr(
                "Its rows are joined across changes in the column {columns}. If that tells separate lines "
                'apart, head it "string".',
                columns=listing(drawing.dividers),
            ),
        )
    if not drawing.listed and (drawing.points or drawing.meshes):
        account.unused.append(tr("Its points and triangles."))
    return lines


def _listed_strings(drawing: Drawing) -> list[Line]:
    """A bare list of points is one string, unless blank rows stand between closed rings."""
    xyz = drawing.points[0].xyz
    pieces = [Line(piece) for piece in np.split(xyz, list(drawing.gaps))]
    if not drawing.gaps or all(piece.closed for piece in pieces):
        return pieces
    if min(len(piece.xyz) for piece in pieces) > 1:
        steps = np.hypot(*np.diff(xyz[:, :2], axis=0).T)
        usual = np.delete(steps, [gap - 1 for gap in drawing.gaps]).max()
        for gap, row in drawing.gaps.items():
            if steps[gap - 1] > 2 * usual:
                raise InputError(
                    tr(
                        "{place}: this blank row may or may not end a string. Delete it, or tell the "
                        'strings apart with a "string" column.',
                        place=row,
                    )
                )
        drawing.account.guess(
            next(iter(drawing.gaps.values())),
            tr(
                "The string is carried on across this blank row. Delete it, or tell the strings apart with "
                'a "string" column.'
            ),
        )
    return [Line(xyz)]


def centre_lines(name: str, drawing: Drawing, chosen: bool) -> list[Line]:
    """`chosen` says that the project file names the layers."""
    account, lines = drawing.account, strings_of(name, drawing)
    if (symbols := sum(line.kind == "symbol" for line in lines)) and symbols < len(lines):
        account.unused.append(tr("{count:,} line(s) of small symbols.", count=symbols))
        lines = [line for line in lines if line.kind != "symbol"]
    layers = layers_of(lines)
    if (
        not chosen
        and len(layers) > 1
        and drawing.format not in TABLES
        and not all(map(ROAD_WORDS.search, layers))
    ):
        account.guess(
            name,
            tr(
                "The lines on all of the layers {layers} are used. If some are something else, choose with "
                '{{ file = "…", layer = "…" }}; layer = "*" takes them all without this warning.',
                layers=listing(layers),
            ),
        )
    if drawing.spare:
        account.leave_out(
            name,
            tr(
                "No column is known to hold elevations, and {columns} is not read. If it holds them, name "
                "it with field.",
                columns=listing(drawing.spare),
            ),
        )
    lines = [_without_false_zeros(name, drawing, line) for line in lines]
    if drawing.listed and not drawing.dividers:
        lines = [road for line in lines for road in separate_roads(name, account, line)]
    length = sum(float(np.hypot(*np.diff(line.xyz[:, :2], axis=0).T).sum()) for line in lines)
    account.used.append(tr("{length:,.0f} m of line in plan.", length=length))
    if flat := sum(bool(np.isnan(line.xyz[:, 2]).all()) for line in lines):
        account.used.append(tr("{count:,} line(s) have no elevations.", count=flat))
    note_levels(drawing, np.concatenate([line.xyz[:, 2] for line in lines]))
    return lines


def _without_false_zeros(name: str, drawing: Drawing, line: Line) -> Line:
    """A vertex that missed its snap sits at zero, a cliff below its neighbours."""
    xyz = line.xyz
    if not np.nan_to_num(xyz[:, 2]).any():
        return replace(line, xyz=xyz * [1, 1, np.nan])
    zero, drop = xyz[:, 2] == 0, np.abs(np.diff(xyz[:, 2]))
    run = np.hypot(*np.diff(xyz[:, :2], axis=0).T)
    cliff = (drop > np.maximum(run, 20)) | (drop > np.maximum(run / 4, 100))
    if not (cliff & (zero[1:] | zero[:-1])).any():
        return line
    drawing.account.leave_out(
        name,
        tr(
            "The line drops to elevation 0 at ({x:.1f}, {y:.1f}). Such points are taken as having no "
            "elevation.",
            **place(xyz[zero][0]),
        ),
    )
    return replace(line, xyz=np.column_stack([xyz[:, :2], np.where(zero, np.nan, xyz[:, 2])]))
