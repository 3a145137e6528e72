"""Choose a dump's automatic ramps: draw a few layouts, and plan each quickly on coarse blocks."""

import contextlib
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.blocks.voxels import lay_grids
from blockmodel.haulage.access import Access
from blockmodel.model import cut_blocks
from blockmodel.ramps.beam import EARTHWORKS
from blockmodel.ramps.layout import Draughtsman
from blockmodel.ramps.ramped import RampedDump, Setting, build_in
from dumpplan.reading.site_data import SiteData
from planner.methods.baselines import greedy
from planner.rules.precedence import precedence
from planner.rules.problem import DumpRules, Entrance, Material, Problem, Stream
from planner.rules.rates import Rates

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
BLOCKS, VERTICALS = 1_500, 30_000


@dataclass(frozen=True)
class _Trial:
    dump: RampedDump
    score: float  # m³·m
    waiting: float  # the share of the haul in the dump that is due to lifts waiting for one another


def lay_out(
    data: SiteData, d: int, setting: Setting, access: Access, roads: Floats, inherited: Sequence[Floats]
) -> RampedDump:
    """`inherited` are ramps of dumps that it stands on, which it may carry on from."""
    draughtsman = Draughtsman(setting, access.approach, roads)
    room, rules = draughtsman.sheet.room, data.rules[d]
    load = _load(data, d, room)
    gates = np.flatnonzero(np.isfinite(access.approach)).tolist()

    def trial(gates: list[int], price: float, trunks: bool = False, given: Sequence[Floats] = ()) -> _Trial:
        dump = draughtsman.draw(gates, price, trunks, given)
        value, waiting = _plan(data, rules, dump, access, load)
        left = dump.reach.sheet.room
        score = value + EARTHWORKS * sum(dump.earthworks) + NO_ROOM * max(load - left, 0)
        score += ROOM * load / max(room, 1) * (room - left) + NO_ROOM * max((1 - 2 * COSTLY) * room - left, 0)
        return _Trial(dump, score, waiting)

    tries = [trial(gates, ROOM)]
    given: Sequence[Floats] = ()
    for line in inherited:
        with contextlib.suppress(InputError):  # it may not suit this dump's limits
            if (carried_on := trial(gates, ROOM, given=[line])).score < tries[0].score:
                tries, given = [carried_on], [line]
    if len(gates) > 1 and tries[0].dump.reach.sheet.room < (1 - COSTLY / 2) * room:
        for gate in list(gates):  # one entrance takes less room than several
            if (alone := trial([gate], ROOM, given=given)).score < tries[0].score:
                tries, gates = [alone], [gate]
    best = tries[0]
    if best.dump.reach.sheet.room < max((1 - COSTLY) * room, load):
        tries.append(trial(gates, SCARCE_ROOM, given=given))
    if max(tried.dump.reach.sheet.room for tried in tries) < (1 - 2 * COSTLY) * room:
        tries.append(trial(gates, OFF_THE_DUMP, given=given))
    # Cover that is due within some periods cannot wait for a whole lift.
    hurried = any(
        m.cover_within is not None and (rules.materials is None or n in rules.materials)
        for n, m in enumerate(data.waste.materials)
    )
    if (
        access.together
        and best.dump.bearing.on_waste.any()
        and (hurried or (best.waiting > TRUNKS_MAY_PAY and draughtsman.elongation() > LONG))
    ):
        trunks = trial(gates, ROOM, True, given)
        tries.append(replace(trunks, score=trunks.score * (HURRIED if hurried else TOGETHER)))
    rough = min(tries, key=lambda tried: tried.score).dump
    dump = build_in(setting, rough.bearing.room.lines)
    if dump.reach.sheet.room / max(dump.bare.room, 1) < rough.reach.sheet.room / max(room, 1) - 0.01:
        return build_in(setting, draughtsman.mend(dump).bearing.room.lines)
    return dump


def _load(data: SiteData, d: int, room: float) -> float:
    """The waste that this dump may expect: its share by room."""
    rooms = [room if n == d else shape.rough_room() for n, shape in enumerate(data.shapes)]
    return float(data.waste.volume.sum()) * room / max(sum(rooms), 1.0)


def _plan(
    data: SiteData, rules: DumpRules, dump: RampedDump, access: Access, load: float
) -> tuple[float, float]:
    """The discounted haul of a greedy plan, in m³·m, and the share of it that free lifts would save."""
    shape, spec, waste = dump.shape, data.spec, data.waste
    size = max(math.sqrt(dump.reach.sheet.room / shape.lift_height / BLOCKS), dump.setting.limits.width / 2)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the real blocks will give them
            (grid,) = lay_grids([shape], size, size)
            blocks = cut_blocks(dump, grid, replace(access, strip_width=size), VERTICALS)
    except InputError:
        return 0.0, 0.0
    if not len(blocks):
        return 0.0, 0.0
    demand = waste.volume.sum(axis=0, keepdims=True)
    demand *= min(load, 0.999 * blocks.volume.sum()) / demand.sum()
    reachable = np.broadcast_to(np.isfinite(access.approach), (*demand.shape, len(access.approach)))
    road = np.where(reachable, access.approach - access.approach.min(), 0.0)
    land = rules.land_cost / (spec.rates.per_km or 1) * 1000 * (spec.objective == "cost")
    problem = Problem(
        blocks=blocks,
        dumps=(DumpRules(rules.name, rules.lag, rules.advance, land_cost=land),),
        entrances=(Entrance("", 0),) * len(access.approach),
        periods=waste.periods,
        sources=("",),
        materials=(Material(""),),
        streams=(Stream(0, 0),),
        demand=demand,
        reachable=reachable,
        approach=road,
        road_haul=road,
        road_rise=0 * road,
        objective="cost",
        discount_rate=spec.discount_rate,
        rates=Rates(0, 0, 1000, 0),
    )
    plan = greedy(problem, precedence(problem))
    haul = road[0, 0, blocks.entrance] + blocks.haul
    order = np.argsort(haul)
    filled, work = (np.append(0, values[order].cumsum()) for values in (blocks.volume, blocks.volume * haul))
    ideal = np.diff(np.interp(np.append(0, demand.cumsum()), filled, work)) @ problem.discount
    driven = (plan.volume * haul[plan.block]) @ problem.discount[plan.period]
    return problem.value(plan), float(1 - ideal / driven) if driven else 0.0
