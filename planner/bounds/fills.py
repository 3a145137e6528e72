"""Fills: the columns of `mixing`, and their entries in its rows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.kernels import kernel
from planner.bounds.cuts import Cut
from planner.bounds.landmarks import Part
from planner.relaxed.flows import Flows

Bits = NDArray[np.uint8]


@dataclass(eq=False)
class Fill:
    """Blocks of one part that could stand by themselves at the end of one period."""

    part: int
    period: int
    bits: Bits  # one for each block of the part, lowest first
    by_class: Floats  # its volume
    by_tier: Floats
    cost: float  # of having it by this period and not the next, beyond the classes' means
    hours: Floats  # beyond those means, in this period and the next
    lacks: Ints  # a bit by landmark: it is not full
    uses: Ints  # something that needs it is started

    @classmethod
    def of(cls, flows: Flows, number: int, part: Part, t: int, full: Bools, bits: Bits) -> "Fill":
        by_class, by_tier, sums = (
            np.zeros(len(flows.sample)),
            np.zeros(len(flows.limits.tier_dump)),
            np.zeros(4),
        )
        found = np.zeros((2, len(part.size)), bool)  # by patch: an empty block; a full one
        cost, hours = flows.extra[t : t + 2], flows.extra if flows.extra_hours is None else flows.extra_hours
        labels = part.block, part.patch, flows.group, flows.limits.tier
        _tally(full, *labels, flows.volume, cost, hours[t : t + 2], by_class, by_tier, found, sums)
        lacks = np.bitwise_or.reduce(part.before_bits.compress(found[0], axis=0).T.copy(), axis=1)
        uses = np.bitwise_or.reduce(part.after_bits.compress(found[1], axis=0).T.copy(), axis=1)
        return cls(number, t, bits, by_class, by_tier, sums[0] - sums[1], sums[2:], lacks, uses)


def landmark_states(part: Part, fills: list[Fill]) -> tuple[Bools, Bools]:
    """[fill, landmark]: it is full; something that needs it is started."""
    lacks, uses = np.array([fill.lacks for fill in fills]), np.array([fill.uses for fill in fills])
    full = ~part.unpacked(lacks)
    return full, np.where(part.is_block[part.marks], full, part.unpacked(uses))


def weigh(cuts: list[Cut], fills: list[Fill], parts: list[Part]) -> tuple[Ints, Ints, Floats]:
    """The cut, the fill and what the fill gives in the cut, wherever that is not 0."""
    entries = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
    cut_part, fill_part = np.array([cut.part for cut in cuts]), np.array([fill.part for fill in fills])
    for p in np.intersect1d(cut_part, fill_part).tolist():
        rows, columns = np.flatnonzero(cut_part == p), np.flatnonzero(fill_part == p)
        these, those = [cuts[n] for n in rows], [fills[n] for n in columns]
        at, gives = np.concatenate([cut.at for cut in these]), np.concatenate([cut.gives for cut in these])
        ends = np.cumsum([0, *(len(cut.at) for cut in these)])
        bits, periods = np.array([fill.bits for fill in those]), np.array([fill.period for fill in those])
        table = np.zeros((len(rows), len(columns)))
        _weigh(ends, at, gives, bits, periods, len(parts[p].block), table)
        if any(cut.gates for cut in these):
            full, used = landmark_states(parts[p], those)
            for sums, cut in zip(table, these, strict=True):
                for t, mark, amount in cut.gates:
                    sums += amount * ((periods == t) & (full if amount > 0 else used)[:, mark])
        row, column = np.nonzero(table)
        entries.append((rows[row], columns[column], table[row, column]))
    row, column, given = map(np.concatenate, zip(*entries, strict=True))
    return row, column, given


@kernel
def _tally(
    full: Bools,
    block: Ints,
    patch: Ints,
    group: Ints,
    tier: Ints,
    volume: Floats,
    cost: NDArray[np.float32],
    hours: NDArray[np.float32],
    by_class: Floats,
    by_tier: Floats,
    found: Bools,
    sums: Floats,
) -> None:
    for n in range(len(block)):
        found[int(full[n]), patch[n]] = True
        if full[n]:
            b = block[n]
            by_class[group[b]] += volume[b]
            by_tier[tier[b]] += volume[b]
            for later in range(2):
                sums[later] += cost[later, b]
                sums[2 + later] += hours[later, b]


@kernel
def _weigh(ends: Ints, at: Ints, gives: Floats, bits: Bits, periods: Ints, size: int, table: Floats) -> None:
    for cut in range(len(ends) - 1):
        first = ends[cut]
        while first < ends[cut + 1]:
            period, stop = at[first] // size, first
            while stop < ends[cut + 1] and at[stop] < (period + 1) * size:
                stop += 1
            for fill in range(len(periods)):
                if periods[fill] == period:
                    total = 0.0
                    for n in range(first, stop):
                        block = at[n] - period * size
                        total += gives[n] * (bits[fill, block >> 3] >> (block & 7) & 1)
                    table[cut, fill] = total
            first = stop
