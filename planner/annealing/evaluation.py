"""Candidates: plans that keep the order of building, but may yet break a rule on cover, hours or materials.

A linear program evaluates each: it allocates the loads to the streams, with the least violation.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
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
    return np.where(held > size - CRUMB, 1.0, held / size)


class Evaluator:
    def __init__(self, scaled: ScaledProblem) -> None:
        self.scaled, base = scaled, scaled.base_program()
        self._base, self._rows = (
            base,
            np.concatenate([base.transport.received, base.hours[None], *base.covered]),
        )
        self._given = base.transport.builder.columns(
            np.zeros(self._rows.size), lower=-np.inf
        )  # held at the loads' sums
        base.transport.builder.add(self._rows.ravel(), self._given, -1.0)
        program = base.transport.builder.program()
        self._program, (self._height, self._width) = Relaxation(program, scaled.clock), program.matrix.shape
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
        covered = [cover.allows(block, period, volume) for cover in scaled.covers]
        self._hold(self._terms(block, period, covered) @ volume / scaled.unit)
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

    def best_shares(self, soon: Ints, late: Ints) -> Floats:
        """Each block is filled in one or both of two periods. Returns the share of it for the first."""
        scaled, block = self.scaled, np.arange(len(soon))
        split, capped = np.flatnonzero(soon < late), [cover.capped(late) for cover in scaled.covers]

        def terms(b: Ints, t: Ints) -> csc_array:
            due = scaled.due.take(t, axis=1, mode="clip")
            return self._terms(b, t, [when[b] <= by for when, by in zip(capped, due, strict=True)])

        before, after = terms(split, soon[split]), terms(block, late)
        sums = (after @ scaled.volume).reshape(self._rows.shape)
        sums[len(scaled.sample)] -= scaled.tuning.spare_hours
        self._hold(sums.ravel())
        moves = after[:, split] - before
        rows = self._rows.ravel()[moves.indices]
        matrix = csc_array((moves.data, rows, moves.indptr), (self._height, len(split)))
        size, share = scaled.volume[split], np.zeros(len(soon))
        cost = (scaled.residual[soon[split], split] - scaled.residual[late[split], split]) / size
        self._program.add_columns(cost, 0 * size, size, matrix)
        if (x := self._program.solve()) is not None:
            share[split] = x[self._width :] / size
        self._program.drop_columns(self._width + np.arange(len(split)))
        return share

    def _hold(self, sums: Floats) -> None:
        self._program.limit_columns(self._given, sums, sums)

    def _terms(self, block: Ints, period: Ints, covered: list[Bools]) -> csc_array:
        """[row, load]: what a unit of each gives in ground, spare hours and room under cover."""
        scaled, classes = self.scaled, len(self.scaled.sample)
        group, hours = scaled.group[block], np.zeros(len(block))
        if scaled.residual_hours is not None:
            hours = scaled.residual_hours[period, block] / scaled.volume[block]
        rows = [group, 0 * group + classes, *(group + 1 + classes * (1 + n) for n in range(len(covered)))]
        values = np.column_stack([np.ones(len(block)), -hours, *covered]) * (period < scaled.periods)[:, None]
        at = np.column_stack(rows) * scaled.periods + period.clip(max=scaled.periods - 1)[:, None]
        starts = np.arange(len(block) + 1) * len(rows)
        return csc_array((values.ravel(), at.ravel(), starts), (self._rows.size, len(block)))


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
