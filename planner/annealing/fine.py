"""Improve a candidate by simulated annealing on single blocks.

It finds the fine shape that the coarse model cannot see: which blocks cap the most rock, and where a face
should bulge. A slight cost on every block of face keeps the faces smooth where the prices do not care.
"""

import numpy as np

from blockmodel.basics.arrays import Floats
from planner.annealing.construction import Constructor
from planner.annealing.evaluation import Candidate
from planner.annealing.fine_moves import Terms, anneal_blocks
from planner.annealing.fine_state import State, Tables

BETWEEN_CHECKS = 200_000  # moves between looks at the clock
EFFORT_OF_MOVE = 5e-8  # fitted to timings
FADING = 0.8  # of the initial quadratic penalty, at each stage
CLOSING = 30  # the final one grows e-fold in each thirtieth of the stages


class FineAnnealer:
    def __init__(self, constructor: Constructor, rng: np.random.Generator) -> None:
        self.constructor, self.scaled, self.rng = constructor, constructor.scaled, rng
        self.tables, self.tuning = Tables(self.scaled), self.scaled.tuning
        self.unit = float(np.average(self.scaled.volume, weights=self.scaled.volume))  # a typical block

    def anneal(self, candidate: Candidate, temperature: float) -> Candidate:
        scaled, state = self.scaled, self.tables.state_of(candidate, self.rng)
        self._cool(state, temperature, self.tuning.moves_for(len(scaled.volume)))
        # Tipping in that order shares a block between periods wherever their volumes need it.
        return self.constructor.along(
            state.period[scaled.rules.node] + candidate.position / len(scaled.volume)
        )

    def _cool(self, state: State, temperature: float, moves: float) -> None:
        scaled, tables, tuning, unit = self.scaled, self.tables, self.tuning, self.unit
        each = max(int(min(tuning.fine_stage, moves / tuning.min_stages)), tables.height)
        stages = self._stages(max(int(moves // each), tuning.min_stages), temperature)
        swaps = tuning.swaps * (len(scaled.problem.streams) > 1)
        terms = Terms(unit, tuning.smoothing * unit, swaps, tuning.multiplier_step)
        fixed = scaled.rules.graph.arcs, tables.nodes, tables.prices, tables.caps, tables.rows
        for part in np.array_split(stages, len(stages) * each // BETWEEN_CHECKS + 1):
            scaled.clock.check()
            anneal_blocks(*fixed, state, part, each, terms, self.rng)
        scaled.clock.work += (
            len(stages) * each * EFFORT_OF_MOVE * (2 + len(scaled.covers)) * len(scaled.volume) ** 0.1
        )

    def _stages(self, count: int, hot: float) -> Floats:
        """[stage, temperature and the two penalties]. The quadratic penalty is high at first, while the
        multipliers settle. Then it gives by about a block, so that blocks can pass from one face to another.
        At last it closes."""
        tuning, stage = self.tuning, np.arange(count)
        temperature = np.geomspace(hot, tuning.fine_end_temperature, count)
        closing = tuning.final_quadratic * np.exp(CLOSING * (stage / count - 1))
        quadratic = np.max(
            [tuning.quadratic * temperature, tuning.initial_quadratic * FADING**stage, closing], axis=0
        )
        return np.column_stack(
            [temperature * self.unit, quadratic / self.unit, np.geomspace(*tuning.linear_penalty, count)]
        )
