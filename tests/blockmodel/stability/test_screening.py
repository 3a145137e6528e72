"""Whole dumps: published slopes, rough ground, and the remedies."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import ndimage

from blockmodel.designs.shape import DumpShape
from blockmodel.progress.history import DumpHistory
from blockmodel.stability.cutting import Line, Slopes
from blockmodel.stability.remedies import highest_top, least_berm, least_factor, least_setback, steepest_face
from blockmodel.stability.screening import finished_sections, section_through
from blockmodel.stability.section import Soil, Strengths
from blockmodel.surfaces.surface import GridSurface

LEVEL = GridSurface(-1000, -1000, 1000, 1000, np.zeros((3, 3)))
ON_CLAY = Strengths(Soil(10, 37, 20), ((8, Soil(40, 12, 19)),))
FILL, STRONG, SEAM = Soil(3, 19.6, 20), Soil(28.5, 20, 18.84), Soil(0, 10, 18.84)


def dump(height, run, side, **keys):
    toe = shapely.affinity.rotate(shapely.box(0, 0, side, side), 25)
    angle = math.degrees(math.atan2(height, run))
    return DumpShape("dump", LEVEL, height, keys.pop("lift", height), angle, footprint=toe, **keys)


@pytest.mark.parametrize(
    ("shape", "strengths", "published"),
    [
        (dump(10, 20, 200), Strengths(FILL, ((5, FILL),)), 0.985),
        (dump(10, 20, 900), Strengths(FILL), 0.985),
        (dump(12.25, 24.5, 200), Strengths(STRONG, ((0.75, STRONG), (0.5, SEAM), (6.5, STRONG))), 1.26),
        (dump(162, 315.5, 900, lift=18), Strengths(Soil(0, 45, 20)), 1.95),
    ],
    ids=["ACADS 1(a)", "ACADS 1(a) on a coarse raster", "ACADS 3(a)", "ACADS 2(a)"],
)
def test_a_dump_whose_section_is_a_published_slope(shape, strengths, published):
    assert 0.96 * published <= least_factor(shape, strengths) <= 1.02 * published


def test_sections_all_round_the_toe_find_nothing_worse_on_rough_ground():
    bumps = ndimage.gaussian_filter(np.random.default_rng(3).normal(size=(160, 160)), 5)
    ground = GridSurface(-400, -400, 5, 5, 5 * bumps / bumps.std() + 0.3 * np.arange(160))
    toe = shapely.Point(0, 0).buffer(260)
    shape = DumpShape("rough", ground, 65, 10, berm_width=8, footprint=toe)
    slopes = Slopes.alone(DumpHistory.of_design(shape).at(0), ON_CLAY)
    lines = [Line(0, 0, azimuth).moved(uphill=-250) for azimuth in range(0, 360, 2)]
    dense = min(found.factor for line in lines if (found := slopes.analyse(line)))
    assert least_factor(shape, ON_CLAY) <= 1.02 * dense


def test_a_section_goes_through_the_point_and_down_the_nearest_face():
    shape = replace(dump(10, 20, 200), footprint=shapely.box(0, 0, 200, 200))
    found = section_through(Slopes.alone(DumpHistory.of_design(shape).at(0), Strengths(FILL)), 160, 77)
    assert (found.line.azimuth, found.line.y) == pytest.approx((90, 77), abs=0.5)
    assert 180 < found.place[0] < 200 and found.steepest == pytest.approx(0.5, rel=0.01)


def test_each_remedy_is_enough_and_not_far_beyond_it():
    shape = dump(40, 40 / math.tan(math.radians(35)), 300, lift=10)
    weakest = finished_sections(shape, ON_CLAY)[0]
    assert weakest.factor < 1.2
    berm = least_berm(shape, ON_CLAY, 1.3)
    changes = {
        "berm_width": (berm, -2),
        "top": (highest_top(shape, ON_CLAY, 1.3), 10),
        "face_angle": (steepest_face(shape, ON_CLAY, 1.3), 2),
    }
    for key, (value, back) in changes.items():
        enough, short = (
            least_factor(replace(shape, **{key: v}), ON_CLAY, True) for v in (value, value + back)
        )
        assert short < 1.3 <= enough
    assert least_setback(weakest, shape, ON_CLAY, 1.3) == pytest.approx(berm, abs=1)


def test_no_berm_mends_a_lift_that_fails_alone():
    assert least_berm(dump(20, 40, 300, lift=10), Strengths(FILL), 1.3) is None
