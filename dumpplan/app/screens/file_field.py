"""The field of a key that names a file."""

from typing import Any

from nicegui import ui

from blockmodel.basics.messages import tr
from dumpplan.app.atlas import Sheet
from dumpplan.app.editing import files
from dumpplan.app.editing.keys import as_typed, key_at
from dumpplan.app.map.scene import Selection
from dumpplan.app.screens import tools
from dumpplan.app.screens.view import View
from mineio.project.key_help import choice_name
from mineio.project.project_file import Place


def file_field(view: View, place: Place) -> ui.element:
    key, written = key_at(place), view.document.get(place)
    uses = [use for use, _ in view.atlas.roles if use.place == place]
    names = [" › ".join([use.keys["file"], *filter(None, [as_typed(use.layers)])]) for use in uses]
    shown = choice_name(written) if written in key.choices else "; ".join(names) or as_typed(written)
    box = (
        ui.input(tr(key.help.label), value=shown, placeholder=tr("Choose…"))
        .props("readonly")
        .classes("wide file")
    )
    with box:
        menu = ui.menu().props("auto-close fit")
        menu.on("before-show", view.act(lambda: _fill(view, place, menu)))
    with box.add_slot("append"):
        ui.icon("arrow_drop_down")
    return box


def _fill(view: View, place: Place, menu: ui.menu) -> None:
    """When it opens, since files come and go."""
    key, is_schedule = key_at(place), place == ("schedule",)
    with menu.clear():
        for choice in key.choices:
            item(view, choice_name(choice), "auto_awesome", view.workspace.edit, {place: choice})
        if not is_schedule:
            item(view, tr("Pick on the map"), "ads_click", tools.pick, view, place)
        if tools.can_draw(place):
            item(view, tr("Draw on the map"), "edit", tools.draw, view, place)
        for sheet in view.atlas.files.values():
            if sheet.preview and (is_schedule != bool(sheet.layers)):
                name = files.short_name(view.workspace.folder, sheet.path)
                item(view, name, "description", _choose, view, place, sheet, name)
        if view.document.get(place) is not None:
            item(view, tr("None"), "close", view.workspace.edit, {place: None})


def item(view: View, label: str, icon: str, *deed: Any) -> None:
    with ui.menu_item(on_click=view.act(*deed)).props("dense").classes("line"):
        ui.icon(icon, size="xs")
        ui.label(label)


def _choose(view: View, place: Place, sheet: Sheet, name: str) -> None:
    if len(sheet.layers) > 1:
        tools.pick(view, place)
        view.selection = Selection(sheet)
    else:
        tools.give_role(view, place, files.reference(name, [], sheet.options))
