"""What the map shows of one file, in the project's coordinates."""

import functools
import importlib
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.basics.errors import Note, heard
from dumpplan.app.work.frame import MapFrame
from dumpplan.app.work.shading import WASTE, Relief, outlines, shaded
from mineio.drawings.drawing import Drawing
from mineio.files.reference import FileRef
from mineio.formats.readers import is_grid
from mineio.pits.preview import Preview as BlockColumns
from mineio.schedule.entries import Schedule
from mineio.schedule.preview import TablePreview

if TYPE_CHECKING:
    from blockmodel.designs.shape import DumpShape

SIDE = 1100  # pixels
DUMP_SIDE = 600
MOST_VERTICES = 150_000  # of one file's lines; beyond that they are thinned
MOST_POINTS = 4_000

Crs = str | int | None


@dataclass
class Layer:
    name: str
    counts: dict[str, int]  # of lines, points and triangles
    off: bool = False  # in CAD, so it is used only when named
    lines: list[Floats] = field(default_factory=list)  # x, y, z
    points: Floats = field(default_factory=lambda: np.empty((0, 2)))
    relief: Relief | None = None
    rims: list[Floats] = field(default_factory=list)  # round the relief


@dataclass
class Preview:
    format: str = ""
    layers: list[Layer] = field(default_factory=list)
    bounds: Bounds | None = None
    levels: tuple[float, float] | None = None  # the lowest and highest elevation
    cell: float | None = None  # of a raster, in metres
    north_first: bool = False
    schedule: Schedule | None = None
    table: TablePreview | None = None  # of a schedule, also one that is refused
    blocks: BlockColumns | None = None  # of a pit's block model
    warnings: list[Note] = field(default_factory=list)
    errors: list[Note] = field(default_factory=list)
    drawn: bytes = b"[]"  # the layers as JSON, for the browser


def warm_up() -> None:
    """Loads the libraries while the user is still looking for files."""
    for module in ("rasterio.features", "blockmodel.surfaces.tin"):
        importlib.import_module(module)


def preview_geometry(ref: FileRef, crs: Crs) -> Preview:
    """Every layer of a file."""
    with heard() as warnings:
        preview = _raster(ref, crs) if is_grid(ref) else _drawing(MapFrame(crs).drawing(ref))
    return finished(preview, warnings)


def preview_ground(ref: FileRef, crs: Crs) -> Preview:
    """The surface that a plan would make of these triangles, contours or points."""
    with heard() as warnings:
        surface = MapFrame(crs).surface(ref, "terrain")
    relief = shaded(surface.heights, surface.bounds, SIDE)
    layer = Layer("", {}, relief=relief)
    return finished(Preview("", [layer], surface.bounds, level_range(relief.z)), warnings)


def preview_dumps(shapes: Sequence["DumpShape"], phases: Sequence[Sequence["DumpShape"]] = ()) -> Preview:
    """A layer for each dump as it will stand. `phases` is by dump, and gives the ramps and the inner toes."""
    side, layers = round(DUMP_SIDE / len(shapes) ** 0.25), []
    for shape, own in zip(shapes, phases or [()] * len(shapes), strict=True):
        layer = Layer(
            shape.name, {}, relief=shaded(functools.partial(_roof, shape), shape.bounds, side, tints=WASTE)
        )
        layer.lines = [line for phase in own if phase.ramps for line in phase.ramps.lines]
        toes = shapely.get_parts([phase.part.toe for phase in own[:-1] if phase.part])
        layer.rims = [shapely.get_coordinates(toe.exterior) for toe in toes]
        layers.append(layer)
    return finished(Preview(layers=layers), [])


def _roof(shape: "DumpShape", x: Floats, y: Floats) -> Floats:
    return shape.span(x, y).roof


def raster_detail(ref: FileRef, crs: Crs, bounds: Bounds, levels: tuple[float, float]) -> bytes:
    """A sharper picture of one part of a large raster."""
    heights = MapFrame(crs).overview(ref, bounds, SIDE)[0]
    return shaded(heights, bounds, SIDE, levels).png


