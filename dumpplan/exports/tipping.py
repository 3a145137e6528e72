"""tipping.csv: what goes where in each period, for the shift boss."""

import numpy as np
import pandas as pd

from blockmodel.basics.arrays import Floats
from blockmodel.model import BlockModel
from blockmodel.ramps.limits import LEVEL
from planner.rules.problem import Placements, Problem


def tipping_table(problem: Problem, plan: Placements) -> pd.DataFrame:
    blocks, streams = problem.blocks, np.array(problem.streams)[plan.stream]
    loads = pd.DataFrame(
        {
            "period": plan.period,
            "source": streams[:, 0],
            "material": streams[:, 1],
            "dump": blocks.dump[plan.block],
            "entrance": blocks.entrance[plan.block],
            "level": working_levels(blocks)[plan.block],
            "volume": plan.volume,
        }
    )
    table = loads.groupby(list(loads)[:-1], as_index=False).sum()
    names = {
        "period": [period.label for period in problem.periods],
        "source": problem.sources,
        "material": [material.name for material in problem.materials],
        "dump": [dump.name for dump in problem.dumps],
        "entrance": [entrance.name for entrance in problem.entrances],
    }
    return table.assign(**{key: np.array(each, object)[table[key]] for key, each in names.items()})


def working_levels(blocks: BlockModel) -> Floats:
    """The level that each block is tipped from. A ramp's own fill counts at the lift level above it."""
    levels = blocks.level.copy()
    for dump in blocks.dumps:
        if dump.ways is not None:
            grid, level, stand = dump.grid, levels[dump.rows], blocks.stand[dump.rows]
            sloping = dump.ways.is_ramp[stand] & (dump.ways.parent[stand] >= 0)
            above = grid.base + grid.dz * np.ceil((level - LEVEL - grid.base) / grid.dz)
            levels[dump.rows] = np.where(sloping, above, level)
    return levels.round(2)
