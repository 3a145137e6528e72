"""Variations on a level site at 100 m, whose road runs 1,000 m east from the pit to a box."""

import geopandas
import numpy as np
import pytest
import shapely

from blockmodel.basics.errors import DumpplanWarning, InputError
from blockmodel.haulage.roads import length_of, rise_of
from dumpplan.building.roads.routes import Router
from dumpplan.reading.site_data import read_site
from sample_data.synthetic import write_geojson, write_terrain
from support import drafting
from support.drafting import SITE, frustum
from support.projects import BOX, FAR, SHARED, needs_shared, project

ROUND = "9,0,0|9,0,500|9,900,500|9,900,0"
EXTENT = (-2000, -600, 2000, 600)


def haul(path):
    data = read_site(path)
    router = Router(data.spec, list(data.roads), data.waste.periods, data.moves, [None] * len(data.shapes))
    return router.trips()[0, 0, 0].loaded


@pytest.fixture
def site(tmp_path):
    def site(roads, header="string,x,y,z", ground=None, **keys):
        path = project(tmp_path, roads="roads.csv", **keys)
        (tmp_path / "roads.csv").write_text(f"{header}|{roads}".replace("|", "\n"), "utf-8")
        if ground:
            write_terrain(tmp_path / "terrain.tif", ground, EXTENT, 10)
        return path

    return site


@pytest.mark.parametrize(
    ("roads", "said"),
    [
        ("1,0,0,130|1,1000,0,130", "30 m above the ground"),
        ("1,0,0,88|1,1000,0,88", "12 m below the ground"),
        ("1,0,0,328|1,1000,0,328", "in feet"),
        ("1,0,0,100|1,500,0,160|1,1000,0,100", r"60 m above the ground at \(500.0, 0.0\)"),
        ("1,0,0,100|1,500,0,100|1,600,0,125|1,1000,0,100", r"climbs at a grade of 25% near \(5\d\d.0, 0.0\)"),
        ("1,0,12|1,1000,12|2,0,-12|2,1000,-12", "24 m apart.*centre line"),
        ("1,0,12|1,1000,12|1,1000,-12|1,0,-12|1,0,12", "closed outline.*centre line"),
        (f"1,0,0|1,400,0|2,406,0|2,1000,0|{ROUND}", r"\(40[06].0, 0.0\), by 6.0 m in plan.*adds 1,000 m"),
        (
            f"1,0,0,100|1,400,0,100|2,400,0,105|2,900,0,100|2,1000,0,100|{ROUND.replace('|', ',100|')},100",
            "5.0 m in level",
        ),
    ],
)
def test_doubts_about_roads(site, roads, said):
    with pytest.warns(DumpplanWarning, match=said):
        haul(site(roads))


@pytest.mark.parametrize(
    ("roads", "length"),
    [
        ("1,0,0,20|1,800,0,100|1,1000,0,100", np.hypot(800, 80) + 200),  # up a pit that the terrain lacks
        (
            "1,0,0,0.05|1,100,0,0.05|2,100,0,0.05|2,1000,0,100",
            100 + np.hypot(900, 100),
        ),  # whose floor is near 0
        (f"1,0,0|1,400,0|2,440,0|2,1000,0|{ROUND}", 2000),  # a road that was never built
        ("1,0,0|1,500,0|2,501,0|2,1000,0|3,500,0|3,510,300", 1000),
    ],
)
def test_sound_roads_stay_quiet(site, roads, length):
    assert length_of(haul(site(roads))) == pytest.approx(length, abs=0.1)


@pytest.mark.parametrize(
    "roads",
    [
        "1,0,0,500|1,500,0,-9999|1,1000,0,550",
        "1,0,0,500|1,500,0,0|1,1000,0,550",
        "1,0,0,500|1,1000,0,-999",
        "1,0,0,0.01|1,1000,0,0.01",
    ],
)
def test_a_road_is_not_priced_through_a_false_level(site, roads):
    path = site(roads, ground=lambda x, y: 500 + x / 20, dumps=[{**BOX, "top": 600}])
    with pytest.warns(DumpplanWarning, match="no-data|elevation 0"):
        assert rise_of(haul(path)) == pytest.approx(50, abs=0.01)


@pytest.mark.parametrize(
    ("roads", "said"),
    [
        ("1,0,0,100|1,1000,0,100", r'16 m below the ground at entrance "gate".*drawn level'),
        ("1,0,0,116|1,1000,0,116", r'16 m above the ground at source "pit".*drawn level'),
        ("1,0,0,100|1,1000,0,102", r'14 m below the ground at entrance "gate".*Check its level'),
    ],
)
def test_a_road_that_leaves_the_ground_at_one_end(site, roads, said):
    with pytest.warns(DumpplanWarning, match=said):
        read_site(site(roads, ground=lambda x, y: 100 + 0.016 * x, dumps=[{**BOX, "top": 150}]))


