import contextlib
import math

import pytest

from planner.solvers import clock


def test_the_share_of_a_limit_that_is_used(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(clock.time, "monotonic", lambda: now[0])
    limited, unlimited = clock.Clock(40), clock.Clock()
    now[0] = 110.0
    assert (limited.used, unlimited.used) == (0.25, math.inf)
    limited.check()
    now[0] = 150.0
    assert limited.used == 1
    with pytest.raises(clock.OutOfTime):
        limited.check()


def test_a_branch_stops_with_its_owner_and_hands_back_its_effort():
    owner = clock.Clock()
    with contextlib.suppress(KeyboardInterrupt), owner.branch() as other:
        other.check()
        other.work = 2.0
        raise KeyboardInterrupt
    with pytest.raises(clock.OutOfTime):
        other.check()
    owner.check()
    assert owner.work == 2.0
