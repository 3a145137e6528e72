"""Choose how much of each drawn dump to build, in what phases, and with what ramps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats, sum_by
from blockmodel.basics.errors import InputError, quietly
from blockmodel.basics.trees import path_to
from blockmodel.designs.phases import Phase
from blockmodel.ramps.ramped import Setting
from dumpplan.building.dumps import BuiltDump, Expected, shape_dumps, with_room
from dumpplan.building.haulage import Haulage
from dumpplan.building.site import about
from dumpplan.layout.cover import early_rooms
from dumpplan.layout.drawn import DrawnSurvey
from dumpplan.layout.prices import Prices
from dumpplan.layout.search import Search
from dumpplan.layout.sharing import Lots, Sharing, is_reactive, share
from dumpplan.layout.sizing import Sizer
from dumpplan.layout.stored import Chosen, Layouts, remembered
from dumpplan.layout.trials import Stage, Trial

LAYOUTS = 6  # see `Search`
WORTH_A_PHASE = 0.005  # of a dump's value: what phases must save
NEARLY_FULL = 0.92  # of the room: a dump that needs more has no reserve
# Of the room of the whole design in one phase: what phases may always give up, and the most that they may.
ROOM_GIVEN, MOST_GIVEN = 0.04, 0.1
ROOM_FOR_SAVING = 0.5  # more room that they may give up, for each share of the value that they save
SCARCE_ROOM = 20_000.0  # m³·m of haul for a m³ of room, where ramps leave too little for the schedule
RESERVES = 3  # shapes that may be tried with a reserve
CLOSE = 0.01  # of the value: shapes that differ by less are equally good
BANDS = 40  # of haul, for sharing the waste out


def choose_layouts(haulage: Haulage, floor: Sharing | None, progress: Callable[[float], None]) -> Chosen:
    """Of the dumps that have automatic ramps."""
    if all(dump.ramps != "auto" for dump in haulage.data.spec.dump):
        return Chosen({}, {})
    with quietly(), about(haulage.data.path):
        return remembered(haulage, lambda: _choose(haulage, floor, progress))


def _choose(haulage: Haulage, floor: Sharing | None, progress: Callable[[float], None]) -> Chosen:
    data, prices = haulage.data, Prices.of(haulage)
    dumps, chosen = _whole_dumps(haulage, _expected(prices, floor) if floor else {}), {}
    for table, dump in zip(data.spec.dump, dumps, strict=True):
        if table.ramps == "auto":
            drawn = data.phases.get(table.name, (Phase(None, dump.designed.top),))
            lines = [tuple(phase.bearing.room.lines) for phase in dump.tried]
            phases = tuple(phase._replace(ramps=each) for phase, each in zip(drawn, lines, strict=True))
            chosen[table.name] = phases
    unphased: Layouts = {name: phases for name, phases in chosen.items() if len(phases) == 1}
    beneath = {n for rules in data.rules for n in rules.after}  # these must be filled, so have no reserve
    free = [
        d
        for d, table in enumerate(data.spec.dump)
        if table.ramps == "auto" and table.phases in (None, "auto") and d not in beneath
    ]
    roomy = [d for d, dump in enumerate(dumps) if dump.phases[0].room > 0]
    surveys = {d: DrawnSurvey.of(dumps[d].site, haulage.numbers(d), prices) for d in roomy if free}
    lots = {d: _estimated(survey, dumps[d]) for d, survey in surveys.items()}
    trials = {
        d: Trial(survey, 0 * prices.volume, _stages(survey, dumps[d]), dumps[d].phases)
        for d, survey in surveys.items()
    }
    for n, d in enumerate(d for d in free if d in roomy):
        progress((n + 1) / (len(free) + 1))
        sharing = share(prices, lots)
        if sharing.short.any():
            break  # all the room is needed, and the planner will say so
        if not sharing.volume[d].any():
            continue
        others = [
            replace(trial, share=sharing.volume[other]) for other, trial in trials.items() if other != d
        ]
        whole = replace(trials[d], share=_with_cover_due(prices, sharing.volume[d], others))
        try:
            trials[d] = best = _in_phases(whole)
            lots[d] = best.lots(BANDS)
        except InputError:
            continue  # coarse blocks may fail where the real ones do not
        if best is not whole:
            parts = (Phase(surveys[d].part(stage.toe), stage.shape.top, stage.ramps) for stage in best.stages)
            chosen[data.spec.dump[d].name] = tuple(parts)
    return Chosen(chosen, unphased)


def _whole_dumps(haulage: Haulage, expected: dict[int, Expected]) -> list[BuiltDump]:
    """If the designs hold the waste and their ramps leave too little, the ramps are laid out for room."""
    dumps = shape_dumps(haulage.data, haulage, expected=expected)
    if expected and _room(dumps) < haulage.data.waste.volume.sum():
        scarce = {d: each._replace(room_price=SCARCE_ROOM) for d, each in expected.items()}
        return max(dumps, shape_dumps(haulage.data, haulage, expected=scarce), key=_room)
    return dumps


def _room(dumps: list[BuiltDump]) -> float:
    return sum(phase.room for dump in dumps for phase in dump.phases)


def _expected(prices: Prices, floor: Sharing) -> dict[int, Expected]:
    """By dump. Room that a ramp takes sends as much waste to the dearest place that is filled."""
    periods = len(prices.data.waste.periods)
    return {
        d: Expected(
            sum_by(prices.period, volume, periods),
            max(floor.surplus[d] / (prices.metre or np.inf), Setting.room_price),
        )
        for d, volume in floor.volume.items()
    }


def _stages(survey: DrawnSurvey, dump: BuiltDump) -> tuple[Stage, ...]:
    return (Stage(survey.shape, survey.land.area, land_cost=survey.dump.land_cost),) * len(dump.phases)


def _with_cover_due(prices: Prices, own: Floats, others: Sequence[Trial]) -> Floats:
    """A dump's share by load, with just the reactive rock that the other dumps cannot cover in time.

    The sharing knows nothing of cover, so its choice between reactive and other rock means nothing.
    """
    own, periods, reactive = own.copy(), len(prices.data.waste.periods), is_reactive(prices) > 0
    for m in np.unique(prices.material[reactive]).tolist():
        mine = prices.material == m
        total, held = (
            sum_by(prices.period, prices.volume * mine, periods),
            sum_by(prices.period, own * mine, periods),
        )
        taking = [other for other in others if other.share.any() and other.survey.takes(m)]
        due = np.minimum((total - sum(other.covered(m) for other in taking)).clip(0), held)
        inert = sum_by(prices.period, prices.volume * ~reactive, periods)
        spared = (held - due) * (inert > 0)  # taken as other rock
        own *= np.where(mine, 1 - (spared / np.maximum(held, 1e-9))[prices.period], 1)
        own += ~reactive * prices.volume * (spared / np.maximum(inert, 1e-9))[prices.period]
    return own


def _estimated(survey: DrawnSurvey, dump: BuiltDump) -> Lots:
    room = sum(phase.room for phase in dump.phases)
    return survey.lots(survey.shape.top, room / survey.shells(survey.shape.top).cells.volume.sum())


def _in_phases(whole: Trial) -> Trial:
    """The best phases that keep the room; or the `whole` design in one phase, if none pay."""
    wanted = whole.at_fault or whole.waiting + _detour(whole) > WORTH_A_PHASE * whole.value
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
    for trial in _by_promise(sizer, better, whole)[:RESERVES]:
        for complete in _with_reserve(search, trial, whole):
            saving = 1 - sizer.score(complete) / sizer.score(whole)
            roomy = complete.room >= (1 - min(ROOM_GIVEN + ROOM_FOR_SAVING * saving, MOST_GIVEN)) * whole.room
            if saving > WORTH_A_PHASE and roomy and len(with_room(complete.built)) > 1:
                return complete
    return whole


def _by_promise(sizer: Sizer, trials: list[Trial], whole: Trial) -> list[Trial]:
    """The best first. But where the reserve lies downhill, the lowest of those that are equally good comes
    first, because trucks can cross its top to get there."""
    if not trials or not _ways_down(whole, whole.stages[0].toe):
        return trials
    close = [trial for trial in trials if sizer.score(trial) < (1 + CLOSE) * sizer.score(trials[0])]
    return sorted(close, key=lambda trial: trial.top) + trials[len(close) :]


def _detour(whole: Trial) -> float:
    """What the whole design's ramps add to the haul beyond the usual, as a smaller dump's may not."""
    survey, volume = whole.survey, float(whole.share.sum())
    if volume > NEARLY_FULL * whole.room:
        return 0.0
    discount = survey.prices.discount @ whole.share / volume
    estimate = discount * survey.estimate(survey.best_top(volume / whole.kept), volume)
    return max(float(whole.value - whole.waiting - estimate), 0.0)


def _with_early_phases(search: Search, best: Trial, whole: Trial) -> Iterator[Trial]:
    """Smaller phases first, where whole lifts are dear to wait for, leave rock bare, or break a limit."""
    sizer, to_mend = search.sizer, best.at_fault
    for early in _early_rooms(best):
        if not (best.at_fault or (not to_mend and best.waiting > 4 * WORTH_A_PHASE * best.value)):
            return
        sizer.most_effort = np.inf
        sketcher = search.sketcher(best.top)
        if best.stages[-1].shape is whole.stages[0].shape:
            trial = sizer.tried(sketcher.divided(whole.stages[0], [room / sizer.kept for room in early]))
        else:
            trial = sizer.sized(sketcher, early=early)
        if trial is not None and sizer.score(trial) < (1 - WORTH_A_PHASE) * sizer.score(best):
            best = trial
            yield trial


def _early_rooms(trial: Trial) -> list[list[float]]:
    """Sets of phases to try, each as the room up to and with every phase."""
    if trial.uncovered > 0:
        blocks = trial.blocks
        lifts = np.bincount(blocks.lift, blocks.volume)
        count = max(round(lifts.sum() / lifts.max() + 0.3), 3)  # sides make the upper lifts smaller
        return list(early_rooms(trial.demand, list(trial.reactive.values()), count))
    if trial.breach > 0:  # equal phases, each finished before the next opens more land
        return [(trial.demand.sum() * np.arange(1, count) / count).tolist() for count in (2, 4)]
    return [[trial.demand.sum() / 3]] if np.count_nonzero(trial.demand) > 1 else []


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
