"""Every number of a schedule is used, or is listed as unused."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blockmodel.basics.errors import InputError
from blockmodel.basics.periods import Period
from mineio.schedule.entries import parse_period
from support.schedules import read


def turned(text):
    rows = [row.split(",") for row in text.split("|")]
    return "|".join(map(",".join, zip(*rows, strict=True)))


# Each gives 900,000 m³ in 2030 and 1,200,000 in 2031, with its years down or across.
TABLES = [
    "年份,剥离量（万m³）,,|,土,岩,小计|2030,30,60,90|2031,40,80,120|合计,70,140,210",
    "年份,剥离量（万m³）,|,土,岩|2030,30,60|2031,40,80",
    "年份,剥离量（万m³）,,|,合计,甲,乙|2030,90,30,60|2031,120,40,80",
    "年份,采煤量（万t）,剥离量（万m³）,,剥采比|,,土,岩,|2030,9,30,60,10|2031,6,40,80,20",
    "Year,Waste (kbcm),,|,Soil,Rock,Total|2030,,900,900|2031,400,800,1200",
    "Year,Volume (kbcm),,|,Ore,Waste,Total|2030,50,900,950|2031,60,1200,1260",
    "Year,East,,West,|,Ore (kt),Waste (kbcm),Ore (kt),Waste (kbcm)|2030,5,300,6,600|2031,7,400,8,800",
    "Year,Overburden (kbcm),Interburden (kbcm),Total waste (kbcm)|2030,300,600,900|2031,400,800,1200",
    "Year,Overburden (kbcm),Waste rock (kbcm),Total|2030,300,600,900|2031,400,800,1200",
    "Year,Waste,|,Mt,Mbcm|2030,2.3,0.9|2031,3,1.2",
    "Year,Waste (Mt),Waste (Mbcm)|2030,2.3,0.9|2031,3,1.2",
    "Year,Waste (kbcm),|,Annual,Cumulative|2030,900,900|2031,1200,2100",
    "Year,Ore,Waste|,kt,kbcm|2030,7,900|2031,8,1200",
    "Year,East,West|2030,300000,600000|2031,400000,800000",
    "Year,East waste (Mm3),West waste (Mm3)|2030,0.3,0.6|2031,0.4,0.8",
    "Year,Waste from operations (Mm3)|2030,0.9|2031,1.2",
    "年份,剥离量(万m3),其中：表土|2030,90,3|2031,120,4",
    "Год,Руда (тыс. т),Вскрыша (тыс. м3)|2030 г.,5,900|2031 г.,6,1200",
    "Year,Waste (juta bcm)|2030F,0.9|2031F,1.2",
    "Año,Volumen (miles de m3)|2030,900|2031,1200",
]


@pytest.mark.parametrize(
    "text",
    [
        *TABLES,
        *map(turned, TABLES),
        ",Waste (kbcm),,|Year,Soil,Rock,Total|2030,300,600,900|2031,400,800,1200",
        "年份,剥离量,,,,,|,东,,,西,,|,土,岩,小计,土,岩,小计|2030,1e5,2e5,3e5,2e5,4e5,6e5|2031,1e5,3e5,4e5,3e5,5e5,8e5",
        ",2030,2031|Ore (kt),,|East,5,6|West,7,8|Waste (kbcm),,|East,300,400|West,600,800|Total,900,1200",
        "Waste (kbcm),2030,2031|East,300,400|West,600,800",
        "项目,,单位,2030,2031|剥离量,土,万m³,30,40|,岩,,60,80",
        "Material,2030,2031|NAF (kbcm),300,400|PAF (kbcm),600,800",
        "volume,year|Mm3,|0.9,2030|1.2,2031",
        "Date,March|Waste in thousand m3|Year,Volume|2030,900|2031,1200",
        "date,volume|15 Jan 2030,900000|15-Jan-31,1200000",
        "Days,365,365|Year,2030,2031|Waste,900000,1200000",
        "year,volume (Mm3)|2030,0.9||year,volume (万m3)|2031,120",
        "year,unit,volume|2030,万m3,90|2031,,120",
        "East|year,volume|2030,3e5|2031,4e5|West|year,volume|2030,6e5|2031,8e5",
        "Вскрышные работы, тыс. м3;|Год;Объём|2030;900|2031;1200",
    ],
)
def test_parts_of_the_waste_add_up_without_a_warning(tmp_path, text):
    sums, said, _ = read(tmp_path, text, ["East", "West"])
    assert (sums, said) == (pytest.approx({"2030": 900_000, "2031": 1_200_000}), "")


@pytest.mark.parametrize(
    ("text", "sums", "said"),
    [
        ("Item,Unit,Jul-Dec 2030,2031|Waste,m3,1,2", {"2030H2": 1, "2031": 2}, "^$"),
        ("Item,Year -1,Year 1,Total|Waste,1,2,3", {"Y-1": 1, "1": 2}, "^$"),
        ("Year,Waste|-2,1|-1,2|1,3", {"Y-2": 1, "Y-1": 2, "1": 3}, "^$"),
        (",2030,,,2031|,Q3,Q4,Total,Q1|Waste,1,2,3,4", {"2030Q3": 1, "2030Q4": 2, "2031Q1": 4}, "^$"),
        (",2030,,2031|,H1,H2,|Waste,1,2,3", {"2030H1": 1, "2030H2": 2, "2031": 3}, "^$"),
        (",2030,2031|Waste,1,2||,2032,2033|Waste,3,4", {"2030": 1, "2031": 2, "2032": 3, "2033": 4}, "^$"),
        ("Item,Pre-strip,Year 1,Year 2|Waste,1,2,3", {"Pre-strip": 1, "1": 2, "2": 3}, "as one year"),
        ("年份,剥离量|基建期,1|2030,2", {"基建期": 1, "2030": 2}, "as one year"),
        ("Item,To date,2030,2031|Waste,9,1,2", {"2030": 1, "2031": 2}, '"B2" not used'),
        ("year,volume|2030,1|Closure,about 500", {"2030": 1}, '"B3" not used'),
        ("year;volume|2030;1;;7", {"2030": 1}, '"D2" not used'),
        ("year,material,volume|2030,Ore,5|2030,Waste,1", {"2030": 1}, '"Ore" are left out'),
        ("单位：兆方|year,volume|2030,1", {"2030": 1}, "is not understood"),
        ("年份,剥离量(万m3/a)|2030-2034,1", {"2030-2034": 1e4}, "is a rate"),
    ],
)
def test_what_is_guessed_or_left_out_is_said(tmp_path, text, sums, said):
    got, warned, _ = read(tmp_path, text)
    assert list(got.items()) == list(sums.items()) and re.search(said, warned), warned


def test_a_subtotal_of_columns_must_add_up(tmp_path):
    with pytest.raises(InputError, match=r"D3.*95.*90"):
        read(tmp_path, "年份,剥离量,,|,土,岩,小计|2030,30,60,95")


def test_the_ledger_gives_cells_totals_and_what_was_passed_over(tmp_path):
    text = "Rev;3|Год;Руда, тыс. т;Вскрыша, тыс. м3|2030;5;900|2031;6;1200"
    _, said, (_, role, used, unused) = read(tmp_path, text, saved_as="cp1251")
    assert (said, role) == ("", "schedule")
    assert used == 'cp1251; "Вскрыша, тыс. м3" (C3:C4); periods: 2, 2030 to 2031; total 2,100,000 m³'
    assert unused == '"Руда, тыс. т" (B3:B4); the numbers in "B1"'


@pytest.mark.parametrize(
    "text",
    [
        "Apr-Dec 2030",
        "2030 (Apr-Dec)",
        "2030年4-12月",
        "2030Q2-Q4",
        "Apr 2030 to Dec 2030",
        "2030-04..2030-12",
    ],
)
def test_part_of_a_year(text):
    assert parse_period(text) == Period("2030-04..2030-12", 2030, 2030.25, 0.75)


HEADINGS = ["Waste", "Ore", "Topsoil", "Cumulative", "Overburden", "", "Rock", "East", "m3"]


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.lists(st.tuples(*[st.sampled_from(HEADINGS)] * 2), min_size=1, max_size=4), st.booleans())
def test_no_number_is_lost_under_any_header(tmp_path_factory, headings, across):
    """Each line holds its own power of ten, so the sum shows which were used."""
    head = [["Year", *(top for top, _ in headings)], ["", *(sub for _, sub in headings)]]
    body = [[year, *(f"{10**n}.00" for n in range(len(headings)))] for year in ("2030", "2031")]
    text = "|".join(map(",".join, head + body))
    try:
        sums, _, reading = read(tmp_path_factory.getbasetemp(), turned(text) if across else text)
    except InputError:
        return
    used = round(sums["2030"])
    for n in range(len(headings)):
        cell = f"C{n + 2}" if across else f"{'BCDE'[n]}3"
        assert (used // 10**n % 10 == 1) != (cell in reading.unused), (text, reading)
