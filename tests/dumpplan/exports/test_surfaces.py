from collections import Counter

import ezdxf
import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import dumpplan
from blockmodel.surfaces.thinning import Thinner
from dumpplan.cli import main
from dumpplan.exports.surfaces import write_surfaces
from dumpplan.loading import load_site
from dumpplan.results.haulage import earthwork_volumes
from dumpplan.results.outcome import solve_site
from sample_data import synthetic
from support import hollows, projects, yard
from support.yard import GROUND, ORIGIN, SCHEDULE, column, gains, raster, rows, run, write_site


def surfaces_of(project):
    site = load_site(project)
    write_surfaces(site, solve_site(site, "greedy").solution.placements, project.parent)
    return project.parent


def under_a_cliff(folder, waste, drop=10, east=400, north=100, cell=1, **keys):
    """A dump of one lift, tipped eastwards from the top of a cliff at x = 0, so it needs no ramp."""
    dump = projects.BOX | {"top": 100, "lift_height": drop, "face_angle": 35, "azimuth": 90, "phases": 1}
    dump |= {"entrance": [{"name": "gate", "at": [-20, 0]}], **keys}
    export = {"surface_cell": cell, "surfaces": ["tif"]}
    project = projects.project(folder, [dump], enumerate(waste, 2030), export=export)
    bounds = (-100, -north - 20, east + 20, north + 20)
    synthetic.write_terrain(folder / "terrain.tif", lambda x, y: 100 - drop * (x > 0), bounds, 2 * cell)
    synthetic.write_geojson(folder / "roads.geojson", [[(-90, 0), (-20, 0)]])
    synthetic.write_geojson(folder / "box.geojson", [shapely.box(-20, -north, east, north)])
    return project


def tipped(project, year):
    """Metres on each cell of the GeoTIFF, and their eastings and northings."""
    start, x, y, _ = raster(surfaces_of(project) / "start_surface.tif")
    return raster(project.parent / "surfaces" / f"{year}.tif")[0] - start, x + ORIGIN[0], y + ORIGIN[1]


def interpolate(triangles, x, y):
    """Elevations on triangles, NaN off them."""
    tree, z = shapely.STRtree(shapely.polygons(triangles[..., :2])), np.full(len(x), np.nan)
    point, face = tree.query(shapely.points(x, y), "intersects")
    a, b, c = triangles[face].transpose(1, 0, 2)
    normal = np.cross(b - a, c - a)
    assert (normal[:, 2] > 0).all()
    z[point] = (
        a[:, 2] - (normal[:, 0] * (x[point] - a[:, 0]) + normal[:, 1] * (y[point] - a[:, 1])) / normal[:, 2]
    )
    return z


def test_each_geotiff_gains_what_the_schedule_holds(results):
    assert gains(results, SCHEDULE) == pytest.approx(list(SCHEDULE.values()), rel=1e-4)
    assert column(rows(results / "surfaces.csv"), "raster_volume") == pytest.approx(
        gains(results, SCHEDULE), abs=0.1
    )
    with rasterio.open(results / "surfaces" / "2030.tif") as file:
        assert file.crs.to_epsg() == 4517


@hollows.ends_over_a_hollow
def test_waste_lies_in_the_dump_that_took_it(tmp_path):
    export = {"surface_cell": 2, "surfaces": ["tif"]}
    dumps = [hollows.BOX | {"max_volume": 60_000}, hollows.FAR]
    depth, x, _ = tipped(hollows.project(tmp_path, dumps, [(2030, 100_000)], export=export), 2030)
    assert [4 * np.nansum(depth[side]) for side in (x > 0, x < 0)] == pytest.approx(
        [60_000, 40_000], rel=1e-4
    )


@pytest.mark.parametrize("angle", [25, 35, 50])
def test_an_open_face_stands_at_the_face_angle(tmp_path, angle):
    depth, x, y = tipped(under_a_cliff(tmp_path, [330_000], face_angle=angle), 2030)
    across = (abs(y) < 60) & (x > 20) & (x < 350)
    slopes = np.hypot(*np.gradient(depth))[across & (depth > 1) & (depth < 9)]
    assert (depth[across].min(), depth[across].max()) == (0, pytest.approx(10))
    assert len(slopes) > 500 and np.degrees(np.arctan(np.median(slopes))) == pytest.approx(angle, abs=1)


