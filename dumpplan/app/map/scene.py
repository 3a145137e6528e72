"""What the map draws: layers in the colours of their roles, markers, and pins for the notes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Bounds
from blockmodel.basics.messages import tr
from dumpplan.app.atlas import Atlas, Sheet
from dumpplan.app.editing.document import Document
from dumpplan.app.editing.keys import key_at
from dumpplan.app.work.notes import Note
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
}
LAYER_COLOURS = ("#1f6fb2", "#a0439b", "#0e8a8a", "#8c6d1f", "#5b5fc7", "#b5476b", "#5a7d1e", "#6b7785")


@dataclass
class Selection:
    """What the user is about to give a role."""

    sheet: Sheet
    layers: list[str] = field(default_factory=list)  # none is the whole file
    line: int | None = None  # the one clicked, in the first layer
    only_line: bool = False


def layer_colour(atlas: Atlas, sheet: Sheet, number: int) -> str:
    for use, used in atlas.roles:
        if used is sheet and use.place != ("terrain",) and number in sheet.numbers(use.layers):
            return ROLE_COLOURS.get(str(use.place[-1]), ROAD)
    before = sum(len(other.layers) for path, other in atlas.files.items() if path < sheet.path)
    return LAYER_COLOURS[(before + number) % len(LAYER_COLOURS)]


def role_name(document: Document, place: Place) -> str:
    if place[0] == "road":
        place = ("roads",)
    label = tr(key_at(place).help.label)
    owner = document.get((*place[:2], "name")) if len(place) > 2 else None
    return label if owner is None else tr("{label} of {name}", label=label, name=owner)


def items(
    atlas: Atlas, spare: bool, hidden: set[tuple[Path, str]], selection: Selection | None
) -> list[Item]:
    """`spare` also shows the layers that have no role."""
    drawn: dict[tuple[str, int], Item] = {}

    def put(sheet: Sheet, number: int, **look: Any) -> None:
        name = sheet.layers[number].name
        label = f"{sheet.path.name} › {name}" if name and len(sheet.layers) > 1 else sheet.path.name
        item = {"sheet": sheet.id, "layer": number, "label": label, "shade": spare}
        drawn[sheet.id, number] = drawn.get((sheet.id, number), item) | look

    for sheet in atlas.files.values() if spare else ():
        for number in range(len(sheet.layers)):
            put(sheet, number, colour=layer_colour(atlas, sheet, number), weight=1.2)
    for use, sheet in atlas.roles:
        for number in sheet.numbers(use.layers):
            colour = ROLE_COLOURS.get(str(use.place[-1]), ROAD)
            if use.place == ("terrain",):
                if all(tile.layers for tile in atlas.grounds):
                    drawn.pop((sheet.id, number), None)
                continue
            filled = colour != ROAD and use.place[-1] != "ramps"
            put(sheet, number, colour=colour, weight=2 if filled else 3, fill=filled, place=use.place)
            put(sheet, number, shade=use.place[-1] == "design", role=role_name(atlas.document, use.place))
    for key in [key for key in drawn if spare and _name(atlas, *key) in hidden]:
        del drawn[key]
    for tile in atlas.grounds:
        if tile.preview and tile.layers:
            put(tile, 0, ground=True, shade=True, cell=tile.preview.cell)
    if atlas.dumps and not spare:
        for item in drawn.values():
            if (
                item.get("fill")
                and item["place"][0] == "dump"
                and item["place"][-1] in ("footprint", "design")
            ):
                item |= {"shade": False, "weight": 1.5, "bare": True}
        for number in range(len(atlas.dumps.layers)):
            place = ("dump", number, "ramps")
            look = {
                "colour": ROLE_COLOURS["ramps"],
                "weight": 2.5,
                "shade": True,
            }
            put(atlas.dumps, number, **look, place=place, role=role_name(atlas.document, place))
    if selection and selection.sheet.id in atlas.sheets:
        for number in selection.sheet.numbers(selection.layers):
            put(
                selection.sheet,
                number,
                colour=CHOSEN,
                weight=3,
                only=selection.line if selection.only_line else None,
            )
    return list(drawn.values())


def _name(atlas: Atlas, key: str, number: int) -> tuple[Path, str]:
    return atlas.sheets[key].path, atlas.sheets[key].layers[number].name


def markers(atlas: Atlas) -> Iterator[Item]:
    document = atlas.document

    def marker(kind: str, label: object, *place: str | int) -> Iterator[Item]:
        at = document.get((*place, "at"))
        if (
            isinstance(at, list)
            and len(at) > 1
            and all(isinstance(n, int | float) for n in at)
            and np.isfinite(at).all()
        ):
            yield {"kind": kind, "label": str(label), "at": at[:2], "place": place}

    for n, source in enumerate(document.tables("source")):
        yield from marker("source", source.get("name", ""), "source", n)
        for m, move in enumerate(document.tables("source", n, "moves")):
            yield from marker(
                "source", f"{source.get('name', '')} {move.get('period', '')}", "source", n, "moves", m
            )
    for n, dump in enumerate(document.tables("dump")):
        if outline := atlas.outline(n):
            at = list(outline.point_on_surface().coords[0])
            yield {"kind": "dump", "label": str(dump.get("name", "")), "at": at, "place": ("dump", n)}
        for m, entrance in enumerate(document.tables("dump", n, "entrance")):
            yield from marker("entrance", entrance.get("name", ""), "dump", n, "entrance", m)


def pins(notes: list[Note]) -> list[Item]:
    return [
        {"number": number, "at": point, "level": note.level, "text": note.text}
        for number, note in enumerate(notes, 1)
        for point in note.points
    ]


def extent(atlas: Atlas) -> Bounds | None:
    """Of the dumps and roads once there are both, and until then of the terrain or of every file."""
    corners = [
        corner
        for use, sheet in atlas.roles
        if use.place != ("terrain",) and not atlas.is_astray(sheet)
        for layer in map(sheet.layers.__getitem__, sheet.numbers(use.layers))
        for line in (*layer.lines, *layer.rims)
        for corner in (line[:, :2].min(axis=0), line[:, :2].max(axis=0))
    ]
    kinds = {use.place[0] for use, _ in atlas.roles}
    if not (corners and "dump" in kinds and kinds & {"roads", "road"}):
        sheets = [tile for tile in atlas.grounds if tile.layers] or list(atlas.files.values())
        sheets = [sheet for sheet in sheets if not atlas.is_astray(sheet)] or sheets
        boxes = [sheet.preview.bounds for sheet in sheets if sheet.preview and sheet.preview.bounds]
        corners = list(np.reshape(boxes, (-1, 2)))
    return (*np.min(corners, axis=0).tolist(), *np.max(corners, axis=0).tolist()) if corners else None
