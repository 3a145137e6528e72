"""Cuts the rows of a table of points into strings."""

from itertools import groupby, pairwise

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Drawing, Line, Points
from mineio.files.table import Sheet, plain
from mineio.formats.survey.columns import kind_of

_RULES = {"opens", "closes", "one_way"}


def group(
    drawing: Drawing,
    sheet: Sheet,
    rows: list[int],
    gaps: set[int],
    columns: dict[str, int],
    headings: list[str],
    xyz: Floats,
) -> None:
    """A string ends wherever a column that names strings changes."""

    def column(at: int) -> list[str]:
        cells = [sheet.cell(row, at) for row in rows]
        for n in range(1, len(cells)):
            cells[n] = cells[n] or cells[n - 1]  # a name may be given on a string's first row alone
        return cells

    named: dict[str, list[str]] = {
        kind: column(columns[kind]) for kind in ("layer", "string", "name") if kind in columns
    }
    if "name" in named and len(set(named["name"])) > len(rows) / 2:
        del named["name"]  # these name the points
    layers = named.get("layer") or named.get("name") or named.get("string") or [""] * len(rows)
    labels = headings or [str(at + 1) for at in range(len(sheet.rows[rows[0]]))]
    others = {label: column(at) for at, label in enumerate(labels) if label and at not in columns.values()}
    others = {heading: cells for heading, cells in others.items() if _in_runs(cells)}
    named |= {
        f"also {heading}": others.pop(heading)
        for heading in list(others)
        if kind_of(heading) in ("layer", "string")
    }
    keys = [tuple(map(plain, key)) for key in zip(*named.values(), strict=True)] or [()] * len(rows)
    numbers = column(columns["point"]) if "point" in columns else []
    order = [int(number) for number in numbers] if all(n.isdecimal() and len(n) < 18 for n in numbers) else []
    strings = _strings(keys, order)
    drawing.dividers = [
        heading
        for heading, cells in others.items()
        if any(len({cells[n] for n in string}) > 1 for string in strings)
    ]
    gaps = {gap for gap in gaps if 0 < gap < len(rows)}
    if len(gaps) < len(rows) / 2:  # more is double spacing
        drawing.gaps = {
            gap: tr("{name}, row {row}", name=sheet.name, row=rows[gap - 1] + 2) for gap in sorted(gaps)
        }
    used = {columns[kind] for kind in ("x", "y", "z", "point") if kind in columns}
    extra = {plain(heading): at for at, heading in enumerate(headings) if heading and at not in used}
    if not named and len(strings) == 1 and _RULES.isdisjoint(extra):
        drawing.listed, drawing.points = True, [Points(xyz)]
        return
    lone: dict[str, list[int]] = {}
    for string in strings:
        if len(string) == 1:
            lone.setdefault(layers[string[0]], []).append(string[0])
            continue
        values = {
            name: next(filter(None, (sheet.cell(rows[n], at) for n in string)), "")
            for name, at in extra.items()
        }
        attributes = {name: str(value) for name, value in values.items() if value}
        drawing.lines.append(Line(xyz[string], layers[string[0]], attributes))
    drawing.points = [Points(xyz[at], layer) for layer, at in lone.items()]


def _in_runs(cells: list[str]) -> bool:
    """Its value changes, but holds for two rows or more each time."""
    lengths = [sum(1 for _ in run) for _, run in groupby(cells)]
    return len(lengths) > 1 and min(lengths) > 1


def _strings(keys: list[tuple[str, ...]], order: list[int]) -> list[list[int]]:
    """The rows of each string. `order` is the points' numbers, if they have any."""
    groups: dict[tuple[str, ...], list[int]] = {}
    for at, key in enumerate(keys):
        groups.setdefault(key, []).append(at)
    strings: list[list[int]] = []
    for key, members in groups.items():
        if order and key and len({order[at] for at in members}) == len(members):
            strings.append(sorted(members, key=order.__getitem__))
            continue
        lowest = min(order[at] for at in members) if order else 0
        cuts = [
            n
            for n, (before, at) in enumerate(pairwise(members), 1)
            if at != before + 1
            or (
                order
                and n < len(members) - 1
                and order[at] == lowest < order[before]
                and order[members[n + 1]] > lowest
            )
        ]
        strings += [members[start:end] for start, end in pairwise([0, *cuts, len(members)])]
    return strings
