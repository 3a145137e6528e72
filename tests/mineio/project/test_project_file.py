import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blockmodel.basics.errors import InputError
from mineio.project.project_file import read_project_file
from support.drafting import saved
from support.filenames import named

PROJECT = """name = "黑山"
terrain = "terrain.tif"
roads = { file = "roads.dxf", layer = [3, "运输*"], axes = "NE" }
schedule = "waste.csv"
block_size = 20

[[source]]
name = "pit"
at = [0, 0]

[[dump]]
name = "north"
footprint = "north.geojson"
top = 100
lift_height = 20
entrance = [{ name = "main", at = [5, 5] }]
"""


@pytest.fixture
def read(tmp_path):
    return lambda text, *encoding: read_project_file(
        saved(tmp_path / named("项目.toml"), text, *encoding).file
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "gbk"])
def test_however_saved(read, encoding, tmp_path):
    project = read(PROJECT.replace("\n", "\r\n").replace("top = ", "top\u3000= "), encoding)
    assert (project.name, project.dump[0].top) == ("黑山", 100)
    assert project.dump[0].footprint.file == tmp_path / "north.geojson"
    assert (project.roads.layer, project.roads.axes) == (["3", "运输*"], "yx")


@pytest.mark.parametrize(
    "written", [r'"new\topo.tif"', r'"new\\topo.tif"', r"'new\topo.tif'", r'".\NEW\Topo.TIF"']
)
def test_windows_paths(read, written, tmp_path):
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "topo.tif").touch()
    assert read(PROJECT.replace('"terrain.tif"', written)).terrain.file.samefile(
        tmp_path / "new" / "topo.tif"
    )


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (
            "lift_height",
            "lift_hieght",
            'line 15, dump "north", lift_hieght: unknown key. Did you mean "lift_height"',
        ),
        ("layer", "layers", 'Did you mean "layer"'),
        ("top = 100", "top = 100\nobjective = 'cost'", "belongs at the top"),
        ("block_size", "face_angle = 30\nblock_size", "belongs under dump"),
        ("top = 100", "top = true", "top: true or false will not do"),
        ("[5, 5]", "[5, true]", "true or false will not do"),
        ("top = 100", "top = nan", "finite number"),
        ("top = 100", 'top = "100 m"', "Give a number"),
        ("top = 100", "", "needs top"),
        ("top = 100", "top = 100\nramp_grade = 8", "for 8% write 0.08"),
        ("top = 100", "top = 100\nramp_grade = 8%", "line 15.*8% is 0.08"),
        ("top = 100", "top = 100,5", "decimal point"),
        ("top = 100", "top = 100\nadvance = 'strip'", 'Use "strips", "lifts" or "free"'),
        ("block_size = 20", "block_size = -20", "must be more than 0"),
        ("block_size = 20", "block_size = [20, 20, 10]", "at most 2"),
        ("block_size = 20", "", '"block_size" is missing'),
        ("[[dump]]", "[dump]", "double brackets"),
        ('"pit"', "“pit”", "English mode"),
        ('"terrain.tif"', "5", "file name in quotes"),
        ('"terrain.tif"', '""', "file name is empty"),
        ('"NE"', '"up"', "not an order of axes"),
    ],
)
def test_mistakes_are_explained(read, old, new, said):
    with pytest.raises(InputError, match=f"{named('项目.toml')}.*{said}"):
        read(PROJECT.replace(old, new))


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_project_file(tmp_path / "none.toml")


@settings(derandomize=True, deadline=None, database=None, max_examples=400)
@given(
    st.integers(0, len(PROJECT)),
    st.integers(0, 12),
    st.sampled_from(["true", "[]", "{}", "[[1]]", "1979-05-27"]) | st.text(max_size=3),
)
def test_any_edit_gives_a_project_or_a_message(tmp_path_factory, at, cut, new):
    path = saved(tmp_path_factory.getbasetemp() / "any.toml", PROJECT[:at] + new + PROJECT[at + cut :]).file
    try:
        project = read_project_file(path)
    except InputError as error:
        assert str(error).startswith("any.toml")
    else:
        assert project.terrain.file.is_absolute()
