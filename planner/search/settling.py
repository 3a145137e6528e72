"""Settle a draft by simulated annealing on single blocks.

It finds the fine shape that `shaking` cannot see: which blocks cap the most rock, and where a face should
bulge. A slight cost on every block of face keeps the faces smooth where the prices do not care.
"""

from collections.abc import Iterator

import numpy as np

from blockmodel.basics.arrays import Floats
from planner.search.block_moves import anneal_blocks
from planner.search.drafts import Draft, Drafter
from planner.search.ledger import Ledger, Tables
from planner.solvers.clock import Aside

BETWEEN_CHECKS = 200_000  # moves between looks at the clock


class Settler:
    def __init__(self, drafter: Drafter, rng: np.random.Generator, aside: Aside) -> None:
        self.drafter, self.flows, self.rng, self.aside = drafter, drafter.flows, rng, aside
        self.tables, self.tuning = Tables(self.flows), self.flows.tuning
        self.unit = float(np.average(self.flows.volume, weights=self.flows.volume))  # a typical block

    def settle(self, draft: Draft, heat: float, length: float) -> Iterator[Draft]:
        """Drafts, until one keeps the rules. `length` is a share of the usual number of moves."""
        flows, tuning, rows, unit = self.flows, self.tuning, self.tables.rows, self.unit
        ledger, moves = self.tables.open(draft, self.rng), tuning.moves_for(len(flows.volume))
        # Aim a little short of each period's waste: to top up with part of a block uncovers nothing.
        ledger.excess[rows.so_far] += tuning.margin * unit
        ledger.excess[np.hstack([rows.bare, rows.hours[:, None], rows.limit])] += tuning.margin * unit
        self._cool(ledger, heat, moves * length, tuning.first_stiffness)
        for again in range(tuning.retries):
            yield (draft := self._drafted(ledger, draft))
            if not draft.breach:
                return
            # That part block broke a rule after all, so leave more to spare there.
            spare = (draft.faults > 1e-9) * (np.minimum(draft.faults, unit) + tuning.margin * unit) / 2
            streams = len(flows.problem.streams)
            ledger.excess[rows.bare] += (spare[streams:-1] + flows.reactive @ spare[:streams]).T
            ledger.excess[rows.hours] += spare[-1]
            self._cool(ledger, tuning.warmth[0] * 1.5**again, moves * tuning.brief / 2, 0.0)

    def _drafted(self, ledger: Ledger, start: Draft) -> Draft:
        """With each period's exact volume."""
        flows = self.flows
        period, stream = (a[flows.rules.node] for a in (ledger.period, ledger.stream))
        key = period + start.place / (len(period) + 1)
        draft = self.drafter.along(key)
        if draft.faults[: len(flows.problem.streams)].any():
            draft = min(
                draft, self.drafter.along(key, self.drafter.quota_for(period, stream)), key=Draft.standing
            )
        return draft

    def _cool(self, ledger: Ledger, heat: float, moves: float, first_stiffness: float) -> None:
        flows, tables, tuning, unit = self.flows, self.tables, self.tuning, self.unit
        each = max(int(min(tuning.block_stage, moves / tuning.least_stages)), tables.height)
        stages = self._stages(max(int(moves // each), tuning.least_stages), heat, first_stiffness)
        swaps = tuning.swaps * (len(flows.problem.streams) > 1)
        terms = unit, tuning.margin * unit, tuning.tension * unit, swaps, tuning.learning
        fixed = flows.rules.graph.arcs, tables.ground, tables.rates, tables.caps, tables.rows

        def job() -> None:
            for part in np.array_split(stages, len(stages) * each // BETWEEN_CHECKS + 1):
                flows.clock.check()
                anneal_blocks(*fixed, ledger, part, each, terms, self.rng)

        self.aside(job, len(stages) * each * 5e-8 * (2 + len(flows.covers)) * len(flows.volume) ** 0.1)

    def _stages(self, count: int, hot: float, first_stiffness: float) -> Floats:
        """[stage, heat, stiffness or wall]. The ledger is stiff at first, while it learns its fees. Then it
        gives by about a block, so that blocks can pass from one face to another. At last it closes."""
        tuning, stage = self.tuning, np.arange(count)
        heat = np.geomspace(hot, tuning.frozen, count)
        closing = tuning.last_stiffness * np.exp(30 * (stage / count - 1))
        stiffness = np.max([tuning.stiffness * heat, first_stiffness * 0.8**stage, closing], axis=0)
        return np.column_stack([heat * self.unit, stiffness / self.unit, np.geomspace(*tuning.wall, count)])
