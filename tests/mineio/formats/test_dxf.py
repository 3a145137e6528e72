import math

import ezdxf
import numpy as np
import pytest
from ezdxf.render import MeshBuilder

from blockmodel.basics.errors import DumpplanWarning, InputError
from mineio.files.reference import FileRef
from mineio.formats.readers import read_drawing
from mineio.geometry.roles import Frame
from support.drafting import SITE, frustum, frustum_volume, saved, square, volume
from support.filenames import named

BOX = [(0, 0), (100, 0), (100, 50), (0, 50)]


@pytest.fixture
def document():
    return ezdxf.new()


@pytest.fixture
def save(document, tmp_path):
    def save(fmt="asc", **keys):
        document.saveas(tmp_path / named("图.dxf"), fmt=fmt)
        return FileRef(file=tmp_path / named("图.dxf"), **keys)

    return save


def toe(ref):
    return Frame(None).polygons(ref, "footprint")


@pytest.mark.parametrize("fmt", ["asc", "bin"])
@pytest.mark.parametrize("render", ["render_3dfaces", "render_polyface", "render_mesh"])
def test_solids_in_every_kind_of_mesh(document, save, render, fmt):
    xyz, triangles = frustum(40, 20, 100, 110)
    mesh = MeshBuilder()
    mesh.add_mesh(xyz.tolist(), [(3, 2, 1, 0), (4, 5, 6, 7), *triangles[4:].tolist()])
    getattr(mesh, render)(document.modelspace())
    design = Frame(None).design(save(fmt), "design")
    assert design.roof.bounds == (*(SITE[:2] - 40), *(SITE[:2] + 40))
    assert volume(design, 0) == pytest.approx(frustum_volume(40, 20, 10), rel=1e-3)


def test_polygon_mesh(document, save):
    mesh = document.modelspace().add_polymesh((3, 4))
    for i, j in np.ndindex(3, 4):
        mesh.set_mesh_vertex((i, j), (10 * i, 10 * j, 5 + i + 2 * j))
    ground = Frame(None).surface(save(), "terrain", None)
    assert ground.heights(np.array([15.0]), np.array([25.0])) == pytest.approx([11.5])


def test_faces_that_are_lifted_out_and_faces_left_to_ezdxf(document, save):
    document.modelspace().add_3dface(square(10, 1), dxfattribs={"layer": "a", "color": 3})
    document.modelspace().add_3dface(square(10, 2), dxfattribs={"layer": "A"}).set_xdata(
        "ACAD", [(1000, "3DFACE")]
    )
    document.modelspace().add_3dface(square(10, 3)[:3], dxfattribs={"layer": "a"})
    document.paperspace().add_3dface(square(10, 4))
    document.blocks.new("unused").add_3dface(square(10, 5))
    drawing = read_drawing(save())
    levels = sorted(z for mesh in drawing.meshes for z in mesh.xyz[mesh.triangles[:, 0], 2])
    assert levels == [1, 1, 2, 2, 3]
    assert len(drawing.layers) == 1


@pytest.mark.parametrize("kind", ["add_lwpolyline", "add_polyline2d"])
@pytest.mark.parametrize("bulge", [1, -0.5])
def test_bulges(document, save, kind, bulge):
    getattr(document.modelspace(), kind)(
        [(0, 0, 0), (100, 0, bulge), (100, 50, 0), (0, 50, 0)], "xyb", close=True
    )
    sweep = 4 * math.atan(bulge)
    segment = (25 / math.sin(sweep / 2)) ** 2 * (sweep - math.sin(sweep)) / 2
    assert toe(save()).area == pytest.approx(5000 + segment, rel=1e-4)


def test_circle_ellipse_and_spline(document, save):
    space = document.modelspace()
    space.add_circle((0, 0), 50, dxfattribs={"layer": "circle"})
    space.add_ellipse((0, 0), (80, 0), 0.5, dxfattribs={"layer": "ellipse"})
    space.add_open_spline([(0, 0), (50, 100), (100, 0)], degree=2, dxfattribs={"layer": "parabola"})
    space.add_line((0, 0), (100, 0), dxfattribs={"layer": "parabola"})
    for layer, area in (("circle", math.pi * 2500), ("ellipse", math.pi * 3200), ("PARA*", 100 * 50 * 2 / 3)):
        assert toe(save(layer=layer)).area == pytest.approx(area, rel=1e-4)
    with pytest.raises(InputError, match='"circle", "ellipse", "parabola"'):
        toe(save(layer="toe"))
    with pytest.raises(InputError, match="outlines on the layers"):
        toe(save())


def test_loose_lines_and_arcs_are_joined(document, save):
    space = document.modelspace()
    for start, end in (((0, 50), (100, 50)), ((0, 0), (100, 0.01)), ((0, 0), (0, 50)), ((0, 50), (0, 0))):
        space.add_line(start, end)
    space.add_arc((100, 25), 25, -90, 90)
    assert toe(save()).area == pytest.approx(5000 + math.pi * 625 / 2, rel=2e-4)


