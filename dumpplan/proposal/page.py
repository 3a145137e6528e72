"""Put the design's report.html together."""

from collections.abc import Sequence
from typing import Any

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import current_language, tr, translated
from dumpplan.layout.designer import Proposal
from dumpplan.proposal import figures, wording
from dumpplan.proposal.maps import Map
from dumpplan.proposal.plots import STRETCH, curve, scene
from dumpplan.proposal.view import View
from dumpplan.report.templates import asset, render
from dumpplan.results.outcome import Outcome


def report_page(proposal: Proposal, crests: Sequence[Floats]) -> str:
    waste, dumps, sites = proposal.data.waste, proposal.data.spec.dump, []
    plots: dict[str, Any] = {}
    alternatives = figures.alternative_table(proposal)
    for n, (d, trials) in enumerate(proposal.trials.items()):
        view, mine = View.of(proposal, [d], 1.25), alternatives[alternatives["dump"] == dumps[d].name]
        plots |= {f"scene-{n}": scene(view, trials[0].site.entrances[0]), f"curve-{n}": curve(mine)}
        sites.append(
            {
                "title": tr('Dump "{dump}"', dump=dumps[d].name),
                "map": Map(view, 1000).drawn(crests),
                "alternatives": wording.alternatives(proposal, mine),
            }
        )
    whole = View.of(proposal, range(len(dumps)), 2.5)
    words = _words(proposal)
    return render(
        asset("page.html", __package__),
        current_language(),
        title=words["title"],
        name=proposal.data.spec.name,
        subtitle=tr(
            "{volume:,.0f} m³ of waste, {first} to {last}",
            volume=waste.volume.sum(),
            first=waste.periods[0].label,
            last=waste.periods[-1].label,
        ),
        words=words,
        cards=_cards(proposal),
        notes=[*wording.notes(proposal), *map(translated, proposal.warnings)],
        sites=sites,
        overview=Map(whole, 2000).drawn(crests) if len(dumps) > 1 else None,
        dumps=wording.dumps(proposal),
        comparison=wording.comparison(proposal),
        plots=plots,
        style=asset("report.css") + asset("page.css", __package__),
    )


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


def _words(proposal: Proposal) -> dict[str, str]:
    return {
        "title": tr("Dump design"),
        "map": tr("The design on the terrain"),
        "all": tr("Height, slope and land"),
        "entrance": tr("Entrance"),
        "scene": tr("Drag to turn. Heights are stretched {times} times.", times=STRETCH),
        "no_webgl": tr("This browser cannot draw in 3D."),
        "dumps": tr(
            "Height is from the lowest ground under a dump to its top, and the overall slope from toe to "
            "crest over that height. Room is what is left once the ramps are cut."
        ),
        "cost": tr("Cost beside the floor"),
        "floor": tr(
            "The floor is the best that any shape on this land could do under its height limit, with "
            "upright sides, no spare room, and a straight road to every point at no more than the ramp "
            "grade. No real dump reaches it. The other figures are from audited plans, by method {method}, "
            "along real ramps.",
            method=tr(proposal.outcome.method),
        ),
        "trade": tr("Land against haul"),
        "alternatives": tr(
            "Each alternative holds the same waste, with ramps of its own, and is drawn in alternatives.dxf. "
            "They are planned quickly, one site at a time and without cover, so the chosen row may differ a "
            "little from the final figures."
        ),
        "next": tr(
            "Next, run dumpplan plan on the project.toml in this folder. The drawings are toes.dxf, "
            "crests.dxf, ramps.dxf and surface.dxf."
        ),
    }
