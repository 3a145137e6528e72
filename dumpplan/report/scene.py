"""The blocks, ground and roads that the page draws, about a local origin and packed small."""

import base64
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats, Ints, sum_by
from dumpplan.building.ground import mined_ground
from dumpplan.building.site import Site
from dumpplan.exports.backdrop import picture_ground, picture_grounds
from dumpplan.exports.filling import Filling
from dumpplan.report.elements import colours
from dumpplan.report.elements.amounts import currency_name
from dumpplan.results.haulage import first_driven

MOST_BLOCKS = 150_000
FEWEST_COLUMNS = 12  # across a dump, however much the rest is coarsened
RELIEF_SHOWN = 0.18  # of a site's length: what its relief is stretched towards
LEAST_RELIEF = 50.0  # m
MOST_STRETCH = 3

Columns = dict[str, np.ndarray]


def scene_data(filling: Filling) -> dict[str, Any]:
    site, problem = filling.site, filling.site.problem
    x, y, z = picture_ground(site)
    origin = np.array([x[0], y[0], 0.0])
    step = math.ceil(math.sqrt(len(problem.blocks) / MOST_BLOCKS))
    years = colours.year_colours([period.year for period in problem.periods])
    phases = [str(phase + 1) for phase in range(problem.blocks.phase.max() + 1)]
    return {
        "origin": origin[:2].tolist(),
        "ground": _packed({"x": x - x[0], "y": y - y[0], "z": z}),
        "groundChanges": _changes(z, picture_grounds(site, filling.plan)),
        "stretch": _stretch(max(np.ptp(x), np.ptp(y)), z),
        "currency": currency_name(site.spec.cost.currency),
        "roads": [
            {"line": (road - origin).round(1).tolist(), "first": periods.start, "last": periods.stop - 1}
            for road, periods in zip(site.roads, site.road_periods, strict=True)
        ],
        "sources": _sources(site, origin),
        "entrances": [
            {"name": entrance.name, "at": (at - origin).round(1).tolist()}
            for entrance, at in zip(problem.entrances, site.entrances, strict=True)
            if entrance.dump not in site.backfill  # which has dozens, along its berms
        ],
        "dumps": [_dump(filling, d, step, origin) for d in range(len(problem.dumps))],
        "names": filling.names | {"year": list(map(str, years)), "phase": phases},
        "yearOf": [list(years).index(period.year) for period in problem.periods],
        "colours": {
            "year": list(years.values()),
            "period": colours.ordered_colours(len(problem.periods)),
            "dump": colours.distinct_colours(len(problem.dumps)),
            "phase": colours.distinct_colours(len(phases)),
            "material": colours.distinct_colours(len(problem.materials)),
            "measure": colours.ordered_colours(32),
            "ground": colours.GROUND,
            "road": colours.ROAD,
            "ramp": colours.RAMP,
            "way": colours.WAY,
            "unused": colours.UNUSED,
        },
    }


def _stretch(length: float, ground: Floats) -> int:
    """Heights are stretched on a wide, flat site, where lifts would not show."""
    relief = np.ptp(ground[np.isfinite(ground)]) if np.isfinite(ground).any() else 0.0
    return int(np.clip(round(RELIEF_SHOWN * length / max(relief, LEAST_RELIEF)), 1, MOST_STRETCH))


def _changes(z: Floats, grounds: Iterable[Floats]) -> list[dict[str, Any]]:
    """For each period, the points of the ground that move, and their new elevations."""
    changes = []
    for after in grounds:
        moved = np.flatnonzero(np.abs(after - z) > 0)
        changes.append(_packed({"at": moved, "z": after.ravel()[moved]}))
        z = after
    return changes


def _sources(site: Site, origin: Floats) -> list[dict[str, Any]]:
    """Each one's place by period, or None while no road serves it. A pit is where it opens new ground."""
    places = {(s, t): (trip.loaded[0] - origin).round(1).tolist() for (s, t, _), trip in site.trips.items()}
    for pit in site.pits:
        before = shapely.Polygon()
        for t in range(len(site.problem.periods)):
            if mined := pit.ground.outline(t):
                x, y = shapely.get_coordinates((mined.difference(before) or mined).representative_point()).T
                before = mined
                at = np.concatenate([x, y, mined_ground(site, t, x, y)]) - origin
                places[site.problem.sources.index(pit.name), t] = at.round(1).tolist()
    return [
        {"name": name, "at": [places.get((s, t)) for t in range(len(site.problem.periods))]}
        for s, name in enumerate(site.problem.sources)
    ]


