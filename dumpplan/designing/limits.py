"""Design again, with wider berms, a lower top or less land, until the design keeps its limits.

The limits are the required factor of safety in every period, and a regraded toe inside the boundary. The
first design ignores them, which shows what they cost.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import shapely

from blockmodel.basics.errors import DumpplanWarning, InputError, warn
from blockmodel.basics.messages import joined, tr
from blockmodel.stability import remedies
from dumpplan.designing.choice import Choice
from dumpplan.designing.designer import PLAN_SECONDS, Proposal, design_once, read_for_design
from dumpplan.exports.closure import plan_landform
from dumpplan.reading.site_data import SiteData
from dumpplan.results.outcome import Outcome, with_stable_faces
from dumpplan.stability.assessment import strengths_of
from dumpplan.steps import Steps
from mineio.project.stability_schema import combined

ROUNDS = 4  # of designing again, for each remedy
GATEWAY = 3  # road widths round an entrance, where a ramp's own bank must cross the boundary

Remedy = Literal["berm_width", "top"]
Design = Callable[[SiteData], Proposal]


class _Attempt(NamedTuple):
    proposal: Proposal
    setbacks: dict[str, float]  # m that each dump keeps from its boundary
    overruns: dict[str, float]  # the setback that each still needs

    @property
    def fault(self) -> tuple[float, float, float]:
        """The least is the best: first for stability, then for the boundary, and then for value."""
        outcome = self.proposal.outcome
        return outcome.stability.shortfall, sum(self.overruns.values()), outcome.solution.value


def design_project(path: Path, steps: Steps) -> Proposal:
    """`path` is the project file or its folder."""
    data, text = read_for_design(path, steps)
    if not any(
        combined(data.spec.stability, d.stability).required or d.closure_slope for d in data.spec.dump
    ):
        return design_once(data, text, steps)
    with warnings.catch_warnings(action="ignore", category=DumpplanWarning):  # the chosen one gives its own
        proposal = _within_limits(data, lambda changed: design_once(changed, text, steps))
    for warning in proposal.warnings[len(data.account.warnings) :]:
        warn(warning)
    return proposal


def _within_limits(data: SiteData, design: Design) -> Proposal:
    free = design(data)
    attempts = _mended(data, _attempt(free, {}), "berm_width", design)
    if unstable := [attempt for attempt in attempts if attempt.proposal.outcome.stability.shortfall]:
        attempts += _mended(data, unstable[0], "top", design)
    best = min(attempts, key=lambda attempt: attempt.fault)
    return replace(_with_sound_alternatives(best.proposal), limits=tuple(_notes(data, free, best)))


def _mended(given: SiteData, first: _Attempt, remedy: Remedy, design: Design) -> list[_Attempt]:
    attempts = [first]
    while len(attempts) <= ROUNDS and (attempt := _again(given, attempts[-1], remedy, design)):
        attempts.append(attempt)
    return attempts


def _attempt(proposal: Proposal, setbacks: dict[str, float]) -> _Attempt:
    outcome = with_stable_faces(proposal.outcome, PLAN_SECONDS)
    alternatives = {
        d: [found[0]._replace(outcome=outcome), *found[1:]] for d, found in proposal.alternatives.items()
    }
    proposal = replace(proposal, outcome=outcome, alternatives=alternatives)
    return _Attempt(proposal, setbacks, _overruns(proposal, outcome))


def _again(given: SiteData, last: _Attempt, remedy: Remedy, design: Design) -> _Attempt | None:
    """None if there is nothing to mend, this remedy cannot mend it, or it leaves too little room."""
    data, changes = last.proposal.data, _changes(last.proposal, remedy)
    if not changes and ((remedy == "top" and last.proposal.outcome.stability.shortfall) or not last.overruns):
        return None
    setbacks = last.setbacks | {
        name: max(metres, last.setbacks.get(name, 0) + 2) for name, metres in last.overruns.items()
    }
    lands = {
        name: land.without(land.boundary.boundary.buffer(setbacks[name])) if name in setbacks else land
        for name, land in given.lands.items()
    }
    dumps, shapes = list(data.spec.dump), list(data.shapes)
    for d, value in changes.items():
        dumps[d] = dumps[d].model_copy(update={remedy: value})
        shapes[d] = replace(shapes[d], **{remedy: value})  # type: ignore[arg-type]
    spec = data.spec.model_copy(update={"dump": dumps})
    try:
        return _attempt(design(replace(data, spec=spec, shapes=tuple(shapes), lands=lands)), setbacks)
    except InputError:
        return None


def _changes(proposal: Proposal, remedy: Remedy) -> dict[int, float]:
    """By dump: the berm or top with which its last design would have stood."""
    outcome, changes = proposal.outcome, {}
    failing = {outcome.site.shapes[each.dump].name: each for each in outcome.stability.weakest if each.fails}
    for d, stages in proposal.choice.items():
        values = []
        for shape, weakest in (
            (s.shape, failing[s.shape.name]) for s in stages or () if s.shape.name in failing
        ):
            strengths, required = strengths_of(outcome.site, weakest.dump), weakest.required or 0.0
            if remedies.least_factor(shape, strengths) < required * remedies.MARGIN:
                find = remedies.least_berm if remedy == "berm_width" else remedies.highest_top
                values.append(find(shape, strengths, required))
            elif remedy == "berm_width" and not weakest.analysis.working:  # the side of a ramp
                berm = remedies.least_setback(weakest.analysis, shape, strengths, required)
                values.append(berm and max(berm, shape.berm_width + 1))
        if found := [value for value in values if value is not None]:
            changes[d] = max(found) if remedy == "berm_width" else min(found)
    return changes


def _overruns(proposal: Proposal, outcome: Outcome) -> dict[str, float]:
    """For each dump whose regraded toe leaves its boundary: how far dozing moves the toe out there."""
    site, overruns = outcome.site, {}
    if (landform := plan_landform(site, outcome.solution.placements, outcome.histories)) is None:
        return {}
    cell = landform.surface.dx
    for d, stages in proposal.choice.items():
        dump, names = proposal.data.spec.dump[d], [stage.shape.name for stage in stages or ()]
        if names := [name for name in names if name in landform.after]:
            before, after = (
                shapely.union_all([areas[n] for n in names]) for areas in (landform.before, landform.after)
            )
            gateways = shapely.multipoints(site.entrances[:, :2]).buffer(GATEWAY * dump.road_width)
            outside = after.difference(proposal.data.lands[dump.name].boundary.buffer(cell / 4)).difference(
                gateways
            )
            if not outside.is_empty:
                moved = shapely.distance(before, shapely.points(shapely.get_coordinates(outside)))
                overruns[dump.name] = float(math.ceil(np.max(moved) + cell))
    return overruns


def _with_sound_alternatives(proposal: Proposal) -> Proposal:
    def sound(choice: Choice, outcome: Outcome) -> bool:
        return not outcome.stability.shortfall and not _overruns(replace(proposal, choice=choice), outcome)

    alternatives = {
        d: [found[0], *(each for each in found[1:] if sound(each.choice, each.outcome))]
        for d, found in proposal.alternatives.items()
    }
    return replace(proposal, alternatives=alternatives)


def _notes(given: SiteData, free: Proposal, best: _Attempt) -> list[str]:
    said, chosen = [], best.proposal
    for old, new in zip(given.spec.dump, chosen.data.spec.dump, strict=True):
        if keys := [
            f"{key} = {getattr(new, key):g}"
            for key in ("berm_width", "top")
            if getattr(new, key) != getattr(old, key)
        ]:
            said.append(
                tr(
                    'To meet the required factor of safety, dump "{dump}" was designed with {keys}.',
                    dump=old.name,
                    keys=joined(", ", keys),
                )
            )
        if old.name in best.setbacks:
            said.append(
                tr(
                    'Dump "{dump}" keeps {metres:g} m from its boundary, as room for its closure slope.',
                    dump=old.name,
                    metres=best.setbacks[old.name],
                )
            )
        if old.name in best.overruns:
            said.append(
                tr(
                    'No design was found for dump "{dump}" that stays inside its boundary at its closure '
                    "slope. Allow more land, or a steeper closure_slope.",
                    dump=old.name,
                )
            )
    if chosen.outcome is not free.outcome and free.outcome.solution.value:
        said.append(
            tr(
                "Against a design that ignores stability and closure, that changes the objective by "
                "{share:+.1%} "
                "and the cost by {cost:+,.0f} {currency}.",
                share=chosen.outcome.solution.value / free.outcome.solution.value - 1,
                cost=chosen.outcome.total_cost - free.outcome.total_cost,
                currency=given.spec.cost.currency,
            )
        )
    return said
