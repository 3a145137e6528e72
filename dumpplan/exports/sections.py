"""stability.csv, and sections.dxf: the critical sections side by side, for a geotechnical package."""

from pathlib import Path

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.stability.cutting import Analysis
from dumpplan.exports.layers import Layers
from dumpplan.stability.advice import shown
from dumpplan.stability.assessment import Assessment
from mineio.writers.csv_table import write_csv
from mineio.writers.dxf import RED, YELLOW, writing_dxf

SPACING = 100  # m; each section starts at a multiple of this
TOLERANCE = 0.02  # m by which a line may stray when its points are thinned
ROCK = 0.2  # of a section's height; so much rock is drawn under it


def write_stability(assessment: Assessment, folder: Path) -> None:
    """Nothing, if no dump has strengths."""
    if assessment.assessed:
        write_csv(folder / "stability.csv", assessment.table)
        _write_sections(assessment, folder / "sections.dxf")


def _write_sections(assessment: Assessment, path: Path) -> None:
    site, start = assessment.site, 0.0
    layers = Layers(site, "EXTERNAL")
    with writing_dxf(path) as drawing:
        for t, d, number, analysis, _ in assessment.critical:
            section, slip, x = analysis.section, analysis.slip, start + analysis.section.distance
            height = float(np.ptp(section.tops))
            base = np.floor(section.tops.min() - ROCK * height)
            outside = np.vstack([_thinned(x, section.surface), [[x[-1], base, 0], [x[0], base, 0]]])
            drawing.line(layers(t, d, "EXTERNAL"), outside, closed=True)
            for upper, lower in zip(section.tops.T, section.tops.T[1:], strict=False):
                for part in _buried(lower < upper):
                    drawing.line(layers(t, d, "MATERIAL"), _thinned(x[part], lower[part]), colour=YELLOW)
            drawing.line(layers(t, d, "SLIP"), _thinned(start + slip.distance, slip.elevation), colour=RED)
            title = f"{site.problem.periods[t].label} {site.shapes[d].name} section {number}"
            size = (x[-1] - start) / 60
            for row, text in enumerate([title, *_caption(analysis)], 1):
                drawing.text(layers(t, d, "TEXT"), start, base - 2 * row * size, size, text)
            start = (x[-1] // SPACING + 2) * SPACING


def _caption(analysis: Analysis) -> list[str]:
    """In English, like the columns of the tables."""
    line, section = analysis.line, analysis.section
    return [
        f"F = {shown(analysis.factor):.2f}, {analysis.slip.kind}, seismic {section.seismic:g}",
        f"left end E {line.x:.1f} N {line.y:.1f}, falling to azimuth {line.azimuth:.1f}",
        *(
            f"layer {n}: c {soil.cohesion:g} kPa, phi {soil.friction:g}, {soil.unit_weight:g} kN/m3, ru "
            f"{soil.ru:g}"
            for n, soil in enumerate(section.soils, 1)
        ),
    ]


def _buried(covered: np.ndarray) -> list[slice]:
    """Each stretch that is `covered`, out to the points at which it meets the line above."""
    ends = np.flatnonzero(np.diff(covered, prepend=False, append=False)).reshape(-1, 2)
    return [slice(max(first - 1, 0), stop + 1) for first, stop in ends.tolist()]


def _thinned(x: Floats, y: Floats) -> Floats:
    line = shapely.LineString(np.column_stack([x, y])).simplify(TOLERANCE)
    return shapely.get_coordinates(shapely.force_3d(line), include_z=True)
