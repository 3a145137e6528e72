"""Show a run's progress: as bars on a terminal, and as lines in a log."""

import contextlib
import sys
import time
from collections.abc import Iterator

from blockmodel.basics.messages import current_language, joined, tr
from dumpplan.steps import OnProgress, Progress

LOG_EVERY = 2.0  # s between lines about the best plan


def shown_progress() -> contextlib.AbstractContextManager[OnProgress]:
    return _bars() if sys.stderr.isatty() else contextlib.nullcontext(_Log())


class _Log:
    def __init__(self) -> None:
        self.logged = time.monotonic()

    def __call__(self, progress: Progress) -> None:
        if progress.best is None:
            if progress.share == 0:
                print(f"{_step_text(progress)} ...", file=sys.stderr)
        elif time.monotonic() > self.logged + LOG_EVERY:
            self.logged = time.monotonic()
            print(_best_text(progress), file=sys.stderr)


@contextlib.contextmanager
def _bars() -> Iterator[OnProgress]:
    from rich import console, progress

    tasks: dict[str, progress.TaskID] = {}
    columns = progress.TextColumn("{task.description}"), progress.BarColumn(), progress.TimeElapsedColumn()
    best = progress.TextColumn("{task.fields[best]}")
    with progress.Progress(*columns, best, console=console.Console(stderr=True)) as bars:

        def show(now: Progress) -> None:
            if (step := _step_text(now)) not in tasks:
                tasks[step] = bars.add_task(step, total=None, best="")
            if now.share > 0:
                bars.update(tasks[step], total=1, completed=now.share)
            if now.best is not None:
                bars.update(tasks[step], best=_best_text(now))

        yield show


def _step_text(progress: Progress) -> str:
    """English keeps the short names under which summary.json gives the times."""
    if current_language() == "en":
        return f"{progress.step} {progress.method}".strip()
    return joined(": ", [progress.title, *([tr(progress.method)] if progress.method else [])])


def _best_text(progress: Progress) -> str:
    return tr("Best so far {value:,.0f}, gap {gap:.2%}", value=progress.best, gap=progress.gap)
