"""Cut the dumps into blocks, and measure the haul to each."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.errors import InputError, heard, quietly
from blockmodel.basics.messages import tr
from blockmodel.blocks.voxels import cut, lay_grids
from blockmodel.designs.shape import DumpShape
from blockmodel.haulage.access import Access
from blockmodel.model import BlockModel, cut_blocks, join_blocks
from blockmodel.surfaces.surface import Surface
from dumpplan.building import hauls, notices
from dumpplan.building.designs import stacked_designs
from dumpplan.building.dumps import BuiltDump, RampFacts, shape_dumps
from dumpplan.building.entrances import with_ramp_entrances
from dumpplan.building.pit_routes import PitRoutes
from dumpplan.building.routes import Router, Trips
from dumpplan.building.site_roads import RoadsInUse, earliest_periods, roads_in_use, room_meanwhile
from dumpplan.building.sizes import doubt_small_schedule, refuse_too_many_rules
from dumpplan.reading.account import Account
from dumpplan.reading.land import refuse_undesigned
from dumpplan.reading.pits.pit import Pit
from dumpplan.reading.site_data import SiteData
from dumpplan.reading.waste import Waste
from dumpplan.steps import Steps
from mineio.project import schema
from planner.rules.precedence import Precedence, precedence
from planner.rules.problem import Problem


@dataclass(frozen=True)
class Site:
    path: Path
    spec: schema.ProjectFile
    crs: Any  # a pyproj CRS, or None for a local grid
    terrain: Surface
    designs: tuple[DumpShape, ...]  # by dump, before roads and ramps take their room
    shapes: tuple[DumpShape, ...]  # by dump, as it can be built
    phases: tuple[DumpShape, ...]  # by phase, in the order of `problem.blocks.by_phase.dumps`
    ramps: tuple[RampFacts, ...]  # by dump
    roads: tuple[Floats, ...]  # x, y, z
    road_periods: tuple[range, ...]  # in which each of the roads is open
    entrances: Floats  # x, y, z
    trips: Trips
    waste: Waste
    problem: Problem
    steps: Steps
    inputs: list[Path]  # no result may replace these
    pits: tuple[Pit, ...] = field(default=(), kw_only=True)
    backfill: frozenset[int] = field(default=frozenset(), kw_only=True)  # the dumps that lie over them
    pit_routes: PitRoutes | None = field(default=None, kw_only=True)
    account: Account = field(default=Account(), kw_only=True)

    @cached_property
    def rules(self) -> Precedence:
        return precedence(self.problem)

    @cached_property
    def design_lifts(self) -> tuple[dict[float, float], ...]:
        """By dump, then by the level of each lift's top: m³ before ramps are cut, as CAD would give them."""
        size = self.problem.blocks.dumps[0].grid
        with quietly():  # the blocks have given them
            grids = lay_grids(self.designs, size.dx, size.dy)
            cuts = [cut(design, grid) for design, grid in zip(self.designs, grids, strict=True)]
        return tuple(
            {round(c.grid.base + (k + 1) * c.grid.dz, 6): float(lift.sum()) for k, lift in enumerate(c.room)}
            for c in cuts
        )

    @property
    def design_volume(self) -> dict[str, float]:
        return {d.name: sum(lifts.values()) for d, lifts in zip(self.designs, self.design_lifts, strict=True)}


def build_site(data: SiteData, steps: Steps) -> Site:
    with heard() as said:
        refuse_undesigned(data.path, data.spec)
        site = _build_site(data, steps)
        doubt_small_schedule(site.problem)
    return replace(site, account=data.account.adding(data.inputs, said))


