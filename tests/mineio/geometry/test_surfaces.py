import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from blockmodel.basics.errors import DumpplanWarning, InputError
from blockmodel.surfaces.breaklines import network
from blockmodel.surfaces.tin import TinSurface
from blockmodel.surfaces.triangulate import triangulate
from mineio.geometry.roles import Frame
from support.drafting import SITE, dxf, frustum, frustum_volume, rows, saved, square, volume

quick = settings(derandomize=True, deadline=None, database=None, max_examples=60)
LIFTS = [frustum(60, 45, 100, 110), frustum(40, 25, 110, 120)]
TWO_LIFTS = frustum_volume(60, 45, 10) + frustum_volume(40, 25, 10)


@pytest.fixture
def design(tmp_path):
    return lambda *args, **keys: Frame(None).design(dxf(tmp_path / "a.dxf", *args, **keys), "design")


def ell(inset, z):
    corners = [(0, 0), (200, 0), (200, 80), (80, 80), (80, 200), (0, 200)]
    shrunk = shapely.Polygon(corners).buffer(-inset, join_style="mitre")
    return SITE + np.array([(x, y, z) for x, y in shrunk.exterior.coords[:-1]])


@quick
@given(st.integers(0, 10**6), st.integers(1, 60))
def test_sampling_agrees_with_brute_force(seed, count):
    random = np.random.default_rng(seed)
    corners = random.uniform(0, 100, (count, 3, 3))
    x, y = random.uniform(-10, 110, (2, 300))
    matrices = np.concatenate([corners[:, :, :2], np.ones((count, 3, 1))], axis=2).transpose(0, 2, 1)
    weights = np.linalg.solve(matrices, np.array([x, y, np.ones(300)])[None])
    z = np.where((weights >= 0).all(axis=1), np.einsum("tcp,tc->tp", weights, corners[:, :, 2]), np.nan)
    tin = TinSurface(corners.reshape(-1, 3) + SITE, np.arange(3 * count).reshape(-1, 3))
    np.testing.assert_allclose(tin.heights(x + SITE[0], y + SITE[1]), np.fmax.reduce(z), atol=1e-3)
    np.testing.assert_allclose(
        tin.underside().heights(x + SITE[0], y + SITE[1]), np.fmin.reduce(z), atol=1e-3
    )


def test_points_on_edges_and_corners_are_not_lost():
    x, y = (a.ravel() for a in np.meshgrid(np.arange(0, 101, 10.0), np.arange(0, 101, 10.0)))
    xyz = SITE + np.column_stack([x, y, x + 2 * y])
    tin = TinSurface(xyz, triangulate(xyz, np.empty((0, 2), dtype=int))[0])
    x, y = (a.ravel() for a in np.meshgrid(np.arange(0, 101, 2.5), np.arange(0, 101, 2.5)))
    np.testing.assert_allclose(tin.heights(x + SITE[0], y + SITE[1]), x + 2 * y, atol=1e-9)
    assert np.isnan(tin.heights(np.array([np.nan, 0.0]), np.array([0.0, np.inf]))).all()


@settings(quick, max_examples=200)
@given(st.integers(0, 10**6), st.booleans())
def test_break_lines_become_edges_and_triangles_tile_the_hull(seed, on_a_grid):
    random = np.random.default_rng(seed)
    xyz = random.integers(0, 9, (70, 3)) * [10.0, 10, 0] if on_a_grid else random.uniform(0, 80, (70, 3))
    xyz[:, 2] = random.integers(0, 2, 70)
    strings = np.split(xyz[:16] + SITE, 4)
    net = network(strings, xyz[16:] + SITE)
    triangles, failed = triangulate(net.xyz, net.segments)
    corners = (net.xyz - SITE)[triangles][:, :, :2]
    u, v = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    areas = (u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) / 2
    assert areas.min() > -1e-6
    assert areas.sum() == pytest.approx(shapely.MultiPoint(xyz[:, :2]).convex_hull.area)
    edges = shapely.multilinestrings(corners[:, [0, 1, 2, 0]])
    along = (
        np.concatenate([s[:-1] + t * np.diff(s, axis=0) for s in strings for t in (0.13, 0.5, 0.81)]) - SITE
    )
    assert (failed, shapely.distance(edges, shapely.points(along[:, :2])).max() < 1e-3) == (0, True)


