"""The report's section on land: what is disturbed and finished in each period, and the closure landform."""

import numpy as np

from blockmodel.basics.arrays import Bounds
from blockmodel.basics.messages import phrase, tr
from dumpplan.building.ground import mined_ground
from dumpplan.closure.land import LandAccount
from dumpplan.closure.landform import Landform
from dumpplan.exports.backdrop import site_bounds
from dumpplan.report import charts
from dumpplan.report.elements.colours import DISTINCT, INK, RAMP, year_colours
from dumpplan.report.elements.labels import Column
from dumpplan.report.elements.plan_map import PlanMap
from dumpplan.report.elements.sections import Alert, Chart, Part, ReportTable, Section, Text
from dumpplan.results.outcome import Outcome

RELIEF_POINTS = 150_000
OPEN, FINISHED = DISTINCT[1], DISTINCT[2]
COLUMNS = {
    "disturbed": Column(phrase("Disturbed, m²")),
    "finished": Column(phrase("Finished, m²")),
    "open": Column(phrase("Open, m²")),
    "slope": Column(phrase("Closure slope, degrees"), "plain"),
    "cut": Column(phrase("To doze, m³")),
    "footprint": Column(phrase("Footprint, m²")),
    "added_footprint": Column(phrase("Added footprint, m²")),
}


def section(outcome: Outcome, landform: Landform | None) -> Section:
    land = outcome.land
    hint = tr(
        "Areas are in plan, to the end of each period. Ground is finished when no later waste, road or cut "
        "of "
        "this plan touches it; until then it is open. The pits and the site's roads are not counted."
    )
    parts: list[Part] = [Text(hint, "hint"), *map(Text, _caps(land))]
    parts += [
        _map(outcome, 0, tr("Year first disturbed")),
        _map(outcome, 1, tr("Year finished")),
        _chart(land),
    ]
    if landform is not None:
        table = landform.table.drop(columns="fill")
        parts += [_landform_map(landform), ReportTable.of(tr("Closure"), table, columns=COLUMNS)]
    parts.append(ReportTable.of(tr("Land"), land.table[land.table["disturbed"] > 0], columns=COLUMNS))
    return Section(
        "land", tr("Land and closure"), parts, [Alert(note) for note in (landform.notes if landform else ())]
    )


def site_map(outcome: Outcome, title: str, period: int, wide: bool, bounds: Bounds | None = None) -> PlanMap:
    """The shaded ground at the end of a period."""
    site = outcome.site
    west, south, east, north = bounds = bounds or site_bounds(site, roads=False)
    step = ((east - west) * (north - south) / RELIEF_POINTS) ** 0.5
    across, up = np.arange(west + step / 2, east, step), np.arange(south + step / 2, north, step)
    x, y = (axis.ravel() for axis in np.meshgrid(across, up))
    z = mined_ground(site, period, x, y, site.terrain.heights(x, y))
    for history in outcome.histories:
        state = history.at(period)
        (left, low, right, high) = history.floor.bounds
        at = np.flatnonzero((x > left) & (x < right) & (y > low) & (y < high))
        at = at[(state.waste > 0)[history.cells(x[at], y[at])]]
        z[at] = np.fmax(z[at], state.surface.heights(x[at], y[at]))
    plan = PlanMap(title, bounds, wide)
    plan.add_relief(across, up, z.reshape(len(up), len(across)))
    return plan


def _caps(land: LandAccount) -> list[str]:
    return [
        tr(
            "Open land on {dumps} is greatest at the end of {period}: {area:,.0f} m², against a cap of "
            "{limit:,.0f} m².",
            dumps=cap.dump or tr("all dumps"),
            period=cap.period,
            area=cap.area,
            limit=cap.limit,
        )
        for cap in land.caps
    ]


def _map(outcome: Outcome, which: int, title: str) -> PlanMap:
    """`which` is 0 for disturbed land, and 1 for finished. Each year's lies over that of later years."""
    periods = outcome.site.problem.periods
    plan = site_map(outcome, title, len(periods) - 1, wide=False)
    ends = {period.year: t for t, period in enumerate(periods)}
    outlines, before = outcome.land.outlines[which], None
    for year, colour in year_colours(list(ends)).items():
        areas = [dump[ends[year]] for dump in outlines]
        added = [area.difference(last) for area, last in zip(areas, before, strict=True)] if before else areas
        plan.add_areas(added, str(year), colour, width=0, fill=0.75)
        before = areas
    return plan


def _chart(land: LandAccount) -> Chart:
    (disturbed, finished), periods = land.areas.sum(axis=1), land.site.problem.periods
    traces = [
        charts.bars(tr("Open land"), disturbed - finished, OPEN),
        charts.bars(tr("Finished land"), finished, FINISHED),
    ]
    if cap := land.site.spec.max_open_area:
        traces.append(
            charts.line(tr("Cap on open land"), [cap] * len(periods), RAMP, "dash") | {"mode": "lines"}
        )
    return charts.period_chart("land-areas", tr("Land disturbed, m²"), periods, traces)


def _landform_map(landform: Landform) -> PlanMap:
    surface = landform.surface
    stride = max(round((surface.z.size / RELIEF_POINTS) ** 0.5), 1)
    rows, columns = (np.arange(0, count, stride) + 0.5 for count in surface.z.shape)
    plan = PlanMap(tr("The landform at closure"), surface.bounds, wide=False)
    plan.add_relief(
        surface.west + columns * surface.dx, surface.south + rows * surface.dy, surface.z[::stride, ::stride]
    )
    plan.add_areas(landform.before.values(), tr("Toe as tipped"), INK, dash="5 3")
    plan.add_areas(landform.after.values(), tr("Toe after dozing"), RAMP)
    return plan
