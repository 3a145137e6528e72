"""One run, from the project file to a scenario's folder."""

from pathlib import Path

from blockmodel.basics.errors import InputError, heard
from blockmodel.basics.messages import speaking, tr
from dumpplan.app.editing.document import Document, cannot_write
from dumpplan.app.editing.files import uses
from dumpplan.app.work.notes import in_every_language
from dumpplan.app.work.scenarios import Record, digests
from dumpplan.app.work.worker import tell
from dumpplan.steps import Steps
from mineio.files.text import read_text


def run_scenario(path: Path, record: Record, folder: Path, language: str) -> None:
    """Fills `folder`, which the app puts among the scenarios only once this returns."""
    record.project, record.files = inputs = _inputs(path)

    def watch(step: str, share: float) -> None:
        if step == "read" and share == 1 and _inputs(path) != inputs:
            raise InputError(tr("The project was changed while it was being read. Start the run again."))
        tell({"step": step, "share": share})

    steps = Steps(watch, lambda _, gap: tell({"gap": gap}))
    with heard() as warnings, speaking(language):
        try:
            _COMMANDS[record.command](path, record, folder, language, steps)
        except OSError as error:
            if error.filename and not Path(error.filename).is_relative_to(folder):
                raise
            raise cannot_write(folder.parent, error) from None
    record.warnings = [
        texts for warning in dict.fromkeys(warnings) for texts in in_every_language(warning, path)
    ]
    record.save(folder)


def _inputs(path: Path) -> tuple[str, dict[str, str]]:
    return read_text(path), digests(path.parent, (use.path for use in uses(Document(path))))


def _plan(path: Path, record: Record, folder: Path, language: str, steps: Steps) -> None:
    from dumpplan.loading import load_site
    from dumpplan.results.outcome import solve_site
    from dumpplan.writing import write_plan

    write_plan(solve_site(load_site(path, steps), record.method, record.time_limit), folder, language)


def _compare(path: Path, record: Record, folder: Path, language: str, steps: Steps) -> None:
    from dumpplan.loading import load_site
    from dumpplan.results.outcome import try_every_method
    from dumpplan.writing import write_comparison

    write_comparison(try_every_method(load_site(path, steps), record.time_limit), folder, language)


def _design(path: Path, record: Record, folder: Path, language: str, steps: Steps) -> None:
    from dumpplan.layout.designer import design_project
    from dumpplan.proposal.files import write_design

    proposal = design_project(path, steps)
    with steps("write"):
        write_design(proposal, folder, language)


_COMMANDS = {"plan": _plan, "compare": _compare, "design": _design}
