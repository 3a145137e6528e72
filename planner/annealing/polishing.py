"""Polish a plan of whole blocks to each period's exact volumes, at least cost.

Some blocks at the faces could as well be filled sooner or later. A linear program shares each of them
between two periods. That is worth up to a tenth of a per cent, as one block is dear where cover is short.
"""

import numpy as np

from blockmodel.basics.arrays import Bools, Ints
from planner.annealing.evaluation import Candidate, Evaluator
from planner.filling.tipping import in_order
from planner.relaxation.scaled import ScaledProblem

CRUMB = 1e-4  # m³


def polish(evaluator: Evaluator, period: Ints, position: Ints, rng: np.random.Generator) -> Candidate:
    """`period` is by block, and counts the periods for one left empty. `position` orders each period."""
    scaled, rules, size = evaluator.scaled, evaluator.scaled.rules, evaluator.scaled.problem.blocks.volume
    soon, late = period, period
    for _ in range(scaled.tuning.polish_rounds):
        scaled.spend(passes=3)
        soon, late = _with_second_periods(scaled, soon, late, rng)
        first = evaluator.best_shares(soon, late) * size
        late = np.where(first > size - CRUMB, soon, late)
        soon = np.where(first > CRUMB, soon, late)
    order = rules.block[in_order(rules.graph, rules.on_nodes(soon + position / len(position), -1))]
    order, first = order[order >= 0], first * (soon < late)
    when = np.column_stack([soon, late])[order].ravel()
    volume = np.column_stack([first, size - first])[order].ravel()
    loads = np.flatnonzero((volume > 0) & (when < scaled.periods))
    loads = loads[np.argsort(when[loads], kind="stable")]
    return evaluator(order[loads // 2], when[loads], volume[loads], position.astype(float))


def _with_second_periods(
    scaled: ScaledProblem, soon: Ints, late: Ints, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """With a second period for some whole blocks. Every rule of order holds, however each is shared."""
    at_work = np.zeros((scaled.periods + 1, len(scaled.limits.tier_dump)), bool)
    at_work[soon, scaled.limits.tier] = at_work[late, scaled.limits.tier] = at_work[-1] = True
    at_work |= ~scaled.limits.counted[None]

    def some(other: Ints, able: Bools) -> Bools:
        """A few of those that are able, from each tier and period."""
        block = rng.permutation(np.flatnonzero(able & (soon == late) & at_work[other, scaled.limits.tier]))
        face = np.minimum(other, soon)[block] * at_work.shape[1] + scaled.limits.tier[block]
        order = np.argsort(face, kind="stable")
        rank = np.arange(len(block)) - np.searchsorted(face[order], face[order])
        return np.bincount(block[order][rank < scaled.tuning.polish_blocks], minlength=len(soon)) > 0

    later = late + np.ceil(rng.random(len(late)) * (_last(scaled, soon, late) - late)).astype(int)
    # A block that may be put off holds back all that need it, so only some faces give way.
    giving = (rng.random(at_work.shape) < scaled.tuning.polish_share)[late, scaled.limits.tier]
    late = np.where(some(later, (later > late) & giving), later, late)
    sooner = soon - np.ceil(rng.random(len(soon)) * (soon - _first(scaled, late))).astype(int)
    return np.where(some(sooner, sooner < soon), sooner, soon), late


def _first(scaled: ScaledProblem, late: Ints) -> Ints:
    """The first period in which each block could be started."""
    rules = scaled.rules
    rules.graph.latest(full := rules.on_nodes(late.astype(np.int32)))
    risen = np.where(rules.limits.under >= 0, late[rules.limits.under] + rules.limits.wait, 0)
    return np.max([rules.graph.most(full)[rules.node], risen, scaled.limits.earliest], axis=0).clip(max=late)


def _last(scaled: ScaledProblem, soon: Ints, late: Ints) -> Ints:
    """The last period in which each could be finished, with no load losing its cover."""
    rules, never = scaled.rules, scaled.periods
    rules.graph.soonest(begun := rules.on_nodes(soon.astype(np.int32), never))
    last = never - rules.graph.reverse.most(never - begun)[rules.node].astype(int)
    upper = np.flatnonzero((rules.limits.under >= 0) & (soon < never))
    np.minimum.at(last, rules.limits.under[upper], soon[upper] - rules.limits.wait[upper])
    for cover in scaled.covers:
        wanted = np.append(scaled.problem.demand[cover.streams].any(axis=0), False)
        due = np.where(wanted, np.append(cover.due, never), never)[soon[cover.deep]]
        covered = cover.capped(late)[cover.deep] <= due
        np.minimum.at(last, cover.caps[covered].ravel(), due[covered].repeat(cover.caps.shape[1]))
    return last.clip(min=late)
