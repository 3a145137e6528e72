"""Picking, placing and drawing on the map."""

from typing import Any

import numpy as np
import shapely
from nicegui import ui

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import phrase, tr
from dumpplan.app.editing import drawn_lines, files, roles
from dumpplan.app.editing.keys import key_at
from dumpplan.app.map.scene import Selection, role_name
from dumpplan.app.screens.view import Tool, View
from dumpplan.app.work.previews import exact_lines
from mineio.project.project_file import Place

FEWEST_TERRAIN_LINES = 20  # unless they are level, as contours are
JOINING = 5.0  # m between the end of a road and the road that it seems to join
RINGS, LINES = ("footprint", "boundary", "exclude"), ("roads", "road", "ramps")
NEW_ROLES = {
    ("terrain",): phrase("Terrain"),
    ("tile",): phrase("Another tile of the terrain"),
    ("road",): phrase("Haul roads"),
    ("footprint",): phrase("Toe of a new dump"),
    ("design",): phrase("Design of a new dump"),
    ("boundary",): phrase("Boundary of a new dump"),
}


def give_role(view: View, role: Place, file: Any) -> None:
    view.workspace.edit(roles.give_role(view.document, role, file))
    if role[0] in roles.SHAPES:
        count = len(view.document.tables("dump"))
        view.opened -= {("dump", n) for n in range(count)}
        view.opened.add(("dump", count - 1))
    view.use(None)


def add_pit(view: View, file: Any) -> None:
    view.workspace.add_row(("pit",), blocks=file)
    view.reveal(("pit", len(view.document.tables("pit")) - 1, "waste"))


def pick(view: View, role: Place) -> None:
    view.use(Tool("pick", tr("Click a line or surface on the map."), role=role))


def on_picked(view: View, click: dict[str, Any]) -> None:
    if (entry := view.cache.entries.get(click["entry"])) is None:
        return
    if view.step != "files" and view.tool is None:
        if click.get("place"):
            view.reveal(tuple(click["place"]))
        return
    layer, line = entry.layers[click["layer"]], click.get("line")
    # Lifts drawn as solids come a layer each, and the whole file is the design.
    whole = len(entry.layers) == 1 or (len(entry.layers) > 2 and all(other.relief for other in entry.layers))
    view.selection = Selection(entry, [] if whole else [layer.name], line if len(layer.lines) > 1 else None)


def _joining(view: View, selection: Selection) -> list[str]:
    """The file's other layers, with no role yet, whose lines form one network with those selected."""
    entry = selection.entry
    used = {n for use, other in view.cache.roles if other is entry for n in entry.numbers(use.layers)}
    lines = {
        layer.name: [
            line[:, :2] for line in layer.lines if len(line) > 1 and (line[0, :2] != line[-1, :2]).any()
        ]
        for number, layer in enumerate(entry.layers)
        if layer.name in selection.layers or not (number in used or layer.off)
    }
    shapes = {name: shapely.MultiLineString(own) for name, own in lines.items() if own}
    ends = {name: shapely.multipoints(np.vstack([line[[0, -1]] for line in lines[name]])) for name in shapes}
    network = [name for name in selection.layers if name in shapes]
    for name in network:  # grows as it goes
        network += [
            other
            for other in shapes
            if other not in network
            and shapely.dwithin([shapes[name], shapes[other]], [ends[other], ends[name]], JOINING).any()
        ]
    return [name for name in network if name not in selection.layers]


