"""Picking, placing and drawing on the map."""

from typing import Any

import numpy as np
import shapely
from nicegui import ui

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import phrase, tr
from dumpplan.app.editing import files, roles, sketches
from dumpplan.app.editing.keys import key_at
from dumpplan.app.map.scene import Selection, role_name
from dumpplan.app.screens.view import Tool, View
from dumpplan.app.work.previews import exact_lines
from mineio.project.project_file import Place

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


def pick(view: View, role: Place) -> None:
    view.use(Tool("pick", tr("Click a line or surface on the map."), role=role))


def on_picked(view: View, click: dict[str, Any]) -> None:
    if (sheet := view.atlas.sheets.get(click["sheet"])) is None:
        return
    if view.step != "files" and view.tool is None:
        if click.get("place"):
            view.reveal(tuple(click["place"]))
        return
    layer, line = sheet.layers[click["layer"]], click.get("line")
    # Lifts drawn as solids come a layer each, and the whole file is the design.
    whole = len(sheet.layers) == 1 or (len(sheet.layers) > 2 and all(other.relief for other in sheet.layers))
    view.selection = Selection(sheet, [] if whole else [layer.name], line if len(layer.lines) > 1 else None)


def selection_card(view: View) -> None:
    """Asks which layers are meant, and for which role."""
    if (selection := view.selection) is None:
        return
    sheet = selection.sheet

    def choose(name: str, event: Any) -> None:
        setattr(selection, name, event.value)
        if name == "layers":
            selection.line, selection.only_line = None, False
            only.set_visibility(False)

    with ui.card().classes("chooser"):
        with ui.element().classes("line"):
            ui.label(sheet.path.name).classes("title grow")
            view.icon_button(tr("Close"), "close", view.use, view.tool)
        if len(sheet.layers) > 1:
            names = [layer.name for layer in sheet.layers]
            layers = ui.select(names, multiple=True, value=selection.layers, label=tr("Layers"))
            layers.props("dense outlined use-chips options-dense stack-label")
            layers.props["hint"] = tr("With none, the whole file is used.")
            layers.on_value_change(view.act(choose, "layers", ...))
        only = ui.checkbox(tr("Only the line that I clicked"), on_change=view.act(choose, "only_line", ...))
        only.props("dense").set_visibility(selection.line is not None)
        ui.label(tr("Use as")).classes("quiet")
        wanted = (
            [view.tool.role] if view.tool else [role for role in NEW_ROLES if _suits(view, selection, role)]
        )
        for role in wanted:
            name = tr(NEW_ROLES[role]) if role in NEW_ROLES else role_name(view.document, role)
            view.button(
                name,
                None,
                _use_selection,
                view,
                selection,
                role,
                look="unelevated" if view.tool else "outline",
            )


def _suits(view: View, selection: Selection, role: Place) -> bool:
    sheet, grounds = selection.sheet, view.atlas.grounds
    if role == ("tile",) and not (
        grounds
        and grounds[0].path != sheet.path
        and grounds[0].path.suffix == sheet.path.suffix
        and not selection.layers
    ):
        return False
    if role[0] in ("terrain", "tile", "design"):
        return bool(sheet.preview and sheet.preview.levels and any(sheet.preview.levels))
    return any(layer.lines or len(layer.points) for layer in sheet.layers)


async def _use_selection(view: View, selection: Selection, role: Place) -> None:
    sheet, folder = selection.sheet, view.workspace.folder
    if selection.only_line and selection.line is not None:
        ref = sheet.ref.model_copy(update={"layer": selection.layers or None})
        line = (await view.atlas.worker.do(exact_lines, ref, view.atlas.crs))[selection.line]
        _use_lines(view, role, [line])
        view.say(tr("The line was copied to the folder “drawn”. It will not follow changes to its file."))
    else:
        give_role(
            view, role, files.reference(files.short_name(folder, sheet.path), selection.layers, sheet.options)
        )


def _use_lines(view: View, role: Place, lines: list[Floats]) -> None:
    folder = view.workspace.folder
    give_role(view, role, files.short_name(folder, sketches.save_lines(folder, _drawn_as(role), lines)))


def _drawn_as(role: Place) -> str:
    return "road" if role[0] in ("road", "roads") else str(role[-1])


def can_draw(role: Place) -> bool:
    return _drawn_as(role) in (*RINGS, *LINES)


def draw(view: View, role: Place) -> None:
    keys = tr("Double-click to finish. Backspace takes back a point.")
    if _drawn_as(role) in RINGS:
        hint = tr("Click the corners of the outline. {keys}", keys=keys)
        view.use(Tool("ring", hint, lambda xy: _use_lines(view, role, [sketches.ring(xy)])))
    elif _drawn_as(role) == "ramps":
        if not view.document.tables(*role[:2], "entrance"):
            raise InputError(tr("Place an entrance first: a ramp starts from its level."))
        hint = tr("Click along the ramp, starting at an entrance. {keys}", keys=keys)
        view.use(Tool("line", hint, lambda xy: _ask_for_levels(view, role, xy)))
    else:
        hint = tr("Click along the road, starting on another. It is laid on the terrain. {keys}", keys=keys)
        view.use(Tool("line", hint, lambda xy: _use_lines(view, role, [xy])))


def _ask_for_levels(view: View, role: Place, xy: Floats) -> None:
    """A line on a map has no elevations, so they are derived, and shown before they are used."""
    dump = role[:2]

    def setting(name: str) -> float:
        given = view.document.get((*dump, name))
        return given if isinstance(given, int | float) else key_at((*dump, name)).default

    gates = [gate["at"] for gate in view.document.tables(*dump, "entrance") if "at" in gate]
    gate = min(gates, key=lambda at: np.hypot(*(xy[[0, -1]] - at[:2]).T).min())
    entrance = np.array([*gate[:2], gate[2] if len(gate) > 2 else view.atlas.road_level(*gate[:2])])
    ground = view.atlas.ground_levels(xy)
    if np.isnan(entrance[2]) or np.isnan(ground).all():
        raise InputError(tr("The ramp or its entrance is off the terrain, so it cannot be given elevations."))
    tops = [
        s.preview.levels[1]
        for u, s in view.atlas.roles
        if u.place == (*dump, "design") and s.preview and s.preview.levels
    ]
    top = setting("top") or max(tops, default=entrance[2])
    climbs = top - entrance[2] >= entrance[2] - np.nanmin(ground)
    grade, radius = setting("ramp_grade"), setting("turn_radius")
    xy = sketches.ramp_line(xy, entrance[:2], radius)
    outline = view.atlas.outline(int(dump[1]))
    outside = int(np.argmax(shapely.contains_xy(outline, xy))) if outline else 0
    approach = view.atlas.ground_levels(xy[:outside])
    view.use(None)

    async def save() -> None:
        if level.value is None:
            raise InputError(tr("Give the level that the ramp makes for."))
        lines = [sketches.graded(xy, entrance[2], approach, level.value, grade)]
        if keep.value and earlier:
            lines[:0] = await view.atlas.worker.do(exact_lines, earlier[0], view.atlas.crs)
        _use_lines(view, role, lines)
        dialog.close()
        view.say(
            tr("The ramp runs from {start:.1f} m to {end:.1f} m.", start=entrance[2], end=lines[-1][-1, 2])
        )

    earlier = [
        s.ref.model_copy(update={"layer": u.layers or None}) for u, s in view.atlas.roles if u.place == role
    ]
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
        keep.set_visibility(bool(earlier))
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

    view.use(Tool("point", tr("Click its place on the map, on or near a road."), put))
