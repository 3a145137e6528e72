"""The plain words of a schedule, and what they say about a column, a row or a class."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from mineio.files.measures import has_unit, tidy, without_units
from mineio.files.numerals import readings

# "quantity" is an amount of something unsaid. "ore" is whatever shows that a table holds more than waste.
Meaning = Literal["other", "haul", "rise", "running", "ore", "waste", "quantity"]

NIL = {"-", "–", "—", "－", "/", "——", "--"}
TIME_ROLES = ("period", "quarter", "month")
TOTAL = re.compile(
    r"\b(?:(?:sub|grand)[ -]?)?totals?\b|^(?:sum|summe|gesamt|\(?all\)?)$|^(?:sum|lom)\b(?! of)"
    r"|[合总小共總] ?[计計]|^(?:总量?|累计|全部)$|汇总|全年$|\bитого\b|\bвсего\b"
)
MASS = re.compile(r"tonnage|\b(?:mass|weight)\b|吨位|重量")
RUNNING = re.compile(
    r"\b(?:a?c?cumul\w*|kumul\w*|running|progressive|(?:year |life )?to.date|[yl]td)\b|累[计計积]|截[至止]"
    r"|нарастающ\w*(?: итогом)?|накоплен\w*|с начала"
)
_CUM_AS_UNIT = re.compile(r"(?:^|\(|(?:\b(?:in|m|k|mill?|million|lakh|thousand)|000)[ .]*)cum\.?(?:[)/]|$)")
_AVERAGE = re.compile(r"^(?:average|mean|avg|平均|年均)")

# Columns that describe a row's amounts. "bench" is anything by which a scheduler splits a period.
_ROLES = {
    "note": r"no\.?|n|№.*|id|(?:remark|note|comment)s?|序号|备注|说明|примечани[ея]",
    "unit": r"units?|uom|(?:计量)?单位|ед\.? ?изм\.?",
    "source": r"(?:waste )?(?:sources?|pits?|origin|from)(?: name)?"
    r"|(?:来源|采区|采场|采坑|矿坑|出入沟|源)(?:名称)?|карьер",
    "material": r"materials?|(?:rock|waste|material) ?(?:type|name|class|code)|rock|материал"
    r"|(?:物料|岩性|材料|岩石|岩种|废石)(?:类型|种类|名称)|物料|岩性|材料|岩种",
    "destination": r"(?:waste )?dump(?: name)?|dest(?:ination)?|to|排土场(?:名称)?|去向",
    "bench": r"(?:mining )?(?:bench|flitch|level|rl|elevation|phase|stage"
    r"|(?:push|cut)back|strip|panel|block|solid|polygon)(?: (?:name|id|no\.?|rl|level|elevation))?"
    r"|台阶(?:标高)?|水平|平盘|标高|分期|块段|уступ|горизонт",
    "scenario": r"scenario|case|option|version|revision|方案|版本|вариант|сценарий",
    "quarter": r"quarter|qtr|季度?|квартал",
    "month": r"months?|月份?|месяц",
    "period": r"(?:(?:fiscal|financial|calendar|mining|plan|schedule|start|end|finish) )?"
    r"(?:years?|yr|fy|periods?|date|año|ano|année|jahr|tahun|годы?|период)"
    r"(?: (?:name|no\.?|number|start|end))?"
    r"|row labels|行标签"
    r"|(?:生产|开采|计划|排弃|排土)?(?:年份|年度|年|年月|时期|时段|时间|期间|周期|日期|期|财年)",
}
_OTHER = re.compile(
    r"capacity|\bcosts?\b|price|density|swell|factor|%|\$|\b(?:hours|trucks|loads)\b|^of which|в т\.? ?ч"
    r"|其中|容量|成本|费|单价|密度|容重|系数|运输功|天数"
)
_HAUL = re.compile(r"\bhaul(?:age)?\b(?!.*\b(?:rise|lift|volume)\b)|\bdistance\b|运距|运输距离")
_RISE = re.compile(r"\brise\b|\bclimb\b|提升|高差|爬升")
_WASTE = (
    r"\b(?:waste|(?:over|inter)burden|ob|spoil|stripping"
    r"|[np]a[fg]|est[eé]ril(?:es)?|st[eé]riles?|desmonte|abraum)\b"
    r"|排[弃土岩]|[内外]排|剥[离岩]|废[石岩]|矸石|(?<!矿)岩(?:[石土]?量|石)|вскрыш\w*|пуст\w+ пород\w*"
)
_ORE = (
    r"\b(?:ores?|coal|mill|leach|rom|plant|crusher|feed|product|mineral|min[eé]rio|minerai|erz"
    r"|руд[аыу]|угол[ья]|угля)\b"
    r"|矿石|[采出原]矿|矿量|^矿$|煤(?![矿矸])|选矿?厂"
)
_WITH_ORE = re.compile(
    rf"(?:{_ORE}|{_WASTE}) ?(?:[+&/:和及与]|and|plus|и) ?(?:{_ORE}|{_WASTE})"
    r"|\bratios?\b|^sr\b|^(?:head )?grade\b|g/t|矿岩|采剥|剥采|品位|горн\w+ масс|коэффициент"
)
_MOVEMENT = re.compile(r"\b(?:total|all) (?:material|move|min|rock|ex)|\bmaterials? move|\btmm\b")
_QUANTITY = (
    r"\b(?:volum\w*|vol|amount|quantity|qty|tonnage|mass|weight)\b"
    r"|体积|方量|数量|工程量|吨位|重量|объ[её]м\w*"
)
_GROUND = (
    r"\b(?:(?:top|sub)?soil|rock|clay|sand|gravel|till|shale|(?:sand|silt|mud)stone|(?:over|inter)burden)\b"
    r"|[表黄黏粘]?土(?!场)|岩石?|石(?=方)"
)
# Two headings that differ within one of these name different waste, so their amounts can be added.
_PARTITIONS = (
    _GROUND,
    r"\b[np]a[fg]\b",
    r"\b(?:oxide|weathered|transition(?:al)?|fresh|sul(?:f|ph)ide)\b",
    r"\b(?:hard|soft)\b",
    r"\b(?:north|south|east|west|main|central)\b|[东南西北]",
    r"\b(?:pit|phase|stage) ?(?:\d+|[a-z])\b|[\d一二三四五六首]+(?:采区|号坑|期)",
    r"[内外]排",
)
# Words that change nothing about an amount.
_FILLER = (
    r"\b(?:(?:sub)?total|sum|annual|yearly|monthly|quarterly|per|an?|year|annum|period|pa|bank|loose|in|situ"
    r"|insitu|of|the|and|from|to|for|be|dry|wet|plan(?:ned)?|scheduled?|budget|forecast|design|dump(?:s|ed)?"
    r"|placed|pit|metric|units?|de|всего|итого|отвал\w*)\b"
    r"|[合总小共][计計]|计划|设计|年度?|采[区场坑]|[实松虚]方?|[的方区场]"
)
# Words that may follow "waste", but that alone could speak of the ore too.
_MINING = (
    r"\b(?:mined?|moved|movement|hauled|removed|removal|stripped|produced|production|generated|mining"
    r"|operations|materials?|ex|open|пород\w*|работ\w*)\b|生产|物料?|露天(?:煤?矿)?|[量总]"
)
_PLAIN = re.compile("|".join([_WASTE, _QUANTITY, *_PARTITIONS, _FILLER]))
_DUMP = re.compile(r"dumps?|\bw(?:r?d|rs?f)(?![a-z])|отвал\w*|botadero")
_SCENARIO = re.compile(r"\b(?:plan(?:ned)?|actual|budget|forecast|case|option)\b|计划|实际|方案|план|факт")


@dataclass(frozen=True)
class Names:
    """The project's sources and materials, which may head rows or columns."""

    sources: tuple[str, ...] = ()
    materials: tuple[str, ...] = ()

    @property
    def all(self) -> tuple[str, ...]:
        return self.sources + self.materials

    def role_of(self, text: str) -> str | None:
        """ "source" or "material", if the whole text is the name of one."""
        roles = (("source", self.sources), ("material", self.materials))
        return next((role for role, names in roles if tidy(text) in map(tidy, names)), None)

    def removed_from(self, text: str) -> str:
        text = _spaced(text)
        while name := name_in(text, self.all):
            text = re.sub(name_pattern(_spaced(name)), " ", text)
        return text.strip()


