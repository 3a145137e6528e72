"""pack.html: a printable page for each period, with a map and what goes where."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.basics.messages import joined, phrase, tr
from dumpplan.exports.routes import ramps_driven, roads_driven
from dumpplan.exports.strings import LiftAdvance
from dumpplan.report.closure import site_map
from dumpplan.report.elements.colours import DISTINCT, RAMP, ROAD, ordered_colours
from dumpplan.report.elements.labels import Column
from dumpplan.report.elements.plan_map import PlanMap
from dumpplan.report.elements.sections import Part, ReportTable, Section, Text
from dumpplan.report.elements.templates import write_pages
from dumpplan.results.outcome import Outcome

ASPECT = 1.5  # of the map: it leaves room for the table on the same sheet
MARGIN = 0.08  # of the map, round the work
MOST_ROWS = 20  # with more, sources and materials share a row
LABELLED = 0.002  # of the map; a smaller patch has no room for its level
COLUMNS = {"level": Column(phrase("Tipped from, m"), "plain")}

Lines = dict[tuple[int, int], list[Floats]]  # by period and dump


def write_pack(path: Path, outcome: Outcome, tipping: pd.DataFrame, advances: Sequence[LiftAdvance]) -> None:
    """In the current language. A period with no waste has no page."""
    site, plan, pages = outcome.site, outcome.solution.placements, []
    roads, ramps = roads_driven(site, plan), ramps_driven(site, plan)
    for t, period in enumerate(site.problem.periods):
        if len(loads := tipping[tipping["period"] == period.label]):
            lifts = [each for each in advances if each.period == t]
            parts: list[Part] = [
                _map(outcome, t, lifts, roads, ramps),
                _table(outcome, loads),
                *_warnings(outcome, t),
            ]
            pages.append(Section(f"period-{t + 1}", period.label, parts))
    write_pages(path, site.spec.name, tr("Tipping plan"), pages)


def _map(outcome: Outcome, t: int, lifts: Sequence[LiftAdvance], roads: Lines, ramps: Lines) -> PlanMap:
    site, plan = outcome.site, outcome.solution.placements
    driven, climbed = (
        [line for key, lines in each.items() if key[0] == t for line in lines] for each in (roads, ramps)
    )
    used = np.unique(site.problem.blocks.entrance[plan.block[plan.period == t]]).tolist()
    points = [shapely.get_coordinates([each.gained for each in lifts]), site.entrances[used, :2]]
    bounds = _framed(np.vstack([*points, *(line[:, :2] for line in (*driven, *climbed))]))
    picture = site_map(outcome, tr("Where waste goes, and the ground at the period's end"), t, True, bounds)
    levels = sorted({each.level for each in lifts})
    for level, colour in zip(levels, ordered_colours(len(levels)), strict=True):
        areas = [each.gained for each in lifts if each.level == level]
        picture.add_areas(areas, tr("Lift to {level:g} m", level=round(level, 2)), colour, fill=0.55)
    is_open = [road for road, periods in zip(site.roads, site.road_periods, strict=True) if t in periods]
    picture.add_lines(is_open, tr("Open road"), ROAD, 1.2)
    picture.add_lines(driven, tr("Loaded route"), DISTINCT[0], 3)
    picture.add_lines(climbed, tr("Ramp"), RAMP, 3)
    above, room = shapely.Polygon(), LABELLED * shapely.box(*bounds).area
    for each in sorted(lifts, key=lambda each: -each.level):
        seen = max(
            shapely.get_parts(each.gained.difference(above)),
            key=shapely.area,
            default=above & shapely.Polygon(),
        )
        if seen.area > room:
            picture.add_label(shapely.maximum_inscribed_circle(seen).coords[0], f"{round(each.level, 2):g}")
        above = above.union(each.gained)
    for e in used:
        if site.problem.entrances[e].dump not in site.backfill:
            picture.add_marker(site.entrances[e], tr("Entrance"), site.problem.entrances[e].name)
    for s in {site.problem.streams[k].source for k in np.unique(plan.stream[plan.period == t]).tolist()}:
        starts = [trip.loaded[0] for e in used if (trip := site.trips.get((s, t, e)))]
        for start in starts[:1]:
            picture.add_label(start, site.problem.sources[s], DISTINCT[0])
    return picture


def _framed(points: Floats) -> Bounds:
    """
    >>> [round(side) for side in _framed(np.array([[0, 0], [100, 1000]]))]
    [-820, -80, 920, 1080]
    """
    low, high = points.min(axis=0), points.max(axis=0)
    half = max((high - low)[0] / ASPECT, (high - low)[1], 100) * (0.5 + MARGIN) * np.array([ASPECT, 1])
    middle = (low + high) / 2
    return tuple(np.append(middle - half, middle + half).tolist())


def _table(outcome: Outcome, loads: pd.DataFrame) -> ReportTable:
    """A row for each place and source, and a column for each material."""
    site = outcome.site
    in_pit = loads["dump"].isin([site.shapes[d].name for d in site.backfill])
    loads = loads.assign(entrance=loads["entrance"].mask(in_pit, tr("in the pit")))
    keys = ["dump", "entrance", "level"]
    if len(loads.drop_duplicates([*keys, "source"])) > MOST_ROWS:
        loads["source"] = loads.groupby(keys)["source"].transform(lambda names: joined(", ", names.unique()))
    volumes = loads.pivot_table("volume", ["dump", "entrance", "source", "level"], "material", "sum")
    table = ReportTable.of(tr("What goes where, in m³"), volumes.index.to_frame(index=False), columns=COLUMNS)
    headings = (
        [str(name) for name in volumes.columns] if len(site.problem.materials) > 1 else [tr("Volume, m³")]
    )
    cells = volumes.astype(object).where(volumes.notna(), None).to_numpy().tolist()
    rows = [[*row, *more] for row, more in zip(table.rows, cells, strict=True)]
    total = [tr("Total"), None, None, None, *volumes.sum().tolist()]
    return ReportTable(
        table.title, table.headings + headings, table.forms + ["whole"] * len(headings), [*rows, total], True
    )


def _warnings(outcome: Outcome, t: int) -> list[Text]:
    return [
        Text(
            tr(
                'Dump "{dump}" is below its required factor of safety near ({x:.0f}, {y:.0f}). See the '
                "report.",
                dump=outcome.site.shapes[each.dump].name,
                x=each.analysis.place[0],
                y=each.analysis.place[1],
            )
        )
        for each in outcome.stability.critical
        if each.period == t and each.fails
    ]
