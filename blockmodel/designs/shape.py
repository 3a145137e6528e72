"""The space that a dump fills: what lies between the terrain and its design."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import shapely

from blockmodel.basics.arrays import Bounds, Floats, Ints
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from blockmodel.designs.benches import Sides
from blockmodel.designs.roadbeds import Earthworks, Profile, RampRoom, Roadbeds
from blockmodel.surfaces.surface import DrawnDesign, Surface

ABUTTING = 1.0  # m; toes within twice this of one another touch


class Span(NamedTuple):
    """Elevations at some plan positions, all NaN where the dump has no thickness."""

    ground: Floats  # the dump's underside
    floor: Floats  # where the room left begins: the ground, or what is already tipped
    roof: Floats


class Part(Protocol):
    """The limit of a phase inside its design."""

    @property
    def bounds(self) -> Bounds: ...

    @property
    def design(self) -> "DumpShape": ...

    @property
    def toe(self) -> shapely.Geometry: ...

    def heights(self, x: Floats, y: Floats) -> Floats:
        """Of its sides; NaN outside its toe."""


@dataclass(frozen=True)
class DumpShape:
    name: str
    terrain: Surface
    top: float
    lift_height: float
    face_angle: float = 35.0
    berm_width: float = 0.0
    footprint: shapely.Geometry | None = None
    design: DrawnDesign | None = None
    exclude: shapely.Geometry | None = None
    as_built: Surface | None = None
    stands_on: tuple["DumpShape", ...] = ()  # earlier dumps, finished before this one starts
    roads: Roadbeds | None = None  # site roads that stay open through it
    earthworks: tuple[Earthworks, ...] = ()
    ramps: RampRoom | None = None
    reach: Surface | None = None  # the highest that trucks can build it, where that is below the design
    part: Part | None = None  # if it is a phase; `top` is then the phase's
    phases: tuple["DumpShape", ...] = ()  # if it is several built phases together

    @property
    def bounds(self) -> Bounds:
        if self.ramps is not None:
            return self.ramps.bounds
        if self.part is not None:
            return self.part.bounds
        if self.design is not None:
            return self.design.roof.bounds
        return tuple(
            shapely.bounds(
                shapely.union(self.footprint, self._joint[0]) if self._joint else self.footprint
            ).tolist()
        )

    @property
    def profile(self) -> Profile:
        run = max(1 / math.tan(math.radians(self.face_angle)), 1e-9)
        return Profile(self.top, self.lift_height, run, self.berm_width)

    @cached_property
    def barrier(self) -> shapely.Geometry | None:
        """Ground that trucks on a lift go round: exclusion zones and the footprint's holes."""
        parts = [] if self.exclude is None else [self.exclude]
        if self.footprint is not None:
            filled = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(self.footprint)))
            parts.append(shapely.union_all(filled).difference(self.footprint))
        barrier = shapely.union_all(parts)
        shapely.prepare(barrier)
        return None if barrier.is_empty else barrier

    @property
    def _other_dumps(self) -> tuple["DumpShape", ...]:
        """Those that it stands on, less its own earlier phases, which do not move its sides."""
        return tuple(other for other in self.stands_on if other.name != self.name)

    @cached_property
    def _sides(self) -> Sides | None:
        if self.footprint is not None:
            ground = self.footprint if self.exclude is None else self.footprint.difference(self.exclude)
            toe = ground.boundary
        elif self.exclude is not None:
            toe = shapely.clip_by_rect(self.exclude.boundary, *(np.add(self.bounds, [-1, -1, 1, 1])))
        else:
            return None
        if toe is None or toe.is_empty:
            return None
        base = _Finished(self.terrain, self._other_dumps) if self._other_dumps else self.terrain
        return Sides(toe, base, self.top, self.lift_height, self.face_angle, self.berm_width)

    @cached_property
    def _joint(self) -> tuple[shapely.Geometry, Sides] | None:
        """The valley between this dump and those that it abuts, and the sides of them all as one dump."""
        others = [other for other in self._other_dumps if other.footprint is not None]
        if self.footprint is None or not others:
            return None
        whole = shapely.union_all([self.footprint, *(other.footprint for other in others)])
        whole = whole.buffer(ABUTTING, join_style="mitre").buffer(-ABUTTING, join_style="mitre")
        if self.exclude is not None:
            whole = whole.difference(self.exclude)
        top = min(self.top, max(other.top for other in others))
        toe = shapely.get_coordinates(shapely.segmentize(self.footprint, 20))
        height = max(top - float(np.nanmin([top, *self.terrain.heights(*toe.T.copy())])), 0)
        batter = max(height * o.profile.run + (height / o.lift_height + 1) * o.berm_width for o in others)
        valley = whole.intersection(self.footprint.buffer(batter + 2 * ABUTTING, join_style="mitre"))
        shapely.prepare(valley)
        return valley, Sides(
            whole.boundary, self.terrain, top, self.lift_height, self.face_angle, self.berm_width
        )

    def span(self, x: Floats, y: Floats, beneath: Floats | None = None) -> Span:
        """The dump's underside and top at these positions. Raises where the terrain is missing.

        `beneath` is the top of all that it stands on, if that is known.
        """
        if self.phases:
            return self._span_of_phases(x, y, self._beneath(x, y) if beneath is None else beneath)
        ground, floor, roof = self.designed(x, y, self.ramps is not None, beneath)
        if self.ramps is not None:
            roof = self.ramps.on(x, y, ground, roof)
            if self.exclude is not None:
                roof[shapely.contains_xy(self.exclude, x, y)] = np.nan
        if self.reach is not None:
            roof = np.minimum(roof, np.nan_to_num(self.reach.heights(x, y), nan=np.inf))
        return Span(*np.where(roof > ground, [ground, np.minimum(floor, roof), roof], np.nan))

    def _span_of_phases(self, x: Floats, y: Floats, beneath: Floats) -> Span:
        ground, floor, roof = np.full((3, len(x)), np.nan)
        for phase in self.phases:
            at = _within(phase.bounds, x, y)
            own = phase.span(x[at], y[at], np.fmax(beneath[at], roof[at]))
            ground[at], floor[at] = np.fmin(ground[at], own.ground), np.fmin(floor[at], own.floor)
            roof[at] = np.fmax(roof[at], own.roof)
        return Span(ground, floor, roof)

    def _beneath(self, x: Floats, y: Floats) -> Floats:
        z = np.full(len(x), np.nan)
        for other in self.stands_on:
            at = _within(other.bounds, x, y)
            z[at] = np.fmax(z[at], other.span(x[at], y[at]).roof)
        return z

    def rough_room(self) -> float:
        """m³, to about one part in a hundred."""
        x, y, area = probe(self.bounds, 10_000)
        _, floor, roof = self.span(x, y)
        return float(np.nansum(roof - floor)) * area

    def designed(self, x: Floats, y: Floats, everywhere: bool = True, beneath: Floats | None = None) -> Span:
        """As `span`, before the dump's ramps are cut. The roof is NaN only outside the design, and may lie
        below the ground. The ground and floor are given `everywhere`, or only inside the design."""
        roof = whole = (self.part.design if self.part else self)._roof(x, y)
        if self.part is not None:
            roof = np.minimum(np.minimum(whole, self.top), self.part.heights(x, y))
        inside = np.isfinite(roof)
        at = np.flatnonzero(inside | everywhere)
        x, y, upper = x[at], y[at], roof[at]
        lower = self.terrain.heights(x, y)
        for n in np.flatnonzero(np.isnan(lower) & inside[at])[:1]:
            raise InputError(
                tr(
                    'Dump "{name}" lies partly off the terrain or over its no-data cells, for example at '
                    "({x:.1f}, {y:.1f}). Give a terrain that covers the whole dump, or trim the dump.",
                    name=self.name,
                    x=x[n],
                    y=y[n],
                ),
                at=[(x[n], y[n])],
            )
        if self.design is not None and self.design.floor is not None:
            lower = np.fmax(lower, self.design.floor.heights(x, y))
        tipped = lower
        if self.as_built is not None:
            tipped = np.fmax(lower, np.minimum(self.as_built.heights(x, y), whole[at]))
        for works in self.earthworks:
            lower, tipped = (
                (works.on(x, y, lower),) * 2
                if tipped is lower
                else (works.on(x, y, z) for z in (lower, tipped))
            )
        if self.stands_on:
            beneath = self._beneath(x, y) if beneath is None else beneath[at]
            lower, tipped = np.fmax(lower, beneath), np.fmax(tipped, beneath)
        if self.roads is not None:
            roof[at] = self.roads.cut(x, y, upper, self.profile)
        ground, floor = np.full((2, len(roof)), np.nan)
        ground[at], floor[at] = lower, tipped
        return Span(ground, floor, roof)

    def _roof(self, x: Floats, y: Floats) -> Floats:
        roof = np.full(len(x), self.top, float)
        if self.design is not None:
            roof = np.minimum(roof, self.design.roof.heights(x, y))
        if self.footprint is not None:
            shapely.prepare(self.footprint)
            roof[~shapely.contains_xy(self.footprint, x, y)] = np.nan
        if self.exclude is not None:
            shapely.prepare(self.exclude)
            roof[shapely.contains_xy(self.exclude, x, y)] = np.nan
        if self._sides is not None:
            inside = np.flatnonzero(np.isfinite(roof))
            roof[inside] = np.minimum(roof[inside], self._sides.heights(x[inside], y[inside]))
        if self._joint is not None:
            valley, sides = self._joint
            inside = np.flatnonzero(shapely.contains_xy(valley, x, y))
            roof[inside] = np.fmax(roof[inside], sides.heights(x[inside], y[inside]))
        return roof


