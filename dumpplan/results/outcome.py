"""One method's plan for a site, with its tables and totals."""

import contextlib
import time
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, without_path
from blockmodel.basics.messages import subject_of, tr, translated
from blockmodel.progress.history import DumpHistory
from dumpplan.building.site import Site
from dumpplan.choices import METHODS
from dumpplan.closure.land import LandAccount, dump_histories
from dumpplan.results import haulage, tables
from dumpplan.results.no_plan import explained
from dumpplan.results.pit_flows import pit_flow_table
from dumpplan.stability import advice, steering
from dumpplan.stability.assessment import Assessment, assess, keys_of
from dumpplan.steps import Steps
from mineio.files.reference import FileRef
from planner.rules.problem import NoPlanError, Placements, Problem
from planner.solve import Solution, compile_kernels, run_method

TOTALS = ("volume", "work", "cost", "hours", "fuel", "co2")  # the columns of `periods` that add up


class Saving(NamedTuple):
    """Over another plan. It is negative where this plan is worse."""

    share: float  # of the other's objective, with its earthworks where the objective is cost
    value: float  # the same, in the objective's units
    cost: float  # money, undiscounted, with earthworks


@dataclass(frozen=True)
class Outcome:
    site: Site
    method: str
    solution: Solution
    steps: Steps
    peer: "Outcome | None" = None  # another plan of the same site, whose baselines serve for this one too

    @cached_property
    def blocks(self) -> pd.DataFrame:
        return tables.block_table(self.site.problem, self.solution.placements)

    @cached_property
    def placements(self) -> pd.DataFrame:
        return tables.placement_table(self.site.problem, self.solution.placements)

    @cached_property
    def flows(self) -> pd.DataFrame:
        return tables.flow_table(self.site.problem, self.solution.placements)

    @cached_property
    def periods(self) -> pd.DataFrame:
        table = tables.period_table(self.site, self.solution.placements)
        volume = self.earthworks.sum(axis=(1, 2))
        return table.assign(earthworks=volume, earthworks_cost=volume * self.site.earthworks_rate)

    @cached_property
    def earthworks(self) -> Floats:
        """[period, dump, 2]: m³ of natural ground cut, and banked, for the ramps that this plan drives."""
        return haulage.earthwork_volumes(self.site, self.solution.placements)

    @cached_property
    def pit_flows(self) -> pd.DataFrame | None:
        return pit_flow_table(self.site, self.solution.placements)

    @cached_property
    def phases(self) -> pd.DataFrame:
        return _phase_table(self.site.problem, self.solution.placements)

    @cached_property
    def histories(self) -> list[DumpHistory]:
        return dump_histories(self.site, self.solution.placements)

    @cached_property
    def land(self) -> LandAccount:
        return LandAccount.of(self.site, self.solution.placements, self.histories)

    @property
    def periods_with_land(self) -> pd.DataFrame:
        """What periods.csv holds. Land is slow to measure, so plans that are only compared go without."""
        disturbed, finished = self.land.areas.sum(axis=1)
        return self.periods.assign(disturbed=disturbed, finished=finished)

    @cached_property
    def stability(self) -> Assessment:
        return assess(self.site, self.histories)

    @cached_property
    def weak_slopes(self) -> list[str]:
        """For each dump that fails its required factor of safety: where, by how much, and what would do."""
        return list(advice.hazards(self.stability))

    @cached_property
    def ramps(self) -> pd.DataFrame:
        return haulage.ramp_table(self.site, self.solution.placements)

    @cached_property
    def stages(self) -> pd.DataFrame | None:
        stages = self.solution.stages
        return None if stages is None else tables.stage_table(self.site.problem, stages)

    @property
    def gap(self) -> float | None:
        """How far the plan may be above the best possible, as a share of its own value."""
        value, bound = self.solution.value, self.solution.bound
        return None if bound is None else (value - bound) / value if value else 0.0

    def total(self, column: str) -> float:
        """A column of `periods`, summed without discounting."""
        return float(self.periods[column].sum())

    def discounted(self, column: str) -> float:
        return float(self.periods[column].to_numpy() @ self.site.problem.discount)

    @property
    def total_cost(self) -> float:
        return self.total("cost") + self.total("earthworks_cost")

    @property
    def value_with_earthworks(self) -> float:
        """What layouts are compared by. Earthworks have a price only in money, so they add only to a cost."""
        priced = self.site.spec.objective == "cost"
        return self.solution.value + (self.discounted("earthworks_cost") if priced else 0.0)

    @property
    def floor(self) -> float | None:
        """The floor tips each lift from its top. A ramp's own fill is tipped from lower down, so the floor
        does not hold for a schedule so small that it is mostly that."""
        floor = self.site.floor
        return floor if floor and floor <= self.solution.value else None

    @property
    def above_floor(self) -> float | None:
        """As a share of the floor."""
        return self.solution.value / self.floor - 1 if self.floor else None

    def saving_over(self, other: "Outcome") -> Saving:
        theirs = other.value_with_earthworks
        saved = theirs - self.value_with_earthworks
        return Saving(saved / theirs if theirs else 0.0, saved, other.total_cost - self.total_cost)

    @cached_property
    def baselines(self) -> "Plans":
        """The paper's "baseline", and "greedy" on this plan's own phases and ramps."""
        if self.peer is not None:
            return self.peer.baselines
        greedy = self if self.method == "greedy" else try_method(self.site, "greedy", steps=Steps())
        return {"baseline": _paper_baseline(self.site), "greedy": greedy}

    @property
    def hazards(self) -> list[str]:
        """Dangers on the site, which a reader must see before any figure."""
        warnings = [text for text in self.site.account.warnings if subject_of(text).hazard]
        return [translated(text) for text in (*self.weak_slopes, *self.land.hazards, *warnings)]

    @property
    def notes(self) -> list[str]:
        notes = list(self.solution.notes)
        if self.site.spec.haul_from == "entrance":
            notes.append(
                tr("Haul, work and cost count from each dump's entrance: the pit and the roads are left out.")
            )
        return [translated(note) for note in notes + haulage.haul_notes(self.site, self.solution.placements)]


