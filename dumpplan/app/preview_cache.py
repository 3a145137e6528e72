"""The previews of a project's files, made in the background and kept while the files stay the same."""

import asyncio
import contextlib
import hashlib
import itertools
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pydantic import ValidationError

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from blockmodel.surfaces.surface import GridSurface
from dumpplan.app.editing import files
from dumpplan.app.editing.document import Document
from dumpplan.app.editing.roles import SHAPES
from dumpplan.app.work import previews
from dumpplan.app.work.previews import Layer, Preview
from dumpplan.app.work.table_previews import preview_blocks, preview_file, preview_schedule
from dumpplan.app.work.worker import Stopped, Worker
from mineio.drawings.coordinates import overlap
from mineio.drawings.drawing import match_layers
from mineio.files.measures import metres_in
from mineio.files.reference import FileRef
from mineio.schedule.keys import ScheduleRef


@dataclass(eq=False)
class CachedFile:
    """One file, read one way."""

    id: str
    path: Path
    options: dict[str, Any]  # units, axes, crs and sheet; for the ground, also its layers
    job: Callable[..., Preview] = preview_file
    arguments: tuple[Any, ...] = ()  # of the job, after the file and the coordinate system
    preview: Preview | None = field(default=None, repr=False)

    @property
    def ref(self) -> FileRef:
        """Only a schedule has keys beyond those of any file."""
        table = FileRef if self.options.keys() <= FileRef.model_fields.keys() else ScheduleRef
        return table(file=self.path, **self.options)

    @property
    def layers(self) -> list[Layer]:
        return self.preview.layers if self.preview else []

    def numbers(self, patterns: list[str]) -> list[int]:
        """The layers that a key with these patterns takes."""
        names = [layer.name for layer in self.layers]
        try:
            chosen = match_layers("", names, patterns or "*")
        except InputError:
            return []
        numbers = [number for number, name in enumerate(names) if name in chosen]
        return [number for number in numbers if patterns or not self.layers[number].off] or numbers


