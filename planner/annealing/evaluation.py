"""Candidates: plans that keep the order of building, but may yet break a rule on cover, hours or materials.

A linear program evaluates each: it allocates the loads to the streams, with the least violation.
"""

from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints, sum_by
from blockmodel.basics.messages import tr
from planner.relaxation.scaled import ScaledProblem
from planner.rules.problem import Placements
from planner.solvers.linear import Relaxation

ROUNDING = 1e-2  # m³
CRUMB = 1e-5  # m³
UNPLACED = 5  # times the penalty for any other broken rule
NOTABLE = 0.01  # of the largest violation: an earlier one is named if it is this large


class Candidate(NamedTuple):
    block: Ints  # of each load, in tipping order
    period: Ints
    volume: Floats
    position: Ints  # of each block in the order of building, those left empty too
    cost: float  # in the units of `ScaledProblem`
    violation: float  # how much it breaks the rules by, in the same units
    violations: Floats  # [kind, period]: waste unplaced by stream, waste left bare by cover, then overtime
    flow: Floats  # [group, stream, period]

    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost


def shares(scaled: ScaledProblem, plan: Candidate | Placements) -> Floats:
    """[period, block]: the share that is full by the period's end."""
    size = scaled.problem.blocks.volume
    held = sum_by(plan.period * len(size) + plan.block, plan.volume, scaled.periods * len(size))
    held = held.reshape(scaled.periods, -1)
    for t, row in enumerate(held[1:]):
        row += held[t]
    np.copyto(held, size, where=held > size - CRUMB)  # in place, as this may be a hundred megabytes
    return np.divide(held, size, out=held)


class Evaluator:
    def __init__(self, scaled: ScaledProblem) -> None:
        self.scaled, self._base = scaled, scaled.base_program()
        base, builder = self._base, self._base.transport.builder
        rows = np.concatenate([base.transport.received, base.hours[None], *base.covered]).ravel()
        self._given = builder.columns(np.zeros(len(rows)), lower=-np.inf)  # held at the loads' sums
        builder.add(rows, self._given, -1.0)
        self._program = Relaxation(builder.program(), scaled.clock)
        # Better to break a rule than to leave waste unplaced, so that the violations name the rule.
        self._program.price_columns(base.slack.ravel(), UNPLACED * scaled.tuning.penalty)
        self._program.price_columns(np.append(base.bare, base.overtime), scaled.tuning.penalty)

    def __call__(self, block: Ints, period: Ints, volume: Floats, key: Floats) -> Candidate:
        """Of loads in tipping order. The blocks left empty follow by `key`."""
        scaled, base = self.scaled, self._base
        scaled.spend(passes=4)
        turn = len(block) + (key - key.min()) / (np.ptp(key) or 1)
        turn[block[::-1]] = np.arange(len(block))[::-1]
        position = np.empty(len(key), int)
        position[np.argsort(turn, kind="stable")] = np.arange(len(key))
        sums = self._sums(block, period, volume)
        self._program.limit_columns(self._given, sums, sums)
        if (x := self._program.solve()) is None:
            unplaced = scaled.problem.demand / scaled.unit
            return Candidate(block, period, volume, position, np.inf, np.inf, unplaced, 0 * scaled.price)
        violation = float(x[base.slack].sum() + x[base.short].sum())  # unplaced waste counts twice
        share = volume / scaled.problem.blocks.volume[block]
        flow = base.transport.flows(x)
        cost = float((scaled.price * flow).sum() + scaled.residual[period, block] @ share)
        violations = np.vstack([x[base.short], x[base.bare].sum(axis=1), x[base.overtime]])
        violations *= violations * scaled.unit > ROUNDING
        violation *= violation * scaled.unit > ROUNDING
        return Candidate(block, period, volume, position, cost, violation, violations, flow)

    def _sums(self, block: Ints, period: Ints, volume: Floats) -> Floats:
        """What the loads give in the rows of ground, spare hours and room under cover."""
        scaled, size = self.scaled, volume / self.scaled.unit
        at, count = scaled.group[block] * scaled.periods + period, len(scaled.sample) * scaled.periods
        hours = np.zeros(len(block))
        if scaled.residual_hours is not None:
            hours = scaled.residual_hours[period, block] / scaled.volume[block] * size
        covered = [sum_by(at, size * cover.allows(block, period, volume), count) for cover in scaled.covers]
        return np.concatenate([sum_by(at, size, count), -sum_by(period, hours, scaled.periods), *covered])


def explain(scaled: ScaledProblem, candidate: Candidate) -> str:
    """Where a candidate first breaks a rule, and which."""
    problem, streams = scaled.problem, len(scaled.problem.streams)
    t = int(np.argmax(candidate.violations.max(axis=0) >= NOTABLE * candidate.violations.max()))
    kind, period = int(candidate.violations[:, t].argmax()), problem.periods[t].label
    volume = candidate.violations[kind, t] * scaled.unit
    if kind == streams + len(scaled.covers):
        return tr(
            "No plan was found, though one may exist: the best takes {hours:,.0f} truck hours too many in "
            "period {period}. The rule that binds is max_hours.",
            hours=candidate.violations[kind, t] * problem.max_hours,
            period=period,
        )
    if kind >= streams:
        return tr(
            "No plan was found, though one may exist: the best leaves {volume:,.0f} m³ of {material} "
            "unplaced in period {period}. The rule that binds is cover (try a smaller lag or block_size, a "
            "longer cover_within, or less of it in that period).",
            volume=volume,
            material=problem.materials[scaled.covers[kind - streams].material].name,
            period=period,
        )
    return tr(
        "No plan was found, though one may exist: the best leaves {volume:,.0f} m³ of {material} unplaced "
        "in period {period}. Look at the limits on the dumps and roads, such as active_lifts, max_rise and "
        "max_volume.",
        volume=volume,
        material=problem.materials[problem.stream_material[kind]].name,
        period=period,
    )
