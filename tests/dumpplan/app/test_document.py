"""The project file is edited in place, and nothing of the user's is lost."""

import shutil
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blockmodel.basics.errors import InputError
from dumpplan.app.editing import files, roles
from dumpplan.app.editing.adopting import adopting
from dumpplan.app.editing.document import Document

TEXT = """# 黑山, second draft
terrain = "survey\\terrain.tif"  # flown in May
block_size = 20   # try 10

[[dump]]
name = "north"
top = 100  # the permit's limit

# The south dump waits for the lease.
[[dump]]
name = "south"
after = "north"

[[dump.entrance]]
name = "gate"
at = [1, 2]

# Rates from the budget.
[cost]
base = 5
"""


@pytest.fixture
def document(tmp_path):
    (tmp_path / "project.toml").write_bytes(TEXT.replace("\\terrain", "/terrain").encode())
    return Document(tmp_path / "project.toml")


def on_disk(document):
    return tomllib.loads(document.path.read_text("utf-8-sig"))


def test_one_value_changes_and_nothing_else(document):
    before = document.text
    document.edit({("dump", 0, "top"): 120.5})
    assert document.path.read_text("utf-8") == before.replace("top = 100", "top = 120.5")
    document.undo()
    assert document.path.read_text("utf-8") == before


def test_removing_a_table_keeps_the_comment_that_heads_the_next(document):
    document.edit({("dump", 0): None})
    assert [dump["name"] for dump in on_disk(document)["dump"]] == ["south"]
    assert "# The south dump waits for the lease.\n[[dump]]" in document.text


def test_new_keys_land_in_their_own_tables(document):
    document.edit(
        {("roads",): {"file": "a.dxf", "layer": ["A", "B"]}, ("truck",): {}, ("export", "lines"): []}
    )
    for place in (("dump", 0, "entrance"), ("dump", 1, "entrance"), ("source",)):
        document.edit(roles.new_row(document, place, at=[3, 4]))
    document.edit({("dump", 1, "lag"): 30, **roles.renaming(document, ("dump", 0, "name"), "北")})
    keys, gate = on_disk(document), {"name": "gate 1", "at": [3, 4]}
    assert keys["dump"] == [
        {"name": "北", "top": 100, "entrance": [gate]},
        {
            "name": "south",
            "after": "北",
            "lag": 30,
            "entrance": [{"name": "gate", "at": [1, 2]}, gate | {"name": "gate 2"}],
        },
    ]
    assert (keys["roads"]["layer"], keys["truck"], keys["export"]) == (["A", "B"], {}, {"lines": []})
    assert keys["source"] == [{"name": "pit 1", "at": [3, 4]}]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "gbk", "utf-16"])
def test_a_file_from_notepad_is_edited_too(tmp_path, encoding):
    (path := tmp_path / "project.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    (document := Document(path)).edit({("block_size",): 10})
    assert on_disk(document)["terrain"] == "survey\\terrain.tif"
    assert "# 黑山, second draft\r\n".encode() in path.read_bytes()


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.text(st.characters(exclude_categories=("Cs", "Cc")), min_size=1)
    | st.text("\\\"'#t u0\u3000", min_size=1)
)
def test_any_name_is_read_back_as_typed(tmp_path_factory, name):
    path = tmp_path_factory.mktemp("names") / "project.toml"
    Document(path).edit({("name",): name})
    assert Document(path).keys == {"name": name}


@pytest.mark.parametrize(
    "action", [lambda d: d.edit({("block_size",): 5}), Document.undo, lambda d: d.replace(b"")]
)
def test_a_change_made_outside_is_never_overwritten(document, action):
    document.edit({("block_size",): 10})
    document.path.write_text("block_size = 40\n")
    with pytest.raises(InputError, match="changed outside"):
        action(document)
    assert on_disk(document) == document.keys == {"block_size": 40}
    assert not document.can_undo


def test_a_file_that_cannot_be_read_is_left_alone(document):
    document.path.write_text("top = [")
    with pytest.raises(InputError, match="cannot be read"):
        Document(document.path).edit({("name",): "x"})
    assert document.path.read_text() == "top = ["


def test_what_is_missing_is_asked_for_at_its_key(document):
    assert [place for place, _ in roles.missing(document)] == [
        *[("roads",), ("schedule",), ("source",)],
        *[("dump", 0, "footprint"), ("dump", 0, "entrance"), ("dump", 1, "footprint")],
        *[("dump", 0, "lift_height"), ("dump", 1, "lift_height")],
    ]


def test_added_files_replace_none_and_stay_together(tmp_path):
    (folder := tmp_path / "mine").mkdir()
    homes = []
    for shape in ("old", "old", "new"):
        (tmp_path / "toe.shp").write_text(shape)
        (tmp_path / "toe.prj").write_text("same")
        homes.append(files.take_in(folder, [tmp_path / "toe.shp", tmp_path / "toe.prj"]))
    assert homes == [folder, folder, folder / "added-2"]
    assert [path.read_text() for path in files.data_files(folder)] == ["old", "new"]
    assert (folder / "added-2" / "toe.prj").is_file()


def test_a_design_changes_only_its_dumps_and_outlives_its_scenario(tmp_path):
    before = (
        'terrain = "a.tif"\n[cost]\nbase = 1\n[[dump]]\nname = "east"\nboundary = "land.dxf"\ntop = 200\n'
        'lift_height = 10  # agreed\n[[dump]]\nname = "west"\nfootprint = "west.dxf"\ntop = 150\n'
    )
    (designed := tmp_path / "scenarios" / "01").mkdir(parents=True)
    (designed / "toes.dxf").write_text("toes")
    (designed / "project.toml").write_text(
        before.replace(
            'boundary = "land.dxf"\ntop = 200', 'footprint = { file = "toes.dxf", layer = "E" }\ntop = 180'
        )
        .replace('"a.tif"', '"../../a.tif"')
        .replace('"west.dxf"', '"../../west.dxf"')
    )
    (tmp_path / "project.toml").write_text(before)
    document = Document(tmp_path / "project.toml")
    document.edit({("cost", "base"): 2, ("dump", 0, "max_rise"): 30, ("dump", 1, "top"): 160})
    document.edit(adopting(designed / "project.toml", before, document))
    shutil.rmtree(designed)
    east, west = document.keys["dump"]
    assert (tmp_path / east.pop("footprint")["file"]).read_text() == "toes"
    assert east == {"name": "east", "top": 180, "lift_height": 10, "max_rise": 30}
    assert west == {"name": "west", "footprint": "west.dxf", "top": 160}
    assert document.keys["cost"] == {"base": 2} and "# agreed" in document.text


def test_a_removed_dump_leaves_no_name_behind_and_a_dump_keeps_its_only_material(tmp_path):
    (tmp_path / "project.toml").write_text(TEXT + '[[material]]\nname = "NAF"\n', "utf-8")
    document = Document(tmp_path / "project.toml")
    document.edit({("dump", 1, "materials"): ["naf"]})
    with pytest.raises(InputError, match="takes only this material"):
        roles.removing(document, ("material", 0))
    renumberings = document.renumberings
    document.edit(roles.renaming(document, ("dump", 0, "name"), "upper"))
    assert (document.get(("dump", 1, "after")), document.renumberings) == ("upper", renumberings)
    document.edit(roles.removing(document, ("dump", 0)))
    assert [(dump["name"], dump.get("after")) for dump in document.keys["dump"]] == [("south", None)]
    assert document.renumberings > renumberings
