"""Real faults, each found at its place and said in the app's words."""

import copy
import itertools
import string

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import Message, catalogue, speaking, tr
from dumpplan.app.editing.document import Document
from dumpplan.app.editing.fixes import fixes
from dumpplan.app.editing.notices import notices_of
from dumpplan.app.editing.wording import in_app_words
from dumpplan.app.work.partial import read_parts
from dumpplan.app.work.room import usable_room
from dumpplan.app.work.validation import validate
from dumpplan.cli.starter import comments
from support import yard

pytestmark = pytest.mark.filterwarnings("ignore::blockmodel.basics.errors.DumpplanWarning")
FAR = (yard.ORIGIN[0] + 0.0, yard.ORIGIN[1] + 250.0)
SCHEDULE = {"2030": 100_000, "2031": 0, "2032": 150_000}


@pytest.fixture
def document(tmp_path):
    return Document(
        yard.write_site(tmp_path, SCHEDULE, box={"phases": 1}, pyramid={"phases": 1}, block_size=40)
    )


def errors(document, changes):
    document.edit(changes)
    return notices_of("error", validate(document.path, "zh").errors, document)


@pytest.mark.parametrize(
    ("changes", "place", "point"),
    [
        ({("source", 0, "at"): list(FAR)}, ("source", 0, "at"), FAR),
        ({("dump", 1, "entrance", 0, "at"): list(FAR)}, ("dump", 1, "entrance", 0, "at"), FAR),
        ({("dump", 1, "face_angle"): 120}, ("dump", 1, "face_angle"), None),
        ({("dump", 0, "opens"): "soon"}, ("dump", 0, "opens"), None),
        ({("cost", "per_km"): -1}, ("cost", "per_km"), None),
        ({("terrain",): "lost.tif"}, ("terrain",), None),
        ({("dump", 1, "footprint"): "lost.dxf"}, ("dump", 1, "footprint"), None),
        ({("schedule",): {"file": "waste.csv", "units": "t"}}, ("material",), None),
    ],
)
def test_a_fault_is_placed(document, changes, place, point):
    (document.path.parent / "waste.csv").write_text(
        "year,waste\n2030,1000\n" if "material" in place else "year,volume\n2030,1000\n"
    )
    (notice,) = errors(document, changes)
    assert (notice.place[: len(place)], notice.points) == (place, (point,) if point else ())
    assert str(document.path.parent) not in notice.text and "[[" not in notice.text


def test_each_part_is_checked_while_others_are_still_to_do(document):
    changes = {("dump", 0, "entrance"): None, ("schedule",): "lost.csv", ("source", 0, "at"): list(FAR)}
    assert [notice.place for notice in errors(document, changes)] == [("schedule",), ("source", 0, "at")]


@settings(max_examples=25, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.data())
def test_no_half_written_project_breaks_the_reading_of_its_parts(document, data):
    keys = copy.deepcopy(document.keys)
    for _ in range(3):
        dump = keys["dump"][0] if isinstance(keys.get("dump"), list) and keys["dump"] else keys
        table = data.draw(st.sampled_from([keys, dump]))
        name = data.draw(
            st.sampled_from([*document.keys, *document.keys["dump"][0], "road", "pit", "material"])
        )
        table[name] = data.draw(
            st.sampled_from([None, "", -1, {}, [], [{"name": "x"}], [{}]]).map(copy.deepcopy)
        )
    parts = read_parts(document.path, keys)
    assert {shape.name for shape in parts.shapes} <= {yard.BOX_NAME, yard.PYRAMID_NAME, "x", None}


def test_terrain_and_a_toe_give_a_dump(document):
    kept = {"name": "toe", "footprint": "pyramid.geojson"}
    document.edit(dict.fromkeys([("schedule",), ("roads",), ("source",), ("dump", 1)]) | {("dump", 0): kept})
    height = 100 / yard.RUN  # where the faces meet
    whole = 240 * 200 * height - 440 * yard.RUN * height**2 + 4 / 3 * yard.RUN**2 * height**3
    assert validate(document.path, "en").sizes["toe"] == pytest.approx((whole, 100 + height), rel=0.01)
    document.edit({("dump", 0, "top"): 120})
    assert validate(document.path, "en").sizes["toe"].volume == pytest.approx(yard.pyramid_volume(), rel=0.01)


def test_room_that_is_shut_or_capped_is_not_room_to_spare(document):
    document.edit(
        {("dump", 0, "closes"): 2030, ("dump", 1, "opens"): 2032, ("dump", 1, "max_volume"): 120_000}
    )
    found = validate(document.path, "en")
    assert list(found.waste.values()) == [list(SCHEDULE.values())]
    assert found.room == pytest.approx([found.capacity[yard.BOX_NAME], 100_000, 220_000])
    assert "impossible" in found.errors[0].text


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_usable_room_is_the_least_cut(seed):
    random = np.random.default_rng(seed)
    waste, capacity = random.uniform(0, 50, 3), random.uniform(10, 90, 3)
    limits = random.choice([0, 20, np.inf], (3, 3))
    for period, room in enumerate(usable_room(waste, limits, capacity)):
        supply = np.append(waste[:period], np.inf)
        cuts = (
            capacity[full].sum() + np.minimum(supply, limits[: period + 1, ~full].sum(axis=1)).sum()
            for full in map(np.array, itertools.product([False, True], repeat=3))
        )
        assert room == pytest.approx(min(cuts), abs=1e-5)


def test_advice_becomes_a_button_and_a_description_does_not(document):
    text = tr(
        'Dump "{name}" is too narrow for road_width = {width:g} m. With tip_height = {face:.0f} it could be '
        'tipped from above, or with advance = "strips", or {{ file = "…", units = "ft" }}.',
        name="max_cut = 3",
        width=30,
        face=24.8,
    )
    error = InputError(text, key="dump[1]", file=document.path.parent / "pyramid.geojson")
    (notice,) = notices_of("error", error.notes, document)
    assert [fix[1:] for fix in fixes(notice, document)] == [
        ("tip_height", 25, ("dump", 1), None),
        ("units", "ft", (), notice.file),
    ]
    assert notice.text.startswith('Dump "max_cut = 3" is too narrow for “Road width” = 30 m.')
    assert notice.text.endswith("“Units” = ft.")


class Anything(float):
    def __format__(self, _):
        return "7"


@pytest.mark.parametrize("language", ["en", "zh"])
def test_every_message_can_be_said_in_the_apps_words(document, language):
    for template in catalogue("zh").keys() - comments():
        message = Message(template)
        message.template = template
        message.values = {name: Anything() for _, name, _, _ in string.Formatter().parse(template) if name}
        with speaking(language):
            assert in_app_words(message, ("dump", 0), document.path)
