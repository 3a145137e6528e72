import json

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Transformer
from rasterio import Affine

from blockmodel.basics.errors import DumpplanWarning, InputError
from dumpplan.reading.inspection import inspect_file
from mineio.drawings.coordinates import explain_mismatch
from mineio.files.reference import FileRef
from mineio.geometry.roles import Frame
from support.drafting import dxf, frustum, frustum_volume, saved, square, volume
from support.filenames import named

UTM = "EPSG:32645"
BOX = shapely.box(500_000, 4_700_000, 500_400, 4_700_300)
X, Y = np.array([500_100.0, 500_333.3]), np.array([4_700_050.0, 4_700_210.7])
pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")


def slope(x, y):
    return 900 + 0.1 * (x - 500_000) - 0.05 * (y - 4_700_000)


def grid(path, transform, crs=UTM, z=None, to_site=lambda x, y: (x, y), **profile):
    u, v = np.meshgrid(np.arange(200) + 0.5, np.arange(200) + 0.5)
    a, b, c, d, e, f = transform[:6]
    z = slope(*to_site(a * u + b * v + c, d * u + e * v + f)) if z is None else z
    profile = {"driver": "GTiff", "dtype": z.dtype, "count": 1, **profile}
    with rasterio.open(path, "w", width=200, height=200, crs=crs, transform=transform, **profile) as raster:
        raster.write(z, 1)
    return FileRef(file=path)


NORTH_UP = Affine(10, 0, 499_000, 0, -10, 4_701_000)


def layer(path, shapes, crs=UTM, name=None, **fields):
    geopandas.GeoDataFrame(fields, geometry=shapes, crs=crs).to_file(path, layer=name)
    return FileRef(file=path)


@pytest.mark.parametrize(
    "transform", [NORTH_UP, Affine(10, 0, 499_000, 0, 12, 4_699_000), Affine(8, 6, 498_800, 6, -8, 4_700_300)]
)
def test_grids_any_way_up(transform, tmp_path):
    ground = Frame(UTM).surface(grid(tmp_path / named("地形.tif"), transform), "terrain", BOX.bounds)
    np.testing.assert_allclose(ground.heights(X, Y), slope(X, Y), atol=1e-6)
    assert shapely.box(*ground.bounds).area < 8 * BOX.area


def test_a_geographic_grid_is_reprojected(tmp_path):
    to_site = Transformer.from_crs(4326, UTM, always_xy=True).transform
    ref = grid(tmp_path / "a.tif", Affine(2e-4, 0, 86.98, 0, -2e-4, 42.47), "EPSG:4326", to_site=to_site)
    np.testing.assert_allclose(
        Frame(UTM).surface(ref, "terrain", BOX.bounds).heights(X, Y), slope(X, Y), atol=1e-3
    )
    with pytest.raises(InputError, match=f"in degrees.*{UTM}"):
        Frame(None).surface(ref, "terrain", BOX.bounds)


def test_no_data(tmp_path):
    z = np.full((200, 200), 900, dtype=np.float32)
    z[:, 120:] = -3.4e38
    ground = Frame(None).surface(
        grid(tmp_path / "a.tif", NORTH_UP, z=z, nodata=-3.4e38), "terrain", BOX.bounds
    )
    np.testing.assert_equal(ground.heights(X, Y), [900, np.nan])
    z[:, 120:] = -9999
    with pytest.warns(DumpplanWarning, match="-9999"):
        ground = Frame(None).surface(grid(tmp_path / "a.tif", NORTH_UP, z=z), "terrain", BOX.bounds)
    np.testing.assert_equal(ground.heights(X, Y), [900, np.nan])


def test_levels_on_a_mine_datum_are_kept(tmp_path):
    ref = grid(tmp_path / "a.tif", NORTH_UP, z=np.full((200, 200), 10_250.0))
    assert Frame(None).design(ref, "design").roof.highest == 10_250


