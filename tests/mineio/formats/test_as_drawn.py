"""What is read is what the program that saved the file shows."""

import math
import struct
from itertools import pairwise

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.xclip import XClip
from pyproj import Transformer

from blockmodel.basics.errors import DumpplanWarning, InputError
from blockmodel.haulage.roads import length_of
from mineio.drawings.coordinates import explain_mismatch
from mineio.files.reference import FileRef
from mineio.formats.readers import read_drawing
from mineio.geometry.roles import Frame
from support import drafting
from support.drafting import rows, saved
from support.plane import SOUTH, WEST, assert_is_the_plane, survey

TOE = shapely.box(WEST, SOUTH, WEST + 400, SOUTH + 300)
DEGREES = np.column_stack(Transformer.from_crs(32645, 4326, always_xy=True).transform(*TOE.exterior.xy))


def drawn(folder, document):
    document.saveas(folder / "a.dxf")
    return FileRef(file=folder / "a.dxf")


def clipped_block(boundary):
    """A block that is turned, doubled in size and moved, with a boundary in its own coordinates."""
    document = ezdxf.new()
    block = document.blocks.new("b")
    insert = document.modelspace().add_blockref(
        "b", (WEST, SOUTH), {"xscale": 2, "yscale": 2, "rotation": 90}
    )
    XClip(insert).set_block_clipping_path(boundary)
    return document, block, XClip(insert)


@pytest.mark.parametrize(("change", "area"), [("", 100), ("inverted", 300), ("off", 400)])
def test_a_clipped_block_hides_a_toe(tmp_path, change, area):
    document, block, clip = clipped_block([(-10, -10), (150, 110)])
    for west, east in ((0, 100), (200, 500)):
        block.add_lwpolyline(shapely.box(west, 0, east, 100).exterior.coords)
    if change == "inverted":
        clip.invert_clipping_path(ignore_acad_compatibility=True)
    if change == "off":
        clip.disable_clipping()
    assert Frame(None).polygons(drawn(tmp_path, document), "footprint").area == pytest.approx(4 * 100 * area)


def test_lines_faces_and_points_are_cut_at_the_clip(tmp_path):
    document, block, _ = clipped_block([(-10, -10), (50, 50)])
    block.add_polyline3d([(100, 0, 110), (20, 0, 102), (0, 0, 100)])
    block.add_3dface([(0, 0, 100), (200, 0, 120), (0, 200, 100)])
    block.add_point((10, 10, 1)), block.add_point((90, 10, 2))
    drawing = read_drawing(drawn(tmp_path, document))
    (line,), (mesh,), (points,) = drawing.lines, drawing.meshes, drawing.points
    assert line.xyz - [WEST, SOUTH, 0] == pytest.approx(np.array([(0, 100, 105), (0, 40, 102), (0, 0, 100)]))
    assert shapely.area(shapely.polygons(mesh.xyz[mesh.triangles])).sum() == pytest.approx(100 * 100)
    assert mesh.xyz[:, 2] == pytest.approx(100 + (mesh.xyz[:, 1] - SOUTH) / 20)
    assert points.xyz[:, 2].tolist() == [1]


def test_an_arc_between_vertices_with_levels(tmp_path):
    document = ezdxf.new()
    road = document.modelspace().add_polyline2d([(0, 0, 902), (400, 0, 918)])
    road.vertices[0].dxf.bulge = 1
    (line,) = Frame(None).lines(drawn(tmp_path, document), "roads")
    assert length_of(line.xyz) == pytest.approx(math.hypot(200 * math.pi, 16), rel=1e-4)
    assert line.xyz[line.xyz[:, 1].argmin()] == pytest.approx([200, -200, 910], abs=2)


@pytest.mark.parametrize("fmt", ["asc", "bin"])
@pytest.mark.parametrize("layer", ["TOE/NEW", "1:2<3>;", 'a\\b="c"'])
def test_signs_in_the_name_of_a_layer(tmp_path, fmt, layer):
    document = ezdxf.new()
    document.modelspace().add_polyline2d(TOE.exterior.coords, dxfattribs={"layer": "xxxxxxx"})
    document.layers.add("xxxxxxx").off()
    document.saveas(tmp_path / "a.dxf", fmt=fmt)
    ref = saved(
        tmp_path / "a.dxf", (tmp_path / "a.dxf").read_bytes().replace(b"xxxxxxx", layer.encode()), layer=layer
    )
    assert Frame(None).polygons(ref, "footprint").equals(TOE)
    assert read_drawing(ref).hidden == {layer}


@pytest.mark.parametrize(("x", "area"), [(100, -1600), (500, 1600)])
@pytest.mark.parametrize("pieces", [1, 4])
def test_a_toe_that_is_not_closed_does_not_lose_to_a_pond(tmp_path, x, area, pieces):
    document, corners = ezdxf.new(), np.array(TOE.exterior.coords)
    sides = [(a, b + 0.2 * np.sign(a - b)) for a, b in pairwise(corners)]
    for string in sides if pieces == 4 else [corners[:-1]]:
        document.modelspace().add_lwpolyline(string)
    document.modelspace().add_lwpolyline(
        shapely.box(WEST + x, SOUTH + 99, WEST + x + 40, SOUTH + 139).exterior.coords
    )
    with pytest.warns(DumpplanWarning, match=r"joined from 4 pieces|was closed|part of the outline too"):
        toe = Frame(None).polygons(drawn(tmp_path, document), "footprint")
    assert toe.area == pytest.approx(TOE.area + area, rel=1e-3)


