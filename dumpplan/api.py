"""The Python interface. Heavy modules are imported on use, so that the command line starts at once."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from dumpplan.choices import COLOURINGS, LANGUAGES, METHODS
from dumpplan.steps import OnProgress, Steps

if TYPE_CHECKING:
    import pandas as pd

    from dumpplan.building.site import Site
    from dumpplan.designing.designer import Proposal
    from dumpplan.results.outcome import Outcome

AnyPath: TypeAlias = str | os.PathLike[str]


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

    def summary(self) -> str:
        """The closing table of `dumpplan blocks`, as text."""
        from dumpplan.results.closing import capacity_text

        return capacity_text(self._site)

    def write(self, folder: AnyPath, *, progress: OnProgress = None) -> None:
        """Write the block model and the capacity by lift, as `dumpplan blocks` does."""
        from dumpplan.writing import write_blocks
        from mineio.writers.folder import replacing

        site = self._site
        with site.steps.reporting(progress), replacing(Path(folder), site.inputs, "blocks") as scratch:
            write_blocks(site, scratch)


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
        return self._outcome.periods_with_land

    def summary(self) -> str:
        """The closing table of `dumpplan plan`, as text."""
        from dumpplan.results.closing import plan_text

        return plan_text(self._outcome)

    def write(self, folder: AnyPath, *, lang: str = "en", progress: OnProgress = None) -> None:
        """Write every result file. Earlier results in the folder are replaced only if all goes well."""
        from dumpplan.writing import write_plan
        from mineio.writers.folder import replacing

        _one_of(lang, LANGUAGES, "lang")
        site = self._outcome.site
        with site.steps.reporting(progress), replacing(Path(folder), site.inputs, "plan") as scratch:
            write_plan(self._outcome, scratch, lang)


class Comparison:
    """A plan by every method. Made by `compare`."""

    def __init__(self, site: Site, outcomes: dict[str, Outcome | str]) -> None:
        self._site, self._outcomes = site, outcomes

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.plans)}>"

    @property
    def plans(self) -> dict[str, Plan]:
        """By method. A method that found no plan is left out, and `table` says why."""
        return {name: Plan(found) for name, found in self._outcomes.items() if not isinstance(found, str)}

    @property
    def table(self) -> pd.DataFrame:
        """The rows of comparison.csv."""
        from dumpplan.writing import comparison_table

        return comparison_table(self._outcomes)

    def summary(self) -> str:
        """The closing table of `dumpplan compare`, as text."""
        from dumpplan.results.closing import objective_text, table_text

        site, table = self._site, self.table
        best = tr("{objective} by optimal", objective=objective_text(site, self.plans["optimal"].value))
        rows = table_text(table.assign(method=table["method"].map(tr)), site)
        return "\n".join([rows, "", best, *filter(None, table["note"])])

    def write(self, folder: AnyPath, *, lang: str = "en", progress: OnProgress = None) -> None:
        """Write each method's results to a subfolder, with one report on them all."""
        from dumpplan.writing import write_comparison
        from mineio.writers.folder import replacing

        _one_of(lang, LANGUAGES, "lang")
        site = self._site
        with site.steps.reporting(progress), replacing(Path(folder), site.inputs, "plan") as scratch:
            write_comparison(self._outcomes, scratch, lang)


class Audit:
    """The verdict on a file of placements. Made by `check`."""

    def __init__(self, valid: bool, text: str, value: float, breaches: pd.DataFrame) -> None:
        self.valid, self._text = valid, text
        self.value = value  # the objective
        self.breaches = breaches  # a row for each broken rule: rule, period, block and detail

    def __repr__(self) -> str:
        return f"<Audit: {'valid' if self.valid else 'not valid'}>"

    def summary(self) -> str:
        """What `dumpplan check` prints."""
        return self._text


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

    def write(self, folder: AnyPath, *, lang: str = "en", progress: OnProgress = None) -> None:
        """Write project.toml, the drawings and the report. Earlier ones stay unless all goes well."""
        from dumpplan.proposal.files import write_design

        _one_of(lang, LANGUAGES, "lang")
        with Steps().reporting(progress) as steps, steps("write"):
            write_design(self._proposal, Path(folder), lang)


