import datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blockmodel.basics.errors import DumpplanWarning, InputError
from blockmodel.basics.periods import Period
from mineio.files.reference import FileRef
from mineio.schedule.entries import parse_period, read_schedule
from mineio.schedule.timeline import MAX_PERIODS
from support.drafting import saved
from support.filenames import named

CLEAN = [("2027", 905_000), ("2028", 1_200_000)]
quick = settings(derandomize=True, deadline=None, database=None, max_examples=200)


@pytest.fixture
def read(tmp_path):
    """Rows are written with | between them."""
    return lambda text, *encoding, **keys: read_schedule(
        saved(tmp_path / named("排弃.csv"), text.replace("|", "\r\n"), *encoding, **keys)
    )


def amounts(schedule):
    return [(schedule.periods[row.period].label, row.amount) for row in schedule.rows]


@pytest.mark.parametrize(
    "text",
    [
        "year,volume|2028,1200000|2027,905000|",
        " YEAR ; Volume (m³) ||2027;905.000|2028;1.200.000,00|;|",
        "sep=;|Period;Waste_m3|2027.0;905 000|2028.0;1\u00a0200\u00a0000",
        'year,volume|2027,"905,000"|2028,"1,200,000"|Total,"2,105,000"',
        "Year\tVolume (Mm³)|FY27\t0,905|FY28\t1,2",
        "year volume|2027   905000|2028  1.2e6",
        "year,Waste (kbcm),Ore (kt),Cumulative waste|2027,905,7,905|2028,1200,8,2105",
        "year,volume ('000 m3)|2027,905|2028,1200",
        "year,volume (10⁴m³)|2027,90.5|2028,120",
        "year,VolumeMm3|2027,0.905|2028,1.2",
        "year,waste volume in million cubic metres|2027,0.905|2028,1.2",
        "year,volume,haul|-,Mm3,-|2027,0.905,900|2028,1.2,900",
        "year,volume|,Mm3|2027,0.905|2028,1.2",
        "Life of mine plan, Pit W, rev 1000|year,volume|2027,905000|2028,1200000|Prepared in March",
        "Waste in thousand m3|year,volume|2027,905|2028,1200",
        "排土计划,,|序号,年份,排弃量（万m³）|1,2027年,90.5|2,2028年,120|,合 计,210.5",
        "单位：万立方米|年度,剥离量|合计,210.5|2027,90.5|2028,120",
        "年度,剥离量|2027,90.5|2028,120|注：单位为万方",
        "年份,排弃量/万m?|2027,90.5|2028,120",
        "年份，排弃量|２０２７，９０５０００|2028，120万",
        "年份 Year,排弃量 Volume (万m3)|2027,90.5|2028,120",
        "year,2027,2028,Total|volume,905000,1200000,2105000",
        "项目,单位,2027年,2028年,合计|采煤量,万t,5,6,11|剥离量,万m³,90.5,120,210.5|剥采比,m³/t,18,20,19",
        ",2027,2028|Total waste (Mbcm),0.905,1.2",
        ",2027,2028|Ore (Mt),1,2|Total waste (Mbcm),0.905,1.2",
        "年产1000万t北方煤矿排土计划|年份,排弃量|2027,905000|2028,1200000",
        "排土计划（万m³）|编制单位：设计院|年份,矿石体积,排弃量|2027,3,90.5|2028,4,120",
        "Waste schedule Mm3|year,volume|2027,0.905|2028,1.2",
        "year,volume (M)|2027,0.905|2028,1.2",
        "date,volume|2027-01-01,905000|2028-01-01,1200000",
        "year,volume|2027,905000|2028,1200000|,2105000",
    ],
)
def test_untidy_files_give_the_clean_result(read, text):
    schedule = read(text)
    assert amounts(schedule) == CLEAN
    assert {row.unit for row in schedule.rows} == {"m3"}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "gbk", "utf-32"]
)
def test_encodings(read, encoding):
    schedule = read("年份,采区,排弃量(万m3)|2027,东坑,90.5|2028,矸石山,120", encoding)
    assert (amounts(schedule), [row.source for row in schedule.rows]) == (CLEAN, ["东坑", "矸石山"])


