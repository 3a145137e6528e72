"""Screen every dump that has strengths, at the end of every period."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd
import shapely

from blockmodel.progress.history import DumpHistory, DumpState
from blockmodel.stability.cutting import Analysis, Slopes
from blockmodel.stability.screening import Screened, Screener, section_through
from blockmodel.stability.section import Strengths
from dumpplan.building.site import Site
from mineio.project.stability_schema import Stability, combined

NEIGHBOURS = 100.0  # m; a section may run on into another dump that is this near
COLUMNS = [
    *("period", "dump", "section", "factor", "required", "x", "y", "z", "azimuth"),
    *("slip", "face", "height", "depth", "face_factor"),
]


class Critical(NamedTuple):
    """The section with the least factor, of one dump at the end of one period."""

    period: int
    dump: int
    number: int
    analysis: Analysis
    required: float | None

    @property
    def fails(self) -> bool:
        return self.required is not None and _rounded_down(self.analysis.factor) < self.required


@dataclass(frozen=True)
class Assessment:
    site: Site
    table: pd.DataFrame  # what stability.csv holds
    critical: list[Critical]  # by period, then dump

    @property
    def assessed(self) -> list[int]:
        """The dumps that have strengths."""
        return _assessed(self.site)

    @property
    def weakest(self) -> list[Critical]:
        """For each dump that has a face, the first period in which it is as weak as it ever is."""
        by_dump = ([each for each in self.critical if each.dump == d] for d in self.assessed)
        return [
            min(found, key=lambda each: _rounded_down(each.analysis.factor)) for found in by_dump if found
        ]

    @property
    def shortfall(self) -> float:
        """By how much the least factors are below the required ones, summed over periods and dumps."""
        return sum(
            each.required - each.analysis.factor for each in self.critical if each.required and each.fails
        )

    def summary(self) -> list[dict[str, Any]]:
        """A record for each dump, with its weakest section if it has one."""
        records: list[dict[str, Any]] = [
            {"dump": dump.name, "assessed": d in self.assessed} for d, dump in enumerate(self.site.spec.dump)
        ]
        for each in self.weakest:
            records[each.dump] |= {
                "factor": _rounded_down(each.analysis.factor),
                "required": each.required,
                "met": None if each.required is None else not each.fails,
                "period": self.site.problem.periods[each.period].label,
                "section": each.number,
                "at": [round(value, 1) for value in each.analysis.place],
            }
        return records


def assess(site: Site, histories: Sequence[DumpHistory], density: float = 1.0) -> Assessment:
    """`density` divides the spacing of the sections."""
    rows, critical = [], []
    for d in _assessed(site):
        strengths, required = strengths_of(site, d), keys_of(site, d).required
        known: dict[int, tuple[Screened, tuple[Any, ...]]] = {}  # a section that is kept has the same row
        for t, sections in enumerate(_by_period(site, histories, d, Screener(density))):
            critical += [Critical(t, d, each.number, each.analysis, required) for each in sections[:1]]
            known = {id(s): known.get(id(s)) or (s, _figures(s, strengths, required)) for s in sections}
            rows += [(t, d, *figures) for _, figures in known.values()]
    table = pd.DataFrame(rows, columns=COLUMNS).sort_values(COLUMNS[:3], ignore_index=True)
    table["period"] = [site.problem.periods[t].label for t in table["period"]]
    table["dump"] = [site.spec.dump[d].name for d in table["dump"]]
    return Assessment(site, table, sorted(critical, key=lambda each: each[:2]))


def section_at(
    site: Site, x: float, y: float, histories: Sequence[DumpHistory] | None = None, period: int = 0
) -> tuple[str, Analysis] | None:
    """The nearest dump that has strengths, and the section down its nearest face, at the end of a period.

    With no `histories`, the dumps are taken as finished. None if there is no such dump or face.
    """
    assessed = _assessed(site)
    away = {d: shapely.box(*site.shapes[d].bounds).distance(shapely.Point(x, y)) for d in assessed}
    found = []
    for d in (d for d in assessed if away[d] <= min(away.values()) + NEIGHBOURS):
        near = {
            e: histories[e] if histories else DumpHistory.of_design(site.shapes[e]) for e in _near(site, d)
        }
        slopes = _slopes(site, d, {e: history.at(period) for e, history in near.items()})
        if analysis := section_through(slopes, x, y):
            found.append((site.spec.dump[d].name, analysis))
    return min(found, key=lambda each: math.dist(each[1].place[:2], (x, y)), default=None)


def keys_of(site: Site, dump: int) -> Stability:
    return combined(site.spec.stability, site.spec.dump[dump].stability)


def strengths_of(site: Site, dump: int) -> Strengths:
    """Of a dump that is assessed."""
    strengths = keys_of(site, dump).strengths
    assert strengths is not None
    return strengths


def is_one_tip_head(site: Site, each: Critical) -> bool:
    """Whether the slip is in a face that trucks tip all at once from its top, which no lag can break up."""
    height = site.spec.dump[each.dump].tip_height or 0.0
    return each.analysis.working and height >= each.analysis.height > 1.5 * site.shapes[each.dump].lift_height


def _assessed(site: Site) -> list[int]:
    return [d for d in range(len(site.spec.dump)) if keys_of(site, d).waste is not None]


def _by_period(
    site: Site, histories: Sequence[DumpHistory], d: int, screener: Screener
) -> Iterator[list[Screened]]:
    near, sections = _near(site, d), []
    for t in range(len(site.problem.periods)):
        if t == 0 or any(histories[e].tips_in(t) for e in near):
            sections = screener.screen(_slopes(site, d, {e: histories[e].at(t) for e in near}))
        yield sections


def _near(site: Site, d: int) -> list[int]:
    """The dump itself, and those that its sections may cross."""
    boxes = [shapely.box(*shape.bounds) for shape in site.shapes]
    return [e for e, box in enumerate(boxes) if box.distance(boxes[d]) <= NEIGHBOURS]


def _slopes(site: Site, d: int, states: dict[int, DumpState]) -> Slopes:
    """A neighbour that has no strengths is taken to be of this dump's waste."""
    own = strengths_of(site, d)
    soils = {e: (keys_of(site, e).strengths or own).waste for e in states}
    return Slopes(
        states[d], own, tuple((state, soils[e]) for e, state in states.items() if state.waste.any())
    )


def _figures(section: Screened, strengths: Strengths, required: float | None) -> tuple[Any, ...]:
    found = section.analysis
    return (
        *(section.number, _rounded_down(found.factor), required),
        *(round(value, 1) for value in (*found.place, found.line.azimuth)),
        *(found.slip.kind, "working" if found.working else "finished"),
        *(round(found.height, 1), round(found.depth, 1), round(strengths.face_factor(found.steepest), 2)),
    )


def _rounded_down(factor: float) -> float:
    """A factor that fails must not be shown as one that passes."""
    return math.floor(factor * 1000) / 1000
