"""The layout search: try tops, toes and phases for one site, be it land to design or a dump that is drawn."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import KDTree

from blockmodel.basics.arrays import Floats
from dumpplan.layout.sizing import LAYOUT, Sizer
from dumpplan.layout.sketching import Sketcher
from dumpplan.layout.survey import Survey
from dumpplan.layout.trials import Trial

SETBACK = 1.5  # m; enough for the edge of most ramps that run along a side
WORTH_A_BULGE = 0.01  # of the haul in the dump: what a less regular toe must save
ALIKE = 0.02  # of the land; designs of one top that differ by less are one alternative
# Alternatives that save land: how many steps higher they go, and how dear they take land to be,
# beside the haul inside the dump.
THRIFTY = ((1, 0.5), (3, 3.0))
CLOSE_TOP = 1.25  # times the least estimate of the haul in the dump: a top that is dearer is not tried


@dataclass
class Search:
    sizer: Sizer
    layouts: int  # about how many times ramps may be laid out
    found: list[Trial] = field(default_factory=list)
    _by_top: dict[int, Trial | None] = field(default_factory=dict)
    _at: int = 0  # the best top so far
    _stride: int = 1

    @property
    def survey(self) -> Survey:
        return self.sizer.survey

    def run(self) -> list[Trial]:
        """The shapes that were found, the best first; none if no shape holds the waste."""
        tops = self.survey.tops
        at = self._first_top()
        stride = self._stride = max(round((at + 1) / 6), 1)
        while self._with_top(at) is None and at < len(tops) - 1:
            at = min(at + stride, len(tops) - 1)
        if not self.found:
            return []
        self.sizer.most_effort = self.layouts * LAYOUT + self.sizer.effort
        for step in (-stride, stride):
            while 0 <= at + step < len(tops) and self._within(0.6) and self._is_close(at + step, at):
                if self.sizer.score(self._with_top(at + step)) >= self.sizer.score(self._with_top(at)):
                    break
                at += step
        self._at = at
        self._reprice()
        return self.ranked()

    def save_land(self) -> list[Trial]:
        """After `run`: add alternatives that are higher, and cover less ground."""
        tops = self.survey.tops
        for best in self.ranked()[:1]:
            for steps, thrift in THRIFTY:
                if len(self.found) < 3 or self._within(1.0):
                    top = tops[min(self._at + steps * self._stride, len(tops) - 1)]
                    price = thrift * self._inside(best.top) / max(best.land, 1.0)
                    self._keep(self.sizer.sized(self.sketcher(top, price), best))
        return self.ranked()

    def ranked(self) -> list[Trial]:
        return sorted(self.found, key=self.sizer.score)

    def sketcher(self, top: float, thrift: float = 0.0) -> Sketcher:
        ranks = {}
        for period, _ in self.sizer.needs:
            shells = self.survey.shells(top, period)
            ranks[period] = (
                self.survey.shells_by(shells.cells, shells.ways, thrift) if thrift else shells
            ).rank()
        return Sketcher(self.survey, top, ranks, SETBACK)

    def _first_top(self) -> int:
        """The best by the estimates; or a lower one, if the sides of that shape meet beneath its top."""
        sizer, tops = self.sizer, np.array(self.survey.tops)
        top = self.survey.best_top(sizer.need / sizer.kept)
        stages = self.sketcher(top).holding(
            [need._replace(room=need.room / sizer.kept) for need in sizer.needs]
        )
        return int(np.abs(tops - (stages[-1].shape.top if stages else top)).argmin())

    def _within(self, share: float) -> bool:
        return self.sizer.effort < share * self.layouts * LAYOUT

    def _keep(self, trial: Trial | None) -> Trial | None:
        self.found += [trial] if trial else []
        return trial

    def _is_close(self, n: int, best: int) -> bool:
        """By the estimates, which know nothing of cover."""
        tops, volume = self.survey.tops, self.sizer.need / self.sizer.kept
        more = self.survey.estimate(tops[n], volume) - self.survey.estimate(tops[best], volume)
        return bool(self.sizer.covers) or more <= (CLOSE_TOP - 1) * self._inside(tops[best]) / self._discount

    def _with_top(self, n: int) -> Trial | None:
        if n not in self._by_top:
            top = self.survey.tops[n]
            cells, lift = self.survey.shells(top).cells, self.survey.shape.lift_height
            deepest = np.nanmax(cells.span.roof - cells.span.floor, initial=0)
            covered = all(deepest >= lift * (math.ceil(c / lift) + 1) + c for c in self.sizer.covers)
            holds = covered and cells.volume.sum() >= self.sizer.need
            self._by_top[n] = self._keep(self.sizer.sized(self.sketcher(top))) if holds else None
        return self._by_top[n]

    def _reprice(self) -> None:
        """Draw the shape that is cheapest by the hauls along the best trial's own ramps, while that helps."""
        for _ in range(2):
            if not self._within(0.75):
                break
            best = self.ranked()[0]
            ranks = {period: self._ranks_by(best, period) for period, _ in self.sizer.needs}
            sketcher = replace(self.sketcher(best.top), ranks=ranks, setback=best.stages[-1].setback)
            trial = self.sizer.sized(sketcher, best)
            if self.sizer.score(trial) >= self.sizer.score(best) - WORTH_A_BULGE * self._inside(best.top):
                break
            self._keep(trial)

    def _ranks_by(self, trial: Trial, period: int) -> Floats:
        survey, blocks = self.survey, trial.blocks
        cells, stretch = survey.cells(trial.top, period), [1, 1, 1 / survey.dump.ramp_grade]
        middle = cells.level - cells.thickness / 2
        xyz = np.column_stack([survey.plots.x[cells.plot], survey.plots.y[cells.plot], middle])
        # A place outside the dump is reached by way of the nearest block on its level.
        beyond, block = KDTree(blocks.centres() * stretch).query(xyz * stretch)
        ways = {
            e: np.where(blocks.entrance[block] == n, [blocks.haul[block] + beyond, cells.level - z], np.nan)
            for n, (e, (_, _, z)) in enumerate(survey.gates.items())
        }
        return survey.shells_by(cells, ways).rank()

    @property
    def _discount(self) -> float:
        return float(self.survey.prices.discount @ self.sizer.share / self.sizer.share.sum())

    def _inside(self, top: float) -> float:
        """About how much of the value of a shape with this top is due to the haul inside the dump."""
        shells = self.survey.shells(min(self.survey.tops, key=lambda each: abs(each - top)))
        over = (shells.price - shells.price.min()) * shells.cells.volume
        return self._discount * shells.total(over, self.sizer.need)


def distinct(sizer: Sizer, trials: list[Trial]) -> list[Trial]:
    """The cheapest first. A dearer design is an alternative only if it is lower or takes less land."""
    kept: list[Trial] = []
    for trial in sorted(trials, key=sizer.score):
        if all(trial.top < other.top or trial.land < (1 - ALIKE) * other.land for other in kept):
            kept.append(trial)
    return kept
