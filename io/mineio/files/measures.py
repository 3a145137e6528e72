"""Units of quantity and length, as headers and the project file write them."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from blockmodel.basics.messages import tr

FOOT = 0.3048
US_FOOT = 1200 / 3937
_LENGTHS = {
    1.0: "m meter meters metre metres 米 м",
    1000.0: "km kilometer kilometers kilometre kilometres 千米 公里 км",
    0.01: "cm centimeter centimeters centimetre centimetres 厘米",
    0.001: "mm millimeter millimeters millimetre millimetres 毫米",
    FOOT: "ft foot feet 英尺",
    US_FOOT: "usft ftus ussurveyfoot ussurveyfeet surveyfoot surveyfeet",
    0.0254: "in inch inches 英寸",
    0.9144: "yd yard yards",
    1609.344: "mi mile miles",
}
LENGTHS = {name: metres for metres, names in _LENGTHS.items() for name in names.split()}

Kind = Literal["m3", "t"]
_BASES: list[tuple[str, Kind, float]] = [
    # GBK has no ³, so a spreadsheet saves m³ as m?.
    (r"[bl]?m\^?3|m\?|[blc]cm|cbm|cu\.? ?m\.?|cubic ?met(?:er|re)s?|立方米?|立米|[实松虚]?方", "m3", 1.0),
    (r"м\^?3|м\?|куб\.? ?м(?:етр(?:ов|ы))?|м\.? ?куб|metros? c[uú]bicos?|m[eè]tres? cubes?", "m3", 1.0),
    (r"yd\^?3|[blc]cy|cy|cu\.? ?yds?|cubic ?yards?", "m3", 0.9144**3),
    (r"ft\^?3|cu\.? ?ft|cubic ?f(?:ee|oo)t", "m3", FOOT**3),
    (r"short ?tons?|st", "t", 0.90718474),
    (r"long ?tons?", "t", 1016.0469088e-3),
    (r"tonnes?|metric ?tons?|tons?|t|[wd]mt|吨|噸|tonnen|toneladas?|т|тн|тонны?", "t", 1.0),
    (r"kg|千克|公斤", "t", 0.001),
]
_SCALES = [
    (
        r"百万|millions?|millones|milhões|millionen|milyon|juta|млн|миллион(?:ов|ы)?|сая|mln|mio|mill?|mn|mm|m",
        1e6,
    ),
    (r"千万|crores?", 1e7),
    (r"十万|lakhs?", 1e5),
    (r"亿|億", 1e8),
    (r"billions?|bn|млрд", 1e9),
    (r"万|萬|w", 1e4),
    (r"千|thousands?|tsd|k|(?:x ?)?1[, ]?000s?|'?000'?s?", 1e3),
    (r"тыс(?:яч[аи]?)?|мян(?:ган)?|miles de|milhares|milliers|tausend|ribu|tys", 1e3),
    (r"百|hundreds?", 1e2),
    (r"(?:x ?)?1[, ]?000[, ]?000", 1e6),
    (r"(?:x ?)?10[, ]?000", 1e4),
    *((rf"(?:x ?)?(?:10\^?|1e\+?0?){power}", 10.0**power) for power in range(2, 10)),
]
_SCALE = "|".join(pattern for pattern, _ in _SCALES)
_BASE = "|".join(pattern for pattern, _, _ in _BASES)
_LETTER = "[a-z0-9à-öø-ÿа-яё]"
_UNIT = re.compile(
    rf"(?<!{_LETTER})(?:(?:({_SCALE})[ .]*(?:de |of )?)?({_BASE})(?:pa)?|({_SCALE}))(?!{_LETTER}|法|案|式|向)"
)
PER_YEAR = re.compile(r"/ ?(?:a|y|yr|year|年|год|г)(?![a-zа-я])|per (?:year|annum)|\b[km]?(?:t|bcm)pa\b|年均")
_HARMLESS = re.compile(
    r"/ ?(?:a|y|yr|year|period|年|год|г)|per (?:year|annum|period)"
    r"|\b(?:bank|loose|in.?situ|in|of|dry|wet|total|pa|units?)\b"
    r"|单位|实|松|虚|自然|[\s,:.;*-]"
)


@dataclass(frozen=True)
class Unit:
    """What a heading says about its numbers. Either part may be unsaid."""

    kind: Kind | None = None
    scale: float | None = None


def metres_in(name: str) -> float | None:
    return LENGTHS.get(re.sub(r"[\s_.-]", "", unicodedata.normalize("NFKC", name).casefold()))


def tidy(heading: str) -> str:
    heading = re.sub("([²³⁴⁵⁶⁷⁸⁹])", r"^\1", heading[:200])
    heading = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", heading)
    heading = unicodedata.normalize("NFKC", heading).casefold().translate(_MARKS)
    return " ".join(heading.split())


_MARKS = str.maketrans("×_[]【】{}’", "x ()()()'")


def _is_a_scale(found: re.Match[str], heading: str) -> bool:
    """Not the K of "Pit K", the 1000 of a bench, or an m that has lost its ³."""
    if re.match("million|billion|thousand|lakh|crore|juta|ribu|млн|млрд|тыс|x|'|000|10\\^", found[3]):
        return True
    before, after = found.string[: found.start()], found.string[found.end() :]
    if not found[3].isascii():
        return after.strip() in ("", ")")
    return (
        before.rfind("(") > before.rfind(")")
        and found[3] != "w"
        and (found[3] != "m" or "M" in heading.partition("(")[2])
    )


def split_unit(heading: str) -> tuple[str, Unit]:
    """A heading's words and its unit. Brackets that hold something else raise ValueError.

    >>> split_unit("排弃量（万m³）")
    ('排弃量', Unit(kind='m3', scale=10000.0))
    """
    if re.search(r"(?<![A-Za-z])(MT|mt)(?![A-Za-z])", heading):
        raise ValueError(tr('"MT" could be metric tonnes or millions of them; write "t" or "Mt"'))
    if re.search(r"\bmil\b", tidy(heading)):
        raise ValueError(tr('"mil" could be a thousand or a million; write "k" or "M"'))
    text = re.sub("[土石]*方量", "体积", tidy(heading))
    kinds: set[tuple[Kind, float]] = set()
    scales: set[float] = set()
    for found in _UNIT.finditer(text):
        if found[3] and not _is_a_scale(found, heading):
            raise ValueError(
                tr(
                    '"{word}" in "{heading}" may be a multiplier; write a unit such as Mm3 or 万m3',
                    word=found[3],
                    heading=heading,
                )
            )
        if scale := found[1] or found[3]:
            scales.add(next(factor for pattern, factor in _SCALES if re.fullmatch(pattern, scale)))
        if found[2]:
            kinds.add(next((kind, size) for pattern, kind, size in _BASES if re.fullmatch(pattern, found[2])))
    words = _UNIT.sub(" ", text)
    unknown = [part for part in re.findall(r"[(/]([^)]*)", _HARMLESS.sub("", words)) if part]
    if len(kinds) > 1 or len(scales) > 1 or unknown or re.search(r"[?^\ufffd]|[a-z]3\b", words):
        raise ValueError(
            tr(
                'the unit in "{heading}" is not understood; use m3, 万m3, Mm3, kbcm, t, 万t, kt or Mt',
                heading=heading,
            )
        )
    words = " ".join(re.sub(r"\(.*?\)|/.*", " ", words).split())
    if not kinds:
        return words, Unit(None, scales.pop() if scales else None)
    kind, size = kinds.pop()
    return words, Unit(kind, size * (scales.pop() if scales else 1.0))


def unit_in(heading: str) -> Unit:
    """As `split_unit`, but with no unit where that would raise."""
    try:
        return split_unit(heading)[1]
    except ValueError:
        return Unit()


def has_unit(heading: str) -> bool:
    """Whether it names a unit of volume or mass."""
    return any(found[2] for found in _UNIT.finditer(tidy(heading)))


def without_units(text: str) -> str:
    """`text` is tidy."""
    return _UNIT.sub(" ", re.sub(r"/ ?(?:a|y|yr|年|год|г)\b", " ", text))


def length_unit(heading: str) -> float | None:
    """Metres in the unit that a heading such as "haul (km)" names, if it names one."""
    words = re.findall(r"us.?ft|[a-z]+|[а-я]+|[千厘毫]?米|公里|英尺", tidy(heading))
    units = [metres for word in words if word != "in" and (metres := metres_in(word))]
    return units[-1] if units else None