def exact_lines(ref: FileRef, crs: Crs) -> list[Floats]:
    """A preview's lines may be thinned. These are not, and come in the same order."""
    layers = [ref.layer] if isinstance(ref.layer, str) else ref.layer
    drawing = MapFrame(crs).drawing(ref)
    return [line.xyz for line in drawing.lines if layers is None or line.layer in layers]


def _raster(ref: FileRef, crs: Crs) -> Preview:
    heights, bounds, cell = MapFrame(crs).overview(ref, None, SIDE)
    relief = shaded(heights, bounds, SIDE)
    layer = Layer("", {}, relief=relief, rims=outlines(relief))
    return Preview(ref.file.suffix[1:].upper(), [layer], bounds, level_range(relief.z), cell)


def _drawing(drawing: Drawing) -> Preview:
    from blockmodel.surfaces.tin import TinSurface

    low, high = drawing.extent()
    bounds = float(low[0]), float(low[1]), float(high[0]), float(high[1])
    preview = Preview(drawing.format, [], bounds, level_range(np.array([low[2], high[2]])))
    preview.north_first = drawing.north_first
    parts = {name: Drawing("") for name in drawing.layers}
    for kind in ("lines", "meshes", "points"):
        for part in getattr(drawing, kind):
            getattr(parts[part.layer], kind).append(part)
    excess = sum(len(line.xyz) for line in drawing.lines) / MOST_VERTICES
    side = max(64, round(SIDE / math.sqrt(max(1, sum(bool(part.meshes) for part in parts.values())))))
    for name, part in parts.items():
        points = np.concatenate([np.empty((0, 3)), *(points.xyz for points in part.points)])
        triangles = sum(len(mesh.triangles) for mesh in part.meshes)
        layer = Layer(name, {"lines": len(part.lines), "points": len(points), "triangles": triangles})
        layer.off = name in drawing.hidden
        layer.lines = [_thinned(line.xyz, excess) for line in part.lines]
        layer.points = points[:: len(points) // MOST_POINTS + 1, :2]
        if part.meshes:
            starts = np.cumsum([0, *(len(mesh.xyz) for mesh in part.meshes)])
            xyz = np.concatenate([mesh.xyz for mesh in part.meshes])
            corners = np.concatenate([m.triangles + n for m, n in zip(part.meshes, starts, strict=False)])
            try:
                tin = TinSurface(xyz, corners)
            except ValueError:  # only vertical faces
                layer.rims = [shapely.get_coordinates(shapely.multipoints(xyz[:, :2]).convex_hull)]
            else:
                layer.relief = shaded(tin.heights, tin.bounds, side, preview.levels)
                layer.rims = outlines(layer.relief)
        preview.layers.append(layer)
    return preview


def _thinned(xyz: Floats, excess: float) -> Floats:
    """Toes and roads are short enough to stay whole; a survey's contours are not."""
    if excess <= 1 or len(xyz) < 16:
        return xyz
    return np.vstack([xyz[: -1 : min(math.ceil(excess), len(xyz) // 8)], xyz[-1:]])


def level_range(z: Floats) -> tuple[float, float] | None:
    return (float(np.nanmin(z)), float(np.nanmax(z))) if np.isfinite(z).any() else None


def finished(preview: Preview, warnings: list[str]) -> Preview:
    """With its warnings, and its layers as the browser takes them."""

    def listed(xy: Floats) -> Any:
        return xy[:, :2].round(2).tolist()

    layers = [
        {
            "lines": [listed(line) for line in layer.lines],
            "rims": [listed(rim) for rim in layer.rims],
            "points": listed(layer.points),
            "relief": layer.relief and {"bounds": layer.relief.bounds, "shape": layer.relief.z.shape},
        }
        for layer in preview.layers
    ]
    preview.warnings = [Note.of(warning) for warning in warnings]
    preview.drawn = json.dumps(layers, separators=(",", ":")).encode()
    return preview
