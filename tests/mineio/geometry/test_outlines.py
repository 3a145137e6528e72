import math
import warnings
from itertools import pairwise

import ezdxf
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from blockmodel.basics.errors import DumpplanWarning
from mineio.files.ledger import ledger
from mineio.files.reference import FileRef
from mineio.geometry.roles import Frame
from support.drafting import SITE, dxf, frustum_volume, rows, saved, square, volume

TOE = square(100, 0)[:, :2]


class Sheet:
    def __init__(self, folder):
        self.document, self.path = ezdxf.new(), folder / "a.dxf"
        self.space = self.document.modelspace()

    def ring(self, points, **keys):
        return self.space.add_lwpolyline(points, close=True, dxfattribs=keys)

    def saved(self, **keys):
        self.document.saveas(self.path)
        return FileRef(file=self.path, **keys)

    def area(self, keep_small=False, **keys):
        return Frame(None).polygons(self.saved(**keys), "footprint", keep_small).area


@pytest.fixture
def sheet(tmp_path):
    return Sheet(tmp_path)


def test_markers_are_no_holes_but_may_be_zones(sheet):
    sheet.ring(TOE)
    sheet.document.blocks.new("peg").add_lwpolyline([(-3, -3), (3, -3), (3, 3), (-3, 3)], close=True)
    sheet.space.add_circle(SITE, 4)
    sheet.space.add_blockref("peg", TOE[0] - 50)
    with ledger() as readings, pytest.warns(DumpplanWarning, match="2 small ring"):
        assert sheet.area() == 40_000
    assert "40,000 m²" in readings[0].used and "markers" in readings[0].unused
    assert sheet.area(keep_small=True) == pytest.approx(40_000 - 16 * math.pi + 36, abs=0.01)


@pytest.mark.parametrize(
    ("other", "said"),
    [(square(300, 0), "frame"), (square(15, 0, 200), "legend"), (square(100, 0, 30), "old toe")],
)
def test_another_ring_on_the_layer_is_a_doubt(sheet, other, said):
    sheet.ring(TOE), sheet.ring(other[:, :2])
    with pytest.warns(DumpplanWarning, match=said):
        sheet.area()


@pytest.mark.parametrize("layer", [None, "toe", "toe*"])
@pytest.mark.filterwarnings("ignore:.*(frozen|invisible)")
def test_what_cad_does_not_show_is_not_used(sheet, layer):
    old = square(100, 0, 300)[:, :2]
    sheet.ring(TOE, layer="toe")
    sheet.ring(old, layer="toe", invisible=1)
    sheet.document.layers.add("toe_old").freeze()
    sheet.ring(old, layer="toe_old")
    sheet.document.blocks.new("old").add_lwpolyline(old, close=True, dxfattribs={"layer": "toe"})
    sheet.space.add_blockref("old", (0, 0), dxfattribs={"layer": "toe_old"})
    with ledger() as readings:
        assert sheet.area(layer=layer) == 40_000
    assert "1 invisible LWPOLYLINE" in readings[0].unused and "toe_old" in readings[0].unused


def test_a_hatch_is_the_outline_only_if_there_is_no_other(sheet):
    hatch = sheet.space.add_hatch()
    hatch.paths.add_edge_path().add_arc(SITE[:2], 80)
    assert sheet.area() == pytest.approx(6400 * math.pi, rel=1e-3)
    sheet.ring(TOE)
    with pytest.warns(DumpplanWarning, match="1 HATCH"):
        assert sheet.area() == 40_000


def test_a_closed_spline_through_points_of_a_circle(sheet):
    turn = np.arange(12) * math.pi / 6
    sheet.space.add_spline(SITE + 100 * np.column_stack([np.cos(turn), np.sin(turn), 0 * turn])).closed = True
    assert sheet.area() == pytest.approx(math.pi * 1e4, rel=1e-3)


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.3, 1.5]), st.booleans())
def test_a_toe_in_pieces_that_fall_short_or_overshoot(tmp_path_factory, seed, slop, spur):
    random, sheet = np.random.default_rng(seed), Sheet(tmp_path_factory.getbasetemp())
    turn = (np.arange(7) + random.uniform(0, 0.5, 7)) * math.tau / 7
    corners = SITE[:2] + random.uniform(200, 300, (7, 1)) * np.column_stack([np.cos(turn), np.sin(turn)])
    for start, end in pairwise([*corners, corners[0]]):
        ends = np.array([start, end]) + random.uniform(-slop, slop, (2, 1)) * (end - start) / math.dist(
            start, end
        )
        sheet.space.add_lwpolyline(
            ends[:: random.choice([1, -1])], dxfattribs={"layer": random.choice(["a", "b"])}
        )
    if spur:
        sheet.space.add_line(corners[2], corners[2] + (corners[2] - SITE[:2]) / 5, dxfattribs={"layer": "a"})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DumpplanWarning)
        assert sheet.area(layer="*") == pytest.approx(shapely.Polygon(corners).area, rel=2e-3)


def test_pieces_in_a_table_are_not_each_closed(tmp_path):
    text = "string,x,y\n1,0,0\n1,50,-1\n1,99.8,0\n2,100,0\n2,100,100\n2,0.2,100\n3,0,100\n3,0,50\n3,0,0.2"
    assert Frame(None).polygons(saved(tmp_path / "a.csv", text), "toe").area == pytest.approx(10_050, abs=1)


def test_slope_ticks_are_no_part_of_a_design(sheet):
    for half, level in ((60, 100), (40, 115)):
        sheet.ring(square(half, 0)[:, :2], elevation=level)
    for x in range(-30, 31, 10):
        sheet.space.add_line(SITE + np.array([x, 40, 115]), SITE + np.array([x, 50 + x % 20 / 2, 115]))
    with pytest.warns(DumpplanWarning, match="7 short.*slope ticks"):
        design = Frame(None).design(sheet.saved(), "design")
    assert volume(design, 100) == pytest.approx(frustum_volume(60, 40, 15), rel=1e-3)


@pytest.mark.parametrize("level", [0, -9999])
def test_a_toe_keeps_a_corner_that_has_no_level(tmp_path, level):
    toe = square(60, 100)
    toe[0, 2] = level
    with pytest.warns(DumpplanWarning):
        design = Frame(None).design(dxf(tmp_path / "a.dxf", rings=[toe, square(40, 115)]), "design")
    assert volume(design, 100) == pytest.approx(frustum_volume(60, 40, 15), rel=1e-3)


def test_a_circle_across_the_toe_is_a_doubt(sheet):
    sheet.ring(TOE), sheet.space.add_circle(TOE[0], 9)
    with pytest.warns(DumpplanWarning, match="marker"):
        sheet.area()


def test_a_land_office_boundary(tmp_path):
    text = "[属性描述]\n计量单位=米\n[地块坐标]\n8,3.96,1,北排,面,,,,@\n"
    text += rows("J{n},1,{1},{0}", TOE) + rows("J{n},2,{1},{0}", square(10, 0))
    toe = Frame(None).polygons(saved(tmp_path / "a.txt", text, "gbk", layer="北排"), "footprint")
    assert (toe.area, toe.centroid.x) == (39_600, SITE[0])
