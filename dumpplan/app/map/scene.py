"""What the map draws: layers in the colours of their roles, markers, and pins for the notices."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Bounds
from blockmodel.basics.messages import tr
from dumpplan.app.editing.document import Document
from dumpplan.app.editing.keys import key_at
from dumpplan.app.editing.notices import Notice
from dumpplan.app.preview_cache import CachedFile, PreviewCache
from mineio.project.project_file import Place

Item = dict[str, Any]

ROAD, CHOSEN = "#2b2f36", "#00a3ff"
ROLE_COLOURS = {
    "footprint": "#c2570c",
    "design": "#c2570c",
    "boundary": "#1a7f4b",
    "exclude": "#c01c28",
    "as_built": "#8a6d3b",
    "ramps": "#7a3db8",
    "phases": "#8a3c05",
    "blocks": "#3d5a80",
}
LAYER_COLOURS = ("#1f6fb2", "#a0439b", "#0e8a8a", "#8c6d1f", "#5b5fc7", "#b5476b", "#5a7d1e", "#6b7785")


@dataclass
class Selection:
    """What the user is about to give a role."""

    entry: CachedFile
    layers: list[str] = field(default_factory=list)  # none is the whole file
    line: int | None = None  # the one clicked, in the first layer
    only_line: bool = False
    joined: list[str] = field(default_factory=list)  # other layers, to take too if these are roads


def layer_colour(cache: PreviewCache, entry: CachedFile, number: int) -> str:
    for use, used in cache.roles:
        if used is entry and use.place != ("terrain",) and number in entry.numbers(use.layers):
            return ROLE_COLOURS.get(str(use.place[-1]), ROAD)
    before = sum(len(other.layers) for path, other in cache.files.items() if path < entry.path)
    return LAYER_COLOURS[(before + number) % len(LAYER_COLOURS)]


def role_name(document: Document, place: Place) -> str:
    if place[0] == "road":
        place = ("roads",)
    label = tr(key_at(place).help.label)
    owner = document.get((*place[:2], "name")) if len(place) > 2 else None
    return label if owner is None else tr("{label} of {name}", label=label, name=owner)


def items(
    cache: PreviewCache, spare: bool, hidden: set[tuple[Path, str]], selection: Selection | None
) -> list[Item]:
    """`spare` also shows the layers that have no role."""
    drawn: dict[tuple[str, int], Item] = {}

    def put(entry: CachedFile, number: int, **look: Any) -> None:
        name = entry.layers[number].name
        label = f"{entry.path.name} › {name}" if name and len(entry.layers) > 1 else entry.path.name
        item = {"entry": entry.id, "layer": number, "label": label, "shade": spare}
        drawn[entry.id, number] = drawn.get((entry.id, number), item) | look

    for entry in cache.files.values() if spare else ():
        for number in range(len(entry.layers)):
            put(entry, number, colour=layer_colour(cache, entry, number), weight=1.2)
    for use, entry in cache.roles:
        for number in entry.numbers(use.layers):
            colour = ROLE_COLOURS.get(str(use.place[-1]), ROAD)
            if use.place == ("terrain",):
                if all(tile.layers for tile in cache.terrain):
                    drawn.pop((entry.id, number), None)
                continue
            filled = colour != ROAD and use.place[-1] != "ramps"
            put(entry, number, colour=colour, weight=2 if filled else 3, fill=filled, place=use.place)
            put(
                entry,
                number,
                shade=use.place[-1] in ("design", "blocks"),
                role=role_name(cache.document, use.place),
            )
    for key in [key for key in drawn if spare and _name(cache, *key) in hidden]:
        del drawn[key]
    for tile in cache.terrain:
        if tile.preview and tile.layers:
            put(tile, 0, ground=True, shade=True, cell=tile.preview.cell)
    if cache.dumps and not spare:
        for item in drawn.values():
            if (
                item.get("fill")
                and item["place"][0] == "dump"
                and item["place"][-1] in ("footprint", "design")
            ):
                item |= {"shade": False, "weight": 1.5, "bare": True}
        numbers = {table.get("name"): number for number, table in enumerate(cache.document.tables("dump"))}
        for number, layer in enumerate(cache.dumps.layers):
            dump = "dump", numbers.get(layer.name, number)
            place = (*dump, "ramps") if layer.lines else dump
            look = {"colour": ROLE_COLOURS["ramps"], "weight": 2.5, "shade": True, "dashed": True}
            put(cache.dumps, number, **look, place=place, role=role_name(cache.document, place))
    if selection and selection.entry.id in cache.entries:
        for number in selection.entry.numbers(selection.layers):
            put(
                selection.entry,
                number,
                colour=CHOSEN,
                weight=3,
                only=selection.line if selection.only_line else None,
            )
    return list(drawn.values())


def _name(cache: PreviewCache, key: str, number: int) -> tuple[Path, str]:
    return cache.entries[key].path, cache.entries[key].layers[number].name


def markers(cache: PreviewCache) -> Iterator[Item]:
    document = cache.document

    def marker(kind: str, label: object, *place: str | int) -> Iterator[Item]:
        if at := document.position(place):
            yield {"kind": kind, "label": str(label), "at": at, "place": place}

    for n, source in enumerate(document.tables("source")):
        yield from marker("source", source.get("name", ""), "source", n)
        for m, move in enumerate(document.tables("source", n, "moves")):
            yield from marker(
                "source", f"{source.get('name', '')} {move.get('period', '')}", "source", n, "moves", m
            )
    for n in range(len(document.tables("pit"))):
        for m, way_out in enumerate(document.tables("pit", n, "exit")):
            yield from marker("source", way_out.get("name", ""), "pit", n, "exit", m)
    for n, dump in enumerate(document.tables("dump")):
        if outline := cache.outline(n):
            at = list(outline.point_on_surface().coords[0])
            yield {"kind": "dump", "label": str(dump.get("name", "")), "at": at, "place": ("dump", n)}
        for m, entrance in enumerate(document.tables("dump", n, "entrance")):
            yield from marker("entrance", entrance.get("name", ""), "dump", n, "entrance", m)


def pins(notices: list[Notice]) -> list[Item]:
    return [
        {"number": number, "at": point, "level": notice.level, "text": notice.text}
        for number, notice in enumerate((notice for notice in notices if notice.level != "todo"), 1)
        for point in notice.points
    ]


def extent(cache: PreviewCache) -> Bounds | None:
    """Of the dumps and roads once there are both, and until then of the terrain or of every file."""
    corners = [
        corner
        for use, entry in cache.roles
        if use.place != ("terrain",) and not cache.is_misplaced(entry)
        for layer in map(entry.layers.__getitem__, entry.numbers(use.layers))
        for line in (*layer.lines, *layer.rims)
        for corner in (line[:, :2].min(axis=0), line[:, :2].max(axis=0))
    ]
    kinds = {use.place[0] for use, _ in cache.roles}
    if not (corners and "dump" in kinds and kinds & {"roads", "road"}):
        entries = [tile for tile in cache.terrain if tile.layers] or list(cache.files.values())
        entries = [entry for entry in entries if not cache.is_misplaced(entry)] or entries
        boxes = [entry.preview.bounds for entry in entries if entry.preview and entry.preview.bounds]
        corners = list(np.reshape(boxes, (-1, 2)))
    return (*np.min(corners, axis=0).tolist(), *np.max(corners, axis=0).tolist()) if corners else None
