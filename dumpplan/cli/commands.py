"""One function for each command, each a few calls of the Python interface. Each returns the exit code."""

import contextlib
import shutil
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from blockmodel.basics.errors import InputError, system_cause
from blockmodel.basics.messages import tr
from dumpplan import api
from dumpplan.choices import PROJECT_FILE
from dumpplan.cli.progress import shown_progress
from dumpplan.cli.starter import starter_text
from dumpplan.samples import sample_files
from mineio.writers.folder import refuse_unwritable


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
    refuse_unwritable(args.out)
    with shown_progress() as progress:
        found = api.solve(
            args.project, args.method, time_limit=args.time_limit, progress=progress, keep_on_interrupt=True
        )
        found.write(args.out, lang=args.lang, progress=progress)
    print(found.summary(), _where_to_look(args.out), sep="\n\n")
    return 0


def _where_to_look(folder: Path) -> str:
    return tr("Results are in {folder}; open report.html there first.", folder=folder)


def design(args: Namespace) -> int:
    refuse_unwritable(args.out)
    if args.project.resolve() in (args.out.resolve(), (args.out / PROJECT_FILE).resolve()):
        raise InputError(
            tr(
                "The design would overwrite the input {file}. Choose another folder.",
                file=args.out / PROJECT_FILE,
            )
        )
    with shown_progress() as progress:
        found = api.design(args.project, progress=progress)
        found.write(args.out, lang=args.lang, progress=progress)
    then = tr(
        'The design is in {folder}; open report.html there first. To plan it, run: dumpplan plan "{project}" '
        "--out results",
        folder=args.out,
        project=args.out / PROJECT_FILE,
    )
    print(found.summary(), then, sep="\n\n")
    return 0


def blocks(args: Namespace) -> int:
    refuse_unwritable(args.out)
    with shown_progress() as progress:
        project = api.load(args.project, progress=progress)
        project.write(args.out, progress=progress)
    print(project.summary(), tr("Results are in {folder}.", folder=args.out), sep="\n")
    return 0


def compare(args: Namespace) -> int:
    refuse_unwritable(args.out)
    with shown_progress() as progress:
        found = api.compare(
            args.project, time_limit=args.time_limit, progress=progress, keep_on_interrupt=True
        )
        found.write(args.out, lang=args.lang, progress=progress)
    print(found.summary(), _where_to_look(args.out), sep="\n")
    return 0


def check(args: Namespace) -> int:
    with shown_progress() as progress:
        audit = api.check(
            args.project,
            args.placements,
            bound=not args.no_bound,
            time_limit=args.time_limit,
            progress=progress,
        )
    print(audit.summary())
    return 0 if audit.valid else 1


def inspect(args: Namespace) -> int:
    print(api.inspect(args.file, as_json=args.json))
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
    options = {name: value for name, value in vars(args).items() if name not in ("command", "version")}
    for path in api.view(**options):
        print(tr("Wrote {path}.", path=path))
    return 0
