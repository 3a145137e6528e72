import math

import numpy as np
import pytest
import shapely

from blockmodel.designs.shape import DumpShape
from blockmodel.progress.history import DumpHistory
from blockmodel.progress.strings import lift_outline
from blockmodel.surfaces.surface import GridSurface

LEVEL = GridSurface(-1000, -1000, 1000, 1000, np.zeros((3, 3)))
RUN = 20 / math.tan(math.radians(35))


@pytest.mark.parametrize(("bottom", "toe"), [(0, 300), (20, 300 - RUN - 15)])
def test_the_toe_and_crest_of_a_round_dump_are_circles(bottom, toe):
    shape = DumpShape("round", LEVEL, 40, 20, berm_width=15, footprint=shapely.Point(0, 0).buffer(300, 64))
    history = DumpHistory.of_design(shape)
    outline = lift_outline(history, history.surface(0), bottom, bottom + 20)
    for area, radius in zip(outline, (toe, toe - RUN), strict=True):
        assert np.hypot(*shapely.get_coordinates(area).T) == pytest.approx(radius, abs=history.cell / 4)
        assert area.length == pytest.approx(2 * math.pi * radius, rel=0.005)  # a staircase is 27% longer


def test_bare_ground_at_a_lifts_level_is_no_crest():
    slope = GridSurface(-1000, -1000, 1000, 1000, np.tile([0.0, 20, 40], (3, 1)))  # 20 m high at x = 500
    shape = DumpShape("side", slope, 20, 20, footprint=shapely.Point(300, 0).buffer(300))
    history = DumpHistory.of_design(shape)
    top = lift_outline(history, history.surface(0), 0, 20).top
    assert top.area > 150_000 and shape.footprint.buffer(history.cell).contains(top)