class PreviewCache:
    def __init__(self, document: Document) -> None:
        self.document, self.folder = document, document.path.parent
        self.worker = Worker()
        self.version = 0
        self.entries: dict[str, CachedFile] = {}
        self.files: dict[Path, CachedFile] = {}
        self.roles: list[tuple[files.FileUse, CachedFile]] = []
        self.terrain: list[CachedFile] = []  # the terrain, tile by tile
        self.dumps: CachedFile | None = None  # as they will stand
        self.unlisted = False  # the folder holds more files than are shown
        self.options: dict[Path, dict[str, Any]] = {}  # of files that have no role yet
        self.added: list[Path] = []
        self._reading = asyncio.create_task(self._read_all())

    def close(self) -> None:
        self._reading.cancel()
        self.worker.stop()

    @property
    def crs(self) -> previews.Crs:
        return crs if isinstance(crs := self.document.get(("crs",)), str | int) else None

    def refresh(self) -> None:
        """Follows the project file and the folder."""
        earlier, self.entries = self.entries, {}

        def entry(
            path: Path, options: dict[str, Any], job: Any = preview_file, *arguments: Any
        ) -> CachedFile:
            stamps = [files.stamp(part) for part in files.with_sidecars(path)]
            facts = [path, stamps, options, self.crs, job.__name__, arguments]
            key = hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode()).hexdigest()[:20]
            return self.entries.setdefault(
                key, earlier.get(key) or CachedFile(key, path, options, job, arguments)
            )

        self.roles = [
            (use, entry(use.path, use.options, *self._job(use))) for use in files.uses(self.document)
        ]
        listed = {use.path: read for use, read in reversed(self.roles)}
        self.options |= {path: read.options for path, read in listed.items()}
        others = list(itertools.islice(files.data_files(self.folder), files.MOST_FILES + 1))
        self.unlisted = len(others) > files.MOST_FILES
        for path in [*filter(Path.is_file, self.added), *others[: files.MOST_FILES]]:
            if path not in listed and path.parent != self.folder / files.DRAWN:
                listed[path] = entry(path, self.options.get(path, {}))
        self.files = dict(sorted(listed.items()))
        self.terrain = []
        for use, read in self.roles:
            if use.place == ("terrain",):
                as_it_is = not read.layers or (len(read.layers) == 1 and read.layers[0].relief)
                layers = {"layer": use.layers} if use.layers else {}
                self.terrain.append(
                    read if as_it_is else entry(use.path, use.options | layers, previews.preview_ground)
                )
        if self.dumps:
            self.entries[self.dumps.id] = self.dumps
        if self.entries.keys() != earlier.keys():
            self.version += 1
        if self._reading.done() and self._next():
            self._reading = asyncio.create_task(self._read_all())

    def _job(self, use: files.FileUse) -> tuple[Any, ...]:
        """How a file in this role is previewed, and with what else."""
        if use.place == ("schedule",):
            return preview_schedule, self.document.names("source"), self.document.names("material")
        if use.place[0] == "pit":
            columns = self.document.get((*use.place[:2], "columns"))
            return preview_blocks, columns if isinstance(columns, dict) else {}
        return (preview_file,)

    def in_role(self, *place: str | int) -> Preview | None:
        return next((entry.preview for use, entry in self.roles if use.place == place), None)

    def _next(self) -> CachedFile | None:
        """The terrain first, and then the smallest file."""
        waiting = [entry for entry in self.entries.values() if entry.preview is None]
        return min(
            waiting, key=lambda entry: (entry not in self.terrain, files.stamp(entry.path)[1]), default=None
        )

    async def _read_all(self) -> None:
        with contextlib.suppress(InputError, Stopped):
            await self.worker.do(previews.warm_up)
        while entry := self._next():
            try:
                entry.preview = await self.worker.do(entry.job, entry.ref, self.crs, *entry.arguments)
            except ValidationError:
                fault = InputError(tr("The keys that say how to read this file are not valid."))
                entry.preview = Preview(errors=fault.notes)
            except InputError as error:
                entry.preview = Preview(errors=error.notes)
            except Stopped:
                return
            self.version += 1
            self.refresh()

    def is_misplaced(self, entry: CachedFile) -> bool:
        """Whether a file lies off the terrain or, before there is one, off every other file."""
        own, others = entry.preview.bounds if entry.preview else None, self._others(entry)
        if own is None or not others or (entry in self.terrain and len(self.terrain) > 1):
            return False
        return not any(_meet(own, other) for other in others)

    def remedy(self, entry: CachedFile) -> dict[str, Any] | None:
        """Units and axes that would put a stray file on the others."""
        assert entry.preview and entry.preview.bounds
        west, south, east, north = np.array(entry.preview.bounds) / (
            metres_in(entry.options.get("units", "")) or 1
        )
        other_axes = None if "axes" in entry.options else "xy" if entry.preview.north_first else "yx"
        for units, swap in itertools.product((None, "mm", "ft", "cm"), (False, True)):
            box = np.array([south, west, north, east] if swap else [west, south, east, north])
            box *= metres_in(units or "m")
            if any(_meet(tuple(box), other) for other in self._others(entry)):
                return {"units": units, "axes": other_axes if swap else entry.options.get("axes")}
        return None

    def _others(self, entry: CachedFile) -> list[Bounds]:
        is_ground = any(tile.path == entry.path for tile in self.terrain)
        others = self.terrain if self.terrain and not is_ground else self.files.values()
        return [o.preview.bounds for o in others if o.path != entry.path and o.preview and o.preview.bounds]

    def lines_of(self, *start: str | int) -> list[Floats]:
        """The lines, and rims of surfaces, in use under a place in the project file."""
        return [
            line
            for use, entry in self.roles
            if use.place[: len(start)] == start
            for number in entry.numbers(use.layers)
            for line in entry.layers[number].lines or entry.layers[number].rims
            if len(line) > 1
        ]

    def outline(self, dump: int) -> shapely.Geometry | None:
        """Roughly, the ground that a dump may cover."""
        for shape in SHAPES:
            if lines := self.lines_of("dump", dump, shape):
                rings = [shapely.Polygon(line[:, :2]).buffer(0) for line in lines if len(line) > 3]
                return shapely.union_all(sorted(rings, key=lambda ring: -ring.area)[:30]) or None
        return None

    def ground_levels(self, xy: Floats) -> Floats:
        """From the terrain's picture, so only as fine as that. NaN off it."""
        levels = np.full(len(xy), np.nan)
        for relief in (layer.relief for tile in self.terrain for layer in tile.layers if layer.relief):
            (west, south, east, north), (rows, columns) = relief.bounds, relief.z.shape
            grid = GridSurface(west, south, (east - west) / columns, (north - south) / rows, relief.z[::-1])
            levels = np.fmax(levels, grid.heights(xy[:, 0], xy[:, 1]))
        return levels

    def road_level(self, x: float, y: float) -> float:
        """The elevation of the nearest road, or of the ground where that road has none."""
        point = shapely.Point(x, y)
        if roads := [*self.lines_of("roads"), *self.lines_of("road")]:
            road = min(map(shapely.LineString, roads), key=point.distance)
            if road.has_z and (z := np.nan_to_num(road.interpolate(road.project(point)).z)):
                return float(z)
        return float(self.ground_levels(np.array([[x, y]]))[0])


def _meet(a: Bounds, b: Bounds) -> bool:
    """A drawing in millimetres may enclose the whole site, yet it does not lie on it."""
    sizes = sorted(max(box[2] - box[0], box[3] - box[1]) for box in (a, b))
    near = 0.02 * sizes[1]  # tiles only touch
    return overlap((a[0] - near, a[1] - near, a[2] + near, a[3] + near), b) and (
        sizes[0] == 0 or sizes[1] < 500 * sizes[0]
    )