def test_elevations_in_a_system_of_feet_are_not_guessed(tmp_path):
    path = grid(
        tmp_path / "a.tif", Affine(10, 0, 7_330_000, 0, -10, 866_000), "EPSG:2913", np.full((200, 200), 100.0)
    ).file
    with pytest.raises(InputError, match='units = "ft"'):
        Frame(32610).surface(FileRef(file=path), "terrain", None)
    for units, top in (("ft", 30.48), ("m", 100)):
        ground = Frame(32610).surface(FileRef(file=path, units=units), "terrain", None)
        assert ground.highest == pytest.approx(top)
        assert ground.bounds[2] - ground.bounds[0] == pytest.approx(609.6, rel=0.06)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", "ncols 2\nnrows 2\nxllcorner 95\nyllcorner 195\ncellsize 10\n3 4\n1.123456789 2\n"),
        ("a.grd", "DSAA\n2 2\n100 110\n200 210\n1 4\n1.123456789 2\n3 4\n"),
    ],
)
def test_text_grids(name, text, tmp_path):
    ref = saved(tmp_path / name, text)
    assert Frame(None).surface(ref, "terrain", None).heights(
        np.array([100.0, 110]), np.array([200.0, 210])
    ).tolist() == [1.123456789, 4]
    assert json.loads(inspect_file(ref.file, as_json=True))["bounds"] == [95, 195, 1.123456789, 115, 215, 4]
    with pytest.raises(InputError, match="damaged"):
        Frame(None).surface(saved(ref.file, text[:-17]), "terrain", None)


def test_a_window_off_the_terrain_is_explained(tmp_path):
    with pytest.raises(InputError, match="northing first"):
        Frame(None).surface(
            grid(tmp_path / "a.tif", NORTH_UP), "terrain", (4_700_000, 500_000, 4_700_300, 500_400)
        )


@pytest.mark.parametrize("ending", [".geojson", ".shp", ".gpkg"])
@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:32644"])
def test_polygons_are_brought_into_the_project(ending, crs, tmp_path):
    toe = BOX - shapely.box(500_100, 4_700_100, 500_150, 4_700_150) | shapely.box(
        501_000, 4_700_000, 501_100, 4_700_100
    )
    ref = layer(
        tmp_path / named(f"北排{ending}"), geopandas.GeoSeries([toe], crs=UTM).to_crs(crs).values, crs
    )
    assert (Frame(UTM).polygons(ref, "footprint") ^ toe).area < 0.1


def test_geojson_without_a_system_is_degrees_only_if_it_looks_so(tmp_path):
    def geojson(shape):
        return saved(tmp_path / "a.geojson", shapely.to_geojson(shape), "utf-16")

    assert Frame(UTM).polygons(geojson(BOX), "footprint").equals(BOX)
    assert Frame(None).polygons(geojson(shapely.box(0, 0, 80, 80)), "footprint").area == 6400
    degrees = geojson(geopandas.GeoSeries([BOX], crs=UTM).to_crs(4326)[0])
    assert Frame(UTM).polygons(degrees, "footprint").area == pytest.approx(BOX.area)
    with pytest.raises(InputError, match="in degrees"):
        Frame(None).polygons(degrees, "footprint")
    with pytest.raises(InputError, match="damaged"):
        Frame(None).polygons(saved(degrees.file, shapely.to_geojson(BOX)[:-9]), "footprint")


def test_a_long_road_in_degrees_is_not_taken_for_metres(tmp_path):
    ref = saved(tmp_path / "a.geojson", shapely.to_geojson(shapely.LineString([(86, 42), (88.5, 42)])))
    assert Frame(UTM).lines(ref, "roads")[0].xyz[0, 1] > 4e6


def test_systems_are_never_mixed(tmp_path):
    frame = Frame(None)
    frame.polygons(layer(tmp_path / "a.shp", [BOX]), "footprint")
    frame.polygons(layer(tmp_path / "b.gpkg", [BOX]), "footprint")
    assert frame.crs.to_epsg() == 32645
    with pytest.raises(InputError, match=r"c\.gpkg is in EPSG:32644 but a\.shp is in EPSG:32645"):
        frame.polygons(layer(tmp_path / "c.gpkg", [BOX], "EPSG:32644"), "footprint")