def selection_card(view: View) -> None:
    """Asks which layers are meant, and for which role."""
    if (selection := view.selection) is None:
        return
    entry = selection.entry

    def choose(name: str, event: Any) -> None:
        setattr(selection, name, event.value)
        if name == "layers":
            selection.line, selection.only_line, selection.joined = None, False, []
            only.set_visibility(False)
            network.set_visibility(False)

    with ui.card().classes("chooser"):
        with ui.element().classes("line"):
            ui.label(entry.path.name).classes("title grow")
            view.icon_button(tr("Close"), "close", view.use, view.tool)
        if entry.preview and entry.preview.blocks:
            file = files.reference(files.short_name(view.workspace.folder, entry.path), [], entry.options)
            view.button(tr("Use as a pit"), None, add_pit, view, file, look="outline")
            return
        if len(entry.layers) > 1:
            names = [layer.name for layer in entry.layers]
            layers = ui.select(names, multiple=True, value=selection.layers, label=tr("Layers"))
            layers.props("dense outlined use-chips options-dense stack-label")
            layers.props["hint"] = tr("With none, the whole file is used.")
            layers.on_value_change(view.handler(choose, "layers", ...))
        only = ui.checkbox(
            tr("Only the line that I clicked"), on_change=view.handler(choose, "only_line", ...)
        )
        only.props("dense").set_visibility(selection.line is not None)
        wanted: list[Place] = [role for role in NEW_ROLES if _suits(view, selection, role)]
        if view.tool:
            wanted = (
                [("road",), ("roads",)]
                if view.tool.role == ("roads",) and _has_roads(view)
                else [view.tool.role]
            )
        joined = selection.joined = _joining(view, selection) if any(map(_is_road, wanted)) else []
        network = ui.checkbox(
            tr("As roads, also take the layers that join it: {layers}", layers=", ".join(joined)),
            value=True,
            on_change=lambda event: setattr(selection, "joined", joined if event.value else []),
        )
        network.props("dense").set_visibility(bool(joined))
        ui.label(tr("Use as")).classes("quiet")
        for role in wanted:
            name = tr(NEW_ROLES[role]) if role in NEW_ROLES else role_name(view.document, role)
            if _is_road(role) and _has_roads(view) and len(role) == 1:
                name = tr("More haul roads") if role == ("road",) else tr("The only haul roads")
            view.button(
                name,
                None,
                _use_selection,
                view,
                selection,
                role,
                look="unelevated" if view.tool else "outline",
            )


def _is_road(role: Place) -> bool:
    return role[0] in ("road", "roads")


def _has_roads(view: View) -> bool:
    return view.document.get(("roads",)) is not None


def _suits(view: View, selection: Selection, role: Place) -> bool:
    entry, terrain = selection.entry, view.cache.terrain
    if role == ("tile",) and not (
        terrain
        and terrain[0].path != entry.path
        and terrain[0].path.suffix == entry.path.suffix
        and not selection.layers
    ):
        return False
    layers = [entry.layers[number] for number in entry.numbers(selection.layers)]
    if role[0] in ("terrain", "tile") and not any(layer.relief or len(layer.points) for layer in layers):
        lines = [line for layer in layers for line in layer.lines]
        levels = {line[0, 2] for line in lines if np.ptp(line[:, 2]) == 0}
        if len(lines) < FEWEST_TERRAIN_LINES and len(levels) < 3:
            return False
    if role[0] in ("terrain", "tile", "design"):
        return bool(entry.preview and entry.preview.levels and any(entry.preview.levels))
    return any(layer.lines or len(layer.points) for layer in entry.layers)


async def _use_selection(view: View, selection: Selection, role: Place) -> None:
    entry, folder = selection.entry, view.workspace.folder
    if selection.only_line and selection.line is not None:
        ref = entry.ref.model_copy(update={"layer": selection.layers or None})
        line = (await view.cache.worker.do(exact_lines, ref, view.cache.crs))[selection.line]
        _use_lines(view, role, [line])
        view.notify(tr("The line was copied to the folder “drawn”. It will not follow changes to its file."))
    else:
        layers = selection.layers + (selection.joined if _is_road(role) else [])
        give_role(view, role, files.reference(files.short_name(folder, entry.path), layers, entry.options))


def _use_lines(view: View, role: Place, lines: list[Floats]) -> None:
    folder = view.workspace.folder
    give_role(view, role, files.short_name(folder, drawn_lines.save_lines(folder, _drawn_as(role), lines)))


def _drawn_as(role: Place) -> str:
    return "road" if _is_road(role) else str(role[-1])


def can_draw(role: Place) -> bool:
    return _drawn_as(role) in (*RINGS, *LINES)


def draw(view: View, role: Place) -> None:
    keys = tr("Double-click to finish. Backspace takes back a point.")
    if _drawn_as(role) in RINGS:
        hint = tr("Click the corners of the outline. {keys}", keys=keys)
        view.use(Tool("ring", hint, lambda xy: _use_ring(view, role, drawn_lines.ring(xy)), role))
    elif _drawn_as(role) == "ramps":
        if not view.document.tables(*role[:2], "entrance"):
            raise InputError(tr("Place an entrance first: a ramp starts from its level."))
        hint = tr("Click along the ramp, starting at an entrance. {keys}", keys=keys)
        view.use(Tool("line", hint, lambda xy: _ask_for_levels(view, role, xy), role))
    else:
        hint = tr("Click along the road, starting on another. It is laid on the terrain. {keys}", keys=keys)
        role = ("road",) if role == ("roads",) else role  # one more, not in place of the others
        view.use(Tool("line", hint, lambda xy: _use_lines(view, role, [xy]), role))


