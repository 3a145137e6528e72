"""Put the design's report.html together."""

from collections.abc import Iterator, Sequence

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import tr, translated
from dumpplan.designing.designer import Proposal
from dumpplan.proposal import figures, wording
from dumpplan.proposal.maps import alternatives_map, design_map
from dumpplan.proposal.plots import curve, scene
from dumpplan.proposal.view import View
from dumpplan.report import stability
from dumpplan.report.elements.sections import Alert, Card, Part, ReportTable, Section, Text
from dumpplan.report.elements.templates import render
from dumpplan.report.headline import alerts
from dumpplan.results.outcome import Outcome


def report_page(proposal: Proposal, crests: Sequence[Floats]) -> str:
    waste = proposal.data.waste
    return render(
        "design.html",
        proposal.data.spec.name,
        tr("Dump design"),
        [*_sites(proposal, crests), _dumps(proposal, crests), _comparison(proposal), *_stability(proposal)],
        alerts=[
            *(
                Alert(translated(text), True)
                for text in (*proposal.outcome.weak_slopes, *proposal.outcome.land.hazards)
            ),
            *alerts(proposal.warnings),
            *map(Alert, wording.notes(proposal)),
        ],
        notes=[],
        subtitle=tr(
            "{volume:,.0f} m³ of waste, {first} to {last}",
            volume=waste.volume.sum(),
            first=waste.periods[0].label,
            last=waste.periods[-1].label,
        ),
        cards=[
            Card(str(n), title, figure, [detail])
            for n, (title, figure, detail) in enumerate(_cards(proposal))
        ],
    )


def _stability(proposal: Proposal) -> list[Section]:
    return [stability.section(proposal.outcome)] if proposal.outcome.stability.assessed else []


def _sites(proposal: Proposal, crests: Sequence[Floats]) -> Iterator[Section]:
    alternatives = figures.alternative_table(proposal)
    hint = tr(
        "Each alternative holds the same waste, with ramps of its own, and is drawn in alternatives.dxf. Its "
        "figures are those of a plan of the whole project, with that shape on this site."
    )
    for n, (d, trials) in enumerate(proposal.trials.items()):
        name, view = proposal.data.spec.dump[d].name, View.of(proposal, [d], 1.25)
        mine = alternatives[alternatives["dump"] == name]
        parts: list[Part] = [
            design_map(view, crests, wide=False),
            scene(view, trials[0].survey.site.setting.entrances[0], f"scene-{n}"),
            alternatives_map(view, trials),
            curve(mine, f"curve-{n}"),
            _table(wording.alternatives(proposal, mine)),
            Text(hint, "hint"),
        ]
        yield Section(f"site-{n}", tr('Dump "{dump}"', dump=name), parts)


def _dumps(proposal: Proposal, crests: Sequence[Floats]) -> Section:
    count = len(proposal.data.spec.dump)
    maps = [design_map(View.of(proposal, range(count), 2.5), crests, wide=True)] if count > 1 else []
    hint = tr(
        "Height is from the lowest ground under a dump to its top, and the overall slope from toe to "
        "crest over that height. Room is what is left once the ramps are cut."
    )
    parts: list[Part] = [*maps, _table(wording.dumps(proposal)), Text(hint, "hint")]
    return Section("dumps", tr("Height, slope and land"), parts)


def _comparison(proposal: Proposal) -> Section:
    hint = tr(
        "The floor is the best that any shape on this land could do under its height limit, with "
        "upright sides, no spare room, and a straight road to every point at no more than the ramp "
        "grade. No real dump reaches it. The other figures are from audited plans, by method {method}, "
        "along real ramps.",
        method=tr(proposal.outcome.method),
    )
    parts: list[Part] = [_table(wording.comparison(proposal)), Text(hint, "hint")]
    return Section("comparison", tr("Cost beside the floor"), parts)


def _table(table: wording.Table) -> ReportTable:
    forms = ["plain", *["text"] * (len(table.headings) - 1)]
    return ReportTable("", table.headings, forms, table.rows, marked=table.marked)


def _cards(proposal: Proposal) -> list[tuple[str, str, str]]:
    """A title, a figure and a detail each."""
    design, floor, dumps = figures.totals(proposal.outcome), proposal.floor, figures.dump_table(proposal)
    highest = dumps.loc[dumps["height"].idxmax()]
    slope = dumps["overall_slope"].astype(float).max()
    cards = [
        (
            wording.objective_heading(proposal),
            f"{design['value']:,.0f}",
            tr("The floor over all shapes is {floor:,.0f}", floor=floor.value),
        ),
        (
            tr("Mean haul in the dump"),
            f"{design['dump_haul']:,.0f} m",
            tr(
                "{ratio:.2f} times the floor's {floor:,.0f} m",
                ratio=design["dump_haul"] / floor.haul,
                floor=floor.haul,
            ),
        ),
        (
            tr("Land covered"),
            tr("{area:,.1f} ha", area=design["land"] / 1e4),
            tr("Room for {room:,.0f} m³, with ramps cut", room=design["capacity"]),
        ),
        (
            tr("Height"),
            f"{highest['height']:,.0f} m",
            tr("Top at {top:g} m; overall slope {slope:.1f}°", top=highest["top"], slope=slope)
            if slope == slope
            else "",
        ),
    ]
    if isinstance(proposal.own, Outcome):
        own = figures.totals(proposal.own)
        detail = tr("Haul in the dump, from {haul:,.0f} m as you drew it", haul=own["dump_haul"])
        cards.append(
            (tr("Against your own design"), f"{design['dump_haul'] / own['dump_haul'] - 1:+.1%}", detail)
        )
    return cards
