"""Build the outside dumps as any others, cut the backfill, and join them under hauls from the faces."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.errors import InputError, concerning, heard, quietly
from blockmodel.basics.messages import tr
from blockmodel.designs.shape import DumpShape
from blockmodel.model import COLUMNS, BlockModel, join_blocks
from dumpplan.building import hauls as problems
from dumpplan.building.designs import stacked_designs
from dumpplan.building.dumps import RampFacts
from dumpplan.building.earthworks import earthworks_rate
from dumpplan.building.roads.in_use import roads_in_use
from dumpplan.building.roads.routes import Trip, Trips
from dumpplan.building.site import Site
from dumpplan.pits.backfills import cut_backfill, grid_for
from dumpplan.pits.hauls import PitHauls
from dumpplan.pits.measures import HAUL, HOURS, LITRES, RISE
from dumpplan.pits.outside import outside_project
from dumpplan.reading.land import refuse_undesigned
from dumpplan.reading.site_data import SiteData
from dumpplan.steps import Steps
from mineio.project import schema
from planner.rules.problem import PitColumns, Problem

MAX_HAULS = 10_000_000  # streams times periods times entrances


class _Dump(NamedTuple):
    table: schema.Dump  # with all its entrances
    shape: DumpShape
    phases: tuple[DumpShape, ...]
    blocks: list[BlockModel]  # by phase
    earliest: Ints
    entrances: Floats
    ramps: RampFacts
    opens: Ints | None = None  # of backfill: the first period of each entrance


def build_pit_site(data: SiteData, steps: Steps, build: Callable[[SiteData, Steps], Site]) -> Site:
    """`build` makes the site of a project that has no pits."""
    with heard() as said:
        refuse_undesigned(data.path, data.spec)
        if data.backfill and data.spec.haul_from == "entrance":
            message = tr(
                'Backfill has no fixed entrance to count hauls from. Leave out haul_from = "entrance".'
            )
            raise InputError(message, key="haul_from")
        with steps("roads"):
            hauls = PitHauls(data)
            plain = outside_project(data, hauls)
        with quietly():  # building the outside dumps gives them
            designs = stacked_designs(data)
        outside = build(plain, steps) if plain.shapes else None
        with steps("blocks"):
            dumps = _dumps(data, hauls, plain, outside)
            site = _joined(data, steps, hauls, designs, dumps, outside.trips if outside else {})
    return replace(site, account=data.account.adding(data.inputs, said))


def _dumps(data: SiteData, hauls: PitHauls, plain: SiteData, outside: Site | None) -> list[_Dump]:
    built = iter([_outside_dump(outside, n) for n in range(len(outside.shapes))] if outside else [])
    roads = roads_in_use(
        replace(plain, spec=outside.spec) if outside else plain, outside.trips if outside else {}
    )
    grid, dumps = outside.problem.blocks.dumps[0].grid if outside else None, list[_Dump]()
    for d, (table, rules) in enumerate(zip(data.spec.dump, data.rules, strict=True)):
        if d not in data.backfill:
            dumps.append(next(built))
            continue
        shape = replace(data.shapes[d], stands_on=tuple(dumps[n].shape for n in rules.after))
        with concerning(f"dump[{d}]"):
            grid = grid_for(data, shape, grid)
            blocks, earliest, entrances, opens = cut_backfill(data, d, shape, grid, hauls, roads)
        table = table.model_copy(update={"entrance": _named(data, entrances, opens)})
        no_ramps = RampFacts(entrances, 0.0, 0.0, 0.0, 0.0, 0.0)
        dumps.append(_Dump(table, shape, (shape,), [blocks], earliest, entrances, no_ramps, opens))
    return dumps


def _outside_dump(site: Site, d: int) -> _Dump:
    """One dump, taken back out of the model that holds them all."""
    whole, earliest = site.problem.blocks, site.problem.earliest
    mine = np.flatnonzero(site.problem.entrance_dump == d)
    phases, parts = [p for p, dump in enumerate(whole.phase_dump) if dump == d], []
    for dump in (whole.by_phase.dumps[p] for p in phases):
        columns = {name: getattr(whole.by_phase, name)[dump.rows] for name in COLUMNS}
        columns["parent"] = np.where(columns["parent"] < 0, -1, columns["parent"] - dump.rows.start)
        columns |= {"dump": 0 * columns["dump"], "entrance": columns["entrance"] - mine[0]}
        parts.append(
            BlockModel((replace(dump, rows=slice(0, len(columns["dump"]))),), **columns, phase_dump=(0,))
        )
    waits = (np.zeros(len(whole), int) if earliest is None else earliest)[whole.dumps[d].rows]
    shapes = tuple(site.phases[p] for p in phases)
    return _Dump(site.spec.dump[d], site.shapes[d], shapes, parts, waits, site.entrances[mine], site.ramps[d])


def _named(data: SiteData, entrances: Floats, opens: Ints) -> list[schema.Entrance]:
    """By level and first period, as in "85 m 2033 (2)"."""
    labels, seen, named = [*(period.label for period in data.waste.periods), "-"], Counter[str](), []
    for at, period in zip(entrances.tolist(), opens, strict=True):
        seen[name := f"{at[2]:g} m {labels[period]}"] += 1
        named.append(schema.Entrance(name=f"{name} ({seen[name]})", at=at))
    return named


def _joined(
    data: SiteData,
    steps: Steps,
    hauls: PitHauls,
    designs: tuple[DumpShape, ...],
    dumps: list[_Dump],
    trips: Trips,
) -> Site:
    """`trips` lead to the outside dumps, whose entrances they number alone."""
    spec = data.spec.model_copy(update={"dump": [dump.table for dump in dumps]})
    entrances = np.vstack([dump.entrances for dump in dumps])
    _refuse_too_many(data, len(entrances))
    first = np.concatenate([np.full(len(d.entrances), -1) if d.opens is None else d.opens for d in dumps])
    number = np.flatnonzero(first < 0).tolist()
    trips = {(origin, t, number[e]): trip for (origin, t, e), trip in trips.items()}
    table, routes = hauls.table(trips, entrances, {e: t for e, t in enumerate(first.tolist()) if t >= 0})
    blocks = join_blocks([dump.blocks for dump in dumps], [len(dump.entrances) for dump in dumps])
    earliest = np.concatenate([dump.earliest for dump in dumps])
    return Site(
        path=data.path,
        spec=spec,
        crs=data.crs,
        terrain=data.terrain,
        designs=designs,
        shapes=tuple(dump.shape for dump in dumps),
        phases=tuple(shape for dump in dumps for shape in dump.phases),
        ramps=tuple(dump.ramps for dump in dumps),
        roads=tuple(drawn.road.xyz for drawn in data.roads),
        road_periods=tuple(drawn.open_in for drawn in data.roads),
        entrances=entrances,
        trips={key: Trip(path, None) for key, path in routes.onward.items() if key[0] < len(spec.source)},
        waste=data.waste,
        problem=replace(_problem(data, spec, blocks, table), earliest=earliest if earliest.any() else None),
        earthworks_rate=earthworks_rate(data),
        steps=steps,
        inputs=data.inputs,
        pits=data.pits,
        backfill=data.backfill,
        pit_routes=routes,
    )


def _problem(data: SiteData, spec: schema.ProjectFile, blocks: BlockModel, table: Floats) -> Problem:
    roads = np.moveaxis(table[..., [HAUL, RISE]], -1, 0)
    problems.refuse_stranded(spec, data.waste, roads[0])
    cycles = None
    if data.truck is not None:
        cycles = problems.truck_cycles(data.truck, data.waste, blocks, {}, table.shape[2])
        cycles = replace(cycles, road=cycles.road + np.moveaxis(table[..., [HOURS, LITRES]], -1, 0))
    backfill = tuple(sorted(data.backfill))
    pits = tuple(
        PitColumns(p.name, p.table.stand_off, p.ground.boxes, p.ground.last, backfill) for p in data.pits
    )
    return replace(problems.make_problem(spec, data.waste, blocks, data.rules, roads, cycles), pits=pits)


def _refuse_too_many(data: SiteData, entrances: int) -> None:
    if (count := data.waste.volume.size * entrances) > MAX_HAULS:
        message = tr(
            "The pits' parcels, the periods and the backfill's entrances make {count:,} hauls; the limit is "
            "{most:,}. Merge the later periods into years, or raise bench_height or lift_height.",
            count=count,
            most=MAX_HAULS,
        )
        raise InputError(message, key="pit")
