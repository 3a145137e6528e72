import numpy as np
import pandas as pd
import pytest

from blockmodel.basics.errors import InputError
from mineio.files.reference import FileRef
from mineio.pits import cells
from mineio.pits.block_file import read_block_file
from mineio.pits.preview import is_block_model, preview
from support.projects import SHARED, needs_shared

ROWS = ["10,30,95,20,20,10,8800,2.2,2030,W", "30,30,95,20,20,10,4400,2.2,2031,O"]
HEADINGS = {
    "datamine": "XC,YC,ZC,XINC,YINC,ZINC,TONNES,DENSITY,PERIOD,ROCKTYPE",
    "vulcan": "centroid_x,centroid_y,centroid_z,dim_x,dim_y,dim_z,mass,sg,sched_year,material",
    "surpac": "x,y,z,size_x,size_y,size_z,tonnes,sg,mine_year,class",
    "3dmine": "中心点X,中心点Y,中心点Z,尺寸X,尺寸Y,尺寸Z,重量(t),体重,开采年份,矿岩类型",
}


def read(tmp_path, lines, encoding="utf-8", columns=None, size=None, **keys):
    (tmp_path / "b.csv").write_text("\r\n".join(lines) + "\r\n", encoding, newline="")
    return read_block_file(FileRef(file=tmp_path / "b.csv", **keys), columns or {}, size)


@pytest.mark.parametrize("copies", [1, 4000])  # a long file takes the quick reader
@pytest.mark.parametrize("package", HEADINGS)
def test_each_package_names_its_columns(tmp_path, package, copies):
    described = ["Variable types:,,,,,,double,double,integer,name", "Variable defaults:,,,,,,0,0,-99,none"]
    lines = [HEADINGS[package], *described * (package == "vulcan"), *ROWS * copies]
    file = read(tmp_path, lines, "gbk")
    assert file.centre[-2:].tolist() == [[10, 30, 95], [30, 30, 95]] and len(file.row) == 2 * copies
    assert file.volume[:2] == pytest.approx([4000, 2000]) and file.size[1].tolist() == [20, 20, 10]
    assert [(file.periods[t], file.classes[c]) for t, c in zip(file.period, file.kind, strict=True)][:2] == [
        ("2030", "W"),
        ("2031", "O"),
    ]
    assert file.row[-1] == len(lines) and is_block_model(FileRef(file=tmp_path / "b.csv"))


@pytest.mark.parametrize("copies", [1, 4000])
def test_semicolons_and_decimal_commas(tmp_path, copies):
    lines = [line.replace(",", ";").replace(".", ",") for line in [HEADINGS["surpac"], *ROWS * copies]]
    assert read(tmp_path, lines).volume[-1] == pytest.approx(2000)


def test_a_workbook(tmp_path):
    columns = {"East": [10], "North": [30], "RL": [95], "bcm": [900], "Year": [2030.0]}
    pd.DataFrame(columns).to_excel(tmp_path / "b.xlsx", index=False)
    file = read_block_file(FileRef(file=tmp_path / "b.xlsx"), {}, [20, 20, 10])
    assert (file.volume.tolist(), file.periods, file.size.tolist()) == ([900], ("2030",), [[20, 20, 10]])


@pytest.mark.parametrize(
    ("headings", "values"),
    [
        ("fraction", "0.25"),
        ("percent", "25"),
        ("volume,fraction", "4000,0.25"),
        ("volume,fraction", "1000,0.25"),
        ("volume,tonnes,density", "4000,2500,2.5"),
        ("tonnes (kt),density", "2.5,2500"),
    ],
)
def test_a_quarter_of_a_block_however_it_is_written(tmp_path, headings, values):
    file = read(tmp_path, [f"x,y,z,period,{headings}", f"0,0,0,1,{values}"], size=[20, 20, 10])
    assert file.volume == pytest.approx([1000])


def test_northing_first_and_feet(tmp_path):
    file = read(tmp_path, ["x,y,z,dx,dy,dz,period", "100,200,50,10,20,10,1"], axes="yx", units="ft")
    assert np.append(file.centre, file.size) / 0.3048 == pytest.approx([200, 100, 50, 20, 10, 10])


def test_columns_can_be_named(tmp_path):
    lines = ["E1,N1,L1,SEQ,ARD,rock", "0,0,0,1,PAF,7", "20,0,0,1,NAF,7", "40,0,0,1,NAF,7", "60,0,0,1,NAF,7"]
    given = {"x": "e1", "y": "N1", "z": "L1", "period": "SEQ", "class": "ARD"}
    assert read(tmp_path, lines, columns=given).classes == ("NAF", "PAF")
    assert preview(FileRef(file=tmp_path / "b.csv"), given).classes == {"NAF": 0.75, "PAF": 0.25}
    assert preview(FileRef(file=tmp_path / "b.csv"), {}) is None


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        (["x,y,z,seq", "0,0,0,1"], "no column gives the period"),
        (["x,y,z,year,period", "0,0,0,1,1"], '"year", "period" could each be the period'),
        ([HEADINGS["surpac"], *ROWS * 4000, "ten,30,95,20,20,10,1,2,2030,W"], "line 8002"),
        ([HEADINGS["surpac"], *ROWS * 4000, "10,30,95,20,20,10,8,800,2,2030,1"], "split at a thousands"),
    ],
)
def test_faults_are_named(tmp_path, lines, said):
    with pytest.raises(InputError, match=said):
        read(tmp_path, lines)


def test_too_many_rows_are_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "MAX_ROWS", 5000)
    with pytest.raises(InputError, match="8,000 rows; the limit is 5,000"):
        read(tmp_path, [HEADINGS["surpac"], *ROWS * 4000])


def test_survey_points_are_no_block_model(tmp_path):
    (tmp_path / "p.csv").write_text("x,y,z,class\n1,2,3,2\n", "utf-8")
    assert not is_block_model(FileRef(file=tmp_path / "p.csv"))


@needs_shared
def test_datamines_tutorial_model_gives_its_totals():
    file = read_block_file(FileRef(file=SHARED / "pit" / "demo_pit.csv"), {})
    waste = file.kind == file.classes.index("WASTE")
    tonnes = np.bincount(file.period[waste], file.tonnes[waste])
    assert tonnes == pytest.approx([2_438_337, 2_354_033, 1_882_062, 12_840], abs=1)
