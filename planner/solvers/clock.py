"""The time limit of a solve, and the effort that it has spent."""

import contextlib
import math
import time
from collections.abc import Iterator


class OutOfTime(Exception):
    """Raised inside a search; whoever holds the best plan catches it."""


class Clock:
    def __init__(self, limit: float | None = None) -> None:
        self._end = math.inf if limit is None else time.monotonic() + limit
        self._limit = math.inf if limit is None else limit
        self.work = 0.0  # counted by each step from its size, so the same on every run; 1 is about a second

    @property
    def left(self) -> float:
        return self._end - time.monotonic()

    @property
    def used(self) -> float:
        """The share of the limit that has passed, up to 1. Infinite if there is none."""
        return 1 - max(self.left, 0) / self._limit if 0 < self._limit < math.inf else math.inf

    @contextlib.contextmanager
    def branch(self) -> Iterator["Clock"]:
        """A clock for another thread. It stops on leaving, and its effort is then added to this one's."""
        other = Clock(self.left)
        try:
            yield other
        finally:
            other.stop()
            self.work += other.work

    def stop(self) -> None:
        self._end = -math.inf

    def check(self) -> None:
        if self.left <= 0:
            raise OutOfTime
