import numpy as np
import pytest

from planner.branch_and_price.cuts import CoverGroups
from planner.branch_and_price.milestones import find_components
from planner.branch_and_price.pricing import Duals, Pricing
from planner.relaxation.scaled import ScaledProblem
from planner.rules.precedence import precedence
from planner.solvers.clock import Clock
from planner.tuning import TUNING
from support.cases import covered_site


@pytest.mark.parametrize("worth", [-10.0, -TUNING.max_penalty])
def test_a_node_that_must_hold_more_than_the_waste_is_ruled_out_at_any_price(worth):
    """All the room must be filled. Each unit over the waste pays the price, and the haul on top."""
    problem = covered_site("lifts", 0.0)
    scaled = ScaledProblem(problem, precedence(problem), TUNING, Clock())
    (component,), periods = find_components(scaled), scaled.periods
    window = component.anything()._replace(last=np.full(len(component.milestones), periods - 1))
    over = component.size @ component.settled(window)[0][-1] - periods
    free = np.zeros((1, periods))
    prices = Duals(np.full(problem.demand.shape, worth), free, free[0], {})
    idle = np.zeros((len(scaled.limits.tier_dump), periods), bool)
    assert over > 0.1
    assert (
        Pricing(scaled, [component], CoverGroups(scaled)).solve(prices, [window], idle).bound > -worth * over
    )
