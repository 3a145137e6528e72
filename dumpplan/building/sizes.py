"""The size of a model: what is too large to build, and what is too small to be meant."""

import math
from collections.abc import Sequence

import numpy as np

from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import tr
from blockmodel.blocks.voxels import Grid
from blockmodel.designs.shape import DumpShape, probe
from planner.rules.precedence import MAX_ARCS
from planner.rules.problem import DumpRules, Problem

LEAST_SHARE = 0.002  # of the room; a schedule in thousands, read as m³, fills at most half of this


def support_rules(shape: DumpShape, grid: Grid, rules: DumpRules) -> float:
    """About how many arcs `planner.rules.precedence` makes where lifts advance freely.

    A block needs those in the lift beneath that are within `lag` of it but not of its neighbour: a
    crescent as wide as the disc, and one step deep. The other ways of advancing need a few arcs a block.
    """
    if rules.advance != "free":
        return 0.0
    x, y, area = probe(shape.bounds)
    _, floor, roof = shape.span(x, y)
    thick = np.isfinite(roof) & (roof > floor)
    lifts = np.ceil((roof[thick] - grid.base) / grid.dz - 1e-6) - np.floor(
        (floor[thick] - grid.base) / grid.dz + 1e-6
    )
    resting = float(np.maximum(lifts - 1, 0).sum()) * area / (grid.dx * grid.dy)
    # The share of the crescent that falls inside the dump, taken as a square.
    side = math.sqrt(thick.sum() * area) or 1.0
    reach = min(rules.lag / side, 1.0)
    inside = max(1 - 4 * reach / math.pi + reach**2 / math.pi, 0.0)
    return resting * 2 * rules.lag / max(grid.dx, grid.dy) * inside


def refuse_too_many_rules(
    shapes: Sequence[DumpShape], grids: Sequence[Grid], rules: Sequence[DumpRules]
) -> None:
    """Before any block is cut. The estimate errs low; the exact count is checked later."""
    counts = [support_rules(*dump) for dump in zip(shapes, grids, rules, strict=True)]
    if sum(counts) > MAX_ARCS:
        worst = rules[int(np.argmax(counts))]
        raise InputError(
            tr(
                'Dump "{name}": a lag of {lag:g} m with blocks this small makes about {count:,.0f} million '
                "support rules; the limit is {most:,.0f} million. Raise block_size, lower lag, or use "
                'advance = "strips".',
                name=worst.name,
                lag=worst.lag,
                count=sum(counts) / 1e6,
                most=MAX_ARCS / 1e6,
            ),
            key="block_size",
        )


def doubt_small_schedule(problem: Problem) -> None:
    """Amounts in 万 or in thousands, with the unit left out."""
    waste, room = problem.demand.sum(), problem.blocks.volume.sum()
    if waste < LEAST_SHARE * room:
        warn(
            tr(
                "The whole schedule is {waste:,.0f} m³, and the dumps hold {room:,.0f} m³. If its amounts "
                'are in 万 or thousands, put the unit in their heading, as in "volume (万m3)".',
                waste=waste,
                room=room,
            ),
            key="schedule",
        )
