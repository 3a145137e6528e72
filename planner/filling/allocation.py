"""Given when each block is filled, decide which source and material fills it."""

from collections.abc import Callable

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
from planner.filling.cover import Cover
from planner.filling.transport import Transport
from planner.rules.problem import Index, Placements, Problem, Rows
from planner.solvers.linear import Relaxation

BANDS = 24  # of haul, within which the blocks of an entrance are taken as equally dear
UNITS = 1000.0  # in a period's waste and in its cap on hours, so that the solver's tolerance is under a m³
CRUMB = 1e-4  # m³


def overlay(first: Floats, second: Floats) -> tuple[Ints, Ints, Floats]:
    """Lay two lists of volumes side by side; for each stretch, its item in each and its volume."""
    a, b = first.cumsum(), second.cumsum()
    ends = np.union1d(a, b)
    ends = ends[ends <= min(a[-1], b[-1])]
    volume = np.diff(ends, prepend=0).round(6)
    keep = volume > CRUMB
    return np.searchsorted(a, ends[keep]), np.searchsorted(b, ends[keep]), volume[keep]


def haul_groups(problem: Problem, block: Ints, bands: int, *marks: Bools) -> Ints:
    """Number the groups of these blocks that share an entrance, a band of haul and every mark."""
    entrance, haul = problem.blocks.entrance[block], problem.blocks.haul[block]
    label = entrance * bands
    for e in np.unique(entrance):
        mine = entrance == e
        label[mine] += np.searchsorted(
            np.linspace(haul[mine].min(), haul[mine].max(), bands + 1)[1:-1], haul[mine]
        )
    for mark in marks:
        label = 2 * label + mark
    return np.unique(label, return_inverse=True)[1]


def streams_differ(problem: Problem) -> bool:
    """Whether it can matter which of an entrance's blocks a stream takes."""
    return bool(problem.leader.any())


def cut_into_periods(problem: Problem, order: Ints) -> Placements | None:
    """Fill a sequence of blocks from its start."""
    item, period, volume = overlay(problem.blocks.volume[order], problem.demand.sum(axis=0))
    return allocate(problem, order[item], period, volume)


def allocate(problem: Problem, block: Ints, period: Ints, volume: Floats) -> Placements | None:
    """The cheapest streams for loads given in tipping order; None if the rules allow none."""
    fits = {m: Cover(problem, m).allows(block, period, volume) for m in problem.reactive}
    parts = []
    for t, rows in enumerate(
        np.split(np.arange(len(block)), np.searchsorted(period, np.arange(1, len(problem.periods))))
    ):
        if len(rows):
            part = _period(problem, t, block[rows], volume[rows], {m: fit[rows] for m, fit in fits.items()})
            if part is None:
                return None
            parts.append(part)
    return Placements.joined(parts)


def _period(
    problem: Problem, t: int, block: Ints, volume: Floats, fits: dict[int, Bools]
) -> Placements | None:
    streams = np.flatnonzero(problem.demand[:, t] > 0)
    group = haul_groups(problem, block, BANDS if streams_differ(problem) else 1, *fits.values())
    room, sample = sum_by(group, volume), np.unique(group, return_index=True)[1]
    unit = room.sum() / UNITS
    allowed = problem.allowed[streams, t][:, problem.blocks.entrance[block[sample]]]
    for m, fit in fits.items():
        allowed[problem.stream_material[streams] == m] &= fit[sample]

    def by_group(measure: Callable[[Rows, Index, Index], Floats]) -> Floats:
        return (np.array([sum_by(group, volume * measure(block, k, t)) for k in streams]) / room).T[..., None]

    price, wanted = by_group(problem.price), problem.demand[streams, t, None]
    wanted = wanted * (room.sum() / wanted.sum())  # rounding
    transport = Transport(
        wanted / unit, price / (price.mean() or 1), allowed.T[..., None], room[:, None] / unit
    )
    if np.isfinite(problem.max_hours):
        transport.limit_hours(by_group(problem.truck) * (unit / problem.max_hours * UNITS), UNITS)
    if (x := Relaxation(transport.builder.program()).solve()) is None:
        return None
    rows, stream, load = [], [], []
    for g, quota in enumerate(transport.flows(x)[..., 0].clip(0) * unit):
        mine = np.flatnonzero(group == g)
        whole = np.arange(len(mine)), np.full(len(mine), quota.argmax()), volume[mine]
        item, k, amount = whole if np.count_nonzero(quota) == 1 else overlay(volume[mine], quota)
        rows.append(mine[item])
        stream.append(streams[k])
        load.append(amount)
    row = np.concatenate(rows)
    plan = Placements(block[row], np.full(len(row), t), np.concatenate(stream), np.concatenate(load))
    return plan.take(np.argsort(row, kind="stable"))
