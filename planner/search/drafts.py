"""Drafts: plans that keep the order of building, but may yet break a rule on cover, hours or materials."""

from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints, sum_by
from blockmodel.basics.messages import tr
from planner.filling.tipping import SiteTipping
from planner.relaxed.flows import Flows
from planner.rules.problem import Placements
from planner.solvers.linear import Relaxation

ROUNDING = 1e-2  # m³


class Draft(NamedTuple):
    block: Ints  # of each load, in tipping order
    period: Ints
    volume: Floats
    place: Ints  # of each block in the order of building, those left empty too
    cost: float  # in the units of `Flows`
    breach: float  # how much it breaks the rules by, in the same units
    faults: Floats  # [fault, period]: waste unplaced by stream, waste left bare by cover, then overtime
    flow: Floats  # [class, stream, period]

    def standing(self) -> tuple[float, float]:
        return self.breach, self.cost


def shares(flows: Flows, plan: Draft | Placements) -> Floats:
    """[period, block]: the share that is full by the period's end."""
    size = flows.problem.blocks.volume
    held = sum_by(plan.period * len(size) + plan.block, plan.volume, flows.periods * len(size))
    held = held.reshape(flows.periods, -1)
    for t, row in enumerate(held[1:]):
        row += held[t]
    return np.where(held > size - 1e-5, 1.0, held / size)


