"""The design and its alternatives from above."""

from collections.abc import Sequence

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import tr
from dumpplan.layout.trials import Trial
from dumpplan.proposal import figures
from dumpplan.proposal.view import COLOURS, View
from dumpplan.report.elements.colours import INK, RAMP, ROAD, distinct_colours
from dumpplan.report.elements.plan_map import PlanMap

PIXELS = 500_000


def design_map(view: View, crests: Sequence[Floats], wide: bool) -> PlanMap:
    data, site = view.proposal.data, view.site
    plan = PlanMap(tr("The design on the terrain"), view.bounds, wide)
    plots, z, tint = view.surface(PIXELS)
    rgb = np.dstack([np.interp(tint, range(4), channel) for channel in zip(*COLOURS, strict=True)])
    plan.add_relief(plots.x[: plots.nx], plots.y[:: plots.nx], z, rgb)
    _add_land(plan, view)
    own = [
        s.footprint for d, s in zip(data.spec.dump, data.shapes, strict=True) if d.boundary and d.footprint
    ]
    plan.add_areas(own, tr("Your own toe"), "#a23a86", 1.8, "5 3")
    plan.add_lines(crests, tr("Crest"), "#5b3a14", 0.6)
    plan.add_areas([shape.footprint for shape in site.shapes], tr("Toe"), "#3d2608", 1.3)
    plan.add_lines(site.roads, tr("Road"), ROAD, 2.2)
    for gate in site.entrances:
        plan.add_marker(gate, tr("Entrance"))
    plan.add_lines(view.ramps, tr("Ramp"), RAMP, 2.2)
    covered = shapely.Polygon()
    for shape in site.shapes:
        ground = shape.footprint or shapely.box(*shape.bounds)
        plan.add_label((ground.difference(covered) or ground).representative_point().coords[0], shape.name)
        covered = covered.union(ground)
    for name in figures.unused_names(view.proposal):
        at = data.lands[name].boundary.representative_point().coords[0]
        plan.add_label(at, tr("{dump} (unused)", dump=name))
    return plan


def alternatives_map(view: View, trials: Sequence[Trial]) -> PlanMap:
    """Each toe has a colour and a number, which stands where the toe is farthest from the others."""
    plan = PlanMap(tr("The alternatives' toes"), view.bounds, wide=False)
    plots, z, _ = view.surface(PIXELS // 4, built=False)
    plan.add_relief(plots.x[: plots.nx], plots.y[:: plots.nx], z)
    _add_land(plan, view)
    plan.add_lines(view.site.roads, tr("Road"), ROAD, 2.2)
    numbered = figures.numbered(trials)
    toes = [trial.stages[-1].shape.footprint for _, trial in numbered]
    taken: list[shapely.Geometry] = []
    for (number, trial), toe, colour in zip(numbered, toes, distinct_colours(len(toes)), strict=True):
        assert toe is not None
        chosen = trial is trials[0]
        legend = tr("{number}: top at {top:g} m", number=number, top=trial.top)
        legend = tr("{alternative} (chosen)", alternative=legend) if chosen else legend
        plan.add_areas([toe], legend, colour, 3.5 if chosen else 2, fill=0.15 * chosen)
        others = shapely.union_all([other.boundary for other in toes if other and other is not toe] + taken)
        along = shapely.line_interpolate_point(toe.boundary, np.linspace(0, 1, 100), normalized=True)
        at = along[np.nan_to_num(shapely.distance(along, others)).argmax()]
        plan.add_marker(at.coords[0], text=str(number))
        taken.append(at)
    return plan


def _add_land(plan: PlanMap, view: View) -> None:
    data = view.proposal.data
    zones = [zone.area for land in data.lands.values() if len(land.zones) > 1 for zone in land.zones]
    plan.add_areas(zones, tr("Zone"), INK, 1, "2 3")
    plan.add_areas([land.boundary for land in data.lands.values()], tr("Boundary"), INK, 1.3, "9 4")
    plan.add_areas([shape.exclude for shape in data.shapes], tr("Excluded"), "#009e73", 2)
