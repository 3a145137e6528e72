from dataclasses import replace

import numpy as np
import pytest

from planner.filling.feasibility import refuse_impossible
from planner.rules.precedence import precedence
from planner.rules.problem import EVERY, Impossible, PitColumns
from planner.rules.rates import Rates
from support.cases import problem_of, random_problem, two_rows


@pytest.mark.parametrize(
    "rates", [Rates(1, 0, 2, 0.1), Rates(5, 0.7, 2, 0.1), Rates(per_hour=300, per_litre=1)]
)
@pytest.mark.parametrize("seed", range(150, 158))
def test_each_stream_is_priced_as_its_leader_plus_an_offset(seed, rates):
    problem = replace(random_problem(seed, site_rules=True), rates=rates)
    for measure in [problem.price, problem.truck][: 1 + int(np.isfinite(problem.max_hours))]:
        offsets = problem.offsets(measure)[..., problem.blocks.entrance]
        for k, t in np.ndindex(problem.demand.shape):
            assert measure(EVERY, problem.leader[k], t) + offsets[k, t] == pytest.approx(measure(EVERY, k, t))


def test_streams_share_a_leader_unless_a_free_distance_tells_them_apart():
    road = np.array([500, 4000, 5000])[:, None, None]
    problem = problem_of(*two_rows(), [[100]] * 3, road, objective="cost", rates=Rates(1, 0, 2))
    assert problem.leader.tolist() == [0, 0, 0]
    assert replace(problem, rates=Rates(1, 3, 2)).leader.tolist() == [0, 1, 1]


def test_a_stand_off_that_leaves_too_little_room_is_named():
    """Five blocks of 4,000 m³ are free in the first period."""
    pits = (PitColumns("pit", 50, np.zeros((0, 4)), np.zeros(0, int), ()),)
    problem = problem_of(*two_rows(), [23_000, 1000], earliest=(np.arange(20) >= 5).astype(int), pits=pits)
    with pytest.raises(
        Impossible, match=r"impossible: in period 2030, at least 3,000 m³.* binds is stand_off"
    ) as caught:
        refuse_impossible(problem, precedence(problem))
    assert caught.value.short == pytest.approx(3000)