def _build_site(data: SiteData, steps: Steps) -> Site:
    path, waste = data.path, data.waste
    with steps("roads"), _about(path):
        router = _router(data)
        if data.ramps and (spec := with_ramp_entrances(data, router.entrances)) != data.spec:
            data = replace(data, spec=spec)
            router = _router(data)
        trips = router.trips()
        table = hauls.road_table(data.spec, waste, trips)
    with _about(path):
        designs = stacked_designs(data)
    entrances = np.split(router.entrances, np.cumsum([len(dump.entrance) for dump in data.spec.dump])[:-1])
    dumps, blocks, earliest = _blocks(
        data, entrances, list(_accesses(data, table[0])), roads_in_use(data, trips), steps
    )
    for dump in dumps:
        notices.warn_of_kept_roads(dump.designed, dump.shape, dump.kept)
        notices.warn_of_lost_lifts(dump.phases[-1])
        notices.warn_of_spill(dump.phases[-1])
    notices.warn_of_dammed_hollows([dump.shape for dump in dumps])
    cycles = (
        hauls.truck_cycles(data.truck, waste, blocks, trips, len(router.entrances)) if data.truck else None
    )
    problem = hauls.make_problem(data.spec, waste, blocks, data.rules, table, cycles)
    return Site(
        path=path,
        spec=data.spec,
        crs=data.crs,
        terrain=data.terrain,
        designs=designs,
        shapes=tuple(dump.shape for dump in dumps),
        phases=tuple(shape for dump in dumps for shape in dump.shapes),
        ramps=tuple(dump.ramps for dump in dumps),
        roads=tuple(drawn.road.xyz for drawn in data.roads),
        road_periods=tuple(drawn.open_in for drawn in data.roads),
        entrances=router.entrances,
        trips=trips,
        waste=waste,
        problem=replace(problem, earliest=earliest),
        steps=steps,
        inputs=data.inputs,
    )


def _router(data: SiteData) -> Router:
    zones = [shape.exclude for shape in data.shapes]
    return Router(data.spec, list(data.roads), data.waste.periods, data.moves, zones)


def _blocks(
    data: SiteData,
    entrances: list[Floats],
    accesses: list[Access],
    roads: RoadsInUse,
    steps: Steps,
    wait: bool = True,
) -> tuple[list[BuiltDump], BlockModel, Ints | None]:
    """The dumps, their blocks, and the first period in which each block is clear of roads in use."""
    with _about(data.path):
        # Refuse what is empty or too large before any heavy work.
        refuse_too_many_rules(data.shapes, lay_grids(data.shapes, *data.block_size), data.rules)
        with steps("ramps"):
            dumps = shape_dumps(data, entrances, accesses, roads, wait)
        with steps("blocks"):
            grids = iter(lay_grids([shape for dump in dumps for shape in dump.shapes], *data.block_size))
            phases = [
                [cut_blocks(phase, next(grids), dump.access) for phase in dump.phases] for dump in dumps
            ]
            blocks = join_blocks(phases, [len(each) for each in entrances])
        if not len(blocks):
            raise InputError(tr("every dump is full already: as_built reaches the top of each design."))
    earliest = earliest_periods(blocks, [dump.held for dump in dumps])
    if earliest is not None and not room_meanwhile(data, blocks, earliest):
        return _blocks(data, entrances, accesses, roads, steps, wait=False)
    return dumps, blocks, earliest


@contextlib.contextmanager
def _about(path: Path) -> Iterator[None]:
    """Geometry knows no files, so name the project file for it."""
    try:
        yield
    except InputError as error:
        raise InputError(tr("{path}: {error}", path=path, error=error)) from None


def _accesses(data: SiteData, length: Floats) -> Iterator[Access]:
    approach, first = length[data.waste.volume > 0].min(axis=0), 0
    for dump in data.spec.dump:
        mine = slice(first, first + len(dump.entrance))
        first = mine.stop
        road = approach[mine] if np.isfinite(approach[mine]).any() else np.zeros(len(dump.entrance))
        if data.spec.haul_from == "entrance":
            road = np.where(np.isfinite(road), 0.0, np.inf)
        width = dump.strip_width or 2 * max(data.block_size)
        yield Access(road, width, dump.azimuth, together=dump.advance != "lifts")
