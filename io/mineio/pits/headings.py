"""Which column of a block model is which, as mine planning packages name them."""

import re
from collections.abc import Mapping, Sequence

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.files.measures import tidy
from mineio.files.table import plain
from mineio.files.text import listing


def _centre(axis: str, more: str) -> tuple[str, ...]:
    middle = "centre|center|centroid|cent|cen|mid|world|coord|(?:中心点?|质心)(?:坐标)?|坐标"
    return rf"{axis}c|(?:{middle}){axis}(?:坐标)?|{axis}(?:{middle})", rf"{axis}|{more}"


def _side(axis: str) -> tuple[str, ...]:
    size = "size|dim|length|len|块?(?:尺寸|大小|长度)"
    return (rf"{axis}inc|d{axis}|(?:block)?(?:{size}){axis}|{axis}(?:方向)?(?:{size})",)


# For each role, patterns from the surest down. Two columns that fit the same pattern are refused.
_PATTERNS = {
    "x": _centre("x", "east|easting|东坐标"),
    "y": _centre("y", "north|northing|北坐标"),
    "z": _centre("z", "elev|elevation|rl|高程|标高"),
    "dx": _side("x"),
    "dy": _side("y"),
    "dz": _side("z"),
    "period": (
        r"(?:sch|sched|schedule|mine|mined|mining|extraction|plan|开采|采出|计划)?(?:period|year|yr|时段|年份|年度|分期)",
    ),
    "class": (
        r"class|material|mat|(?:mat|material)(?:type|class|code)|物料(?:类型)?|矿岩(?:类型|类别)?",
        r"dest|destination|去向",
        r"type|category|类型|类别",
        r"rock|rock(?:type|code)|lith|lithology|岩性",
    ),
    "tonnes": (r"(?:total|block|rock|dry|npv)?(?:tonnes|tons|tonnage|mass|weight)|吨位|重量|质量|矿岩量",),
    "volume": (r"(?:block|bank|total)?(?:volume|vol)|bcm|体积",),
    "density": (r"(?:dry|bulk|insitu)?(?:density|dens)|sg|bd|rho|密度|体重|容重|比重",),
    "fraction": (r"(?:mined|fill|pit)?(?:fraction|frac|proportion|partial|percent|pct)|比例|百分比",),
}
ROLES = tuple(_PATTERNS)


def _bare(heading: str) -> str:
    """Without its unit, case and punctuation."""
    return re.sub(r"\(.*?\)| (?:m|ft|t|kt|m\^?3)$|[\s#.%-]", "", tidy(heading))


def candidates(headings: Sequence[str], role: str) -> list[int]:
    """The columns that fit a role best.

    >>> candidates(["XMORIG", "XC", "XINC"], "x"), candidates(["ROCKCODE", "DEST"], "class")
    ([1], [1])
    """
    names = [_bare(heading) for heading in headings]
    fits = ([n for n, name in enumerate(names) if re.fullmatch(each, name)] for each in _PATTERNS[role])
    return next(filter(None, fits), [])


def named(headings: Sequence[str], heading: str) -> list[int]:
    return [n for n, each in enumerate(headings) if plain(each) == plain(heading)]


def is_header(cells: Sequence[str], given: Mapping[str, str]) -> bool:
    return all(named(cells, given[axis]) if axis in given else candidates(cells, axis) for axis in "xyz")


def find_columns(name: str, headings: Sequence[str], given: Mapping[str, str]) -> dict[str, int]:
    """The column of each role that has one. A role that is `given` as "" has none."""
    taken = {n for heading in given.values() if heading for n in named(headings, heading)}
    free = ["" if n in taken else heading for n, heading in enumerate(headings)]
    columns = {}
    for role in (role for role in ROLES if given.get(role) != ""):
        found = named(headings, given[role]) if role in given else candidates(free, role)
        if role in given and not found:
            message = tr(
                '{name} has no column "{heading}". Its columns are {headings}.',
                name=name,
                heading=given[role],
                headings=listing(list(headings), 40),
            )
            raise InputError(message, key=".columns")
        if len(found) > 1:
            message = tr(
                '{name}: {headings} could each be the {role}. Choose: columns = {{ {role} = "{first}" }}.',
                name=name,
                headings=listing([headings[n] for n in found]),
                role=role,
                first=headings[found[0]],
            )
            raise InputError(message, key=".columns")
        if found:
            columns[role] = found[0]
    return columns
