"""What a schedule's headings say: which hold waste, and which a period, a haul or something else."""

import re
from collections.abc import Sequence
from functools import lru_cache

from mineio.files.measures import tidy
from mineio.files.numerals import readings

TOTAL = re.compile(
    r"\b(?:(?:sub|grand)[ -]?)?totals?\b|^(?:sum|summe|gesamt|lom)\b|[合总小共累總] ?[计計]|^总量?$"
    r"|汇总|全年$|\bитого\b|\bвсего\b"
)
_AVERAGE = re.compile(r"^(?:average|mean|avg|平均|年均)")
_WASTE = "waste|overburden|排弃|剥离|废石|вскрыш"
# The first that matches says what a heading is.
_HEADINGS = {
    "other": r"cumul|\bcum\b|\bratios?\b|capacity|cost|density|swell|remark|\bnotes?\b|comment|%|^no\.?$"
    r"|^of which|其中|累计|剥采比|容量|成本|费|密度|容重|系数|备注|说明|序号|运输功|коэффициент",
    "haul": r"\bhaul(?:age)?\b(?!.*\b(?:rise|lift|volume)\b)|\bdistance\b|运距|运输距离",
    "rise": r"\brise\b|\bclimb\b|提升|高差|爬升",
    "unit": r"^(?:units?|uom|(?:计量)?单位|ед\.? ?изм\.?)$",
    "source": r"^(?:waste )?(?:sources?|pits?|origin|from)(?: name)?$"
    r"|^(?:来源|采区|采场|采坑|矿坑|出入沟|源)(?:名称)?$|^карьер$",
    "material": r"^(?:materials?|(?:rock|waste|material) ?(?:type|name|class)|rock)$"
    r"|^(?:物料|岩性|材料|岩石|岩种|废石)(?:类型|种类|名称)$|^(?:物料|岩性|材料|岩种)$",
    "quarter": r"^(?:quarter|qtr|季度?|квартал)$",
    "month": r"^(?:months?|月份?|месяц)$",
    "period": r"^(?:(?:fiscal|financial|calendar|mining|plan) )?"
    r"(?:years?|yr|fy|periods?|date|año|ano|année|jahr|годы?|период)$"
    r"|^(?:生产|开采|计划|排弃|排土)?(?:年份|年度|年|年月|时期|时段|时间|期间|周期|日期|期|财年)$",
    "product": rf"^(?!.*(?:{_WASTE}|矸|reject|discard)).*"
    r"(?:\bore\b|\bcoal\b|矿石|矿量|煤|\bруд[аы]\b|\bугол[ья])",
    "destination": r"^(?:(?:waste )?dump(?: name)?|destination|to|排土场(?:名称)?|去向)$",
    "amount": rf"{_WASTE}|volum|\bvol\b|spoil|amount|quantity|\bqty\b|tonnage|stripping"
    r"|排土|排岩|岩石?量|岩土量|体积|方量|数量|工程量|吨位|重量|объ[её]м",
    "bare": r"^\(?(?:[km]?(?:m\^?3|bcm|lcm|t|tonnes|tons)|万?(?:m\^?3|t|吨|方|立方米))\)?$",
}
WHEN = ("period", "quarter", "month")


@lru_cache(maxsize=4096)
def kind_of(heading: str) -> str | None:
    """A key of _HEADINGS; "bare" is a unit with no word for what it measures."""
    text = tidy(heading).strip("#*: ")
    text = re.sub(r"(?<=[\u3000-\u9fff]) (?=[\u3000-\u9fff])", "", text)
    bare = re.sub(r"\(.*?\)|/ ?[a年]$", "", text).strip()
    # A bilingual heading is known by either half.
    forms = [text, bare, re.sub(r"[\x00-\x7f]", "", bare), re.sub(r"[^a-z ]", "", bare).strip()]
    for kind, pattern in _HEADINGS.items():
        if any(re.search(pattern, form) for form in (forms[:2] if kind == "bare" else forms)):
            return kind
    return None


def measure_of(headings: Sequence[str]) -> str | None:
    """What the numbers are that stand under these headings, given from the outermost in."""
    kinds = [kind_of(heading) for heading in headings]
    if headings and re.search(_WASTE, tidy(headings[-1])):  # the waste of a coal pit
        kinds = [kind for kind in kinds if kind != "product"]
    if found := next((k for k in ("other", "haul", "rise", "product", "amount") if k in kinds), None):
        return found
    return "amount" if "bare" in kinds and all(kinds) else None


def is_total(text: str) -> bool:
    return bool(TOTAL.search(tidy(text)))


def is_average(text: str) -> bool:
    return bool(_AVERAGE.match(tidy(text)))


def has_digits(text: str) -> bool:
    """A number, or what stands in the place of one."""
    return bool(readings(text)) or bool(re.match(r"[=#\d]", text))


def name_pattern(name: str) -> str:
    return rf"(?<![A-Za-z0-9]){re.escape(name)}(?![A-Za-z0-9])"


def name_in(heading: str, names: Sequence[str]) -> str | None:
    """The longest of the project's names that a heading holds.

    >>> name_in("East pit 2 waste (kt)", ["East pit", "east pit 2", "st"])
    'east pit 2'
    """
    text = tidy(heading)
    return max((name for name in names if re.search(name_pattern(tidy(name)), text)), key=len, default=None)