@pytest.mark.parametrize("inward", [False, True])
@pytest.mark.parametrize("layers", ["ab", "aa"])
def test_stacked_solids(design, inward, layers):
    solids = {}
    for layer, (xyz, triangles) in zip(layers, LIFTS, strict=True):
        solids.setdefault(layer, []).append((xyz, triangles[:, ::-1] if inward else triangles))
    drawn = design(solids)
    assert drawn.roof.highest == 120
    assert volume(drawn, 0) == pytest.approx(TWO_LIFTS, rel=1e-4)


def test_solids_with_vertical_sides_that_share_faces_or_are_drawn_twice(design):
    boxes = [frustum(30, 30, low, low + 10) for low in (100, 110, 120)]
    assert volume(design({"a": boxes}), 0) == pytest.approx(3600 * 30)
    assert volume(design({"a": boxes[:1] * 2}), 0) == pytest.approx(3600 * 10)
    assert volume(design({"a": [frustum(30, 30, 100, 120), frustum(20, 20, 105, 125)]}), 0) == pytest.approx(
        80_000
    )


def test_a_gap_between_solids_is_not_counted_in_silence(design):
    with pytest.raises(InputError, match="is in no solid"):
        design({"a": [LIFTS[0], frustum(40, 25, 120, 130)]})
    with pytest.warns(DumpplanWarning, match=r"0\.[67]% of the space"):
        design({"a": [frustum(30, 30, 100, 110), frustum(30, 30, 110.13, 120)]})


def test_an_open_surface_reaches_down_to_the_terrain(design):
    drawn = design({"a": [(LIFTS[0][0], LIFTS[0][1][2:])]})
    assert drawn.floor is None
    assert volume(drawn, 100) == pytest.approx(frustum_volume(60, 45, 10), rel=1e-4)


def test_a_lowest_lift_without_a_base_is_not_lost(design):
    solids = {"a": [(LIFTS[0][0], LIFTS[0][1][2:])], "b": LIFTS[1:]}
    with pytest.raises(InputError, match='on the layers "a", "b"'):
        design(solids)
    with pytest.warns(DumpplanWarning, match="not all closed solids"):
        assert volume(design(solids, layer="*"), 100) == pytest.approx(TWO_LIFTS, rel=1e-4)


def test_terrain_layers_must_be_chosen_only_where_they_overlap(tmp_path):
    def sheet(z, x):
        return [(square(50, z, x), np.array([(0, 1, 2), (0, 2, 3)]))]

    tiles = dxf(tmp_path / "a.dxf", {"west": sheet(5, 0), "east": sheet(6, 100)})
    assert Frame(None).surface(tiles, "terrain", None).highest == 6
    with pytest.raises(InputError, match='"2023", "2024"'):
        Frame(None).surface(
            dxf(tmp_path / "a.dxf", {"2023": sheet(5, 0), "2024": sheet(6, 0)}), "terrain", None
        )


def test_crest_and_toe_strings(design):
    rings = [square(60, 100), square(45, 110), square(40, 110)[::-1], square(25, 120)]
    assert volume(design(rings=rings), 100) == pytest.approx(TWO_LIFTS, rel=1e-4)


def test_a_concave_toe_is_not_bridged(design):
    areas = [shapely.Polygon(ell(inset, 0) - SITE).area for inset in (0, 7.5, 15)]
    prismoid = 10 * (areas[0] + 4 * areas[1] + areas[2]) / 6
    drawn = design(rings=[ell(0, 100), ell(15, 110)])
    assert volume(drawn, 90) == pytest.approx(prismoid + 10 * areas[0], rel=1e-4)


