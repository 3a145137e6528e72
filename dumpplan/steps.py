"""Time the steps of a run, and tell whoever is watching."""

import contextlib
import time
from collections.abc import Callable, Iterator

from blockmodel.basics.messages import phrase

Watcher = Callable[[str, float], None]  # a step, and how much of it is done
BestWatcher = Callable[[float, float], None]  # the objective of a search's best plan so far, and its gap

STEP_TITLES = {
    "": phrase("Starting"),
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
    "report": phrase("Writing the report"),
}


class Steps:
    def __init__(self, watcher: Watcher | None = None, best_so_far: BestWatcher = lambda *_: None) -> None:
        self.watcher, self.best_so_far = watcher, best_so_far
        self.seconds: dict[str, float] = {}

    def branch(self) -> "Steps":
        """For one of several plans of a site: it keeps the times so far."""
        steps = Steps(self.watcher, self.best_so_far)
        steps.seconds.update(self.seconds)
        return steps

    @contextlib.contextmanager
    def __call__(self, name: str, label: str = "") -> Iterator[Callable[[float], None]]:
        def tell(share: float) -> None:
            if self.watcher is not None:
                self.watcher(f"{name} {label}".strip(), share)

        start = time.perf_counter()
        tell(0.0)
        yield tell
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - start
        tell(1.0)
