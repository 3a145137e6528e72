"""Choose a dump's automatic ramps: with trunk roads or without, by a quick plan on coarse blocks."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, quietly
from blockmodel.basics.periods import Period
from blockmodel.blocks.voxels import lay_grids
from blockmodel.haulage.access import Access
from blockmodel.model import BlockModel, cut_blocks
from blockmodel.ramps.automatic.layout import RampLayout
from blockmodel.ramps.ramped import RampedDump, Setting
from planner.methods.baselines import greedy
from planner.rules.precedence import precedence
from planner.rules.problem import DumpRules, Entrance, Material, Problem, Stream

# Trunk roads are tried where lifts that advanced freely would save this share of the haul in the dump,
# and the dump is this many times longer than wide: round a wide one, they are too long a way.
TRUNKS_MAY_PAY, LONG = 0.1, 1.4
# The share of its score that a layout with trunk roads keeps: the planner asked for lifts that advance
# together, and cover that falls due needs them.
TOGETHER, HURRIED = 0.95, 0.7
BLOCKS, VERTICALS = 1_500, 20  # in a coarse model, and through each of its blocks


def choose_ramps(
    setting: Setting,
    access: Access,
    demand: Floats,
    discount: Floats,
    rules: DumpRules,
    roads: Floats,
    inherited: Sequence[Floats] = (),
    *,
    cover_due: bool = False,
) -> RampedDump:
    """The dump with automatic ramps, for a `demand` in m³ and a `discount` factor in each period.

    `roads` are stretches of other roads that must not be cut or buried, as x, y, z at each end. `inherited`
    are centre lines that are there already and may be driven on. `cover_due` says that reactive rock cannot
    wait for a whole lift.
    """
    layout = RampLayout(setting, access.approach, demand, discount, roads, inherited)
    best = layout.best()
    climbs = access.together and best.dump.bearing.on_waste.any() and demand.any()
    if climbs and (cover_due or layout.elongation() > LONG):
        haul, waiting = _greedy_haul(best.dump, access, demand, discount, rules)
        if cover_due or waiting > TRUNKS_MAY_PAY:
            trunks = layout.with_trunk_roads()
            trunk_haul = _greedy_haul(trunks.dump, access, demand, discount, rules)[0]
            cost, trunk_cost = (layout.estimator.building_cost(tried.dump) for tried in (best, trunks))
            if (trunk_haul + trunk_cost) * (HURRIED if cover_due else TOGETHER) < haul + cost:
                best = trunks
    return layout.finished(best)


def coarse_blocks(dump: RampedDump, access: Access, count: int = BLOCKS) -> BlockModel:
    """About `count` blocks with their ways and hauls. Raises `InputError` if no ramp reaches the dump."""
    shape = dump.shape
    size = max(math.sqrt(dump.room / shape.lift_height / count), dump.setting.limits.width / 2)
    with quietly():  # the real blocks will give the warnings
        (grid,) = lay_grids([shape], size, size)
        return cut_blocks(dump, grid, replace(access, strip_width=size), VERTICALS * count)


def _greedy_haul(
    dump: RampedDump, access: Access, demand: Floats, discount: Floats, rules: DumpRules
) -> tuple[float, float]:
    """The discounted haul of a greedy plan in m³·m, and the share of it that is due to lifts that wait."""
    try:
        blocks = coarse_blocks(dump, access)
    except InputError:
        return np.inf, 0.0
    if not len(blocks):
        return np.inf, 0.0
    share = min(0.999 * blocks.volume.sum() / demand.sum(), 1.0)
    reachable = np.broadcast_to(np.isfinite(access.approach), (1, len(demand), len(access.approach)))
    road = np.where(reachable, access.approach - access.approach.min(), 0.0)
    problem = Problem(
        blocks=blocks,
        dumps=(DumpRules(rules.name, rules.lag, rules.advance),),
        entrances=(Entrance("", 0),) * len(access.approach),
        periods=tuple(Period(str(t), t, t, 1) for t in range(len(demand))),
        sources=("",),
        materials=(Material(""),),
        streams=(Stream(0, 0),),
        demand=share * demand[None],
        reachable=reachable,
        approach=road,
        road_haul=road,
        road_rise=0 * road,
    )
    plan = greedy(problem, precedence(problem))
    haul = road[0, 0, blocks.entrance] + blocks.haul
    order = np.argsort(haul)
    filled, work = (np.append(0, values[order].cumsum()) for values in (blocks.volume, blocks.volume * haul))
    ideal = np.diff(np.interp(np.append(0, share * demand.cumsum()), filled, work)) @ discount
    driven = (plan.volume * haul[plan.block]) @ discount[plan.period]
    return float(driven / share), float(1 - ideal / driven) if driven else 0.0
