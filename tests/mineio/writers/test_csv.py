import re
from decimal import Decimal

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from mineio.writers.csv_table import write_csv
from support.yard import rows

numbers = (
    st.floats(-1e20, 1e20) | st.floats(-2, 2) | st.sampled_from([0.9999999, -1e-9, 29_500_000.125, 100.0])
)
records = st.tuples(numbers | st.none(), st.integers(-(10**12), 10**12) | st.none(), st.text(max_size=5))


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(records, max_size=6))
def test_what_is_written_reads_back(tmp_path_factory, table):
    path = tmp_path_factory.getbasetemp() / "table.csv"
    table = [(number, whole, text.replace("\0", "")) for number, whole, text in table]
    frame = pd.DataFrame(table, columns=["number", "whole", "text"], dtype=object)
    write_csv(path, frame.astype({"number": float, "whole": "Int64"}))
    for (number, whole, text), row in zip(table, rows(path), strict=True):
        assert row["whole"] == ("" if whole is None else str(whole))
        assert row["text"] in (text, "'" + text) and not row["text"].lstrip(" ").startswith(tuple("=+-@"))
        if number is None:
            assert row["number"] == ""
        else:
            assert re.fullmatch(r"-?(0|[1-9]\d*)(\.\d{0,5}[1-9])?", row["number"]) and row["number"] != "-0"
            assert abs(Decimal(row["number"]) - Decimal(number)) <= 5.001e-7
