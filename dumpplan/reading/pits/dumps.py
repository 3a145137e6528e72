"""Which dumps are backfill, and that nothing else stands on ground that is mined."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import tr
from blockmodel.designs.shape import DumpShape, probe
from blockmodel.pits.ground import MinedOut
from dumpplan.reading.pits.pit import Pit
from mineio.files.reference import FileRef
from mineio.project import schema

MOSTLY = 0.5  # of its plan: a dump that lies so far over pits is backfill
THICK = 0.5  # m


def as_backfill(dump: schema.Dump, shape: DumpShape, pits: Sequence[Pit]) -> DumpShape | None:
    """The dump on the mined-out ground; None if it lies outside the pits."""
    inside = replace(shape, terrain=MinedOut(shape.terrain, [pit.ground for pit in pits]))
    x, y, _ = probe(shape.bounds)
    ground, _, roof = inside.span(x, y)
    x, y = x[roof > ground + THICK], y[roof > ground + THICK]
    under = np.array([np.isfinite(pit.ground.floor(-1, x, y)) for pit in pits]).reshape(len(pits), -1)
    if not under.any():
        _check_outside(dump, shape, pits)
        return None
    share, pit = float(under.any(axis=0).mean()), pits[int(under.sum(axis=1).argmax())]
    if share < MOSTLY and dump.entrance:
        at = np.column_stack([x, y])[under.any(axis=0)]
        at = at[len(at) // 2]
        message = tr(
            'Dump "{name}" stands on ground that pit "{pit}" mines, over {share:.1%} of its area, near '
            "({x:.0f}, {y:.0f}). Trim it to the pit's crest, and draw any backfill as a dump of its own.",
            name=dump.name,
            pit=pit.name,
            share=share,
            x=at[0],
            y=at[1],
        )
        raise InputError(message, key=".footprint" if dump.footprint else ".design", at=[at])
    for key in ("ramps", "phases"):
        if isinstance(getattr(dump, key), FileRef):
            message = tr(
                'Dump "{name}" is backfill of pit "{pit}", which is entered from the pit\'s walls and takes '
                "no file of {key}. Leave that key out, and draw any ramp in the pit as a road.",
                name=dump.name,
                pit=pit.name,
                key=key,
            )
            raise InputError(message, key=f".{key}")
    return inside


def _check_outside(dump: schema.Dump, shape: DumpShape, pits: Sequence[Pit]) -> None:
    if not dump.entrance:
        message = tr(
            'Dump "{name}" has no entrance. Only backfill needs none, and this dump does not lie over a pit, '
            "or its top is below the pit's floor.",
            name=dump.name,
        )
        raise InputError(message, key=".entrance")
    for pit in pits:
        for e, entrance in enumerate(dump.entrance):
            if pit.outline.contains(shapely.Point(entrance.at[:2])):
                message = tr(
                    'Entrance "{entrance}" of dump "{name}" stands on ground that pit "{pit}" mines. '
                    "Move it.",
                    entrance=entrance.name,
                    name=dump.name,
                    pit=pit.name,
                )
                raise InputError(message, key=f".entrance[{e}].at", at=[entrance.at])
        toe = shape.footprint and shape.footprint.difference(shape.exclude or shapely.Polygon())
        if toe and toe.distance(pit.outline) < pit.table.stand_off:
            at = shapely.get_coordinates(shapely.shortest_line(toe, pit.outline))[0]
            message = tr(
                'The toe of dump "{name}" is {gap:.0f} m from the crest of pit "{pit}" at ({x:.0f}, '
                "{y:.0f}). stand_off holds only for backfill, so check that the wall can bear this dump.",
                name=dump.name,
                gap=toe.distance(pit.outline),
                pit=pit.name,
                x=at[0],
                y=at[1],
            )
            warn(message, key=".footprint", at=[at])


def refuse_ramps_over(pits: Sequence[Pit], name: str, ramps: Mapping[str, Sequence[Floats]]) -> None:
    for pit in pits:
        for line in ramps.get(name, ()):
            if not (over := pit.outline.intersection(shapely.linestrings(line))).is_empty:
                x, y = shapely.get_coordinates(over)[0]
                message = tr(
                    'A ramp of dump "{name}" stands on ground that pit "{pit}" mines, at ({x:.1f}, {y:.1f}). '
                    "Draw it round the pit.",
                    name=name,
                    pit=pit.name,
                    x=x,
                    y=y,
                )
                raise InputError(message, key=".ramps", at=[(x, y)])
