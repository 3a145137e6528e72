import ezdxf
import numpy as np
import pytest
from rasterio.enums import ColorInterp

from blockmodel.basics.errors import DumpplanWarning
from blockmodel.surfaces.triangulate import triangulate
from mineio.files.reference import FileRef
from mineio.geometry.roles import Frame
from support import drafting
from support.drafting import frustum, frustum_volume, rows, saved, volume, write_all
from support.plane import PROBES, SOUTH, WEST, X, Y, assert_is_the_plane, plane, survey, tiff

FALSE = [0, -999, -9999, -10000, -32768, 99999, -3.4028235e38, 1.70141e38]
MIDDLE = 14 * 40 + 20  # a point of the survey beside the second probe


def ground(ref):
    return Frame(None).surface(ref, "terrain")


@pytest.mark.parametrize("value", [*FALSE, -5555])
def test_an_untagged_fill_in_a_grid(tmp_path, value):
    z = np.where(X > WEST + 300, value, plane(X, Y)).astype(np.float32)
    with pytest.warns(DumpplanWarning, match="300 cells.*no data"):
        heights = ground(tiff(tmp_path / "a.tif", z)).heights(*PROBES)
    np.testing.assert_allclose(heights, [*plane(*PROBES)[:2], np.nan], atol=1e-3)


@pytest.mark.parametrize("level", [0, -999, -9999])
def test_ground_that_passes_through_such_a_level_is_kept(tmp_path, level):
    z = np.maximum(np.round(plane(X, Y) - 710), 0) + level
    np.testing.assert_equal(ground(tiff(tmp_path / "a.tif", z)).z, z[::-1])


def test_zeros_beside_low_ground_are_a_doubt(tmp_path):
    z = np.where(X > WEST + 300, 0, plane(X, Y) - 680)
    with pytest.warns(DumpplanWarning, match="read as elevations; if they mean no data"):
        assert ground(tiff(tmp_path / "a.tif", z)).heights(*PROBES)[2] == 0


def test_a_spike_in_a_grid_is_placed(tmp_path):
    z = plane(X, Y)
    z[14, 20] = 412.5
    with pytest.warns(DumpplanWarning, match=r"to 412.5 m between two cells at \(400205.0, 30001[45]5.0\)"):
        ground(tiff(tmp_path / "a.tif", z))


def test_an_alpha_band(tmp_path):
    def mark(raster):
        raster.colorinterp = [ColorInterp.gray, ColorInterp.alpha]

    ref = tiff(tmp_path / "a.tif", plane(X, Y), np.where(X > WEST + 300, 0.0, 255), edit=mark)
    assert np.isnan(ground(ref).heights(*PROBES)).tolist() == [False, False, True]


def test_small_voids_are_spanned_and_large_ones_are_not(tmp_path):
    z = plane(X, Y)
    z[14, 20] = np.nan
    assert "1 cells in small voids" in assert_is_the_plane(tiff(tmp_path / "a.tif", z)).used
    z[13:17, 18:22] = np.nan
    with pytest.warns(DumpplanWarning, match="16 cells in small voids"):
        assert_is_the_plane(tiff(tmp_path / "a.tif", z))
    with pytest.warns(DumpplanWarning, match="hole of no data, 1,600 m²"):
        Frame(None).design(tiff(tmp_path / "a.tif", z), "design")
    z[10:20, 15:25] = np.nan
    assert np.isnan(ground(tiff(tmp_path / "a.tif", z)).heights(*PROBES)[1])


@pytest.mark.parametrize("value", [*FALSE, "nan", "NULL"])
def test_a_point_with_no_data(tmp_path, value):
    xyz = survey().astype(object)
    xyz[MIDDLE, 2] = value
    with pytest.warns(DumpplanWarning):
        assert (
            "1 points with no elevation"
            in assert_is_the_plane(saved(tmp_path / "a.xyz", rows("{} {} {}", xyz))).unused
        )


@pytest.mark.parametrize("value", [0, -9999, -1e30])
@pytest.mark.parametrize("writer", [drafting.dxf_faces, drafting.obj, drafting.surpac_text])
def test_a_corner_with_no_data(tmp_path, writer, value):
    xyz = survey()
    triangles = triangulate(xyz, np.empty((0, 2), dtype=int))[0]
    xyz[MIDDLE, 2] = value
    with pytest.warns(DumpplanWarning, match=r"\(400205.0, 3000155.0\)"):
        assert_is_the_plane(write_all(tmp_path, writer(xyz, triangles)))


@pytest.mark.parametrize("faces", [slice(None), slice(2, None)])
def test_a_design_may_truly_come_down_to_zero(tmp_path, faces):
    xyz, triangles = frustum(330, 10, 0, 230)
    design = Frame(None).design(write_all(tmp_path, drafting.obj(xyz, triangles[faces])), "design")
    assert volume(design, 0) == pytest.approx(frustum_volume(330, 10, 230), rel=1e-4)


@pytest.mark.parametrize("level", [71.2, 7127, 752.5])
def test_a_mistyped_spot_height(tmp_path, level):
    xyz = survey()
    xyz[MIDDLE, 2] = level
    with pytest.warns(DumpplanWarning, match=rf"elevation {level} at \(400205.0, 3000155.0\)"):
        ground(saved(tmp_path / "a.xyz", rows("{} {} {}", xyz)))


@pytest.mark.parametrize("level", [74, 7400, 704, 790])
def test_a_mistyped_contour(tmp_path, level):
    document = ezdxf.new()
    for true in range(700, 800, 5):
        x, elevation = WEST + 10 * (true - 700), level if true == 740 else true
        points = [(x, SOUTH + y) for y in range(0, 301, 50)]
        document.modelspace().add_lwpolyline(points, dxfattribs={"elevation": elevation})
    document.saveas(tmp_path / "a.dxf")
    with pytest.warns(DumpplanWarning, match=rf"elevation {level} at \(400400.0"):
        ground(FileRef(file=tmp_path / "a.dxf"))
