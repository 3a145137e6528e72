"""Drafts: plans that keep the order of building, but may yet break a rule on cover, hours or materials."""

from dataclasses import dataclass

import numpy as np

from blockmodel.basics.arrays import Floats, Ints, sum_by
from blockmodel.basics.messages import tr
from planner.filling.tipping import SiteTipping, tip_by_period
from planner.relaxed.flows import Flows
from planner.rules.problem import NoPlanError, Placements
from planner.solvers.linear import Relaxation

ROUNDING = 1e-2  # m³


@dataclass(frozen=True)
class Draft:
    block: Ints  # of each load, in tipping order
    period: Ints
    volume: Floats
    place: Ints  # of each block in the order of building, those left empty too
    cost: float  # in the units of `Flows`, without penalties
    breach: float  # how much it breaks the rules by, in the same units
    faults: Floats  # [fault, period]: waste unplaced by stream, waste left bare by cover, then overtime

    def merit(self, penalty: float) -> float:
        return self.cost + penalty * self.breach


def build(flows: Flows, key: Floats, quota: Floats | None = None) -> Draft:
    """Tip the blocks lowest key first, giving each entrance its quota[period, entrance] if it can take it."""
    problem, rules, blocks = flows.problem, flows.rules, flows.problem.blocks
    flows.clock.work += flows.periods * (5e-4 + 2e-7 * len(blocks))
    tipping, parts = SiteTipping(problem, rules), []
    entrance, dump = (rules.on_nodes(a.astype(np.int64)) for a in (blocks.entrance, blocks.dump))
    # A dump's entrances share their quotas, unless some waste can reach only some of them.
    first = np.unique(problem.entrance_dump, return_index=True)[1][problem.entrance_dump]
    zone = first if (problem.allowed == problem.allowed[..., first]).all() else np.arange(len(first))
    node_zone, node_key = zone[entrance], rules.on_nodes(key.astype(float))
    for t, waste in enumerate(problem.demand.sum(axis=0)):
        keys, left, loads = node_key.copy(), np.array([waste]), []
        keys[tipping.begin(t)] = np.inf
        if (shut := ~problem.allowed[:, t].any(axis=0)).any():
            keys[shut[entrance]] = np.inf
        allowance = problem.max_volume.astype(float)
        if quota is not None:
            loads.append(tipping.tip(keys[None], left, node_zone, sum_by(zone, quota[t], len(zone))))
            allowance -= sum_by(dump[loads[0][0]], loads[0][2], len(allowance))
        if left[0] > 1e-4:
            loads.append(tipping.tip(keys[None], left, dump, allowance))
        parts += [(rules.block[node], np.full(len(node), t), volume) for node, _, volume in loads]
    block, period, volume = map(np.concatenate, zip(*parts, strict=True))
    turn = len(block) + (key - key.min()) / (np.ptp(key) or 1)
    turn[block[::-1]] = np.arange(len(block))[::-1]
    place = np.empty(len(blocks), int)
    place[np.argsort(turn, kind="stable")] = np.arange(len(blocks))
    return Draft(block, period, volume, place, *_judge(flows, block, period, volume))


def at_random(flows: Flows, rng: np.random.Generator) -> Draft:
    """By a rule of thumb with random tastes for height and for each dump. Some of them cover rock quickly."""
    problem, blocks = flows.problem, flows.problem.blocks
    taste = rng.normal(0, rng.choice([100, 500, 5000]), len(problem.dumps))[blocks.dump]  # m of haul
    key = taste + blocks.haul + blocks.rise * rng.choice([0, 15, 100])
    place = np.argsort(np.argsort(key))
    try:
        plan = tip_by_period(problem, flows.rules, lambda k, t: key + problem.road_haul[k, t, blocks.entrance], "")
    except NoPlanError:
        return build(flows, key)
    place[plan.block] = np.arange(-len(plan.block), 0)
    place = np.argsort(np.argsort(place))
    return Draft(plan.block, plan.period, plan.volume, place, *_judge(flows, plan.block, plan.period, plan.volume))