def test_mirrored_entities_and_elevations(document, save):
    space, down = document.modelspace(), {"extrusion": (0, 0, -1)}
    space.add_lwpolyline([(10, 0), (90, 5)], dxfattribs={"elevation": -120, **down})
    space.add_polyline2d([(10, 0), (90, 5)], dxfattribs={"elevation": (0, 0, 130)})
    space.add_lwpolyline([(90, 5), (10, 0)])
    space.add_arc((10, 0, -7), 5, 0, 90, dxfattribs=down)
    mirrored, raised, flat, arc = Frame(None).lines(save(), "roads")
    assert mirrored.xyz.tolist() == [[-10, 0, 120], [-90, 5, 120]]
    assert raised.xyz.tolist() == [[10, 0, 130], [90, 5, 130]]
    np.testing.assert_equal(flat.xyz, [[90, 5, np.nan], [10, 0, np.nan]])
    np.testing.assert_allclose(arc.xyz[[0, -1]], [[-15, 0, 7], [-10, 5, 7]])


def test_nested_scaled_and_repeated_inserts(document, save):
    document.blocks.new("inner", base_point=(100, 0)).add_lwpolyline(BOX, close=True)
    document.blocks.new("outer").add_blockref("inner", (0, 0), dxfattribs={"xscale": -2})
    insert = document.modelspace().add_blockref(
        "outer", (1000, 2000), dxfattribs={"rotation": 90, "layer": "toe"}
    )
    assert toe(save(layer="toe")).bounds == pytest.approx((950, 2000, 1000, 2200))
    insert.grid(size=(1, 3), spacing=(0, 300))
    assert toe(save()).area == pytest.approx(30_000)


def test_blocks_that_never_end_are_refused(document, save):
    block = document.blocks.new("a")
    block.add_lwpolyline(BOX)
    insert = document.modelspace().add_blockref("a", (0, 0)).grid(size=(30_000, 30_000), spacing=(1, 1))
    with pytest.raises(InputError, match="expand to more than"):
        read_drawing(save())
    insert.grid()
    block.add_blockref("a", (1, 1))
    with pytest.raises(InputError, match="contains itself"):
        read_drawing(save())


@pytest.mark.parametrize(
    ("page", "written", "layer"),
    [
        ("ANSI_936", "坡底线".encode("gbk"), "坡底线"),
        ("ANSI_1252", "坡底线".encode("gbk"), "坡底线"),
        ("ANSI_936", "坡底线".encode(), "坡底线"),
        ("ANSI_950", "坡底線".encode("big5"), "坡底線"),
        ("ANSI_1252", rb"\U+5761\U+5E95", "坡底"),
        ("ANSI_1252", rb"\M+5C6C2\M+5B5D7", "坡底"),
        ("ANSI_1252", "Böschung".encode("cp1252"), "Böschung"),
    ],
)
def test_layer_names_in_any_code_page(page, written, layer, tmp_path):
    header = f"0|SECTION|2|HEADER|9|$ACADVER|1|AC1009|9|$DWGCODEPAGE|3|{page}|0|ENDSEC|".encode()
    text = header + b"0|SECTION|2|ENTITIES|0|POINT|8|" + written + b"|10|1|20|2|30|3|0|ENDSEC|0|EOF|"
    assert read_drawing(saved(tmp_path / "a.dxf", text.replace(b"|", b"\r\n"))).layers == [layer]


@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
@pytest.mark.parametrize("fmt", ["asc", "bin"])
def test_versions(version, fmt, tmp_path):
    document = ezdxf.new(version)
    document.encoding = "gbk"
    document.modelspace().add_polyline2d(BOX, close=True, dxfattribs={"layer": "坡底线"})
    document.saveas(tmp_path / "a.dxf", fmt=fmt)
    assert toe(FileRef(file=tmp_path / "a.dxf", layer="坡底*")).area == 5000


def test_what_is_left_out_is_said(document, save):
    space = document.modelspace()
    space.add_lwpolyline(BOX, close=True)
    space.add_text("toe"), space.add_text("crest"), space.add_hatch()
    with pytest.warns(DumpplanWarning, match="skipped 2 TEXT, 1 HATCH"):
        assert toe(save()).area == 5000


def test_frozen_layers_are_used_only_when_named(document, save):
    document.layers.add("old").freeze()
    document.modelspace().add_lwpolyline(BOX, close=True)
    document.modelspace().add_lwpolyline(BOX[:3], close=True, dxfattribs={"layer": "old"})
    with pytest.warns(DumpplanWarning, match='"old" are off or frozen'):
        assert toe(save()).area == 5000
    assert toe(save(layer="old")).area == 2500


def test_declared_units_are_not_trusted(document, save):
    document.header["$INSUNITS"] = 4
    document.modelspace().add_lwpolyline(BOX, close=True)
    assert toe(save()).area == 5000
    assert toe(save(units="ft")).area == pytest.approx(5000 * 0.3048**2)
