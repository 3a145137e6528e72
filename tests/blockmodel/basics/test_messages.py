import json
import pickle
import threading

import pytest

from blockmodel.basics import messages
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import joined, set_language, speaking, tr, translated

CATALOGUE = """
msgid ""
msgstr "Content-Type: text/plain; charset=utf-8\\n"

msgid "Dump {name} holds {room:,.0f}."
msgstr "排土场{name}可容 {room:,.0f}。"

msgid "Line {line}: {fault}"
msgstr "第 {line} 行：{fault}"

#, fuzzy
msgid "Unsure."
msgstr "不确定。"
"""


@pytest.fixture(autouse=True)
def small_catalogue(tmp_path, monkeypatch):
    (tmp_path / "zh").mkdir()
    (tmp_path / "zh" / "messages.po").write_text(CATALOGUE, encoding="utf-8")
    monkeypatch.setattr(messages, "CATALOGUES", tmp_path)
    messages.catalogue.cache_clear()
    yield
    set_language("en")
    messages.catalogue.cache_clear()


def holds(name="A"):
    return tr("Dump {name} holds {room:,.0f}.", name=name, room=1500.0)


def test_a_block_speaks_its_own_language_and_other_threads_the_process_s():
    heard = []
    set_language("zh")
    with speaking("en"):
        thread = threading.Thread(target=lambda: heard.append(holds()))
        thread.start()
        thread.join()
        heard.append(holds())
    assert [*heard, holds()] == ["排土场A可容 1,500。", "Dump A holds 1,500.", "排土场A可容 1,500。"]


def test_an_error_made_in_english_is_shown_in_chinese_after_pickling():
    error = InputError(
        joined("\n", [tr("Line {line}: {fault}", line=3, fault=InputError(holds("{x}"))), "{y}"])
    )
    error = pickle.loads(pickle.dumps(error))
    assert str(error) == "Line 3: Dump {x} holds 1,500.\n{y}"
    with speaking("zh"):
        assert translated(error) == "第 3 行：排土场{x}可容 1,500。\n{y}"


def test_a_message_with_text_added_can_still_be_translated():
    both = "1. " + holds() + " {x}"
    assert both == "1. Dump A holds 1,500. {x}"
    with speaking("zh"):
        assert translated(both) == "1. 排土场A可容 1,500。{x}"


def test_a_message_is_plain_text_to_json_and_when_its_values_cannot_be_pickled():
    assert json.dumps({"note": holds()}) == '{"note": "Dump A holds 1,500."}'
    message = holds(threading.Lock())
    assert pickle.loads(pickle.dumps(message)) == message


def test_what_is_missing_or_fuzzy_stays_english():
    with speaking("zh"):
        assert [tr("Unsure."), tr("Unknown."), translated("plain")] == ["Unsure.", "Unknown.", "plain"]
