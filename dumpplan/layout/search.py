"""Try tops, toes and ramps for one site, and keep the cheapest design and some alternatives to it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import KDTree

from blockmodel.basics.arrays import Floats
from dumpplan.layout.sizing import Sizer
from dumpplan.layout.sketching import Sketcher
from dumpplan.layout.survey import Survey
from dumpplan.layout.trials import Trial

SETBACK = 1.5  # m; enough for the edge of most ramps that run along a side
EFFORT = 45.0  # see `Sizer.effort`; each step of the search stops at its share of this
MOST_RAMPS = 4  # up from one entrance
# Of the haul in the dump: what one more ramp must save, and what a less regular toe must.
WORTH_A_RAMP, WORTH_A_BULGE = 0.03, 0.01
ALIKE = 0.02  # of the land; designs of one top that differ by less are one alternative
# Alternatives that save land: how many steps higher they go, and how dear they take land to be,
# beside the haul inside the dump.
THRIFTY = ((1, 0.5), (3, 3.0))


@dataclass
class Search:
    sizer: Sizer
    found: list[Trial] = field(default_factory=list)
    fanned: int = 0  # the ramps that have done best: a fan of so many, or automatic ones
    _by_top: dict[int, Trial | None] = field(default_factory=dict)

    @property
    def survey(self) -> Survey:
        return self.sizer.survey

    def run(self) -> list[Trial]:
        """The designs that were found; none if no shape holds the waste."""
        tops = self.survey.tops
        at = tops.index(self.survey.best_top(self.sizer.need / self.sizer.kept))
        stride = max(round((at + 1) / 6), 1)
        while self._at(at) is None and at < len(tops) - 1:
            at = min(at + stride, len(tops) - 1)
        if not self.found:
            return []
        self.sizer.most_effort = EFFORT + self.sizer.effort / 2
        self._fan_out(at)
        for step in (-stride, stride):
            while 0 <= at + step < len(tops) and self._within(0.6):
                if self.sizer.score(self._at(at + step)) >= self.sizer.score(self._at(at)):
                    break
                at += step
        self._reprice()
        best = self._ranked()[0]
        for steps, thrift in THRIFTY:
            if len(self.found) < 3 or self._within(1.0):
                top = tops[min(at + steps * stride, len(tops) - 1)]
                price = thrift * self._inside(best) / max(best.land, 1.0)
                self._keep(self._sized(self._sketcher(top, price), best if top == best.top else None))
        return self.found

    def _within(self, share: float) -> bool:
        return self.sizer.effort < share * EFFORT

    def _ranked(self) -> list[Trial]:
        return sorted(self.found, key=self.sizer.score)

    def _sized(self, sketcher: Sketcher, like: Trial | None = None) -> Trial | None:
        """With the ramps that have done best so far, if they suit this shape."""
        best = self._ranked()[0] if self.found else None
        if self.fanned and (trial := self.sizer.sized(sketcher, self.fanned, best)):
            return trial
        trial = self.sizer.sized(sketcher, like=like)
        if trial is None:
            return None if self.found else self.sizer.sized(sketcher, 1)
        if self.fanned and self._within(1.0):
            helped = self.sizer.sized(replace(sketcher, setback=trial.stages[-1].setback), self.fanned, trial)
            return min(trial, helped, key=self.sizer.score)
        return trial

    def _keep(self, trial: Trial | None) -> Trial | None:
        self.found += [trial] if trial else []
        return trial

    def _beats(self, trial: Trial | None, best: Trial, least: float) -> bool:
        """Whether it saves as much as this share of the haul in the dump would."""
        return self.sizer.score(trial) < self.sizer.score(best) - least * self._inside(best)

    def _sketcher(self, top: float, thrift: float = 0.0) -> Sketcher:
        ranks = {}
        for period in self.sizer.needs:
            shells = self.survey.shells(top, period)
            ranks[period] = (
                self.survey.shells_by(shells.cells, shells.ways, thrift) if thrift else shells
            ).rank()
        return Sketcher(self.survey, top, ranks, SETBACK)

    def _at(self, n: int) -> Trial | None:
        if n not in self._by_top:
            top = self.survey.tops[n]
            cells, lift = self.survey.shells(top).cells, self.survey.shape.lift_height
            deepest = np.nanmax(cells.span.roof - cells.span.floor, initial=0)
            covered = all(deepest >= lift * (math.ceil(c / lift) + 1) + c for c in self.sizer.covers)
            holds = covered and cells.volume.sum() >= self.sizer.need
            self._by_top[n] = self._keep(self._sized(self._sketcher(top))) if holds else None
        return self._by_top[n]

    def _fan_out(self, n: int) -> None:
        """Add ramps to a fan for as long as each pays."""
        best = first = self.found[0]
        sketcher, kept = self._sketcher(self.survey.tops[n]), self.sizer.kept
        for count in range(2, MOST_RAMPS + 1):
            self.sizer.kept = kept - min(0.6 * (1 - first.kept), 0.04)  # so that one sizing may do
            trial = self.sizer.sized(sketcher, count, first) if count == 2 or self._within(0.5) else None
            if trial is None or not self._beats(trial, best, WORTH_A_RAMP):
                break
            best, self.fanned, kept = trial, count, self.sizer.kept
        self.found, self._by_top[n], self.sizer.kept = [best], best, kept

    def _reprice(self) -> None:
        """Draw the shape that is cheapest by the hauls along the best trial's own ramps, while that helps."""
        for _ in range(2):
            if not self._within(0.65):
                break
            best = self._ranked()[0]
            ranks = {period: self._ranks_by(best, period) for period in self.sizer.needs}
            trial = self._sized(Sketcher(self.survey, best.top, ranks, best.stages[-1].setback), best)
            if not self._beats(trial, best, WORTH_A_BULGE):
                break
            self._keep(trial)

    def _ranks_by(self, trial: Trial, period: int) -> Floats:
        survey, blocks = self.survey, trial.site.problem.blocks
        cells, stretch = survey.cells(trial.top, period), [1, 1, 1 / survey.dump.ramp_grade]
        middle = cells.level - cells.thickness / 2
        xyz = np.column_stack([survey.plots.x[cells.plot], survey.plots.y[cells.plot], middle])
        # A place outside the dump is reached by way of the nearest block on its level.
        beyond, block = KDTree(blocks.centres() * stretch).query(xyz * stretch)
        entrance = blocks.entrance[block] % len(survey.gates)
        ways = {
            e: np.where(entrance == n, [blocks.haul[block] + beyond, cells.level - z], np.nan)
            for n, (e, (_, _, z)) in enumerate(survey.gates.items())
        }
        return survey.shells_by(cells, ways).rank()

    def _inside(self, trial: Trial) -> float:
        """About how much of a trial's value is due to the haul inside the dump."""
        shells = self.survey.shells(min(self.survey.tops, key=lambda top: abs(top - trial.top)))
        discount = self.survey.prices.discount @ self.sizer.share / self.sizer.share.sum()
        return discount * shells.total(
            (shells.price - shells.price.min()) * shells.cells.volume, self.sizer.need
        )


def distinct(sizer: Sizer, trials: list[Trial]) -> list[Trial]:
    """The cheapest first. A dearer design is an alternative only if it is lower or takes less land."""
    kept: list[Trial] = []
    for trial in sorted(trials, key=sizer.score):
        if all(trial.top < other.top or trial.land < (1 - ALIKE) * other.land for other in kept):
            kept.append(trial)
    return kept
