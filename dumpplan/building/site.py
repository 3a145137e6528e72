"""Cut the dumps into blocks, and measure the haul to each."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.errors import InputError, concerning, heard, quietly
from blockmodel.basics.messages import tr
from blockmodel.blocks.voxels import cut, lay_grids
from blockmodel.designs.shape import DumpShape
from blockmodel.model import BlockModel, cut_blocks, join_blocks
from blockmodel.surfaces.surface import Surface
from dumpplan.building import hauls, notices
from dumpplan.building.designs import stacked_designs
from dumpplan.building.dumps import BuiltDump, RampFacts, shape_dumps
from dumpplan.building.earthworks import earthworks_rate
from dumpplan.building.haulage import Haulage
from dumpplan.building.roads.in_use import earliest_periods, room_meanwhile
from dumpplan.building.roads.pit_routes import PitRoutes
from dumpplan.building.roads.routes import Trips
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
    road_periods: tuple[range, ...]  # when each is open
    entrances: Floats  # x, y, z
    trips: Trips
    waste: Waste
    problem: Problem
    earthworks_rate: float  # money for a m³ of natural ground that is cut or banked
    steps: Steps
    inputs: list[Path]  # no result may replace these
    pits: tuple[Pit, ...] = field(default=(), kw_only=True)
    backfill: frozenset[int] = field(default=frozenset(), kw_only=True)  # the dumps that lie over them
    pit_routes: PitRoutes | None = field(default=None, kw_only=True)
    account: Account = field(default=Account(), kw_only=True)
    floor: float | None = field(default=None, kw_only=True)  # no layout of the designs has a lower value
    unphased: Callable[[], "Site"] | None = field(default=None, kw_only=True)  # builds it with whole dumps

    @cached_property
    def rules(self) -> Precedence:
        return precedence(self.problem)

    @cached_property
    def whole(self) -> "Site":
        """The paper's baseline: each dump as it is drawn, in one phase, built lift by lift."""
        site = self.unphased() if self.unphased and len(self.phases) > len(self.shapes) else self
        # Backfill could never follow a face in that way.
        by_lifts = tuple(
            rules if d in self.backfill else replace(rules, advance="lifts")
            for d, rules in enumerate(site.problem.dumps)
        )
        return replace(site, problem=replace(site.problem, dumps=by_lifts))

    @cached_property
    def design_lifts(self) -> tuple[dict[float, float], ...]:
        """By dump, then by the level of each lift's top: m³ before ramps are cut, as CAD would give them."""
        size = self.problem.blocks.dumps[0].grid
        with quietly():  # the blocks have given the warnings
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
        with steps("roads"):
            haulage, designs = checked_site(data)
        site = _build_site(haulage, designs, steps)
        doubt_small_schedule(site.problem)
    return replace(site, account=data.account.adding(data.inputs, said))


def checked_site(data: SiteData) -> tuple[Haulage, tuple[DumpShape, ...]]:
    """The roads and the designs. Refuses what is empty, overlaps or is too large, before any heavy work."""
    refuse_undesigned(data.path, data.spec)
    with about(data.path):
        haulage, designs = Haulage.of(data), stacked_designs(data)
        for d, shape in enumerate(data.shapes):
            with concerning(data.dump_key(d)):
                lay_grids([shape], *data.block_size)
        refuse_too_many_rules(data.shapes, lay_grids(data.shapes, *data.block_size), data.rules)
    return haulage, designs


def _build_site(haulage: Haulage, designs: tuple[DumpShape, ...], steps: Steps) -> Site:
    data, trips, waste = haulage.data, haulage.trips, haulage.data.waste
    dumps, blocks, earliest = _blocks(data, haulage, steps)
    for d, dump in enumerate(dumps):
        with concerning(data.dump_key(d)):
            notices.warn_of_kept_roads(dump.designed, dump.shape, dump.kept)
            idle = data.spec.dump[d].ramps == "auto" and waste.volume.sum() < blocks.capacity[d]
            share = dump.unreached / max(blocks.capacity[d] + dump.unreached, 1.0)
            if share > (notices.NOTABLE_IF_IDLE if idle else notices.NOTABLE):
                notices.warn_of_lost_lifts(dump.tried[-1], sum(phase.room for phase in dump.tried[:-1]))
            for phase in dump.phases:
                notices.warn_of_steep_hairpins(phase)
            notices.warn_of_spill(dump.phases[-1])
    notices.warn_of_dammed_hollows([dump.shape for dump in dumps])
    gates = len(haulage.entrances)
    cycles = hauls.truck_cycles(data.truck, waste, blocks, trips, gates) if data.truck else None
    problem = hauls.make_problem(data.spec, waste, blocks, data.rules, haulage.table, cycles)
    return Site(
        path=data.path,
        spec=data.spec,
        crs=data.crs,
        terrain=data.terrain,
        designs=designs,
        shapes=tuple(dump.shape for dump in dumps),
        phases=tuple(shape for dump in dumps for shape in dump.shapes),
        ramps=tuple(dump.ramps for dump in dumps),
        roads=tuple(drawn.road.xyz for drawn in data.roads),
        road_periods=tuple(drawn.open_in for drawn in data.roads),
        earthworks_rate=earthworks_rate(data),
        entrances=haulage.entrances,
        trips=trips,
        waste=waste,
        problem=replace(problem, earliest=earliest),
        steps=steps,
        inputs=data.inputs,
    )


def _blocks(
    data: SiteData, haulage: Haulage, steps: Steps, wait: bool = True
) -> tuple[list[BuiltDump], BlockModel, Ints | None]:
    """The dumps, their blocks, and the first period in which each block is clear of roads in use."""
    with about(data.path):
        with steps("ramps"):
            dumps = shape_dumps(data, haulage, wait)
        with steps("blocks"):
            shapes = [shape for dump in dumps for shape in dump.shapes]
            grids = iter(lay_grids(shapes, *data.block_size))
            phases = [
                [cut_blocks(each, next(grids), dump.site.access) for each in dump.phases] for dump in dumps
            ]
            blocks = join_blocks(phases, [len(dump.entrance) for dump in data.spec.dump])
        if not len(blocks):
            raise InputError(tr("every dump is full already: as_built reaches the top of each design."))
    earliest = earliest_periods(blocks.by_phase, [dumps[d].held for d in blocks.phase_dump])
    if earliest is not None and not room_meanwhile(data, blocks, earliest):
        # Ramps that were laid out round no cutting may not suit one.
        unchanged = [
            dump.name for dump, built in zip(data.spec.dump, dumps, strict=True) if not len(built.held.until)
        ]
        drawn = {name: each for name, each in data.phases.items() if name in (*unchanged, *data.ramps)}
        return _blocks(replace(data, phases=drawn), haulage, steps, wait=False)
    return dumps, blocks, earliest


@contextlib.contextmanager
def about(path: Path) -> Iterator[None]:
    """Geometry knows no files, so name the project file for it."""
    try:
        yield
    except InputError as error:
        raise InputError(tr("{path}: {error}", path=path, error=error)) from None
