"""Put routes, blocks and waste together as the problem that the methods solve."""

import math

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from blockmodel.basics.trees import from_root
from blockmodel.haulage.roads import length_of, rise_of
from blockmodel.model import BlockModel
from dumpplan.building.roads.routes import Trips
from dumpplan.reading.waste import Waste
from mineio.project import schema
from planner.rules.problem import Cycles, DumpRules, Entrance, Material, Problem
from planner.rules.trucks import Truck


def road_table(spec: schema.ProjectFile, waste: Waste, trips: Trips) -> Floats:
    """Length (inf where there is no road) and rise, [2, stream, period, entrance]."""
    entrances = sum(len(dump.entrance) for dump in spec.dump)
    table = np.zeros((2, len(spec.source), len(waste.periods), entrances))
    table[0] = np.inf
    for (s, t, e), trip in trips.items():
        table[:, s, t, e] = length_of(trip.loaded), rise_of(trip.loaded)
    table = table[:, [stream.source for stream in waste.streams]]
    refuse_stranded(spec, waste, table[0])
    return table


def refuse_stranded(spec: schema.ProjectFile, waste: Waste, length: Floats) -> None:
    """`length` is by [stream, period, entrance]."""
    for k, t in np.argwhere((waste.volume > 0) & np.isinf(length).all(axis=2)):
        raise InputError(
            tr(
                'In period {period} no open road leads from source "{source}" to any entrance, so '
                "{volume:,.0f} m³ of {material} has nowhere to go. Check the roads near it, and their "
                "opens, closes and one_way.",
                period=waste.periods[t].label,
                source=spec.source_names[waste.streams[k].source],
                volume=waste.volume[k, t],
                material=waste.materials[waste.streams[k].material].name,
            ),
            key="roads",
        )


def make_problem(
    spec: schema.ProjectFile,
    waste: Waste,
    blocks: BlockModel,
    rules: tuple[DumpRules, ...],
    roads: Floats,
    cycles: Cycles | None,
) -> Problem:
    reachable = np.isfinite(roads[0])
    approach = np.where(reachable, roads[0], 0.0)
    counted = reachable * (spec.haul_from == "source")
    return Problem(
        blocks=blocks,
        dumps=rules,
        entrances=tuple(Entrance(e.name, d) for d, dump in enumerate(spec.dump) for e in dump.entrance),
        periods=waste.periods,
        sources=spec.source_names,
        materials=tuple(Material(m.name, m.cover, m.cover_within) for m in waste.materials),
        streams=waste.streams,
        demand=waste.volume,
        reachable=reachable,
        approach=approach,
        road_haul=counted * (approach + waste.pit_haul[..., None]),
        road_rise=counted * (roads[1] + waste.pit_rise[..., None]),
        objective=spec.objective,
        discount_rate=spec.discount_rate,
        rates=spec.rates,
        cycles=cycles,
    )


def truck_cycles(truck: Truck, waste: Waste, blocks: BlockModel, trips: Trips, entrances: int) -> Cycles:
    # The pit's road is not drawn: take it as one even grade.
    pit_run = np.sqrt(np.maximum(waste.pit_haul**2 - waste.pit_rise**2, 0))
    road = np.zeros((2, *waste.volume.shape, entrances))
    road += (truck.there_and_back(pit_run, waste.pit_rise) + truck.standing()[:, None, None])[..., None]
    source = np.array([stream.source for stream in waste.streams])
    for (s, t, e), trip in trips.items():
        assert trip.empty is not None
        road[:, source == s, t, e] += (truck.follow(trip.loaded, True) + truck.follow(trip.empty, False))[
            :, None
        ]
    dump = truck.there_and_back(blocks.across, np.zeros(len(blocks)), on_dump=True)
    for grid in blocks.dumps:
        if (ways := grid.ways) is not None:
            east, north, climb = (ways.xyz - ways.start).T
            stretch = truck.there_and_back(np.hypot(east, north), climb, on_dump=True)
            dump[:, grid.rows] += from_root(ways.parent, stretch.T).T[:, blocks.stand[grid.rows]]
    materials = [waste.materials[stream.material] for stream in waste.streams]
    loads = np.array([(material.density or 0) / material.swell / truck.payload for material in materials])
    return Cycles(road, dump, loads, truck.max_hours or math.inf)
