"""What a plan leaves in each block, as every picture and export shows it."""

import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from blockmodel.basics.arrays import Floats, Ints
from dumpplan.building.site import Site
from planner.rules.problem import Placements


@dataclass(frozen=True)
class Filling:
    site: Site
    plan: Placements  # with no rows for a block model alone
    table: pd.DataFrame  # blocks.csv

    @property
    def planned(self) -> bool:
        return len(self.plan.block) > 0

    @cached_property
    def period(self) -> Ints:
        """The period that starts each block, from 0; -1 if it is not used."""
        period = np.full(len(self.table), -1)
        used, first = np.unique(self.plan.block, return_index=True)
        period[used] = self.plan.period[first]
        return period

    @cached_property
    def placed(self) -> Floats:
        return self._by_block(self.plan.volume)

    @cached_property
    def cost(self) -> Floats:
        plan = self.plan
        return self._by_block(plan.volume * self.site.problem.cost(plan.block, plan.stream, plan.period))

    @cached_property
    def material(self) -> Ints:
        """The material of which a block holds most; but one that needs cover must not hide, and wins."""
        problem, plan = self.site.problem, self.plan
        material, most = np.full(len(self.table), -1), np.zeros(len(self.table))
        for m in range(len(problem.materials)):
            held = self._by_block(plan.volume * (problem.stream_material[plan.stream] == m))
            if m in problem.reactive:
                held[held > 0] += problem.blocks.volume[held > 0]
            material[held > most] = m
            most = np.maximum(most, held)
        return material

    @cached_property
    def names(self) -> dict[str, list[str]]:
        problem = self.site.problem
        return {
            "dump": [dump.name for dump in problem.dumps],
            "period": [period.label for period in problem.periods],
            "material": [material.name for material in problem.materials],
        }

    @property
    def codes(self) -> dict[str, Ints]:
        """Each block's place in each list of `names`; -1 for none."""
        return {"dump": self.site.problem.blocks.dump, "period": self.period, "material": self.material}

    @property
    def legend(self) -> str:
        """What a viewer needs to read the numbers in blocks.vtu, as ASCII JSON."""
        spec, periods = self.site.spec, self.site.problem.periods
        about = {"name": spec.name, "currency": spec.cost.currency, "year": [p.year for p in periods]}
        return json.dumps(about | self.names)

    def _by_block(self, amounts: Floats) -> Floats:
        return np.bincount(self.plan.block, amounts, len(self.table)).astype(float)
