"""Make a dump of a given top just large enough for its share of the waste, once its ramps are cut."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, without_path
from blockmodel.basics.messages import tr
from dumpplan.layout.sharing import is_reactive
from dumpplan.layout.sketching import Need, Sketcher
from dumpplan.layout.survey import Survey
from dumpplan.layout.trials import Stage, Trial

KEPT = 0.94  # of the room, after ramps, until a trial has measured it
MARGIN = 0.002  # more room than is needed, since trials have larger blocks than the project
LOOSE = 0.018  # a trial with no more than this to spare is not sized again
RAGGED = 0.02  # of the room; borrowed ramps that leave this much more unreached are refused
SMALL_CHANGE = 0.12  # of the room
SIZINGS = 5
LAYOUT = 4  # the effort of laying out ramps, beside that of cutting in given ones
UNCOVERED = 2.0  # times its value: what a trial is charged if none of its reactive rock is covered in time


@dataclass
class Sizer:
    survey: Survey
    share: Floats  # m³ by load
    tick: Callable[[], None] = lambda: None  # called after each trial
    kept: float = KEPT
    effort: int = 0  # counted in phases built, not in seconds, so that every run does the same
    most_effort: float = math.inf
    fault: str = ""  # why the last shape that failed did

    @cached_property
    def needs(self) -> list[Need]:
        """For each period in which land opens: the room needed until more does."""
        openings, period = self.survey.land.openings, self.survey.prices.period
        more = (1 + self.survey.spare) * (1 + MARGIN)
        ends = [*openings[1:], math.inf]
        return [
            Need(first, more * self.share[period < end].sum())
            for first, end in zip(openings, ends, strict=True)
        ]

    @property
    def need(self) -> float:
        return self.needs[-1].room

    @cached_property
    def covers(self) -> dict[float, float]:
        """By thickness of cover: the room needed under at least that much."""
        waste, prices = self.survey.prices.data.waste, self.survey.prices
        cover = np.array([material.cover or 0.0 for material in waste.materials])[prices.material]
        thick = np.unique(cover[is_reactive(prices) * self.share > 0]).tolist()
        return {each: (1 + self.survey.spare) * self.share[cover >= each].sum() for each in thick}

    def score(self, trial: Trial | None) -> float:
        return (
            math.inf
            if trial is None
            else trial.value * (1 + UNCOVERED * math.sqrt(trial.uncovered + trial.breach))
        )

    def sized(
        self, sketcher: Sketcher, like: Trial | None = None, early: Sequence[float] = ()
    ) -> Trial | None:
        """The smallest that holds the waste and has a plan, with the ramps of `like` if they fit.

        `early` are the rooms of phases that come first, each with those before it.
        """
        rooms, best = np.array([need.room for need in self.needs]) / self.kept, None
        for _ in range(SIZINGS):
            needs = [need._replace(room=room) for need, room in zip(self.needs, rooms.tolist(), strict=True)]
            stages = sketcher.holding(needs)
            if stages and early:
                stages = sketcher.divided(stages[-1], [room / self.kept for room in early])
            trial = self._ramped(stages or sketcher.fullest(), like)
            if trial is None:
                break
            if (back := self._set_back(sketcher, trial)) is not sketcher:
                sketcher, like = back, None
                continue
            self.kept, ratios = float(np.clip(trial.kept, 0.75, 1)), self._ratios(trial)
            if ratios.min() >= 1 and (best is None or trial.room < best.room):
                best = trial
            if (ratios.min() >= 1 and ratios[-1] <= 1 + LOOSE) or (stages is None and ratios.min() < 1):
                break
            rooms[-1] = sketcher.room(trial.stages[-1].toe)
            aim = (1 + LOOSE / 2) / np.maximum(ratios, 0.5)
            rooms *= np.append(np.maximum(aim[:-1], 1), aim[-1])
            # Other ramps would take other room, so a small change keeps these.
            like = trial if abs(aim[-1] - 1) < SMALL_CHANGE else None
        return self._planned(best)

    def fullest(self) -> Trial | None:
        """On all of the land, up to the limit, whether or not that holds the waste."""
        sketcher = Sketcher.whole(self.survey)
        for _ in range(SIZINGS):
            trial = self.tried(sketcher.fullest())
            if trial is None or (back := self._set_back(sketcher, trial)) is sketcher:
                return trial
            sketcher = back
        return None

    def as_it_is(self, stages: Sequence[Stage]) -> Trial | None:
        trial = self.tried(stages)
        return self._planned(trial) if trial and self._ratios(trial).min() >= 1 / (1 + MARGIN) else None

    def _planned(self, trial: Trial | None) -> Trial | None:
        if trial is not None and trial.plan is None:
            self.fault = tr("Its max_rise, active_lifts or roads leave no plan.")
            return None
        return trial

    def _set_back(self, sketcher: Sketcher, trial: Trial) -> Sketcher:
        """The same sketcher, unless the trial's ramps spill off the land."""
        if not (metres := trial.trespass()):
            return sketcher
        self.fault = tr("Its ramps would not keep to the land.")
        return replace(sketcher, setback=math.ceil(sketcher.setback + 1.2 * metres + 3))

    def _ramped(self, stages: Sequence[Stage], like: Trial | None) -> Trial | None:
        if like is not None and [s.shape.top for s in like.stages] == [s.shape.top for s in stages]:
            trial = self.tried(
                [replace(new, ramps=old.ramps) for new, old in zip(stages, like.stages, strict=True)]
            )
            if trial and trial.unreached <= like.unreached + RAGGED and not trial.trespass():
                return trial
        return self.tried(stages)

    def _ratios(self, trial: Trial) -> Floats:
        """Room over need, by each period in which land opens."""
        opens = np.array([stage.opens for stage in trial.stages])
        ratios = [
            trial.rooms[opens <= period].max(initial=0) / room if room else math.inf
            for period, room in self.needs
        ]
        ratios[-1] = min(
            [ratios[-1], *(trial.deep_room(cover) / need for cover, need in self.covers.items())]
        )
        return np.array(ratios)

    def tried(
        self, stages: Sequence[Stage], after: Trial | None = None, follow: Sequence[Floats] = ()
    ) -> Trial | None:
        """None if the stages cannot be built, or the search has had its time."""
        if not stages or self.effort > self.most_effort:
            return None
        self.effort += sum(LAYOUT if stage.ramps is None else 1 for stage in stages)
        try:
            trial = (after or Trial(self.survey, self.share)).adding(stages, follow)
            return trial if trial.built[0].room and len(trial.blocks) else None
        except InputError as error:
            self.fault = without_path(error, self.survey.prices.data.path)
            return None
        finally:
            self.tick()
