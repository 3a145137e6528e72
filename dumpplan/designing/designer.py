"""From land to a design: share the waste out, shape each site, and plan the whole."""

import contextlib
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from blockmodel.basics.errors import DumpplanWarning, InputError, heard, quietly, warn, without_path
from blockmodel.basics.messages import tr
from dumpplan.building.dumps import shape_dumps
from dumpplan.building.haulage import Haulage
from dumpplan.building.site import about
from dumpplan.designing.allotting import Allotter
from dumpplan.designing.choice import Choice, with_dumps
from dumpplan.designing.sites import survey_sites
from dumpplan.layout.drawn import DrawnSurvey
from dumpplan.layout.floor import drawn_lots, floor_lots
from dumpplan.layout.prices import Prices
from dumpplan.layout.search import Search, distinct
from dumpplan.layout.sharing import Lots, Sharing, share
from dumpplan.layout.sizing import Sizer
from dumpplan.layout.trials import Stage, Trial
from dumpplan.loading import site_of
from dumpplan.reading.site_data import SiteData, read_site
from dumpplan.results.outcome import Outcome, try_method
from dumpplan.steps import Steps
from mineio.files.text import decode, read_bytes
from mineio.project.project_file import MAX_BYTES, as_toml
from planner.rules.problem import NoPlanError

LAYOUTS = 12  # see `Search`
PLAN_SECONDS = 20.0  # for each plan of the whole project
USABLE_UNDER_COVER = 0.7  # of such room: the rest is not reached at the right time
USUAL_TRIALS = 14  # for each site; only the progress bar depends on it
BANDS = 40  # of haul in a drawn dump


class Alternative(NamedTuple):
    """One shape for one site, and a plan of the whole project with it."""

    trial: Trial
    choice: Choice
    outcome: Outcome


@dataclass(frozen=True)
class Proposal:
    data: SiteData  # as it was read
    text: str  # of the project file
    choice: Choice
    outcome: Outcome  # a plan of the designed project
    alternatives: Mapping[int, list[Alternative]]  # by dump; the design is the first
    floor: Sharing
    own: Outcome | str | None  # a plan of the dumps as the user drew them, or why there is none
    warnings: tuple[str, ...]
    limits: tuple[str, ...] = ()  # what stability and closure changed, and what that costs

    @property
    def trials(self) -> dict[int, list[Trial]]:
        return {d: [each.trial for each in found] for d, found in self.alternatives.items()}


def read_for_design(path: Path, steps: Steps) -> tuple[SiteData, str]:
    """The site, and the text of its project file."""
    with steps("read"):
        data = read_site(path)
        text = as_toml(decode(read_bytes(data.path, MAX_BYTES)))
    _refuse_undesignable(data)
    return data, text


def design_once(data: SiteData, text: str, steps: Steps) -> Proposal:
    """The cheapest design, whatever its stability. `limits.design_project` starts here."""
    # Estimates of cover are rough, so they shape the dumps only if the cheapest shapes have no plan.
    *earlier, last = [_without_cover(data), data] if any(m.cover for m in data.waste.materials) else [data]
    for shaped_for in (*earlier, last):
        with steps("land"), heard() as said:
            haulage, prices, surveys = survey_sites(shaped_for)
            surveys = {d: survey.narrowed() for d, survey in surveys.items()}
            allotter = Allotter(prices, surveys, *_drawn(haulage, prices))
        with steps("shapes") as progress:
            trials = _shape(allotter, progress)
        with steps("plan"), contextlib.suppress(*[NoPlanError] * (shaped_for is not last)):
            choice, outcome, alternatives = _planned(data, trials)
            break
    with steps("plan"):
        own = _as_drawn(data)
        floors = {d: drawn_lots(prices, haulage, d, data.shapes[d]) for d in allotter.drawn}
        floors |= {
            d: floor_lots(replace(s, worth=0.0)) for d, s in surveys.items() if np.isfinite(s.floor).any()
        }
    for warning in outcome.site.account.warnings[len(data.account.warnings) :]:
        warn(warning)
    told = outcome.site.account.adding(data.inputs, said).warnings
    return Proposal(data, text, choice, outcome, alternatives, share(prices, floors), own, told)


def _without_cover(data: SiteData) -> SiteData:
    inert = tuple(
        each.model_copy(update={"cover": None, "cover_within": None}) for each in data.waste.materials
    )
    return replace(data, waste=replace(data.waste, materials=inert))


def _refuse_undesignable(data: SiteData) -> None:
    if not data.lands:
        raise InputError(
            tr(
                "{path}: no dump has a boundary, so there is nothing to design. Give one boundary, the land "
                "that it may use, and top, its height limit.",
                path=data.path,
            )
        )
    if data.spec.pit:
        raise InputError(
            tr(
                "{path}: dumps cannot be designed for a [[pit]]. Give its waste as a [[source]] with a "
                "schedule, design the dumps, and then plan them with the pit.",
                path=data.path,
            ),
            key="pit",
        )
    for d, (dump, rules) in enumerate(zip(data.spec.dump, data.rules, strict=True)):
        if rules.after and any(each.boundary for each in (dump, *(data.spec.dump[n] for n in rules.after))):
            raise InputError(
                tr(
                    '{path}: dump "{dump}" has after, which cannot join a dump that is yet to be designed. '
                    "For land that opens later, give a zone with opens; to build on an old dump, give it as "
                    "as_built.",
                    path=data.path,
                    dump=dump.name,
                ),
                key=f"dump[{d}].after",
            )


