"""Sections through every face of a dump, period after period.

Sections are laid down the fall of the faces, the highest and steepest first, until every face has one near
it. The worst are then slid along their faces and turned, for as long as that lowers their factor. A section
whose ground has not changed is kept for the next period.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from blockmodel.basics.arrays import Bools, Floats
from blockmodel.designs.shape import DumpShape
from blockmodel.progress.history import TRACE, DumpHistory, DumpState
from blockmodel.stability.cutting import Analysis, Line, Slopes, searched_harder
from blockmodel.stability.search import FACE_GRADIENT
from blockmodel.stability.section import Strengths

SPACING = 4.0  # lift heights between sections
MOST_ACROSS = 16  # sections across a dump, however low its lifts
SAME_FALL = math.cos(math.radians(40))  # a section stands for the faces that fall within this angle of it
TURN = 16.0  # degrees; the first step by which a section is turned
SUSPECT = 1.2  # sections within this ratio of the least factor are moved
MOST_MOVED = 5  # in a period
NOISE = 0.001  # the share by which two searches of one slope may differ
QUICK_CELLS = 40_000


class FacePoints(NamedTuple):
    """Points all over the faces, those of the highest and steepest first."""

    x: Floats
    y: Floats
    east: Floats  # the way down, as a unit vector
    north: Floats

    @classmethod
    def of(cls, dump: DumpState) -> "FacePoints":
        raster, shape = dump.history.floor, dump.history.shape
        cell, waste = 2 * raster.dx, dump.waste[::2, ::2]
        north, east = np.nan_to_num(np.gradient(dump.z[::2, ::2], -cell))
        gradient = np.hypot(east, north)
        face = (gradient > FACE_GRADIENT) & (waste > 5 * TRACE) & ~dump.berm_ends[::2, ::2]
        blur = max(0.4 * shape.lift_height / cell, 0.7)
        east, north = (ndimage.gaussian_filter(fall * face, blur) for fall in (east, north))
        j, i = np.nonzero(face & (np.hypot(east, north) > 0))
        order = np.argsort(-ndimage.gaussian_filter(gradient * face, 4 * blur)[j, i], kind="stable")
        j, i = j[order], i[order]
        size = np.hypot(east[j, i], north[j, i])
        x, y = raster.west + (i + 0.25) * cell, raster.south + (j + 0.25) * cell
        return cls(x, y, east[j, i] / size, north[j, i] / size)

    def line(self, n: int) -> Line:
        return Line(
            float(self.x[n]), float(self.y[n]), math.degrees(math.atan2(self.east[n], self.north[n])) % 360
        )

    def near(self, line: Line, first: float, last: float, reach: float) -> Bools:
        """Those beside a stretch of the line that fall the same way."""
        (east, north), x, y = line.uphill, self.x - line.x, self.y - line.y
        along, beside = x * east + y * north, np.abs(x * north - y * east) <= reach
        return (
            beside & (along >= first) & (along <= last) & (self.east * east + self.north * north < -SAME_FALL)
        )


@dataclass(frozen=True)
class Screened:
    number: int  # from 1 in each dump; a section keeps it for as long as its ground stays the same
    analysis: Analysis
    laid: tuple[Line, float, float]  # the stretch of face that it stands for, which moving it does not change
    watched: tuple[Floats, Floats, Floats]  # places along it, and the fill there
    moved: bool = False


class Screener:
    """Call `screen` with the same dump in one period after another. `density` divides the spacing."""

    def __init__(self, density: float = 1.0, most_moved: int = MOST_MOVED) -> None:
        self.density, self.most_moved = density, most_moved
        self.sections: list[Screened] = []
        self.count = 0

    @classmethod
    def quick(cls) -> "Screener":
        """For comparing many shapes."""
        return cls(0.4, most_moved=1)

    def screen(self, slopes: Slopes) -> list[Screened]:
        """The least factor first."""
        history = slopes.dump.history
        across = math.sqrt((slopes.dump.waste > TRACE).sum()) * history.cell
        spacing = max(SPACING * history.shape.lift_height, across / MOST_ACROSS) / self.density
        self.sections = [
            each
            for each in self.sections
            if np.abs(slopes.fill(*each.watched[:2]) - each.watched[2]).max() < TRACE
        ]
        self._lay(slopes, spacing)
        self.sections.sort(key=lambda each: each.analysis.factor)
        least = self.sections[0].analysis.factor if self.sections else 0.0
        suspects = [n for n, each in enumerate(self.sections) if each.analysis.factor <= SUSPECT * least]
        for n in [n for n in suspects[: 2 * self.most_moved] if not self.sections[n].moved][
            : self.most_moved
        ]:
            before = self.sections[n]
            analysis = _worst_nearby(slopes, before.analysis, spacing, least)
            watched = np.hstack([before.watched, _watched(slopes, analysis)])
            self.sections[n] = replace(before, analysis=analysis, watched=tuple(watched), moved=True)
            least = min(least, analysis.factor)
        return sorted(self.sections, key=lambda each: each.analysis.factor)

    def _lay(self, slopes: Slopes, spacing: float) -> None:
        points, cell = FacePoints.of(slopes.dump), slopes.dump.history.cell
        for each in self.sections:
            points = _without(points, points.near(*each.laid, spacing / 2))
        while len(points.x):
            line = points.line(0)
            done = points.near(line, -spacing / 2, spacing / 2, spacing / 4)
            if (analysis := slopes.analyse(line)) is not None:
                laid = analysis.line, analysis.faces[0] - 2 * cell, analysis.faces[1] + 2 * cell
                self.count += 1
                self.sections.append(Screened(self.count, analysis, laid, _watched(slopes, analysis)))
                done |= points.near(*laid, spacing / 2)
            points = _without(points, done)


def _without(points: FacePoints, done: Bools) -> FacePoints:
    return FacePoints(*(column[~done] for column in points))


def _watched(slopes: Slopes, analysis: Analysis) -> tuple[Floats, Floats, Floats]:
    x, y = analysis.line.points(analysis.section.distance[::8])
    return x, y, slopes.fill(x, y)


def _worst_nearby(slopes: Slopes, worst: Analysis, spacing: float, least: float) -> Analysis:
    """A compass search. It stops early on an even face, or well above the `least` factor so far."""
    for scale, hope in ((1.0, 1.08), (0.5, 1.04), (0.25, 1.02), (0.125, 0.0)):
        worst, even = _downhill(slopes, worst, aside=0.4 * spacing * scale)
        worst, _ = _downhill(slopes, worst, turn=TURN * scale)
        if worst.factor > least * hope or (even and scale < 1):
            break
    return searched_harder(worst) if worst.factor <= 1.04 * least else worst


def _downhill(
    slopes: Slopes, worst: Analysis, aside: float = 0.0, turn: float = 0.0
) -> tuple[Analysis, bool]:
    """Steps one way or the other while the factor falls. Also tells whether it was the same all round."""
    start, even = worst, True
    for sign in (1, -1):
        for _ in range(3):
            line = worst.line.moved(uphill=float(worst.slip.distance[[0, -1]].mean()))
            found = slopes.analyse(line.moved(aside=sign * aside, turn=sign * turn))
            even &= found is not None and math.isclose(found.factor, worst.factor, rel_tol=4 * NOISE)
            if found is None or found.factor > worst.factor * (1 - NOISE):
                break
            worst = found
        if worst is not start:
            break
    return worst, even


def weakest_section(shape: DumpShape, strengths: Strengths, quick: bool = False) -> Analysis | None:
    """Of a finished dump on its own. None if it has no face. `quick` is for comparing many shapes."""
    history = DumpHistory.of_design(shape, QUICK_CELLS)
    screener = Screener.quick() if quick else Screener()
    sections = screener.screen(Slopes.alone(history.at(0), strengths))
    return sections[0].analysis if sections else None


def section_through(slopes: Slopes, x: float, y: float) -> Analysis | None:
    """Down the fall of the face that is nearest to a point."""
    points = FacePoints.of(slopes.dump)
    apart = np.hypot(points.x - x, points.y - y)
    for n in np.argsort(apart)[:200:20].tolist():
        line = points.line(n)
        east, north = line.uphill
        through = line.moved(aside=(x - line.x) * north - (y - line.y) * east)
        if analysis := slopes.analyse(through) or slopes.analyse(line):
            return searched_harder(analysis)
    return None
