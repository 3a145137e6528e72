"""Make a dump of a given top just large enough for its share of the waste, once its ramps are cut."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, without_path
from blockmodel.basics.messages import tr
from blockmodel.footprints.fans import fan
from dumpplan.layout.sharing import is_reactive
from dumpplan.layout.sketching import Sketcher
from dumpplan.layout.survey import Survey
from dumpplan.layout.trials import Stage, Trial, room_of

KEPT = 0.94  # of the room, after ramps, until a trial has measured it
MARGIN = 0.002  # more room than is needed, since trials may have larger blocks than the project
LOOSE = 0.018  # a trial with no more than this to spare is not sized again
RAGGED = 0.005  # of the room; ramps that leave this much more unreached than automatic ones are refused
SMALL_CHANGE = 0.12  # of the room
SIZINGS = 5


@dataclass
class Sizer:
    survey: Survey
    share: Floats  # m³ by load
    tick: Callable[[], None] = lambda: None  # called after each trial
    kept: float = KEPT
    effort: float = 0.0  # about seconds, but counted from the trials' sizes, so that every run does the same
    most_effort: float = math.inf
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

    def score(self, trial: Trial | None) -> float:
        if trial is None:
            return math.inf
        # Trials are planned without cover. With it, room beyond the need has to be built up too.
        return trial.value * (trial.rooms[-1] / self.need if self.covers else 1.0) ** (1 / 3)

    def sized(self, sketcher: Sketcher, fanned: int = 0, like: Trial | None = None) -> Trial | None:
        """The smallest that holds the waste and has a plan.

        With `fanned`, its ramps up are a fan of so many, and those down are the ones of `like`. Otherwise
        it has all the ramps of `like` if they fit, or else automatic ones.
        """
        rooms, best = np.array(list(self.needs.values())) / self.kept, None
        for _ in range(SIZINGS):
            stages = sketcher.holding(rooms.tolist())
            trial = self._ramped(stages or sketcher.fullest(), fanned, like)
            if trial is None:
                break
            if (back := self._set_back(sketcher, trial)) is not sketcher:
                sketcher, like = back, like if fanned else None
                continue
            self.kept, ratios = float(np.clip(trial.kept, 0.75, 1)), self._ratios(trial)
            if ratios.min() >= 1 and (best is None or trial.rooms[-1] < best.rooms[-1]):
                best = trial
            if (ratios.min() >= 1 and ratios[-1] <= 1 + LOOSE) or (stages is None and ratios.min() < 1):
                break
            rooms[-1] = room_of(trial.stages[-1].shape)
            aim = (1 + LOOSE / 2) / np.maximum(ratios, 0.5)
            rooms *= np.append(np.maximum(aim[:-1], 1), aim[-1])
            if not fanned:  # other ramps would take other room, so a small change keeps these
                like = trial if abs(aim[-1] - 1) < SMALL_CHANGE else None
        return self._planned(best)

    def fullest(self) -> Trial | None:
        """On all of the land, up to the limit, whether or not that holds the waste."""
        sketcher = Sketcher.whole(self.survey)
        for _ in range(SIZINGS):
            stages = sketcher.fullest()
            trial = self._try(stages) or self._ramped(stages, 1, None)
            if trial is None or (back := self._set_back(sketcher, trial)) is sketcher:
                return trial
            sketcher = back
        return None

    def as_it_is(self, stages: Sequence[Stage]) -> Trial | None:
        trial = self._try(stages)
        return self._planned(trial) if trial and self._ratios(trial).min() >= 1 / (1 + MARGIN) else None

    def _planned(self, trial: Trial | None) -> Trial | None:
        if trial is not None and isinstance(trial.outcome, str):
            self.fault = trial.outcome
            return None
        return trial

    def _set_back(self, sketcher: Sketcher, trial: Trial) -> Sketcher:
        """The same sketcher, unless the trial's ramps spill off the land."""
        if not (metres := trial.trespass(self.survey)):
            return sketcher
        self.fault = tr("Its ramps would not keep to the land.")
        return replace(sketcher, setback=math.ceil(sketcher.setback + 1.2 * metres + 3))

    def _ramped(self, stages: Sequence[Stage], fanned: int, like: Trial | None) -> Trial | None:
        if fanned:
            return self._fanned(stages, fanned, like) if stages else None
        if like is not None and len(like.stages) == len(stages):
            trial = self._try(
                [replace(new, ramps=old.ramps) for new, old in zip(stages, like.stages, strict=True)]
            )
            if trial and trial.unreached <= like.unreached + 4 * RAGGED and not trial.trespass(self.survey):
                return trial
        return self._try(stages)

    def _fanned(self, stages: Sequence[Stage], count: int, like: Trial | None) -> Trial | None:
        """Later stages find their own ramps, from those of the first."""
        gates = np.array(list(self.survey.gates.values()))
        up = fan(stages[0].shape, gates, count, self.survey.limits)
        lines = like.stages[0].ramps or () if like else ()
        others = [line for line in lines if line[:, 2].max() <= gates[:, 2].max() + 1]
        if up and max(line[-1, 2] for line in up) < stages[0].shape.top - 0.01:
            # The dump is too high for a fan. Its outer lines may still help a ramp that winds to the top.
            if like is None or like.top != stages[-1].shape.top or len(up) == 1:
                return None
            up, others = [up[0], up[-1]], list(lines)
        trial = self._try([replace(stages[0], ramps=(*others, *up)), *stages[1:]]) if up else None
        return trial if trial and (like is None or trial.unreached <= like.unreached + RAGGED) else None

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
        if not stages or self.effort > self.most_effort:
            return None
        for stage in stages:
            assert stage.shape.footprint is not None
            self.effort += (
                (0.3 + stage.shape.footprint.area / 1e6) * (4 if stage.ramps is None else 1) * len(stages)
            )
        try:
            return Trial.of(self.survey, stages, self.share)
        except InputError as error:
            self.fault = without_path(error, self.survey.prices.data.path)
            return None
        finally:
            self.tick()
