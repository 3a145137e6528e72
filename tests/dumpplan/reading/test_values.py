"""A value that no mine has gets a warning, and the results repeat it."""

import pytest

import dumpplan
from dumpplan.reading.site_data import read_site
from dumpplan.samples import sample_folder
from support.projects import BOX, project, run, summary_of

PIT = {"name": "pit", "at": [0, 0]}
ROCK = [{"name": "waste", "density": 2.5}]
TRUCK = {"payload": 100, "empty_mass": 70, "power": 750}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"material": [{"name": "waste", "swell": 0.25}]}, "swell = 0.25.*1.25"),
        ({"material": [{"name": "waste", "swell": 25}]}, "swell = 25"),
        ({"material": [{"name": "waste", "density": 0.4}]}, "density = 0.4"),
        ({"source": [PIT | {"haul": 2.5, "rise": 150}]}, "cannot climb"),
        ({"header": "year,volume,haul", "rows": [(2030, 1e5, 2.5)]}, "haul of 2.5 m"),
        ({"source": [PIT | {"rise": 2640}]}, "not an elevation"),
        ({"rows": [(2030, 1e5), (2013, 1e5), (2032, 1e5)]}, "2013 to 2030"),
        ({"dumps": [BOX | {"face_angle": 1.5}]}, "face_angle = 1.5.*degrees"),
        ({"dumps": [BOX | {"ramp_grade": 0.8}]}, "ramp_grade = 0.8"),
        ({"discount_rate": 0.8}, "discount_rate = 0.8"),
        ({"cost": {"base_km": 3000, "per_km": 1}}, "base_km = 3000"),
        ({"cost": {"per_km": 0.0004, "per_m_rise": 0.01}}, "per_m_rise"),
        ({"material": ROCK, "truck": TRUCK | {"power": 75}}, "power = 75"),
        ({"material": ROCK, "truck": TRUCK | {"empty_mass": 170}}, "empty_mass = 170"),
        ({"material": ROCK, "truck": TRUCK | {"load_minutes": 180}}, "load_minutes = 180"),
    ],
)
def test_each_doubt_is_one_warning(tmp_path, keys, said):
    with pytest.warns(dumpplan.DumpplanWarning, match=said) as caught:
        data = read_site(project(tmp_path, **keys))
    assert data.account.warnings == (str(caught[0].message),)


def test_a_doubt_names_its_key(tmp_path):
    with pytest.warns(dumpplan.DumpplanWarning) as caught:
        read_site(project(tmp_path, [BOX | {"face_angle": 1.5}], source=[PIT | {"rise": 2640}]))
    assert [warning.message.note.key for warning in caught] == ["dump[0].face_angle", "source[0].rise"]


def test_a_clean_project_stays_quiet(tmp_path):
    summers = [("2030-06", 1e5), ("2031-05", 1e5)]
    keys = {"source": [PIT | {"haul": 2500, "rise": 150}], "material": ROCK, "truck": TRUCK}
    assert read_site(project(tmp_path, rows=summers, **keys)).account.warnings == ()


@pytest.mark.parametrize("sample", ["heishan", "two_pits"])
def test_the_samples_stay_quiet(sample):
    assert read_site(sample_folder(sample)).account.warnings == ()


def test_the_account_and_warnings_reach_every_result(tmp_path, capsys):
    path = project(tmp_path, header="year,waste,<b>ore</b>", rows=[(2030, 9, 1), (2031, 12, 2)])
    assert run("blocks", path, "--out", tmp_path / "blocks") == 0
    printed = capsys.readouterr().out
    with pytest.warns(dumpplan.DumpplanWarning):
        plan = dumpplan.solve(dumpplan.load(path), "greedy")
    plan.write(tmp_path / "plan", lang="zh")
    summary, page = summary_of(tmp_path / "plan"), (tmp_path / "plan" / "report.html").read_text("utf-8")
    (schedule,) = (reading for reading in summary["read"] if reading["file"] == "waste.csv")
    assert "21 m³" in schedule["used"] and schedule["unused"] == '"<b>ore</b>" (C2:C3)'
    assert "21 m³" in summary["warnings"][0]
    for text in ("total 21 m³", "whole schedule is 21 m³"):
        assert text in printed and text in plan.summary() and text not in page
    account = page[page.index('id="read"') : page.index("<footer")]
    assert "合计 21 m³" in account and "只有 21 m³" in page and "<b>ore" not in page


def test_headings_name_sources_and_materials_and_lead_in_periods_can_open_a_dump(tmp_path):
    keys = {
        "source": [PIT, PIT | {"name": "Pit K"}],
        "material": [{"name": "soil", "swell": 1.5}, {"name": "rock"}],
        "header": "year,pit waste,,Pit K waste",
        "rows": [("", "soil", "rock", "rock"), (-1, 10, 20, 30), (1, 1, 2, 3)],
    }
    data = read_site(project(tmp_path, [BOX | {"closes": -1}], **keys))
    assert data.waste.streams == ((0, 0), (0, 1), (1, 1))
    assert data.waste.volume.tolist() == [[15, 1.5], [20, 2], [30, 3]]
    assert [period.start for period in data.waste.periods] == [0, 1] and data.rules[0].closes == 0