@pytest.mark.parametrize("name", ["Größe", "Côte", "Conceição", "Peñón", "Émile"])
def test_western_text_is_not_taken_for_chinese(read, name):
    assert read(f"year,source,volume|2027,{name},5", "cp1252").rows[0].source == name


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("year,volume|2027,5|2028,-6", "B3.*negative"),
        ("year,volume|2027,(5)", "B2.*negative"),
        ("year,volume|2027,", "B2.*empty"),
        ("year,volume|2027,#REF!", "B2.*not a number"),
        ("year,volume|2027,5|2027,5", "B3 may repeat.*B2"),
        ("year,volume|2027,5|2027Q2,6", "A3.*overlaps"),
        ("year,volume|2027-2029,5|2029,6", "A3.*overlaps"),
        ("year,volume|1,5|2028,6", "A3.*calendar year"),
        ("year,volume|2027,50|2028,60|合计,120", "B4.*120.*110"),
        ("year,volume|2027,50|2028,60|,70", "A4.*no period"),
        ("year,2027,2028,total|volume,50,60,120", "D2.*120.*110"),
        ("year,2027,2O28,2029|volume,50,60,70", "C1.*not a period"),
        ("year;volume|2027;1.250|2028;1.300", "B2.*could be 1.25 or 1250"),
        ("year,volume|2027,1,200,000", "C2.*split"),
        ("year,volume,notes|2027,900,000|2028,800,500", "C2.*split"),
        ("year,volume (acre-ft)|2027,5", "B1.*not understood"),
        ("year,waste (MT)|2027,5", "B1.*metric tonnes or millions"),
        ("year,overburden,waste|2027,5,6", "C1.*could be the same waste"),
        ("year,volume (万m3)|2027,5Mt", "different units"),
        ("year,volume|soon,5", "A2.*not a period"),
        ("year,volume|01/02/2027,5", "A2.*not a period"),
        ("month,volume|1,5|2,6", "A2.*no year"),
        ("year,volume,haul (furlongs)|2027,5,3", "C1.*not understood"),
        (",2027,2028|North,5,6|South,7,8", 'no heading says waste.*"North", "South"'),
        ("2027,5|2028,6", "no header"),
        ("year,volume", "no amounts"),
        ("year,Pit K waste|2027,5", "B1.*may be a multiplier"),
        ("year,volume (m)|2027,5", "B1.*may be a multiplier"),
        ("year,ore volume|2027,5", "no heading says waste"),
        ("Million m3 moved by year|year,volume|2027,5", "A1.*may give the unit"),
    ],
)
def test_doubt_names_the_cell(read, text, said):
    with pytest.raises(InputError, match=f"{named('排弃.csv')}.*{said}"):
        read(text)


def test_a_guessed_thousands_mark_is_said(read):
    with pytest.warns(DumpplanWarning, match="read as 9050"):
        assert amounts(read('year,volume|2027,"9,050"')) == [("2027", 9050)]


@pytest.mark.parametrize(
    ("heading", "tonnes"),
    [
        ("tonnes", 2),
        ("Waste (kt)", 2e3),
        ("Waste Mt", 2e6),
        ("剥离量(万t)", 2e4),
        ("废石量/万吨", 2e4),
        ("tonnage", 2),
    ],
)
def test_tonnes(read, heading, tonnes):
    (row,) = read(f"year,{heading}|2027,2").rows
    assert (row.amount, row.unit) == (tonnes, "t")


def test_units_from_the_project_file(read):
    assert amounts(read("year,volume|2027,90.5", units="万m3")) == CLEAN[:1]
    assert read("year,waste (MT)|2027,2", units="Mt").rows[0].amount == 2e6
    with pytest.raises(InputError, match="different units"):
        read("year,volume (Mm3)|2027,2", units="万m3")


def test_sources_materials_hauls_merged_cells_and_subtotals(read):
    schedule = read(
        "source,year,material,volume,haul (km),rise|#1,2027,PAF,10,1.5,40|#2,,NAF,20,800 m,|,2027 total,,30,,"
        "|#1,2028,PAF,50,,|,subtotal,,50,,|,total,,80,,"
    )
    assert [(r.period, r.source, r.material, r.amount, r.haul, r.rise) for r in schedule.rows] == [
        (0, "#1", "PAF", 10, 1500, 40),
        (0, "#2", "NAF", 20, 800, None),
        (1, "#1", "PAF", 50, None, None),
    ]
    assert schedule.rows[2].place == named("排弃.csv") + ", line 5, cell D5"


def test_years_across_with_a_row_a_source(read):
    schedule = read("单位：万m³|采区,2027,2028,合计|东,10,,10|西,20,30,50|合计,30,30,60")
    assert [(r.period, r.source, r.amount) for r in schedule.rows] == [
        (0, "东", 1e5),
        (0, "西", 2e5),
        (1, "东", 0),
        (1, "西", 3e5),
    ]


def test_years_across_with_hauls(read):
    schedule = read("year,2027,2028|排弃量(万m3),90.5,120|运距(km),3.8,4|提升高度(m),100,110")
    assert [(r.amount, r.haul, r.rise) for r in schedule.rows] == [(905e3, 3800, 100), (12e5, 4000, 110)]


def test_quarters_in_their_own_column(read):
    assert amounts(read("year,quarter,volume|2027,4,5|2028,Q1,6|,2,7")) == [
        ("2027Q4", 5),
        ("2028Q1", 6),
        ("2028Q2", 7),
    ]


def test_october_as_a_number_is_not_january(read):
    assert amounts(read("period,volume|2027.09,5|2027.10,6")) == [("2027-09", 5), ("2027-10", 6)]
    with pytest.raises(InputError, match="not a period"):
        read("period,volume|2027.1,5")