def name_pattern(name: str) -> str:
    return rf"(?<![A-Za-z0-9]){re.escape(name)}(?![A-Za-z0-9])"


def name_in(heading: str, names: Sequence[str]) -> str | None:
    """The longest of the project's names that a heading holds.

    >>> name_in("East pit 2 waste (kt)", ["East pit", "east pit 2", "st"])
    'east pit 2'
    """
    text = _spaced(heading)
    held = (name for name in names if _spaced(name) and re.search(name_pattern(_spaced(name)), text))
    return max(held, key=len, default=None)


@lru_cache(maxsize=4096)
def _spaced(text: str) -> str:
    """Tidy, and without the spaces that pad Chinese words."""
    return re.sub(r"(?<=[\u3000-\u9fff]) (?=[\u3000-\u9fff])", "", tidy(text))


def _words(text: str) -> str:
    """With a space where Latin letters meet Chinese, so that a word's boundary is found there."""
    return re.sub(r"(?<=[a-z])(?=[\u3000-\u9fff])|(?<=[\u3000-\u9fff])(?=[a-z])", " ", text)


@lru_cache(maxsize=4096)
def role_of(heading: str) -> str | None:
    """
    >>> role_of("Fiscal year"), role_of("采区 Pit"), role_of("Waste")
    ('period', 'source', None)
    """
    text = re.sub(r"\(.*?\)|/ ?[am年]$", "", _spaced(heading)).strip("#*: ")
    forms = [text]
    if re.search("[a-z]{2}", text) and re.search("[\u3000-\u9fff]", text):  # known by either language
        forms = [re.sub(r"[\x00-\x7f]", "", text), re.sub(r"[^a-z ]", "", text).strip()]
    return next((r for r, words in _ROLES.items() if any(re.fullmatch(words, form) for form in forms)), None)