async def _lines_in_use(view: View, role: Place) -> list[Floats]:
    refs = [
        e.ref.model_copy(update={"layer": u.layers or None}) for u, e in view.cache.roles if u.place == role
    ]
    return await view.cache.worker.do(exact_lines, refs[0], view.cache.crs) if refs else []


def _use_ring(view: View, role: Place, ring: Floats) -> None:
    """A dump has one toe, but it may have many no-go zones."""

    async def add() -> None:
        _use_lines(view, role, [*await _lines_in_use(view, role), ring])

    if role[-1] != "exclude" or view.document.get(role) is None:
        _use_lines(view, role, [ring])
        return
    view.use(None)
    view.ask(
        role_name(view.document, role),
        tr("To add this zone, the others are copied with it to a new file in the folder “drawn”."),
        {tr("Replace the others"): lambda: _use_lines(view, role, [ring]), tr("Add it"): add},
    )


def _ask_for_levels(view: View, role: Place, xy: Floats) -> None:
    """A line on a map has no elevations, so they are derived, and shown before they are used."""
    dump = role[:2]

    def setting(name: str) -> float:
        given = view.document.get((*dump, name))
        return given if isinstance(given, int | float) else key_at((*dump, name)).default

    gates = [gate["at"] for gate in view.document.tables(*dump, "entrance") if "at" in gate]
    gate = min(gates, key=lambda at: np.hypot(*(xy[[0, -1]] - at[:2]).T).min())
    entrance = np.array([*gate[:2], gate[2] if len(gate) > 2 else view.cache.road_level(*gate[:2])])
    ground = view.cache.ground_levels(xy)
    if np.isnan(entrance[2]) or np.isnan(ground).all():
        raise InputError(tr("The ramp or its entrance is off the terrain, so it cannot be given elevations."))
    tops = [
        s.preview.levels[1]
        for u, s in view.cache.roles
        if u.place == (*dump, "design") and s.preview and s.preview.levels
    ]
    top = setting("top") or max(tops, default=entrance[2])
    climbs = top - entrance[2] >= entrance[2] - np.nanmin(ground)
    grade, radius = setting("ramp_grade"), setting("turn_radius")
    xy = drawn_lines.ramp_line(xy, entrance[:2], radius)
    outline = view.cache.outline(int(dump[1]))
    outside = int(np.argmax(shapely.contains_xy(outline, xy))) if outline else 0
    approach = view.cache.ground_levels(xy[:outside])
    view.use(None)

    async def save() -> None:
        if level.value is None:
            raise InputError(tr("Give the level that the ramp makes for."))
        lines = [drawn_lines.graded(xy, entrance[2], approach, level.value, grade)]
        if keep.value:
            lines[:0] = await _lines_in_use(view, role)
        _use_lines(view, role, lines)
        dialog.close()
        view.notify(
            tr("The ramp runs from {start:.1f} m to {end:.1f} m.", start=entrance[2], end=lines[-1][-1, 2])
        )

    with view.dialog() as dialog, ui.card().classes("ask"):
        ui.label(tr("Elevations of the ramp")).classes("title")
        ui.label(
            tr(
                "It starts at the entrance, at {start:.1f} m, and follows the ground to the dump. There it "
                "climbs or falls at {grade:.1%} until it reaches the level below. Its bends are rounded to "
                "the turn radius.",
                start=entrance[2],
                grade=grade,
            )
        )
        level = ui.number(
            tr("Level to reach"), value=round(float(top if climbs else np.nanmin(ground)), 1), suffix="m"
        )
        level.props("dense outlined")
        keep = ui.checkbox(tr("Keep this dump's other ramps"), value=True)
        keep.set_visibility(any(use.place == role for use, _ in view.cache.roles))
        with ui.element().classes("line end"):
            view.button(tr("Cancel"), None, dialog.close)
            view.button(tr("Use this ramp"), None, save, look="unelevated")


def place_point(view: View, place: Place) -> None:
    """`place` is a position's key, or a list of tables that gains one."""

    def put(xy: Floats) -> None:
        if place[-1] == "at":
            view.workspace.edit({place: xy[0].tolist()})
        else:
            view.workspace.add_row(place, at=xy[0].tolist())
        view.use(None)

    view.use(Tool("point", tr("Click its place on the map, on or near a road."), put, place))
