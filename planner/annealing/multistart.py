"""Improve the plan by many short runs. Most start between the best candidate and a master solution."""

from collections.abc import Iterator

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from planner.annealing.coarse import anneal_coarse
from planner.annealing.coarse_model import CoarseModel
from planner.annealing.construction import Constructor
from planner.annealing.evaluation import Candidate, shares
from planner.annealing.fine import FineAnnealer
from planner.audit import audit
from planner.filling.allocation import allocate
from planner.relaxation.scaled import ScaledProblem
from planner.rules.problem import Placements


class MultiStart:
    """Holds the best candidate so far, and its plan once one keeps every rule."""

    def __init__(self, scaled: ScaledProblem, plan: Placements | None, position: Ints) -> None:
        self.scaled, self.tuning, self.plan = scaled, scaled.tuning, plan
        self.constructor, self.rng = Constructor(scaled), np.random.default_rng(self.tuning.seed)
        self.annealer = FineAnnealer(self.constructor, self.rng)
        self.weights = np.ones(scaled.periods)  # on each period's penalty in coarse annealing
        self._fractional: Floats | None = None
        self._bound = 0.0
        if plan is None:
            first = self.constructor.along(position.astype(float))
        else:
            first = self.constructor.round_off(shares(scaled, plan), position)
        self.candidate = first._replace(violation=np.inf)
        self._keep(first)
        if self.plan is None:  # lift by lift often lays the base that the first reactive rock needs
            self._keep(self.constructor.along(np.arange(len(position), dtype=float)))

    def learn(self, fractional: Floats | None, integral: list[Floats], bound: float) -> None:
        """Take up the tree's latest solutions, and its bound in the units of `ScaledProblem`."""
        self._fractional, self._bound = fractional, bound
        for share in integral:
            self._keep(self.constructor.from_integral(share))
            self._keep(self.constructor.from_fractional(share, self.candidate.position))

    def steps(self) -> Iterator[Candidate]:
        """Anneal one start after another, coarsely and then finely, pausing after each step."""
        tuning, candidate = self.tuning, self.candidate
        while True:
            yield (candidate := self._coarsely_annealed(candidate))
            yield (candidate := self._finely_annealed(candidate))
            # With fixed weights, every coarse run may end in one cheap shape that cannot be made a plan.
            change = np.where(candidate.violations.any(axis=0), *tuning.weight_change)
            self.weights = (self.weights * change).clip(1, tuning.max_weight)
            gap = 1.0 if self.plan is None else 1 - self._bound / self.candidate.cost
            if self.rng.random() < min(gap / tuning.random_start_gap, 1) / 2:
                candidate = self._random_start()
            else:
                yield self._finely_annealed(self._blend())  # a coarse run can spoil a free dump's shape
                # The coarse model cannot change the order within a lift, so first find a good one.
                yield (candidate := self._finely_annealed(self._blend()))

    def _blend(self) -> Candidate:
        share = self.rng.uniform(-self.tuning.endpoint_odds, 1 + self.tuning.endpoint_odds)
        if self._fractional is None or share >= 1:
            return self.candidate
        blend = self._fractional + max(share, 0) * (shares(self.scaled, self.candidate) - self._fractional)
        return self._keep(self.constructor.from_fractional(blend, self.candidate.position))

    def _random_start(self) -> Candidate:
        """A start far from the cheap ones: the dumps that those use may be unable to cover the rock."""
        orders = (self.constructor.at_random(self.rng) for _ in range(self.tuning.random_orders))
        return self._keep(min(orders, key=Candidate.rank))

    def _coarsely_annealed(self, candidate: Candidate) -> Candidate:
        model = CoarseModel(self.scaled, candidate.position)
        return self._keep(
            self.constructor.round_off(anneal_coarse(model, self.weights, self.rng), model.position)
        )

    def _finely_annealed(self, candidate: Candidate) -> Candidate:
        logs = np.log(self.tuning.fine_temperature)  # with no plan yet, stay cool to keep the cover
        temperature = np.exp(logs[0] if self.plan is None else self.rng.uniform(*logs))
        return self._keep(self.annealer.anneal(candidate, float(temperature)))

    def _keep(self, candidate: Candidate) -> Candidate:
        """Take it if it is the best, and as a plan if it keeps every rule. Returns it either way."""
        if candidate.rank() >= self.candidate.rank():
            return candidate
        if not candidate.violation:
            problem = self.scaled.problem
            self.scaled.spend(passes=10)
            plan = allocate(problem, candidate.block, candidate.period, candidate.volume)
            if plan is None:  # the candidate's figures are only group means
                return candidate
            if self.plan is None or problem.value(plan) < problem.value(self.plan):
                if audit(problem, plan, ordered=True):
                    return candidate
                self.plan = plan
        self.candidate = candidate
        return candidate
