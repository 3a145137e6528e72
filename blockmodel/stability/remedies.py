"""The least change that gives a dump the factor of safety that is required of it."""

import bisect
import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from blockmodel.designs.benches import side
from blockmodel.designs.shape import DumpShape, probe
from blockmodel.progress.history import DumpHistory
from blockmodel.stability.cutting import Analysis, Line, Slopes
from blockmodel.stability.screening import QUICK_CELLS, finished_sections
from blockmodel.stability.search import critical_slip
from blockmodel.stability.section import Section, Strengths

MARGIN = 1.01  # over the required factor, as another run lays its sections a little differently
WIDEST_BERM = 6  # lift heights
WATCHED = 4  # of the sections that fail in each attempt
FLATTEST_FACE = 12  # degrees


def least_factor(shape: DumpShape, strengths: Strengths, quick: bool = False) -> float:
    """Of a finished dump on its ground. Infinite if it has no face."""
    return min((each.factor for each in finished_sections(shape, strengths, quick)), default=math.inf)


def least_berm(shape: DumpShape, strengths: Strengths, required: float) -> float | None:
    """In whole metres, for a dump that rises from a toe line. None if no berm is enough."""
    widths = np.arange(math.floor(shape.berm_width) + 1, shape.berm_width + WIDEST_BERM * shape.lift_height)
    return _first_to_stand(
        lambda width: replace(shape, berm_width=width), widths.tolist(), strengths, required
    )


def highest_top(shape: DumpShape, strengths: Strengths, required: float) -> float | None:
    """Lower by whole lifts. None if even the lowest lift fails."""
    ground = shape.span(*probe(shape.bounds, 10_000)[:2]).floor
    lowest = np.nanmin([shape.top, *ground]) + shape.lift_height / 2
    tops = np.arange(shape.top - shape.lift_height, lowest, -shape.lift_height)
    return _first_to_stand(lambda top: replace(shape, top=top), tops.tolist(), strengths, required)


def steepest_face(shape: DumpShape, strengths: Strengths, required: float) -> float | None:
    """In whole degrees, for a dump that rises from a toe line."""
    angles = list(map(float, range(math.ceil(shape.face_angle) - 1, FLATTEST_FACE - 1, -1)))
    return _first_to_stand(lambda angle: replace(shape, face_angle=angle), angles, strengths, required)


def least_setback(weak: Analysis, shape: DumpShape, strengths: Strengths, required: float) -> float | None:
    """The berm, in whole metres, with which one section would stand if its faces were built again from the
    same toe to the same height. None if no berm is enough."""
    section, (toe, crest) = weak.section, weak.faces
    foot, top = np.interp([toe, crest], section.distance, section.surface)
    profile = shape.profile

    def stands(berm: float) -> bool:
        distance = np.arange(0, section.distance[-1] + (top - foot) / profile.lift * berm, section.step)
        ground, before = (np.interp(distance, section.distance, z) for z in (section.ground, section.surface))
        benched = np.array([side(foot, beyond, *profile[:3], berm) for beyond in (distance - toe).clip(0)])
        surface = np.where(distance < toe, before, np.minimum(benched, top).clip(ground))
        slip = critical_slip(Section.of_dump(section.step, surface, ground, strengths))
        return slip is None or slip.factor >= required * MARGIN

    widths = np.arange(1, WIDEST_BERM * shape.lift_height).tolist()
    first = bisect.bisect_left(widths, True, key=stands)
    return widths[first] if first < len(widths) else None


def _first_to_stand(
    changed: Callable[[float], DumpShape], values: list[float], strengths: Strengths, required: float
) -> float | None:
    """Bisects on the few sections that are known to fail. All the sections then try the answer, and each time
    that it fails the next is further on."""
    toes: list[Line] = []

    def fails(found: Analysis | None) -> bool:
        return found is not None and found.factor < required * MARGIN

    def stands_there(value: float) -> bool:
        slopes = Slopes.alone(DumpHistory.of_design(changed(value), QUICK_CELLS // 4).at(0), strengths)
        return not any(fails(slopes.analyse(toe)) for toe in toes)

    if not values or least_factor(changed(values[-1]), strengths, quick=True) < required * MARGIN:
        return None
    first, last = 0, len(values) - 1
    for attempt in itertools.count():
        failing = list(filter(fails, finished_sections(changed(values[first]), strengths, quick=True)))
        failing = failing or list(filter(fails, finished_sections(changed(values[first]), strengths)))
        if not failing or first == last:
            break
        toes = [*(each.line.moved(uphill=each.faces[0]) for each in failing[:WATCHED]), *toes]
        first = bisect.bisect_left(
            values, True, min(first + 2 ** max(attempt - 1, 0), last), last, key=stands_there
        )
    return None if failing else values[first]
