"""Keep the layouts that were chosen, so that an edit which cannot move one does not repeat its search."""

import contextlib
import functools
import hashlib
import json
import os
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import platformdirs
import shapely

import blockmodel
import planner
from blockmodel.designs.phases import Phase
from blockmodel.designs.shape import probe
from dumpplan.building.earthworks import earthworks_haul
from dumpplan.building.haulage import Haulage

KEPT = 100  # layouts
LOOKS = 200_000  # places at which each surface is compared
# Keys that move no layout, and those whose files are compared by what was read from them.
IDLE = {"format", "name", "export", "cost", "truck", "block_size", "terrain", "roads", "road", "schedule"}
IDLE_IN_DUMP = {
    "footprint",
    "design",
    "exclude",
    "as_built",
    "ramps",
    "phases",
    "strips_per_stage",
    "closure_slope",
}


Layouts = dict[str, tuple[Phase, ...]]  # by dump


class Chosen(NamedTuple):
    phased: Layouts
    whole: Layouts  # each dump in one phase, for the baseline


def remembered(haulage: Haulage, search: Callable[[], Chosen]) -> Chosen:
    """The folder is DUMPPLAN_CACHE if that is set; if it is set and empty, nothing is kept."""
    folder = os.environ.get("DUMPPLAN_CACHE", platformdirs.user_cache_dir("dumpplan", appauthor=False))
    if not folder:
        return search()
    path = Path(folder, "layouts", _fingerprint(haulage) + ".json")
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, shapely.errors.ShapelyError):
        return Chosen(*map(_read, json.loads(path.read_bytes())))
    chosen = search()
    with contextlib.suppress(OSError):  # then the next run searches again
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        draft = path.with_name(uuid.uuid4().hex)
        draft.write_text(json.dumps([_written(layouts) for layouts in chosen]), "utf-8")
        draft.replace(path)
        for old in sorted(path.parent.iterdir(), key=lambda file: file.stat().st_mtime)[:-KEPT]:
            old.unlink()
    return chosen


def _written(layouts: Layouts) -> dict[str, Any]:
    return {
        name: [
            (toe and toe.wkb_hex, top, [line.tolist() for line in ramps or ()]) for toe, top, ramps in phases
        ]
        for name, phases in layouts.items()
    }


def _read(stored: dict[str, Any]) -> Layouts:
    return {
        name: tuple(
            Phase(shapely.from_wkb(toe), top, tuple(map(np.array, ramps))) for toe, top, ramps in phases
        )
        for name, phases in stored.items()
    }


def _fingerprint(haulage: Haulage) -> str:
    data, found = haulage.data, hashlib.sha256(_program())
    spec, waste = data.spec, data.waste
    facts: list[object] = [
        spec.model_dump_json(exclude=dict.fromkeys(IDLE, True) | {"dump": {"__all__": IDLE_IN_DUMP}}),
        [(dump.ramps == "auto", dump.phases in (None, "auto")) for dump in spec.dump],
        (data.rules, waste.periods, waste.streams, waste.materials, earthworks_haul(data)),
        (spec.objective == "cost" and spec.rates, spec.objective != "work" and data.truck),
        any(material.cover for material in waste.materials) and data.block_size,
        *(waste.volume, waste.pit_haul, waste.pit_rise, haulage.table, haulage.entrances, *haulage.in_use),
        *(road.road.xyz for road in data.roads),
        data.terrain.heights(*probe(data.terrain.bounds, LOOKS)[:2]),
        *(line for lines in data.ramps.values() for line in lines),
        *((toe and toe.wkb_hex, top) for phases in data.phases.values() for toe, top, _ in phases),
    ]
    for shape in (*data.shapes, *data.keep_out):
        facts += [
            *shape.span(*probe(shape.bounds, LOOKS // 4)[:2]),
            shapely.to_wkb([shape.footprint, shape.exclude], True).tolist(),
        ]
    for fact in facts:
        found.update(fact.tobytes() if isinstance(fact, np.ndarray) else repr(fact).encode())
    return found.hexdigest()


@functools.cache
def _program() -> bytes:
    """Another release may choose another layout."""
    found = hashlib.sha256()
    for folder in (*blockmodel.__path__, *planner.__path__, str(Path(__file__).parents[1])):
        for file in sorted(Path(folder).rglob("*.py")):
            found.update(file.read_bytes())
    return found.digest()
