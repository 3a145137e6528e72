"""The time limit of a solve, and the effort that it has spent."""

import math
import time


class OutOfTime(Exception):
    """Raised inside a search; whoever holds the best plan catches it."""


class Clock:
    def __init__(self, limit: float | None = None) -> None:
        self._end = math.inf if limit is None else time.monotonic() + limit
        self.work = 0.0  # counted by each step from its size, so the same on every run; 1 is about a second

    @property
    def left(self) -> float:
        return self._end - time.monotonic()

    def check(self) -> None:
        if self.left <= 0:
            raise OutOfTime
