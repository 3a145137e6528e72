"""Say why a site has no plan, without blaming the schedule for what the layout lacks."""

from blockmodel.basics.messages import tr
from dumpplan.building.site import Site
from planner.rules.problem import Impossible, NoPlanError


def explained(site: Site, error: NoPlanError) -> NoPlanError:
    text: object = error
    if isinstance(error, Impossible) and not site.backfill:
        designed = sum(site.design_volume.values())
        lost = designed - site.problem.blocks.volume.sum()
        if error.short <= lost:
            text = tr(
                "The schedule does not fit with these ramps: {reason} The designs hold {designed:,.0f} m³, "
                "but roads and ramps take or cannot reach {lost:,.0f} m³ of that, so other ramps might do. "
                "Draw your own, add an entrance, or raise max_cut, ramp_grade or tip_height.",
                reason=error.reason,
                designed=designed,
                lost=lost,
            )
    return NoPlanError(tr("{path}: {error}", path=site.path, error=text))
