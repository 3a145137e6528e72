"""Choose a dump's automatic ramps: draw a few layouts, and plan each quickly on coarse blocks."""

import contextlib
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
from blockmodel.ramps.layout import Draughtsman
from blockmodel.ramps.ramped import RampedDump, Setting, build_in
from dumpplan.reading.site_data import SiteData
from planner.methods.baselines import greedy
from planner.rules.precedence import precedence
from planner.rules.problem import DumpRules, Entrance, Material, Problem, Stream

# Prices of a m³ of room, as metres of haul: where there is plenty, where it is scarce, and where it runs out.
ROOM, SCARCE_ROOM, NO_ROOM = 300.0, 3_000.0, 10_000.0
OFF_THE_DUMP = 18_000.0  # so dear that a ramp climbs on the ground beside the dump where it can
COSTLY = 0.06  # of the room: ramps that take more are drawn again, with room dearer
# Trunk roads are tried where lifts that advanced freely would save this share of the haul in the dump,
# and the dump is this many times longer than wide: round a wide one, they are too long a way.
TRUNKS_MAY_PAY, LONG = 0.1, 1.4
# The share of its score that a layout with trunk roads keeps: the planner asked for lifts that advance
# together, and cover that falls due needs them.
TOGETHER, HURRIED = 0.95, 0.7
BLOCKS, VERTICALS = 1_500, 20  # in a coarse model, and through each of its blocks


def lay_out(
    data: SiteData, d: int, setting: Setting, access: Access, roads: Floats, inherited: Sequence[Floats]
) -> RampedDump:
    rooms = [setting.shape.rough_room() if n == d else s.rough_room() for n, s in enumerate(data.shapes)]
    demand = data.waste.volume.sum(axis=0) * rooms[d] / max(sum(rooms), 1.0)
    start = np.array([period.start for period in data.waste.periods])
    discount = (1 + data.spec.discount_rate) ** (start[0] - start)
    due = any(m.cover_within is not None for m in data.waste.materials)
    roads = np.hstack([roads, roads + np.array([0.01, 0, 0])])
    return choose_ramps(setting, access, demand, discount, data.rules[d], roads, inherited, cover_due=due)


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
    quick: bool = False,
) -> RampedDump:
    """The dump with automatic ramps, for a `demand` in m³ and a `discount` factor in each period.

    `roads` are stretches of other roads that must not be cut or buried, as x, y, z at each end. `inherited`
    are centre lines that are there already and may be driven on. `cover_due` says that reactive rock cannot
    wait for a whole lift. A `quick` layout is for screening: it is searched and measured more coarsely.
    """
    draughtsman = Draughtsman(setting, access.approach, roads[:, :3])
    gates = np.flatnonzero(np.isfinite(access.approach)).tolist()
    tries = [draughtsman.draw(gates, ROOM)]
    for line in inherited:
        with contextlib.suppress(InputError):
            tries.append(draughtsman.draw(gates, ROOM, given=[line]))
    if tries[0].room < (1 - COSTLY) * tries[0].bare.room:
        tries += [draughtsman.draw(gates, price) for price in (SCARCE_ROOM, OFF_THE_DUMP)]
    best = max(tries, key=lambda dump: dump.room - sum(dump.earthworks))
    if access.together and best.bearing.on_waste.any() and demand.any():
        haul, waiting = _greedy_haul(best, access, demand, discount, rules)
        if cover_due or (waiting > TRUNKS_MAY_PAY and draughtsman.elongation() > LONG):
            trunks = draughtsman.draw(gates, ROOM, True)
            if (
                _greedy_haul(trunks, access, demand, discount, rules)[0]
                * (HURRIED if cover_due else TOGETHER)
                < haul
            ):
                best = trunks
    return best if quick else build_in(setting, best.bearing.room.lines)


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