class Drafter:
    def __init__(self, flows: Flows) -> None:
        self.flows, problem, rules = flows, flows.problem, flows.rules
        # A dump's entrances share their quotas, unless some waste can reach only some of them.
        dumps, first = np.unique(problem.entrance_dump, return_index=True)
        first = first[np.searchsorted(dumps, problem.entrance_dump)]
        zone = first if (problem.allowed == problem.allowed[..., first]).all() else np.arange(len(first))
        self._zone = rules.on_nodes(zone[problem.blocks.entrance].astype(np.int64))
        self._dump = rules.on_nodes(problem.blocks.dump.astype(np.int64))
        frame = self._frame = flows.frame()
        rows = np.concatenate([frame.filled.ravel(), frame.hours, frame.covered.ravel()])
        self._given = frame.model.columns(np.zeros(len(rows)), lower=-np.inf)  # held at a draft's figures
        frame.model.add(rows, self._given, -1.0)
        self._sharing = Relaxation(frame.model.program(), flows.clock)

    def along(self, key: Floats, quota: Floats | None = None) -> Draft:
        """Tip the blocks lowest key first, giving each zone its quota[period, zone] if it can take it."""
        problem, rules = self.flows.problem, self.flows.rules
        tipping, node_key, parts = SiteTipping(problem, rules), rules.on_nodes(key.astype(float)), []
        for t, waste in enumerate(problem.demand.sum(axis=0)):
            keys, left, loads = node_key.copy(), np.array([waste]), []
            keys[tipping.begin(t)] = np.inf
            if (shut := problem.allowed[:, t].sum(axis=0) == 0).any():
                keys[rules.node[shut[problem.blocks.entrance]]] = np.inf
            allowance = problem.max_volume.astype(float)
            if quota is not None:
                loads.append(tipping.tip(keys[None], left, self._zone, quota[t]))
                allowance -= sum_by(self._dump[loads[0][0]], loads[0][2], len(allowance))
            if left[0] > 1e-4:
                loads.append(tipping.tip(keys[None], left, self._dump, allowance))
            parts += [(rules.block[node], np.full(len(node), t), volume) for node, _, volume in loads]
        block, period, volume = map(np.concatenate, zip(*parts, strict=True))
        return self._judged(block, period, volume, key)

    def on_a_whim(self, rng: np.random.Generator) -> Draft:
        """The dumps in a random order, each built from its entrance at a random steepness."""
        blocks = self.flows.problem.blocks
        wait, climb = rng.normal(size=(2, len(blocks.dumps)))[:, blocks.dump]
        haul, tier = (a / (a.max() or 1) for a in (blocks.haul, blocks.tier))
        return self.along(wait + haul + self.flows.tuning.steepness * climb * tier)

    def from_mix(self, share: Floats, place: Ints) -> Draft:
        """The better of two roundings of share[period, block]. One keeps each lane's volumes, and so the
        cover. The other keeps only each dump's, and finishes one tower where the mix has begun two."""
        soonest = place / len(place) - (share.sum(axis=0) * 1e4).round()
        drafts = self.round_off(share, place), self.along(soonest, self._quota(share))
        return min(drafts, key=lambda draft: draft.cost + draft.breach)

    def round_off(self, share: Floats, place: Ints) -> Draft:
        """The draft nearest to share[period, block], which may part-fill blocks freely.

        Each lane takes the same volumes as in `share`, but block by block: first those that `share` fills
        soonest, then by `place`.
        """
        flows, lane = self.flows, self.flows.lane
        order = np.lexsort((place, -(share.sum(axis=0) * 1e4).round(), lane))
        held = np.array([sum_by(lane, row * flows.volume) for row in share])
        held = np.maximum.accumulate(np.vstack([0 * held[0], held]), axis=0)
        key = np.empty(len(place))  # when each block is half full, in periods
        for n, mine in enumerate(np.split(order, np.bincount(lane).cumsum()[:-1])):
            volume, total = flows.volume[mine], held[-1, n]
            begins = volume.cumsum() - volume
            middle = (begins + np.minimum(begins + volume, total)) / 2  # of as much as is ever filled
            when = np.interp(middle, held[:, n], np.arange(len(held)))
            when += np.maximum(1 - (total - begins) / volume, 0) / 2  # what is left part-filled goes last
            never = flows.periods + 1 + np.maximum.accumulate(place[mine]) / len(place) + 1e-9 * begins
            key[mine] = np.where(begins < total - 1e-9, when, never)
        return self.along(key, self._quota(share))

    def _quota(self, share: Floats) -> Floats:
        zone, size = self._zone[self.flows.rules.node], self.flows.problem.blocks.volume
        return np.diff([sum_by(zone, row * size) for row in share], axis=0, prepend=0).clip(0)

    def quota_for(self, period: Ints, stream: Ints) -> Floats:
        """Each stream's waste, shared among the zones as its whole blocks are."""
        problem, zone = self.flows.problem, self._zone[self.flows.rules.node]
        held = np.zeros((self.flows.periods + 1, len(problem.streams), zone.max() + 1))
        np.add.at(held, (period, stream, zone), problem.blocks.volume)
        share = held[:-1] / held[:-1].sum(axis=2, keepdims=True).clip(1e-9)
        return (share * problem.demand.T[..., None]).sum(axis=1)

    def _judged(self, block: Ints, period: Ints, volume: Floats, key: Floats) -> Draft:
        """Share the loads among the streams, breaking the rules as little as may be."""
        flows, frame = self.flows, self._frame
        flows.spend(4.0)
        turn = len(block) + (key - key.min()) / (np.ptp(key) or 1)
        turn[block[::-1]] = np.arange(len(block))[::-1]
        place = np.empty(len(key), int)
        place[np.argsort(turn, kind="stable")] = np.arange(len(key))
        share, hours = volume / flows.problem.blocks.volume[block], np.zeros(flows.periods)
        if flows.extra_hours is not None:
            hours = sum_by(period, flows.extra_hours[period, block] * share, flows.periods)
        cell = flows.group[block] * flows.periods + period
        loads = [volume, *(volume * cover.allows(block, period, volume) for cover in flows.covers)]
        filled, *covered = (sum_by(cell, each, frame.filled.size) / flows.unit for each in loads)
        given = np.concatenate([filled, -hours, *covered])
        self._sharing.limit_columns(self._given, given, given)
        if (x := self._sharing.solve()) is None:
            unplaced = flows.problem.demand / flows.unit
            return Draft(block, period, volume, place, np.inf, np.inf, unplaced, 0 * flows.price)
        breach = float(x[frame.slack].sum())
        cost = self._sharing.value - flows.tuning.penalty * breach + float(flows.extra[period, block] @ share)
        faults = np.vstack([x[frame.short], x[frame.bare].sum(axis=1), x[frame.overtime]])
        breach *= breach * flows.unit > ROUNDING
        return Draft(block, period, volume, place, cost, breach, faults, x[frame.flow])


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
