"""How far a trial's plan breaks the required factor of safety, or a cap on open land."""

from collections.abc import Sequence

import numpy as np

from blockmodel.closure.land import LandUse
from blockmodel.designs.phases import in_phases
from blockmodel.designs.shape import DumpShape
from blockmodel.model import BlockModel
from blockmodel.progress.history import DumpHistory, plan_loads
from blockmodel.stability.cutting import Slopes
from blockmodel.stability.screening import Screener
from dumpplan.reading.site_data import SiteData
from mineio.project.stability_schema import combined
from planner.rules.problem import Placements

CELLS = 20_000
UNSTABLE = 10.0  # a factor that is 1% too low counts as much as 10% too much open land
ROUGH = 0.97  # of a cap: coarse blocks and the final plan leave a little more or less open


def breach(
    data: SiteData, d: int, phases: Sequence[DumpShape], blocks: BlockModel, plan: Placements
) -> float:
    """0 if the one dump of `blocks` keeps its limits, and otherwise a share by which it does not.

    A dump with a boundary is held to its factor later, when its berms and top may change too.
    """
    spec, dump, count = data.spec, data.spec.dump[d], len(data.waste.periods)
    stability = combined(spec.stability, dump.stability)
    required = stability.required if dump.boundary is None else None
    cap = min(filter(None, [spec.max_open_area, dump.max_open_area]), default=None)
    if not len(plan.block) or (required is None and cap is None):
        return 0.0
    loads = plan_loads(plan.block, plan.period, plan.volume, count)
    history, share = DumpHistory.of_plan(in_phases(phases), phases, blocks, 0, loads, CELLS), 0.0
    if cap is not None:
        use = LandUse.of(history, blocks.dumps[0].ways, blocks.stand[plan.block], plan.period)
        share += max(float(np.subtract(*use.areas(count)).max()) / (ROUGH * cap) - 1, 0.0)
    if required is not None and stability.strengths is not None:
        # Each phase is at its fullest about when the next begins. Working faces are a matter for the lag.
        screener, least = Screener.quick(), required
        for t in sorted({count - 1, *(first - 1 for first in history.begun[1:]), *history.begun[1:]}):
            found = [
                each.analysis for each in screener.screen(Slopes.alone(history.at(t), stability.strengths))
            ]
            least = min([least, *(each.factor for each in found if not each.working)])
        share += UNSTABLE * (1 - least / required)
    return share
