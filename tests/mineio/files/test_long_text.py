import pytest

from mineio.files.text import STRETCH, decode


@pytest.mark.parametrize("encoding", ["utf-8", "gb18030"])
@pytest.mark.parametrize("offset", range(-13, 2))
def test_a_name_far_down_a_file_is_decoded_wherever_it_falls(encoding, offset):
    text = "1" * (3 * STRETCH + offset) + "北排土場𠀀" + "2" * (3 * STRETCH) + "南排"
    assert decode(text.encode(encoding)) == text


def test_a_western_name_far_down_a_file_is_not_taken_for_chinese():
    text = "1" * (3 * STRETCH - 3) + "Dépôt" + "2" * (3 * STRETCH)
    assert decode(text.encode("cp1252")) == text
