"""Files that are sound, however odd, give the same answer as a clean one."""

import math
import shutil
import struct
import zipfile

import ezdxf
import geopandas
import laspy
import numpy as np
import pyproj
import pytest
import shapely
from scipy.special import fresnel

from blockmodel.basics.errors import DumpplanWarning, InputError
from blockmodel.basics.lines import chainage
from mineio.files.reference import FileRef
from mineio.geometry import relief
from mineio.geometry.roles import Frame
from support.drafting import rows, saved
from support.plane import SOUTH, WEST, X, Y, assert_is_the_plane, plane, survey, tiff

TOE = shapely.box(WEST, SOUTH, WEST + 400, SOUTH + 300)


def toe(ref, crs=None):
    return Frame(crs).polygons(ref, "footprint")


def shapes(path, geometry=(TOE,), fields=None, **options):
    geopandas.GeoDataFrame(fields or {}, geometry=list(geometry), crs=32645).to_file(path, **options)
    return FileRef(file=path)


@pytest.mark.parametrize("name", ["final!", "a;b", "pit #2 50%", "v1.zip!"])
def test_any_folder_or_file_name(tmp_path, name):
    plain = tmp_path / "plain"
    plain.mkdir()
    shapes(plain / "a.shp"), shapes(plain / "a.gpkg"), tiff(plain / "a.tif", plane(X, Y))
    tiff(plain / "a.grid.gpkg", plane(X, Y).astype(np.float32), driver="GPKG", crs="EPSG:32645")
    (tmp_path / name).mkdir()
    for file in plain.iterdir():
        shutil.copy(file, tmp_path / name / (name + file.name[1:]))
    for ending in ("shp", "gpkg"):
        assert toe(FileRef(file=tmp_path / name / f"{name}.{ending}")).equals(TOE)
    for ending in ("tif", "grid.gpkg"):
        assert_is_the_plane(FileRef(file=tmp_path / name / f"{name}.{ending}"))


