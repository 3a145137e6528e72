"""The previews of a project's files, made in the background and kept while the files stay the same."""

import asyncio
import contextlib
import hashlib
import itertools
import json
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
from dumpplan.app.work.worker import Stopped, Worker
from mineio.drawings.coordinates import overlap
from mineio.drawings.drawing import match_layers
from mineio.files.measures import metres_in
from mineio.files.reference import FileRef


@dataclass(eq=False)
class Sheet:
    """One file, read one way."""

    id: str
    path: Path
    options: dict[str, Any]  # units, axes, crs and sheet; for the ground, also its layers
    ground: bool = False
    preview: Preview | None = field(default=None, repr=False)

    @property
    def ref(self) -> FileRef:
        return FileRef(file=self.path, **self.options)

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


class Atlas:
    def __init__(self, document: Document) -> None:
        self.document, self.folder = document, document.path.parent
        self.worker = Worker()
        self.version = 0
        self.sheets: dict[str, Sheet] = {}
        self.files: dict[Path, Sheet] = {}
        self.roles: list[tuple[files.Use, Sheet]] = []
        self.grounds: list[Sheet] = []  # the terrain, tile by tile
        self.dumps: Sheet | None = None  # as they will stand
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

    @property
    def schedule(self) -> Preview | None:
        return next((sheet.preview for use, sheet in self.roles if use.place == ("schedule",)), None)

    def refresh(self) -> None:
        """Follows the project file and the folder."""
        earlier, self.sheets = self.sheets, {}

        def sheet(path: Path, options: dict[str, Any], ground: bool = False) -> Sheet:
            facts = json.dumps([path, _stamp(path), options, self.crs, ground], sort_keys=True, default=str)
            key = hashlib.sha256(facts.encode()).hexdigest()[:20]
            return self.sheets.setdefault(key, earlier.get(key) or Sheet(key, path, options, ground))

        self.roles = [(use, sheet(use.path, use.options)) for use in files.uses(self.document)]
        listed = {use.path: read for use, read in reversed(self.roles)}
        self.options |= {path: read.options for path, read in listed.items()}
        others = list(itertools.islice(files.data_files(self.folder), files.MOST_FILES + 1))
        self.unlisted = len(others) > files.MOST_FILES
        for path in [*filter(Path.is_file, self.added), *others[: files.MOST_FILES]]:
            if path not in listed and path.parent != self.folder / files.DRAWN:
                listed[path] = sheet(path, self.options.get(path, {}))
        self.files = dict(sorted(listed.items()))
        self.grounds = []
        for use, read in self.roles:
            if use.place == ("terrain",):
                as_it_is = not read.layers or (len(read.layers) == 1 and read.layers[0].relief)
                layers = {"layer": use.layers} if use.layers else {}
                self.grounds.append(read if as_it_is else sheet(use.path, use.options | layers, True))
        if self.dumps:
            self.sheets[self.dumps.id] = self.dumps
        if self.sheets.keys() != earlier.keys():
            self.version += 1
        if self._reading.done() and self._next():
            self._reading = asyncio.create_task(self._read_all())

    def _next(self) -> Sheet | None:
        """The terrain first, and then the smallest file."""
        waiting = [sheet for sheet in self.sheets.values() if sheet.preview is None]
        return min(
            waiting, key=lambda sheet: (sheet not in self.grounds, _stamp(sheet.path)[1]), default=None
        )

    async def _read_all(self) -> None:
        with contextlib.suppress(InputError, Stopped):
            await self.worker.do(previews.warm_up)
        while sheet := self._next():
            job = previews.preview_ground if sheet.ground else previews.preview_file
            try:
                sheet.preview = await self.worker.do(job, sheet.ref, self.crs)
            except ValidationError:
                sheet.preview = Preview(error=tr("The keys that say how to read this file are not valid."))
            except InputError as error:
                sheet.preview = Preview(error=error.args[0])
            except Stopped:
                return
            self.version += 1
            self.refresh()

    def is_astray(self, sheet: Sheet) -> bool:
        """Whether a file lies off the terrain or, before there is one, off every other file."""
        own, others = sheet.preview.bounds if sheet.preview else None, self._others(sheet)
        if own is None or not others or (sheet in self.grounds and len(self.grounds) > 1):
            return False
        return not any(_meet(own, other) for other in others)

    def remedy(self, sheet: Sheet) -> dict[str, Any] | None:
        """Units and axes that would put a stray file on the others."""
        assert sheet.preview and sheet.preview.bounds
        west, south, east, north = np.array(sheet.preview.bounds) / (
            metres_in(sheet.options.get("units", "")) or 1
        )
        other_axes = None if "axes" in sheet.options else "xy" if sheet.preview.north_first else "yx"
        for units, swap in itertools.product((None, "mm", "ft", "cm"), (False, True)):
            box = np.array([south, west, north, east] if swap else [west, south, east, north])
            box *= metres_in(units or "m")
            if any(_meet(tuple(box), other) for other in self._others(sheet)):
                return {"units": units, "axes": other_axes if swap else sheet.options.get("axes")}
        return None

    def _others(self, sheet: Sheet) -> list[Bounds]:
        is_ground = any(tile.path == sheet.path for tile in self.grounds)
        others = self.grounds if self.grounds and not is_ground else self.files.values()
        return [o.preview.bounds for o in others if o.path != sheet.path and o.preview and o.preview.bounds]

    def lines_of(self, *start: str | int) -> list[Floats]:
        """The lines, and rims of surfaces, in use under a place in the project file."""
        return [
            line
            for use, sheet in self.roles
            if use.place[: len(start)] == start
            for number in sheet.numbers(use.layers)
            for line in sheet.layers[number].lines or sheet.layers[number].rims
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
        for relief in (layer.relief for tile in self.grounds for layer in tile.layers if layer.relief):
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


def _stamp(path: Path) -> tuple[int, int]:
    try:
        return path.stat().st_mtime_ns, path.stat().st_size
    except OSError:
        return 0, 0


def _meet(a: Bounds, b: Bounds) -> bool:
    """A drawing in millimetres may enclose the whole site, yet it does not lie on it."""
    sizes = sorted(max(box[2] - box[0], box[3] - box[1]) for box in (a, b))
    near = 0.02 * sizes[1]  # tiles only touch
    return overlap((a[0] - near, a[1] - near, a[2] + near, a[3] + near), b) and (
        sizes[0] == 0 or sizes[1] < 500 * sizes[0]
    )
