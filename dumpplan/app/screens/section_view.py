"""A section where the user clicks, drawn under the map with its factor of safety."""

from nicegui import ui

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import tr
from dumpplan.app.screens.view import Tool, View
from dumpplan.app.work.sections import SectionPreview


def start(view: View) -> None:
    tables = [(), *(("dump", n) for n in range(len(view.document.tables("dump"))))]
    if all(view.document.get((*table, "stability", "waste")) is None for table in tables):
        view.reveal(("stability", "waste"))
        view.notify(tr("A section needs the strength of the waste."))
        return

    async def cut(xy: Floats) -> None:
        view.cutting, inputs = True, view.workspace.inputs
        try:
            view.section = await view.workspace.section_at(*xy[0]), inputs
        finally:
            view.cutting = False

    view.showing = "map"
    view.use(Tool("point", tr("Click a face of a dump to see its section."), cut, snaps=False))


def shown(view: View) -> SectionPreview | None:
    """A section lasts until the project changes."""
    return view.section[0] if view.section and view.section[1] == view.workspace.inputs else None


def show(view: View) -> None:
    if view.cutting:
        with ui.element().classes("line"):
            ui.spinner()
            ui.label(tr("Searching for the critical slip…"))
    elif section := shown(view):
        with ui.element().classes("line"):
            title = tr(
                "“{dump}” when finished: factor of safety {factor:.2f}",
                dump=section.dump,
                factor=section.factor,
            )
            ui.label(title).classes("heading")
            if section.required is not None and section.factor < section.required:
                ui.label(tr("Below the required {required:g}", required=section.required)).classes(
                    "text-negative heading"
                )
            method = (
                tr("A circle, by Bishop's method.")
                if section.is_circle
                else tr("A wedge, by Spencer's method.")
            )
            ui.label(method + " " + tr("This is a screening, not a geotechnical design.")).classes(
                "quiet grow"
            )
            view.icon_button(tr("Close"), "close", setattr, view, "section", None)
        ui.html(section.svg, sanitize=False)  # it holds only numbers
