"""The two rules of thumb that a plan is measured against."""

from collections.abc import Callable

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import tr
from planner.filling.tipping import tip_by_period
from planner.rules.precedence import Precedence
from planner.rules.problem import EVERY, TIE_BREAK, NoPlanError, Placements, Problem


def greedy(problem: Problem, rules: Precedence) -> Placements:
    """Always the cheapest block that may be started."""

    def key(stream: int, period: int) -> Floats:
        return problem.price(EVERY, stream, period) * (1 + TIE_BREAK * problem.haul(EVERY, stream, period))

    return by_rule_of_thumb(problem, rules, key, "greedy")


def nearest(problem: Problem, rules: Precedence) -> Placements:
    """Fill the nearest dump, then the next, lift by lift."""
    blocks = problem.blocks

    def key(stream: int, period: int) -> Floats:
        distance = np.full(len(problem.dumps), np.inf)
        usable = problem.reachable[stream, period]
        np.minimum.at(distance, problem.entrance_dump[usable], problem.approach[stream, period, usable])
        rank = np.argsort(np.argsort(distance, kind="stable"))
        return (rank[blocks.dump] * len(blocks) + np.arange(len(blocks))).astype(float)

    return by_rule_of_thumb(problem, rules, key, "nearest")


def cannot(method: str, rule: str) -> NoPlanError:
    return NoPlanError(
        tr(
            "Method {method} cannot obey {rule}. Use --method optimal, which obeys every rule.",
            method=tr(method),
            rule=rule,
        )
    )


def within_hours(problem: Problem, plan: Placements, method: str) -> Placements:
    """These methods take no account of the cap on truck hours, so their plan stands only if it keeps it."""
    if np.isfinite(problem.max_hours):
        hours = np.bincount(plan.period, plan.volume * problem.truck(plan.block, plan.stream, plan.period))
        for t in np.flatnonzero(hours > problem.max_hours):
            label = problem.periods[t].label
            raise cannot(
                method,
                tr(
                    "max_hours: its plan takes {hours:,.0f} truck hours in period {period}",
                    hours=hours[t],
                    period=label,
                ),
            )
    return plan


def by_rule_of_thumb(
    problem: Problem, rules: Precedence, key: Callable[[int, int], Floats], method: str
) -> Placements:
    for m in problem.reactive:  # cover needs a view of later periods
        raise cannot(method, tr("the cover of {name}", name=problem.materials[m].name))
    return within_hours(problem, tip_by_period(problem, rules, key, method), method)