def test_a_full_dump_is_its_design(tmp_path):
    room = sum(dumpplan.load(under_a_cliff(tmp_path, [1e5])).capacity.values())
    depth, x, y = tipped(under_a_cliff(tmp_path, [1e5, room - 1e5]), 2031)
    design = np.clip(np.minimum(400 - x, 100 - abs(y)) / yard.RUN, 0, 10)
    assert np.nanmax(abs(depth - design)[x > 10]) < 0.1


@pytest.mark.filterwarnings("ignore::dumpplan.DumpplanWarning")
@pytest.mark.filterwarnings("ignore:.*too steep for a loaded truck")
@settings(derandomize=True, max_examples=4, deadline=None, phases=[Phase.generate])
@given(
    seed=st.integers(0, 99),
    cell=st.sampled_from([3, 7, 25]),
    size=st.sampled_from([9, 20, [15, 45]]),
    angle=st.integers(20, 90),
    volumes=st.lists(st.sampled_from([300, 9_000, 80_000]), min_size=2, max_size=5),
)
def test_volumes_hold_on_rough_ground(tmp_path_factory, seed, cell, size, angle, volumes):
    hills, schedule = synthetic.hills(seed, 200), {str(2030 + t): v for t, v in enumerate(volumes)}
    project = write_site(
        tmp_path_factory.mktemp("rough"),
        schedule,
        lambda x, y: np.where((x > 350) & (y > 200), np.nan, GROUND + 6 * hills(x, y)),
        {"phases": 1},
        {"face_angle": angle, "berm_width": 5, "phases": 1},
        block_size=size,
        export={"surface_cell": cell, "surfaces": ["tif"]},
    )
    folder = surfaces_of(project)
    assert gains(folder, schedule) == pytest.approx(volumes, rel=0.002)


def test_a_survey_is_the_start(tmp_path):
    project = under_a_cliff(tmp_path, [1e5], face_angle=90, as_built="survey.tif")
    synthetic.write_terrain(tmp_path / "survey.tif", lambda x, y: 94, (-40, -120, 420, 120), 10)
    start, x, _, area = raster(surfaces_of(project) / "start_surface.tif")
    assert np.nansum((start - 90)[x + ORIGIN[0] > 2]) * area == pytest.approx(398 * 200 * 4)
    assert gains(tmp_path, [2030]) == pytest.approx([1e5], rel=1e-4)


def test_ten_years_by_month(tmp_path):
    schedule = {f"{2030 + t // 12}-{t % 12 + 1:02}": 5_000 + 10 * t for t in range(120)}
    project = under_a_cliff(tmp_path, [1], cell=8)
    synthetic.write_rows(tmp_path / "waste.csv", "period,volume", schedule.items())
    assert gains(surfaces_of(project), schedule) == pytest.approx(list(schedule.values()), rel=1e-3)


def test_the_dxf_is_the_geotiff_within_its_stated_tolerance(tmp_path):
    project = under_a_cliff(tmp_path, [2e5], cell=2, name="北/场")
    project.write_text(project.read_text("utf-8").replace('["tif"]', '["tif", "dxf"]'), "utf-8")
    depth, x, y = tipped(project, 2030)
    drawing = ezdxf.readfile(tmp_path / "surfaces" / "2030.dxf")
    faces = drawing.modelspace().query("3DFACE")
    assert not drawing.audit().has_errors and all("北" in face.dxf.layer for face in faces)
    triangles = np.array([[tuple(face[n]) for n in range(3)] for face in faces])
    z, on_waste = raster(tmp_path / "surfaces" / "2030.tif")[0], depth > 0
    tolerance = column(rows(tmp_path / "surfaces.csv"), "dxf_tolerance")[-1]
    assert abs(interpolate(triangles, x[on_waste], y[on_waste]) - z[on_waste]).max() <= tolerance + 0.001
    assert len(triangles) < on_waste.sum()


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.integers(0, 999), st.integers(3, 70), st.integers(3, 70), st.sampled_from([0.05, 0.5, 3]))
def test_thinning_keeps_its_tolerance_and_leaves_no_cracks(seed, height, width, tolerance):
    j, i = np.indices((height, width))
    z = np.clip(5 * synthetic.hills(seed, 30)(i, j), -2, 3)
    corners = Thinner(z, np.ones(z.shape, bool)).triangles(tolerance)
    triangles = np.dstack([corners[..., ::-1], z[corners[..., 0], corners[..., 1]]])
    assert abs(interpolate(triangles, i.ravel(), j.ravel()) - z.ravel()).max() <= tolerance + 1e-9
    sides = Counter(frozenset(map(tuple, face[[n, n - 1]])) for face in corners for n in range(3))
    rim = sum(np.hypot(*np.subtract(*side)) for side, count in sides.items() if count == 1)
    assert rim == 2 * (height + width - 2)