@lru_cache(maxsize=4096)
def meaning_of(heading: str, names: Names) -> Meaning | None:
    """
    >>> [meaning_of(text, Names()) for text in ("OB (cum)", "Cum OB", "Ore + waste", "kt", "Topsoil")]
    ['waste', 'running', 'ore', 'quantity', None]
    """
    text = _words(names.removed_from(heading))
    ore, waste = re.search(_ORE, text), re.search(_WASTE, text)
    if _OTHER.search(re.sub(r"\(.*\d%.*\)", "", text)) or is_average(text):
        return "other"
    if (_WITH_ORE.search(text) and (ore or not waste)) or ((ore or _MOVEMENT.search(text)) and not waste):
        return "ore"
    if _HAUL.search(text) or _RISE.search(text):
        return "haul" if _HAUL.search(text) else "rise"
    if RUNNING.search(text) or (re.search(r"\bcum\b", text) and not _CUM_AS_UNIT.search(text)):
        return "running"
    if re.search(r"\bratios?\b|коэффициент", text):
        return "ore"
    if waste or name_in(heading, names.materials):
        return "waste"
    if re.search(_QUANTITY, text) or has_unit(text) or name_in(heading, names.sources):
        return "quantity"
    return None


def meaning_under(headings: Sequence[str], names: Names) -> Meaning | None:
    """What the numbers are that stand under these headings, given from the outermost in."""
    meanings = [meaning for heading in headings if (meaning := meaning_of(heading, names))]
    if [m for m in meanings if m in ("ore", "waste")][-1:] == ["waste"]:  # the waste of a coal pit
        meanings = [meaning for meaning in meanings if meaning != "ore"]
    ranked: tuple[Meaning, ...] = ("other", "ore", "haul", "rise", "running", "waste", "quantity")
    return next((meaning for meaning in ranked if meaning in meanings), None)


def unknown_words(heading: str, names: Names, of_waste: bool = True) -> str:
    """What is left of a heading without its plain words. Its brackets are for the reader of units.

    >>> unknown_words("East pit waste mined (kt)", Names()), unknown_words("Volume mined", Names(), False)
    ('', 'mined')
    """
    text = re.sub(r"\(.*?\)|[土石]*方量", " ", names.removed_from(heading))
    text = _PLAIN.sub(" ", _words(without_units(text)))
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(_MINING, " ", text) if of_waste else text))


def without_running(heading: str) -> str:
    return re.sub(rf"{RUNNING.pattern}|\bcum\b\.?", "", heading.replace("_", " "), flags=re.IGNORECASE)


@lru_cache(maxsize=4096)
def words_of_waste(heading: str) -> str:
    """What a heading measures, whether by volume or by mass."""
    return re.sub(
        rf"{_QUANTITY}|\b(?:bank|in.?situ|dry|wet|sum of)\b|\W", "", _words(without_units(_spaced(heading)))
    )


def name_different_waste(first: str, second: str, names: Names) -> bool:
    """
    >>> [name_different_waste("NAF waste", other, Names()) for other in ("PAF waste", "Waste rock")]
    [True, False]
    """
    for known in (names.sources, names.materials):
        one, other = name_in(first, known), name_in(second, known)
        if one and other and one != other:
            return True
    for pattern in _PARTITIONS:
        ones, others = (set(re.findall(pattern, _part_words(text))) for text in (first, second))
        if ones - others and others - ones:
            return True
    return False


def _part_words(text: str) -> str:
    return _words(_spaced(text)).replace("排土", "")


def is_waste_class(text: str, names: Names) -> bool | None:
    """Whether a material or a destination is plainly waste, plainly not, or neither.

    >>> [is_waste_class(text, Names()) for text in ("PAF", "Topsoil", "High grade ore", "Oxide")]
    [True, True, False, None]
    """
    words, meaning = _words(names.removed_from(text)), meaning_of(text, names)
    dumped = meaning == "waste" or _DUMP.search(words) or re.fullmatch(_GROUND, words)
    if not dumped or _WITH_ORE.search(words) or meaning in ("other", "running"):
        return None if meaning in (None, "quantity") else False
    # A letter or a number may tell one waste from another; "mineralised" or "rehandle" may deny it.
    unknown = unknown_words(re.sub(r"[()]|\b[a-z]\b", " ", _DUMP.sub(" ", words)), names)
    return None if unknown else True


def is_scenario(text: str) -> bool:
    return bool(_SCENARIO.search(tidy(text)))


@lru_cache(maxsize=4096)
def is_total(text: str) -> bool:
    return bool(TOTAL.search(tidy(text)))


def is_average(text: str) -> bool:
    return bool(_AVERAGE.match(tidy(text)))


def is_figure(text: str) -> bool:
    """A number, or what stands in the place of one."""
    return bool(re.match(r"[=\d]|#[A-Z#]", text) or (text and readings(text)))
