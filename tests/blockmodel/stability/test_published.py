"""Published slopes, as the Slide2 and SLOPE/W verification manuals give them, and closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blockmodel.stability.equilibrium import circle_factor, polyline_factor
from blockmodel.stability.search import critical_slip
from blockmodel.stability.section import Section, Soil, Strengths


def section(lines, soils, step=0.25, **keys):
    """From the top line of each layer, and then of the rock."""
    west, east = lines[0][0][0], lines[0][-1][0]
    x = np.arange(west, east + step / 2, step)
    tops = np.column_stack([np.interp(x, *np.transpose(line)) for line in lines])
    soils = tuple(Soil(*soil) for soil in soils)
    return Section(step, np.minimum.accumulate(tops, axis=1), soils, len(soils), **keys)


ACADS = [(20, 25), (30, 25), (50, 35), (70, 35)]
LAYERED = (
    [ACADS, [(20, 25), (30, 25), (50, 29), (54, 31), (70, 31)], [(30, 25), (40, 27), (52, 24)], [(0, 20)]],
    [(0, 38, 19.5), (5.3, 23, 19.5), (7.2, 20, 19.5)],
)
ARAI = (
    [[(0, 15), (18, 15), (48, 35), (96, 35)], [(18, 15), (24, 19), (72, 35)], [(0, 3), (96, 35)], [(0, 0)]],
    [(29.4, 12, 18.82), (9.8, 5, 18.82), (294, 40, 18.82)],
)
CASES = {
    "ACADS 1(a)": (section([ACADS, [(0, 20)]], [(3, 19.6, 20)]), 0.985, None),
    "ACADS 1(c)": (section(*LAYERED), 1.405, 1.375),
    "ACADS 1(d)": (section(*LAYERED, seismic=0.15), 1.016, 0.991),
    "ACADS 2(a)": (section([[(0, 0), (315.5, 162)], [(0, -50)]], [(0, 45, 20)], 0.5), 1.95, None),
    "Arai and Tagyo 2": (section(*ARAI), 0.420, 0.409),
}


@pytest.mark.parametrize("name", CASES)
def test_the_search_finds_the_published_circle(name):
    slope, by_bishop, by_spencer = CASES[name]
    circle = critical_slip(slope, circles_only=True)
    assert circle.factor == pytest.approx(by_bishop, rel=0.01)
    assert critical_slip(slope).factor == pytest.approx(by_spencer or by_bishop, rel=0.02)


def test_the_search_finds_the_published_wedge():
    """ACADS 3(a). No circle can follow the seam, and curved ends do a little worse than straight ones."""
    lines = [[(20, 27.75), (43, 27.75), (67.5, 40), (84, 40)], [(0, 27)], [(0, 26.5)], [(0, 20)]]
    slope = section(lines, [(28.5, 20, 18.84), (0, 10, 18.84), (28.5, 20, 18.84)])
    slip = critical_slip(slope)
    assert slip.kind == "wedge" and 0.96 * 1.26 < slip.factor < 1.26
    assert critical_slip(slope, circles_only=True).factor > 1.4


@pytest.mark.parametrize(("ru", "by_bishop", "by_spencer"), [(0, 2.080, 2.073), (0.25, 1.766, 1.761)])
def test_fredlund_and_krahns_circle(ru, by_bishop, by_spencer):
    """In feet and pounds, and mirrored, so that the slope rises to the right."""
    slope = section([[(0, 20), (40, 20), (120, 60), (180, 60)], [(0, 0)]], [(600, 20, 120, ru)])
    x = np.linspace(60 - math.sqrt(80**2 - 70**2), 60 + math.sqrt(80**2 - 30**2), 100)
    assert circle_factor(slope, x, (60, 90), 80) == pytest.approx(by_bishop, rel=0.005)
    y = 90 - np.sqrt(80**2 - (x - 60) ** 2)
    assert polyline_factor(slope, x, y) == pytest.approx(by_spencer, rel=0.005)


def test_taylors_stability_number_for_clay():
    """With no friction, a slope of 60 degrees fails at c / (unit weight x height) = 0.191."""
    slope = section(
        [[(0, 0), (20, 0), (20 + 10 / math.sqrt(3), 10), (60, 10)], [(0, -2)]], [(38.2, 0, 20)], 0.1
    )
    assert critical_slip(slope, circles_only=True).factor == pytest.approx(1, rel=0.01)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(15, 37), st.floats(28, 45), st.floats(0, 0.3), st.floats(0, 0.2))
def test_a_tall_face_without_cohesion_is_an_infinite_slope(angle, friction, ru, seismic):
    sin, cos = math.sin(math.radians(angle)), math.cos(math.radians(angle))
    expected = (cos - seismic * sin - ru / cos) * math.tan(math.radians(friction)) / (sin + seismic * cos)
    strengths = Strengths(Soil(0, friction, 20, ru), seismic=seismic, min_depth=0.5)
    surface = np.clip((np.arange(600.0) - 50) * sin / cos, 0, 120)
    slip = critical_slip(Section.of_dump(1.0, surface, np.zeros(600), strengths))
    assert slip.factor == pytest.approx(expected, rel=0.015)
    assert strengths.face_factor(sin / cos) == pytest.approx(expected)


def test_a_whole_dump_slides_on_a_tilted_seam():
    """A long, thin mass on a plane tends to tan(friction) / tan(dip), however strong it is itself."""
    x = np.arange(0, 1500.0)
    ground = 0.15 * x
    surface = ground + np.clip(np.minimum(x - 50, 1450 - x) * 0.5, 0, 15)
    strengths = Strengths(Soil(20, 40, 20), ((0.3, Soil(0, 9, 20)),))
    slip = critical_slip(Section.of_dump(1.0, surface, ground, strengths))
    assert slip.kind == "wedge" and slip.factor <= 1.02 * math.tan(math.radians(9)) / 0.15
