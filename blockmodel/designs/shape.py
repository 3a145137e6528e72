"""The space that a dump fills: what lies between the terrain and its design."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.basics.errors import InputError
from blockmodel.designs.benches import Sides
from blockmodel.surfaces.surface import DrawnDesign, Surface


class Span(NamedTuple):
    """Elevations at some plan positions, all NaN where the dump has no thickness."""

    ground: Floats  # the dump's underside
    floor: Floats  # where the room left begins: the ground, or what is already tipped
    roof: Floats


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

    @property
    def bounds(self) -> Bounds:
        if self.design is not None:
            return self.design.roof.bounds
        return tuple(shapely.bounds(self.footprint).tolist())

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
        return Sides(toe, self.terrain, self.top, self.lift_height, self.face_angle, self.berm_width)

    def span(self, x: Floats, y: Floats) -> Span:
        """The dump's underside and top at these positions. Raises where the terrain is missing."""
        roof = np.full(len(x), self.top, float)
        if self.design is not None:
            roof = np.minimum(roof, self.design.roof.heights(x, y))
        if self.footprint is not None:
            shapely.prepare(self.footprint)
            roof[~shapely.contains_xy(self.footprint, x, y)] = np.nan
        if self.exclude is not None:
            shapely.prepare(self.exclude)
            roof[shapely.contains_xy(self.exclude, x, y)] = np.nan
        inside = np.flatnonzero(np.isfinite(roof))
        x, y, upper = x[inside], y[inside], roof[inside]
        lower = self.terrain.heights(x, y)
        missing = np.flatnonzero(np.isnan(lower))
        if len(missing):
            raise InputError(
                f'Dump "{self.name}" lies partly off the terrain or over its no-data cells, for example at '
                f"({x[missing[0]]:.1f}, {y[missing[0]]:.1f}). Give a terrain that covers the whole dump, "
                "or trim the dump."
            )
        if self.design is not None and self.design.floor is not None:
            lower = np.fmax(lower, self.design.floor.heights(x, y))
        if self._sides is not None:
            upper = np.minimum(upper, self._sides.heights(x, y))
        tipped = lower if self.as_built is None else np.fmax(lower, self.as_built.heights(x, y))
        thick = upper > lower
        span = np.full((3, len(roof)), np.nan)
        span[:, inside[thick]] = lower[thick], np.minimum(tipped, upper)[thick], upper[thick]
        return Span(*span)


def probe(bounds: Bounds, count: int = 40_000) -> tuple[Floats, Floats, float]:
    """Evenly spread points in a box, no two in line, and the area that each stands for."""
    west, south, east, north = bounds
    k = np.arange(count)
    x = west + (k + 0.5) / count * (east - west)
    y = south + (0.5 + k * (5**0.5 - 1) / 2) % 1 * (north - south)
    return x, y, (east - west) * (north - south) / count


def refuse_overlap(first: DumpShape, second: DumpShape) -> None:
    """Two dumps over the same ground would count the same room twice."""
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
            f'Dumps "{first.name}" and "{second.name}" overlap by about {len(shared) * area:,.0f} m² near '
            f"({x[middle]:.0f}, {y[middle]:.0f}), so that room would count twice. "
            "Trim one, or draw them as one dump."
        )
