import numpy as np
import pytest

from planner.bounds.cuts import Cells
from planner.bounds.lagrangian import Lagrangian, Prices
from planner.bounds.landmarks import find_parts
from planner.relaxed.flows import Flows
from planner.rules.precedence import precedence
from planner.solvers.clock import Clock
from planner.tuning import TUNING
from support.cases import covered_site


@pytest.mark.parametrize("worth", [-10.0, -TUNING.most_penalty])
def test_a_case_that_must_hold_more_than_the_waste_is_ruled_out_at_any_price(worth):
    """All the room must be filled. Each unit over the waste pays the price, and the haul on top."""
    problem = covered_site("lifts", 0.0)
    flows = Flows(problem, precedence(problem), TUNING, Clock())
    (part,), periods = find_parts(flows), flows.periods
    window = part.anything()._replace(last=np.full(len(part.marks), periods - 1))
    over = part.size @ part.settled(window)[0][-1] - periods
    free = np.zeros((1, periods))
    prices = Prices(np.full(problem.demand.shape, worth), free, free[0], {})
    idle = np.zeros((len(flows.limits.tier_dump), periods), bool)
    assert over > 0.1
    assert Lagrangian(flows, [part], Cells(flows)).solve(prices, [window], idle).bound > -worth * over