@pytest.mark.parametrize(
    ("crs", "said"), [(4326, "degrees"), (2913, "foot"), (3857, "Mercator"), ("UTM45", "not a known")]
)
def test_project_systems_that_cannot_measure(crs, said):
    with pytest.raises(InputError, match=said):
        Frame(crs)


def test_zone_prefix_and_northing_first(tmp_path):
    ring = square(50, 0)
    ref = dxf(tmp_path / "a.dxf", rings=[ring[:, [1, 0, 2]]], axes="yx", crs="EPSG:4517")
    assert Frame("EPSG:4538").polygons(ref, "footprint").bounds == pytest.approx(
        (499_950, 4_699_950, 500_050, 4_700_050), abs=1e-3
    )
    with pytest.raises(InputError, match="zone prefix"):
        Frame(UTM).polygons(dxf(tmp_path / "a.dxf", rings=[ring], crs="EPSG:4538"), "footprint")


def test_lines_keep_fields_and_direction(tmp_path):
    roads = [shapely.LineString([(900, 0, 5), (0, 0, 6)]), shapely.LineString([(0, 0, 0), (0, 70, 0)])]
    path = tmp_path / "a.shp"
    geopandas.GeoDataFrame({"OPENS": [2027, None], "名称": ["主干道", "支线"]}, geometry=roads).to_file(
        path, encoding="GBK"
    )
    path.with_suffix(".cpg").unlink()
    first, second = Frame(None).lines(FileRef(file=path), "roads")
    assert (first.xyz.tolist(), first.attributes) == (
        [[900, 0, 5], [0, 0, 6]],
        {"opens": 2027, "名称": "主干道"},
    )
    assert np.isnan(second.xyz[:, 2]).all()
    with pytest.raises(InputError, match="damaged"):
        Frame(None).lines(saved(path, path.read_bytes()[:-60]), "roads")


def test_a_vertex_that_fell_to_zero_has_no_elevation(tmp_path):
    with pytest.warns(DumpplanWarning, match="drops to elevation 0"):
        (road,) = Frame(None).lines(saved(tmp_path / "a.csv", "x,y,z\n0,0,900\n50,0,0\n99,0,905"), "roads")
    np.testing.assert_equal(road.xyz[:, 2], [900, np.nan, 905])


def test_geopackage_layers(tmp_path):
    layer(tmp_path / "a.gpkg", [BOX], name="north")
    ref = layer(tmp_path / "a.gpkg", [BOX.buffer(-50)], name="south")
    with pytest.raises(InputError, match='"north", "south"'):
        Frame(None).polygons(ref, "footprint")
    assert Frame(None).polygons(FileRef(file=ref.file, layer="South"), "footprint").area == 300 * 200
    assert Frame(None).polygons(FileRef(file=ref.file, layer="*"), "exclude", True).area == BOX.area


def test_contours_with_their_level_in_a_field(tmp_path):
    contours = [shapely.LineString([(x, 0), (x, 100)]) for x in (0, 50)]
    ground = Frame(None).surface(layer(tmp_path / "a.gpkg", contours, None, ELEV=[100, 110]), "terrain", None)
    assert ground.heights(np.array([10.0]), np.array([30.0])) == pytest.approx([102])


def test_rings_in_rings(tmp_path):
    rings = [square(half, 0) for half in (20, 100, 5, 100)] + [square(10, 0, x=100)]
    assert (
        Frame(None).polygons(dxf(tmp_path / "a.dxf", rings=rings), "footprint").area
        == 40_000 - 1600 + 100 + 200
    )
    with pytest.warns(DumpplanWarning, match="If it is a crest"):
        Frame(None).polygons(dxf(tmp_path / "a.dxf", rings=[square(100, 50), square(60, 70)]), "footprint")