@pytest.mark.parametrize(
    "rows",
    ["0,0|500,0|500,400|0,0|0,-300|1000,-300|1000,0", "0,0|500,0|500,400|200,0|200,-300|1000,-300|1000,0"],
)
def test_unnamed_roads_are_parted_where_a_row_leaps_back(site, rows):
    with pytest.warns(DumpplanWarning, match="A new road is taken to start"):
        roads = read_site(site(rows, "x,y")).roads
    assert [drawn.road.xyz[-1, :2].tolist() for drawn in roads] == [[500, 400], [1000, 0]]


@pytest.mark.parametrize(
    "rows",
    [
        "0,0|0,500|1000,0|1000,500|0,500",  # the second ends on the first
        "0,0|0,500|1000,0|1000,400|-100,400",  # it crosses the first
        "0,0|0,300|0,500|1000,0|1000,300|1000,500",  # it lies beside the first
    ],
)
def test_a_link_that_nobody_may_have_drawn(site, rows):
    with pytest.warns(DumpplanWarning, match=r"across 1,118 m from \(0.0, 500.0\)"):
        read_site(site(rows, "x,y"))


@pytest.mark.parametrize(
    "rows",
    [
        "0,0|0,500|1000,500|1000,0",
        "0,0|30,0|60,10|970,10|1000,0",
        "0,0|400,0|0,50|400,100|0,150|1000,150|1000,0",
    ],
)
def test_one_unnamed_road_is_quiet(site, rows):
    assert len(read_site(site(rows, "x,y")).roads) == 1


@pytest.mark.parametrize(("name", "count"), [("lines", 2), ("roads", 7)])
def test_roads_given_as_the_terrain(tmp_path, name, count):
    write_geojson(tmp_path / f"{name}3d.geojson", [[(0, 0, 100), (900, 50 * n, 120)] for n in range(count)])
    with pytest.raises(
        InputError, match=rf"^{name}3d.geojson \(terrain\) holds only {count} line.*roads"
    ) as caught:
        read_site(project(tmp_path, terrain=f"{name}3d.geojson"))
    assert len(caught.value.notes) == 1


@pytest.mark.parametrize("rows", [2, 20])
def test_a_terrain_of_few_strings_that_span_the_site(tmp_path, rows):
    """One survey string that goes to and fro, or the sides of a plane."""
    string = [
        (x * (-1) ** n, y, 100 + x * (-1) ** n / 1e4)
        for n, y in enumerate(np.linspace(-600, 600, rows))
        for x in (-2000, 2000)
    ]
    write_geojson(tmp_path / "survey.geojson", [string])
    assert read_site(project(tmp_path, terrain="survey.geojson")).terrain.highest == pytest.approx(100.2)


def test_a_draped_road_over_a_bank_is_too_steep(site):
    path = site("1,0,0|1,1000,0", ground=lambda x, y: 100 + 0.38 * np.clip(x - 400, -100, 0))
    with pytest.warns(DumpplanWarning, match=r"grade of 38% near \(3\d\d.0, 0.0\)"):
        haul(path)


def test_the_only_way_is_broken_at_a_named_place(site):
    with pytest.raises(InputError, match=r"No road leads.*\(400.0, 0.0\), by 70.0 m in plan"):
        haul(site("1,0,0|1,400,0|2,470,0|2,1000,0"))


@pytest.mark.parametrize("header", ["road_id,x,y", "JOIN,x,y", "tramo,x,y"])
@pytest.mark.filterwarnings("ignore:.*closed outline")
def test_rows_are_not_joined_into_a_road_in_silence(site, header):
    path = site("1,0,500|1,0,0|2,1000,0|2,1000,500|2,0,500", header)
    if header.startswith("tramo"):
        with pytest.warns(DumpplanWarning, match='"tramo"'):
            haul(path)
    else:
        assert length_of(haul(path)) == 2000


def test_levels_under_an_unknown_heading(site):
    with pytest.warns(DumpplanWarning, match='"kote" is not read'):
        haul(site("1,0,0,100|1,1000,0,104", "string,x,y,kote"))