def test_a_closed_toe_does_not_lose_to_the_grid_of_a_map(tmp_path):
    document = ezdxf.new()
    document.modelspace().add_lwpolyline(TOE.exterior.coords)
    for at in range(-250, 751, 200):
        document.modelspace().add_line((WEST + at, SOUTH - 260), (WEST + at, SOUTH + 760))
        document.modelspace().add_line((WEST - 260, SOUTH + at), (WEST + 760, SOUTH + at))
    with pytest.warns(DumpplanWarning, match="12 open string"):
        assert Frame(None).polygons(drawn(tmp_path, document), "footprint").equals(TOE)


def kml(folder, placemark):
    spaces = 'xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"'
    return saved(folder / "a.kml", f"<kml {spaces}><Placemark>{placemark}</Placemark></kml>")


@pytest.mark.parametrize("row", ["{},{},0,", "{},{},", "{}, {}, 35, ", "{}, {} "])
@pytest.mark.parametrize("count", [4, 5, 6])
def test_commas_between_the_points_of_a_kml(tmp_path, row, count):
    text = "".join(row.format(*point) for point in np.resize(DEGREES[:4], (count, 2)))
    (line,) = read_drawing(kml(tmp_path, f"<LineString><coordinates>{text}</coordinates></LineString>")).lines
    assert line.xyz[:, :2].tolist() == np.resize(DEGREES[:4], (count, 2)).tolist()


def test_gps_tracks(tmp_path):
    first, second = (
        f"<gx:Track>{rows('<gx:coord>{} {} 900</gx:coord>', part)}<gx:coord/></gx:Track>"
        for part in (DEGREES[:3], DEGREES[2:4])
    )
    (line,) = Frame(32645).lines(kml(tmp_path, first), "roads")
    assert length_of(line.xyz[:, :2]) == pytest.approx(700) and np.isnan(line.xyz[:, 2]).all()
    both = f"<gx:MultiTrack><altitudeMode>absolute</altitudeMode>{first}{second}</gx:MultiTrack>"
    assert [line.xyz[:, 2].tolist() for line in Frame(32645).lines(kml(tmp_path, both), "roads")] == [
        [900] * 3,
        [900] * 2,
    ]


def test_the_shifted_degrees_of_chinese_web_maps(tmp_path):
    ring = f"<LinearRing><coordinates>{rows('{},{}', DEGREES)}</coordinates></LinearRing>"
    with pytest.raises(InputError, match="is in GCJ02"):
        read_drawing(kml(tmp_path, f"<OvCoordType>GCJ02</OvCoordType>{ring}"))
    with pytest.warns(DumpplanWarning, match="mentions GCJ-02"):
        read_drawing(kml(tmp_path, f"<description>坐标系GCJ-02</description>{ring}"))
    assert read_drawing(
        kml(tmp_path, f"<OvCoordType>CGCS2000</OvCoordType><color>ffbd09aa</color>{ring}")
    ).lines


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [1, 0, 3, 2]])
def test_south_african_signs_are_named(order):
    toe = np.array([19_300, 2_889_800, 19_600, 2_890_000])[order]
    assert "signs reversed" in explain_mismatch(
        "toe", tuple(toe), "terrain", (-20_100, -2_890_100, -19_100, -2_889_600)
    )


@pytest.mark.parametrize("code", ["TOE", "E1", "TOP OF BANK", "坡顶", ""])
def test_fixed_width_text_whose_code_touches_the_level(tmp_path, code):
    assert_is_the_plane(saved(tmp_path / "a.txt", rows("{:12.3f}{:13.3f}{:11.3f}" + code, survey())))


@pytest.mark.parametrize("form", ["ascii", "binary_little_endian"])
def test_a_ply_that_lists_its_faces_first(tmp_path, form):
    xyz, faces = drafting.square(50, 7), [(0, 1, 2), (0, 2, 3)]
    header = (
        f"ply\nformat {form} 1.0\nelement face 2\nproperty list uchar int vertex_index\nproperty uchar red\n"
    )
    header += f"element vertex 4\n{rows('property double {}', [['x'], ['y'], ['z']])}end_header\n"
    body = b"".join(struct.pack("<B3iB", 3, *face, 9) for face in faces) + xyz.astype("<f8").tobytes()
    if form == "ascii":
        body = (rows("3 {} {} {} 9", faces) + rows("{} {} {}", xyz)).encode()
    (mesh,) = read_drawing(saved(tmp_path / "a.ply", header.encode() + body)).meshes
    assert np.array_equal(mesh.xyz[mesh.triangles], xyz[np.array(faces)])


def test_an_stl_in_capitals_with_a_chinese_name(tmp_path):
    xyz, triangles = drafting.frustum(40, 20, 100, 110)
    text = (
        drafting.stl(xyz, triangles)["a.stl"]
        .decode()
        .upper()
        .replace("SOLID A", "SOLID 排土场")
        .replace("\n", "\r\n\r\n")
    )
    (mesh,) = read_drawing(saved(tmp_path / "a.stl", text, "gbk")).meshes
    assert np.array_equal(mesh.xyz[mesh.triangles], xyz[triangles])