@pytest.mark.parametrize("zipped", [False, True])
def test_kml(tmp_path, zipped):
    def placemark(name, area, extra=""):
        ring = shapely.get_coordinates(geopandas.GeoSeries([area], crs=32645).to_crs(4326)[0])
        rim = f"<outerBoundaryIs><LinearRing><coordinates>{rows('{},{},0', ring)}</coordinates></LinearRing>"
        return f"<Placemark><name>{name}</name>{extra}<Polygon>{rim}</outerBoundaryIs></Polygon></Placemark>"

    text = (
        '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
        f"<Folder><name>Dumps</name>{placemark('北排', TOE)}</Folder>"
        f"{placemark('北排 old', TOE.buffer(50), '<visibility>0</visibility>')}</Document></kml>"
    )
    path = saved(tmp_path / "a.kml", text).file
    if zipped:
        with zipfile.ZipFile(path := tmp_path / "a.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("doc.kml", text)
    for layer in ("北排", "dumps"):
        assert (toe(FileRef(file=path, layer=layer), 32645) ^ TOE).area < 0.1
    with pytest.warns(DumpplanWarning, match="unticked"):
        assert toe(FileRef(file=path), 32645).area == pytest.approx(TOE.area)


def cloud(path, classes=(2, 5)):
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.offsets, header.scales = [WEST, SOUTH, 0], [0.001] * 3
    header.add_crs(pyproj.CRS(32645))
    points = laspy.LasData(header)
    points.x, points.y, points.z = np.vstack([survey(), survey() + np.array([3, 3, 12])]).T
    points.classification = np.repeat(classes, X.size)
    points.write(path)
    return FileRef(file=path)


@pytest.mark.parametrize("ending", ["las", "laz"])
def test_the_ground_of_a_point_cloud(tmp_path, ending, monkeypatch):
    ref = cloud(tmp_path / f"a.{ending}")
    assert "1,200 points" in assert_is_the_plane(ref, 32645).unused
    monkeypatch.setattr(relief, "CLOUD_POINTS", 300)
    assert "thinning" in assert_is_the_plane(ref, 32645).unused
    with pytest.raises(InputError, match="cut short"):
        assert_is_the_plane(saved(ref.file, ref.file.read_bytes()[:-300]))
    with pytest.warns(DumpplanWarning, match="No point is classed as ground"):
        assert_is_the_plane(cloud(ref.file, (1, 7)))


@pytest.mark.parametrize(
    ("row", "axes"),
    [
        ("{n},{1},{0},{2},GND", "yx"),
        ("{n} {0} {1} {2}", "xy"),
        ("{n},{1},{0},{2},31", "yx"),
        ("{n},,{0},{1},{2}", None),
        ("{n},31,{0},{1},{2}", None),
    ],
)
def test_numbered_points_with_no_header(tmp_path, row, axes):
    assert_is_the_plane(saved(tmp_path / "a.csv", rows(row, survey()), axes=axes))


def test_the_order_of_their_axes_is_not_assumed_in_silence(tmp_path):
    with pytest.warns(DumpplanWarning, match="PNEZD"):
        assert_is_the_plane(saved(tmp_path / "a.csv", rows("{n},{0},{1},{2},GND", survey())))


@pytest.mark.parametrize("fmt", ["asc", "bin"])
@pytest.mark.parametrize(
    ("page", "layer"), [("cp1251", "Низ"), ("cp1250", "Pata výsypky č"), ("cp932", "法尻")]
)
def test_a_named_layer_settles_the_code_page(tmp_path, page, layer, fmt):
    document = ezdxf.new("R2000")
    written = layer.encode(page).decode("cp1252", "surrogateescape")
    document.modelspace().add_lwpolyline(TOE.exterior.coords, dxfattribs={"layer": "x" * len(written)})
    document.saveas(tmp_path / "a.dxf", fmt=fmt)
    content = (tmp_path / "a.dxf").read_bytes().replace(b"x" * len(written), layer.encode(page))
    assert toe(saved(tmp_path / "a.dxf", content, layer=layer)).equals(TOE)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("note\n", "note\n\n"),
        ("note\n", "two\nlines\n"),
        (".0\n", ",0\n"),
        ("0\nEOF\n", ""),
        ("EOF\n", "EOF\nsaved by me\n"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*1 TEXT")
def test_slips_in_a_dxf(tmp_path, old, new):
    corners = rows("0\nVERTEX\n8\n0\n10\n{}\n20\n{}", TOE.exterior.coords)
    text = f"0\nSECTION\n2\nENTITIES\n0\nTEXT\n1\nnote\n0\nPOLYLINE\n66\n1\n{corners}"
    text += "0\nSEQEND\n0\nENDSEC\n0\nEOF\n"
    assert toe(saved(tmp_path / "a.dxf", text.replace(old, new))).equals(TOE)


@pytest.mark.parametrize(("encoding", "name"), [("GBK", "排土场北区"), ("CP1251", "Внешний отвал")])
@pytest.mark.parametrize("said", [b"UTF-8", b""])
def test_a_shapefile_whose_cpg_is_wrong(tmp_path, encoding, name, said):
    path = shapes(tmp_path / "a.shp", fields={"layer": [name]}, encoding=encoding).file
    path.with_suffix(".cpg").write_bytes(said)
    assert toe(FileRef(file=path, layer=name)).equals(TOE)


def test_metres_that_are_labelled_degrees(tmp_path):
    path = shapes(tmp_path / "a.shp").file
    path.with_suffix(".prj").write_text(pyproj.CRS(4326).to_wkt("WKT1_ESRI"), "ascii")
    with pytest.warns(DumpplanWarning, match="cannot be degrees"):
        assert toe(FileRef(file=path), 32645).equals(TOE)


def test_a_multipatch(tmp_path):
    x, y = np.array(TOE.exterior.coords[:4]).T
    box, z = struct.pack("<4d", *TOE.bounds), plane(x, y)
    fan = struct.pack("<i", 31) + box + struct.pack("<4i", 1, 4, 0, 1) + np.column_stack([x, y]).tobytes()
    fan += struct.pack("<6d", z.min(), z.max(), *z)
    for ending, body in (
        ("shp", struct.pack(">2i", 1, len(fan) // 2) + fan),
        ("shx", struct.pack(">2i", 50, len(fan) // 2)),
    ):
        header = struct.pack(">i20xi", 9994, 50 + len(body) // 2) + struct.pack("<2i", 1000, 31) + box
        saved(tmp_path / f"a.{ending}", header.ljust(100, b"\x00") + body)
    assert_is_the_plane(FileRef(file=tmp_path / "a.shp"))


def alignment(folder, plan, profile="", points=""):
    text = (
        f'<LandXML><CgPoints>{points}</CgPoints><Alignments><Alignment name="road" staStart="1000">'
        f"<CoordGeom>{plan}</CoordGeom><Profile>{profile}</Profile></Alignment></Alignments></LandXML>"
    )
    (road,) = Frame(None).lines(saved(folder / "a.xml", text), "roads")
    return road.xyz


@pytest.mark.parametrize("turn", [1, -1])
def test_a_spiral_is_a_clothoid(tmp_path, turn):
    scale = math.sqrt(math.pi * 50 * 80)
    north, east = scale * np.array(fresnel(np.array([40, 80]) / scale)) * [[turn], [1]]
    keys = f'length="80" radiusStart="INF" radiusEnd="50" rot="{"ccw" if turn > 0 else "cw"}"'
    xyz = alignment(
        tmp_path,
        f'<Spiral {keys}><Start pntRef="a"/><End>{north[1]} {east[1]}</End></Spiral>',
        points='<CgPoint name="a">0 0</CgPoint>',
    )
    assert chainage(xyz)[-1] == pytest.approx(80, abs=0.01)
    assert shapely.LineString(xyz[:, :2]).distance(shapely.Point(east[0], north[0])) < 0.01


def test_a_profile_gives_the_levels(tmp_path):
    profile = '<ProfAlign><PVI>1000 500</PVI><ParaCurve length="100">1200 516</ParaCurve>'
    profile += "<PVI>1400 508</PVI></ProfAlign>"
    xyz = alignment(
        tmp_path,
        "<Line><Start>0 0</Start><End>0 300</End></Line><Line><Start>0 300</Start><End>100 300</End></Line>",
        profile,
    )
    # A parabola passes its corner by the change of grade times an eighth of its length.
    assert np.interp([100, 200, 300, 400], chainage(xyz), xyz[:, 2]) == pytest.approx([508, 514.5, 512, 508])
