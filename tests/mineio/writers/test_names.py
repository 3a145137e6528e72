import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mineio.writers.names import code_page, encodable, file_names, layer_names
from support.filenames import named

AWKWARD = [
    "CON",
    "nul",
    "a/b",
    "a_b",
    "A_B",
    "a_b_2",
    "..",
    "",
    " ",
    "😀",
    "U1F600",
    "😁",
    "北" * 50,
    "北" * 51,
]
names = st.lists(st.sampled_from(AWKWARD) | st.text(max_size=6), unique=True, max_size=9)
quick = settings(derandomize=True, max_examples=200, deadline=None)


@quick
@given(names)
def test_file_names_suit_windows_and_stay_apart(given_names):
    stems = file_names(given_names)
    assert len({stem.upper() for stem in stems}) == len(given_names)
    for stem in stems:
        assert stem and not re.search(r'[<>:"/\\|?*\x00-\x1f. ]', stem)
        assert stem.upper() not in ("CON", "NUL", "PRN", "AUX", "COM1", "LPT1")


@quick
@given(names)
def test_layer_names_suit_cad_and_stay_apart(given_names):
    layers = layer_names(given_names)
    assert len({layer.upper() for layer in layers}) == len(given_names)
    for layer in layers:
        assert 0 < len(layer.encode(code_page("".join(layers)))) <= 31 and not re.search(
            r"[<>/\\\":;?*|=,`\s]", layer
        )


def test_a_name_outside_the_code_page_is_not_merged_with_another():
    assert encodable(["😀", "😁", "U1F600", "北"], "gbk") == ["U1F600_2", "U1F601", "U1F600", "北"]


@pytest.mark.skipif(named("北") != "北", reason="this locale cannot spell Chinese file names")
def test_ordinary_names_are_left_alone():
    ordinary = ["2025-03", "2025Q1", "北排土场"]
    assert file_names(ordinary) == layer_names(ordinary) == ordinary
