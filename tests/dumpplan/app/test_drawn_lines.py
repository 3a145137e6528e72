import math

import numpy as np
import pytest
import shapely

from blockmodel.basics.errors import InputError
from dumpplan.app.editing import drawn_lines
from mineio.files.reference import FileRef
from mineio.geometry.roles import Frame

CORNER = np.array([[3.0, 2.0], [300, 0], [300, 400]])
GATE = np.array([0.0, 0.0, 100.0])


@pytest.mark.parametrize("level", [130, 70])
@pytest.mark.parametrize("order", [1, -1])
def test_a_ramp_leaves_the_entrance_at_the_grade_and_levels_off(level, order):
    xyz = drawn_lines.graded(
        drawn_lines.ramp_line(CORNER[::order], GATE[:2], 20), 100, np.empty(0), level, 0.1
    )
    runs = np.hypot(*np.diff(xyz[:, :2], axis=0).T)
    assert xyz[[0, -1]] == pytest.approx(np.array([GATE, [300, 400, level]]))
    assert 0.099 < (np.abs(np.diff(xyz[:, 2])) / runs).max() <= 0.1
    # A quarter circle of radius r cuts (2 - π/2) r from a right angle, and keeps (√2 - 1) r from its corner.
    radius = shapely.LineString(xyz[:, :2]).distance(shapely.Point(300, 0)) / (math.sqrt(2) - 1)
    assert 20 <= radius < 22
    assert runs.sum() == pytest.approx(700 - (2 - math.pi / 2) * radius, abs=0.2)


def test_a_ramp_keeps_to_the_ground_on_its_way_to_the_dump():
    xy = np.column_stack([np.arange(0.0, 60, 10), np.zeros(6)])
    xyz = drawn_lines.graded(xy, 100, np.array([100, 99.5, 90]), 130, 0.1)
    assert xyz[:, 2] == pytest.approx([100, 99.5, 98.5, 99.5, 100.5, 101.5], abs=0.01)


def test_a_hairpin_and_a_bow_tie_are_refused():
    with pytest.raises(InputError, match=r"\(300.0, 0.0\) is too tight"):
        drawn_lines.ramp_line(np.array([[0.0, 0], [300, 0], [100, 10]]), GATE[:2], 20)
    with pytest.raises(InputError, match="crosses itself"):
        drawn_lines.ring(np.array([[0.0, 0], [100, 100], [100, 0], [0, 100]]))


def test_a_drawn_toe_is_read_back_and_replaces_no_earlier_one(tmp_path):
    toe = drawn_lines.ring(np.array([[0.0, 0], [300, 0], [0, 200]]) + np.array([29_500_000.1, 4_700_000]))
    first, second = (drawn_lines.save_lines(tmp_path, "footprint", [toe]) for _ in range(2))
    assert first != second
    assert Frame(None).polygons(FileRef(file=first), "toe").area == pytest.approx(30_000)
