"""Drafts: plans that keep the order of building, but may yet break a rule on cover, hours or materials.

A linear program judges each: it shares the loads among the streams, breaking the rules as little as may be.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
from blockmodel.basics.messages import tr
from planner.relaxed.flows import Flows
from planner.rules.problem import Placements
from planner.solvers.linear import Relaxation

ROUNDING = 1e-2  # m³


class Draft(NamedTuple):
    block: Ints  # of each load, in tipping order
    period: Ints
    volume: Floats
    place: Ints  # of each block in the order of building, those left empty too
    cost: float  # in the units of `Flows`
    breach: float  # how much it breaks the rules by, in the same units
    faults: Floats  # [fault, period]: waste unplaced by stream, waste left bare by cover, then overtime
    flow: Floats  # [class, stream, period]

    def standing(self) -> tuple[float, float]:
        return self.breach, self.cost


def shares(flows: Flows, plan: Draft | Placements) -> Floats:
    """[period, block]: the share that is full by the period's end."""
    size = flows.problem.blocks.volume
    held = sum_by(plan.period * len(size) + plan.block, plan.volume, flows.periods * len(size))
    held = held.reshape(flows.periods, -1)
    for t, row in enumerate(held[1:]):
        row += held[t]
    return np.where(held > size - 1e-5, 1.0, held / size)


class Judge:
    def __init__(self, flows: Flows) -> None:
        self.flows, frame = flows, flows.frame()
        self._frame, self._rows = (
            frame,
            np.concatenate([frame.transport.received, frame.hours[None], *frame.covered]),
        )
        self._given = frame.transport.builder.columns(
            np.zeros(self._rows.size), lower=-np.inf
        )  # held at the loads' sums
        frame.transport.builder.add(self._rows.ravel(), self._given, -1.0)
        program = frame.transport.builder.program()
        self._sharing, (self._height, self._width) = Relaxation(program, flows.clock), program.matrix.shape
        # Better to break a rule than to leave waste unplaced, so that the faults name the rule.
        self._sharing.price_columns(frame.slack.ravel(), 5 * flows.tuning.penalty)
        self._sharing.price_columns(np.append(frame.bare, frame.overtime), flows.tuning.penalty)

    def __call__(self, block: Ints, period: Ints, volume: Floats, key: Floats) -> Draft:
        """Of loads in tipping order. The blocks left empty follow by `key`."""
        flows, frame = self.flows, self._frame
        flows.spend(4.0)
        turn = len(block) + (key - key.min()) / (np.ptp(key) or 1)
        turn[block[::-1]] = np.arange(len(block))[::-1]
        place = np.empty(len(key), int)
        place[np.argsort(turn, kind="stable")] = np.arange(len(key))
        covered = [cover.allows(block, period, volume) for cover in flows.covers]
        self._hold(self._terms(block, period, covered) @ volume / flows.unit)
        if (x := self._sharing.solve()) is None:
            unplaced = flows.problem.demand / flows.unit
            return Draft(block, period, volume, place, np.inf, np.inf, unplaced, 0 * flows.price)
        breach = float(x[frame.slack].sum() + x[frame.short].sum())  # unplaced waste counts twice
        share = volume / flows.problem.blocks.volume[block]
        flow = frame.transport.flows(x)
        cost = float((flows.price * flow).sum() + flows.extra[period, block] @ share)
        faults = np.vstack([x[frame.short], x[frame.bare].sum(axis=1), x[frame.overtime]])
        faults *= faults * flows.unit > ROUNDING
        breach *= breach * flows.unit > ROUNDING
        return Draft(block, period, volume, place, cost, breach, faults, flow)

    def best_shares(self, soon: Ints, late: Ints) -> Floats:
        """Each block is filled in one or both of two periods. Returns the share of it for the first."""
        flows, block = self.flows, np.arange(len(soon))
        loose, capped = np.flatnonzero(soon < late), [cover.capped(late) for cover in flows.covers]

        def terms(b: Ints, t: Ints) -> csc_array:
            due = flows.due.take(t, axis=1, mode="clip")
            return self._terms(b, t, [when[b] <= by for when, by in zip(capped, due, strict=True)])

        before, after = terms(loose, soon[loose]), terms(block, late)
        sums = (after @ flows.volume).reshape(self._rows.shape)
        sums[len(flows.sample)] -= flows.tuning.spare_hours
        self._hold(sums.ravel())
        moves = after[:, loose] - before
        rows = self._rows.ravel()[moves.indices]
        matrix = csc_array((moves.data, rows, moves.indptr), (self._height, len(loose)))
        size, share = flows.volume[loose], np.zeros(len(soon))
        cost = (flows.extra[soon[loose], loose] - flows.extra[late[loose], loose]) / size
        self._sharing.add_columns(cost, 0 * size, size, matrix)
        if (x := self._sharing.solve()) is not None:
            share[loose] = x[self._width :] / size
        self._sharing.drop_columns(self._width + np.arange(len(loose)))
        return share

    def _hold(self, sums: Floats) -> None:
        self._sharing.limit_columns(self._given, sums, sums)

    def _terms(self, block: Ints, period: Ints, covered: list[Bools]) -> csc_array:
        """[row, load]: what a unit of each gives in ground, spare hours and room under cover."""
        flows, classes = self.flows, len(self.flows.sample)
        group, hours = flows.group[block], np.zeros(len(block))
        if flows.extra_hours is not None:
            hours = flows.extra_hours[period, block] / flows.volume[block]
        rows = [group, 0 * group + classes, *(group + 1 + classes * (1 + n) for n in range(len(covered)))]
        values = np.column_stack([np.ones(len(block)), -hours, *covered]) * (period < flows.periods)[:, None]
        at = np.column_stack(rows) * flows.periods + period.clip(max=flows.periods - 1)[:, None]
        starts = np.arange(len(block) + 1) * len(rows)
        return csc_array((values.ravel(), at.ravel(), starts), (self._rows.size, len(block)))


def explain(flows: Flows, draft: Draft) -> str:
    """Where a draft first breaks a rule, and which."""
    problem, streams = flows.problem, len(flows.problem.streams)
    t = int(np.argmax(draft.faults.max(axis=0) >= 0.01 * draft.faults.max()))
    fault, period = int(draft.faults[:, t].argmax()), problem.periods[t].label
    volume = draft.faults[fault, t] * flows.unit
    if fault == streams + len(flows.covers):
        return tr(
            "No plan was found, though one may exist: the best takes {hours:,.0f} truck hours too many in "
            "period {period}. The rule that binds is max_hours.",
            hours=draft.faults[fault, t] * problem.max_hours,
            period=period,
        )
    if fault >= streams:
        return tr(
            "No plan was found, though one may exist: the best leaves {volume:,.0f} m³ of {material} "
            "unplaced in period {period}. The rule that binds is cover (try a smaller lag or block_size, a "
            "longer cover_within, or less of it in that period).",
            volume=volume,
            material=problem.materials[flows.covers[fault - streams].material].name,
            period=period,
        )
    return tr(
        "No plan was found, though one may exist: the best leaves {volume:,.0f} m³ of {material} unplaced "
        "in period {period}. Look at the limits on the dumps and roads, such as active_lifts, max_rise and "
        "max_volume.",
        volume=volume,
        material=problem.materials[problem.stream_material[fault]].name,
        period=period,
    )
