"""Trim a plan of whole blocks to each period's exact volumes, at least cost.

Some blocks at the faces could as well be filled sooner or later. A linear program shares each of them
between two periods. That is worth up to a tenth of a per cent, as one block is dear where cover is short.
"""

import numpy as np

from blockmodel.basics.arrays import Bools, Ints
from planner.filling.tipping import in_order
from planner.relaxed.flows import Flows
from planner.search.judging import Draft, Judge

CRUMB = 1e-4  # m³


def trim(judge: Judge, period: Ints, place: Ints, rng: np.random.Generator) -> Draft:
    """`period` is by block, and counts the periods for one left empty. Within each, they keep to `place`."""
    flows, rules, size = judge.flows, judge.flows.rules, judge.flows.problem.blocks.volume
    soon, late = period, period
    for _ in range(flows.tuning.trims):
        flows.spend(3.0)
        soon, late = _loosened(flows, soon, late, rng)
        first = judge.best_shares(soon, late) * size
        late = np.where(first > size - CRUMB, soon, late)
        soon = np.where(first > CRUMB, soon, late)
    order = rules.block[in_order(rules.graph, rules.on_nodes(soon + place / len(place), -1))]
    order, first = order[order >= 0], first * (soon < late)
    when = np.column_stack([soon, late])[order].ravel()
    volume = np.column_stack([first, size - first])[order].ravel()
    loads = np.flatnonzero((volume > 0) & (when < flows.periods))
    loads = loads[np.argsort(when[loads], kind="stable")]
    return judge(order[loads // 2], when[loads], volume[loads], place.astype(float))


def _loosened(flows: Flows, soon: Ints, late: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """With a second period for some whole blocks. Every rule of order holds, however each is shared."""
    at_work = np.zeros((flows.periods + 1, len(flows.limits.tier_dump)), bool)
    at_work[soon, flows.limits.tier] = at_work[late, flows.limits.tier] = at_work[-1] = True
    at_work |= ~flows.limits.counted[None]

    def some(other: Ints, able: Bools) -> Bools:
        """A few of those that are able, from each tier and period."""
        block = rng.permutation(np.flatnonzero(able & (soon == late) & at_work[other, flows.limits.tier]))
        face = np.minimum(other, soon)[block] * at_work.shape[1] + flows.limits.tier[block]
        order = np.argsort(face, kind="stable")
        rank = np.arange(len(block)) - np.searchsorted(face[order], face[order])
        return np.bincount(block[order][rank < flows.tuning.loose], minlength=len(soon)) > 0

    later = late + np.ceil(rng.random(len(late)) * (_last(flows, soon, late) - late)).astype(int)
    # A block that may be put off holds back all that need it, so only some faces give way.
    giving = (rng.random(at_work.shape) < flows.tuning.peel)[late, flows.limits.tier]
    late = np.where(some(later, (later > late) & giving), later, late)
    sooner = soon - np.ceil(rng.random(len(soon)) * (soon - _first(flows, late))).astype(int)
    return np.where(some(sooner, sooner < soon), sooner, soon), late


def _first(flows: Flows, late: Ints) -> Ints:
    """The first period in which each block could be started."""
    rules = flows.rules
    rules.graph.latest(full := rules.on_nodes(late.astype(np.int32)))
    risen = np.where(rules.limits.under >= 0, late[rules.limits.under] + rules.limits.wait, 0)
    return np.max([rules.graph.most(full)[rules.node], risen, flows.limits.earliest], axis=0).clip(max=late)


def _last(flows: Flows, soon: Ints, late: Ints) -> Ints:
    """The last period in which each could be finished, with no load losing its cover."""
    rules, never = flows.rules, flows.periods
    rules.graph.soonest(begun := rules.on_nodes(soon.astype(np.int32), never))
    last = never - rules.graph.reverse.most(never - begun)[rules.node].astype(int)
    upper = np.flatnonzero((rules.limits.under >= 0) & (soon < never))
    np.minimum.at(last, rules.limits.under[upper], soon[upper] - rules.limits.wait[upper])
    for cover in flows.covers:
        wanted = np.append(flows.problem.demand[cover.streams].any(axis=0), False)
        due = np.where(wanted, np.append(cover.due, never), never)[soon[cover.deep]]
        covered = cover.capped(late)[cover.deep] <= due
        np.minimum.at(last, cover.caps[covered].ravel(), due[covered].repeat(cover.caps.shape[1]))
    return last.clip(min=late)
