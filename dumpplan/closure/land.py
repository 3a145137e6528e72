"""Disturbed, finished and open land by period and dump, against any cap."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import shapely

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.messages import tr
from blockmodel.closure.land import LandUse, counted_once
from blockmodel.progress.history import DumpHistory, plan_loads
from dumpplan.building.site import Site
from planner.rules.problem import Placements


def loads_by_period(site: Site, plan: Placements) -> list[tuple[Ints, Floats]]:
    return plan_loads(plan.block, plan.period, plan.volume, len(site.problem.periods))


def dump_histories(site: Site, plan: Placements) -> list[DumpHistory]:
    blocks, loads = site.problem.blocks, loads_by_period(site, plan)
    return [DumpHistory.of_plan(shape, site.phases, blocks, d, loads) for d, shape in enumerate(site.shapes)]


class Cap(NamedTuple):
    """A `max_open_area`, and the period that comes nearest to it or furthest over."""

    dump: str | None  # None for all dumps together
    limit: float  # m²
    period: str
    area: float


@dataclass(frozen=True)
class LandAccount:
    site: Site
    uses: list[LandUse]  # by dump

    @classmethod
    def of(cls, site: Site, plan: Placements, histories: Sequence[DumpHistory]) -> Self:
        blocks, uses = site.problem.blocks, []
        for d, history in enumerate(histories):
            loads = plan.take(blocks.dump[plan.block] == d)
            uses.append(LandUse.of(history, blocks.dumps[d].ways, blocks.stand[loads.block], loads.period))
        return cls(site, counted_once(uses))

    @cached_property
    def areas(self) -> Floats:
        """m² to date as [disturbed or finished, dump, period]."""
        return np.stack([use.areas(len(self.site.problem.periods)) for use in self.uses], axis=1).round()

    @cached_property
    def outlines(self) -> list[list[list[shapely.MultiPolygon]]]:
        """The same land in plan, as [disturbed or finished][dump][period]."""
        count = len(self.site.problem.periods)
        return [[use.outlines(dates, count) for use in self.uses] for dates in ("first", "last")]

    @property
    def table(self) -> pd.DataFrame:
        """What land.csv holds."""
        problem = self.site.problem
        rows = pd.MultiIndex.from_product(
            [[period.label for period in problem.periods], [dump.name for dump in problem.dumps]],
            names=["period", "dump"],
        )
        disturbed, finished = (area.T.ravel() for area in self.areas)
        return rows.to_frame(index=False).assign(
            disturbed=disturbed, finished=finished, open=disturbed - finished
        )

    @property
    def caps(self) -> list[Cap]:
        spec, periods, opened = self.site.spec, self.site.problem.periods, self.areas[0] - self.areas[1]
        limits: list[tuple[str | None, float | None, Floats]] = [
            (None, spec.max_open_area, opened.sum(axis=0))
        ]
        limits += [
            (dump.name, dump.max_open_area, area) for dump, area in zip(spec.dump, opened, strict=True)
        ]
        return [
            Cap(name, limit, periods[int(area.argmax())].label, float(area.max()))
            for name, limit, area in limits
            if limit is not None
        ]

    @property
    def hazards(self) -> list[str]:
        return [_over(cap) for cap in self.caps if cap.area > cap.limit]


def _over(cap: Cap) -> str:
    figures = {"period": cap.period, "area": cap.area, "limit": cap.limit}
    if cap.dump is None:
        return tr(
            "At the end of {period}, {area:,.0f} m² of land lies open, which is over the cap of "
            "{limit:,.0f} m².",
            **figures,
        )
    return tr(
        'At the end of {period}, dump "{dump}" has {area:,.0f} m² of land open, which is over its cap of '
        "{limit:,.0f} m².",
        dump=cap.dump,
        **figures,
    )
