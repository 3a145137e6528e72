import pytest

from blockmodel.basics.errors import DumpplanWarning, InputError
from dumpplan.reading.waste import read_waste
from mineio.project.schema import ProjectFile
from support.schedules import written


@pytest.fixture
def waste(tmp_path):
    def read(text, *materials):
        at = {"name": "pit", "at": [0, 0]}
        dump = {"name": "D", "design": "d.dxf", "lift_height": 10, "entrance": [at]}
        keys = {"terrain": "t.tif", "roads": "r.dxf", "block_size": 20, "source": [at], "dump": [dump]}
        return read_waste(ProjectFile(schedule=written(tmp_path, text), material=list(materials), **keys))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "year,waste (bcm)|2030,100",
        "year,bank volume|2030,100",
        "year,unit,waste|2030,BCM,100",
        "年份,剥离量(实方)|2030,100",
        "年份,剥离量(m3)|2030,100|注：表中均为实方",
    ],
)
def test_bank_measure_needs_a_swell(waste, text):
    for materials, key in (((), "material"), (({"name": "waste"},), "material[0].swell")):
        with pytest.raises(InputError, match=r"bank measure.*swell") as refusal:
            waste(text, *materials)
        assert refusal.value.notes[0].key == key
    assert [waste(text, {"name": "waste", "swell": swell}).volume.sum() for swell in (1, 1.25)] == [100, 125]


def test_tonnes_with_no_swell_and_loose_measure_with_one_are_doubted(waste):
    with pytest.warns(DumpplanWarning, match="no swell"):
        assert waste("year,tonnes|2030,100", {"name": "waste", "density": 2}).volume.sum() == 50
    with pytest.warns(DumpplanWarning, match="loose measure"):
        waste("year,waste (lcm)|2030,100", {"name": "waste", "swell": 1.3})


def test_benches_are_added_and_keep_their_haul_work(waste):
    found = waste("year,bench,waste,haul,rise|2030,900,100,1000,10|2030,890,300,2000,50")
    assert [found.volume.item(), found.pit_haul.item(), found.pit_rise.item()] == [400, 1750, 40]
