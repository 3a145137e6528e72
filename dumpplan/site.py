"""Read a project file and all that it names, and cut the dumps into blocks."""

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from blockmodel.access import Layout
from blockmodel.arrays import Floats
from blockmodel.errors import InputError, warn
from blockmodel.model import build_blocks
from blockmodel.shape import DumpShape, refuse_overlap
from blockmodel.surface import Surface
from blockmodel.voxels import lay_grids
from dumpplan import hauls
from dumpplan.routes import DrawnRoad, Router, Trips, lay_roads, mismatch, read_roads
from dumpplan.steps import Steps
from dumpplan.waste import Waste, read_waste
from mineio import schema
from mineio.project_file import read_project_file
from mineio.roles import Frame
from planner.precedence import Precedence, precedence
from planner.problem import Problem

WINDOW_MARGIN = 200.0  # m of terrain read beyond the site, for the pictures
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

    @cached_property
    def rules(self) -> Precedence:
        return precedence(self.problem)

    @property
    def inputs(self) -> list[Path]:
        spec = self.spec
        named = [spec.terrain, spec.roads, spec.schedule, *(road.file for road in spec.road)]
        named += [ref for d in spec.dump for ref in (d.footprint, d.design, d.exclude, d.as_built)]
        return [self.path, *(ref.file for ref in named if ref is not None)]


def load_site(path: Path, steps: Steps | None = None) -> Site:
    steps = steps or Steps()
    with steps("read"):
        spec = read_project_file(path)
        _warn_of_default_rates(spec.cost)
        frame = Frame(spec.crs)
        waste = read_waste(spec)
        rules = tuple(hauls.dump_rules(path, dump, waste) for dump in spec.dump)
        truck = hauls.make_truck(path, spec, waste)
        roads = read_roads(spec, frame, waste.periods)
        terrain, shapes = _read_dumps(path, spec, frame, roads)
        roads = lay_roads(roads, terrain)
    with steps("roads"), _about(path):
        router = Router(spec, roads, waste.periods, [shape.exclude for shape in shapes])
        trips = router.trips()
        table = hauls.road_table(spec, waste, trips)
    with steps("blocks"), _about(path):
        grids = lay_grids(shapes, *_block_size(spec))
        for first, second in itertools.combinations(shapes, 2):
            refuse_overlap(first, second)
        blocks = build_blocks(shapes, grids, list(_layouts(spec, shapes, router.entrances, waste, table[0])))
        if not len(blocks):
            raise InputError("every dump is full already: as_built reaches the top of each design.")
        cycles = hauls.truck_cycles(truck, waste, blocks, trips, len(router.entrances)) if truck else None
        problem = hauls.make_problem(spec, waste, blocks, rules, table, cycles)
    lines = tuple(drawn.road.xyz for drawn in roads)
    return Site(path, spec, frame.crs, terrain, shapes, lines, router.entrances, trips, waste, problem, steps)


@contextlib.contextmanager
def _about(path: Path) -> Iterator[None]:
    """Geometry knows no files, so name the project file for it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read_dumps(
    path: Path, spec: schema.ProjectFile, frame: Frame, roads: list[DrawnRoad]
) -> tuple[Surface, tuple[DumpShape, ...]]:
    footprints = [
        d.footprint and frame.polygons(d.footprint, f'footprint of dump "{d.name}"') for d in spec.dump
    ]
    designs = [frame.design(d.design, f'design of dump "{d.name}"') if d.design else None for d in spec.dump]
    boxes = [
        np.reshape(design.roof.bounds if design else shapely.bounds(footprint), (2, 2))
        for footprint, design in zip(footprints, designs, strict=True)
    ]
    points = np.vstack([*boxes, *(drawn.road.xyz[:, :2] for drawn in roads)])
    window = np.append(points.min(axis=0) - WINDOW_MARGIN, points.max(axis=0) + WINDOW_MARGIN)
    terrain = frame.surface(spec.terrain, "terrain", tuple(window.tolist()))
    shapes = []
    for dump, footprint, design, box in zip(spec.dump, footprints, designs, boxes, strict=True):
        name = f'dump "{dump.name}"'
        if hint := mismatch(name, box, "the terrain", np.reshape(terrain.bounds, (2, 2))):
            raise InputError(f"{path}: {name} lies off the terrain {spec.terrain.file.name}.{hint}")
        top = design.roof.highest if dump.top is None and design else dump.top
        assert top is not None
        shape = DumpShape(
            dump.name, terrain, top, dump.lift_height, dump.face_angle, dump.berm_width, footprint, design
        )
        if dump.exclude is not None:
            zone = frame.polygons(dump.exclude, f"exclude zone of {name}")
            _refuse_astray(dump.exclude.file, "the exclude zone", zone.bounds, "the site", points)
            shape = replace(shape, exclude=zone)
        if dump.as_built is not None:
            survey = frame.surface(dump.as_built, f"as_built of {name}", shape.bounds)
            if not shapely.box(*survey.bounds).intersects(shapely.box(*shape.bounds)):
                hint = mismatch("the survey", np.reshape(survey.bounds, (2, 2)), name, box)
                raise InputError(f"{dump.as_built.file}: the survey does not lie on {name}.{hint}")
            shape = replace(shape, as_built=survey)
        shapes.append(shape)
    return terrain, tuple(shapes)


def _refuse_astray(file: Path, name: str, bounds: Any, other_name: str, others: Floats) -> None:
    """A zone in the wrong coordinates would exclude nothing, without a word."""
    if hint := mismatch(name, np.reshape(bounds, (2, 2)), other_name, others):
        raise InputError(f"{file}: {name} lies nowhere near {other_name}.{hint}")


def _warn_of_default_rates(cost: schema.Cost) -> None:
    missing = [key for key in ("base", "per_km", "per_m_rise") if key not in cost.model_fields_set]
    if missing and cost.currency.upper() not in ("CNY", "RMB", "元", "人民币"):
        warn(
            f"[cost] is in {cost.currency} but leaves out {', '.join(missing)}, whose defaults are in CNY. "
            "Give them."
        )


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
