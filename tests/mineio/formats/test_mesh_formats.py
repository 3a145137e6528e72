import json
import struct
import warnings
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blockmodel.basics.errors import DumpplanWarning, InputError
from dumpplan.reading.inspection import inspect_file
from mineio.files.reference import FileRef
from mineio.formats.readers import read_drawing
from mineio.geometry.roles import Frame
from support import drafting
from support.drafting import SITE, WRITERS, frustum, frustum_volume, saved, square, volume, write_all
from support.filenames import named

SOLID = frustum(40.125, 20.125, 100, 110)
quick = settings(derandomize=True, deadline=None, database=None, max_examples=60)


def faces(ref):
    return np.concatenate([mesh.xyz[mesh.triangles] for mesh in read_drawing(ref).meshes])


@pytest.mark.parametrize("writer", WRITERS)
def test_every_format_keeps_every_corner(writer, tmp_path):
    folder = tmp_path / named("北排土场")
    folder.mkdir()
    ref = write_all(folder, writer(*SOLID))
    assert np.array_equal(faces(ref), SOLID[0][SOLID[1]])
    facts = json.loads(inspect_file(ref.file, as_json=True))
    assert (facts["points"], facts["lines"], facts["triangles"], facts["crs"]) == (8, 0, 12, None)
    assert facts["bounds"] == [*SOLID[0].min(axis=0), *SOLID[0].max(axis=0)]
    assert "12 triangles" in inspect_file(ref.file, as_json=False)


@pytest.mark.parametrize("writer", [w for w in WRITERS if w not in (drafting.obj, drafting.ply_text)])
def test_a_file_cut_short_anywhere_is_refused(writer, tmp_path):
    files = writer(*SOLID)
    for name, content in files.items():
        for length in range(0, len(content) - 12, 13):
            with pytest.raises(InputError, match=r"a\.\w+"):
                read_drawing(write_all(tmp_path, files | {name: content[:length]}))


@pytest.mark.parametrize("writer", WRITERS)
@quick
@given(
    st.lists(
        st.tuples(st.integers(0, 10**6), st.integers(0, 4), st.binary(max_size=4)), min_size=1, max_size=3
    )
)
def test_damage_gives_a_message_or_sound_geometry(writer, tmp_path_factory, edits):
    files = writer(*SOLID)
    for at, cut, new in edits:
        name = sorted(files)[at % len(files)]
        at = at // 2 % len(files[name])
        files[name] = files[name][:at] + new + files[name][at + cut :]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DumpplanWarning)
            meshes = read_drawing(write_all(tmp_path_factory.getbasetemp(), files)).meshes
    except InputError as error:
        assert "a." in str(error)
    else:
        assert all(np.isfinite(mesh.xyz[mesh.triangles]).all() for mesh in meshes)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.00t", bytes(72) + struct.pack(">I20xI20x", 4 * 10**9, 4 * 10**9)),
        ("a.stl", bytes(80) + struct.pack("<I", 4 * 10**9) + bytes(50)),
        ("a.ply", b"ply\nformat ascii 1.0\nelement vertex 9999999999\nproperty float x\nend_header\n"),
        ("a.vtk", b"# vtk DataFile Version 3.0\na\nASCII\nDATASET POLYDATA\nPOINTS 9999999999 float\n"),
        ("a.asc", b"ncols 90000\nnrows 90000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3\n"),
    ],
)
def test_counts_are_checked_against_the_size(name, content, tmp_path):
    with pytest.raises(InputError, match="damaged or cut short"):
        Frame(None).design(saved(tmp_path / name, content), "design")


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.dxf", b"AC1032\x00\x00", "DWG.*DXF"),
        ("a.str", b"Roads\r\n3   VARIABLES\r\nEAST      N 12  3", "Micromine"),
        ("a.3dm", b"\x0f3DMine_2011_Bin", "binary 3DMine"),
        ("a.3ds", b"MM\x10\x00\x00\x00", "not a 3DMine text file"),
        ("a.dmx", b"x", "Datamine.*DXF"),
        ("a.duf", b"x", "Deswik.*DXF"),
        ("a.omf", b"PK\x03\x04", "not OMF version 1"),
        ("a.xml", b'<!DOCTYPE a [<!ENTITY b "c">]><LandXML>&b;</LandXML>', "entities"),
        ("a.docx", b"x", "not one that dumpplan reads"),
    ],
)
def test_formats_that_cannot_be_read_are_named(name, content, said, tmp_path):
    with pytest.raises(InputError, match=said):
        read_drawing(saved(tmp_path / name, content))


def test_a_dtm_needs_its_own_strings(tmp_path):
    files = drafting.surpac_text(*SOLID)
    ref = saved(tmp_path / "a.dtm", files["a.dtm"])
    with pytest.raises(InputError, match=r"a\.str, which is not beside it"):
        read_drawing(ref)
    saved(tmp_path / "A.STR", drafting.surpac_text(SOLID[0][:5], SOLID[1])["a.str"])
    with pytest.raises(InputError, match="changed without the other"):
        read_drawing(ref)


def test_a_bad_surpac_row_is_named(tmp_path):
    with pytest.raises(InputError, match="line 4"):
        read_drawing(saved(tmp_path / "a.str", "a,,\n0,0,0,0\n1,5,6,7\n1,5,six,7\n0,0,0,0,END\n"))


