"""Construct a candidate from an order of blocks, or by rounding a fractional schedule."""

import numpy as np

from blockmodel.basics.arrays import Floats, Ints, sum_by
from planner.annealing.evaluation import Candidate, Evaluator
from planner.filling.tipping import SiteTipping
from planner.relaxation.scaled import ScaledProblem

CRUMB = 1e-4  # m³
RESOLUTION = 1e4  # steps in a period, within which blocks count as filled at the same time
TIE = 1e-9


class Constructor:
    def __init__(self, scaled: ScaledProblem) -> None:
        self.scaled, problem, rules = scaled, scaled.problem, scaled.rules
        # A dump's entrances share their quotas, unless some waste can reach only some of them.
        dumps, first = np.unique(problem.entrance_dump, return_index=True)
        first = first[np.searchsorted(dumps, problem.entrance_dump)]
        zone = first if (problem.allowed == problem.allowed[..., first]).all() else np.arange(len(first))
        self._zone = rules.on_nodes(zone[problem.blocks.entrance].astype(np.int64))
        self._entrance = rules.on_nodes(problem.blocks.entrance.astype(np.int64))
        self._dump = rules.on_nodes(problem.blocks.dump.astype(np.int64))
        self.evaluator = Evaluator(scaled)

    def along(self, key: Floats, share: Floats | None = None, zone: Ints | None = None) -> Candidate:
        """Tip the blocks lowest key first. Each zone of nodes first gets what share[period, block] gives it,
        if it can take that."""
        zone = self._zone if zone is None else zone
        quota = None if share is None else self._quota(share, zone[self.scaled.rules.node])
        problem, rules = self.scaled.problem, self.scaled.rules
        tipping, node_key, parts = SiteTipping(rules), rules.on_nodes(key.astype(float)), []
        for t, waste in enumerate(problem.demand.sum(axis=0)):
            keys, left, loads = node_key.copy(), np.array([waste]), []
            keys[tipping.begin(t)] = np.inf
            if (shut := problem.allowed[:, t].sum(axis=0) == 0).any():
                keys[rules.node[shut[problem.blocks.entrance]]] = np.inf
            allowance = problem.max_volume.astype(float)
            if quota is not None:
                loads.append(tipping.tip(keys[None], left, zone, quota[t]))
                allowance -= sum_by(self._dump[loads[0].node], loads[0].volume, len(allowance))
            if left[0] > CRUMB:
                loads.append(tipping.tip(keys[None], left, self._dump, allowance))
            parts += [(rules.block[node], np.full(len(node), t), volume) for node, _, volume in loads]
        block, period, volume = map(np.concatenate, zip(*parts, strict=True))
        return self.evaluator(block, period, volume, key)

    def at_random(self, rng: np.random.Generator) -> Candidate:
        """The dumps in a random order, each built from its entrance at a random steepness."""
        blocks = self.scaled.problem.blocks
        wait, climb = rng.normal(size=(2, len(blocks.dumps)))[:, blocks.dump]
        haul, level = (a / (a.max() or 1) for a in (blocks.haul, blocks.tier))
        return self.along(wait + haul + self.scaled.tuning.steepness * climb * level)

    def from_fractional(self, share: Floats, position: Ints) -> Candidate:
        """The better of two roundings of share[period, block]. One keeps each tier's volumes, and so the
        cover. The other keeps only each dump's, and finishes one tower where `share` has begun two."""
        soonest = position / len(position) - (share.sum(axis=0) * RESOLUTION).round()
        candidates = self.round_off(share, position), self.along(soonest, share)
        return min(candidates, key=lambda candidate: candidate.cost + candidate.violation)

    def from_integral(self, share: Floats) -> Candidate:
        """The same for a `share` that may be a plan already, so each entrance keeps its own volumes."""
        return self.along(-share.sum(axis=0), share, self._entrance)

    def round_off(self, share: Floats, position: Ints) -> Candidate:
        """The candidate nearest to share[period, block], which may part-fill blocks freely.

        Each tier takes the same volumes as in `share`, but block by block: first those that `share` fills
        soonest, then by `position`.
        """
        scaled, tier = self.scaled, self.scaled.limits.tier
        order = np.lexsort((position, -(share.sum(axis=0) * RESOLUTION).round(), tier))
        held = np.array([sum_by(tier, row * scaled.volume) for row in share])
        held = np.maximum.accumulate(np.vstack([0 * held[0], held]), axis=0)
        key = np.empty(len(position))  # when each block is half full, in periods
        for n, mine in enumerate(np.split(order, np.bincount(tier).cumsum()[:-1])):
            volume, total = scaled.volume[mine], held[-1, n]
            begins = volume.cumsum() - volume
            middle = (begins + np.minimum(begins + volume, total)) / 2  # of as much as is ever filled
            when = np.interp(middle, held[:, n], np.arange(len(held)))
            when += np.maximum(1 - (total - begins) / volume, 0) / 2  # what is left part-filled goes last
            never = scaled.periods + 1 + np.maximum.accumulate(position[mine]) / len(position) + TIE * begins
            key[mine] = np.where(begins < total - TIE, when, never)
        return self.along(key, share)

    def _quota(self, share: Floats, zone: Ints) -> Floats:
        size = self.scaled.problem.blocks.volume
        return np.diff([sum_by(zone, row * size) for row in share], axis=0, prepend=0).clip(0)