def test_separate_parts_are_not_bridged(design):
    rings = [square(half, z, x) for x in (0, 150) for half, z in ((40, 100), (20, 110))]
    assert volume(design(rings=rings), 95) == pytest.approx(
        2 * (frustum_volume(40, 20, 10) + 6400 * 5), rel=1e-4
    )


def test_vertical_faces_in_strings(design):
    rings = [square(50, 110), square(50, 100), square(30, 110), square(30, 120)[::-1]]
    assert volume(design(rings=rings), 100) == pytest.approx(100_000 + 36_000, rel=1e-3)
    well = [square(50, 100), square(50, 110), square(10, 110), square(10, 100)]
    assert volume(design(rings=well), 100) == pytest.approx(100_000 - 4_000, rel=1e-3)
    one_side = [square(50, 100), square(40, 110, x=10)]
    assert volume(design(rings=one_side), 100) == pytest.approx(
        10 * (100**2 + 4 * 90**2 + 80**2) / 6, rel=1e-3
    )


def test_strings_that_cross_at_different_levels_are_refused(design):
    with pytest.raises(InputError, match=r"two elevations.*10\.0 m apart"):
        design(rings=[square(50, 100), square(40, 110, x=30)])


def test_a_frame_drawn_at_zero_is_no_part_of_the_design(design):
    with pytest.warns(DumpplanWarning, match="left out"):
        drawn = design(rings=[square(500, 0), square(40, 100), square(20, 110)])
    assert volume(drawn, 50) == pytest.approx(frustum_volume(40, 20, 10) + 6400 * 50, rel=1e-3)
    assert volume(design(rings=[square(40, 0), square(20, 10)]), 0) == pytest.approx(
        frustum_volume(40, 20, 10), rel=1e-3
    )
    with pytest.raises(InputError, match="no elevations"):
        design(rings=[square(40, 0)])


def test_a_toe_at_zero_under_one_tall_lift_is_kept(design):
    drawn = design(rings=[square(100, 0), square(20, 60)])
    assert volume(drawn, 0) == pytest.approx(frustum_volume(100, 20, 60), rel=1e-3)


def test_an_open_toe_does_not_shrink_the_design_to_its_crest(tmp_path):
    text = (
        "string,x,y,z\n"
        + rows("1,{},{},{}", square(60, 100))
        + rows("2,{},{},{}", square(45, 110)[[0, 1, 2, 3, 0]])
    )
    with pytest.warns(DumpplanWarning, match="no closed toe"):
        drawn = Frame(None).design(saved(tmp_path / "a.csv", text), "design")
    assert volume(drawn, 100) == pytest.approx(frustum_volume(60, 45, 10), rel=1e-3)


def test_a_ridge_string_is_honoured_between_nearer_points(tmp_path):
    text = "string,x,y,z\nridge,0,0,50\nridge,100,0,50\n" + "a,50,5,40\nb,50,-5,40\n"
    with pytest.warns(DumpplanWarning, match="all used for one surface"):
        ground = Frame(None).surface(saved(tmp_path / "a.csv", text), "terrain", None)
    assert ground.heights(np.array([50.0]), np.array([0.0])) == pytest.approx([50])


def test_no_point_is_dropped_at_a_large_easting(tmp_path):
    xyz = SITE + np.random.default_rng(1).uniform(1, 300, (20_000, 3))
    ground = Frame(None).surface(saved(tmp_path / "a.xyz", rows("{} {} {}", xyz)), "terrain", None)
    np.testing.assert_allclose(ground.heights(xyz[:, 0], xyz[:, 1]), xyz[:, 2], atol=1e-4)


def test_points_in_a_row_make_no_surface(tmp_path):
    with pytest.raises(InputError, match="lie on one line"):
        Frame(None).surface(saved(tmp_path / "a.xyz", "0 0 5\n10 10 6\n20 20 7\n"), "terrain", None)
