import pytest

from planner.solvers.cbc import Cbc
from planner.solvers.clock import Clock


@pytest.fixture(scope="session", autouse=True)
def layouts_kept_apart(tmp_path_factory):
    """From the user's own. Tests that share a site then search for its layout once."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DUMPPLAN_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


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
