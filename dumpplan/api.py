"""The Python interface. Heavy modules are imported on use, so that the command line starts at once."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from dumpplan.choices import LANGUAGES, METHODS

if TYPE_CHECKING:
    import pandas as pd

    from dumpplan.building.site import Site
    from dumpplan.layout.designer import Proposal
    from dumpplan.results.outcome import Outcome


class Project:
    """A site, cut into blocks and ready to plan. Made by `load`."""

    def __init__(self, site: Site) -> None:
        self._site = site

    def __repr__(self) -> str:
        return f"<Project {self.name!r}: {len(self._site.problem.blocks):,} blocks>"

    @property
    def name(self) -> str:
        return self._site.spec.name

    @property
    def capacity(self) -> dict[str, float]:
        """The room in each dump, in m³."""
        problem = self._site.problem
        return {
            dump.name: float(room) for dump, room in zip(problem.dumps, problem.blocks.capacity, strict=True)
        }

    @property
    def design_volume(self) -> dict[str, float]:
        """Each dump's volume before ramps are cut, in m³: the figure that a CAD package gives."""
        return dict(self._site.design_volume)

    @property
    def schedule(self) -> pd.DataFrame:
        """The schedule as it was understood: `period`, `source`, `material` and `volume` (m³ in the dump)."""
        from dumpplan.results.tables import schedule_table

        return schedule_table(self._site.problem)

    @property
    def routes(self) -> pd.DataFrame:
        """`haul` and `rise` (m) from each `source` to each `entrance`, in the first period with a road."""
        from dumpplan.results.tables import route_table

        return route_table(self._site)

    @property
    def blocks(self) -> pd.DataFrame:
        """The rows of blocks.csv, with no plan."""
        from dumpplan.results.tables import block_table
        from planner.rules.problem import Placements

        return block_table(self._site.problem, Placements.joined([]))


class Plan:
    """An audited plan. Made by `solve`. Its tables are copies, with the columns of the CSV files."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    def __repr__(self) -> str:
        return f"<Plan by {self._outcome.method}: {self._outcome.site.spec.objective} {self.value:,.0f}>"

    @property
    def value(self) -> float:
        """The objective, discounted: m³·km, money or truck hours."""
        return self._outcome.solution.value

    @property
    def bound(self) -> float | None:
        """No plan under the same rules has a lower value. Only `optimal` proves one."""
        return self._outcome.solution.bound

    @property
    def gap(self) -> float | None:
        """(value - bound) / value."""
        return self._outcome.gap

    @property
    def blocks(self) -> pd.DataFrame:
        return self._outcome.blocks.copy()

    @property
    def placements(self) -> pd.DataFrame:
        return self._outcome.placements.copy()

    @property
    def flows(self) -> pd.DataFrame:
        return self._outcome.flows.copy()

    @property
    def periods(self) -> pd.DataFrame:
        return self._outcome.periods.copy()

    def summary(self) -> str:
        """The closing table of `dumpplan plan`, as text."""
        from dumpplan.results.closing import plan_text

        return plan_text(self._outcome)

    def write(self, folder: str | os.PathLike[str], *, lang: str = "en") -> None:
        """Write every result file. Earlier results in the folder are replaced only if all goes well."""
        from dumpplan.writing import write_plan
        from mineio.writers.folder import replacing

        _one_of(lang, LANGUAGES, "lang")
        with replacing(Path(folder), self._outcome.site.inputs, "plan") as scratch:
            write_plan(self._outcome, scratch, lang)


class Design:
    """Dumps designed on their land, with ramps. Made by `design`."""

    def __init__(self, proposal: Proposal) -> None:
        self._proposal = proposal

    def __repr__(self) -> str:
        return f"<Design: {self._proposal.data.spec.objective} {self.value:,.0f}>"

    @property
    def value(self) -> float:
        """The objective, discounted, of a plan for these dumps."""
        return self._proposal.outcome.solution.value

    @property
    def floor(self) -> float:
        """The objective of the best conceivable shape on the same land."""
        return self._proposal.floor.value

    @property
    def dumps(self) -> pd.DataFrame:
        from dumpplan.proposal.figures import dump_table

        return dump_table(self._proposal)

    @property
    def alternatives(self) -> pd.DataFrame:
        from dumpplan.proposal.figures import alternative_table

        return alternative_table(self._proposal)

    def summary(self) -> str:
        """The closing tables of `dumpplan design`, as text."""
        from dumpplan.proposal.wording import closing_text

        return closing_text(self._proposal)

    def write(self, folder: str | os.PathLike[str], *, lang: str = "en") -> None:
        """Write project.toml, the drawings and the report. Earlier ones stay unless all goes well."""
        from dumpplan.proposal.files import write_design

        _one_of(lang, LANGUAGES, "lang")
        write_design(self._proposal, Path(folder), lang)


def design(path: str | os.PathLike[str]) -> Design:
    """Design each dump that has a `boundary`. Raises `InputError` on bad input, or too little land."""
    from dumpplan.layout.designer import design_project
    from dumpplan.steps import Steps

    return Design(design_project(Path(path), Steps()))


def load(path: str | os.PathLike[str]) -> Project:
    """Read a project file (or its folder) and all that it names. Raises `InputError` on bad input."""
    from dumpplan.loading import load_site

    return Project(load_site(Path(path)))


def solve(project: Project, method: str = "optimal", *, time_limit: float | None = None) -> Plan:
    """Plan a project, searching for at most `time_limit` seconds. Raises `InputError` if there is no plan."""
    from dumpplan.results.outcome import solve_site

    _one_of(method, METHODS, "method")
    if time_limit is not None and not time_limit > 0:
        raise InputError(
            tr(
                "time_limit is {time_limit}; give a number of seconds above 0, or None.",
                time_limit=time_limit,
            )
        )
    return Plan(solve_site(project._site, method, time_limit))


def _one_of(value: str, choices: tuple[str, ...], name: str) -> None:
    if value not in choices:
        raise InputError(
            tr(
                'There is no {name} "{value}". Choose from: {choices}.',
                name=name,
                value=value,
                choices=", ".join(choices),
            )
        )