def _dump(filling: Filling, d: int, step: int, origin: Floats) -> dict[str, Any]:
    """Its blocks column by column, lowest first, and their layers in the same order."""
    blocks = filling.site.problem.blocks
    grid, mine = blocks.dumps[d].grid, blocks.dumps[d].rows
    step = max(min(step, min(grid.nx, grid.ny) // FEWEST_COLUMNS), 1)
    rows = np.arange(mine.start, mine.stop)
    rows = rows[(blocks.i[rows] % step == step // 2) & (blocks.j[rows] % step == step // 2)]
    rows = rows[np.lexsort((blocks.phase[rows], blocks.lift[rows], blocks.i[rows], blocks.j[rows]))]
    columns = {name: getattr(blocks, name)[rows] for name in ("lift", "phase", "stand", "volume", "level")}
    columns |= {"i": blocks.i[rows] // step, "j": blocks.j[rows] // step, "id": rows + 1}
    columns |= {"strip": blocks.strip[rows] + 1, "dump_haul": blocks.haul[rows]}
    layers = _layers(filling, rows)
    # Blocks are drawn as prisms, so a layer ends below its block's top by the room that is left above it.
    left = blocks.volume[rows][layers["block"]] - _running(layers["volume"], layers["block"])
    layers["top"] = _tops(filling.site, d, rows)[layers["block"]] - left / (grid.dx * grid.dy)
    return {
        "ways": _ways(filling, d, origin),
        "step": step,
        "count": len(rows),
        "corner": [grid.west - origin[0], grid.south - origin[1], grid.base],
        "size": [grid.dx * step, grid.dy * step, grid.dz],
        "shape": [math.ceil(grid.nx / step), math.ceil(grid.ny / step), grid.nz],
        "blocks": _packed(columns),
        "layers": _packed(layers),
    }


def _layers(filling: Filling, rows: Ints) -> Columns:
    """A layer is all of one material that a block takes in one period. `block` is its place in `rows`.

    Within a period, what needs cover lies on top, so that no picture shows it as covered before it is.
    """
    problem = filling.site.problem
    place = np.full(len(problem.blocks), -1)
    place[rows] = np.arange(len(rows))
    plan = filling.plan.take(place[filling.plan.block] >= 0)
    material, loads = problem.stream_material[plan.stream], (plan.block, plan.stream, plan.period)
    keys = place[plan.block], plan.period, np.isin(material, list(problem.reactive)), material
    shape = max(len(rows), 1), len(problem.periods), 2, len(problem.materials)
    _, first, layer = np.unique(np.ravel_multi_index(keys, shape), return_index=True, return_inverse=True)
    volume = sum_by(layer, plan.volume, len(first))
    means = {"haul": problem.haul(*loads), "rise": problem.rise(*loads), "unit_cost": problem.cost(*loads)}
    return {
        "block": place[plan.block[first]],
        "period": plan.period[first],
        "material": material[first],
        "volume": volume,
        **{name: sum_by(layer, plan.volume * each, len(first)) / volume for name, each in means.items()},
    }


def _ways(filling: Filling, d: int, origin: Floats) -> dict[str, Any] | None:
    """The tree of a dump's ways. `built` is the first period that drives a stretch of ramp; -1 off them."""
    problem = filling.site.problem
    if (ways := problem.blocks.dumps[d].ways) is None:
        return None
    built = np.where(ways.is_ramp & (ways.parent >= 0), first_driven(problem, d, filling.period), -1)
    axes = dict(zip("xyz", (ways.xyz - origin).T, strict=True))
    return _packed(axes | {"parent": ways.parent, "built": built})


def _tops(site: Site, d: int, rows: Ints) -> Floats:
    """Of full blocks. A cell that a slope cuts is drawn only as high as its volume reaches."""
    blocks = site.problem.blocks
    dump, i, j, lift = blocks.dumps[d], blocks.i[rows], blocks.j[rows], blocks.lift[rows]
    grid, depth = dump.grid, blocks.volume[rows] / (dump.grid.dx * dump.grid.dy)
    _, lowest, column = np.unique(j * grid.nx + i, return_index=True, return_inverse=True)
    cell = np.unique(column * grid.nz + lift, return_inverse=True)[1]
    in_cell = sum_by(cell, depth, len(rows))[cell]
    above = in_cell - _running(depth, cell)  # the same cell's blocks of later phases
    ground = mined_ground(site, len(site.problem.periods) - 1, grid.x(i[lowest]), grid.y(j[lowest]))[column]
    stacked, level = ground + _running(depth, column) + above, grid.base + (lift + 1) * grid.dz
    flat = (dump.lowest_roof[j, i] >= level - 1e-3) | (in_cell >= grid.dz * 0.999)
    return np.where(flat, level, np.fmax(np.fmin(stacked, level), level - grid.dz + in_cell)) - above


def _running(values: Floats, group: Ints) -> Floats:
    """Running totals that start again with each group. The groups are in rising order.

    >>> _running(np.array([1.0, 2, 3, 4]), np.array([0, 0, 5, 5])).tolist()
    [1.0, 3.0, 3.0, 7.0]
    """
    total = values.cumsum()
    return total - (total - values)[np.searchsorted(group, group)]


def _packed(columns: Columns) -> dict[str, dict[str, str]]:
    packed = {}
    for name, values in columns.items():
        kind = "f4" if values.dtype.kind == "f" else "i2" if values.max(initial=0) < 2**15 else "i4"
        packed[name] = {"kind": kind, "bytes": base64.b64encode(values.astype("<" + kind).tobytes()).decode()}
    return packed
