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
from blockmodel.stability.section import Strengths
from blockmodel.stability.trials import FACE_GRADIENT

SPACING = 3.0  # lift heights between the weakest sections
WIDENING, WIDEST = 10.0, 4.0  # a factor 10% above the least doubles that, up to fourfold
MOST_ACROSS = 24  # sections across a dump, however low its lifts
SAME_FALL = math.cos(math.radians(40))  # a section stands for the faces that fall within this angle of it
TURN = 12.0  # degrees; the first step by which a section is turned
SUSPECT = 1.1  # sections within this ratio of the least factor are moved
MOST_MOVED = 30  # in a period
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
        return cls(0.3, most_moved=1)

    def screen(self, slopes: Slopes) -> list[Screened]:
        """The least factor first."""
        history = slopes.dump.history
        across = math.sqrt((slopes.dump.waste > TRACE).sum()) * history.cell
        spacing = max(SPACING * history.shape.lift_height, across / MOST_ACROSS) / self.density
        earlier, self.sections = self.sections, _unchanged(slopes, self.sections)
        kept = {each.number for each in self.sections}
        for each in earlier:  # a weak spot is often still one when the dump has grown
            if each.moved and each.number not in kept:
                self._add(slopes, each.analysis.middle)
        self._lay(slopes, spacing)
        self.sections.sort(key=lambda each: each.analysis.factor)
        least = self.sections[0].analysis.factor if self.sections else 0.0
        for n in _suspects(self.sections, spacing)[: self.most_moved]:
            before = self.sections[n]
            analysis = _worst_nearby(slopes, before.analysis, spacing, least)
            watched = np.hstack([before.watched, _watched(slopes, analysis)])
            self.sections[n] = replace(before, analysis=analysis, watched=tuple(watched), moved=True)
            least = min(least, analysis.factor)
        return sorted(self.sections, key=lambda each: each.analysis.factor)

    def _add(self, slopes: Slopes, line: Line) -> Screened | None:
        if (analysis := slopes.analyse(line)) is None:
            return None
        margin, self.count = 2 * slopes.dump.history.cell, self.count + 1
        laid = analysis.line, analysis.faces[0] - margin, analysis.faces[1] + margin
        self.sections.append(Screened(self.count, analysis, laid, _watched(slopes, analysis)))
        return self.sections[-1]

    def _lay(self, slopes: Slopes, spacing: float) -> None:
        points = FacePoints.of(slopes.dump)
        least = min((each.analysis.factor for each in self.sections), default=math.inf)

        def reach(factor: float) -> float:
            """A section that is far from critical stands for more of its face."""
            return spacing / 2 * min(1 + WIDENING * (factor / least - 1), WIDEST)

        for each in self.sections:
            points = _without(points, points.near(*each.laid, reach(each.analysis.factor)))
        while len(points.x):
            line = points.line(0)
            done = points.near(line, -spacing / 2, spacing / 2, spacing / 4)
            if added := self._add(slopes, line):
                least = min(least, added.analysis.factor)
                done |= points.near(*added.laid, reach(added.analysis.factor))
            points = _without(points, done)


def _suspects(sections: list[Screened], spacing: float) -> list[int]:
    """Of sections in order of factor: the weak ones, not yet moved, that have no weaker one beside them."""
    weak = [each for each in sections if each.analysis.factor <= SUSPECT * sections[0].analysis.factor]
    places = [each.analysis.place for each in weak]
    return [
        n
        for n, each in enumerate(weak)
        if not each.moved and all(math.dist(places[n], weaker) > 0.7 * spacing for weaker in places[:n])
    ]


def _unchanged(slopes: Slopes, sections: list[Screened]) -> list[Screened]:
    if not sections:
        return []
    x, y, fill = np.hstack([each.watched for each in sections])
    starts = np.cumsum([0, *(len(each.watched[0]) for each in sections[:-1])])
    change = np.maximum.reduceat(np.abs(slopes.fill(x, y) - fill), starts)
    return [each for each, metres in zip(sections, change, strict=True) if metres < TRACE]


def _without(points: FacePoints, done: Bools) -> FacePoints:
    return FacePoints(*(column[~done] for column in points))


def _watched(slopes: Slopes, analysis: Analysis) -> tuple[Floats, Floats, Floats]:
    x, y = analysis.line.points(analysis.section.distance[::8])
    return x, y, slopes.fill(x, y)


def _worst_nearby(slopes: Slopes, worst: Analysis, spacing: float, least: float) -> Analysis:
    """A compass search. It stops early on an even face, or well above the `least` factor so far."""
    for scale, hope in ((1.0, 1.04), (0.5, 1.025), (0.25, 1.015), (0.125, 0.0)):
        worst, even = _downhill(slopes, worst, aside=0.4 * spacing * scale)
        if even:
            break
        worst, _ = _downhill(slopes, worst, turn=TURN * scale)
        if worst.factor > least * hope:
            break
    return searched_harder(worst) if worst.factor <= 1.02 * least else worst


def _downhill(
    slopes: Slopes, worst: Analysis, aside: float = 0.0, turn: float = 0.0
) -> tuple[Analysis, bool]:
    """Steps one way or the other while the factor falls. Also tells whether it was the same all round."""
    start, even = worst, True
    for sign in (1, -1):
        for _ in range(3):
            found = slopes.analyse(worst.middle.moved(aside=sign * aside, turn=sign * turn), worst)
            even &= found is not None and math.isclose(found.factor, worst.factor, rel_tol=4 * NOISE)
            if found is None or found.factor > worst.factor * (1 - NOISE):
                break
            worst = found
        if worst is not start:
            break
    return worst, even


def finished_sections(shape: DumpShape, strengths: Strengths, quick: bool = False) -> list[Analysis]:
    """Of a finished dump on its own, the least factor first."""
    slopes = Slopes.alone(DumpHistory.of_design(shape, QUICK_CELLS).at(0), strengths)
    return [each.analysis for each in (Screener.quick() if quick else Screener()).screen(slopes)]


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
