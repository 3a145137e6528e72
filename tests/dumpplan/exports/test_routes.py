import math

import ezdxf
import geopandas
import pytest

from support.yard import BOX_NAME, GROUND, ORIGIN, PYRAMID_NAME, SCHEDULE, SOURCE_NAME


def test_routes_lead_from_the_source_to_the_lifts(results):
    routes = geopandas.read_file(results / "routes.gpkg")
    roads, ramps = (routes[routes["part"] == part] for part in ("road", "ramp"))
    assert set(roads["source"]) == {SOURCE_NAME} and roads["length"].to_numpy() == pytest.approx(90)
    for row in roads.itertuples():
        gate = {BOX_NAME: 90, PYRAMID_NAME: -90}[row.dump]
        assert row.geometry.coords[-1] == pytest.approx((ORIGIN[0] + gate, ORIGIN[1] + 60, GROUND), abs=0.01)
    for row in ramps.itertuples():
        assert row.length >= (row.geometry.coords[-1][2] - GROUND) / 0.08 - 0.01
    assert [roads["volume"].sum(), ramps["volume"].sum()] == pytest.approx([sum(SCHEDULE.values())] * 2)


def test_each_period_has_layers_for_its_own_roads_and_ramps(results):
    routes = geopandas.read_file(results / "routes.gpkg")
    drawn = {}
    for line in ezdxf.readfile(results / "routes.dxf").modelspace().query("POLYLINE"):
        period, *_, part = line.dxf.layer.split("_")
        drawn.setdefault((period, part.lower()), set()).update(tuple(point) for point in line.points())
    assert {period for period, _ in drawn} == {period for period, volume in SCHEDULE.items() if volume}
    for row in routes[routes["length"] > 1].itertuples():
        assert min(math.dist(row.geometry.coords[-1], at) for at in drawn[row.period, row.part]) < 0.002


def test_ramp_edges_are_a_road_apart_and_level_across(results):
    lines = ezdxf.readfile(results / "strings.dxf").modelspace().query("POLYLINE")
    edges = [list(line.points()) for line in lines if line.dxf.layer.endswith("_RAMP")]
    assert edges
    for left, right in zip(edges[::2], edges[1::2], strict=True):
        assert [a.distance(b) for a, b in zip(left, right, strict=True)] == pytest.approx(
            [30] * len(left), rel=0.1
        )
        assert [point.z for point in left] == [point.z for point in right]
