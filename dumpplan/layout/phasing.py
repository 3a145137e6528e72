"""Choose how much of each drawn dump to build, in what phases, and with what ramps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, quietly
from blockmodel.basics.trees import path_to
from blockmodel.designs.phases import Phase
from dumpplan.building.dumps import BuiltDump, shape_dumps, with_room
from dumpplan.building.haulage import Haulage
from dumpplan.building.site import about
from dumpplan.layout.drawn import DrawnSurvey
from dumpplan.layout.prices import Prices
from dumpplan.layout.search import Search
from dumpplan.layout.sharing import Lots, share
from dumpplan.layout.sizing import Sizer
from dumpplan.layout.stored import Chosen, remembered
from dumpplan.layout.trials import Stage, Trial

LAYOUTS = 6  # see `Search`
WORTH_A_PHASE = 0.005  # of a dump's value: what phases must save
NEARLY_FULL = 0.92  # of the room: a dump that needs more has no reserve
ROOM_KEPT = 0.96  # of the room of the whole design in one phase
RESERVES = 2  # shapes that may be tried with a reserve
BANDS = 40  # of haul, for sharing the waste out
MOST_EARLY = 3  # phases before the one that completes the schedule


def choose_layouts(haulage: Haulage, progress: Callable[[float], None]) -> Chosen:
    """Of the dumps that have automatic ramps."""
    if all(dump.ramps != "auto" for dump in haulage.data.spec.dump):
        return Chosen({}, {})
    with quietly(), about(haulage.data.path):
        return remembered(haulage, lambda: _choose(haulage, progress))


def _choose(haulage: Haulage, progress: Callable[[float], None]) -> Chosen:
    data = haulage.data
    dumps, chosen = shape_dumps(data, haulage), {}
    for table, dump in zip(data.spec.dump, dumps, strict=True):
        if table.ramps == "auto":
            drawn = data.phases.get(table.name, (Phase(None, dump.designed.top),))
            lines = [tuple(phase.bearing.room.lines) for phase in dump.tried]
            phases = tuple(phase._replace(ramps=each) for phase, each in zip(drawn, lines, strict=True))
            chosen[table.name] = phases
    unphased = {name: phases for name, phases in chosen.items() if len(phases) == 1}
    beneath = {n for rules in data.rules for n in rules.after}  # these must be filled, so have no reserve
    free = [
        d
        for d, table in enumerate(data.spec.dump)
        if table.ramps == "auto" and table.phases in (None, "auto") and d not in beneath
    ]
    prices = Prices.of(haulage)
    roomy = [d for d, dump in enumerate(dumps) if dump.phases[0].room > 0]
    surveys = {d: DrawnSurvey.of(dumps[d].site, haulage.numbers(d), prices) for d in roomy if free}
    lots = {d: _estimated(survey, dumps[d]) for d, survey in surveys.items()}
    for n, d in enumerate(d for d in free if d in roomy):
        progress((n + 1) / (len(free) + 1))
        sharing = share(prices, lots)
        if sharing.short.any():
            break  # all the room is needed, and the planner will say so
        name, survey = data.spec.dump[d].name, surveys[d]
        whole = Trial(survey, sharing.volume[d], (_whole(survey),), dumps[d].phases)
        best = _in_phases(whole) if whole.share.any() else whole
        lots[d] = lots[d] if best is whole and not whole.share.any() else best.lots(BANDS)
        if best is not whole:
            parts = [Phase(survey.part(stage.toe), stage.shape.top, stage.ramps) for stage in best.stages]
            chosen[name] = tuple(parts)
    return Chosen(chosen, unphased)


def _estimated(survey: DrawnSurvey, dump: BuiltDump) -> Lots:
    room = sum(phase.room for phase in dump.phases)
    return survey.lots(survey.shape.top, room / survey.shells(survey.shape.top).cells.volume.sum())


def _whole(survey: DrawnSurvey) -> Stage:
    return Stage(survey.shape, survey.land.area, land_cost=survey.dump.land_cost)


def _in_phases(whole: Trial) -> Trial:
    """The best phases that keep the room; or the `whole` design in one phase, if none pay."""
    try:
        wanted = whole.uncovered > 0 or whole.waiting + _detour(whole) > WORTH_A_PHASE * whole.value
    except InputError:
        return whole  # coarse blocks may fail where the real ones do not
    if not wanted and whole.plan is not None:
        return whole
    sizer = Sizer(whole.survey, whole.share, kept=max(whole.kept, 0.85))
    search = Search(sizer, LAYOUTS)
    found = search.run() if sizer.need < NEARLY_FULL * whole.room else []
    found = sorted(
        [*found, *_with_early_phases(search, min([*found, whole], key=sizer.score), whole)], key=sizer.score
    )
    better = [trial for trial in found if sizer.score(trial) < (1 - WORTH_A_PHASE) * sizer.score(whole)]
    sizer.most_effort = np.inf
    for trial in better[:RESERVES]:
        for complete in _with_reserve(search, trial, whole):
            pays = sizer.score(complete) < (1 - WORTH_A_PHASE) * sizer.score(whole)
            if pays and complete.room >= ROOM_KEPT * whole.room and len(with_room(complete.built)) > 1:
                return complete
    return whole


def _detour(whole: Trial) -> float:
    """What the whole design's ramps add to the haul beyond the usual, as a smaller dump's may not."""
    survey, volume = whole.survey, float(whole.share.sum())
    if volume > NEARLY_FULL * whole.room:
        return 0.0
    discount = survey.prices.discount @ whole.share / volume
    estimate = discount * survey.estimate(survey.best_top(volume / whole.kept), volume)
    return max(float(whole.value - whole.waiting - estimate), 0.0)


def _with_early_phases(search: Search, best: Trial, whole: Trial) -> Iterator[Trial]:
    """Smaller phases first, where waiting for whole lifts is dear, or leaves reactive rock uncovered."""
    sizer = search.sizer
    for early in _early_rooms(best):
        if not (best.uncovered > 0 or best.waiting > 4 * WORTH_A_PHASE * best.value):
            return
        sizer.most_effort = np.inf
        top = max(best.top, whole.survey.best_top(early[0] / sizer.kept))
        sketcher = search.sketcher(top)
        if best.stages[-1].shape is whole.stages[0].shape:
            stages = sketcher.holding([sizer.needs[0]._replace(room=room / sizer.kept) for room in early])
            trial = sizer.tried([*stages, whole.stages[0]]) if stages else None
        else:
            trial = sizer.sized(sketcher, early=early)
        if trial is not None and sizer.score(trial) < (1 - WORTH_A_PHASE) * sizer.score(best):
            best = trial
            yield trial


def _early_rooms(trial: Trial) -> list[list[float]]:
    """Sets of phases to try, each as the room up to and with every phase."""
    held = trial.demand[trial.demand > 0].cumsum().tolist()
    if trial.uncovered > 0:  # a phase that is full by the end of the second period, and then more like it
        sets = [held[1:-1][:1], held[1:-1:2][:MOST_EARLY], held[:-1][:MOST_EARLY]]
    else:
        sets = [[held[-1] / 3]] if len(held) > 1 else []
    return [each for n, each in enumerate(sets) if each and each not in sets[:n]]


def _with_reserve(search: Search, trial: Trial, whole: Trial) -> Iterator[Trial]:
    """The rest of the design as a last phase: reached as things stand, or along a corridor kept for it."""
    sizer, rest = search.sizer, whole.stages[0]
    if trial.stages[-1].shape is rest.shape:
        yield trial
        return
    if complete := sizer.tried([rest], trial):
        yield complete
    if lines := _ways_down(whole, trial.stages[-1].toe):
        width = whole.survey.dump.road_width
        corridor = shapely.buffer(shapely.MultiLineString([line[:, :2] for line in lines]), width)
        early = trial.rooms[:-1].tolist()
        beside = sizer.sized(replace(search.sketcher(trial.top), corridor=corridor), early=early)
        if beside and (complete := sizer.tried([rest], beside, lines)):
            yield complete


def _ways_down(whole: Trial, toe: shapely.Geometry) -> Sequence[Floats]:
    """The whole design's ramp to its lowest lift, if that lies on the ground and a phase would bury it."""
    (built,) = whole.built
    tree = built.tree
    line = tree.xyz[path_to(tree.parent, int(np.where(tree.head >= 0, tree.xyz[:, 2], np.inf).argmin()))]
    falls = line[-1, 2] < line[0, 2] - whole.survey.dump.lift_height / 2
    return [line.round(3)] if falls and toe.intersects(shapely.LineString(line[:, :2])) else []