def test_3dmine_strings_are_northing_first_unless_told(tmp_path):
    ring = drafting.rows("1,{1},{0},{2},ID号:1", square(50, 0)[[0, 1, 1, 2, 3, 0]])
    text = "C:\\图.3ds, 3DMine String File\nfile_version=3DMine_2009\n"
    text += f"1,7,0,1.00,Continuous\n0,0,0,\n{ring}0,0,0,0,,\n"
    toe = Frame(None).polygons(saved(tmp_path / "a.3ds", text, "gbk"), "footprint")
    assert (toe.area, toe.centroid.x) == (10_000, SITE[0])
    assert (
        Frame(None).polygons(FileRef(file=tmp_path / "a.3ds", axes="xy"), "footprint").centroid.x == SITE[1]
    )


def test_two_3dmine_solids_number_their_own_points(tmp_path):
    upper = frustum(20, 10, 110, 120)
    first, second = (drafting.threedmine(*shape)["a.3dm"].split(b"\n") for shape in (SOLID, upper))
    ref = saved(tmp_path / "a.3dm", b"\n".join(first[:-2] + second[2:]))
    assert np.array_equal(faces(ref)[12:], upper[0][upper[1]])


def test_landxml_feet_are_converted(tmp_path):
    xyz, triangles = frustum(40, 20, 100, 110)
    ref = write_all(tmp_path, drafting.landxml(xyz / 0.3048, triangles, '<Imperial linearUnit="foot"/>'))
    assert volume(Frame(None).design(ref, "design"), 0) == pytest.approx(frustum_volume(40, 20, 10), rel=1e-3)


def test_landxml_plan_lines_follow_their_curves(tmp_path):
    text = (
        '<LandXML><PlanFeatures><PlanFeature name="road"><CoordGeom>'
        "<Line><Start>0 -50</Start><End>0 0</End></Line>"
        '<Curve rot="ccw"><Start>0 0</Start><Center>100 0</Center><End>100 100</End></Curve>'
        "</CoordGeom></PlanFeature></PlanFeatures></LandXML>"
    )
    (road,) = Frame(None).lines(saved(tmp_path / "a.xml", text), "roads")
    assert np.hypot(*np.diff(road.xyz[:, :2], axis=0).T).sum() == pytest.approx(50 + 50 * np.pi, rel=1e-4)


def test_omf_segments_become_strings(tmp_path):
    ref = write_all(tmp_path, drafting.omf(square(50, 7), np.array([(0, 1), (2, 3), (2, 1), (3, 0)])))
    assert Frame(None).polygons(ref, "footprint").area == 10_000


def test_obj_concave_faces_and_backward_numbers(tmp_path):
    corners = [(40, 20), (20, 20), (20, 40), (0, 40), (0, 0), (40, 0)]
    text = drafting.rows("v {0} {1} 5", corners) + "f -6 -5 -4 -3 -2 -1 # an L\n"
    assert volume(Frame(None).design(saved(tmp_path / "a.obj", text), "design"), 0) == pytest.approx(1200 * 5)


@pytest.mark.parametrize("ending", [".stl", ".ply", ".vtk", ".vtp", ".vtu"])
def test_meshes_as_vtk_writes_them(ending, tmp_path):
    import pyvista

    xyz, triangles = frustum(40, 20, 100, 110)
    mesh = pyvista.PolyData.from_regular_faces(xyz - SITE, triangles)
    path = tmp_path / f"a{ending}"
    (mesh.cast_to_unstructured_grid() if ending == ".vtu" else mesh).save(path)
    design = Frame(None).design(FileRef(file=path), "design")
    assert volume(design, 0) == pytest.approx(frustum_volume(40, 20, 10), rel=1e-3)
    with pytest.raises(InputError, match="damaged"):
        read_drawing(saved(path, path.read_bytes()[:-60]))


def test_single_precision_at_a_large_easting_is_flagged(tmp_path):
    facet = struct.pack("<12fH", 0, 0, 1, *SOLID[0][:3].ravel(), 0)
    with pytest.warns(DumpplanWarning, match="steps of 2"):
        read_drawing(saved(tmp_path / "a.stl", b"solid".ljust(80) + struct.pack("<I", 1) + facet))


def test_an_omf_grid(tmp_path):
    levels = zlib.compress(np.array([0, 1, 3, 10, 11, 13], dtype="<f8").tobytes())
    grid = {"origin": [100, 200, 50], "tensor_u": [10, 20], "tensor_v": [10], "offset_w": "w"}
    index = {
        "p": {"__class__": "Project", "elements": ["e"]},
        "e": {"__class__": "SurfaceElement", "geometry": "g"},
        "g": {"__class__": "SurfaceGridGeometry", **grid},
        "w": {"array": {"start": 60, "length": len(levels), "dtype": "<f8"}},
    }
    header = b"\x84\x83\x82\x81OMF-v0.9.0".ljust(52, b"\x00") + struct.pack("<Q", 60 + len(levels))
    ref = saved(tmp_path / "a.omf", header + levels + json.dumps(index).encode())
    ground = Frame(None).surface(ref, "terrain", None)
    assert ground.heights(np.array([120.0]), np.array([205.0])) == pytest.approx([57])
