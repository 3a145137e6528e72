"""The blocks, ground and roads that the page draws, about a local origin and packed small."""

import base64
import math
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from dumpplan.exports.backdrop import picture_ground, start_ground
from dumpplan.exports.filling import Filling
from dumpplan.report import colours
from dumpplan.report.amounts import currency_name
from dumpplan.report.sections import chart_label
from dumpplan.results.haulage import first_driven

MOST_BLOCKS = 150_000
FEWEST_COLUMNS = 12  # across a dump, however much the rest is coarsened


def scene_data(filling: Filling) -> dict[str, Any]:
    site, problem = filling.site, filling.site.problem
    x, y, z = picture_ground(site)
    origin = np.array([x[0], y[0], 0.0])
    step = math.ceil(math.sqrt(len(problem.blocks) / MOST_BLOCKS))
    years = colours.year_colours([period.year for period in problem.periods])
    sources = {s: trip.loaded[0] for (s, _, _), trip in sorted(site.trips.items(), reverse=True)}
    return {
        "ground": {"x": _packed(x - x[0], "f4"), "y": _packed(y - y[0], "f4"), "z": _packed(z, "f4")},
        "currency": currency_name(site.spec.cost.currency),
        "stretch": _stretch(max(np.ptp(x), np.ptp(y)), z),
        "roads": [(road - origin).round(1).tolist() for road in site.roads],
        "sources": [
            {"label": chart_label(problem.sources[s]), "at": (at - origin).tolist()}
            for s, at in sources.items()
        ],
        "dumps": [_dump(filling, d, step, origin) for d in range(len(problem.dumps))],
        "names": filling.names | {"year": list(map(str, years))},
        "yearOf": [list(years).index(period.year) for period in problem.periods],
        "colours": {
            "year": list(years.values()),
            "period": colours.ramp(len(problem.periods)),
            "dump": colours.distinct_colours(len(problem.dumps)),
            "material": colours.distinct_colours(len(problem.materials)),
            "ramp": colours.ramp(32),
            "ground": colours.GROUND,
            "road": colours.ROAD,
            "way": colours.WAY,
            "unused": colours.UNUSED,
        },
    }


def _stretch(length: float, ground: Floats) -> int:
    """Heights are stretched on a wide, flat site, where lifts would not show."""
    relief = np.ptp(ground[np.isfinite(ground)]) if np.isfinite(ground).any() else 0.0
    return int(np.clip(round(0.18 * length / max(relief, 50.0)), 1, 3))


def _dump(filling: Filling, d: int, step: int, origin: Floats) -> dict[str, Any]:
    """Its blocks column by column, lowest first."""
    blocks, table = filling.site.problem.blocks, filling.table
    grid, mine = blocks.dumps[d].grid, blocks.dumps[d].rows
    step = max(min(step, min(grid.nx, grid.ny) // FEWEST_COLUMNS), 1)
    rows = np.arange(mine.start, mine.stop)
    rows = rows[(blocks.i[rows] % step == step // 2) & (blocks.j[rows] % step == step // 2)]
    rows = rows[np.lexsort((blocks.lift[rows], blocks.i[rows], blocks.j[rows]))]
    whole = {"i": blocks.i[rows] // step, "j": blocks.j[rows] // step, "lift": blocks.lift[rows]}
    whole |= {"id": rows + 1, "strip": blocks.strip[rows] + 1}
    whole |= {"period": filling.period[rows], "material": filling.material[rows]}
    whole["stand"] = blocks.stand[rows]
    figures = {name: table[name].to_numpy()[rows] for name in ("volume", "haul", "rise", "level")}
    figures["dump_haul"] = blocks.haul[rows]
    figures |= {"placed": filling.placed[rows], "cost": filling.cost[rows], "top": _tops(filling, d, rows)}
    return {
        "label": chart_label(filling.names["dump"][d]),
        "ways": _ways(filling, d, origin),
        "step": step,
        "count": len(rows),
        "corner": [grid.west - origin[0], grid.south - origin[1], grid.base],
        "size": [grid.dx * step, grid.dy * step, grid.dz],
        "shape": [math.ceil(grid.nx / step), math.ceil(grid.ny / step), grid.nz],
        "blocks": {name: _packed(v, "i2" if v.max(initial=0) < 2**15 else "i4") for name, v in whole.items()}
        | {name: _packed(values, "f4") for name, values in figures.items()},
    }


def _ways(filling: Filling, d: int, origin: Floats) -> dict[str, Any] | None:
    """The tree of a dump's ways. `built` is the first period that drives a stretch of ramp; -1 off the
    ramps."""
    problem = filling.site.problem
    if (ways := problem.blocks.dumps[d].ways) is None:
        return None
    built = np.where(ways.is_ramp & (ways.parent >= 0), first_driven(problem, d, filling.period), -1)
    tree = {axis: _packed(values, "f4") for axis, values in zip("xyz", (ways.xyz - origin).T, strict=True)}
    return tree | {"parent": _packed(ways.parent, "i4"), "built": _packed(built, "i2")}


def _tops(filling: Filling, d: int, rows: Ints) -> Floats:
    """A block that a slope cuts is drawn only as high as its volume reaches."""
    blocks = filling.site.problem.blocks
    dump, i, j = blocks.dumps[d], blocks.i[rows], blocks.j[rows]
    grid, depth = dump.grid, blocks.volume[rows] / (dump.grid.dx * dump.grid.dy)
    lowest = np.diff(j * grid.nx + i, prepend=-1) != 0
    column = lowest.cumsum() - 1
    ground = start_ground(filling.site, grid.x(i[lowest]), grid.y(j[lowest]))[column]
    stacked = depth.cumsum() - (depth.cumsum() - depth)[lowest][column]
    level = grid.base + (blocks.lift[rows] + 1) * grid.dz
    flat = (dump.lowest_roof[j, i] >= level - 1e-3) | (depth >= grid.dz * 0.999)
    return np.where(flat, level, np.fmax(np.fmin(ground + stacked, level), level - grid.dz + depth))


def _packed(values: np.ndarray, kind: str) -> dict[str, str]:
    return {"kind": kind, "bytes": base64.b64encode(values.astype("<" + kind).tobytes()).decode("ascii")}
