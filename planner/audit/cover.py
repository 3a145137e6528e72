"""Check the cover of reactive materials."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.messages import tr
from planner.audit.breach import NEVER, Breach, start_and_finish
from planner.rules.problem import Placements, Problem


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


def check_cover(problem: Problem, plan: Placements, full: Ints) -> Iterator[Breach]:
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


def open_area(problem: Problem, plan: Placements) -> Floats:
    """m² in plan, at the end of each period, of reactive material whose cover is not yet complete."""
    blocks, area = problem.blocks, np.zeros(len(problem.periods))
    full = start_and_finish(problem, plan, plan.period)[1]
    covered = np.zeros(len(plan.block), int)
    for m in problem.reactive:
        rows = problem.stream_material[plan.stream] == m
        covered[rows] = _covered_in(problem, problem.materials[m].cover or 0, full)[plan.block[rows]]
    for t in range(len(area)):
        lying = plan.block[(plan.period <= t) & (covered > t)]
        columns = np.unique(np.column_stack([blocks.dump[lying], blocks.i[lying], blocks.j[lying]]), axis=0)
        area[t] = len(columns) * blocks.dumps[0].grid.dx * blocks.dumps[0].grid.dy
    return area
