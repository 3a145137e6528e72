"""Check a plan against every rule, from the blocks' geometry alone.

Nothing here is shared with the solvers, so a fault in their graph cannot hide a fault in a plan.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.messages import tr
from planner.rules.problem import Placements, Problem
from planner.way_audit import way_times

NEVER = np.iinfo(np.int32).max // 2
SLACK = 0.01  # m³, on top of one part in a million: what saving a file may round away


class Breach(NamedTuple):
    rule: str
    block: int | None  # from 0
    period: int
    detail: str


def audit(problem: Problem, plan: Placements, ordered: bool = False) -> list[Breach]:
    """Every broken rule. Rules hold at the end of each period; with `ordered`, after each row too."""
    plan = plan.take(plan.volume != 0)
    breaches = [*_volumes(problem, plan), *_admission(problem, plan), *_limits(problem, plan)]
    began, full = _progress(problem, plan, plan.period)
    breaches += _precedence(problem, began, full, began)
    breaches += _rate_of_rise(problem, began, full)
    breaches += _cover(problem, plan, full)
    if ordered and not breaches:
        for row in np.flatnonzero(np.diff(plan.period) < 0) + 1:
            breaches.append(
                Breach("order", int(plan.block[row]), int(plan.period[row]), tr("follows a later period"))
            )
        breaches += _precedence(problem, *_progress(problem, plan, np.arange(len(plan.block))), began)
    return sorted(breaches, key=lambda breach: breach.period)


def open_area(problem: Problem, plan: Placements) -> Floats:
    """m² in plan, at the end of each period, of reactive material whose cover is not yet complete."""
    blocks, area = problem.blocks, np.zeros(len(problem.periods))
    full = _progress(problem, plan, plan.period)[1]
    covered = np.zeros(len(plan.block), int)
    for m in problem.reactive:
        rows = problem.stream_material[plan.stream] == m
        covered[rows] = _covered_in(problem, problem.materials[m].cover or 0, full)[plan.block[rows]]
    for t in range(len(area)):
        lying = plan.block[(plan.period <= t) & (covered > t)]
        columns = np.unique(np.column_stack([blocks.dump[lying], blocks.i[lying], blocks.j[lying]]), axis=0)
        area[t] = len(columns) * blocks.dumps[0].grid.dx * blocks.dumps[0].grid.dy
    return area


def _slack(volume: Floats) -> Floats:
    return SLACK + 1e-6 * volume


def _progress(problem: Problem, plan: Placements, when: Ints) -> tuple[Ints, Ints]:
    """When each block is started, and when it is full."""
    size = problem.blocks.volume
    order = np.lexsort((when, plan.block))
    block, when, volume = plan.block[order], when[order], plan.volume[order]
    first = np.flatnonzero(np.diff(block, prepend=-1))
    total = np.cumsum(volume)
    held = total - np.repeat((total - volume)[first], np.diff(first, append=len(block)))
    began, full = np.full(len(size), NEVER), np.full(len(size), NEVER)
    began[block[first]] = when[first]
    done = held >= (size - _slack(size))[block]
    np.minimum.at(full, block[done], when[done])
    return began, full


def _volumes(problem: Problem, plan: Placements) -> Iterator[Breach]:
    for row in np.flatnonzero(~(plan.volume > 0)):
        yield Breach("volume", int(plan.block[row]), int(plan.period[row]), tr("has a negative volume"))
    placed = np.zeros(problem.demand.shape)
    np.add.at(placed, (plan.stream, plan.period), plan.volume)
    for k, t in np.argwhere(np.abs(placed - problem.demand) > _slack(problem.demand)):
        source, material = problem.streams[k]
        detail = tr(
            "{placed:,.2f} m³ of {material} from {source} is placed; the schedule has {due:,.2f} m³",
            placed=placed[k, t],
            material=problem.materials[material].name,
            source=problem.sources[source],
            due=problem.demand[k, t],
        )
        yield Breach("schedule", None, int(t), detail)
    size = problem.blocks.volume
    held, last = np.bincount(plan.block, plan.volume, len(size)), np.zeros(len(size), int)
    np.maximum.at(last, plan.block, plan.period)
    for b in np.flatnonzero(held > size + _slack(size)):
        yield Breach(
            "capacity",
            int(b),
            int(last[b]),
            tr("is given {held:,.2f} m³ and holds {size:,.2f} m³", held=held[b], size=size[b]),
        )


def _admission(problem: Problem, plan: Placements) -> Iterator[Breach]:
    def each(rule: str, wrong: Bools, detail: str) -> Iterator[Breach]:
        for row in np.flatnonzero(wrong):
            yield Breach(rule, int(plan.block[row]), int(plan.period[row]), detail)

    dump, material = problem.blocks.dump[plan.block], problem.stream_material[plan.stream]
    for d, rules in enumerate(problem.dumps):
        yield from each(
            "opens", (dump == d) & (plan.period < rules.opens), tr("{name} is not open yet", name=rules.name)
        )
        yield from each(
            "closes", (dump == d) & (plan.period > rules.closes), tr("{name} has closed", name=rules.name)
        )
        if rules.materials is not None:
            refused = (dump == d) & ~np.isin(material, list(rules.materials))
            yield from each("materials", refused, tr("{name} does not take this material", name=rules.name))
    if problem.earliest is not None:
        yield from each(
            "buried", plan.period < problem.earliest[plan.block], tr("buries a road that is in use")
        )
    road = problem.reachable[plan.stream, plan.period, problem.blocks.entrance[plan.block]]
    yield from each("road", ~road, tr("no open road leads from the source to its entrance"))


def _limits(problem: Problem, plan: Placements) -> Iterator[Breach]:
    taken = np.zeros((len(problem.periods), len(problem.dumps)))
    np.add.at(taken, (plan.period, problem.blocks.dump[plan.block]), plan.volume)
    for t, d in np.argwhere(taken > problem.max_volume + _slack(taken)):
        rules = problem.dumps[d]
        detail = tr(
            "{name} takes {taken:,.0f} m³; the limit is {max_volume:,.0f} m³",
            name=rules.name,
            taken=taken[t, d],
            max_volume=rules.max_volume,
        )
        yield Breach("max_volume", None, int(t), detail)
    for d, rules in enumerate(problem.dumps):
        if rules.active_lifts is not None:
            here = plan.take(problem.blocks.dump[plan.block] == d)
            pairs = np.unique(np.column_stack([here.period, problem.blocks.tier[here.block]]), axis=0)
            active = np.bincount(pairs[:, 0])
            for t in np.flatnonzero(active > rules.active_lifts):
                detail = tr(
                    "{active} lifts of {name} take waste; the limit is {active_lifts}",
                    active=active[t],
                    name=rules.name,
                    active_lifts=rules.active_lifts,
                )
                yield Breach("active_lifts", None, int(t), detail)
    if math.isfinite(limit := problem.max_hours):
        hours = np.bincount(plan.period, plan.volume * problem.truck(plan.block, plan.stream, plan.period))
        for t in np.flatnonzero(hours > limit * (1 + 1e-6)):
            yield Breach(
                "max_hours",
                None,
                int(t),
                tr("trucks work {hours:,.0f} h; the limit is {limit:,.0f} h", hours=hours[t], limit=limit),
            )


def _precedence(problem: Problem, began: Ints, full: Ints, period: Ints) -> Iterator[Breach]:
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


def _rate_of_rise(problem: Problem, began: Ints, full: Ints) -> Iterator[Breach]:
    blocks = problem.blocks
    for d, (dump, rules) in enumerate(zip(blocks.dumps, problem.dumps, strict=True)):
        if math.isinf(rules.max_rise):
            continue
        ratio = rules.max_rise / dump.grid.dz
        lifts, rest = (int(ratio + 1e-9), 1) if ratio + 1e-9 >= 1 else (1, math.ceil(1 / ratio - 1e-9))
        beneath = np.full(len(blocks), -NEVER)
        for phase in np.unique(blocks.phase[dump.rows]).tolist():
            b = np.flatnonzero((blocks.dump == d) & (blocks.phase == phase) & (blocks.lift >= lifts))
            cells = blocks.on_grid(d, full, -NEVER, phase)
            beneath[b] = cells[blocks.lift[b] - lifts, blocks.j[b], blocks.i[b]]
        for b in np.flatnonzero((began < NEVER) & (beneath + rest > began)):
            detail = tr(
                "raises {name} faster than {max_rise:g} m a period", name=rules.name, max_rise=rules.max_rise
            )
            yield Breach("max_rise", int(b), int(began[b]), detail)


def _covered_in(problem: Problem, cover: float, full: Ints) -> Ints:
    """The period in which each block comes to have `cover` metres of dump all round it."""
    blocks, parts = problem.blocks, []
    for d, dump in enumerate(blocks.dumps):
        grid = dump.grid
        reach = [
            2 * min(math.ceil(cover / s - 1e-9), n) + 1
            for s, n in zip((grid.dz, grid.dy, grid.dx), grid.shape, strict=True)
        ]
        ground = ndimage.maximum_filter(dump.highest_ground, reach[1:], mode="constant", cval=np.inf)
        roof = ndimage.minimum_filter(dump.lowest_roof, reach[1:], mode="constant", cval=-np.inf)
        bottom = (grid.base + np.arange(grid.nz) * grid.dz)[:, None, None]
        deep = (bottom - ground >= cover - 1e-3) & (roof - bottom - grid.dz >= cover - 1e-3)
        when = ndimage.maximum_filter(blocks.on_grid(d, full, -1), reach, mode="constant", cval=-1)
        parts.append(blocks.off_grid(d, np.where(deep, when, NEVER)))
    return np.concatenate(parts)


def _cover(problem: Problem, plan: Placements, full: Ints) -> Iterator[Breach]:
    for m, material in enumerate(problem.materials):
        rows = np.flatnonzero(problem.stream_material[plan.stream] == m)
        if material.cover is None or not len(rows):
            continue
        covered = _covered_in(problem, material.cover, full)
        for b, t in zip(plan.block[rows].tolist(), plan.period[rows].tolist(), strict=True):
            if covered[b] >= NEVER:
                yield Breach(
                    "cover",
                    b,
                    t,
                    tr(
                        "{name} ends with under {cover:g} m of cover",
                        name=material.name,
                        cover=material.cover,
                    ),
                )
            elif material.cover_within is not None and covered[b] > t + material.cover_within:
                detail = tr(
                    "{name} lies open until {label}",
                    name=material.name,
                    label=problem.periods[covered[b]].label,
                )
                yield Breach("cover_within", b, t, detail)
