"""Read a project file and all that it names into plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import Faults, concerning, heard
from blockmodel.basics.messages import tr
from blockmodel.designs.phases import Phase
from blockmodel.designs.shape import DumpShape
from blockmodel.footprints.land import Land
from blockmodel.surfaces.surface import Surface
from dumpplan.choices import PROJECT_FILE
from dumpplan.reading.account import Account
from dumpplan.reading.crosschecks.site import cross_check
from dumpplan.reading.dumps import read_dumps, shape_of
from dumpplan.reading.land import read_lands
from dumpplan.reading.phases import phases_of, read_layouts, with_stored_layout
from dumpplan.reading.pits.dumps import as_backfill, refuse_ramps_over
from dumpplan.reading.pits.pit import Pit, lay_pit, refuse_overlapping
from dumpplan.reading.pits.roads import open_as_mined
from dumpplan.reading.pits.waste import PitWaste, read_all_waste
from dumpplan.reading.ramps import dumps_beneath
from dumpplan.reading.roads import DrawnRoad, lay_roads, read_roads
from dumpplan.reading.rules import Moves, dump_rules, make_truck, refuse_foreign_default_rates, source_moves
from dumpplan.reading.values import doubt_values
from dumpplan.reading.waste import Waste
from mineio.files.ledger import ledger
from mineio.files.reference import FileRef
from mineio.geometry.roles import Frame
from mineio.project import schema
from mineio.project.project_file import read_project_file
from planner.rules.problem import DumpRules
from planner.rules.trucks import Truck

WINDOW_MARGIN = 200.0  # m of terrain read beyond the site, for the pictures


@dataclass(frozen=True)
class SiteData:
    path: Path
    spec: schema.ProjectFile
    crs: Any  # a pyproj CRS, or None for a local grid
    terrain: Surface
    shapes: tuple[DumpShape, ...]
    roads: tuple[DrawnRoad, ...]
    waste: Waste
    rules: tuple[DumpRules, ...]
    moves: tuple[Moves, ...]  # by source
    truck: Truck | None
    lands: Mapping[str, Land] = field(default_factory=dict, kw_only=True)  # of dumps with a boundary
    ramps: Mapping[str, tuple[Floats, ...]] = field(
        default_factory=dict, kw_only=True
    )  # those that are drawn
    pits: tuple[Pit, ...] = field(default=(), kw_only=True)
    backfill: frozenset[int] = field(default=frozenset(), kw_only=True)  # dumps on the mined-out ground
    # For the dumps outside pits: ground that no ramp may cross, and more roads, each with a period of use.
    keep_out: tuple[DumpShape, ...] = field(default=(), kw_only=True)
    busy_roads: tuple[tuple[Floats, int], ...] = field(default=(), kw_only=True)
    dump_numbers: tuple[int, ...] = field(default=(), kw_only=True)  # in the file, if some are left out
    phases: Mapping[str, tuple[Phase, ...]] = field(default_factory=dict, kw_only=True)  # drawn, or chosen
    account: Account = field(default=Account(), kw_only=True)

    def dump_key(self, d: int) -> str:
        return f"dump[{self.dump_numbers[d] if self.dump_numbers else d}]"

    @property
    def block_size(self) -> tuple[float, float]:
        size = self.spec.block_size
        return (size[0], size[1]) if isinstance(size, list) else (size, size)

    @property
    def inputs(self) -> list[Path]:
        """Every file that the project names, and the project file."""
        spec = self.spec
        tables = [spec, *spec.road, *spec.pit, *spec.dump, *(zone for d in spec.dump for zone in d.zone)]
        refs = [ref for table in tables for _, ref in table if isinstance(ref, FileRef)]
        return [self.path, *(tile.file for ref in refs for tile in ref.each)]


def read_site(path: Path, stored: Path | None = None) -> SiteData:
    """`path` is the project file or its folder. One error lists the faults of every file.

    `stored` is a folder of results, whose ramps and phases take the place of automatic ones.
    """
    with ledger() as readings, heard() as warnings:
        data = _read_site(path / PROJECT_FILE if path.is_dir() else path, stored)
        doubt_values(data.spec, data.waste)
    return replace(data, account=Account().adding(data.inputs, warnings, readings))


def _read_site(path: Path, stored: Path | None) -> SiteData:
    spec = with_stored_layout(read_project_file(path), stored)
    refuse_foreign_default_rates(spec)
    frame, faults = Frame(spec.crs), Faults()
    waste = truck = terrain = None
    rules, moves, shapes, pits, backfill = [], [], [], [], set()
    mined: list[PitWaste] = []
    with faults.noted():
        waste, mined = read_all_waste(spec)
    if waste is not None:
        for n, dump in enumerate(spec.dump):
            with faults.noted(), concerning(f"dump[{n}]"):
                rules.append(replace(dump_rules(path, dump, waste), after=dumps_beneath(path, spec, dump)))
        for n, source in enumerate(spec.source):
            with faults.noted(), concerning(f"source[{n}].moves"):
                moves.append(source_moves(source, waste))
        with faults.noted():
            truck = make_truck(path, spec, waste)
    before = len(faults.found)
    roads = read_roads(spec, frame, waste.periods if waste else (), faults)
    all_roads = len(faults.found) == before
    lands = read_lands(spec, frame, waste.periods if waste else (), faults)
    dumps = read_dumps(spec, frame, faults, lands)
    drawn = [*(files.box for files in dumps.values()), *(road.road.xyz[:, :2] for road in roads)]
    ramps, toes = read_layouts(spec, frame, faults)
    drawn += [line[:, :2] for lines in ramps.values() for line in lines]
    drawn += [each.model.blocks.corners for each in mined]
    stops = [*(source.at for source in spec.source), *(each.at for pit in spec.pit for each in pit.exit)]
    points = np.vstack(drawn or [np.array(at[:2]) for at in stops])
    window = np.append(points.min(axis=0) - WINDOW_MARGIN, points.max(axis=0) + WINDOW_MARGIN)
    with faults.noted(), concerning("terrain"):
        terrain = frame.surface(spec.terrain, tr("terrain"), tuple(window.tolist()))
    if terrain is not None:
        for p, each in enumerate(mined):
            with faults.noted(), concerning(f"pit[{p}].blocks", spec.pit[p].blocks.file):
                pits.append(lay_pit(spec.pit[p], each, terrain))
        with faults.noted():
            refuse_overlapping(pits)
        for n, files in dumps.items():
            with faults.noted(), concerning(f"dump[{n}]"):
                shapes.append(shape_of(path, spec, spec.dump[n], files, terrain, points))
                if pits and len(pits) == len(spec.pit):
                    if inside := as_backfill(spec.dump[n], shapes[-1], pits):
                        shapes[-1] = inside
                        backfill.add(n)
                    refuse_ramps_over(pits, spec.dump[n].name, ramps)
        roads = lay_roads(roads, terrain, faults)
    phases = phases_of(spec, shapes, toes, faults)
    cross_check(spec, terrain, shapes, roads if all_roads else (), faults)
    faults.refuse()
    assert waste is not None and terrain is not None
    return SiteData(
        path,
        spec,
        frame.crs,
        terrain,
        tuple(shapes),
        tuple(open_as_mined(roads, pits, terrain, waste.periods)),
        waste,
        tuple(rules),
        tuple(moves),
        truck,
        lands=lands,
        ramps=ramps,
        pits=tuple(pits),
        backfill=frozenset(backfill),
        phases=phases,
    )