def test_outlines_that_cross_or_stay_open(tmp_path):
    with pytest.raises(InputError, match=r"crosses itself at \(29500000.0, 4700000.0\)"):
        Frame(None).polygons(dxf(tmp_path / "a.dxf", rings=[square(50, 0)[[0, 2, 1, 3]]]), "footprint")
    with pytest.warns(DumpplanWarning, match="open by 400.00 m"):
        open_box = shapely.LineString(BOX.exterior.coords[:-1])
        assert Frame(None).polygons(layer(tmp_path / "a.gpkg", [open_box]), "footprint").equals(BOX)
    with pytest.raises(InputError, match="no closed outline"):
        Frame(None).polygons(
            layer(tmp_path / "b.gpkg", [shapely.LineString([(0, 0), (50, 9), (99, 0)])]), "footprint"
        )


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda b: b / 0.3048, 'toe were in feet (on its file, set units = "ft")'),
        (lambda b: b * 1000, 'units = "mm"'),
        (lambda b: b[[1, 0, 3, 2]], 'toe had northing first (on its file, set axes = "yx"'),
        (lambda b: b + np.array([29e6, 0, 29e6, 0]), "toe had the zone prefix 29"),
        (
            lambda b: (b + np.array([29e6, 0, 29e6, 0]))[[1, 0, 3, 2]],
            "to the one without). It would need northing first too",
        ),
        (lambda b: np.array([87.0, 42.4, 87.01, 42.41]), "look like degrees"),
        (lambda b: b + 2500, "share one coordinate system"),
        (lambda b: b - 400_000, "different grids"),
    ],
)
def test_mismatches_are_explained(change, said):
    terrain = (499_000, 4_699_000, 501_000, 4_701_000)
    message = explain_mismatch("toe", tuple(change(np.array(BOX.bounds))), "terrain", terrain)
    assert said in message
    assert "499,000 to 501,000" in message


def test_a_triangulation_saved_as_polygons(tmp_path):
    xyz, triangles = frustum(40, 20, 100, 110)
    ref = layer(tmp_path / "a.gpkg", list(shapely.polygons(xyz[triangles])), None)
    assert volume(Frame(None).design(ref, "design"), 0) == pytest.approx(frustum_volume(40, 20, 10), rel=1e-3)


def test_a_feature_without_a_shape_is_counted(tmp_path):
    with pytest.warns(DumpplanWarning, match="1 empty feature"):
        assert Frame(None).polygons(layer(tmp_path / "a.shp", [BOX, None]), "footprint").equals(BOX)


def test_esri_json(tmp_path):
    ring = shapely.get_coordinates(geopandas.GeoSeries([BOX], crs=UTM).to_crs(32644)[0].reverse()).tolist()
    document = {"geometryType": "esriGeometryPolygon", "spatialReference": {"wkid": 32644}, "fields": []}
    document["features"] = [{"attributes": {}, "geometry": {"rings": [ring]}}]
    assert (Frame(UTM).polygons(saved(tmp_path / "a.json", json.dumps(document)), "") ^ BOX).area < 0.1


def test_the_layers_of_a_geopackage_may_differ_in_system(tmp_path):
    layer(tmp_path / "a.gpkg", [BOX], name="north")
    far = shapely.affinity.translate(BOX, 1000)
    layer(tmp_path / "a.gpkg", geopandas.GeoSeries([far], crs=UTM).to_crs(4326).values, 4326, "south")
    assert (Frame(UTM).polygons(FileRef(file=tmp_path / "a.gpkg", layer="*"), "") ^ (BOX | far)).area < 0.1


def test_only_an_old_datum_is_doubted(tmp_path):
    ref = layer(tmp_path / "a.shp", [shapely.box(87, 42, 87.01, 42.01)], 4326)
    assert Frame(4538).polygons(ref, "footprint").bounds[0] == pytest.approx(500_000, abs=0.01)  # CGCS2000
    with pytest.warns(DumpplanWarning, match="no datum shift"):
        Frame(2374).polygons(ref, "footprint")  # Xian 1980
