"""The time limit of a solve."""

import math
import time


class OutOfTime(Exception):
    """Raised inside a search; whoever holds the best plan catches it."""


class Clock:
    def __init__(self, limit: float | None = None) -> None:
        self._end = math.inf if limit is None else time.monotonic() + limit
        self.work = 0.0

    @property
    def left(self) -> float:
        return self._end - time.monotonic()

    def stop(self) -> None:
        self._end = -math.inf

    def check(self) -> None:
        if self.left <= 0:
            raise OutOfTime
