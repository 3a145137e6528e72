"""The strings and points of a drawing that a surface can be made from."""

import re
from dataclasses import replace

import numpy as np
import shapely

from blockmodel.basics.arrays import Bools, Bounds, Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from blockmodel.surfaces.levels import filled_levels
from mineio.drawings.drawing import Drawing, Line, layers_of, place
from mineio.drawings.no_data import zero_is_real
from mineio.drawings.strings import close_up, without_repeats
from mineio.files.text import listing
from mineio.formats.survey import las
from mineio.geometry.placing import note_levels

CLOUD_POINTS = 500_000  # a cloud is thinned to about this many
_RELIEF = re.compile(
    r"^\d*$|crest|toe|contour|lift|bench|spot|dgx|gcd|坡[顶底脚]|等高|高程|[首计]曲线|台阶", re.IGNORECASE
)


def no_elevations(name: str, drawing: Drawing) -> InputError:
    if drawing.spare:
        return InputError(
            tr(
                "{name} has no elevations. If one of {fields} holds them, name it with field.",
                name=name,
                fields=listing(drawing.spare),
            )
        )
    return InputError(
        tr(
            "{name} has no elevations: everything is at zero or in 2D. Export it in 3D, or give a toe line "
            "as the footprint.",
            name=name,
        )
    )


def levelled(name: str, drawing: Drawing, chosen: bool, design: bool) -> tuple[list[Line], Floats]:
    """The strings and points that have elevations. Frames and labels are drawn at zero."""
    drawing = replace(drawing, lines=[line for line in drawing.lines if line.kind != "symbol"])
    levels = np.concatenate([part.xyz[:, 2] for part in drawing.parts])
    if not np.nan_to_num(levels).any():
        raise no_elevations(name, drawing)
    keep_zero = not (levels == 0).any() or zero_is_real(levels)

    def known(xyz: Floats) -> Bools:
        return np.isfinite(xyz[:, 2]) & (keep_zero | (xyz[:, 2] != 0))

    def real(xyz: Floats) -> Floats:
        return xyz[known(xyz)]

    if design:  # a toe that lost a corner would lose room
        drawing.lines = [_mended(name, drawing, line, known(line.xyz)) for line in drawing.lines]
    lines = [replace(line, xyz=real(line.xyz)) for line in drawing.lines]
    points = [replace(part, xyz=real(part.xyz)) for part in drawing.points]
    kept = [part for part in Drawing("", lines, [], points).parts if len(part.xyz)]
    note_levels(drawing, np.concatenate([part.xyz[:, 2] for part in kept]))
    if lost := len(levels) - sum(len(part.xyz) for part in kept):
        drawing.account.leave_out(
            name,
            tr("{count:,} points with no elevation, or at zero far from the rest, are left out.", count=lost),
        )
    layers = layers_of(kept)
    if not chosen and len(layers) > 1 and not all(map(_RELIEF.search, layers)):
        drawing.account.guess(
            name,
            tr(
                'The layers {layers} are all used for one surface. Choose with {{ file = "…", layer = "…" '
                '}}; layer = "*" takes them all.',
                layers=listing(layers),
            ),
        )
    loose, strings = [part.xyz for part in points], []
    for line in lines:
        xyz = without_repeats(line.xyz) if len(line.xyz) else line.xyz
        if len(xyz) < 2 or _spot_heights(xyz):
            loose.append(xyz)
        else:
            strings.append(replace(line, xyz=xyz))
    return close_up(strings, flat=False), np.concatenate([np.empty((0, 3)), *loose])


def _mended(name: str, drawing: Drawing, line: Line, known: Bools) -> Line:
    if not 0.5 <= known.mean() < 1:
        return line
    drawing.account.guess(
        name,
        tr(
            "A string has no elevation, or drops to 0, at ({x:.1f}, {y:.1f}). It takes the level of its "
            "neighbours there.",
            **place(line.xyz[~known][0]),
        ),
    )
    return replace(line, xyz=filled_levels(line.xyz, known, line.closed))


def _spot_heights(xyz: Floats) -> bool:
    """Survey points are often saved as one string, which wanders across itself."""
    if len(xyz) < 20 or np.ptp(xyz[:, 2]) == 0 or (xyz[0] == xyz[-1]).all():
        return False
    sample = shapely.LineString(xyz[:300, :2])
    return not sample.is_simple and shapely.get_num_geometries(shapely.node(sample)) > min(len(xyz), 300) / 4


def near(lines: list[Line], points: Floats, window: Bounds | None) -> tuple[list[Line], Floats]:
    """Of a large survey, only what lies round the site."""
    if window is None or len(points) + sum(len(line.xyz) for line in lines) < 200_000:
        return lines, points
    margin = max(300.0, 0.1 * (window[2] - window[0]), 0.1 * (window[3] - window[1]))
    low, high = np.array(window[:2]) - margin, np.array(window[2:]) + margin
    lines = [
        line
        for line in lines
        if (line.xyz[:, :2].max(0) >= low).all() and (line.xyz[:, :2].min(0) <= high).all()
    ]
    return lines, points[((points[:, :2] >= low) & (points[:, :2] <= high)).all(axis=1)]


def thinned(drawing: Drawing, points: Floats) -> Floats:
    """One point from each square of a grid. Taking the lowest would sink every slope."""
    if drawing.format != las.FORMAT or len(points) <= CLOUD_POINTS:
        return points
    xy = points[:, :2] - points[:, :2].min(axis=0)
    size = max(float(np.sqrt(xy.max(axis=0).prod() / CLOUD_POINTS)), 0.01)
    column, row = (xy // size).astype(np.int64).T
    kept = points[np.unique(column * (row.max() + 1) + row, return_index=True)[1]]
    drawing.account.unused.append(
        tr(
            "{count:,} points, in thinning the cloud to one every {size:.1f} m.",
            count=len(points) - len(kept),
            size=size,
        )
    )
    return kept
