"""Raise the bound by splitting all plans into cases, and bounding each case on its own.

A mix may fill a little of every lift at once, which no truck can do. So split on a landmark that the mix
leaves part-filled: either it is full by that period, or nothing that needs it is started.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from planner.bounds.lagrangian import Lagrangian
from planner.bounds.landmarks import find_parts, narrowed
from planner.bounds.mixing import Basis, Mix, Mixing
from planner.bounds.splitting import NEARLY, Half, Split, Splitter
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
    splits: list[Split] | None = None  # not yet tried; None until it is priced
    trials: list["Trial"] = field(default_factory=list)


class Trial(NamedTuple):
    """A split whose halves are priced before it is chosen."""

    split: Split
    halves: list[Case]
    unpriced: dict[int, Case]  # by side
    proved: Floats  # by side: how much dearer its mix is


class Proof:
    """Every plan is in one of the `cases`. Bounds are in the units of `Flows`."""

    def __init__(self, flows: Flows, place: Ints, bound: float) -> None:
        self.flows, self.parts = flows, find_parts(flows)
        self.mixing, self.splitter = Mixing(flows, self.parts, place), Splitter(flows, self.parts)
        self.lagrangian = Lagrangian(flows, self.parts, self.mixing.cells)
        windows = narrowed(flows, self.parts, [part.anything() for part in self.parts])
        lifts = np.zeros((len(flows.limits.tier_dump), flows.periods), np.int8)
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
        """Price one case: this one, or else a half of it. Its halves replace it once a split is chosen."""
        if case.splits is None:
            self._price(case, enough)
            return
        gap = self._gap(case, enough)
        if not case.trials or not case.trials[-1].unpriced:
            split = case.splits.pop(int(self.splitter.hopes(case.splits, gap).argmax()))
            halves = {
                side: Case(half, case.bound, case.penalty, case.cost, case.basis)
                for side, half in self.splitter.halves(case.plans, split).items()
            }
            case.trials.append(Trial(split, list(halves.values()), halves, np.full(2, gap)))
        trial = case.trials[-1]
        if trial.unpriced:
            side, half = trial.unpriced.popitem()
            self._price(half, enough)
            trial.proved[side] = np.clip(half.cost - case.cost, 0, gap)
            self.splitter.learn(trial.split, side, trial.proved[side])
        if not trial.unpriced and (chosen := self._chosen(case, enough)):
            bound = max(min((half.bound for half in each.halves), default=np.inf) for each in case.trials)
            for half in chosen.halves:
                half.bound = max(half.bound, bound)
            self.cases = [*(other for other in self.cases if other is not case), *chosen.halves]

    def _chosen(self, case: Case, enough: float) -> Trial | None:
        """The best trial, unless they all fell so far short that another is worth its time. A split that
        proves nothing would double all the work that follows."""
        tuning, gap = self.flows.tuning, self._gap(case, enough)
        if sum(half.bound < enough for half in case.trials[-1].halves) < 2:
            return case.trials[-1]  # it leaves no more cases than there were
        merits = self.splitter.merit(np.array([trial.proved for trial in case.trials]), gap)
        untried = case.splits if len(case.trials) < tuning.trials else None
        if untried and merits.max() < tuning.letdown * self.splitter.hopes(untried, gap).max():
            return None
        return case.trials[merits.argmax()]

    def _gap(self, case: Case, enough: float) -> float:
        return max(min(enough - case.bound, self.flows.tuning.widest * case.bound), 1e-12)

    def _price(self, case: Case, enough: float) -> None:
        """Bound a case, and find its splits if that is not `enough`."""
        flows = self.flows
        mix, gains = self._bound(case, enough)
        if mix is None or case.bound >= enough:
            case.final = mix is None
            return
        flows.spend(6.0)
        shares, share = self.mixing.shares(mix), np.empty((flows.periods, len(flows.volume)))
        for part, each in zip(self.parts, shares, strict=True):
            share[:, part.rows] = each
        if (blur := float(np.minimum(share, 1 - share).sum(axis=0) @ flows.volume)) < self._blur:
            self._sharpest, self._blur = share, blur
        case.splits = self.splitter.splits(case.plans, shares, gains, self._gap(case, enough)) or None
        if case.splits is None:
            case.whole, case.final = True, case.whole
            self._wholes.append(share)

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