def test_thinning_finds_a_pit_filled_flush_with_level_ground():
    wanted = np.zeros((65, 65), bool)
    wanted[3:8, 12:17] = True
    corners = Thinner(np.zeros(wanted.shape), wanted).triangles(1)
    drawn = shapely.union_all(shapely.polygons(corners))
    assert drawn.covers(shapely.box(3, 12, 7, 16)) and drawn.area < 400


def test_a_cell_too_large_for_the_site_is_refused(tmp_path, capsys):
    project = write_site(tmp_path, export={"surface_cell": 500})
    assert main(["plan", str(project), "--out", str(tmp_path / "out")]) == 2
    assert "surface_cell = 500 m" in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_outputs_can_be_switched_off(tmp_path):
    out = run("plan", write_site(tmp_path, export={"surfaces": [], "lines": [], "paraview": False}))
    kept = ("ramps.dxf", "phases.dxf")  # `check` needs them
    assert not {path.suffix for path in out.rglob("*") if path.name not in kept} & {
        ".tif",
        ".dxf",
        ".gpkg",
        ".pvd",
    }
    assert (out / "report.html").exists()


@pytest.mark.filterwarnings("ignore::dumpplan.DumpplanWarning")
def test_one_tall_lift_lays_no_fill_beyond_the_toe_of_its_face(tmp_path):
    depth, *_ = tipped(under_a_cliff(tmp_path, [3e6], 210, 2400, 700, 5, azimuth=None), 2030)
    # So little waste makes a cone against the face, not a sheet over the ground round it.
    depth = np.nan_to_num(depth)
    slope = np.hypot(*np.gradient(depth, 5))
    assert (slope[depth > 0.5] < 0.2).mean() < 0.03


def test_a_ramps_earthworks_appear_when_it_is_needed_or_never(tmp_path):
    """A ramp climbs 10 m on a bank to each box, through a ridge 3 m high. Only the east one takes waste."""
    ramp = [(800, 0, 100), (875, 0, 100), (1000, 0, 110), (1020, 0, 110)]
    keys = {"top": 110, "max_cut": 12, "road_width": 20}
    east = projects.BOX | keys | {"ramps": "east.geojson", "entrance": [{"name": "e", "at": [800, 0]}]}
    west = projects.FAR | keys | {"ramps": "west.geojson", "entrance": [{"name": "w", "at": [-1300, 0]}]}
    waste, export = [(2030, 0), (2031, 0), (2032, 50_000)], {"surface_cell": 2, "surfaces": ["tif"]}
    project = projects.project(tmp_path, [east, west], waste, export=export)
    synthetic.write_geojson(tmp_path / "east.geojson", [ramp])
    synthetic.write_geojson(tmp_path / "west.geojson", [[(-500 - x, y, z) for x, y, z in ramp]])
    synthetic.write_geojson(tmp_path / "roads.geojson", [[(-1300, 0), (800, 0)]])
    synthetic.write_terrain(
        tmp_path / "terrain.tif", lambda x, y: 100 + 3 * (abs(x - 840) < 20), (-1900, -200, 1400, 200), 2
    )
    site = load_site(project)
    plan = solve_site(site, "greedy").solution.placements
    write_surfaces(site, plan, tmp_path)
    start, x, y, _ = raster(tmp_path / "start_surface.tif")
    first, second, third = (raster(tmp_path / "surfaces" / f"{year}.tif")[0] for year, _ in waste)
    x, y = x + ORIGIN[0], y + ORIGIN[1]
    ridge, bank = ((abs(x - at) <= 1) & (abs(y) <= 1) for at in (840, 937.5))
    assert [z[ridge].mean() for z in (start, first, second, third)] == pytest.approx([103, 103, 100, 100])
    assert [z[bank].mean() for z in (start, second, third)] == pytest.approx([100, 100, 105], abs=0.1)
    assert (third[x < 0] == 100).all()
    volumes, run = earthwork_volumes(site, plan), 1 / np.tan(np.radians(65))
    assert not volumes[:2].any() and not volumes[:, 1].any()
    bank = 10 * (
        125 / 2 * 20 + 20 * 20 + np.pi * 10**2 / 2
    )  # with its level end, which waste is tipped round
    assert volumes[2, 0] == pytest.approx([40 * 3 * (20 + 3 * run), bank], rel=0.1)
