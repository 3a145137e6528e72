"""Cut a section through a dump's face, and find its critical slip."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.progress.history import TRACE, DumpState
from blockmodel.stability.search import critical_slip, slip_like
from blockmodel.stability.section import Section, Slip, Soil, Strengths
from blockmodel.stability.trials import FACE_GRADIENT, rising_faces

STEPS_IN_CELL = 4
MOST_POINTS = 1500  # of a section
WIDEST_BERM = 3.0  # depths to rock; faces that are further apart do not slide together
SLIDES_WHOLE = 3.0  # a base whose own factor is below this may carry the whole dump away


class Line(NamedTuple):
    """A section's line in plan: through a point, and down the fall at an azimuth in degrees."""

    x: float
    y: float
    azimuth: float

    @property
    def uphill(self) -> tuple[float, float]:
        return -math.sin(math.radians(self.azimuth)), -math.cos(math.radians(self.azimuth))

    def points(self, distance: Floats) -> tuple[Floats, Floats]:
        """At metres uphill of its point."""
        east, north = self.uphill
        return self.x + distance * east, self.y + distance * north

    def distance_to(self, other: "Line") -> float:
        """Metres uphill along this line, to the place that is abreast of the other's point."""
        east, north = self.uphill
        return (other.x - self.x) * east + (other.y - self.y) * north

    def moved(self, uphill: float = 0.0, aside: float = 0.0, turn: float = 0.0) -> "Line":
        """
        >>> [round(value) for value in Line(0, 0, 180).moved(10, 5, 20)]
        [5, 10, 200]
        """
        east, north = self.uphill
        x, y = self.x + uphill * east + aside * north, self.y + uphill * north - aside * east
        return Line(x, y, (self.azimuth + turn) % 360)


@dataclass(frozen=True)
class Analysis:
    """One section and its critical slip. Distances are from the point of `line`, the section's low end."""

    line: Line
    section: Section
    slip: Slip
    faces: tuple[float, float]  # from the lowest toe to the highest crest
    working: bool  # the slip takes in a face that is still advancing

    @property
    def factor(self) -> float:
        return self.slip.factor

    @property
    def middle(self) -> Line:
        """The same line, through the point that is halfway along the slip."""
        return self.line.moved(uphill=float(self.slip.distance[[0, -1]].mean()))

    @property
    def place(self) -> tuple[float, float, float]:
        """The point of the surface that is halfway along the slip."""
        z = np.interp(self.slip.distance[[0, -1]].mean(), self.section.distance, self.section.surface)
        return self.middle.x, self.middle.y, float(z)

    @property
    def height(self) -> float:
        """From the slip's toe to its head."""
        return float(self.slip.elevation[-1] - self.slip.elevation[0])

    @property
    def depth(self) -> float:
        surface = np.interp(self.slip.distance, self.section.distance, self.section.surface)
        return float((surface - self.slip.elevation).max())

    @property
    def steepest(self) -> float:
        """The gradient of the steepest face, over two cells of the raster."""
        section, span = self.section, 2 * STEPS_IN_CELL
        waste = section.surface > section.ground + TRACE
        rise = (section.surface[span:] - section.surface[:-span])[waste[span:]]
        return float(rise.max(initial=TRACE)) / (span * section.step)


