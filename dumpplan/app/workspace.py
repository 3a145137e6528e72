"""One open project: its file, its previews, its latest validation and its runs. All tabs share it."""

import asyncio
import contextlib
import datetime
import shutil
import tempfile
import time
import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from blockmodel.basics.errors import InputError, Note
from blockmodel.basics.messages import current_language, tr
from dumpplan.app.editing import files, roles
from dumpplan.app.editing.document import Changes, Document, cannot_write
from dumpplan.app.editing.notices import Notice, notices_of
from dumpplan.app.preview_cache import CachedFile, PreviewCache
from dumpplan.app.work import scenarios
from dumpplan.app.work.running import run_scenario
from dumpplan.app.work.scenarios import Record, RunOptions, Scenario, scenarios_in
from dumpplan.app.work.sections import SectionPreview, section_preview
from dumpplan.app.work.validation import Validation, validate
from dumpplan.app.work.worker import Stopped, Worker
from dumpplan.steps import Progress
from mineio.project.project_file import Place
from mineio.writers.manifest import digest_of

POLL_SECONDS = 0.5  # between looks at the folder
GRACE_SECONDS = 4.0  # an outdated validation is stopped once it is this old, as a new process starts slowly


@dataclass(eq=False)
class Run:
    name: str
    began: float = field(default_factory=time.monotonic)
    progress: Progress | None = None
    job: asyncio.Task[list[Note]] | None = None


class Failure(NamedTuple):
    """The latest run, if it failed."""

    name: str
    notes: list[Note]
    inputs: object


