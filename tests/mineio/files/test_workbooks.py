"""Workbooks as Excel, scripts and other spreadsheets save them."""

import datetime
import random
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt

from blockmodel.basics.errors import DumpplanWarning, InputError
from mineio.files.reference import FileRef
from mineio.files.table import read_sheets, read_table
from mineio.schedule.entries import read_schedule

ROWS = [["年份", "剥离量"], [2030, 1.25], [2031, 200000]]
TEXT = [["年份", "剥离量"], ["2030", "1.25"], ["2031", "200000"]]


def xlsx(path, rows=ROWS, then=lambda book, sheet: None):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        then(book, sheet)
    return path


def xls(path, rows=ROWS, then=lambda sheet: None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("排弃")
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    then(sheet)
    book.save(path)
    return path


def rewritten(path, *changes):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            for old, new in changes:
                data = data.replace(old, new)
            archive.writestr(name, data)
    return path


def test_every_kind_gives_the_same_cells(tmp_path):
    strict = rewritten(
        xlsx(tmp_path / "strict.xlsx"),
        (b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"),
        (b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"),
    )
    for path in (strict, xlsx(tmp_path / "a.xlsx"), xls(tmp_path / "a.xls")):
        assert read_table(path).rows == TEXT


@pytest.mark.parametrize("built_in", [14, 31, 57, 58])
def test_dates_in_the_formats_of_chinese_excel(tmp_path, built_in):
    def date(book, sheet):
        sheet.write(0, 0, datetime.date(2030, 3, 1), book.add_format({"num_format": 14}))

    path = rewritten(xlsx(tmp_path / "a.xlsx", [], date), (b'numFmtId="14"', b'numFmtId="%d"' % built_in))
    assert read_table(path).rows == [["2030-03-01"]]


def test_an_error_never_passes_for_an_empty_cell(tmp_path):
    rows = [["source", 2030, 2031], ["east", 5]]
    new = xlsx(tmp_path / "a.xlsx", rows, lambda _, sheet: sheet.write_formula("C2", "=1/0", None, "#DIV/0!"))
    old = xls(tmp_path / "a.xls", rows, lambda sheet: sheet.row(1).set_cell_error(2, "#DIV/0!"))
    for path in (new, old):
        with pytest.raises(InputError, match=r"C2.*#DIV/0!"):
            read_schedule(FileRef(file=path))


def test_a_stored_zero_is_trusted_only_beside_formulas_that_were_calculated(tmp_path):
    rows = [*ROWS, [2032, "=B3*0"]]
    with pytest.raises(InputError, match=r"B4.*never calculated"):
        read_schedule(FileRef(file=xlsx(tmp_path / "a.xlsx", rows)))
    path = xlsx(tmp_path / "a.xlsx", rows, lambda _, sheet: sheet.write_formula("B5", "=B3", None, 200000))
    assert read_table(path).rows[3:] == [["2032", "0"], ["", "200000"]]


def test_hidden_amounts_are_counted_and_said(tmp_path):
    hide = {"hidden": True}
    for path in (
        xlsx(tmp_path / "a.xlsx", then=lambda _, sheet: sheet.set_row(2, None, None, hide)),
        xlsx(tmp_path / "b.xlsx", zip(*ROWS, strict=True), lambda _, s: s.set_column(2, 2, None, None, hide)),
        xls(tmp_path / "a.xls", then=lambda sheet: setattr(sheet.row(2), "hidden", 1)),
    ):
        with pytest.warns(DumpplanWarning, match=r"hidden.*200,000"):
            assert sum(row.amount for row in read_schedule(FileRef(file=path)).rows) == 200_001.25


def test_a_stray_cell_far_away_is_refused_before_memory_is_spent(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="XFD1048576"):
        read_table(tmp_path / "a.xlsx")


@pytest.mark.parametrize("save", [xlsx, xls])
def test_a_damaged_workbook_gives_cells_or_a_message(tmp_path, save):
    path, dice, refused = save(tmp_path / "book"), random.Random(1), 0
    whole = (rewritten(path) if save is xlsx else path).read_bytes()
    for _ in range(150):
        data = bytearray(whole)
        for _ in range(4):
            data[dice.randrange(8, len(data))] = dice.randrange(256)
        path.write_bytes(data)
        try:
            assert read_sheets(path)
        except InputError:
            refused += 1
    assert refused
