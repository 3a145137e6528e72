"""One function for each command. Each returns the exit code."""

import contextlib
import shutil
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from blockmodel.basics.errors import InputError, system_cause
from blockmodel.basics.messages import current_language, joined, tr
from dumpplan.choices import PROJECT_FILE
from dumpplan.cli.starter import starter_text
from dumpplan.samples import sample_files
from dumpplan.steps import STEP_TITLES, Steps
from mineio.writers.folder import refuse_unwritable, replacing

LOG_EVERY = 2.0  # s


@contextlib.contextmanager
def _progress() -> Iterator[Steps]:
    """Bars on a terminal; in a log, a line for each step and one now and then for the best plan."""
    if not sys.stderr.isatty():
        logged = time.monotonic()

        def log_best(value: float, gap: float) -> None:
            nonlocal logged
            if time.monotonic() > logged + LOG_EVERY:
                logged = time.monotonic()
                print(_best_text(value, gap), file=sys.stderr)

        yield Steps(
            lambda step, share: print(f"{_step_text(step)} ...", file=sys.stderr) if share == 0 else None,
            log_best,
        )
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

    tasks: dict[str, TaskID] = {}
    columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, TextColumn("{task.fields[best]}"), console=Console(stderr=True)) as bars:

        def watch(step: str, share: float) -> None:
            if step not in tasks:
                tasks[step] = bars.add_task(_step_text(step), total=None, best="")
            if share > 0:
                bars.update(tasks[step], total=1, completed=share)

        yield Steps(watch, lambda value, gap: bars.update(bars.task_ids[-1], best=_best_text(value, gap)))


def _step_text(step: str) -> str:
    """English keeps the short names under which summary.json gives the times."""
    name, _, method = step.partition(" ")
    if current_language() == "en" or name not in STEP_TITLES:
        return step
    return joined(": ", [tr(STEP_TITLES[name]), *([tr(method)] if method else [])])


def _best_text(value: float, gap: float) -> str:
    return tr("Best so far {value:,.0f}, gap {gap:.2%}", value=value, gap=gap)


def app(args: Namespace) -> int:
    from dumpplan.app.server import serve

    serve(args.project, args.port, not args.no_browser)
    return 0


def demo(args: Namespace) -> int:
    from mineio.project.project_file import read_project_file

    refuse_unwritable(args.out)
    copy = args.out / "project"
    files = sample_files(args.sample)
    for file in files:
        if (copy / file.name).exists() and (copy / file.name).read_bytes() != file.read_bytes():
            raise InputError(
                tr(
                    "{file} differs from the sample, and would be overwritten. To plan it as it is, run: "
                    'dumpplan plan "{project}" --out "{out}". For a fresh copy, choose another folder.',
                    file=copy / file.name,
                    project=copy / PROJECT_FILE,
                    out=args.out,
                )
            )
    with _writing(copy):
        for file in files:
            shutil.copyfile(file, copy / file.name)
    if any(dump.boundary for dump in read_project_file(copy / PROJECT_FILE).dump):
        design(Namespace(project=copy, out=args.out / "design", lang=args.lang))
        copy = args.out / "design"
    return plan(Namespace(**vars(args), project=copy))


@contextlib.contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(
            tr(
                "Cannot write to {folder}: {cause}. Choose another folder.",
                folder=folder,
                cause=system_cause(error),
            )
        ) from error


def plan(args: Namespace) -> int:
    from dumpplan.loading import load_site
    from dumpplan.results.closing import plan_text
    from dumpplan.results.outcome import solve_site
    from dumpplan.writing import write_plan

    refuse_unwritable(args.out)
    with _progress() as steps:
        site = load_site(args.project, steps)
        outcome = solve_site(site, args.method, args.time_limit, keep_on_interrupt=True)
        with replacing(args.out, site.inputs, "plan") as scratch:
            write_plan(outcome, scratch, args.lang)
    print(plan_text(outcome), _where_to_look(args.out), sep="\n\n")
    return 0


def _where_to_look(folder: Path) -> str:
    return tr("Results are in {folder}; open report.html there first.", folder=folder)


def design(args: Namespace) -> int:
    from dumpplan.layout.designer import design_project
    from dumpplan.proposal.files import write_design
    from dumpplan.proposal.wording import closing_text

    refuse_unwritable(args.out)
    if args.project.resolve() in (args.out.resolve(), (args.out / PROJECT_FILE).resolve()):
        raise InputError(
            tr(
                "The design would overwrite the input {file}. Choose another folder.",
                file=args.out / PROJECT_FILE,
            )
        )
    with _progress() as steps:
        proposal = design_project(args.project, steps)
        with steps("write"):
            write_design(proposal, args.out, args.lang)
    then = tr(
        'The design is in {folder}; open report.html there first. To plan it, run: dumpplan plan "{project}" '
        "--out results",
        folder=args.out,
        project=args.out / PROJECT_FILE,
    )
    print(closing_text(proposal), then, sep="\n\n")
    return 0


def blocks(args: Namespace) -> int:
    from dumpplan.loading import load_site
    from dumpplan.results.closing import capacity_text
    from dumpplan.writing import write_blocks

    refuse_unwritable(args.out)
    with _progress() as steps:
        site = load_site(args.project, steps)
        with replacing(args.out, site.inputs, "blocks") as scratch:
            write_blocks(site, scratch)
    print(capacity_text(site), tr("Results are in {folder}.", folder=args.out), sep="\n")
    return 0


def compare(args: Namespace) -> int:
    from dumpplan.loading import load_site
    from dumpplan.results.closing import objective_text, table_text
    from dumpplan.results.outcome import try_every_method
    from dumpplan.writing import comparison_table, write_comparison

    refuse_unwritable(args.out)
    with _progress() as steps:
        site = load_site(args.project, steps)
        outcomes = try_every_method(site, args.time_limit, keep_on_interrupt=True)
        with replacing(args.out, site.inputs, "plan") as scratch:
            write_comparison(outcomes, scratch, args.lang)
    table = comparison_table(outcomes)
    value = table.set_index("method")["value"]["optimal"]
    objective = tr("{objective} by optimal", objective=objective_text(site, value))
    print(table_text(table.assign(method=table["method"].map(tr)), site), "", objective, sep="\n")
    print(
        *table["note"][table["note"] != ""],
        _where_to_look(args.out),
        sep="\n",
    )
    return 0


def check(args: Namespace) -> int:
    from dumpplan.loading import load_site
    from dumpplan.results.checking import check_file

    with _progress() as steps:
        site = load_site(args.project, steps)
        valid, text = check_file(site, args.placements, not args.no_bound, args.time_limit)
    print(text)
    return 0 if valid else 1


def inspect(args: Namespace) -> int:
    from dumpplan.reading.inspection import inspect_file

    print(inspect_file(args.file, args.json))
    return 0


def init(args: Namespace) -> int:
    target = args.folder / PROJECT_FILE
    if target.exists():
        raise InputError(
            tr("{target} exists already, and is left as it is. Choose another folder.", target=target)
        )
    with _writing(args.folder):
        target.write_bytes(starter_text().encode())
    print(
        tr(
            'Wrote {target}. Point it at your files, then run: dumpplan blocks "{target}" --out results',
            target=target,
        )
    )
    return 0


def view(args: Namespace) -> int:
    from dumpplan.viewer.show import Options, show

    options = Options(**{name: getattr(args, name) for name in Options.__dataclass_fields__})
    for path in show(args.folder, options):
        print(tr("Wrote {path}.", path=path))
    return 0
