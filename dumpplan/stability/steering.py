"""Keep the lifts of a plan further apart, where its working faces miss the required factor."""

import math
from dataclasses import replace

from blockmodel.basics.messages import tr
from blockmodel.stability.remedies import least_setback
from dumpplan.building.site import Site
from dumpplan.stability.assessment import Assessment, is_one_tip_head, strengths_of

ROUNDS = 3  # of planning again
LEAST_WIDENING = 1.25


def with_wider_lags(assessment: Assessment) -> Site | None:
    """The same blocks, with a wider `lag` in each dump whose working faces need one. None if none does."""
    site = assessment.site
    lags = {d: lag for d in assessment.assessed if (lag := _lag_needed(assessment, d))}
    if not lags:
        return None
    rules = tuple(replace(each, lag=lags.get(d, each.lag)) for d, each in enumerate(site.problem.dumps))
    dumps = [dump.model_copy(update={"lag": lags.get(d, dump.lag)}) for d, dump in enumerate(site.spec.dump)]
    return replace(
        site, spec=site.spec.model_copy(update={"dump": dumps}), problem=replace(site.problem, dumps=rules)
    )


def lag_notes(given: Site, widened: Site, dearer: float) -> list[str]:
    """`dearer` is the share that the wider lags add to the objective."""
    notes = [
        tr(
            'For stable working faces, dump "{dump}" was planned with lag = {new:g} in place of {old:.0f} m.',
            dump=old.name,
            new=new.lag,
            old=old.lag,
        )
        for old, new in zip(given.problem.dumps, widened.problem.dumps, strict=True)
        if new.lag != old.lag
    ]
    return [
        *notes,
        tr("That changes the objective by {share:+.2%}, and any proof holds for that lag.", share=dearer),
    ]


def _lag_needed(assessment: Assessment, d: int) -> float | None:
    site = assessment.site
    shape, grid, rules = site.shapes[d], site.problem.blocks.dumps[d].grid, site.problem.dumps[d]
    failing = [
        each for each in assessment.critical if each.dump == d and each.fails and each.analysis.working
    ]
    failing = [each for each in failing if not is_one_tip_head(site, each)]
    berms = [
        least_setback(each.analysis, shape, strengths_of(site, d), each.required or 0) for each in failing
    ]
    if not any(berms) or rules.advance == "lifts":
        return None
    # A lag is kept in whole blocks, between the middles of two faces.
    lag = max(filter(None, berms)) + shape.lift_height * shape.profile.run + max(grid.dx, grid.dy)
    return float(math.ceil(max(lag, LEAST_WIDENING * rules.lag)))