@dataclass(frozen=True)
class _Finished:
    """The terrain with some dumps standing on it, full."""

    terrain: Surface
    dumps: tuple[DumpShape, ...]

    @property
    def bounds(self) -> Bounds:
        return self.terrain.bounds

    @property
    def highest(self) -> float:
        return max(self.terrain.highest, *(dump.top for dump in self.dumps))

    def heights(self, x: Floats, y: Floats) -> Floats:
        return np.fmax.reduce([self.terrain.heights(x, y), *(dump.span(x, y).roof for dump in self.dumps)])


def _within(bounds: Bounds, x: Floats, y: Floats) -> Ints:
    west, south, east, north = bounds
    return np.flatnonzero((west <= x) & (x <= east) & (south <= y) & (y <= north))


def probe(bounds: Bounds, count: int = 40_000) -> tuple[Floats, Floats, float]:
    """Evenly spread points in a box, no two in line, and the area that each stands for."""
    west, south, east, north = bounds
    k = np.arange(count)
    x = west + (k + 0.5) / count * (east - west)
    y = south + (0.5 + k * (5**0.5 - 1) / 2) % 1 * (north - south)
    return x, y, (east - west) * (north - south) / count


def refuse_overlap(first: DumpShape, second: DumpShape) -> None:
    """Two dumps over the same ground would count the same room twice."""
    if any(other is first for other in second.stands_on):
        return
    west, south = np.maximum(first.bounds[:2], second.bounds[:2])
    east, north = np.minimum(first.bounds[2:], second.bounds[2:])
    if west >= east or south >= north:
        return
    x, y, area = probe((west, south, east, north))
    a, b = first.span(x, y), second.span(x, y)
    # Designs that carry the surrounding ground with them differ from it by a survey's noise.
    shared = np.flatnonzero(np.minimum(a.roof - a.ground, b.roof - b.ground) > 0.5)
    if len(shared):
        middle = shared[len(shared) // 2]
        raise InputError(
            tr(
                'Dumps "{first}" and "{second}" overlap by about {area:,.0f} m² near ({x:.0f}, {y:.0f}), so '
                "that room would count twice. Trim one, draw them as one dump, or give the later one "
                'after = "{first}".',
                first=first.name,
                second=second.name,
                area=len(shared) * area,
                x=x[middle],
                y=y[middle],
            ),
            at=[(x[middle], y[middle])],
        )
