import itertools

import pytest

from mineio.files.text import decode

RUSSIAN = "Отвал|Нижняя бровка|Карьер|дорога|ОТВАЛ|Вскрыша, тыс. м3|Южный|Рельеф|горизонтали|Съезд №2|Борт"
CHINESE = "东西南北排土场坑矿岩石路道坡顶底线台阶界地形高程采区剥离量层沟山内外运输"


@pytest.mark.parametrize("page", ["cp1251", "cp866"])
def test_cyrillic_names_one_at_a_time(page):
    names = RUSSIAN.split("|")
    assert [decode(f"name,{name},5".encode(page))[5:-2] for name in names] == names


def test_koi8_is_known_from_a_few_words():
    assert decode("год;Вскрыша, тыс. м3".encode("koi8-r")) == "год;Вскрыша, тыс. м3"


def test_no_short_chinese_name_is_taken_for_cyrillic():
    names = ["".join(pair) for pair in itertools.product(CHINESE, ["", "土场", *CHINESE])]
    # A few, such as 路, are also a UTF-8 sign.
    names = [name for name in names if "\ufffd" in name.encode("gbk").decode("utf-8", "replace")]
    assert [name for name in [*names, "石山"] if decode(name.encode("gbk")) != name] == []


@pytest.mark.parametrize("text", ["créée", "Bañón à Côte", "m³ × 10³", "Größe ÄÖÜ Süd Höhe", "«Été»"])
def test_western_text_is_not_taken_for_cyrillic(text):
    assert decode(f"name,{text}\n".encode("cp1252")) == f"name,{text}\n"
