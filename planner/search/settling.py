"""Settle a draft by simulated annealing on single blocks.

It finds the fine shape that `shaking` cannot see: which blocks cap the most rock, and where a face should
bulge. A slight cost on every block of face keeps the faces smooth where the prices do not care.
"""

import numpy as np

from blockmodel.basics.arrays import Floats, sum_by
from planner.search.block_moves import anneal_blocks
from planner.search.drafts import Drafter
from planner.search.judging import ROUNDING, Draft
from planner.search.ledger import Ledger, Tables
from planner.search.trimming import trim

BETWEEN_CHECKS = 200_000  # moves between looks at the clock


class Settler:
    def __init__(self, drafter: Drafter, rng: np.random.Generator) -> None:
        self.drafter, self.flows, self.rng = drafter, drafter.flows, rng
        self.tables, self.tuning = Tables(self.flows), self.flows.tuning
        self.unit = float(np.average(self.flows.volume, weights=self.flows.volume))  # a typical block

    def settle(self, draft: Draft, heat: float) -> Draft:
        flows, ledger = self.flows, self.tables.open(draft, self.rng)
        self._cool(ledger, heat, self.tuning.moves_for(len(flows.volume)))
        draft = trim(self.drafter.judge, ledger.period[flows.rules.node].astype(int), draft.place, self.rng)
        missing = flows.problem.demand.sum(axis=0) - sum_by(draft.period, draft.volume, flows.periods)
        if abs(missing).max() > ROUNDING:  # too few blocks at the faces were free
            return self.drafter.along(draft.place.astype(float))
        return draft

    def _cool(self, ledger: Ledger, heat: float, moves: float) -> None:
        flows, tables, tuning, unit = self.flows, self.tables, self.tuning, self.unit
        each = max(int(min(tuning.block_stage, moves / tuning.least_stages)), tables.height)
        stages = self._stages(max(int(moves // each), tuning.least_stages), heat)
        swaps = tuning.swaps * (len(flows.problem.streams) > 1)
        terms = unit, tuning.tension * unit, swaps, tuning.learning
        fixed = flows.rules.graph.arcs, tables.ground, tables.rates, tables.caps, tables.rows
        for part in np.array_split(stages, len(stages) * each // BETWEEN_CHECKS + 1):
            flows.clock.check()
            anneal_blocks(*fixed, ledger, part, each, terms, self.rng)
        flows.clock.work += len(stages) * each * 5e-8 * (2 + len(flows.covers)) * len(flows.volume) ** 0.1

    def _stages(self, count: int, hot: float) -> Floats:
        """[stage, heat, stiffness or wall]. The ledger is stiff at first, while it learns its fees. Then it
        gives by about a block, so that blocks can pass from one face to another. At last it closes."""
        tuning, stage = self.tuning, np.arange(count)
        heat = np.geomspace(hot, tuning.frozen, count)
        closing = tuning.last_stiffness * np.exp(30 * (stage / count - 1))
        stiffness = np.max([tuning.stiffness * heat, tuning.first_stiffness * 0.8**stage, closing], axis=0)
        return np.column_stack([heat * self.unit, stiffness / self.unit, np.geomspace(*tuning.wall, count)])
