"""Raise the bound by splitting all plans into cases, and bounding each case on its own.

A mix may fill a little of every lift at once, which no truck can do. So split on a landmark that the mix
leaves part-filled: either it is full by that period, or nothing that needs it is started.
"""

from dataclasses import dataclass

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from planner.bounds.lagrangian import Lagrangian
from planner.bounds.landmarks import find_parts, narrowed
from planner.bounds.mixing import Basis, Mix, Mixing
from planner.bounds.splitting import NEARLY, Half, Splitter
from planner.relaxed.flows import Flows


@dataclass(eq=False)
class Case:
    plans: Half
    bound: float
    penalty: float  # that its mix pays for breaking a rule
    cost: float = 0.0  # of its mix, or at first of its parent's
    basis: Basis | None = None
    whole: bool = False  # its mix would not split, so it is to be priced to the end
    final: bool = False  # and that has been done


class Proof:
    """Every plan is in one of the `cases`. Bounds are in the units of `Flows`."""

    def __init__(self, flows: Flows, place: Ints, bound: float) -> None:
        self.flows, self.parts = flows, find_parts(flows)
        self.mixing, self.splitter = Mixing(flows, self.parts, place), Splitter(flows, self.parts)
        self.lagrangian = Lagrangian(flows, self.parts, self.mixing.cells)
        windows = narrowed(flows, self.parts, [part.anything() for part in self.parts])
        lifts = np.zeros((len(flows.lane_dump), flows.periods), np.int8)
        self.cases = [] if windows is None else [Case(Half(windows, lifts), bound, flows.tuning.penalty)]
        # Starts for a plan, as share[period, block].
        self._sharpest: Floats | None = None
        self._blur = np.inf  # its volume in part-filled blocks
        self._wholes: list[Floats] = []

    def take_mixes(self) -> tuple[Floats | None, list[Floats]]:
        """Since the last call: the mix that rounds best, and those that would not split, so may be plans."""
        wholes, self._wholes, self._blur = self._wholes, [], np.inf
        return self._sharpest, wholes

    @property
    def bound(self) -> float:
        return min((case.bound for case in self.cases), default=np.inf)

    def weakest(self, enough: float) -> Case | None:
        """Of the cases that are worth more work, the latest with the lowest bound."""
        unproven = [case for case in reversed(self.cases) if case.bound < enough and not case.final]
        return min(unproven, key=lambda case: case.bound, default=None)

    def work_on(self, case: Case, enough: float) -> None:
        """Bound a case, and split it if that is not `enough`."""
        flows, before = self.flows, case.cost
        mix, gains = self._bound(case, enough)
        gap = min(enough - case.bound, flows.tuning.widest * case.bound)
        if case.plans.guess is not None:
            proved = min(min(case.cost, enough) - before, flows.tuning.widest * before)
            self.splitter.learn(case.plans.guess, proved)
            case.plans = case.plans._replace(guess=None)
        if mix is None or case.bound >= enough:
            case.final = mix is None
            return
        flows.spend(8.0)
        shares, share = self.mixing.shares(mix), np.empty((flows.periods, len(flows.volume)))
        for part, each in zip(self.parts, shares, strict=True):
            share[:, part.rows] = each
        if (blur := float(np.minimum(share, 1 - share).sum(axis=0) @ flows.volume)) < self._blur:
            self._sharpest, self._blur = share, blur
        if (split := self.splitter.split(case.plans, shares, gains, gap)) is None:
            case.whole, case.final = True, case.whole
            self._wholes.append(share)
            return
        halves = [Case(half, case.bound, case.penalty, case.cost, mix.basis) for half in split]
        self.cases = [*(other for other in self.cases if other is not case), *reversed(halves)]

    def _bound(self, case: Case, enough: float) -> tuple[Mix | None, list[Floats]]:
        """Find prices, fills and cuts in turn. Also returns what each block gains at the best prices."""
        flows, mixing, tuning = self.flows, self.mixing, self.flows.tuning
        windows, idle = case.plans.windows, case.plans.lifts < 0
        mixing.restrict(windows, idle, case.basis)
        gains: list[Floats] = []
        best, mix = -np.inf, mixing.solve(case.penalty)
        for _ in range(tuning.rounds * (tuning.thorough if case.whole else 1)):
            if mix is None:
                break
            outcome = self.lagrangian.solve(mix.prices, windows, idle)
            if outcome.bound > best:
                best, gains = outcome.bound, outcome.gains
                case.bound = max(case.bound, best)
            if case.bound >= enough:
                break
            near = tuning.settled * (min(enough, mix.cost * (1 + tuning.widest)) - case.bound)
            # Prices can prove no more than the penalty. One that is high from the start makes them swing.
            stiffer = (
                mix.breach > NEARLY and mix.cost - case.bound < near and case.penalty < tuning.most_penalty
            )
            case.penalty *= 10 if stiffer else 1
            least = np.clip(tuning.cut_by_gap * (enough - case.bound) / flows.periods, *tuning.least_cut)
            cuts = mixing.cut(mix, NEARLY if case.whole else float(least))
            mixing.offer(outcome.fills)
            before, mix = mix.cost, mixing.solve(case.penalty)
            if mix is None or (max(mix.cost, before) - case.bound < near and not case.whole):
                break
            if not cuts and abs(mix.cost - before) < 1e-9:
                break
        if mix is not None:
            case.cost, case.basis = mix.cost, mix.basis
        return mix, gains
