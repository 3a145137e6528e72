import ezdxf
import geopandas
import pytest
import shapely

from support.yard import BOX_NAME, GROUND, ORIGIN, PYRAMID_NAME, SCHEDULE, SOURCE_NAME, rows


def test_outlines_are_the_blocks_that_take_waste(results):
    blocks, expected = {row["id"]: row for row in rows(results / "blocks.csv")}, {}
    for load in rows(results / "placements.csv"):
        block = blocks[load["block"]]
        x, y = float(block["x"]), float(block["y"])
        key = load["period"], block["dump"].lstrip("'"), int(block["lift"])
        expected.setdefault(key, []).append(shapely.box(x - 10, y - 10, x + 10, y + 10))
    outlines = geopandas.read_file(results / "outlines.gpkg")
    assert outlines.crs.to_epsg() == 4517 and len(outlines) == len(expected)
    for row in outlines.itertuples():
        assert row.geometry.equals(shapely.union_all(expected[row.period, row.dump, row.lift]))
        assert set(shapely.get_coordinates(row.geometry, include_z=True)[:, 2]) == {GROUND + 10 * row.lift}
    by_period = outlines.groupby("period")["volume"].sum().to_dict()
    assert by_period == pytest.approx({period: volume for period, volume in SCHEDULE.items() if volume})

    rings = ezdxf.readfile(results / "outlines.dxf").modelspace().query("POLYLINE")
    assert all(ring.is_closed for ring in rings) and len({ring.dxf.layer for ring in rings}) == len(expected)
    drawn = sum(shapely.LinearRing([tuple(point) for point in ring.points()]).length for ring in rings)
    assert drawn == pytest.approx(outlines.length.sum())


def test_routes_lead_from_the_source_to_the_lifts(results):
    routes = geopandas.read_file(results / "routes.gpkg")
    roads, ramps = (routes[routes["part"] == part] for part in ("road", "ramp"))
    assert set(roads["source"]) == {SOURCE_NAME} and roads["length"].to_numpy() == pytest.approx(90)
    for row in roads.itertuples():
        gate = {BOX_NAME: 90, PYRAMID_NAME: -90}[row.dump]
        assert row.geometry.coords[-1] == pytest.approx((ORIGIN[0] + gate, ORIGIN[1] + 60, GROUND), abs=0.01)
    assert (ramps["length"] >= 10 * ramps["lift"] / 0.08).all()
    assert [roads["volume"].sum(), ramps["volume"].sum()] == pytest.approx([sum(SCHEDULE.values())] * 2)

    lines = ezdxf.readfile(results / "routes.dxf").modelspace().query("POLYLINE")
    ends = {tuple(list(line.points())[-1]) for line in lines}
    assert ends == {tuple(round(v, 3) for v in line.coords[-1]) for line in routes.geometry}
