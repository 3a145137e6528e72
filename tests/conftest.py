import pytest

from planner.cbc import Cbc
from planner.clock import Clock


@pytest.fixture(scope="module")
def cbc():
    with Cbc(Clock()) as solver:
        yield solver
        assert solver.faults == []
