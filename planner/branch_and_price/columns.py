"""The columns of the master problem, and their coefficients in its cuts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.kernels import kernel
from planner.branch_and_price.cuts import Cut
from planner.branch_and_price.milestones import Component
from planner.relaxation.scaled import ScaledProblem

Bits = NDArray[np.uint8]


class _Blocks(NamedTuple):
    block: Ints  # by block of the component: its number in the model
    aggregate: Ints
    group: Ints  # from here on, by block of the model
    tier: Ints
    volume: Floats
    cost: NDArray[np.float32]  # [this period and the next, block]
    hours: NDArray[np.float32]


class _Totals(NamedTuple):
    by_group: Floats
    by_tier: Floats
    found: Bools  # [an empty block or a full one, aggregate]
    cost: Floats  # in this period and the next
    hours: Floats


@dataclass(eq=False)
class Column:
    """A closure: blocks of one component that could stand by themselves at the end of one period."""

    component: int
    period: int
    bits: Bits  # one for each block of the component, lowest first
    by_group: Floats  # its volume
    by_tier: Floats
    cost: float  # of having it by this period and not the next, beyond the groups' means
    hours: Floats  # beyond those means, in this period and the next
    lacks: Ints  # a bit by milestone: it is not full
    uses: Ints  # something that needs it is started

    @classmethod
    def of(
        cls, scaled: ScaledProblem, number: int, component: Component, t: int, full: Bools, bits: Bits
    ) -> "Column":
        hours = scaled.residual if scaled.residual_hours is None else scaled.residual_hours
        labels = component.block, component.aggregate, scaled.group, scaled.limits.tier
        by_group, by_tier = np.zeros(len(scaled.sample)), np.zeros(len(scaled.limits.tier_dump))
        totals = _Totals(
            by_group, by_tier, np.zeros((2, len(component.size)), bool), np.zeros(2), np.zeros(2)
        )
        _tally(full, _Blocks(*labels, scaled.volume, scaled.residual[t : t + 2], hours[t : t + 2]), totals)
        lacks = np.bitwise_or.reduce(component.before_bits.compress(totals.found[0], axis=0).T.copy(), axis=1)
        uses = np.bitwise_or.reduce(component.after_bits.compress(totals.found[1], axis=0).T.copy(), axis=1)
        cost = totals.cost[0] - totals.cost[1]
        return cls(number, t, bits, by_group, by_tier, cost, totals.hours, lacks, uses)


def milestone_states(component: Component, columns: list[Column]) -> tuple[Bools, Bools]:
    """[column, milestone]: it is full; something that needs it is started."""
    lacks, uses = (
        np.array([column.lacks for column in columns]),
        np.array([column.uses for column in columns]),
    )
    full = ~component.unpacked(lacks)
    return full, np.where(component.is_block[component.milestones], full, component.unpacked(uses))


def cut_coefficients(
    cuts: list[Cut], columns: list[Column], components: list[Component]
) -> tuple[Ints, Ints, Floats]:
    """The cut, the column and what the column gives in the cut, wherever that is not 0."""
    entries = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
    cut_component, column_component = (
        np.array([cut.component for cut in cuts]),
        np.array([column.component for column in columns]),
    )
    for p in np.intersect1d(cut_component, column_component).tolist():
        rows, indices = np.flatnonzero(cut_component == p), np.flatnonzero(column_component == p)
        these, those = [cuts[n] for n in rows], [columns[n] for n in indices]
        at, gives = np.concatenate([cut.at for cut in these]), np.concatenate([cut.gives for cut in these])
        ends = np.cumsum([0, *(len(cut.at) for cut in these)])
        bits, periods = (
            np.array([column.bits for column in those]),
            np.array([column.period for column in those]),
        )
        table = np.zeros((len(rows), len(indices)))
        _coefficients(ends, at, gives, bits, periods, len(components[p].block), table)
        if any(cut.milestone_terms for cut in these):
            full, used = milestone_states(components[p], those)
            for sums, cut in zip(table, these, strict=True):
                for t, milestone, amount in cut.milestone_terms:
                    sums += amount * ((periods == t) & (full if amount > 0 else used)[:, milestone])
        row, index = np.nonzero(table)
        entries.append((rows[row], indices[index], table[row, index]))
    row, index, given = map(np.concatenate, zip(*entries, strict=True))
    return row, index, given


@kernel
def _tally(full: Bools, blocks: _Blocks, totals: _Totals) -> None:
    block, aggregate, group, tier, volume, cost, hours = blocks
    by_group, by_tier, found, total_cost, total_hours = totals
    for n in range(len(block)):
        found[int(full[n]), aggregate[n]] = True
        if full[n]:
            b = block[n]
            by_group[group[b]] += volume[b]
            by_tier[tier[b]] += volume[b]
            for later in range(2):
                total_cost[later] += cost[later, b]
                total_hours[later] += hours[later, b]


@kernel
def _coefficients(
    ends: Ints, at: Ints, gives: Floats, bits: Bits, periods: Ints, size: int, table: Floats
) -> None:
    for cut in range(len(ends) - 1):
        first = ends[cut]
        while first < ends[cut + 1]:
            period, stop = at[first] // size, first
            while stop < ends[cut + 1] and at[stop] < (period + 1) * size:
                stop += 1
            for column in range(len(periods)):
                if periods[column] == period:
                    total = 0.0
                    for n in range(first, stop):
                        block = at[n] - period * size
                        total += gives[n] * (bits[column, block >> 3] >> (block & 7) & 1)
                    table[cut, column] = total
            first = stop
