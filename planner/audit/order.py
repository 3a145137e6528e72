"""Check the rules of order, from when each block is started and when it is full."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from blockmodel.basics.arrays import Ints
from blockmodel.basics.messages import tr
from planner.audit.breach import NEVER, Breach
from planner.audit.ways import way_times
from planner.rules.problem import Problem


def check_order(problem: Problem, began: Ints, full: Ints, period: Ints) -> Iterator[Breach]:
    yield from _after(problem, began, full, period)
    blocks = problem.blocks.by_phase
    support, advance = np.full(len(blocks), -1), np.full(len(blocks), -1)
    for d, dump in enumerate(blocks.dumps):
        if dump.ways is None:  # it is full already
            continue
        rules = problem.dumps[problem.blocks.phase_dump[d]]
        cells = blocks.on_grid(d, full.astype(np.int32), -1)
        latest = np.full_like(cells, -1)
        latest[1:] = np.maximum.accumulate(cells, axis=0)[:-1]
        tiers = blocks.on_grid(d, blocks.tier.astype(np.int32), -1)
        for k in range(1, len(cells)):
            for tier in np.unique(tiers[k][tiers[k] >= 0]):
                earlier = np.where(tiers[k - 1] < tier, cells[k - 1], -1)
                disc = _in_disc(earlier, rules.lag, dump.grid.dx, dump.grid.dy)
                np.maximum(latest[k], disc, out=latest[k], where=tiers[k] == tier)
        support[dump.rows] = blocks.off_grid(d, latest)
        tier, strip = blocks.tier[dump.rows], blocks.strip[dump.rows]
        if rules.advance != "free":
            before = np.full((tier.max() + 1, strip.max() + 2), -1)  # column s: when strip s - 1 is full
            np.maximum.at(before, (tier, strip + 1), full[dump.rows])
            advance[dump.rows] = before[tier, strip]
            if rules.advance == "lifts":
                lower = np.maximum.accumulate(np.append(-1, before.max(axis=1)))
                advance[dump.rows] = np.maximum(advance[dump.rows], lower[tier])
        stands, clear = way_times(blocks, d, full)
        for b in np.flatnonzero(stands > began[dump.rows]) + dump.rows.start:
            yield Breach("way", int(b), int(period[b]), tr("is started before the way to it is built"))
        for b in np.flatnonzero(clear > began[dump.rows]) + dump.rows.start:
            yield Breach("buried", int(b), int(period[b]), tr("buries a way that is still needed"))
    access = np.where(blocks.parent >= 0, full[blocks.parent], -1)
    for b in np.flatnonzero(support > began):
        yield Breach("support", int(b), int(period[b]), tr("is started before the lift beneath it is full"))
    for b in np.flatnonzero(access > began):
        detail = tr("is started before block {block}, on the way to it, is full", block=blocks.parent[b] + 1)
        yield Breach("access", int(b), int(period[b]), detail)
    for b in np.flatnonzero(advance > began):
        yield Breach(
            "advance", int(b), int(period[b]), tr("is started before the strips ahead of it are full")
        )


def _after(problem: Problem, began: Ints, full: Ints, period: Ints) -> Iterator[Breach]:
    blocks = problem.blocks
    for dump, rules in zip(blocks.dumps, problem.dumps, strict=True):
        for other in rules.after:
            early = began[dump.rows] < full[blocks.dumps[other].rows].max(initial=-1)
            for b in np.flatnonzero(early) + dump.rows.start:
                detail = tr("is started before {dump} is full", dump=problem.dumps[other].name)
                yield Breach("after", int(b), int(period[b]), detail)
        phase = blocks.phase[dump.rows]
        before = np.full(phase.max(initial=0) + 2, -1)
        np.maximum.at(before, phase + 1, full[dump.rows])
        for b in np.flatnonzero(began[dump.rows] < np.maximum.accumulate(before)[phase]) + dump.rows.start:
            yield Breach("phase", int(b), int(period[b]), tr("is started before the earlier phases are full"))


def _in_disc(lift: Ints, radius: float, dx: float, dy: float) -> Ints:
    """The greatest value within `radius` of each cell, taking the disc a row at a time."""
    radius += 1e-6
    rows, greatest = len(lift), np.full_like(lift, -1)
    for dj in range(min(int(radius / dy), rows - 1) + 1):
        half = min(int(math.sqrt(max(radius**2 - (dj * dy) ** 2, 0)) / dx), lift.shape[1])
        row = ndimage.maximum_filter1d(lift, 2 * half + 1, axis=1, mode="constant", cval=-1)
        np.maximum(greatest[dj:], row[: rows - dj], out=greatest[dj:])
        np.maximum(greatest[: rows - dj], row[dj:], out=greatest[: rows - dj])
    return greatest


def check_rise(problem: Problem, began: Ints, full: Ints) -> Iterator[Breach]:
    blocks = problem.blocks
    for d, (dump, rules) in enumerate(zip(blocks.dumps, problem.dumps, strict=True)):
        if math.isinf(rules.max_rise):
            continue
        ratio = rules.max_rise / dump.grid.dz
        lifts, rest = (int(ratio + 1e-9), 1) if ratio + 1e-9 >= 1 else (1, math.ceil(1 / ratio - 1e-9))
        beneath = np.full(len(blocks), -NEVER)
        for phase in np.unique(blocks.phase[dump.rows]).tolist():
            own = np.flatnonzero((blocks.dump == d) & (blocks.phase == phase) & (blocks.lift >= lifts))
            cells = blocks.on_grid(d, full, -NEVER, phase)
            beneath[own] = cells[blocks.lift[own] - lifts, blocks.j[own], blocks.i[own]]
        for b in np.flatnonzero((began < NEVER) & (beneath + rest > began)):
            detail = tr(
                "raises {name} faster than {max_rise:g} m a period", name=rules.name, max_rise=rules.max_rise
            )
            yield Breach("max_rise", int(b), int(began[b]), detail)
