"""No input deletes a file or calls the network. Every address here is that of the test's own server."""

import contextlib
import json
import subprocess
import sys
import warnings

import geopandas
import numpy as np
import pyproj
import pytest
import rasterio
import shapely

from blockmodel.basics.errors import DumpplanWarning, InputError
from dumpplan.reading.inspection import inspect_file
from mineio.files.reference import FileRef
from mineio.formats.gis.raster import open_raster
from mineio.geometry.roles import Frame
from support.drafting import saved
from support.plane import PROBES, SOUTH, WEST, X, Y, assert_is_the_plane, plane, tiff

TOE = shapely.box(WEST, SOUTH, WEST + 400, SOUTH + 300)
FEATURE = {"type": "Feature", "properties": {}, "geometry": shapely.geometry.mapping(TOE)}
# A process of its own, since GDAL may hold Python's lock while it waits for the answer.
SERVER = """
import http.server, sys

class Handler(http.server.BaseHTTPRequestHandler):
    def log_message(self, *_):
        with open(sys.argv[1], "a", encoding="utf-8") as log:
            print(self.requestline, file=log)

server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
print(server.server_port, flush=True)
server.serve_forever()
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "requests"
    with subprocess.Popen([sys.executable, "-c", SERVER, log], stdout=subprocess.PIPE) as process:
        yield f"http://127.0.0.1:{int(process.stdout.readline())}", log
        process.kill()


@pytest.fixture
def link(server, tmp_path, monkeypatch):
    """An address that must not be called. Each test has its own, as GDAL remembers failures."""
    address, log = server
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    log.write_text("", "utf-8")
    yield f"{address}/{tmp_path.name}"
    assert log.read_text("utf-8") == ""


def try_to_read(path):
    """As `inspect`, a role and the map's preview do."""

    def preview():
        with open_raster(path) as raster:
            raster.read(1, out_shape=(3, 4), masked=True)

    for read in (lambda: inspect_file(path), lambda: Frame(32645).design(FileRef(file=path), ""), preview):
        with contextlib.suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", DumpplanWarning)
            read()


