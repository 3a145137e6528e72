"""Tell Chinese, Cyrillic and Western code pages apart, by how likely each makes the words."""

import math
import re
from itertools import islice

CYRILLIC = {"cp1251": 0.0, "cp866": -1.0, "koi8-r": -3.0}  # and how rare each is, in log-odds
WORDS = 1000  # looked at
CHINESE_START = 6.0  # a short name that reads both ways is Chinese

# Russian letters by falling frequency, which is roughly geometric; then those of its neighbours.
_LETTERS = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъёіїєґў"
_LIKELIHOOD = {letter: -2.3 - 0.1 * rank for rank, letter in enumerate(_LETTERS)}
_UNLIKELY = -12.0
_UNSPOKEN = re.compile("[бвгджзйклмнпрстфхцчшщ]{3}|[аеиоуыэ]{2}|^[ьъый]|[аеиоуыэюя][ьъы]")


def guess_code_page(data: bytes) -> str:
    """For text that is not Unicode.

    >>> [guess_code_page(name.encode(page)) for name, page in [("Отвал", "cp1251"), ("北排", "gbk")]]
    ['cp1251', 'gb18030']
    """
    runs = (found[0] for found in re.finditer(rb"[A-Za-z]?[\x80-\xff]{1,100}[A-Za-z]?", data))
    words = list(dict.fromkeys(islice(runs, WORDS)))
    chinese = is_chinese(data)
    # Accented letters stand one or two at a time, inside Latin words.
    if any(re.search(rb"[\x80-\xff]{3}", word) for word in words):
        score, page = max(
            (odds + sum(_as_cyrillic(word.decode(page, "replace")) for word in words), page)
            for page, odds in CYRILLIC.items()
        )
        other = CHINESE_START + sum(map(_as_chinese, words)) if chinese else sum(map(_as_western, words))
        if score > other:
            return page
    return "gb18030" if chinese else "cp1252"


def is_chinese(data: bytes) -> bool:
    try:
        text = data.decode("gb18030")
    except UnicodeDecodeError:
        return False
    # Accented letters also decode as GBK, but into lone rare characters inside Latin words.
    score = 0
    for run in islice(re.finditer(r"[^\x00-\x7f]+", text), WORDS):
        codes = [character.encode("gb18030") for character in run[0][:50]]
        common = any(len(code) == 4 or _is_common(code) for code in codes)
        score += 1 if common or (len(codes) > 1 and all(code[1] >= 0x80 for code in codes)) else -1
    return score > 0


def passes_for_utf8(text: str) -> bool:
    """A few Chinese names, such as 石山, are also valid UTF-8, for phonetic signs that nobody writes."""
    phonetic = re.search("[\u0250-\u0258\u025a-\u02ba]", text)
    return bool(phonetic) and not re.search("[^\x00-\u07ff]", text)


def _is_common(code: bytes) -> bool:
    """Among the signs and the 3,755 everyday characters of GB 2312."""
    return 0xA1 <= code[0] <= 0xD7 and code[1] >= 0xA1


def _as_chinese(word: bytes) -> float:
    codes = [c.encode("gb18030") for c in word.decode("gb18030", "ignore") if not c.isascii()]
    return sum(-math.log(3755) if _is_common(code) else 1.3 * _UNLIKELY for code in codes)


def _as_cyrillic(word: str) -> float:
    letters = "".join(character for character in word if not character.isascii())
    score = sum(_LIKELIHOOD.get(c, -6.0 if c in "№«»–—°\xa0" else _UNLIKELY) for c in letters.lower())
    score -= 2.5 * len(_UNSPOKEN.findall(letters.lower())) + 6.0 * (len(word) - len(letters))
    if letters.isupper():
        return score - 1.5
    return score - 6.0 * sum(map(str.isupper, letters[1:]))


def _as_western(word: bytes) -> float:
    high = sum(byte > 127 for byte in word)
    return -4.0 * high - 3.0 * max(high - 2, 0)
