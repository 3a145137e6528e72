"""Cut the dumps into blocks, and measure the haul to each."""

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, heard, warn
from blockmodel.blocks.voxels import lay_grids
from blockmodel.designs.shape import DumpShape, refuse_overlap
from blockmodel.haulage.access import Layout
from blockmodel.model import build_blocks
from blockmodel.surfaces.surface import Surface
from dumpplan.building import hauls
from dumpplan.building.routes import Router, Trips
from dumpplan.building.sizes import doubt_small_schedule, refuse_too_many_rules
from dumpplan.reading.account import Account
from dumpplan.reading.land import refuse_undesigned
from dumpplan.reading.site_data import SiteData
from dumpplan.reading.waste import Waste
from dumpplan.steps import Steps
from mineio.project import schema
from planner.rules.precedence import Precedence, precedence
from planner.rules.problem import Problem

FAR_ENTRANCE = 1000.0  # m


@dataclass(frozen=True)
class Site:
    path: Path
    spec: schema.ProjectFile
    crs: Any  # a pyproj CRS, or None for a local grid
    terrain: Surface
    shapes: tuple[DumpShape, ...]
    roads: tuple[Floats, ...]  # x, y, z
    entrances: Floats  # x, y, z
    trips: Trips
    waste: Waste
    problem: Problem
    steps: Steps
    inputs: list[Path]  # no result may replace these
    account: Account = field(default=Account(), kw_only=True)

    @cached_property
    def rules(self) -> Precedence:
        return precedence(self.problem)


def build_site(data: SiteData, steps: Steps) -> Site:
    with heard() as warnings:
        refuse_undesigned(data.path, data.spec)
        site = _build_site(data, steps)
        doubt_small_schedule(site.problem)
    return replace(site, account=data.account.adding(data.inputs, warnings))


def _build_site(data: SiteData, steps: Steps) -> Site:
    path, spec, waste, shapes, truck = data.path, data.spec, data.waste, data.shapes, data.truck
    with steps("roads"), _about(path):
        router = Router(
            spec, list(data.roads), waste.periods, data.moves, [shape.exclude for shape in shapes]
        )
        trips = router.trips()
        table = hauls.road_table(spec, waste, trips)
    with steps("blocks"), _about(path):
        grids = lay_grids(shapes, *_block_size(spec))
        refuse_too_many_rules(shapes, grids, data.rules)
        for first, second in itertools.combinations(shapes, 2):
            refuse_overlap(first, second)
        blocks = build_blocks(shapes, grids, list(_layouts(spec, shapes, router.entrances, waste, table[0])))
        if not len(blocks):
            raise InputError("every dump is full already: as_built reaches the top of each design.")
        cycles = hauls.truck_cycles(truck, waste, blocks, trips, len(router.entrances)) if truck else None
        problem = hauls.make_problem(spec, waste, blocks, data.rules, table, cycles)
    lines = tuple(drawn.road.xyz for drawn in data.roads)
    return Site(
        path,
        spec,
        data.crs,
        data.terrain,
        shapes,
        lines,
        router.entrances,
        trips,
        waste,
        problem,
        steps,
        data.inputs,
    )


@contextlib.contextmanager
def _about(path: Path) -> Iterator[None]:
    """Geometry knows no files, so name the project file for it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _block_size(spec: schema.ProjectFile) -> tuple[float, float]:
    size = spec.block_size
    return (size[0], size[1]) if isinstance(size, list) else (size, size)


def _layouts(
    spec: schema.ProjectFile, shapes: tuple[DumpShape, ...], entrances: Floats, waste: Waste, length: Floats
) -> Iterator[Layout]:
    approach, first = length[waste.volume > 0].min(axis=0), 0
    for dump, shape in zip(spec.dump, shapes, strict=True):
        mine = slice(first, first + len(dump.entrance))
        first = mine.stop
        for entrance in dump.entrance:
            if (apart := shapely.box(*shape.bounds).distance(shapely.Point(entrance.at[:2]))) > FAR_ENTRANCE:
                warn(
                    f'Entrance "{entrance.name}" is over {apart:,.0f} m from dump "{dump.name}", and that '
                    "stretch is taken as a straight ramp. Draw the road up to the dump."
                )
        road = approach[mine] if np.isfinite(approach[mine]).any() else np.zeros(len(dump.entrance))
        if spec.haul_from == "entrance":
            road = np.where(np.isfinite(road), 0.0, np.inf)
        width = dump.strip_width or 2 * max(_block_size(spec))
        yield Layout(entrances[mine], road, dump.ramp_grade, width, dump.azimuth)
