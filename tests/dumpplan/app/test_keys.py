import pytest

from blockmodel.basics.errors import InputError
from dumpplan.app.editing.keys import as_typed, key_at, keys_of
from mineio.project.key_help import HELP
from mineio.project.schema import ProjectFile


def tables(table=ProjectFile):
    return {table}.union(*(tables(key.table) for key in keys_of(table).values() if key.table))


def test_every_key_of_the_schema_has_its_help_and_no_other_has():
    """Give a new key its line in mineio/project/key_help.py."""
    wanted = {(table.__name__, name) for table in tables() for name in table.model_fields}
    assert wanted == {
        (table, name) for table, keys in HELP.items() for name, help in keys.items() if help.line
    }


@pytest.mark.parametrize(
    ("place", "typed", "value"),
    [
        ("block_size", "２０", 20),
        ("block_size", "20 x 12.5", [20, 12.5]),
        ("name", "2027", "2027"),
        ("name", "North, east", "North, east"),
        ("discount_rate", "7%", 0.07),
        ("dump.top", "-12.5", -12.5),
        ("dump.top", " ", None),
        ("dump.top", "1,080", 1080),
        ("dump.max_volume", "2,114,000.5", 2_114_000.5),
        ("name", "1,080", "1,080"),
        ("source.at", "412,500, 3,985,060", [412_500, 3_985_060]),
        ("dump.opens", "2027", 2027),
        ("dump.opens", "2027Q3", "2027Q3"),
        ("dump.max_volume", "6e5", 600_000),
        ("source.at", "29500000.25，4700000", [29_500_000.25, 4_700_000]),
        ("export.blocks.sub_blocks", "4", [4, 4, 4]),
        ("export.blocks.columns", "x = 东, y = 北", {"x": "东", "y": "北"}),
    ],
)
def test_what_is_typed_becomes_a_value_and_is_shown_as_the_same(place, typed, value):
    key = key_at(tuple(place.split(".")))
    assert key.value_of(typed) == key.value_of(as_typed(value)) == value


@pytest.mark.parametrize(
    ("place", "typed", "words"),
    [
        ("block_size", "12,5", "will not do"),
        ("dump.top", "0,500", "will not do"),
        ("dump.top", "1,5000", "will not do"),
        ("cost.base", "$3.00", "will not do"),
        ("dump.top", "nan", "will not do"),
        ("dump.top", "1e999", "will not do"),
        ("dump.lift_height", "0", "more than 0"),
        ("dump.ramp_grade", "8", "less than 1"),
        ("dump.strips_per_stage", "2.5", "will not do"),
        ("source.at", "500000", "will not do"),
        ("source.at", "545,000", "will not do"),
        ("source.at", "5471,5 4666,2", "will not do"),
    ],
)
def test_what_might_mean_something_else_is_refused(place, typed, words):
    with pytest.raises(InputError, match=words):
        key_at(tuple(place.split("."))).value_of(typed)
