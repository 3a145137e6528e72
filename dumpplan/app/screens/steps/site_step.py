"""Step 2: the terrain, roads, sources and dumps. Step 4: every key that no other step shows."""

from nicegui import ui

from blockmodel.basics.messages import phrase, tr
from dumpplan.app.editing.keys import keys_of
from dumpplan.app.screens import tools
from dumpplan.app.screens.fields import forms
from dumpplan.app.screens.fields.file_field import item
from dumpplan.app.screens.view import View
from mineio.project.schema import ProjectFile

ELSEWHERE = ("format", "terrain", "roads", "road", "source", "pit", "dump", "schedule", "material")
_NEW_DUMP = (
    (phrase("Pick its toe"), "ads_click", tools.pick, "footprint"),
    (phrase("Draw its toe"), "edit", tools.draw, "footprint"),
    (phrase("Pick a finished design"), "ads_click", tools.pick, "design"),
    (phrase("Pick a boundary to design it in"), "ads_click", tools.pick, "boundary"),
    (phrase("Draw a boundary to design it in"), "edit", tools.draw, "boundary"),
)


def show(view: View) -> None:
    def new_dump() -> None:
        with (
            ui.button(tr("Add a dump"), icon="add").props("no-caps flat dense"),
            ui.menu().props("auto-close"),
        ):
            for label, icon, tool, shape in _NEW_DUMP:
                item(view, tr(label), icon, tool, view, (shape,))

    def new_road() -> None:
        view.button(tr("Draw a road"), "edit", tools.draw, view, ("road",), look="flat dense")

    forms.rows(view, ("dump",), new_dump)
    forms.rows(view, ("source",))
    forms.rows(view, ("pit",))
    ui.label(tr("Ground and roads")).classes("heading")
    forms.form(view, (), ("terrain",))
    forms.form(view, (), ("roads",))
    forms.rows(view, ("road",), new_road)


def show_settings(view: View) -> None:
    forms.unknown_keys(view, (), ProjectFile)
    keys = [key for key in keys_of(ProjectFile).values() if key.name not in ELSEWHERE]
    forms.form(view, (), [key.name for key in keys if key.kind not in ("table", "tables")])
    for key in keys:
        if key.kind in ("table", "tables"):
            forms.field(view, (key.name,))
