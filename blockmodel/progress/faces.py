"""The line of a working face in plan, without the steps of the blocks."""

import math

import contourpy
import numpy as np
import shapely
from scipy import ndimage

from blockmodel.basics.arrays import Bools, Floats

BLUR = 0.6  # blocks; more would wipe out a causeway that is one block wide
MOST_PARTS = 4  # into which a block's side is divided


def smooth_face(share: Floats, block: tuple[float, float], cell: float, xy: Floats) -> tuple[Floats, Bools]:
    """Points along the face, under a `cell` apart, and which of the positions `xy` lie on its built side.

    `share` is how full each block of a lift is, as [row, column], and NaN where there is none. Positions are
    in metres from the corner of those blocks.

    >>> face, built = smooth_face(np.array([[1.0, 1, 0, 0]]), (10, 10), 5, np.array([[19.0, 5], [21, 5]]))
    >>> np.unique(face[:, 0].round(1)).tolist(), built.tolist()
    ([20.0], [True, False])
    """
    parts = min(math.ceil(max(block) / cell), MOST_PARTS)
    rows, columns = np.nonzero(np.isfinite(share))
    fine = np.pad(
        share[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1], 1, constant_values=np.nan
    )
    fine = fine.repeat(parts, axis=0).repeat(parts, axis=1)
    size, known = np.divide(block, parts), np.isfinite(fine)
    origin = np.multiply([columns.min() - 1, rows.min() - 1], block) + size / 2
    # Blurred among the lift's own blocks alone, so that its finished sides are no face.
    weight = ndimage.gaussian_filter(known.astype(float), BLUR * parts, mode="constant")
    blurred = ndimage.gaussian_filter(np.nan_to_num(fine), BLUR * parts, mode="constant") / (weight + 1e-30)
    least, most = blurred[known].min(), blurred[known].max()
    if most - least < 1e-6:
        return np.empty((0, 2)), np.ones(len(xy), bool)
    level = float(np.clip(0.5, 0.75 * least + 0.25 * most, 0.25 * least + 0.75 * most))
    tracer = contourpy.contour_generator(z=np.ma.array(blurred, mask=weight < 0.05), line_type="Separate")
    lines = [shapely.LineString(origin + np.asarray(line) * size) for line in tracer.lines(level)]
    built = ndimage.map_coordinates(blurred, ((xy - origin) / size).T[::-1], order=1, mode="nearest") > level
    return shapely.get_coordinates(shapely.segmentize(np.array(lines, object), cell / 2)), built
