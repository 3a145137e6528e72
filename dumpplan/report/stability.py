"""The report's section on stability: the least factor by period, and the critical sections."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from markupsafe import Markup

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import joined, phrase, tr
from blockmodel.stability.cutting import Analysis
from dumpplan.report import charts
from dumpplan.report.closure import site_map
from dumpplan.report.elements.colours import INK, RAMP
from dumpplan.report.elements.labels import Column
from dumpplan.report.elements.plan_map import PlanMap
from dumpplan.report.elements.sections import Chart, Part, Picture, ReportTable, Section, Text
from dumpplan.results.outcome import Outcome
from dumpplan.stability.advice import shown
from dumpplan.stability.assessment import Assessment, Critical, strengths_of

WIDTH, TALLEST, MARGIN = 1000, 520, 70  # of a drawn section, in the SVG's units
WASTE, SOILS, ROCK = ("#cfc6b4", "#bdb29b"), ("#e9c98f", "#c9a66b"), "#aeb6bf"
MOST_DRAWN = 2  # sections beyond the weakest of each dump
COLUMNS = {
    "section": Column(phrase("Section"), "plain"),
    "factor": Column(phrase("Factor of safety"), "hundredths"),
    "required": Column(phrase("Required factor"), "hundredths"),
    "slip": Column(phrase("Slip")),
    "face": Column(phrase("Face")),
    "height": Column(phrase("Height, m")),
    "face_factor": Column(phrase("Factor against ravelling"), "hundredths"),
    "place": Column(phrase("Place")),
    "layer": Column(phrase("Layer")),
    "thickness": Column(phrase("Thickness, m"), "plain"),
    "cohesion": Column(phrase("Cohesion, kPa"), "plain"),
    "friction": Column(phrase("Friction, degrees"), "plain"),
    "unit_weight": Column(phrase("Unit weight, kN/m³"), "plain"),
    "ru": Column(phrase("Pore-pressure ratio"), "plain"),
    "seismic": Column(phrase("Seismic coefficient"), "plain"),
    "min_depth": Column(phrase("Least depth of a slip, m"), "plain"),
}
SLIPS = {"circle": phrase("circle, by Bishop"), "wedge": phrase("wedge, by Spencer")}


def section(outcome: Outcome) -> Section:
    found = outcome.stability
    parts: list[Part] = []
    if unassessed := [dump.name for d, dump in enumerate(outcome.site.spec.dump) if d not in found.assessed]:
        text = tr(
            "Stability is not assessed for {dumps}, as no strengths are given. Add a [stability] table to "
            "screen every period's faces.",
            dumps=joined(", ", unassessed),
        )
        parts.append(Text(text))
    if found.critical:
        parts += [Text(_caution()), _chart(found), _map(outcome)]
        parts += [Picture(_title(found, each), drawing(each.analysis)) for each in _worth_drawing(found)]
        parts += [_table(found), _strengths(found)]
    elif found.assessed:
        parts.append(Text(tr("No face is high enough for a slip of the least depth.")))
    return Section("stability", tr("Stability"), parts)


def drawing(analysis: Analysis) -> Markup:
    """The section to true scale, with its slip."""
    section, slip = analysis.section, analysis.slip
    length = slip.distance[-1] - slip.distance[0]
    first, last = min(slip.distance[0], analysis.faces[0]), max(slip.distance[-1], analysis.faces[1])
    first, last = max(first, slip.distance[0] - 3 * length), min(last, slip.distance[-1] + 3 * length)
    seen = (section.distance >= first - 0.3 * length) & (section.distance <= last + 0.3 * length)
    x, tops = section.distance[seen], section.tops[seen]
    high = tops.max()
    low = max(tops.min(), min(tops[:, 0].min(), slip.elevation.min()) - np.ptp(tops[:, 0])) - 0.04 * np.ptp(x)
    scale = min((WIDTH - MARGIN - 10) / np.ptp(x), TALLEST / (high - low))
    bottom = 30 + (high - low) * scale

    def points(along: Floats, z: Floats) -> str:
        across, down = MARGIN + (along - x[0]) * scale, 30 + (high - z.clip(low)) * scale
        return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(across, down, strict=True))

    fills = [(WASTE if n < section.waste_layers else SOILS)[n % 2] for n in range(len(section.soils))]
    floor = points(x[[-1, 0]], np.full(2, low))
    shapes = [
        f'<polygon points="{points(x, top)} {floor}" fill="{fill}"/>'
        for top, fill in zip(tops.T, [*fills, ROCK], strict=True)
    ]
    shapes.append(f'<polyline points="{points(x, tops[:, 0])}" fill="none" stroke="{INK}" stroke-width="2"/>')
    shapes.append(
        f'<polyline points="{points(slip.distance, slip.elevation)}" fill="none" stroke="{RAMP}" '
        f'stroke-width="4"/>'
    )
    for z in _ticks(low, high, 60 / scale):
        shapes.append(
            f'<text x="{MARGIN - 8}" y="{36 + (high - z) * scale:.1f}" text-anchor="end">{z:g}</text>'
        )
    for along in _ticks(0, np.ptp(x) * 0.96, 130 / scale):
        shapes.append(
            f'<text x="{MARGIN + along * scale:.1f}" y="{bottom + 26:.1f}" text-anchor="middle">{along:g} '
            f"m</text>"
        )
    body = "".join(shapes)
    return Markup(f'<svg viewBox="0 0 {WIDTH} {bottom + 40:.0f}" font-size="20" fill="{INK}">{body}</svg>')


def _ticks(low: float, high: float, apart: float) -> list[float]:
    """
    >>> _ticks(503, 560, 13)
    [520.0, 540.0]
    """
    step = min(size * 10.0 ** math.ceil(math.log10(apart / size)) for size in (1, 2, 5))
    return np.arange(math.ceil(low / step) * step, high, step).round(6).tolist()


def _caution() -> str:
    return tr(
        "This is screening by limit equilibrium, on sections at the end of each period. It rests on the "
        "strengths below, and leaves out a water table, pore pressure from fast tipping, liquefaction, "
        "tension cracks, truck loads, pit walls and effects in three dimensions. Have a geotechnical "
        "engineer "
        "check the critical sections, which are in sections.dxf."
    )


def _chart(found: Assessment) -> Chart:
    problem, traces = found.site.problem, []
    for d, (name, colour) in enumerate(charts.dump_colours(problem).items()):
        factors = {each.period: shown(each.analysis.factor) for each in found.critical if each.dump == d}
        if factors:
            traces.append(
                charts.line(name, [factors.get(t, np.nan) for t in range(len(problem.periods))], colour)
            )
    for required in sorted({each.required for each in found.critical if each.required}):
        traces.append(
            charts.line(tr("Required factor"), [required] * len(problem.periods), RAMP, "dash")
            | {"mode": "lines"}
        )
    return charts.period_chart("factors", tr("Least factor of safety"), problem.periods, traces)


def _worth_drawing(found: Assessment) -> list[Critical]:
    """The weakest of each dump, and then the weakest of the other sections that were ever critical."""
    drawn = {(each.dump, each.number): each for each in found.weakest}
    for each in sorted(found.critical, key=lambda each: each.analysis.factor):
        alike = [c for c in drawn.values() if c.dump == each.dump]
        new = all(abs(c.analysis.factor - each.analysis.factor) > 0.01 for c in alike)
        if new and len(drawn) < len(found.weakest) + MOST_DRAWN:
            drawn.setdefault((each.dump, each.number), each)
    return list(drawn.values())


def _map(outcome: Outcome) -> PlanMap:
    found = outcome.stability
    plan = site_map(outcome, tr("Critical sections"), len(outcome.site.problem.periods) - 1, wide=False)
    for each in _worth_drawing(found):
        line, slip = each.analysis.line, each.analysis.slip
        plan.add_lines([np.column_stack(line.points(each.analysis.section.distance[[0, -1]]))], "", INK)
        plan.add_lines([np.column_stack(line.points(slip.distance[[0, -1]]))], "", RAMP, 5)
        plan.add_marker(each.analysis.place, tr("Section"), str(each.number))
    return plan


def _title(found: Assessment, each: Critical) -> str:
    return tr(
        "{dump}, section {number}, end of {period}: factor {factor:.2f} ({slip})",
        dump=found.site.shapes[each.dump].name,
        number=each.number,
        period=found.site.problem.periods[each.period].label,
        factor=shown(each.analysis.factor),
        slip=tr(SLIPS[each.analysis.slip.kind]),
    )


def _table(found: Assessment) -> ReportTable:
    rows = [
        {
            "period": found.site.problem.periods[t].label,
            "dump": found.site.shapes[d].name,
            "section": number,
            "factor": shown(analysis.factor),
            "required": required,
            "slip": tr(SLIPS[analysis.slip.kind]),
            "face": tr("working") if analysis.working else tr("finished"),
            "height": analysis.height,
            "face_factor": strengths_of(found.site, d).face_factor(analysis.steepest),
            "place": "{:.0f}, {:.0f}".format(*analysis.place),
        }
        for t, d, number, analysis, required in found.critical
    ]
    table = ReportTable.of(tr("Least factors"), pd.DataFrame(rows).dropna(axis=1, how="all"), columns=COLUMNS)
    return table._replace(marked=tuple(n for n, each in enumerate(found.critical) if each.fails))


def _strengths(found: Assessment) -> ReportTable:
    def rows(d: int) -> Iterator[dict[str, object]]:
        given, name = strengths_of(found.site, d), {"dump": found.site.shapes[d].name}
        own = {"seismic": given.seismic, "min_depth": given.min_depth}
        yield name | {"layer": tr("waste"), "thickness": None} | given.waste._asdict() | own
        for thickness, soil in given.foundation:
            yield name | {"layer": tr("foundation"), "thickness": thickness} | soil._asdict()
        yield name | {"layer": tr("rock")}

    table = pd.DataFrame([row for d in found.assessed for row in rows(d)])
    return ReportTable.of(tr("Strengths given"), table, columns=COLUMNS)