@dataclass(frozen=True)
class Slopes:
    """One dump at one time, among the dumps that touch it."""

    dump: DumpState
    strengths: Strengths
    dumps: tuple[tuple[DumpState, Soil], ...]  # with itself, in the order of building

    @classmethod
    def alone(cls, dump: DumpState, strengths: Strengths) -> "Slopes":
        return cls(dump, strengths, ((dump, strengths.waste),))

    def fill(self, x: Floats, y: Floats) -> Floats:
        """Metres above the natural ground, from the rasters."""
        return np.fmax.reduce([np.zeros(len(x)), *(state.fill.heights(x, y) for state, _ in self.dumps)])

    def analyse(self, line: Line, like: Analysis | None = None) -> Analysis | None:
        """The faces that rise at or near the line's point. None if there are none, or they are too low.

        With a section that is `like` it, only slips like that one's are tried.
        """
        if (extent := self._extent(line)) is None:
            return None
        start, toe, crest, end = extent
        step = max(self.dump.history.cell / STEPS_IN_CELL, (end - start) / MOST_POINTS)
        line = line.moved(uphill=start)
        x, y = line.points(np.arange(0, end - start, step))
        top = ground = self._ground(x, y)
        waste: list[tuple[Floats, Soil]] = []
        for state, soil in self.dumps:
            below, top = top, _standing(state, x, y, step, ground, top)
            if waste and waste[0][1] == soil:
                waste[0] = top, soil
            elif (top > below).any():
                waste.insert(0, (top, soil))
        if not waste:
            return None
        section = Section.of_dumps(step, waste, ground, self.strengths)
        slip = slip_like(section, like.slip, line.distance_to(like.line)) if like else critical_slip(section)
        if slip is None:
            return None
        sliding = (section.distance > slip.distance[0]) & (section.distance < slip.distance[-1])
        if self.dump.is_berm_end(x[sliding], y[sliding]).any():
            return None  # the sections on either side of it stand for this face
        steep = sliding & (np.gradient(top, step) > 2 * FACE_GRADIENT)
        working = self.dump.is_unfinished(x[steep], y[steep]).sum() * step > 2 * self.dump.history.cell
        return Analysis(line, section, slip, (toe - start, crest - start), bool(working))

    def _ground(self, x: Floats, y: Floats) -> Floats:
        """Where the terrain ends, it is taken to go on level."""
        z = self.dump.history.shape.terrain.heights(x, y)
        known = np.flatnonzero(np.isfinite(z))
        return z if len(known) in (0, len(z)) else np.interp(np.arange(len(z)), known, z[known])

    def _extent(self, line: Line) -> tuple[float, float, float, float] | None:
        """Metres uphill of the line's point: the section's start, its lowest toe, top crest, and end."""
        history, strengths = self.dump.history, self.strengths
        count = math.ceil(math.hypot(*history.ground.shape))
        distance = np.arange(-count, count + 1, dtype=float) * history.cell
        x, y = line.points(distance)
        fill = self.fill(x, y)
        if len(filled := np.flatnonzero(fill > TRACE)) == 0:
            return None
        within = slice(max(filled[0] - 1, 0), filled[-1] + 2)
        distance, fill, ground = distance[within], fill[within], self._ground(x[within], y[within])
        surface, waste = ground + fill, fill > TRACE
        faces = rising_faces(np.diff(surface) / history.cell * (waste[1:] | waste[:-1]))
        if not len(faces):
            return None
        toes, crests = distance[faces].T
        away = np.maximum(toes, -crests)
        if away.min() > 2 * history.shape.lift_height + history.shape.berm_width:
            return None
        apart = toes[1:] - crests[:-1] > WIDEST_BERM * (fill[faces[1:, 1]] + strengths.depth_to_rock)
        group = np.append(0, apart.cumsum())
        toe, crest = faces[group == group[away.argmin()]].ravel()[[0, -1]]
        height = max(np.ptp(surface[toe : crest + 1]), fill[toe : crest + 1].max())
        rock = min(strengths.depth_to_rock, 2 * height)
        start = distance[toe] - 4 * history.cell - (4 * rock + 0.3 * height if rock else 0)
        end = distance[crest] + 2 * (height + rock) + 2 * strengths.min_depth + 4 * history.cell
        back = crest + int(np.append(waste[crest:], False).argmin()) - 1
        if distance[back] > end:
            dip = ((ground[crest + 1 : back + 1] - ground[crest]) / np.arange(1, back - crest + 1)).max()
            if SLIDES_WHOLE * (dip / history.cell + strengths.seismic) > _least_friction(strengths):
                end = distance[back] + height
        return float(start), float(distance[toe]), float(distance[crest]), float(end)


def _standing(dump: DumpState, x: Floats, y: Floats, step: float, ground: Floats, below: Floats) -> Floats:
    """A dump's surface, no steeper than its face angle unless it was drawn or surveyed so."""
    shape, z = dump.history.shape, np.fmax(below, dump.heights(x, y, ground))
    given = [each.heights(x, y) for each in (shape.design and shape.design.roof, shape.as_built) if each]
    rise = np.fmax.reduce(np.diff([below, *given]), initial=step / shape.profile.run)
    steepest = np.append(0, rise.cumsum())
    excess = z - steepest
    return np.fmax(below, z - (excess - np.minimum.accumulate(excess)))


def searched_harder(analysis: Analysis) -> Analysis:
    slip = critical_slip(analysis.section, effort=3)
    return replace(analysis, slip=slip) if slip and slip.factor < analysis.factor else analysis


def _least_friction(strengths: Strengths) -> float:
    soils = [strengths.waste, *(soil for _, soil in strengths.foundation)]
    return min(math.tan(math.radians(soil.friction)) * (1 - soil.ru) for soil in soils)
