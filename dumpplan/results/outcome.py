"""One method's plan for a site, with its tables and totals."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from blockmodel.basics.errors import without_path
from blockmodel.basics.messages import tr, translated
from dumpplan.building.site import Site
from dumpplan.choices import METHODS
from dumpplan.results import haulage, tables
from dumpplan.steps import Steps
from planner.rules.problem import NoPlanError
from planner.solve import Solution, compile_kernels, run_method

FORMAT = 1  # of summary.json and the files beside it
BASELINES = ("nearest", "greedy")


@dataclass(frozen=True)
class Outcome:
    site: Site
    method: str
    solution: Solution
    steps: Steps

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
        return tables.period_table(self.site, self.solution.placements)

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

    @cached_property
    def baselines(self) -> dict[str, "Outcome | str"]:
        """The rules of thumb on the same site: each one's plan, or why it has none."""
        return {m: self if m == self.method else try_method(self.site, m, steps=Steps()) for m in BASELINES}

    @property
    def notes(self) -> list[str]:
        notes = list(self.solution.notes)
        if self.site.spec.haul_from == "entrance":
            notes.append(
                tr("Haul, work and cost count from each dump's entrance: the pit and the roads are left out.")
            )
        return [translated(note) for note in notes + haulage.ramp_notes(self.site)]

    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        problem, spec = self.site.problem, self.site.spec
        names = [dump.name for dump in problem.dumps]
        placed = self.flows.groupby("dump")["volume"].sum()
        return {
            "format": FORMAT,
            "name": spec.name,
            "method": self.method,
            "objective": spec.objective,
            "value": self.solution.value,
            "bound": self.solution.bound,
            "gap": self.gap,
            **{
                key: self.total(key)
                for key in ("volume", "work", "cost", "hours", "fuel", "co2")
                if key in self.periods
            },
            "currency": spec.cost.currency,
            "discount_rate": spec.discount_rate,
            "blocks": len(problem.blocks),
            "capacity": dict(zip(names, problem.blocks.capacity.tolist(), strict=True)),
            "placed": {name: float(placed.get(name, 0.0)) for name in names},
            "periods": _records(self.periods),
            "ramps": _records(self.ramps),
            "notes": self.notes,
            "read": self.site.account.records(),
            "warnings": [translated(warning) for warning in self.site.account.warnings],
            "seconds": {step: round(seconds, 3) for step, seconds in self.steps.seconds.items()},
        }


Plans = dict[str, Outcome | str]  # by method: a plan, or why there is none


def _records(table: pd.DataFrame) -> list[Any]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def solve_site(
    site: Site,
    method: str,
    time_limit: float | None = None,
    steps: Steps | None = None,
    keep_on_interrupt: bool = False,
) -> Outcome:
    steps = steps or site.steps.branch()
    with steps("rules"):
        rules = site.rules
    with steps("compile"):
        compile_kernels(method, time_limit is not None or site.problem.has_limits)
    with steps("solve", method) as progress:
        try:
            solution = run_method(
                site.problem, rules, method, time_limit, progress, steps.best_so_far, keep_on_interrupt
            )
        except NoPlanError as error:
            raise type(error)(tr("{path}: {error}", path=site.path, error=error)) from None
    return Outcome(site, method, solution, steps)


def try_method(
    site: Site, method: str, time_limit: float | None = None, steps: Steps | None = None
) -> Outcome | str:
    try:
        return solve_site(site, method, time_limit, steps)
    except NoPlanError as error:
        return without_path(error, site.path)


def try_every_method(
    site: Site, time_limit: float | None, keep_on_interrupt: bool = False
) -> dict[str, Outcome | str]:
    """`optimal` must find a plan. It runs last, so that Ctrl-C in its search leaves only the writing."""
    others = {m: try_method(site, m, time_limit) for m in METHODS if m != "optimal"}
    best = solve_site(site, "optimal", time_limit, keep_on_interrupt=keep_on_interrupt)
    return {m: others.get(m, best) for m in METHODS}
