"""Read as much of a project as is there, so that each part is checked before the whole is finished."""

import contextlib
import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pydantic import ValidationError

from blockmodel.basics.errors import Faults, concerning, quietly
from blockmodel.basics.messages import tr
from blockmodel.designs.shape import DumpShape, probe
from blockmodel.surfaces.surface import Surface
from dumpplan.app.editing.keys import keys_of
from dumpplan.reading.crosschecks.site import cross_check
from dumpplan.reading.crosschecks.stops import stops_of
from dumpplan.reading.dumps import DumpFiles, read_dumps, shape_of
from dumpplan.reading.pits.dumps import as_backfill
from dumpplan.reading.pits.pit import Pit, lay_pit
from dumpplan.reading.pits.waste import PitWaste, read_all_waste
from dumpplan.reading.roads import lay_roads, read_roads
from dumpplan.reading.site_data import WINDOW_MARGIN
from dumpplan.reading.waste import Waste
from mineio.geometry.roles import Frame
from mineio.project import schema
from mineio.project.pit_schema import Exit
from mineio.schedule.entries import read_schedule

LIFT_HEIGHT = 10.0  # m, until the user gives one. Without berms it does not change the volume


@dataclass
class Parts:
    faults: Faults = field(default_factory=Faults)
    waste: Waste | None = None
    sources: tuple[str, ...] = ()
    mined: list[PitWaste] = field(default_factory=list)
    shapes: list[DumpShape] = field(default_factory=list)  # before ramps are cut


def read_parts(path: Path, keys: dict[str, Any]) -> Parts:
    """`keys` is the project file. A dump with no top yet rises until its faces meet."""
    spec, parts = _lenient(schema.ProjectFile, keys, path.parent), Parts()
    if spec.schedule is not None or spec.pit:
        with parts.faults.noted():
            _read_waste(spec, parts)
    with parts.faults.noted():
        _read_geometry(path, spec, parts)
    return parts


def _lenient(table: Any, keys: Any, folder: Path) -> Any:
    """The table with its valid keys. A required key that is missing is None, or an empty list."""
    values: dict[str, Any] = {}
    for name, key in keys_of(table).items():
        given = keys.get(name) if isinstance(keys, dict) else None
        if key.kind == "tables":
            rows = given if isinstance(given, list) else []
            values[name] = [_lenient(key.table, row, folder) for row in rows]
            continue
        if key.required:
            values[name] = None
        if given is not None:
            with contextlib.suppress(ValidationError):
                values[name] = key.adapter.validate_python(given, context={"folder": folder})
    return table.model_construct(**values)


def _read_waste(spec: Any, parts: Parts) -> None:
    names = [row.name for row in (*spec.source, *spec.pit, *spec.material)]
    if None in (*names, *(pit.blocks for pit in spec.pit)):
        return
    if spec.schedule is not None and not spec.source:
        with quietly():
            rows = read_schedule(spec.schedule, (), [material.name for material in spec.material]).rows
        named = dict.fromkeys(row.source or tr("Source") for row in rows)
        spec = spec.model_copy(update={"source": [schema.Source(name=name, at=[0, 0]) for name in named]})
    (parts.waste, parts.mined), parts.sources = read_all_waste(spec), spec.source_names


def _read_geometry(path: Path, spec: Any, parts: Parts) -> None:
    with concerning("crs"):
        frame, faults = Frame(spec.crs), parts.faults
    before = len(faults.found)
    whole = all(road.file for road in spec.road)
    roads = read_roads(spec, frame, parts.waste.periods if parts.waste else (), faults) if whole else []
    whole = whole and len(faults.found) == before
    # Until every pit is read, it is not known what ground a dump stands on.
    dumps = read_dumps(spec, frame, faults, {}) if len(parts.mined) == len(spec.pit) else {}
    drawn = [*(files.box for files in dumps.values()), *(each.road.xyz[:, :2] for each in roads)]
    drawn += [each.model.blocks.corners for each in parts.mined]
    terrain = None
    if spec.terrain is not None and drawn:
        points = np.vstack(drawn)
        window = np.append(points.min(axis=0) - WINDOW_MARGIN, points.max(axis=0) + WINDOW_MARGIN)
        with faults.noted(), concerning("terrain"):
            terrain = frame.surface(spec.terrain, tr("terrain"), tuple(window.tolist()))
    if terrain is not None:
        pits = [_laid_pit(number, spec.pit[number], each, terrain) for number, each in enumerate(parts.mined)]
        for number, files in dumps.items():
            with faults.noted(), concerning(f"dump[{number}]"):
                dump = _completed(spec.dump[number], files, terrain)
                after = [dump.after] if isinstance(dump.after, str) else dump.after or []
                beneath = tuple(shape for shape in parts.shapes if shape.name in after)
                shape = replace(shape_of(path, spec, dump, files, terrain, points), stands_on=beneath)
                shape = (as_backfill(dump, shape, pits) if pits else None) or shape
                shape.rough_room()  # refuses a dump that lies partly off the terrain
                parts.shapes.append(shape)
        roads = lay_roads(roads, terrain, faults)
    if (stops := stops_of(spec)) and all(stop.at for stop in stops):
        topped = {dump.name for dump in spec.dump if dump.top is not None or dump.design}
        cross_check(
            spec, terrain, [s for s in parts.shapes if s.name in topped], roads if whole else (), faults
        )


def _laid_pit(number: int, table: Any, waste: PitWaste, terrain: Surface) -> Pit:
    """Its exits do not change its ground, so any point stands in for them."""
    anywhere = Exit(name=table.name, at=waste.model.blocks.centre[0].tolist())
    with concerning(f"pit[{number}].blocks", table.blocks.file):
        return lay_pit(table.model_copy(update={"exit": [anywhere]}), waste, terrain)


def _completed(dump: Any, files: DumpFiles, terrain: Surface) -> Any:
    top = dump.top
    if top is None and files.footprint is not None:
        x, y, _ = probe(files.footprint.bounds, 2_500)
        ground = terrain.heights(x, y)
        radius = shapely.maximum_inscribed_circle(files.footprint).length
        rise = radius * min(math.tan(math.radians(dump.face_angle)), 1.0)
        top = float(ground[np.isfinite(ground)].max(initial=0.0)) + rise
    return dump.model_copy(update={"top": top, "lift_height": dump.lift_height or LIFT_HEIGHT})
