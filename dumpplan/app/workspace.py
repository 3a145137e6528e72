"""One open project: its file, its previews, the latest check, and its runs. Every browser tab shares it."""

import asyncio
import contextlib
import datetime
import shutil
import time
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import current_language, tr
from dumpplan.app.atlas import Atlas, Sheet
from dumpplan.app.editing import roles
from dumpplan.app.editing.document import Changes, Document, cannot_write
from dumpplan.app.editing.files import SCENARIOS, unused_path
from dumpplan.app.work.checking import Check, check_project
from dumpplan.app.work.notes import Note, in_every_language, notes_of
from dumpplan.app.work.running import run_scenario
from dumpplan.app.work.scenarios import Record, scenarios_in
from dumpplan.app.work.worker import Stopped, Worker
from mineio.project.project_file import Place

BEAT = 0.5  # s between looks at the folder
PATIENCE = 4.0  # s; an outdated check that has run for longer is stopped, and a shorter one waited for


@dataclass
class Run:
    name: str
    began: float = field(default_factory=time.monotonic)
    step: str = ""
    share: float = 0.0
    gap: float | None = None  # of the search's best plan so far


class Workspace:
    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.parent
        self.document = Document(path)
        self.atlas = Atlas(self.document)
        self.language = current_language()  # of the latest tab; not every message can be translated later
        self.check = Check()
        self.scenarios = scenarios_in(self.folder)
        self.run: Run | None = None
        self.run_notes: list[Note] = []  # of the last run, until the project changes
        self._worker = Worker()  # for checks and runs, so that a run starts with its libraries loaded
        self._checked: object = None  # the inputs that the check is of
        self._checking: tuple[asyncio.Task[None], float] | None = None
        self._watching = asyncio.create_task(self._watch())
        self.refresh()

    def close(self) -> None:
        self._watching.cancel()
        self._worker.stop()
        self.atlas.close()

    def edit(self, changes: Changes) -> None:
        try:
            self.document.edit({**roles.starting_keys(self.document), **changes})
        finally:
            self.refresh()

    def add_row(self, place: Place, **keys: Any) -> None:
        """A new source or material takes a name that the schedule uses."""
        read = self.atlas.schedule
        rows = read.schedule.rows if read and read.schedule and place in (("source",), ("material",)) else ()
        named = filter(None, (getattr(row, str(place[0])) for row in rows))
        self.edit(roles.new_row(self.document, place, named, **keys))

    def refresh(self) -> None:
        with contextlib.suppress(InputError, OSError):  # another program may be saving it just now
            self.document.reload()
        self.atlas.refresh()
        inputs = self.language, self.document.version, [sheet.id for _, sheet in self.atlas.roles]
        if inputs != self._checked:
            self._checked, self.check, self.run_notes = inputs, Check(), []
            self.atlas.dumps = None
            self.atlas.refresh()
            if (
                not self.run
                and self._checking
                and not self._checking[0].done()
                and time.monotonic() > self._checking[1]
            ):
                self._worker.stop()

    @property
    def to_do(self) -> list[Note]:
        wanted = roles.missing(self.document) if self.document.readable else ()
        return [Note("todo", in_every_language(text, self.path)[0], place) for place, text in wanted]

    @property
    def notes(self) -> list[Note]:
        keys, check = self.document.keys, self.check
        found = [*notes_of("error", check.errors, keys), *notes_of("warning", check.warnings, keys)]
        found += [note for note in self.run_notes if note not in found]
        return sorted([*self.to_do, *found], key=lambda note: note.level)

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(BEAT)
            self.refresh()
            idle = self.run is None and (self._checking is None or self._checking[0].done())
            if idle and not self.check.finished and not self.to_do:
                self._checking = asyncio.create_task(self._check()), time.monotonic() + PATIENCE

    async def _check(self) -> None:
        inputs = self._checked

        def take(check: Check) -> None:
            if inputs == self._checked:
                self.check = check
                if check.dumps:
                    self.atlas.dumps = Sheet(uuid.uuid4().hex, self.path, {}, preview=check.dumps)
                    self.atlas.refresh()

        try:
            take(await self._worker.do(check_project, self.path, self.language, on_news=take))
        except InputError as error:
            take(Check(errors=in_every_language(error, self.path), finished=True))
        except Stopped:
            pass

    def replace_project(self, data: bytes) -> None:
        """What no scenario remembers is kept in a file, since undo ends with the app."""
        if all(scenario.record.project != self.document.text for scenario in self.scenarios):
            kept = unused_path(self.folder / SCENARIOS, "replaced", ".toml")
            try:
                kept.write_text(self.document.text, encoding="utf-8")
            except OSError as error:
                raise cannot_write(kept, error) from None
        self.document.replace(data)
        self.refresh()

    def cancel(self) -> None:
        if self.run:
            self._worker.stop()

    async def make_scenario(
        self, name: str, command: str, method: str, time_limit: float | None
    ) -> Path | None:
        """The new scenario's folder. A run that fails leaves notes, and one that is cancelled nothing."""
        if self.run:
            raise InputError(tr("A run is going on. Wait for it, or cancel it."))
        home = self.folder / SCENARIOS
        scratch = home / f".running-{uuid.uuid4().hex[:8]}"
        started = datetime.datetime.now().isoformat(sep=" ", timespec="seconds")
        record = Record(name, command, method, time_limit, started)
        self.run = run = Run(name)
        self.run_notes = []
        if self._checking and not self._checking[0].done():
            self._worker.stop()

        def progress(news: dict[str, Any]) -> None:
            vars(run).update(news)

        try:
            _sweep(home)
            scratch.mkdir(parents=True)
            await self._worker.do(
                run_scenario, self.path, record, scratch, current_language(), on_news=progress
            )
            last = max((int(path.name) for path in home.iterdir() if path.name.isdecimal()), default=0)
            folder = scratch.rename(home / f"{last + 1:02}")
            self.scenarios = scenarios_in(self.folder)
            self.run_notes = notes_of("warning", self.scenarios[-1].record.warnings, self.document.keys)
            return folder
        except (InputError, OSError) as error:
            fault = cannot_write(home, error) if isinstance(error, OSError) else error
            self.run_notes = notes_of("error", in_every_language(fault, self.path), self.document.keys)
        except Stopped:
            pass
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
            self.run = None
        return None


def _sweep(home: Path) -> None:
    """What a killed app left behind. A younger folder may be another app's run."""
    for scratch in home.glob(".running-*"):
        if time.time() - scratch.stat().st_mtime > 24 * 3600:
            shutil.rmtree(scratch, ignore_errors=True)
