import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blockmodel.basics.errors import DumpplanWarning, InputError
from mineio.files.numerals import AmbiguousNumber, parse_number
from mineio.files.reference import FileRef
from mineio.files.table import read_table
from mineio.formats.readers import read_drawing
from mineio.geometry.roles import Frame
from support.drafting import rows, saved

quick = settings(derandomize=True, deadline=None, database=None, max_examples=200)
ROAD = [[500100.5, 4700100, 90], [500900, 4700150.25, 95]]


@pytest.fixture
def file(tmp_path):
    return lambda text, name="a.csv", **keys: saved(tmp_path / name, text.replace("|", "\r\n"), "gbk", **keys)


def lines(ref):
    return [line.xyz.tolist() for line in Frame(None).lines(ref, "roads")]


@quick
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_survives(value):
    assert parse_number(repr(value), ".") == parse_number(repr(value).replace(".", ","), ",") == value


def test_numbers():
    assert [parse_number(text) for text in ("0,125", "1234.567", "12,34,567", "−5", "１２")] == [
        0.125,
        1234.567,
        1234567,
        -5,
        12,
    ]
    with pytest.raises(AmbiguousNumber):
        parse_number("1,234")
    for text in ("nan", "1e999", "1,23,4", "10³", "1.2.3", "5 6"):
        with pytest.raises(ValueError, match="not a number"):
            parse_number(text)


def test_columns_by_name(file):
    table = read_table(file("Plan;;|Block;Period;Volume||7;2027;1,5|8;2028;1.250")).columns(
        ["block", "volume"]
    )
    assert (len(table), "period" in table, table.text("block")) == (2, True, ["7", "8"])
    assert table.numbers("volume").tolist() == [1.5, 1250]
    assert table.place(1, "volume") == "a.csv, line 5, cell C5"
    with pytest.raises(InputError, match='"cost"'):
        table.sheet.columns(["cost"])


@pytest.mark.parametrize(
    "text",
    [
        "x,y,z|500100.5,4700100,90|500900,4700150.25,95",
        "Haul road||Northing;Easting;RL (m)|4700100;500100,5;90||4.700.150,25;500900;95|Surveyed in May",
        "点号,X(北),Y(东),高程|1,4700100,500100.5,90|2,4700150.25,500900,95",
        "//X\tY\tZ|m\tm\tm|500100.5\t4700100\t90|500900\t4700150.25\t95",
        "# from the survey|500100.5 4700100 90|500900  4700150.25 95",
        "500100,5 4700100 90|500900 4700150,25 95",
        "road,point,x,y,z|#1,2,500900,4700150.25,95|#1,1,500100.5,4700100,90",
        "point,x,y,z|1,500100.5,4700100,90|2,500900,4700150.25,95|合计,1001000.5,9400250.25,185",
        "x_mm,y_mm,z_mm|500100500,4700100000,90000|500900000,4700150250,95000",
    ],
)
def test_vertices_however_saved(file, text):
    assert lines(file(text)) == [ROAD]


def test_vertices_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["E", "N", "Z"], *ROAD]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert lines(FileRef(file=tmp_path / "a.xlsx")) == [ROAD]


def test_cass_points(file):
    drawing = read_drawing(file("2|1,,500100.5,4700100,90|点2,坡顶,500900,4700150.25,95", "a.dat"))
    assert (drawing.format, drawing.points[0].xyz.tolist()) == ("CASS points", ROAD)


def test_strings_and_their_attributes(file):
    text = "Name,X,Y,Opens,One_Way|a,0,0,2027,yes|,10,0,,|b,10,0,,|b,10,30,,"
    a, b = Frame(None).lines(file(text), "roads")
    assert (a.layer, a.attributes["opens"], a.attributes["one_way"], "opens" in b.attributes) == (
        "a",
        "2027",
        "yes",
        False,
    )
    np.testing.assert_equal(b.xyz, [[10, 0, np.nan], [10, 30, np.nan]])
    assert len(lines(file(text, layer="B"))) == 1


def test_numbering_that_starts_again_starts_a_string(file):
    assert len(lines(file("point,x,y|1,0,0|2,10,0|1,50,50|2,60,50"))) == 2


def test_blank_rows(file):
    rings = "x,y|0,0|90,0|90,90|0,90|0,0||10,10|20,10|20,20|10,10"
    assert Frame(None).polygons(file(rings), "footprint").area == 8100 - 50
    with pytest.warns(DumpplanWarning, match="carried on"):
        assert Frame(None).polygons(file("x,y|0,0|90,0||90,90|0,90"), "footprint").area == 8100
    with pytest.raises(InputError, match=r"row 4.*may or may not"):
        lines(file("x,y|0,0|10,0||500,0|510,0"))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x,y|#N/A,0|10,0|20,0", "A2.*not a number"),
        ("x,y|0,0|10,0|20", "B4.*empty"),
        ("road,x,y|main,0,0|main,10,0|mian,20,0", "alone in its string"),
        ("1,500,600,90|2,510,600,90", "not clear which columns"),
        ("a,b,c|500,600,90|510,600,90", "not clear which columns"),
        ("x,y,x|1,2,3", "could each be x"),
        ("x,y|500,5,600,5|510,5,600,5", "split"),
    ],
)
def test_doubt_is_refused(file, text, said):
    with pytest.raises(InputError, match=said):
        lines(file(text))


def test_a_long_file_reads_like_a_short_one(file):
    xyz = np.random.default_rng(0).uniform(1000, 2000, (25_000, 3))
    text = "Survey\nN,E,Z\n" + rows("{1},{0},{2}", xyz)
    assert np.array_equal(read_drawing(file(text)).points[0].xyz, xyz)
    with pytest.raises(InputError, match="B25003"):
        read_drawing(file(text + "1,x,3"))


@pytest.mark.filterwarnings("ignore::blockmodel.basics.errors.DumpplanWarning")
@settings(quick, max_examples=400)
@given(st.sampled_from(["", "x,y\n", "string,point,x,y,z\n"]), st.text('0159,,,;. \n\n-#"xe²', max_size=50))
def test_any_text_gives_lines_or_a_message(tmp_path_factory, header, text):
    try:
        found = lines(saved(tmp_path_factory.getbasetemp() / "any.csv", header + text))
    except InputError as error:
        assert "any.csv" in str(error)
    else:
        assert min(map(len, found)) > 1
