"""A site's outside dumps as a project with no pits, in which each exit is a plain source.

Their ramps and phases are laid out for the waste that backfill is not likely to take.
"""

from dataclasses import replace

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, quietly
from blockmodel.basics.messages import tr
from blockmodel.designs.shape import DumpShape, probe
from blockmodel.haulage.roads import length_of
from dumpplan.building.roads.routes import Router
from dumpplan.pits.backfills import free_from, grid_for
from dumpplan.pits.hauls import PitHauls
from dumpplan.pits.measures import HAUL, RISE
from dumpplan.reading.site_data import SiteData
from dumpplan.reading.waste import Waste
from mineio.project import schema
from planner.rules.problem import Stream

USABLE = 0.8  # of the void that is free: the rest is lost to the lags between lifts
TRICKLE = 0.02  # of the waste, which keeps every road that the plan might choose in use
FENCE = 1000.0  # m above the terrain, to which ramps are kept out of a pit


def outside_project(data: SiteData, hauls: PitHauls) -> SiteData:
    numbers = [d for d in range(len(data.shapes)) if d not in data.backfill]
    for d in (d for d in numbers if data.backfill & set(data.rules[d].after)):
        message = tr(
            'Dump "{name}" lies outside the pits, and cannot come after a backfill. Use opens instead.',
            name=data.rules[d].name,
        )
        raise InputError(message, key=f"dump[{d}].after")
    exits = [
        schema.Source(name=pit.name if len(pit.exits) == 1 else f"{pit.name} ({each.name})", at=each.at)
        for pit in data.pits
        for each in pit.table.exit
    ]
    keys = {"dump": [data.spec.dump[d] for d in numbers], "source": [*data.spec.source, *exits], "pit": []}
    top = data.terrain.highest + FENCE
    fences = [DumpShape(pit.name, data.terrain, top, FENCE, 90.0, footprint=pit.outline) for pit in data.pits]
    plain = replace(
        data,
        spec=data.spec.model_copy(update=keys),
        shapes=tuple(data.shapes[d] for d in numbers),
        rules=tuple(
            replace(data.rules[d], after=tuple(map(numbers.index, data.rules[d].after))) for d in numbers
        ),
        moves=(*data.moves, *([(0, source.at)] for source in exits)),
        dump_numbers=tuple(numbers),
        pits=(),
        backfill=frozenset(),
        keep_out=(*fences, *(data.shapes[d] for d in sorted(data.backfill))),
        busy_roads=tuple((path, t) for trip, t in hauls.busy for path in trip if path is not None),
    )
    return replace(plain, waste=_waste(data, hauls, _road_lengths(plain))) if numbers else plain


def _road_lengths(plain: SiteData) -> Floats:
    """[origin, period]: to the nearest entrance."""
    lengths = np.full((len(plain.spec.source), len(plain.waste.periods)), np.inf)
    zones = [shape.exclude for shape in plain.shapes]
    with quietly():  # the builder will give them
        trips = Router(plain.spec, list(plain.roads), plain.waste.periods, plain.moves, zones).trips()
    for (origin, t, _), trip in trips.items():
        lengths[origin, t] = min(lengths[origin, t], length_of(trip.loaded))
    return lengths


def _waste(data: SiteData, hauls: PitHauls, lengths: Floats) -> Waste:
    waste, share = data.waste, _outside_share(data)
    sums: dict[Stream, Floats] = {}  # m³, and that times the haul and the rise in the pit

    def add(origin: int, k: int, t: int, volume: float, haul: float, rise: float) -> None:
        if np.isfinite(lengths[origin, t]):
            table = sums.setdefault(
                Stream(origin, waste.streams[k].material), np.zeros((3, len(waste.periods)))
            )
            table[:, t] += np.array([1, haul, rise]) * volume * share[k, t]

    for k, t in np.argwhere(waste.volume > 0).tolist():
        if (ways := hauls.ways_out.get((k, t))) is None:
            add(waste.streams[k].source, k, t, waste.volume[k, t], waste.pit_haul[k, t], waste.pit_rise[k, t])
            continue
        exits = hauls.exits_of[waste.streams[k].source - len(data.spec.source)]
        best = np.argmin([way.measures[HAUL] + lengths[x, t] for x, way in zip(exits, ways, strict=True)])
        for n, (x, way) in enumerate(zip(exits, ways, strict=True)):
            add(x, k, t, waste.volume[k, t] * (1 if n == best else TRICKLE), *way.measures[[HAUL, RISE]])
    if not sums:
        raise InputError(tr("No open road leads from any waste to a dump outside the pits."), key="roads")
    volume, haul, rise = np.stack([sums[stream] for stream in sorted(sums)], axis=1)
    carried = np.maximum(volume, 1e-9)
    return replace(
        waste, streams=tuple(sorted(sums)), volume=volume, pit_haul=haul / carried, pit_rise=rise / carried
    )


def _outside_share(data: SiteData) -> Floats:
    """[stream, period]: about how much of the waste finds no room in backfill."""
    left = data.waste.volume.copy()
    for d in sorted(data.backfill):
        shape, rules = data.shapes[d], data.rules[d]
        grid, (x, y, area) = grid_for(data, shape), probe(shape.bounds, 10_000)
        _, floor, roof = shape.span(x, y)
        j, i = ((y - grid.south) // grid.dy).astype(int), ((x - grid.west) // grid.dx).astype(int)
        free = free_from(data, grid)[j.clip(0, grid.ny - 1), i.clip(0, grid.nx - 1)].clip(0)
        room = USABLE * np.bincount(free, np.nan_to_num(roof - floor) * area, left.shape[1]).cumsum()
        taken = [
            k
            for k, s in enumerate(data.waste.streams)
            if rules.materials is None or s.material in rules.materials
        ]
        for t in range(rules.opens, min(rules.closes + 1, left.shape[1])):
            tipped = min(room[t], left[taken, t].sum(), rules.max_volume)
            left[taken, t] *= 1 - tipped / max(left[taken, t].sum(), 1e-9)
            room -= tipped
    return np.maximum(left / np.maximum(data.waste.volume, 1e-9), TRICKLE)
