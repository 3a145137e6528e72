"""Real faults, each found at its place."""

import pytest

from dumpplan.app.editing.document import Document
from dumpplan.app.work.checking import check_project
from dumpplan.app.work.notes import notes_of
from support import yard

pytestmark = pytest.mark.filterwarnings("ignore::blockmodel.basics.errors.DumpplanWarning")
FAR = (yard.ORIGIN[0] + 0.0, yard.ORIGIN[1] + 250.0)


def errors(path, changes, language="en"):
    (document := Document(path)).edit(changes)
    return notes_of("error", check_project(path, language).errors, document.keys)


@pytest.mark.parametrize("language", ["en", "zh"])
@pytest.mark.parametrize(
    ("changes", "place", "point"),
    [
        ({("source", 0, "at"): list(FAR)}, ("source", 0), FAR),
        ({("dump", 1, "entrance", 0, "at"): list(FAR)}, ("dump", 1, "entrance", 0), FAR),
        ({("dump", 1, "face_angle"): 120}, ("dump", 1, "face_angle"), None),
        ({("dump", 0, "opens"): "soon"}, ("dump", 0, "opens"), None),
        ({("cost", "per_km"): -1}, ("cost", "per_km"), None),
        ({("terrain",): "lost.tif"}, ("terrain",), None),
        ({("dump", 1, "footprint"): "lost.dxf"}, ("dump", 1, "footprint"), None),
        ({("dump", 0): None}, ("schedule",), None),
    ],
)
def test_a_fault_is_placed(tmp_path, changes, place, point, language):
    (note,) = errors(yard.write_site(tmp_path), changes, language)
    assert (note.place[: len(place)], note.points) == (place, (point,) if point else ())
    assert str(tmp_path) not in note.text


def test_each_of_several_faults_is_a_note(tmp_path):
    notes = errors(yard.write_site(tmp_path), {("schedule",): "lost.csv", ("roads",): "lost.dxf"})
    assert [note.place for note in notes] == [("schedule",), ("roads",)]


def test_the_check_gives_the_schedule_and_the_capacity(tmp_path):
    check = check_project(yard.write_site(tmp_path), "en")
    assert list(check.waste.values()) == [list(yard.SCHEDULE.values())]
    assert list(check.capacity.values()) == pytest.approx([200 * 120 * 20, yard.pyramid_volume()], rel=0.005)