def vrt(link):
    return (
        '<VRTDataset rasterXSize="40" rasterYSize="30"><Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI>'
        '</Metadata><VRTRasterBand dataType="Byte" band="1"><SimpleSource>'
        f"<SourceFilename>/vsicurl/{link}.tif</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )


@pytest.mark.filterwarnings("ignore:Dataset has no geotransform")
def test_the_server_hears_gdal_when_nothing_stops_it(server, link, tmp_path):
    with (
        contextlib.suppress(rasterio.RasterioIOError),
        rasterio.open(saved(tmp_path / "a", vrt(link)).file) as raster,
    ):
        raster.read()
    assert tmp_path.name in server[1].read_text("utf-8")
    server[1].write_text("", "utf-8")


@pytest.mark.parametrize("ending", ["geojson", "json", "shp", "gpkg", "kml", "tif"])
@pytest.mark.parametrize("disguise", [{}, FEATURE])
def test_a_pipeline_is_not_run(tmp_path, link, ending, disguise):
    source, victim = (saved(tmp_path / name, json.dumps(FEATURE)).file for name in ("b.json", "c.geojson"))
    for steps in (f"{source} ! materialize --output {victim} --overwrite", f"/vsicurl/{link}.json"):
        command = f"gdal vector pipeline ! read {steps} ! write --output-format stream streamed_dataset"
        text = json.dumps(disguise | {"type": "gdal_streamed_alg", "command_line": command})
        with pytest.raises(InputError):
            inspect_file(saved(tmp_path / f"a.{ending}", text).file)
    assert victim.read_text("utf-8") == json.dumps(FEATURE)


def test_a_virtual_layer_in_a_field_is_only_text(tmp_path, link):
    layer = f"<OGRVRTLayer name='a'><SrcDataSource>/vsicurl/{link}.json</SrcDataSource></OGRVRTLayer>"
    text = json.dumps(FEATURE | {"properties": {"note": f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"}})
    assert Frame(None).polygons(saved(tmp_path / "a.geojson", text), "footprint").equals(TOE)


@pytest.mark.parametrize("member", ["crs", "CRS", "crs\x00"])
@pytest.mark.parametrize("inner", [False, True])
def test_a_linked_system_is_not_fetched(tmp_path, link, member, inner):
    system = {member: {"type": "link", "properties": {"href": link, "type": "proj4"}}}
    feature = FEATURE | ({"geometry": FEATURE["geometry"] | system} if inner else system)
    with pytest.warns(DumpplanWarning, match="coordinate system cannot be read"):
        assert Frame(32645).polygons(saved(tmp_path / "a.json", json.dumps(feature)), "footprint").equals(TOE)


@pytest.mark.parametrize("ending", ["tif.msk", "tif.MSK", "tif.ovr", "tif.ovr.ovr", "aux", "tif.aux"])
def test_a_sidecar_is_not_a_way_out(tmp_path, link, ending):
    ref = tiff(tmp_path / "a.tif", plane(X, Y))
    saved(tmp_path / f"a.{ending}", "EHFA_HEADER_TAG" * ending.endswith("aux") + vrt(link))
    try_to_read(ref.file)
    with pytest.raises(InputError, match=f"a.{ending}, beside a.tif"):
        assert_is_the_plane(ref)


@pytest.mark.parametrize("where", ["a.tif", "a.tif.msk", "a.tif.ovr", "a.tif.aux.xml"])
def test_linked_overviews_are_refused(tmp_path, link, where):
    ref = tiff(tmp_path / "a.tif", plane(X, Y))
    if where.endswith("xml"):
        item = f'<Metadata domain="OVERVIEWS"><MDI key="overview_file">{link}</MDI></Metadata>'
        saved(tmp_path / where, f"<PAMDataset>{item}</PAMDataset>")
    else:
        tiff(
            tmp_path / where,
            plane(X, Y),
            edit=lambda raster: raster.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=link),
        )
    try_to_read(ref.file)
    with pytest.raises(InputError, match="links are never followed"):
        assert_is_the_plane(ref)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.tif", "{vrt}"),
        ("a.tif.aux.xml", "<PAMDataset><SRS>{link}</SRS><GCPList Projection='{link}'/></PAMDataset>"),
        ("a.tif.aux.xml", "<PAMDataset><SRS>/vsicurl/{link}</SRS></PAMDataset>"),
        ("a.prj", "{link}"),
    ],
)
def test_other_links_of_a_grid(tmp_path, link, name, text):
    path = tiff(tmp_path / "a.tif", plane(X, Y)).file
    saved(tmp_path / name, text.format(link=link, vrt=vrt(link)))
    try_to_read(path)


@pytest.mark.parametrize(
    "crs",
    [
        "+init={path}:1",
        "+proj=utm +zone=45 +ellps=krass +nadgrids={link}",
        '+proj=utm +zone=45 +ellps=krass +nadgrids="{path}"',
        "proj=utm zone=45 ellps=krass geoidgrids = @null,{path}",
        "+proj=tinshift +file={path}",
        '{{"init": "{path}:1"}}',
        'VERT_CS["h",VERT_DATUM["h",2005,EXTENSION["PROJ4_GRIDS","{link}"]],UNIT["metre",1]]',
    ],
)
def test_a_system_that_names_a_file_is_refused(tmp_path, link, crs):
    path = saved(tmp_path / "systems", "<1> +proj=utm +zone=45 +datum=WGS84 <>").file
    with pytest.raises(InputError, match=r"never followed|not a known") as caught:
        Frame(crs.format(path=path, link=link))
    assert caught.value.notes[0].key == "crs"


def test_the_old_spelling_of_a_code_is_still_read():
    assert Frame("+init=epsg:32645").crs.to_epsg() == 32645


def test_datum_grids_are_not_downloaded(tmp_path, link):
    """NAD27 has a better shift on PROJ's server, for which the test's own stands in."""
    geopandas.GeoSeries([shapely.box(-110, 40, -109.99, 40.01)], crs=4267).to_file(tmp_path / "a.shp")
    program = (
        "import os, sys; os.environ.update(PROJ_NETWORK='ON', PROJ_NETWORK_ENDPOINT=sys.argv[2]);"
        "from mineio.geometry.roles import FileRef, Frame;"
        "print(Frame(26912).polygons(FileRef(file=sys.argv[1]), '').area)"
    )
    area = subprocess.check_output([sys.executable, "-c", program, tmp_path / "a.shp", link])
    assert float(area) == pytest.approx(
        pyproj.Geod(ellps="GRS80").polygon_area_perimeter([0, 0.01, 0.01, 0], [40, 40, 40.01, 40.01])[0],
        rel=0.002,
    )


@pytest.mark.parametrize(
    ("name", "profile"),
    [
        ("a.tif", {"PROFILE": "BASELINE"}),  # which leaves the position to a.tif.aux.xml
        ("a.tif", {"PROFILE": "BASELINE", "TFW": "YES"}),
        ("a.bil", {"driver": "EHdr"}),
        ("a.img", {"driver": "ENVI"}),
        ("a.img", {"driver": "HFA", "USE_SPILL": "YES"}),
        ("a.grd", {"driver": "GSBG"}),
        ("a.grd", {"driver": "GS7BG"}),
    ],
)
def test_the_sidecars_that_a_grid_needs_are_read(tmp_path, name, profile):
    assert_is_the_plane(tiff(tmp_path / name, plane(X, Y).astype(np.float32), **profile))


def test_the_system_of_a_text_grid_is_read(tmp_path):
    ref = tiff(tmp_path / "a.asc", plane(X, Y), driver="AAIGrid", crs="EPSG:32645")
    assert json.loads(inspect_file(ref.file, as_json=True))["crs"] == "EPSG:32645"


def test_a_true_mask_is_obeyed(tmp_path):
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False):
        ref = tiff(tmp_path / "a.tif", plane(X, Y), edit=lambda raster: raster.write_mask(X < WEST + 300))
    assert (tmp_path / "a.tif.msk").exists()
    assert np.isnan(Frame(None).surface(ref, "terrain").heights(*PROBES)).tolist() == [False, False, True]


def test_the_overflow_file_of_an_erdas_grid_is_not_fetched(tmp_path, link):
    path = tiff(tmp_path / f"{'a' * 140}.img", plane(X, Y), driver="HFA", USE_SPILL="YES").file
    path.with_suffix(".ige").unlink()
    name = "../" * (len(tmp_path.parts) - 1) + "vsicurl/"
    saved(path, path.read_bytes().replace(b"a" * 140, (name + link).ljust(140, "a").encode()))
    try_to_read(path)