def round_off(flows: Flows, share: Floats, place: Ints, front: Ints | None = None) -> Draft:
    """The draft nearest to share[period, block], which may part-fill blocks freely.

    Each front (by default, each lane) takes the same volumes as in `share`, but block by block: first those
    that `share` fills soonest, then by `place`.
    """
    problem, blocks = flows.problem, flows.problem.blocks
    front = flows.lane if front is None else front
    order = np.lexsort((place, -(share.sum(axis=0) * 1e4).round(), front))
    held = np.array([sum_by(front, row * flows.volume) for row in share])
    held = np.maximum.accumulate(np.vstack([0 * held[0], held]), axis=0)
    key = np.empty(len(place))  # when each block is half full, in periods
    for f, mine in enumerate(np.split(order, np.bincount(front).cumsum()[:-1])):
        middle = flows.volume[mine].cumsum() - flows.volume[mine] / 2
        later = flows.periods + np.maximum.accumulate(place[mine]) / len(place) + 1e-9 * middle
        key[mine] = np.where(middle < held[-1, f], np.interp(middle, held[:, f], np.arange(len(held))), later)
    quota = np.array([sum_by(blocks.entrance, row * blocks.volume, len(problem.entrances)) for row in share])
    return build(flows, key, np.diff(quota, axis=0, prepend=0).clip(0))


def shares(flows: Flows, draft: Draft | Placements) -> Floats:
    """[period, block]: the share that is full by the period's end."""
    size = flows.problem.blocks.volume
    held = sum_by(draft.period * len(size) + draft.block, draft.volume, flows.periods * len(size))
    held = held.reshape(flows.periods, -1).cumsum(axis=0)
    return np.where(held > size - 1e-5, 1.0, held / size)


def _judge(flows: Flows, block: Ints, period: Ints, volume: Floats) -> tuple[float, float, Floats]:
    """Share the loads among the streams, breaking the rules as little as may be."""
    frame = flows.frame(flows.tuning.penalty)
    model, share = frame.model, volume / flows.problem.blocks.volume[block]
    one = model.columns(flows.extra[period, block] @ share, 1, lower=1)
    cell, size = flows.group[block] * flows.periods + period, frame.filled.size
    model.add(frame.filled.ravel(), one, -sum_by(cell, volume, size) / flows.unit)
    if flows.extra_hours is not None:
        model.add(frame.hours, one, sum_by(period, flows.extra_hours[period, block] * share, flows.periods))
    for rows, cover in zip(frame.covered, flows.covers, strict=True):
        room = sum_by(cell, volume * cover.allows(block, period, volume), size)
        model.add(rows.ravel(), one, -room / flows.unit)
    program = model.program()
    if (x := Relaxation(program, flows.clock).solve()) is None:
        return np.inf, np.inf, flows.problem.demand / flows.unit
    breach = x[frame.slack].sum()
    cost = float(program.cost @ x - flows.tuning.penalty * breach)
    faults = np.vstack([x[frame.short], x[frame.bare].sum(axis=1), x[frame.overtime]])
    return cost, float(breach) if breach * flows.unit > ROUNDING else 0.0, faults


def explain(flows: Flows, draft: Draft) -> str:
    """Where a draft first breaks a rule, and which."""
    problem, streams = flows.problem, len(flows.problem.streams)
    t = int(np.argmax(draft.faults.max(axis=0) >= 0.01 * draft.faults.max()))
    fault, period = int(draft.faults[:, t].argmax()), problem.periods[t].label
    volume = draft.faults[fault, t] * flows.unit
    if fault == streams + len(flows.covers):
        return tr(
            "No plan was found, though one may exist: the best takes {hours:,.0f} truck hours too many in "
            "period {period}. The rule that binds is max_hours.",
            hours=draft.faults[fault, t] * problem.max_hours,
            period=period,
        )
    if fault >= streams:
        return tr(
            "No plan was found, though one may exist: the best leaves {volume:,.0f} m³ of {material} "
            "unplaced in period {period}. The rule that binds is cover (try a smaller lag or block_size, a "
            "longer cover_within, or less of it in that period).",
            volume=volume,
            material=problem.materials[flows.covers[fault - streams].material].name,
            period=period,
        )
    return tr(
        "No plan was found, though one may exist: the best leaves {volume:,.0f} m³ of {material} unplaced "
        "in period {period}. Look at the limits on the dumps and roads, such as active_lifts, max_rise and "
        "max_volume.",
        volume=volume,
        material=problem.materials[problem.stream_material[fault]].name,
        period=period,
    )
