"""Check a plan against every rule, from the blocks' geometry alone.

In: a `Problem` and its `Placements`. Out: every `Breach`. Nothing here is shared with the solvers, so a fault
in their graph cannot hide a fault in a plan.
"""

import numpy as np

from blockmodel.basics.messages import tr
from planner.audit.breach import Breach, start_and_finish
from planner.audit.cover import check_cover, open_area
from planner.audit.loads import check_admission, check_limits, check_volumes
from planner.audit.order import check_order, check_rise
from planner.rules.problem import Placements, Problem

__all__ = ["Breach", "audit", "open_area"]


def audit(problem: Problem, plan: Placements, ordered: bool = False) -> list[Breach]:
    """Every broken rule. Rules hold at the end of each period; with `ordered`, after each row too."""
    plan = plan.take(plan.volume != 0)
    breaches = [*check_volumes(problem, plan), *check_admission(problem, plan), *check_limits(problem, plan)]
    began, full = start_and_finish(problem, plan, plan.period)
    breaches += check_rise(problem, began, full)
    breaches += check_cover(problem, plan, full)
    by_row: list[Breach] = []
    if ordered:
        for row in np.flatnonzero(np.diff(plan.period) < 0) + 1:
            detail = tr("follows a later period")
            by_row.append(Breach("order", int(plan.block[row]), int(plan.period[row]), detail))
        by_row += check_order(problem, *start_and_finish(problem, plan, np.arange(len(plan.block))), began)
    if by_row or not ordered:  # what holds after each row holds at the end of each period
        breaches += check_order(problem, began, full, began)
    breaches = breaches or by_row
    return sorted(breaches, key=lambda breach: breach.period)
