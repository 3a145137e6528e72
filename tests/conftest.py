import pytest

from planner.solvers.cbc import Cbc
from planner.solvers.clock import Clock


@pytest.fixture(scope="module")
def cbc():
    with Cbc(Clock()) as solver:
        yield solver
        assert solver.faults == []


@pytest.fixture
def ascii_locale(monkeypatch):
    """For the processes that a test starts."""
    for name, value in {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}.items():
        monkeypatch.setenv(name, value)
