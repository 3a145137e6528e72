"""What must hold on any site with automatic ramps."""

from dataclasses import replace

import pytest
import shapely
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import dumpplan
from planner.audit import audit
from planner.methods.baselines import nearest
from support.ramped import site

pytestmark = pytest.mark.filterwarnings("ignore::dumpplan.DumpplanWarning")


@settings(max_examples=8, deadline=None, derandomize=True, phases=[Phase.explicit, Phase.generate])
@given(
    length=st.integers(300, 900),
    breadth=st.integers(110, 260),
    road_width=st.sampled_from([18, 24, 30]),
    block_size=st.sampled_from([12, 20, 25, 45]),
    advance=st.sampled_from(["lifts", "strips", "free"]),
)
@example(length=900, breadth=140, road_width=30, block_size=20, advance="strips")
def test_the_order_of_the_blocks_passes_the_audit(
    tmp_path_factory, length, breadth, road_width, block_size, advance
):
    toe = shapely.box(0, -breadth / 2, length, breadth / 2)
    keys = {
        "top": 145,
        "lift_height": 15,
        "berm_width": 10,
        "road_width": road_width,
        "advance": advance,
        "phases": 1,
    }
    waste = [10_000] * 30
    path = site(
        tmp_path_factory.mktemp("site"), toe=toe, waste=waste, keys={"block_size": block_size}, **keys
    )
    built = dumpplan.load(path)._site
    demand = built.problem.demand
    full = replace(built.problem, demand=demand * 0.999 * built.problem.blocks.volume.sum() / demand.sum())
    assert audit(full, nearest(full, built.rules), ordered=True) == []