def load(path: AnyPath, *, progress: OnProgress = None) -> Project:
    """Read a project file (or its folder) and all that it names. Raises `InputError` on bad input."""
    from dumpplan.loading import load_site

    with Steps().reporting(progress) as steps:
        return Project(load_site(Path(path), steps))


def solve(
    project: Project | AnyPath,
    method: str = "optimal",
    *,
    time_limit: float | None = None,
    progress: OnProgress = None,
    keep_on_interrupt: bool = False,
) -> Plan:
    """Plan a project, searching for at most `time_limit` seconds. Raises `InputError` if there is no plan.

    With `keep_on_interrupt`, Ctrl-C ends the search and gives the best plan so far.
    """
    from dumpplan.results.outcome import solve_site, with_stable_faces

    _one_of(method, METHODS, "method")
    _refuse_bad_limit(time_limit)
    site = site_of(project, progress)
    with site.steps.reporting(progress):
        outcome = solve_site(site, method, time_limit, keep_on_interrupt=keep_on_interrupt)
        return Plan(with_stable_faces(outcome, time_limit, keep_on_interrupt))


def compare(
    project: Project | AnyPath,
    *,
    time_limit: float | None = None,
    progress: OnProgress = None,
    keep_on_interrupt: bool = False,
) -> Comparison:
    """Plan by every method, as `solve` does by one. Raises `InputError` if `optimal` finds no plan."""
    from dumpplan.results.outcome import try_every_method

    _refuse_bad_limit(time_limit)
    site = site_of(project, progress)
    with site.steps.reporting(progress):
        return Comparison(site, try_every_method(site, time_limit, keep_on_interrupt))


def check(
    project: Project | AnyPath,
    placements: AnyPath,
    *,
    bound: bool = True,
    time_limit: float | None = None,
    progress: OnProgress = None,
) -> Audit:
    """Audit and price a file like placements.csv. With `bound`, also say how far it is from the best."""
    from dumpplan.loading import load_site
    from dumpplan.results.checking import check_file

    _refuse_bad_limit(time_limit)
    path = site_of(project).path if isinstance(project, Project) else Path(project)
    with Steps().reporting(progress) as steps:
        # A stored plan is judged on the ramps and phases beside it, even if automatic ones would now differ.
        site = load_site(path, steps, Path(placements).parent)
        return Audit(*check_file(site, Path(placements), bound, time_limit))


def design(path: AnyPath, *, progress: OnProgress = None) -> Design:
    """Design each dump that has a `boundary`. Raises `InputError` on bad input, or too little land."""
    from dumpplan.designing.limits import design_project

    with Steps().reporting(progress) as steps:
        return Design(design_project(Path(path), steps))


def inspect(file: AnyPath, *, as_json: bool = False) -> str:
    """What a terrain, design, road or schedule file holds, as `dumpplan inspect` prints it."""
    from dumpplan.reading.inspection import inspect_file

    return inspect_file(Path(file), as_json)


def view(
    folder: AnyPath,
    *,
    colour: str | None = None,
    period: str | None = None,
    section: tuple[str, float | None] | None = None,
    stretch: float = 2.0,
    lang: str = "en",
    screenshot: AnyPath | None = None,
    animate: AnyPath | None = None,
) -> list[Path]:
    """Show results in a 3D window or, given a PNG or GIF to write, draw them there. Returns those files."""
    from dumpplan.viewer.show import Options, show

    _one_of(lang, LANGUAGES, "lang")
    if colour is not None:
        _one_of(colour, COLOURINGS, "colour")
    png, gif = (None if path is None else Path(path) for path in (screenshot, animate))
    return show(Path(folder), Options(colour, period, section, stretch, lang, png, gif))


def site_of(project: Project | AnyPath, progress: OnProgress = None) -> Site:
    """Not public: the geometry behind a project, which the app also draws."""
    return (project if isinstance(project, Project) else load(project, progress=progress))._site


def _refuse_bad_limit(time_limit: float | None) -> None:
    if time_limit is not None and not time_limit > 0:
        raise InputError(
            tr(
                "time_limit is {time_limit}; give a number of seconds above 0, or None.",
                time_limit=time_limit,
            )
        )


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
