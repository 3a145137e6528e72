import pytest

from blockmodel.basics.errors import DumpplanWarning, InputError
from dumpplan.reading.names import period_range
from mineio.schedule.timeline import find_periods


def periods(texts, first_month=None):
    return list(find_periods("waste.csv", dict.fromkeys(texts.split("|"), "A2"), first_month).values())


def months(found):
    """Each period's start, in months from January 2030, and its length."""
    return [(round((period.start - 2030) * 12), round(period.length * 12)) for period in found]


@pytest.mark.parametrize(
    ("texts", "first_month", "expected"),
    [
        ("Sep-30|Q2 FY31|H2 FY31|FY32", 7, [(8, 1), (9, 3), (12, 6), (18, 12)]),
        ("Jun-31|FY31/32", 7, [(17, 1), (18, 12)]),
        ("Mar-30|Q1 2030-31|2031-32", 4, [(2, 1), (3, 3), (15, 12)]),
        ("FY2031 Dec|FY2031 Jan|FY2031 M2", 7, [(11, 1), (12, 1), (13, 1)]),
        ("2031Q1|2032", 10, [(9, 3), (21, 12)]),
        ("2030-31|2031-32", None, [(0, 12), (12, 12)]),
        ("2030-31|2032-33", None, [(0, 24), (24, 24)]),
        ("FY30|2031", None, [(0, 12), (12, 12)]),
        (
            "2030-02-01|2030-03-01|2030-04-01|2030-07-01|2031-01-01",
            None,
            [(1, 1), (2, 1), (3, 3), (6, 6), (12, 6)],
        ),
        ("28/02/2030|31/03/2030|30/06/2030|31/12/2030", None, [(1, 1), (2, 1), (3, 3), (6, 6)]),
    ],
)
def test_periods_take_their_place_in_time(texts, first_month, expected):
    assert months(periods(texts, first_month)) == expected


@pytest.mark.parametrize(
    ("texts", "month"), [("Sep-30|Q2 FY31", 7), ("Mar-31|2031/32", 4), ("Sep-30|FY31", 10)]
)
def test_the_fiscal_year_starts_where_it_follows_on(texts, month):
    with pytest.warns(DumpplanWarning, match=f"fiscal_year_start = {month}"):
        assert periods(texts) == periods(texts, month)


@pytest.mark.parametrize(
    "texts", ["Aug-30|Q2 FY31", "FY2030 Dec|FY2030 Jan", "FY2030 Nov|FY2030 Feb", "2030Q4|2030Q1"]
)
def test_a_fiscal_year_that_cannot_be_placed_asks_for_its_month(texts):
    with pytest.raises(InputError, match="fiscal_year_start"):
        periods(texts)


def test_parts_of_numbered_years():
    found = periods("Y-1 Q4|Y1 Q1|Q2 Year 1|第1年第3季度|Y1 M10|Y2")
    assert [period.start for period in found] == [0.75, 1, 1.25, 1.5, 1.75, 2]
    assert periods("|".join(period.label for period in found)) == found


@pytest.mark.parametrize("when", ["FY32", "2031/32", "2031-32", "FY2032"])
def test_the_project_names_a_fiscal_year_as_the_schedule_does(when):
    assert period_range(when, when, periods("Jun-31|Q1 FY32|Q2 FY32|H2 FY32|FY33", 7), "dump") == range(1, 4)
