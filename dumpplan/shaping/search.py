"""Try tops and toes for one site, with real ramps, and keep the cheapest that holds its share."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from dumpplan.shaping.sharing import is_reactive
from dumpplan.shaping.sketching import Sketcher, room_of
from dumpplan.shaping.survey import Survey
from dumpplan.shaping.trials import Stage, Trial

KEPT = 0.94  # of the room, after ramps, until a trial has measured it
MARGIN = 0.002  # more room than is needed, since trials may have larger blocks than the project
LOOSE = 0.012  # a trial with no more than this to spare is not sized again
SIZINGS = 4
ALTERNATIVES = 4  # tops tried, where the land allows so many


@dataclass
class Search:
    survey: Survey
    share: Floats  # m³ by load
    tick: Callable[[], None]  # called after each trial
    kept: float = KEPT
    found: dict[float, Trial | None] = field(default_factory=dict)  # the best for each top
    fault: str = ""  # why the last shape that failed did

    @cached_property
    def needs(self) -> dict[int, float]:
        """By each period in which land opens: the room needed until more does."""
        openings, period = self.survey.land.openings, self.survey.prices.period
        more = (1 + self.survey.dump.spare) * (1 + MARGIN)
        ends = [*openings[1:], math.inf]
        return {
            first: more * self.share[period < end].sum() for first, end in zip(openings, ends, strict=True)
        }

    @property
    def need(self) -> float:
        return max(self.needs.values())

    @cached_property
    def covers(self) -> dict[float, float]:
        """By thickness of cover: the room needed under at least that much."""
        waste, prices = self.survey.prices.data.waste, self.survey.prices
        cover = np.array([waste.materials[s.material].cover or 0.0 for s in waste.streams])[prices.stream]
        thick = np.unique(cover[is_reactive(prices) * self.share > 0]).tolist()
        return {each: (1 + self.survey.dump.spare) * self.share[cover >= each].sum() for each in thick}

    def run(self) -> list[Trial]:
        """A design for each of several tops, the cheapest first."""
        tops = self.survey.tops
        start = tops.index(self.survey.best_top(self.need / self.kept))
        stride = max(round((start + 1) / 6), 1)
        while self._score(self._at(start)) == math.inf and start < len(tops) - 1:
            start = min(start + stride, len(tops) - 1)
        for step in (-stride, stride):
            while 0 <= start + step < len(tops) and self._score(self._at(start + step)) < self._score(
                self._at(start)
            ):
                start += step
        for lifts in (2, 4, -2, 3, -3, -4):
            n = min(max(start + lifts * stride, 0), len(tops) - 1)
            if len(self._ranked()) < ALTERNATIVES:
                self._at(n)
        if not self._ranked():
            self._keep(self._try(Sketcher(self.survey, tops[-1], {}).fullest()))
        elif self._keep(self._repriced(self._ranked()[0])):
            self._keep(self._repriced(self._ranked()[0]))
        return self._ranked()

    def _ranked(self) -> list[Trial]:
        return sorted((trial for trial in self.found.values() if trial is not None), key=self._score)

    def _score(self, trial: Trial | None) -> float:
        if trial is None:
            return math.inf
        # Trials are planned without cover. With it, room beyond the need has to be built up too.
        return trial.value * (trial.rooms[-1] / self.need if self.covers else 1.0) ** (1 / 3)

    def _keep(self, trial: Trial | None) -> bool:
        """Whether it is the best so far for its top."""
        if trial is None or self._ratios(trial).min() < 1 / (1 + MARGIN):
            return False
        if isinstance(trial.outcome, str):
            self.fault = trial.outcome
        better = self._score(trial) < self._score(self.found.get(trial.top))
        if better:
            self.found[trial.top] = trial
        return better

    def _at(self, n: int) -> Trial | None:
        survey, top = self.survey, self.survey.tops[n]
        if top not in self.found:
            self.found[top] = None
            if survey.shells(top).cells.volume.sum() >= self.need:
                ranks = {period: survey.shells(top, period).rank() for period in self.needs}
                self._keep(self._sized(Sketcher(survey, top, ranks)))
        return self.found[top]

    def _sized(self, sketcher: Sketcher) -> Trial | None:
        """The smallest dump of this top that has the room once its ramps are cut."""
        rooms, best = np.array(list(self.needs.values())) / self.kept, None
        for _ in range(SIZINGS):
            stages = sketcher.holding(rooms.tolist())
            trial = self._try(stages or sketcher.fullest())
            if trial is None:
                break
            self.kept = min(max(trial.rooms[-1] / room_of(trial.stages[-1].shape), 0.5), 1.0)
            ratios = self._ratios(trial)
            if ratios.min() >= 1 and (best is None or trial.rooms[-1] < best.rooms[-1]):
                best = trial
            if (ratios.min() >= 1 and ratios[-1] <= 1 + LOOSE) or (stages is None and ratios.min() < 1):
                break
            if stages is None:
                rooms[-1] = room_of(trial.stages[-1].shape)
            aim = (1 + LOOSE / 2) / np.maximum(ratios, 0.5)
            rooms *= np.append(np.maximum(aim[:-1], 1), aim[-1])
        return best

    def _ratios(self, trial: Trial) -> Floats:
        """Room over need, by each period in which land opens."""
        opens = np.array([stage.opens for stage in trial.stages])
        rooms = [trial.rooms[opens <= period].max(initial=0) for period in self.needs]
        ratios = [
            room / need if need else math.inf for room, need in zip(rooms, self.needs.values(), strict=True)
        ]
        ratios[-1] = min(
            [ratios[-1], *(trial.deep_room(cover) / need for cover, need in self.covers.items())]
        )
        return np.array(ratios)

    def _try(self, stages: Sequence[Stage]) -> Trial | None:
        try:
            return Trial.of(self.survey.prices, self.survey.number, stages, self.share) if stages else None
        except InputError as error:
            self.fault = str(error).removeprefix(f"{self.survey.prices.data.path}: ")
            return None
        finally:
            self.tick()

    def _repriced(self, trial: Trial) -> Trial | None:
        """The shape that is cheapest by the hauls along this trial's own ramps."""
        ranks = {period: self._ranks_by(trial, period) for period in self.needs}
        return self._sized(Sketcher(self.survey, trial.top, ranks))

    def _ranks_by(self, trial: Trial, period: int) -> Floats:
        survey, blocks = self.survey, trial.site.problem.blocks
        cells, stretch = survey.cells(trial.top, period), [1, 1, 1 / survey.dump.ramp_grade]
        xyz = np.column_stack(
            [survey.plots.x[cells.plot], survey.plots.y[cells.plot], cells.level - cells.thickness / 2]
        )
        # A place outside the dump is reached by way of the nearest block on its level.
        beyond, block = KDTree(blocks.centres() * stretch).query(xyz * stretch)
        entrance = blocks.entrance[block] % len(survey.gates)
        ways: Mapping[int, Floats] = {
            e: np.where(entrance == n, [blocks.haul[block] + beyond, cells.level - z], np.nan)
            for n, (e, (_, _, z)) in enumerate(survey.gates.items())
        }
        return survey.shells_by(cells, dict(ways)).rank()