class Workspace:
    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.parent
        self.document = Document(path)
        self.cache = PreviewCache(self.document)
        self.language = current_language()  # of the latest tab; not every message can be translated later
        self.validation = Validation()
        self.scenarios = scenarios_in(self.folder)
        self.options = RunOptions()
        self.run: Run | None = None
        self.failure: Failure | None = None
        self.digests: dict[str, str] = {}  # of the scenarios' input files, as they are now
        self._stamps: dict[str, tuple[int, int]] = {}  # of those files, when their digests were taken
        self._run_warnings: list[Note] = []  # of the latest run, until the project changes
        self._removed: list[dict[Path, Path]] = []  # where each removed file went, with its sidecars
        self.drafts = tempfile.TemporaryDirectory(
            ignore_cleanup_errors=True
        )  # for pasted text, until it is accepted
        self._worker = Worker()  # also for runs, so that a run starts with its libraries loaded
        self._validated: object = None  # the language and inputs that the validation is of
        self._validating: tuple[asyncio.Task[None], object, float] | None = None
        self._watching = asyncio.create_task(self._watch())
        self.refresh()

    def close(self) -> None:
        self._watching.cancel()
        self._worker.stop()
        self.cache.close()
        self.drafts.cleanup()

    def edit(self, changes: Changes) -> None:
        try:
            self.document.edit({**roles.starting_keys(self.document), **changes})
        finally:
            self.refresh()

    def undo(self) -> None:
        self.document.undo()
        self._bring_back()

    def names_in_schedule(self, column: str) -> list[str]:
        read = self.cache.in_role("schedule")
        rows = read.schedule.rows if read and read.schedule else ()
        names = [getattr(row, column) for row in rows]
        for pit in self.document.tables("pit") if column == "material" else ():
            names += map(str, pit["waste"]) if isinstance(pit.get("waste"), list) else [pit.get("waste")]
        return list(dict.fromkeys(filter(None, names)))

    def add_row(self, place: Place, **keys: Any) -> None:
        """A new source or material takes a name that the schedule uses."""
        named = self.names_in_schedule(str(place[0])) if place in (("source",), ("material",)) else ()
        self.edit(roles.new_row(self.document, place, named, **keys))

    def add_materials(self) -> int:
        """If the project lists no materials, it gains those of the schedule. Says how many."""
        names = [] if self.document.tables("material") else self.names_in_schedule("material") or ["waste"]
        if names:
            self.edit({("material", number): {"name": name} for number, name in enumerate(names)})
        return len(names)

    def set_options(self, path: Path, changed: dict[str, Any]) -> None:
        """How a file is read: for its preview, and for every key that names it."""
        options = self.cache.options.get(path, {}) | changed
        self.cache.options[path] = {k: v for k, v in options.items() if v is not None and k != "layer"}
        if changes := files.with_options(self.document, path, changed):
            self.edit(changes)
        self.refresh()

    def remove_file(self, path: Path) -> None:
        """A file outside the project's folder only loses its roles."""
        changes = files.without(self.document, path)
        if path.is_relative_to(self.folder) and path.is_file():
            self._removed.append(files.set_aside(self.folder, path))
        try:
            if changes:
                self.edit(changes)
        finally:
            self._bring_back()

    def _bring_back(self) -> None:
        """Removed files that the project names again."""
        named = {use.path for use in files.uses(self.document)}
        for moved in reversed(self._removed):
            if named & moved.keys() and not any(path.exists() for path in moved):
                with contextlib.suppress(OSError):  # the validation then says that the file is missing
                    for path, aside in moved.items():
                        shutil.move(aside, path)
        self.refresh()

    @property
    def inputs(self) -> object:
        """Changes whenever the project file does, or a file that it names."""
        return self.document.version, [entry.id for _, entry in self.cache.roles]

    def refresh(self) -> None:
        with contextlib.suppress(InputError, OSError):  # another program may be saving it just now
            self.document.reload()
        self.cache.refresh()
        if (self.language, self.inputs) != self._validated:
            self._validated = self.language, self.inputs
            self.validation, self._run_warnings, self.cache.dumps = Validation(), [], None
            self.cache.refresh()

    @property
    def to_do(self) -> list[Notice]:
        wanted = roles.missing(self.document) if self.document.readable else ()
        return [Notice("todo", text, self.path, place) for place, text in wanted]

    @property
    def notices(self) -> list[Notice]:
        failed = self.failure.notes if self.failure and self.failure.inputs == self.inputs else []
        return [
            *notices_of("error", [*self.validation.errors, *failed], self.document),
            *self.to_do,
            *notices_of("warning", [*self.validation.warnings, *self._run_warnings], self.document),
        ]

    def changed_files(self, scenario: Scenario) -> list[str]:
        """The inputs of a run that are no longer as they were."""
        return [name for name, was in scenario.record.files.items() if self.digests.get(name, was) != was]

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(POLL_SECONDS)
            self.refresh()
            if self._validating and not self._validating[0].done():
                task, inputs, began = self._validating
                if inputs != self._validated and time.monotonic() > began + GRACE_SECONDS:
                    task.cancel()
            elif self.run is None and not self.validation.finished:
                self._validating = asyncio.create_task(self._validate()), self._validated, time.monotonic()
            await self.take_digests({name for scenario in self.scenarios for name in scenario.record.files})

    async def take_digests(self, names: Iterable[str]) -> None:
        for name in names:
            if (stamp := files.stamp(self.folder / name)) != self._stamps.get(name):
                try:
                    digest = await asyncio.to_thread(digest_of, self.folder / name)
                except OSError:
                    digest = ""
                self.digests[name], self._stamps[name] = digest, stamp

    async def _validate(self) -> None:
        inputs = self._validated

        def take(found: Validation) -> None:
            if inputs == self._validated:
                self.validation, shown = found, self.cache.dumps
                if found.dumps and (shown is None or found.finished):
                    self.cache.dumps = CachedFile(uuid.uuid4().hex, self.path, {}, preview=found.dumps)
                    self.cache.refresh()

        try:
            take(await self._worker.do(validate, self.path, self.language, on_update=take))
        except InputError as error:
            take(Validation(errors=error.notes, finished=True))
        except Stopped:
            pass

    async def section_at(self, x: float, y: float) -> SectionPreview:
        self.refresh()
        if self.run:
            raise InputError(tr("A run is going on. Wait for it, or cancel it."))
        if not self.validation.capacity:
            raise InputError(tr("A section can be cut once the project is ready to plan."))
        return await self._worker.do(section_preview, self.path, x, y)

    def keep_copy(self) -> None:
        """A project file that no scenario holds is saved before it is replaced, as undo ends with the app."""
        if all(scenario.record.project != self.document.text for scenario in self.scenarios):
            kept = files.unused_path(self.folder / files.SCENARIOS, "replaced", ".toml")
            try:
                kept.write_text(self.document.text, encoding="utf-8")
            except OSError as error:
                raise cannot_write(kept, error) from None

    def restore(self, scenario: Scenario) -> None:
        record = scenario.record
        self.keep_copy()
        self.document.replace(record.project.encode())
        self.options = record.options
        self._bring_back()

    def cancel(self) -> None:
        if self.run and self.run.job:
            self.run.job.cancel()

    async def make_scenario(self, name: str) -> Path | None:
        """The new scenario's folder. A run that fails leaves a `failure`, and a cancelled one nothing."""
        if self.run:
            raise InputError(tr("A run is going on. Wait for it, or cancel it."))
        home, options, inputs = self.folder / files.SCENARIOS, self.options.in_force(), self.inputs
        scratch = home / f"{scenarios.RUNNING}{uuid.uuid4().hex[:8]}"
        started = datetime.datetime.now().isoformat(" ", "seconds")
        record = Record(name, options.command, options.method, options.time_limit, started)
        self.run = run = Run(name)
        self.failure, self._run_warnings = None, []
        if self._validating:
            self._validating[0].cancel()

        def take(progress: Progress) -> None:
            run.progress = progress

        try:
            scenarios.sweep(home)
            scratch.mkdir(parents=True)
            job = self._worker.do(
                run_scenario, self.path, record, scratch, current_language(), on_update=take
            )
            run.job = asyncio.create_task(job)
            warnings = await run.job
            self._run_warnings = warnings if inputs == self.inputs else []
        except (InputError, OSError) as error:
            fault = cannot_write(home, error) if isinstance(error, OSError) else error
            self.failure = Failure(name, fault.notes, inputs)
        except (Stopped, asyncio.CancelledError):
            pass
        try:
            if (scratch / scenarios.RECORD).exists():
                return await asyncio.to_thread(scenarios.numbered, scratch)
            shutil.rmtree(scratch, ignore_errors=True)
            return None
        finally:
            self.scenarios, self.run = scenarios_in(self.folder), None
