"""An amount is waste only if a plain word or the project says so. Any doubt names the key that settles it."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blockmodel.basics.errors import InputError
from mineio.schedule.preview import preview_table
from support.schedules import read, written

WASTE = {"2030": 15, "2031": 25}
CLASSES = "Period,Material,Volume|2030,W1,15|2030,HG,4|2031,W2,25|2031,LG,5"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "Period,Material,Volume|2030,WASTE,15|2030,MILL,4|2031,WASTE,25|2031,LEACH,3",
            '"MILL", "LEACH" are left',
        ),
        ("Year,Type,Volume|2030,PAF,15|2030,High grade ore,4|2031,Topsoil,25", '"High grade ore" are left'),
        ("Year,Material,Destination,Volume|2030,Oxide,Dump,15|2030,Oxide,Mill,4|2031,Fresh,WRD,25", "Mill"),
        (
            "Year,Material,Volume|2030,Ore,4|2030,Waste,15|2030,Total movement,19|2031,Waste,25",
            '"Ore" are left',
        ),
        ("Material,2030,2031|Ore,4,5|Waste,15,25|Total,19,30", '"Ore" are left'),
        ("Year,Volume|Waste|2030,15|2031,25|Ore|2030,4|2031,5", '"Ore" are left'),
        ("Item,2030,2031|Ore (m3),4,5|Waste (m3),15,25|Total movement (m3),19,30", "^$"),
        ("年份,采剥总量,剥离量|2030,19,15|2031,30,25", "^$"),
        ("Year,Ore + waste,Waste:ore,Waste|2030,19,3.8,15|2031,30,5,25", "^$"),
        ("Year,Waste,NAF,PAF|2030,15,10,5|2031,25,21,4", "^$"),
        ("Year,Bench,Ore (t),Waste|2030,1020,5,10|2030,1010,9,|2030,1000,,5|2031,1000,2,25", "^$"),
        ("Year,Bench,Waste|2030,B1,10|,B2,5|2030 Total,,15|2031,B2,25|2031 Total,,25|Grand Total,,40", "^$"),
        ("Bench,Material,2030,2031|1020,Waste,10,25|1010,Waste,5,", "^$"),
        ("Year,Waste|2030,10|2030,5|2031,25", "2030 has 2 amounts.*added"),
        ("Year,Waste,Topsoil|2030,15,1|2031,25,2", '"Topsoil" not used'),
    ],
)
def test_only_the_waste_is_taken(tmp_path, text, said):
    sums, warned, _ = read(tmp_path, text)
    assert sums == WASTE and re.search(said, warned), warned


def amount(*names):
    return {"columns": {"amount": list(names)}}


@pytest.mark.parametrize(
    ("text", "said", "keys"),
    [
        (CLASSES, '"W1", "HG", "W2", "LG".*waste = ', {"waste": ["w1", "W2"]}),
        ("Year,Cat,Volume|2030,A,15|2030,B,4|2031,A,25", '"A", "B".*waste = ', {"waste": "A"}),
        ("Year,Cat,Volume|2030,A,11|2030,B,4|2031,A,25", "waste = ", {"columns": {"ignore": "Cat"}}),
        (
            "Year,Material,To,Volume|2030,Rock,Dump,15|2030,Rock,Mill,4|2031,Rock,Dump,25",
            "Rock / Mill",
            {"waste": "Dump"},
        ),
        ("Year,Case,Waste|2030,Base,15|2030,High,19|2031,Base,25", '"Base", "High"', {"waste": "Base"}),
        ("Year,Run,Waste|2030,Plan,15|2030,Actual,19|2031,Plan,25", '"Plan", "Actual"', {"waste": "Plan"}),
        ("Year,Unit,Waste|2030,m3,15|2030,t,40|2031,m3,25", '"m3", "t"', {"waste": "m3"}),
        ("Year,Ore,Volume|2030,4,15|2031,5,25", '"Ore", "Volume".*amount = ', amount("Volume")),
        ("Year,Total volume|2030,15|2031,25", '"Total volume".*amount = ', amount("total volume")),
        ("Ore schedule|Year,Volume|2030,15|2031,25", "amount = ", amount(2)),
        ("年份,矿岩量|2030,15|2031,25", "矿岩量.*amount = ", amount("矿岩量")),
        ("Year,Waste rehandle,Waste|2030,1,15|2031,2,25", "rehandle.*amount = ", amount("Waste")),
        ("Year,Waste,|,Plan,Actual|2030,15,9|2031,25,9", "Actual.*amount = ", amount("Waste / Plan")),
        ("Year,Waste,PAF|2030,12,3|2031,20,5", "two parts.*amount = ", amount("Waste", "PAF")),
        (",2030,2031|A,5,5|B,10,20|C,1,1", '"A", "B", "C".*amount = ', amount("A", 3)),
        ("Year,Waste to date|2030,15|2031,40", "cumulative = true", {"cumulative": True}),
        ("年份,累计剥离量|2031,40|2030,15", "cumulative = true", {"cumulative": True}),
        ("Cumulative plan|Year,Waste|2030,15|2031,40", "cumulative = true", {"cumulative": True}),
        ("Year,Waste (cum)|2030,15|2031,25", "cumulative = false", {"cumulative": False}),
        (
            "Jaar;Afval|2030;15|2031;25",
            '"Jaar", "Afval".*period = ',
            {"columns": {"period": "Jaar", "amount": "Afval"}},
        ),
        ("2030,15|2031,25", "period = ", {"columns": {"period": 1, "amount": 2}}),
        ("Year;Waste|2030;15,000|2031;25", None, {"decimal": ","}),
    ],
)
def test_a_doubt_is_refused_and_its_key_settles_it(tmp_path, text, said, keys):
    if said:
        with pytest.raises(InputError, match=said) as refusal:
            read(tmp_path, text)
        assert refusal.value.notes[0][1:3] == ("schedule", tmp_path / "waste.csv")
    assert read(tmp_path, text, **keys)[0] == WASTE


@pytest.mark.parametrize(
    ("text", "keys", "said"),
    [
        (CLASSES, {"waste": ["W1", "W3"]}, 'no class "W3"'),
        (CLASSES, amount("Volume"), "waste = "),
        (CLASSES, amount("Tonnes"), 'no column "Tonnes"'),
        ("Year,Waste to date|2030,15|2031,40", amount(2), "cumulative = true"),
        ("Year,Waste|2030,15|2031,14", {"cumulative": True}, "B3.*cannot be a running total"),
        ("Year,Bench,Waste|2030,B1,10|2030,B2,5|2030,Combined,15", {}, "C4.*sum of the others"),
        ("Year,Material,Volume|2030,Waste,10|2030,PAF,4|2030,NAF,6", {}, 'whether "Waste" is'),
        ("Year,Material,Volume|2030,Waste,10|2030,Mineralised waste,4", {}, 'whether "Mineralised'),
        ("Year,Type,Volume|2030,HG,10|2031,LG,4", {}, "waste = "),
        ("Year,Volume mined|2030,10", {}, "amount = "),
        ("Ano,Estéril (mil m3)|2030,10", {}, "thousand or a million.*units = "),
        ("Year,Bench,Waste|2030,B1,10|2030,B1,10", {}, "C3 may repeat"),
        ("Year,Bench,Waste|2030,B1,10|2030,B2,5|2030,,15", {}, "C4.*sum of the others"),
        ("Base case|Year,Waste|2030,1|High case|Year,Waste|2030,2", {}, "same waste"),
        ("Year,Case,Material,Volume|2030,Base,HG,4|2030,High,HG,5", {"waste": "Base"}, "Base.*HG"),
    ],
)
def test_a_key_settles_no_more_than_it_says(tmp_path, text, keys, said):
    with pytest.raises(InputError, match=said):
        read(tmp_path, text, **keys)


def test_the_ledger_says_that_benches_were_added(tmp_path):
    assert "2 rows that share a period" in read(tmp_path, "Year,Bench,Waste|2030,B1,10|2030,B2,10")[2].used


def test_the_projects_materials_are_waste(tmp_path):
    text = "Period,Class,Volume|2030,W1,15|2030,Ore,4|2031,Coal,25"
    assert read(tmp_path, text, materials=["W1", "Coal"])[0] == WASTE


@pytest.mark.parametrize(
    ("heading", "cell", "m3"),
    [
        ("Waste (m3)", "900,000", 900_000),
        ("Waste (m3)", "900.000", 900_000),
        ("Waste (km3)", "1,250", 1_250_000),
        ("Waste (Mm3)", "1,250", 1_250_000),
        ("OB (Mcum)", "1.5", 1_500_000),
        ("OB removal (lakh cum)", "15", 1_500_000),
    ],
)
def test_a_pasted_number_is_read_as_a_mine_would_mean_it(tmp_path, heading, cell, m3):
    assert read(tmp_path, f"Year\t{heading}|2030\t{cell}")[:2] == ({"2030": m3}, "")


def test_a_pasted_number_that_a_mine_could_mean_either_way_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"12\.5 or 12500.*decimal = "):
        read(tmp_path, "Year\tWaste (kt)|2030\t12,500")


ORE = [
    "MILL",
    "HG",
    "Low grade",
    "Oxide",
    "Stockpile",
    "Руда",
    "Minério",
    "Bijih",
    "Type 3",
    "TMM",
    "LG dump",
    "",
]
ROW = st.tuples(st.sampled_from([2030, 2031]), st.sampled_from(["Waste", *ORE]))


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(st.lists(ROW, min_size=1, max_size=6), st.sampled_from(["Material", "Destination", "Kelas"]))
def test_no_other_class_is_ever_dumped(tmp_path_factory, rows, heading):
    rows = [(2030, "Waste"), *rows]
    lines = [f"{year},{10 * n},{name},{3**n}" for n, (year, name) in enumerate(rows)]
    text, folder = "|".join([f"Year,Bench,{heading},Volume", *lines]), tmp_path_factory.getbasetemp()
    waste = sum(3**n for n, (_, name) in enumerate(rows) if name == "Waste")
    assert sum(read(folder, text, waste="Waste")[0].values()) == waste
    try:
        sums = read(folder, text)[0]
    except InputError as refusal:
        assert "waste = " in str(refusal)
    else:
        assert sum(sums.values()) == waste


def test_the_preview_shows_a_table_that_is_refused(tmp_path):
    preview = preview_table(written(tmp_path, CLASSES), materials=["W1"])
    assert [column[:3:2] for column in preview.columns] == [
        ("Period", "period"),
        ("Material", "material"),
        ("Volume", "amount"),
    ]
    assert preview.classes == {"W1": True, "HG": None, "W2": None, "LG": None}


@pytest.mark.parametrize(
    "text",
    ["Jaar;Erts;Afval|2030;4;15|2031;5;25", "2030,4,15|2031,5,25", "Jaar,2030,2031|Erts,4,5|Afval,15,25"],
)
def test_the_previews_names_read_the_table(tmp_path, text):
    period, _, waste = preview_table(written(tmp_path, text)).columns
    assert read(tmp_path, text, columns={"period": period.name, "amount": waste.name})[0] == WASTE
