"""An account of what was taken from each file, for the closing table and the report."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple


class Reading(NamedTuple):
    file: Path
    role: str  # "terrain", "schedule"
    used: str  # layer, field, units, counts, ranges and totals
    unused: str = ""  # what was there too, and was left out


_OPEN: ContextVar[list[Reading] | None] = ContextVar("ledger", default=None)


@contextlib.contextmanager
def ledger() -> Iterator[list[Reading]]:
    """Gathers what is recorded inside the block."""
    readings: list[Reading] = []
    token = _OPEN.set(readings)
    try:
        yield readings
    finally:
        _OPEN.reset(token)


def record(reading: Reading) -> None:
    if (readings := _OPEN.get()) is not None:
        readings.append(reading)
