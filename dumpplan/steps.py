"""Time the steps of a run, and report its progress."""

import contextlib
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from blockmodel.basics.messages import phrase, tr

STEP_TITLES = {
    "read": phrase("Reading the files"),
    "roads": phrase("Joining the roads"),
    "blocks": phrase("Cutting the dumps into blocks"),
    "land": phrase("Surveying the land"),
    "shapes": phrase("Trying shapes"),
    "plan": phrase("Planning"),
    "ramps": phrase("Laying out the ramps"),
    "rules": phrase("Setting up the rules"),
    "compile": phrase("Compiling, which is slow only the first time"),
    "solve": phrase("Planning"),
    "baselines": phrase("Planning by rules of thumb"),
    "audit": phrase("Checking the plan"),
    "write": phrase("Writing the results"),
    "surfaces": phrase("Writing the surfaces"),
    "closure": phrase("Measuring the land"),
    "stability": phrase("Screening the slopes"),
    "report": phrase("Writing the report"),
}


class Progress(NamedTuple):
    """How far a run has come."""

    step: str  # as under `seconds` in summary.json
    method: str = ""  # the method that the step works for, if any
    share: float = 0.0  # of this step: 0 as it starts, and 1 as it ends
    best: float | None = None  # the objective of the search's best plan so far
    gap: float | None = None  # of that plan

    @property
    def title(self) -> str:
        """The step, in words for a user."""
        return tr(STEP_TITLES[self.step]) if self.step in STEP_TITLES else tr("Working")


OnProgress: TypeAlias = Callable[[Progress], object] | None


@dataclass
class _Reporter:
    callback: OnProgress = None
    latest: Progress = Progress("")  # noqa: RUF009, as it is immutable

    def report(self, progress: Progress) -> None:
        self.latest = progress
        if self.callback is not None:
            self.callback(progress)


class Steps:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._reporter = _Reporter()

    def branch(self) -> "Steps":
        """For one of several plans of a site. It keeps the times so far, and reports to the same callback."""
        steps = Steps()
        steps.seconds.update(self.seconds)
        steps._reporter = self._reporter
        return steps

    @contextlib.contextmanager
    def reporting(self, callback: OnProgress) -> Iterator["Steps"]:
        """Inside the block, these steps and their branches report to `callback`."""
        self._reporter.callback = callback
        try:
            yield self
        finally:
            self._reporter.callback = None

    def best_so_far(self, value: float, gap: float) -> None:
        self._reporter.report(self._reporter.latest._replace(best=value, gap=gap))

    @contextlib.contextmanager
    def __call__(self, name: str, method: str = "") -> Iterator[Callable[[float], None]]:
        """One step. Yields a function that takes the share of it that is done."""
        reporter = self._reporter

        def report(share: float) -> None:
            same = reporter.latest[:2] == (name, method)
            reporter.report(reporter.latest._replace(share=share) if same else Progress(name, method, share))

        start = time.perf_counter()
        reporter.report(Progress(name, method))
        yield report
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - start
        report(1.0)
