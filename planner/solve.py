"""Run one method, and audit what it gives."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from blockmodel.basics.messages import tr
from planner.audit import audit
from planner.filling.feasibility import refuse_impossible
from planner.methods.baselines import greedy, nearest
from planner.methods.staged import Stage, staged
from planner.optimal import Optimiser
from planner.relaxation.nested_closures import PricedGraph, nested_closures
from planner.rules.precedence import Graph, Precedence
from planner.rules.problem import Placements, Problem
from planner.solvers.cbc import Cbc
from planner.solvers.clock import Clock
from planner.warm_up import warm_up


@dataclass
class Solution:
    placements: Placements
    value: float
    bound: float | None = None
    stages: list[Stage] | None = None
    notes: list[str] = field(default_factory=list)


def run_method(
    problem: Problem,
    rules: Precedence,
    method: str,
    time_limit: float | None = None,
    progress: Callable[[float], None] = lambda _: None,
    best_so_far: Callable[[float, float], None] = lambda value, gap: None,
    keep_on_interrupt: bool = False,
) -> Solution:
    """With `keep_on_interrupt`, Ctrl-C ends `optimal`'s search as a time limit does, if it has a plan."""

    def watch(share: float, value: float, bound: float) -> None:
        progress(share)
        if 0 < value < np.inf:
            best_so_far(value, max(1 - bound / value, 0.0))

    clock = Clock(time_limit)
    refuse_impossible(problem, rules)
    bound, stages, notes = None, None, []
    if method == "optimal":
        optimiser = Optimiser(problem, rules, clock, watch)
        try:
            plan = optimiser.run()
        except KeyboardInterrupt:
            if not keep_on_interrupt or optimiser.plan is None:
                raise
            plan = optimiser.plan
            notes.append(tr("The search was stopped with Ctrl-C; this is the best plan found by then."))
        bound = optimiser.bound
        if optimiser.timed_out:
            notes.append(tr("The time limit ended the search; this is the best plan found by then."))
    elif method == "staged":
        with Cbc(clock) as cbc:
            plan, stages, unsolved = staged(problem, rules, cbc, progress)
        notes += _solver_notes(unsolved, len(stages), cbc.faults)
    else:
        plan = {"greedy": greedy, "nearest": nearest}[method](problem, rules)
    value = problem.value(plan)
    if breaches := audit(problem, plan, ordered=True):
        raise RuntimeError(
            f"Method {method} made a plan that fails the audit, so none is given: {breaches[0]}"
        )
    if bound is not None and bound > value * (1 + 1e-7) + 1e-6:
        raise RuntimeError(
            f"The bound {bound} exceeds the value {value} of a valid plan, so neither is given."
        )
    return Solution(plan, value, None if bound is None else min(bound, value), stages, notes)


def _solver_notes(unsolved: int, stages: int, faults: list[str]) -> list[str]:
    notes = []
    if unsolved:
        notes.append(
            tr(
                "{unsolved} of {stages} stages were filled cheapest block first, because CBC gave no answer "
                "in time.",
                unsolved=unsolved,
                stages=stages,
            )
        )
    for fault, count in Counter(faults).items():
        notes.append(
            tr(
                "The CBC solver {fault} ({count}×). The plan is valid, but may cost more than it need.",
                fault=fault,
                count=count,
            )
        )
    return notes


def compile_kernels(method: str, searching: bool = True) -> None:
    """The first run on a machine compiles for some seconds, which should not count against a time limit.

    Unless `searching`, the search's loops are left until they are needed, as many sites never need them.
    """
    graph = Graph(np.array([0, 0, 1, 2], np.int32), np.array([0, 1], np.int32))
    priced = PricedGraph(graph, np.ones(3), np.array([2.0, 1.0, 3.0]), np.zeros(3))
    priced.sequence(np.zeros(3, int))
    if method == "optimal":
        nested_closures(priced, np.ones(1), Clock())
        graph.among(np.arange(2)).thinned(np.arange(2), 0.5).soonest(np.arange(2))
        graph.bottlenecks(np.arange(3), 1)
        if searching:
            warm_up()