@pytest.mark.parametrize(
    ("short", "long", "length"), [("F", "B", 2000), ("T", "B", 1000), ("FT", "", 2000), ("-1", "no", 1000)]
)
def test_one_way_codes(tmp_path, short, long, length):
    path = project(tmp_path, roads="roads.gpkg")
    lines = [
        shapely.LineString([(1000, 0), (0, 0)]),
        shapely.LineString([(0, 0), (0, 500), (1000, 500), (1000, 0)]),
    ]
    geopandas.GeoDataFrame({"oneway": [short, long]}, geometry=lines, crs=32645).to_file(
        tmp_path / "roads.gpkg"
    )
    assert length_of(haul(path)) == length


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"source": [{"name": "pit", "at": [0, 0, 55]}]}, 'source "pit".*is 55.0, but its road is at 100.0'),
        ({"dumps": [{**BOX, "entrance": [{"name": "gate", "at": [600, 0]}]}]}, "400 m from dump"),
        ({"dumps": [{**BOX, "top": 1120}]}, "1,020 m above the ground"),
        ({"dumps": [{**BOX, "top": 50}]}, "terrain were in feet"),
        ({"dumps": [{**BOX, "as_built": "low.tif"}]}, "30 m below the ground"),
    ],
)
def test_doubts_about_stops_and_dumps(tmp_path, keys, said):
    path = project(tmp_path, **keys)
    write_terrain(tmp_path / "low.tif", lambda x, y: 70, EXTENT, 50)
    with pytest.warns(DumpplanWarning, match=said):
        read_site(path)


@pytest.mark.parametrize("faces", [slice(None), slice(2, None)])
def test_a_design_on_another_datum(tmp_path, faces):
    def design(base):
        xyz, triangles = frustum(100, 20, base, base + 50, x=1100)
        drafting.write_all(tmp_path, drafting.obj(xyz - SITE, triangles[faces]))
        return read_site(
            project(
                tmp_path, [{"name": "box", "design": "a.obj", "lift_height": 10, "entrance": BOX["entrance"]}]
            )
        )

    assert not design(100).account.warnings
    with pytest.warns(DumpplanWarning, match="no nearer than 30 m"):
        design(130)
    with pytest.warns(DumpplanWarning, match=r"below the ground over 7\d%"):
        design(65)


def test_no_fault_hides_another(site):
    lost = [
        {**dump, "entrance": [{"name": "gate", "at": [x, 300]}]} for dump, x in ((BOX, 1100), (FAR, -1600))
    ]
    path = site("1,0,0|1,0,900|2,0,0|2,0,-900", dumps=lost, rows=[(2030, -5)])
    with pytest.raises(InputError, match="5 faults") as caught:
        read_site(path)
    assert [str(caught.value).count(words) for words in ("leaves the terrain", "No road reaches")] == [2, 2]


def test_each_fault_carries_its_key_file_and_place(tmp_path):
    bowtie = [(-1800, -50), (-1600, 50), (-1600, -50), (-1800, 50), (-1800, -50)]
    write_geojson(tmp_path / "bowtie.geojson", [bowtie])
    lost = {**BOX, "entrance": [*BOX["entrance"], {"name": "lost", "at": [1100, 200]}]}
    with pytest.raises(InputError) as caught:
        read_site(project(tmp_path, [lost, {**FAR, "footprint": "bowtie.geojson"}], terrain="missing.tif"))
    assert [note[1:] for note in caught.value.notes] == [
        ("dump[1].footprint", tmp_path / "bowtie.geojson", [(-1700, 0)]),
        ("terrain", tmp_path / "missing.tif", []),
        ("dump[0].entrance[1].at", None, [(1100, 200)]),
    ]


def test_a_doubt_carries_its_key_file_and_place(site, tmp_path):
    with pytest.warns(DumpplanWarning) as caught:
        read_site(site("1,0,0,100|1,500,0,160|1,1000,0,100"))
    assert [each.message.note[1:] for each in caught] == [("roads", tmp_path / "roads.csv", [(500, 0)])]


def test_a_list_of_tiles_in_the_project_file(tmp_path):
    path = project(tmp_path, terrain=["west.tif", "east.tif"])
    write_terrain(tmp_path / "west.tif", lambda x, y: 100, (-2000, -600, 1100, 600), 50)
    write_terrain(tmp_path / "east.tif", lambda x, y: 104, (1100, -600, 2000, 600), 50)
    data = read_site(path)
    assert data.terrain.heights(np.array([1000.0, 1100, 1200]), np.zeros(3)).tolist() == [100, 102, 104]
    assert {tmp_path / "west.tif", tmp_path / "east.tif"} <= set(data.inputs)
    with pytest.raises(InputError, match="one file name"):
        read_site(project(tmp_path, schedule=["waste.csv", "waste.csv"]))


@needs_shared
def test_a_real_site_is_quiet_and_every_file_is_accounted_for():
    assert length_of(haul(SHARED / "sidehill")) == pytest.approx(2410.8, abs=0.5)
    files = {reading.file.name for reading in read_site(SHARED / "sidehill").account.readings}
    assert files >= {"terrain.dxf", "roads.dxf", "dump_lifts.dxf"}
