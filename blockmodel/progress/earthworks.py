"""A ramp's cuttings and banks, each stretch in the period that first needs it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.trees import most_beyond
from blockmodel.designs.roadbeds import Earthworks, Roadbeds
from blockmodel.model import BlockModel

NEVER = 30_000  # the period of a way that the plan does not use
SAME_POINT = 0.01  # m
CELLS_ACROSS, MAX_CELLS = 6, 1_000_000  # a road; and in all, where volumes are measured


def first_needed(blocks: BlockModel, dump: int, started: Ints) -> Ints:
    """From the period that starts each block (-1 for none), the first that drives each of a dump's ways."""
    rows, ways = blocks.dumps[dump].rows, blocks.dumps[dump].ways
    assert ways is not None
    first = np.full(len(ways.parent), NEVER)
    np.minimum.at(first, blocks.way[rows], np.where(started < 0, NEVER, started)[rows])
    return -most_beyond(ways.parent, -first)


@dataclass(frozen=True)
class DatedEarthworks:
    """The earthworks of one phase, with the period of each stretch."""

    works: Earthworks
    cut_in: Ints
    banked_in: Ints

    @classmethod
    def of(cls, works: Earthworks, blocks: BlockModel, phase: int, started: Ints) -> "DatedEarthworks":
        """A stretch is needed when it is first driven, or when a block is started on the ground that it
        shapes. `started` is the period of each block, or -1."""
        ways, grid, rows = blocks.dumps[phase].ways, blocks.dumps[phase].grid, blocks.dumps[phase].rows
        assert ways is not None
        nodes, driven = KDTree(ways.xyz[ways.is_ramp]), first_needed(blocks, phase, started)[ways.is_ramp]
        begun = np.flatnonzero(started[rows] >= 0) + rows.start
        columns = KDTree(np.column_stack([grid.x(blocks.i[begun]), grid.y(blocks.j[begun])]))
        reach = max(ways.width, math.hypot(grid.dx, grid.dy)) / 2

        def dated(beds: Roadbeds) -> Ints:
            ends = beds.segments[:, 3:]
            on, over = nodes.query_ball_point(ends, SAME_POINT), columns.query_ball_point(ends[:, :2], reach)
            periods = (np.append(driven[a], started[begun[b]]) for a, b in zip(on, over, strict=True))
            return np.array([each.min(initial=NEVER) for each in periods], int)

        return cls(works, dated(works.cuttings), dated(works.banks))

    def by(self, cut: int, banked: int) -> Earthworks:
        """With the cuttings that are needed up to one period, and the banks up to another."""
        cuttings, banks = self.works.cuttings, self.works.banks
        return replace(
            self.works,
            cuttings=Roadbeds(cuttings.segments[self.cut_in <= cut], cuttings.width),
            banks=Roadbeds(banks.segments[self.banked_in <= banked], banks.width),
        )


def ground_by_period(
    dated: Sequence[DatedEarthworks], periods: range, x: Floats, y: Floats, z: Floats, dug_ahead: int = 0
) -> Iterator[Floats]:
    """The ground `z` with the earthworks up to each period, and the cuttings of so many more."""
    ground, standing = z, 0
    for t in periods:
        count = sum(int((each.cut_in <= t + dug_ahead).sum() + (each.banked_in <= t).sum()) for each in dated)
        if count != standing:
            ground, standing = z, count
            for each in dated:
                ground = each.by(t + dug_ahead, t).on(x, y, ground)
        yield ground


def measuring_points(dated: Sequence[DatedEarthworks]) -> tuple[Floats, Floats, float]:
    """A grid over some earthworks and their sides, and the area that each point stands for."""
    ends = np.vstack([each.works.cuttings.segments.reshape(-1, 3)[:, :2] for each in dated])
    works = dated[0].works
    reach = 2 * works.cuttings.width + 2 * works.highest_bank * works.run
    low, high = ends.min(axis=0) - reach, ends.max(axis=0) + reach
    cell = max(works.cuttings.width / CELLS_ACROSS, math.sqrt(np.prod(high - low) / MAX_CELLS))
    x, y = (
        axis.ravel() for axis in np.meshgrid(*(np.arange(a, b, cell) for a, b in zip(low, high, strict=True)))
    )
    near = np.isfinite(KDTree(ends).query(np.column_stack([x, y]), distance_upper_bound=reach)[0])
    return x[near], y[near], cell**2
