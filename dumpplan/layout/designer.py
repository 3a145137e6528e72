"""From land to a design: share the waste out, shape each site, and plan the whole."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from blockmodel.basics.arrays import sum_by
from blockmodel.basics.errors import InputError, heard, without_path
from blockmodel.basics.messages import tr
from dumpplan.building.site import build_site
from dumpplan.layout.allotting import Allotter
from dumpplan.layout.floor import floor_lots
from dumpplan.layout.prices import Prices
from dumpplan.layout.search import Search, distinct
from dumpplan.layout.sharing import Lots, Sharing, share
from dumpplan.layout.sites import entrance_numbers, survey_sites
from dumpplan.layout.sizing import Sizer
from dumpplan.layout.trials import Choice, Trial, built_lots, quietly, with_dumps, with_waste
from dumpplan.reading.site_data import SiteData, read_site
from dumpplan.results.outcome import Outcome, try_method
from dumpplan.steps import Steps
from mineio.files.text import decode, read_bytes
from mineio.project.project_file import MAX_BYTES, as_toml
from planner.filling.cover import deep_enough

PLAN_SECONDS = 30.0  # for `optimal`, where `greedy` will not do
USABLE_UNDER_COVER = 0.7  # of such room: the rest is not reached at the right time
USUAL_TRIALS = 14  # for each site; only the progress bar depends on it


@dataclass(frozen=True)
class Proposal:
    data: SiteData  # as it was read
    text: str  # of the project file
    choice: Choice
    outcome: Outcome  # a plan of the designed project
    trials: Mapping[int, list[Trial]]  # by dump: the design first, then its alternatives
    floor: Sharing
    own: Outcome | str | None  # a plan of the dumps as the user drew them, or why there is none
    warnings: tuple[str, ...]


def design_project(path: Path, steps: Steps) -> Proposal:
    """`path` is the project file or its folder."""
    with steps("read"):
        data = read_site(path)
        text = as_toml(decode(read_bytes(data.path, MAX_BYTES)))
    if not data.lands:
        raise InputError(
            tr(
                "{path}: no dump has a boundary, so there is nothing to design. Give one boundary, the land "
                "that it may use, and top, its height limit.",
                path=data.path,
            )
        )
    for dump, rules in zip(data.spec.dump, data.rules, strict=True):
        if rules.after and any(each.boundary for each in (dump, *(data.spec.dump[n] for n in rules.after))):
            raise InputError(
                tr(
                    '{path}: dump "{dump}" has after, which cannot join a dump that is yet to be designed. '
                    "For land that opens later, give a zone with opens; to build on an old dump, give it as "
                    "as_built.",
                    path=data.path,
                    dump=dump.name,
                )
            )
    with steps("land"), heard() as said:
        prices, surveys = survey_sites(data)
        surveys = {d: survey.narrowed() for d, survey in surveys.items()}
        allotter = Allotter(prices, surveys, *_drawn(prices))
    with steps("shapes") as progress:
        trials = _shape(allotter, progress)
    with steps("plan"):
        choice, outcome = _first_that_plans(data, allotter, trials)
        own = _as_drawn(data)
        floors = {
            d: floor_lots(replace(s, worth=0.0)) for d, s in surveys.items() if np.isfinite(s.floor).any()
        }
        floor = share(prices, allotter.drawn | floors)
    warnings = outcome.site.account.adding(data.inputs, said).warnings
    return Proposal(data, text, choice, outcome, trials, floor, own, warnings)


def _drawn(prices: Prices) -> tuple[dict[int, Lots], dict[int, float]]:
    """The room in the dumps that are not to be designed, and the share of it that lies under cover."""
    data = prices.data
    drawn = [d for d, dump in enumerate(data.spec.dump) if dump.boundary is None]
    waste = prices.volume * prices.allowed[:, [e for d in drawn for e in entrance_numbers(data, d)]].any(
        axis=1
    )
    if not waste.any():
        return {}, {}
    with quietly():
        site = build_site(with_waste(with_dumps(data, dict.fromkeys(drawn)), prices, waste), Steps())
    blocks, cover = site.problem.blocks, max(material.cover or 0.0 for material in data.waste.materials)
    deep = sum_by(blocks.dump, blocks.volume * deep_enough(blocks, cover), len(drawn))
    roomy = [(n, d) for n, d in enumerate(drawn) if blocks.capacity[n]]
    lots = {d: built_lots(prices, site, [n], entrance_numbers(data, d), 40) for n, d in roomy}
    return lots, {d: USABLE_UNDER_COVER * deep[n] / blocks.capacity[n] for n, d in roomy}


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
            trials[d] = distinct(sizer, [trial for each in (sizer, *others) for trial in Search(each).run()])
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


def _first_that_plans(
    data: SiteData, allotter: Allotter, trials: dict[int, list[Trial]]
) -> tuple[Choice, Outcome]:
    """Sites were tried alone, and without cover. Where the whole has no plan, higher and smaller ones may."""
    drawn = dict.fromkeys(d for d, dump in enumerate(data.spec.dump) if dump.boundary is None)
    while True:
        choice: Choice = drawn | {d: found[0].stages for d, found in trials.items()}
        outcome = _plan(with_dumps(data, choice))
        if isinstance(outcome, Outcome):
            return choice, outcome
        higher = {d: [trial for trial in found if trial.top > found[0].top] for d, found in trials.items()}
        if not any(higher.values()):
            raise InputError(
                tr(
                    "{path}: the dumps were designed, but no plan for them was found. {why}",
                    path=data.path,
                    why=outcome,
                )
            )
        trials.update({d: found for d, found in higher.items() if found})


def _plan(data: SiteData) -> Outcome | str:
    site = build_site(data, Steps())
    outcome = try_method(site, "greedy") if len(site.problem.entrances) == 1 else ""
    return try_method(site, "optimal", PLAN_SECONDS) if isinstance(outcome, str) else outcome


def _as_drawn(data: SiteData) -> Outcome | str | None:
    """With real ramps where the design has them, so that like is set beside like."""
    drawn = [d for d, dump in enumerate(data.spec.dump) if dump.footprint or dump.design]
    if not any(data.spec.dump[d].boundary for d in drawn):
        return None
    dumps = [d.model_copy(update={"ramps": d.ramps or "auto"}) if d.boundary else d for d in data.spec.dump]
    data = replace(data, spec=data.spec.model_copy(update={"dump": dumps}))
    try:
        with quietly():
            return _plan(with_dumps(data, dict.fromkeys(drawn)))
    except InputError as error:
        return without_path(error, data.path)
