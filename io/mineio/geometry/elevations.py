"""Contours and spot heights that keep their level in a field."""

import re
from dataclasses import replace

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Drawing, Line, Points, numeric_fields
from mineio.drawings.systems import height_unit
from mineio.files.text import listing

# The surest first: a level may be a class, and a height that of a tree.
_NAMES = ["elevation", "elev|elv", "z", "rl", "contour", "高程", "标高", "level", "height"]
_NAMES += [
    "z_?(?:value|val|coord)|grid_?code|contour_?elev|"
    "alt|altitude|h|gc|bsgc|海拔|cota|cote|h(?:ö|oe)he|отметка|высота"
]
_KNOWN = [re.compile(rf"(?:{name})(?:[ _(]*(m|ft|feet|us_?ft)\)?)?") for name in _NAMES]
_NEVER = re.compile(
    r".*id|no|num|shape_.*|.*(?:length|area|code|type|class|index|year).*|layer|[xyen]|east.*|north.*"
)
MOST_CLASSES = 63  # CAD numbers its levels up to this


def with_field_levels(name: str, drawing: Drawing, field: str | None) -> Drawing:
    """Whatever has no elevation takes one from a field. A `field` that is named overrules the geometry."""
    parts: list[Line | Points] = [*drawing.lines, *drawing.points]
    fields = _fields(drawing)
    if not fields and field is None:
        return drawing
    # One row for each line, and one for each point.
    drawn = np.concatenate(
        [
            [np.abs(np.nan_to_num(line.xyz[:, 2])).max() for line in drawing.lines],
            *(np.nan_to_num(points.xyz[:, 2]) for points in drawing.points),
        ]
    )
    if field is None:
        keys = _choose(name, drawing, fields, drawn)
    elif not (keys := [key for key in fields if key.casefold() == field.strip().casefold()]):
        raise InputError(
            tr(
                '{name} has no field "{field}". Set field to one of {fields}.',
                name=name,
                field=field,
                fields=listing(list(fields)),
            )
        )
    if not keys:
        return drawing
    drawing.account.used.append(tr("Elevations are taken from the field {fields}.", fields=listing(keys)))
    levels = np.full(len(drawn), np.nan)
    for key in keys:
        levels = np.where(np.isnan(levels), fields[key], levels)
    if field is None:
        levels[drawn != 0] = np.nan
    counts = [1 if isinstance(part, Line) else len(part.xyz) for part in parts]
    raised = [
        replace(
            part, xyz=np.column_stack([part.xyz[:, :2], np.where(np.isnan(level), part.xyz[:, 2], level)])
        )
        for part, level in zip(parts, np.split(levels, np.cumsum(counts)[:-1]), strict=True)
    ]
    return replace(
        drawing,
        lines=[part for part in raised if isinstance(part, Line)],
        points=[part for part in raised if isinstance(part, Points)],
        z_unit=_unit(keys[0]) or drawing.z_unit,
    )


def _fields(drawing: Drawing) -> dict[str, Floats]:
    tables = [(numeric_fields([line.attributes for line in drawing.lines]), len(drawing.lines))]
    tables += [(points.fields, len(points.xyz)) for points in drawing.points]
    keys = dict.fromkeys(key for fields, _ in tables for key in fields)
    return {
        key: np.concatenate([fields.get(key, np.full(count, np.nan)) for fields, count in tables])
        for key in keys
    }


def _unit(key: str) -> float | None:
    found = re.search(r"[ _(](m|ft|feet|us_?ft)\)?$|(?<=elev)ft$", key.casefold())
    return height_unit(found[0]) if found else None


def _choose(name: str, drawing: Drawing, fields: dict[str, Floats], drawn: Floats) -> list[str]:
    """The best field, then any that serve features which lack it."""
    known = [key for pattern in _KNOWN for key in fields if pattern.fullmatch(key.casefold())]
    flat = drawn == 0
    if not flat.any():
        if rivals := [key for key in known if np.ptp(drawn) == 0 and _distinct(fields[key]) > 2]:
            drawing.account.guess(
                name,
                tr(
                    'Everything is drawn at {level:g}, though the field "{field}" varies. Set field if that '
                    "holds the elevations.",
                    level=drawn[0],
                    field=rivals[0],
                ),
            )
        return []
    values = {key: column[flat] for key, column in fields.items() if np.nan_to_num(column[flat]).any()}
    known = sorted(
        (key for key in known if key in values),
        key=lambda key: (_distinct(values[key]) < 2, _is_class(values[key])),
    )
    others = []
    if (
        flat.all()
        and not drawing.meshes
        and drawing.format != "DXF"
        and not (drawing.spare and drawing.lines)
    ):
        others = [
            key
            for key in values
            if key not in known and not _NEVER.fullmatch(key.casefold()) and _distinct(values[key]) > 1
        ]
    if not known:
        if len(others) == 1:
            drawing.account.guess(
                name,
                tr(
                    'Nothing has an elevation, so the field "{field}" is taken for it. Set field to confirm '
                    "or to choose.",
                    field=others[0],
                ),
            )
        drawing.spare = list(dict.fromkeys([*drawing.spare, *others]))
        return others if len(others) == 1 else []
    best, metres = known[0], {key: column * (_unit(key) or 1) for key, column in values.items()}
    rivals = [
        key
        for key in known[1:]
        if _distinct(values[key]) > 1 and (np.abs(metres[key] - metres[best]) > 0.5).any()
    ]
    if _distinct(values[best]) < 2 or _is_class(values[best]):
        rivals += [key for key in others if not _is_class(values[key])]
    if rivals:
        drawing.account.guess(
            name,
            tr(
                'The field "{field}" is taken as the elevation, though {others} could be. Set field to '
                "choose.",
                field=best,
                others=listing(rivals),
            ),
        )
    lacking = np.isnan(values[best])
    return [
        best,
        *(
            key
            for key in known[1:]
            if _unit(key) == _unit(best) and key not in rivals and np.isfinite(values[key][lacking]).any()
        ),
    ]


def _distinct(values: Floats) -> int:
    return len(np.unique(values[np.isfinite(values)]))


def _is_class(values: Floats) -> bool:
    return bool(np.isin(values[np.isfinite(values)], np.arange(MOST_CLASSES + 1)).all())
