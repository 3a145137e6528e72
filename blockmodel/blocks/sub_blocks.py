"""Split the blocks that a slope or the ground cuts, and keep the parts that lie in the dump."""

from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from blockmodel.blocks.voxels import MAX_BLOCKS, Grid
from blockmodel.designs.shape import DumpShape

BATCH = 2_000_000  # sub-blocks weighed at once


class SubBlocks(NamedTuple):
    block: Ints  # the row of the block that each is part of
    centre: Floats
    size: Floats
    share: Floats  # of that block's volume


def split_blocks(
    shape: DumpShape, grid: Grid, centres: Floats, volume: Floats, parts: tuple[int, int, int]
) -> SubBlocks:
    """A block keeps as many parts as its volume needs, deepest in the dump first. Full ones stay whole."""
    size, count = np.array([grid.dx, grid.dy, grid.dz], float), int(np.prod(parts))
    needed = np.clip(np.ceil(volume / size.prod() * count - 1e-6), 1, count).astype(int)
    whole, cut = np.flatnonzero(needed == count), np.flatnonzero(needed < count)
    if needed[cut].sum() > MAX_BLOCKS:
        raise InputError(
            tr(
                'sub_blocks = {parts} cuts dump "{name}" into {count:,} parts; the limit is {limit:,}. '
                "Lower sub_blocks in [[export.blocks]].",
                parts=list(parts),
                name=shape.name,
                count=needed[cut].sum(),
                limit=MAX_BLOCKS,
            )
        )
    offsets = ((np.indices(parts).reshape(3, -1).T + 0.5) / parts - 0.5) * size
    verticals = offsets[:: parts[2], :2]
    block, centre = [whole], [centres[whole]]
    for first in range(0, len(cut), BATCH // count):
        rows = cut[first : first + BATCH // count]
        x, y = ((centres[rows, axis, None] + verticals[:, axis]).ravel() for axis in (0, 1))
        floor, roof = (z.reshape(len(rows), -1).repeat(parts[2], axis=1) for z in shape.span(x, y)[1:])
        level = centres[rows, 2, None] + offsets[:, 2]
        depth = np.nan_to_num(np.minimum(level - floor, roof - level), nan=-np.inf)
        rank = np.argsort(np.argsort(-depth, axis=1, kind="stable"), axis=1)
        row, part = np.nonzero(rank < needed[rows, None])
        block.append(rows[row])
        centre.append(centres[rows[row]] + offsets[part])
    owner = np.concatenate(block)
    order = np.argsort(owner, kind="stable")
    owner = owner[order]
    is_part = needed[owner] < count
    sizes = np.where(is_part[:, None], size / parts, size)
    return SubBlocks(owner, np.concatenate(centre)[order], sizes, np.where(is_part, 1 / needed[owner], 1.0))