Plans = dict[str, Outcome | str]  # by method: a plan, or why there is none


def _phase_table(problem: Problem, plan: Placements) -> pd.DataFrame:
    """A row for each phase of each dump. One that the plan leaves in reserve has no periods."""
    blocks, rows = problem.blocks, []
    for p, (d, phase) in enumerate(zip(blocks.phase_dump, blocks.by_phase.dumps, strict=True)):
        loads = plan.take(blocks.by_phase.dump[plan.block] == p)
        labels = [problem.periods[t].label for t in np.unique(loads.period)] or [None]
        rows.append(
            {
                "dump": problem.dumps[d].name,
                "phase": p - blocks.phase_dump.index(d) + 1,
                "capacity": float(blocks.volume[phase.rows].sum()),
                "volume": float(loads.volume.sum()),
                "first": labels[0],
                "last": labels[-1],
            }
        )
    return pd.DataFrame(rows)


def solve_site(
    site: Site,
    method: str,
    time_limit: float | None = None,
    steps: Steps | None = None,
    keep_on_interrupt: bool = False,
) -> Outcome:
    """Phases are chosen by a quick plan. If they leave `optimal` none, it tries the dumps whole."""
    steps, start = steps or site.steps.branch(), time.monotonic()
    try:
        return _solved(site, method, time_limit, steps, keep_on_interrupt)
    except NoPlanError as error:
        left = None if time_limit is None else time_limit - (time.monotonic() - start)
        if (
            method == "optimal"
            and site.unphased
            and _has_automatic_phases(site)
            and (left is None or left > 0)
        ):
            with contextlib.suppress(InputError):
                whole = replace(site.unphased(), steps=site.steps)
                found = _solved(whole, method, left, steps, keep_on_interrupt)
                found.solution.notes.append(
                    tr("The automatic phases left no plan, so each dump is built whole.")
                )
                return found
        raise explained(site, error) from None


def _has_automatic_phases(site: Site) -> bool:
    drawn = any(isinstance(dump.phases, FileRef) or dump.ramps != "auto" for dump in site.spec.dump)
    return len(site.phases) > len(site.shapes) and not drawn


def _solved(
    site: Site, method: str, time_limit: float | None, steps: Steps, keep_on_interrupt: bool
) -> Outcome:
    with steps("rules"):
        rules = site.rules
    with steps("compile"):
        compile_kernels(method, time_limit is not None or site.problem.has_limits)
    with steps("solve", method) as progress:
        solution = run_method(
            site.problem, rules, method, time_limit, progress, steps.best_so_far, keep_on_interrupt
        )
    return Outcome(site, method, solution, steps)


def with_stable_faces(first: Outcome, time_limit: float | None, keep_on_interrupt: bool = False) -> Outcome:
    """Plan again with wider lags, for as long as that brings the working faces nearer to `required`."""
    outcome = first
    if all(keys_of(first.site, d).required is None for d in range(len(first.site.shapes))):
        return first
    for _ in range(steering.ROUNDS):
        with outcome.steps("stability"):
            site = steering.with_wider_lags(outcome.stability)
        if site is None:
            break
        try:
            wider = solve_site(site, first.method, time_limit, first.steps, keep_on_interrupt)
        except NoPlanError:
            break
        if wider.stability.shortfall >= outcome.stability.shortfall:
            break
        outcome = wider
    if outcome is not first:
        dearer = outcome.solution.value / first.solution.value - 1 if first.solution.value else 0.0
        outcome.solution.notes.extend(steering.lag_notes(first.site, outcome.site, dearer))
    return outcome


def try_method(
    site: Site, method: str, time_limit: float | None = None, steps: Steps | None = None
) -> Outcome | str:
    try:
        return solve_site(site, method, time_limit, steps)
    except NoPlanError as error:
        return without_path(error, site.path)


def _paper_baseline(site: Site) -> Outcome | str:
    """`nearest`, on the whole dumps as they are drawn, lift by lift."""
    try:
        whole = site.whole
    except InputError as error:
        return without_path(error, site.path)
    return try_method(whole, "nearest", steps=Steps())


def try_every_method(
    site: Site, time_limit: float | None, keep_on_interrupt: bool = False
) -> dict[str, Outcome | str]:
    """`optimal` must find a plan. It runs last, so that Ctrl-C in its search leaves only the writing."""
    others = {m: try_method(site, m, time_limit) for m in METHODS if m != "optimal"}
    best = solve_site(site, "optimal", time_limit, keep_on_interrupt=keep_on_interrupt)
    best = with_stable_faces(best, time_limit, keep_on_interrupt)
    if best.site is not site:  # its bound holds only for the whole dumps, or for the wider lag
        others = {m: try_method(best.site, m, time_limit) for m in others}
    others = {m: plan if isinstance(plan, str) else replace(plan, peer=best) for m, plan in others.items()}
    return {m: others.get(m, best) for m in METHODS}