def test_the_limit_on_periods(read):
    months = [f"{2000 + n // 12}-{n % 12 + 1:02d},1" for n in range(MAX_PERIODS + 1)]
    assert len(read("|".join(["period,volume", *months[:-1]])).periods) == MAX_PERIODS
    with pytest.raises(InputError, match=f"{MAX_PERIODS} periods"):
        read("|".join(["period,volume", *months]))


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / named("计划.xlsx")
    book.active.append(["Read me first"])
    sheet = book.create_sheet("排弃")
    for row in (["年份", "排弃量(Mm³)"], [datetime.date(2027, 3, 1), 1.234], [datetime.date(2027, 4, 1), 2]):
        sheet.append(row)
    sheet.append(["合计", "=SUM(B2:B3)"])
    book.save(path)
    assert amounts(read_schedule(FileRef(file=path))) == [("2027-03", 1_234_000), ("2027-04", 2_000_000)]
    book.copy_worksheet(sheet)["B3"] = "=B2*2"
    book.save(path)
    with pytest.raises(InputError, match=r"B3.*formula"):
        read_schedule(FileRef(file=path, sheet=3))
    book.worksheets[2]["B3"] = 3
    book.save(path)
    with pytest.raises(InputError, match="Several sheets"):
        read_schedule(FileRef(file=path))
    assert len(read_schedule(FileRef(file=path, sheet="排弃")).rows) == 2
    with pytest.raises(InputError, match="damaged workbook"):
        read_schedule(saved(path, path.read_bytes()[:900]))


@pytest.mark.parametrize(
    ("spellings", "period"),
    [
        (
            "2025|2025年|FY25|fy 2025|2025.0|２０２５|二〇二五年|2025/26|Year 2025",
            Period("2025", 2025, 2025, 1),
        ),
        ("2025Q2|Q2 2025|2025-q2|2025年第二季度|FY25 Q2", Period("2025Q2", 2025, 2025.25, 0.25)),
        (
            "2025-10|2025/10|2025年10月|Oct-25|October 2025|202510|2025/10/1|31/10/2025",
            Period("2025-10", 2025, 2025.75, 1 / 12),
        ),
        ("2025H2|2025年下半年", Period("2025H2", 2025, 2025.5, 0.5)),
        ("2020—2021|2020-21|2020～2021年|2020 to 2021|2020年至2021年", Period("2020-2021", 2020, 2020, 2)),
        ("3|Year 3|第三年|Y3", Period("3", 3, 3, 1)),
    ],
)
def test_period_names(spellings, period):
    assert {parse_period(text) for text in [*spellings.split("|"), period.label]} == {period}


@pytest.mark.parametrize(
    "text", ["", "2025Q5", "2025-13", "2025-00", "2021-2020", "45000", "-100", "total", "2025.5"]
)
def test_what_is_not_a_period(text):
    with pytest.raises(ValueError, match="not a period"):
        parse_period(text)


@quick
@given(
    st.lists(st.integers(0, 10**10), min_size=2, max_size=6),
    st.sampled_from([",", ";", "\t"]),
    st.sampled_from([",.", ".,", " ,", "'."]),
    st.booleans(),
)
def test_any_separator_and_marks_give_the_numbers(tmp_path_factory, cents, separator, marks, across):
    cells = [f'"{value / 100:,.2f}"'.translate(str.maketrans(",.", marks)) for value in cents]
    table = [("year", "volume"), *((str(2030 + n), cell) for n, cell in enumerate(cells))]
    text = "\n".join(separator.join(row) for row in (zip(*table, strict=True) if across else table))
    schedule = read_schedule(saved(tmp_path_factory.getbasetemp() / "any.csv", text))
    assert [row.amount for row in schedule.rows] == [value / 100 for value in cents]


WORDS = [
    "year",
    "volume",
    "source",
    "quarter",
    "haul",
    "total",
    "unit",
    "2027",
    "2028",
    "1,5",
    "-",
    "",
    "万t",
    '"',
    "²",
    "#",
]


@pytest.mark.filterwarnings("ignore::blockmodel.basics.errors.DumpplanWarning")
@settings(quick, max_examples=500)
@given(
    st.sampled_from(["", "year,volume,", "source,2027,"]),
    st.lists(st.lists(st.sampled_from(WORDS) | st.text(max_size=4), max_size=4), max_size=5),
)
def test_any_table_gives_a_schedule_or_a_message(tmp_path_factory, start, table):
    try:
        schedule = read_schedule(
            saved(tmp_path_factory.getbasetemp() / "any.csv", start + "\n".join(map(",".join, table)))
        )
    except InputError as error:
        assert "any.csv" in str(error)
    else:
        assert all(row.amount >= 0 and row.period < len(schedule.periods) for row in schedule.rows)
