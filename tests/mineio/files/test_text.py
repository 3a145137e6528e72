import pytest
from pydantic import ValidationError

from mineio.files.reference import FileRef
from mineio.files.table import read_table
from mineio.files.text import decode
from support.drafting import saved

NAMES = [
    *(("北排土场", page) for page in ("gbk", "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
    ("北排土場𠀀", "gb18030"),
    ("Нижняя бровка", "cp1251"),
    ("Нижняя бровка", "cp866"),
    ("Dépôt", "cp1252"),
    ("Größe", "cp1252"),
]


@pytest.mark.parametrize(("name", "encoding"), NAMES)
@pytest.mark.parametrize("rows_before", [0, 50_000])
def test_a_name_is_decoded_however_far_down_the_file(name, encoding, rows_before):
    text = "x,y,z\n" + "1,2,3\n" * rows_before + f"4,5,{name}\n"
    assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize(("name", "encoding"), [("石山", "gbk"), ("Отвал", "koi8-r"), ("Hałda", "cp1250")])
def test_the_project_can_give_the_encoding(tmp_path, name, encoding):
    path = saved(tmp_path / "names.csv", f"name,z\n{name},1\n", encoding).file
    assert read_table(FileRef(file=path, encoding=encoding)).cell(1, 0) == name


@pytest.mark.parametrize("encoding", ["chinese please", "zip", "idna"])
def test_what_is_no_encoding_is_refused(encoding):
    with pytest.raises(ValidationError, match="not an encoding"):
        FileRef(file="names.csv", encoding=encoding)


@pytest.mark.parametrize(("mark", "value"), [(".", 1250), (",", 1.25)])
def test_the_project_can_give_the_decimal_mark(tmp_path, mark, value):
    assert read_table(saved(tmp_path / "z.csv", "name;z\na;1,250\n", decimal=mark)).number(1, 1) == value
