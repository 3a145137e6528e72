import json

import openpyxl
import pytest

from mineio.writers.xlsx import Worksheet, write_xlsx
from support.yard import BOX_NAME, SCHEDULE, SOURCE_NAME, TITLE, column, rows


def sheets(folder):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(folder / "plan.xlsx")}


def test_the_workbook_holds_the_plan_as_numbers(results):
    book, loads = sheets(results), rows(results / "placements.csv")
    summary = dict(book["Summary"])
    assert summary["Project"] == TITLE
    assert summary["Cost, CNY"] == pytest.approx(column(loads, "cost").sum())
    assert summary["Lower bound"] == pytest.approx(
        json.loads((results / "summary.json").read_bytes())["bound"]
    )
    *years, total = book["By year"][1:]
    assert {str(row[0]): row[1] for row in years} == pytest.approx(SCHEDULE)
    mean_haul = column(loads, "haul") @ column(loads, "volume") / sum(SCHEDULE.values())
    assert total[:3] == ("Total", pytest.approx(sum(SCHEDULE.values())), pytest.approx(mean_haul))
    assert [sum(row[1:]) for row in book["Dumps by year"][1:-1]] == pytest.approx(list(SCHEDULE.values()))
    assert (SOURCE_NAME, BOX_NAME, "@gate") in {row[1:4] for row in book["Flows"]}


def test_quarters_add_up_to_years_in_chinese(covered):
    heading, first, second, _ = sheets(covered)["分年度汇总"]
    year, quarters = dict(zip(heading, first, strict=True)), rows(covered / "periods.csv")[:2]
    assert (first[:2], second[:2]) == (pytest.approx((2030, 357_000)), pytest.approx((2031, 400_000)))
    assert year["卡车工时"] == pytest.approx(column(quarters, "hours").sum())
    assert year["所需卡车（台）"] == column(quarters, "fleet").max()
    assert year["剩余容量（m³）"] == pytest.approx(column(quarters, "room_left")[-1])
    assert year["期末未覆盖面积（m²）"] == column(quarters, "open_area")[-1]


def test_text_is_never_a_formula_a_link_or_markup(tmp_path):
    names = ["=1+1", "{=A1}", "https://example.invalid", "007", "<r><t>x</t></r>"]
    write_xlsx(tmp_path / "a.xlsx", [Worksheet("names", names, ["General"] * 5, [names])])
    for row in openpyxl.load_workbook(tmp_path / "a.xlsx").active:
        assert [(c.value.strip(), c.data_type, c.hyperlink) for c in row] == [(n, "s", None) for n in names]
