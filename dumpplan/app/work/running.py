"""One run, from the project file to a scenario's folder."""

from pathlib import Path

from blockmodel.basics.errors import InputError, Note, heard
from blockmodel.basics.messages import speaking, tr, translated
from dumpplan import api
from dumpplan.app.editing.document import Document, cannot_write
from dumpplan.app.editing.files import uses
from dumpplan.app.work.scenarios import Record, digests
from dumpplan.app.work.sections import loaded
from dumpplan.app.work.worker import send_update
from dumpplan.choices import LANGUAGES
from dumpplan.steps import OnProgress, Progress
from mineio.files.text import read_text


def run_scenario(path: Path, record: Record, folder: Path, language: str) -> list[Note]:
    """Fills `folder`, and returns the warnings."""
    loaded.clear()  # its memory is needed
    record.project, record.files = inputs = _inputs(path)

    def watch(progress: Progress) -> None:
        if (progress.step, progress.share) == ("read", 1) and _inputs(path) != inputs:
            raise InputError(tr("The project was changed while it was being read. Start the run again."))
        send_update(progress)

    with heard() as warnings, speaking(language):
        try:
            _run(path, record, watch).write(folder, lang=language, progress=watch)
        except OSError as error:
            if error.filename and not Path(error.filename).is_relative_to(folder):
                raise
            raise cannot_write(folder.parent, error) from None
    record.warnings = [{each: _said_in(each, text) for each in LANGUAGES} for text in dict.fromkeys(warnings)]
    record.save(folder)
    return [Note.of(warning) for warning in warnings]


def _said_in(language: str, message: str) -> str:
    with speaking(language):
        return translated(message)


def _inputs(path: Path) -> tuple[str, dict[str, str]]:
    return read_text(path), digests(path.parent, (use.path for use in uses(Document(path))))


def _run(path: Path, record: Record, progress: OnProgress) -> api.Plan | api.Comparison | api.Design:
    if record.command == "design":
        return api.design(path, progress=progress)
    if record.command == "compare":
        return api.compare(path, time_limit=record.time_limit, progress=progress)
    return api.solve(path, record.method, time_limit=record.time_limit, progress=progress)
