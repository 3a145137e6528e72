"""CBC's process is replaced by ones that die or never answer."""

import subprocess
import sys

import psutil
import pytest

from planner.rules.precedence import precedence
from planner.solve import run_method
from planner.solvers import cbc, closure
from support.cases import random_problem

STAND_INS = {"crashed": "import os; os._exit(3)", "hung": "import time; time.sleep(600)"}


def workers():
    return {
        child.pid for child in psutil.Process().children() if "resource_tracker" not in str(child.cmdline())
    }


@pytest.mark.parametrize("fault", STAND_INS)
def test_a_valid_plan_is_given_and_the_fault_named(fault, monkeypatch):
    monkeypatch.setattr(cbc, "COMMAND", [sys.executable, "-c", STAND_INS[fault]])
    monkeypatch.setattr(cbc, "PATIENCE", 0.2 if fault == "hung" else 30)
    problem, before = random_problem(3), workers()
    solution = run_method(problem, precedence(problem), "staged")  # which audits
    assert any(f"CBC solver {fault}" in note for note in solution.notes)
    assert workers() == before


def test_with_no_time_at_all_there_is_still_a_plan_and_a_true_bound():
    problem = random_problem(3)
    rushed, best = (run_method(problem, precedence(problem), "optimal", limit) for limit in (1e-9, None))
    assert "time limit" in rushed.notes[0]
    assert 0 < rushed.bound <= best.value <= rushed.value


@pytest.mark.parametrize("seed", range(3, 9))
def test_time_may_run_out_at_any_step(seed, monkeypatch):
    problem = random_problem(seed)
    best = run_method(problem, precedence(problem), "optimal")
    for steps in (2, 7, 15, 30, 60, 120):
        ticks = iter(range(steps))
        monkeypatch.setattr(
            closure.Clock,
            "left",
            property(lambda _, ticks=ticks: 99 if next(ticks, None) is not None else -1),
        )
        rushed = run_method(problem, precedence(problem), "optimal", 1)
        assert rushed.bound <= best.value * (1 + 1e-9)
        assert rushed.value >= best.bound * (1 - 1e-9)


def test_ctrl_c_ends_the_solver_process(monkeypatch):
    def interrupted(*_):
        assert workers() - before
        raise KeyboardInterrupt

    problem, before = random_problem(3), workers()
    with pytest.raises(KeyboardInterrupt):
        run_method(problem, precedence(problem), "staged", progress=interrupted)
    assert workers() == before


def test_the_solver_process_ends_when_its_parent_is_gone():
    with subprocess.Popen(cbc.COMMAND, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as worker:
        worker.stdin.close()
        assert worker.wait(60) == 0