def _drawn(haulage: Haulage, prices: Prices) -> tuple[dict[int, Lots], dict[int, float]]:
    """The room in the dumps that are not to be designed, and the share of it that lies under cover."""
    data = prices.data
    drawn = [d for d, dump in enumerate(data.spec.dump) if dump.boundary is None]
    if not prices.allowed[:, [e for d in drawn for e in haulage.numbers(d)]].any():
        return {}, {}
    cover, lots, deep = max(material.cover or 0.0 for material in data.waste.materials), {}, {}
    with quietly(), about(data.path):
        for d, dump in zip(drawn, shape_dumps(data, haulage, only=drawn), strict=True):
            if dump.phases[0].room > 0:
                survey = DrawnSurvey.of(dump.site, haulage.numbers(d), prices)
                stages = tuple(Stage(shape, None, land_cost=survey.dump.land_cost) for shape in dump.shapes)
                trial = Trial(survey, prices.volume, stages, dump.phases)
                lots[d], deep[d] = trial.lots(BANDS), USABLE_UNDER_COVER * trial.deep_room(cover) / trial.room
    return lots, deep


def _shape(allotter: Allotter, progress: Callable[[float], None]) -> dict[int, list[Trial]]:
    count, sites = 0, 1

    def tick() -> None:
        nonlocal count
        count += 1
        progress(1 - 0.3 ** (count / USUAL_TRIALS / sites))

    while True:
        shares = {
            d: each for d, each in allotter.allot().volume.items() if d in allotter.surveys and each.any()
        }
        sites, trials = max(len(shares), 1), {}
        for d, waste in shares.items():
            sizer, *others = (Sizer(survey, waste, tick) for survey in allotter.surveys[d].variants())
            searches = [Search(each, LAYOUTS) for each in (sizer, *others)]
            trials[d] = distinct(
                sizer, [trial for each in searches if each.run() for trial in each.save_land()]
            )
            if (
                not trials[d]
                and (full := allotter.measured.get(d))
                and (trial := sizer.as_it_is(full.stages))
            ):
                trials[d] = [trial]
            if not trials[d]:
                if d in allotter.measured:
                    raise _no_shape(sizer)
                allotter.measure(d)  # its ramps cost more room than was thought
                break
        else:
            return trials


def _no_shape(sizer: Sizer) -> InputError:
    survey = sizer.survey
    if sizer.covers and not sizer.fault:
        why = tr(
            "No shape has {need:,.0f} m³ under cover. Allow more height or land, or use a smaller block_size "
            "or lift_height.",
            need=max(sizer.covers.values()),
        )
    else:
        why = sizer.fault or tr("Ramps leave too little room. Allow more height or land.")
    return InputError(
        tr(
            '{path}: no design was found for the {waste:,.0f} m³ that dump "{dump}" must take. {why}',
            path=survey.prices.data.path,
            waste=sizer.share.sum(),
            dump=survey.dump.name,
            why=why,
        )
    )


def _planned(
    data: SiteData, trials: dict[int, list[Trial]]
) -> tuple[Choice, Outcome, dict[int, list[Alternative]]]:
    """Sites were tried alone. Plan the whole project with each of their shapes, and take the cheapest."""
    drawn: Choice = dict.fromkeys(d for d, dump in enumerate(data.spec.dump) if dump.boundary is None)
    plans: dict[tuple[int, ...], tuple[Choice, Outcome | str]] = {}

    def value(picks: tuple[int, ...]) -> float:
        if picks not in plans:
            choice = {**drawn, **{d: trials[d][n].stages for d, n in zip(trials, picks, strict=True)}}
            plans[picks] = choice, _plan(with_dumps(data, choice))
        outcome = plans[picks][1]
        return outcome.solution.value if isinstance(outcome, Outcome) else np.inf

    best = (0,) * len(trials)
    if np.isinf(value(best)):  # higher and smaller dumps cover their rock sooner
        best = tuple(int(np.argmax([trial.top for trial in found])) for found in trials.values())
    swaps = []
    hopeless = np.isinf(value(best))
    for site, found in enumerate(trials.values()):
        swaps.append([(*best[:site], n, *best[site + 1 :]) for n in range(len(found))])
        best = best if hopeless else min(swaps[-1], key=value)
    choice, outcome = plans[best]
    if isinstance(outcome, str):
        raise NoPlanError(
            tr(
                "{path}: the dumps were designed, but no plan for them was found. {why}",
                path=data.path,
                why=outcome,
            )
        )
    alternatives = {}
    for site, (d, found) in enumerate(trials.items()):
        others = [(found[picks[site]], *plans[picks]) for picks in swaps[site] if picks[site] != best[site]]
        alternatives[d] = [Alternative(found[best[site]], choice, outcome)]
        alternatives[d] += [
            Alternative(*each[:2], each[2]) for each in others if isinstance(each[2], Outcome)
        ]
    return choice, outcome, alternatives


def _plan(data: SiteData) -> Outcome | str:
    """Just as `plan` would, so that it comes to the same."""
    with warnings.catch_warnings(action="ignore", category=DumpplanWarning):  # the chosen one gives its own
        return try_method(site_of(data, Steps()), "optimal", PLAN_SECONDS)


def _as_drawn(data: SiteData) -> Outcome | str | None:
    drawn = [d for d, dump in enumerate(data.spec.dump) if dump.footprint or dump.design]
    if not any(data.spec.dump[d].boundary for d in drawn):
        return None
    try:
        return _plan(with_dumps(data, dict.fromkeys(drawn)))
    except InputError as error:
        return without_path(error, data.path)
