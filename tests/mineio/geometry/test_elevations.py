import ezdxf
import geopandas
import numpy as np
import pytest
import shapely

from blockmodel.basics.errors import DumpplanWarning, InputError
from mineio.files.ledger import ledger
from mineio.files.reference import FileRef, Tiles
from mineio.geometry.roles import Frame
from support.drafting import rows, saved
from support.plane import SOUTH, WEST, X, Y, assert_is_the_plane, plane, survey, tiff

LEVELS = np.arange(680.0, 750, 10)
CLASSES = np.arange(7) % 2 + 1


def contours(folder, keys=None, **fields):
    lines = [[(WEST + 10 * (z - 700) + y / 2, SOUTH + y) for y in (0, 300)] for z in LEVELS]
    geopandas.GeoDataFrame(fields, geometry=shapely.linestrings(lines), crs=32645).to_file(folder / "a.gpkg")
    return FileRef(file=folder / "a.gpkg", **keys or {})


@pytest.mark.parametrize(
    ("fields", "used"),
    [
        ({"Elevation": 0 * LEVELS, "Contour": LEVELS}, "contour"),
        ({"LEVEL": LEVELS, "HEIGHT": 0 * LEVELS + 1.5}, "level"),
        ({"ID": range(7), "ELEV_FT": LEVELS / 0.3048}, "elev_ft"),
        ({"ELEV_FT": LEVELS / 0.3048, "ELEV_M": LEVELS}, "elev_ft"),
        ({"POINTID": range(7), "GRID_CODE": LEVELS}, "grid_code"),
        ({"高程": LEVELS.astype(str)}, "高程"),
    ],
)
def test_the_field_is_found_and_named(tmp_path, fields, used):
    assert f'field "{used}"' in assert_is_the_plane(contours(tmp_path, **fields)).used


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"LEVEL": CLASSES, "HEIGHT": LEVELS}, '"height" is taken.*"level"'),
        ({"ID": range(7), "kote": LEVELS}, '"kote" is taken'),
    ],
)
def test_a_guess_is_a_warning(tmp_path, fields, said):
    with pytest.warns(DumpplanWarning, match=said):
        assert_is_the_plane(contours(tmp_path, **fields))


def test_the_field_can_be_named(tmp_path):
    fields = {"kote": LEVELS, "alt_kote": LEVELS + 3}
    with pytest.raises(InputError, match=r'"kote", "alt_kote".*field'):
        assert_is_the_plane(contours(tmp_path, **fields))
    assert_is_the_plane(contours(tmp_path, {"field": "KOTE"}, **fields))
    with pytest.raises(InputError, match='no field "z"'):
        assert_is_the_plane(contours(tmp_path, {"field": "z"}, **fields))
    text = "x,y,z,ground\n" + rows("{0},{1},5,{2}", survey())
    assert_is_the_plane(saved(tmp_path / "a.csv", text, field="ground"))


def test_columns_in_two_units(tmp_path):
    text = "x (m),y (m),z (ft)\n" + rows("{},{},{}", survey() / [1, 1, 0.3048])
    assert_is_the_plane(saved(tmp_path / "a.csv", text))


@pytest.mark.parametrize(
    ("unit", "metres"), [("Foot_US", 1200 / 3937), ("International Feet", 0.3048), ("cm", 0.01)]
)
def test_a_grid_names_its_unit(tmp_path, unit, metres):
    ref = tiff(tmp_path / "a.tif", plane(X, Y) / metres, edit=lambda raster: raster.set_band_unit(1, unit))
    assert f"elevations by {metres:.7g}" in assert_is_the_plane(ref, tolerance=1e-6).used


def test_bands(tmp_path):
    bands = np.full(X.shape, 6.4), plane(X, Y)
    assert_is_the_plane(
        tiff(tmp_path / "a.tif", *bands, edit=lambda r: r.set_band_description(2, "Elevation"))
    )
    with pytest.warns(DumpplanWarning, match="Of its 2 bands, band 1"):
        Frame(None).surface(tiff(tmp_path / "a.tif", *bands), "terrain")
    assert_is_the_plane(FileRef(file=tmp_path / "a.tif", band=2))
    with pytest.warns(DumpplanWarning, match="8-bit.*hillshade"):
        Frame(None).surface(tiff(tmp_path / "a.tif", np.full(X.shape, 181, np.uint8)), "terrain")


@pytest.mark.parametrize(("columns", "lines"), [(39, 30), ("39.99999", 30), (41, 30), (40, 29), (30, 40)])
def test_a_text_grid_must_match_its_header(tmp_path, columns, lines):
    def grid(columns, lines):
        header = f"ncols {columns}\nnrows {lines}\nxllcorner {WEST}\nyllcorner {SOUTH}\ncellsize 10\n"
        return saved(tmp_path / "a.asc", header + rows("{} " * 40, plane(X, Y)))

    assert_is_the_plane(grid(40, 30))
    with pytest.raises(InputError, match=r"ncols.*30 rows of 40 values"):
        assert_is_the_plane(grid(columns, lines))


def test_spot_heights_as_blocks(tmp_path):
    document = ezdxf.new()
    document.blocks.new("spot").add_circle((0, 0), 0.5)
    for n, (x, y, z) in enumerate(survey()[::7]):
        insert = document.modelspace().add_blockref("spot", (x, y, z * (n % 2)))
        insert.add_attrib("ELEV", f"{z:.3f}")
    document.saveas(tmp_path / "a.dxf")
    assert_is_the_plane(FileRef(file=tmp_path / "a.dxf"), tolerance=1e-6)


def tiles(first, *more):
    return Tiles(file=first.file, more=more)


@pytest.mark.filterwarnings("ignore:.*between two cells")
def test_tiles_leave_no_seam(tmp_path):
    z = plane(X, Y)
    west, east = tiff(tmp_path / "w.tif", z[:, :20]), tiff(tmp_path / "e.tif", z[:, 20:], west=WEST + 200)
    assert_is_the_plane(tiles(east, west), tolerance=1e-9)
    far = tiff(tmp_path / "far.tif", z, west=WEST + 9000)
    with ledger() as readings:
        Frame(None).surface(tiles(far, west), "terrain", (WEST, SOUTH, WEST + 100, SOUTH + 100))
    assert [(r.file.name, bool(r.used)) for r in readings] == [("far.tif", False), ("w.tif", True)]
    with pytest.warns(DumpplanWarning, match="tiles differ by 1,001 m"):
        Frame(None).surface(tiles(west, tiff(east.file, z[:, 20:] + 1000, west=WEST + 200)), "terrain")


def test_sheets_of_points_are_one_surface(tmp_path):
    xyz = survey()
    halves = xyz[xyz[:, 0] < WEST + 200], xyz[xyz[:, 0] > WEST + 200]
    sheets = [saved(tmp_path / f"{n}.xyz", rows("{} {} {}", half)) for n, half in enumerate(halves)]
    assert_is_the_plane(tiles(*sheets))
    assert_is_the_plane(tiles(sheets[0], tiff(tmp_path / "a.tif", plane(X, Y))))
