"""The field of a key that names a file."""

from typing import Any

from nicegui import ui

from blockmodel.basics.messages import tr
from dumpplan.app.editing import files
from dumpplan.app.editing.keys import as_typed, key_at
from dumpplan.app.map.scene import Selection
from dumpplan.app.preview_cache import CachedFile
from dumpplan.app.screens import tools
from dumpplan.app.screens.schedule_editor import choose_schedule
from dumpplan.app.screens.view import View
from dumpplan.app.work.table_previews import TABLES
from mineio.project.key_help import choice_name
from mineio.project.project_file import Place


def file_field(view: View, place: Place) -> ui.element:
    key, written = key_at(place), view.document.get(place)
    uses = [use for use, _ in view.cache.roles if use.place == place]
    names = [" › ".join([use.keys["file"], *filter(None, [as_typed(use.layers)])]) for use in uses]
    written = _unwritten(view, place) if written is None else written
    shown = _choice(place, written) if written in key.choices else "; ".join(names) or as_typed(written)
    box = (
        ui.input(tr(key.help.label), value=shown, placeholder=tr("Choose…"))
        .props("readonly")
        .classes("wide file")
    )
    with box:
        menu = ui.menu().props("auto-close fit")
        menu.on("before-show", view.handler(lambda: _fill(view, place, menu)))
    with box.add_slot("append"):
        ui.icon("arrow_drop_down")
    return box


def _choice(place: Place, choice: object) -> str:
    return tr("The whole design at once") if (place[-1], choice) == ("phases", 1) else choice_name(choice)


def _unwritten(view: View, place: Place) -> Any:
    """What holds while the key is left out."""
    if place[-1] == "phases":
        return "auto" if view.document.get((*place[:-1], "ramps")) in (None, "auto") else 1
    return key_at(place).default


def _fill(view: View, place: Place, menu: ui.menu) -> None:
    """When it opens, since files come and go."""
    key, is_table = key_at(place), place[0] in ("schedule", "pit")
    with menu.clear():
        for choice in key.choices:
            item(view, _choice(place, choice), "auto_awesome", view.workspace.edit, {place: choice})
        if not is_table:
            item(view, tr("Pick on the map"), "ads_click", tools.pick, view, place)
        if tools.can_draw(place):
            item(view, tr("Draw on the map"), "edit", tools.draw, view, place)
        for entry in view.cache.files.values():
            if entry.path.suffix.lower() in TABLES if is_table else entry.layers:
                name = files.short_name(view.workspace.folder, entry.path)
                item(view, name, "description", _choose, view, place, entry, name)
        if view.document.get(place) is not None:
            item(
                view,
                tr("Default") if key.choices else tr("None"),
                "close",
                view.workspace.edit,
                {place: None},
            )


def item(view: View, label: str, icon: str, *action: Any) -> None:
    with ui.menu_item(on_click=view.handler(*action)).props("dense").classes("line"):
        ui.icon(icon, size="xs")
        ui.label(label)


async def _choose(view: View, place: Place, entry: CachedFile, name: str) -> None:
    if place == ("schedule",):
        await choose_schedule(view, entry)
    elif len(entry.layers) > 1 and place[0] != "pit":
        tools.pick(view, place)
        view.selection = Selection(entry)
    else:
        tools.give_role(view, place, files.reference(name, [], entry.options))
