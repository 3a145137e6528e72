"""Picking, placing and drawing on the map."""

from typing import Any

import numpy as np
import shapely
from nicegui import ui

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from dumpplan.app.editing import drawn_lines, files, roles
from dumpplan.app.editing.keys import key_at
from dumpplan.app.map.scene import role_name
from dumpplan.app.screens.view import Tool, View
from dumpplan.app.work.previews import exact_lines
from mineio.project.project_file import Place

RINGS, LINES = ("footprint", "boundary", "exclude"), ("roads", "road", "ramps")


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


def is_road(role: Place) -> bool:
    return role[0] in ("road", "roads")


def use_lines(view: View, role: Place, lines: list[Floats]) -> None:
    folder = view.workspace.folder
    give_role(view, role, files.short_name(folder, drawn_lines.save_lines(folder, _drawn_as(role), lines)))


def _drawn_as(role: Place) -> str:
    return "road" if is_road(role) else str(role[-1])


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
        view.use(Tool("line", hint, lambda xy: use_lines(view, role, [xy]), role))


async def _lines_in_use(view: View, role: Place) -> list[Floats]:
    refs = [
        e.ref.model_copy(update={"layer": u.layers or None}) for u, e in view.cache.roles if u.place == role
    ]
    return await view.cache.worker.do(exact_lines, refs[0], view.cache.crs) if refs else []


def _use_ring(view: View, role: Place, ring: Floats) -> None:
    """A dump has one toe, but it may have many no-go zones."""

    async def add() -> None:
        use_lines(view, role, [*await _lines_in_use(view, role), ring])

    if role[-1] != "exclude" or view.document.get(role) is None:
        use_lines(view, role, [ring])
        return
    view.use(None)
    view.ask(
        role_name(view.document, role),
        tr("To add this zone, the others are copied with it to a new file in the folder “drawn”."),
        {tr("Replace the others"): lambda: use_lines(view, role, [ring]), tr("Add it"): add},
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
        use_lines(view, role, lines)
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
